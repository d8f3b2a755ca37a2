"""Gathering the vertices that can share a cluster with a root, and turning them into bitsets."""

from .. import bitsets
from ..jit import inline, inner
from ..records import append, resize
from .containers import sort_by
from .node import QuasiCliqueNode
from .problem import NO_HOP_LIMIT, degree_for, later_entries

_REJECTED = -2  # in local_number, while gathering
_HUB_SAMPLE = 8  # a bounded gathering reads this many entries of a list for each vertex it may keep


@inner
def forget(node: QuasiCliqueNode) -> None:
    for vertex in node.vertices:
        node.local_number[vertex] = -1
    resize(node, "vertices", 0)


@inner
def gather(node: QuasiCliqueNode, root: int, max_vertices: int) -> bool:
    """Set ``vertices`` to the root and its candidates, and return whether none had to be left out.

    They come after the root in the order, agree with it, and are within the hop limit of it. Where
    there are too many, those with the most ties to the nearer ones stay.
    """
    graph, local_number = node.graph, node.local_number
    forget(node)
    resize(node, "counts", 0)
    resize(node, "candidate_list", 0)
    _enter(node, root)
    is_complete, start, hops = True, 0, 0
    while hops < graph.max_hops and start < len(node.vertices):
        stop = len(node.vertices)
        for local in range(start, stop):
            vertex = node.vertices[local]
            first, last = graph.starts[vertex], graph.starts[vertex + 1]
            for entry in range(first, last):
                other = graph.neighbors[entry]
                if graph.position[other] <= graph.position[root]:
                    break
                if entry - first >= _HUB_SAMPLE * max_vertices:
                    is_complete = False
                    break
                node.work += 4
                if local_number[other] == -1:
                    _enter(node, other)
                if local_number[other] >= 0:
                    node.counts[local_number[other]] += 1
        is_complete &= _sift_level(node, stop, max_vertices)
        start, hops = stop, hops + 1
    for vertex in node.candidate_list:
        local_number[vertex] = -1
    if graph.max_hops < NO_HOP_LIMIT:
        _thin_out(node)
    return is_complete


@inline
def _enter(node: QuasiCliqueNode, vertex: int) -> None:
    node.local_number[vertex] = len(node.vertices)
    append(node, "vertices", vertex)
    append(node, "counts", 0)


@inner
def _sift_level(node: QuasiCliqueNode, start: int, max_vertices: int) -> bool:
    """Keep those of the newest vertices that suit the root, as far as there is room."""
    vertices, n_new = node.vertices, len(node.vertices) - start
    resize(node, "order", n_new)
    order = node.order
    for place in range(n_new):
        order[place] = start + place
    if len(vertices) > max_vertices:
        sort_by(order, node.counts)
        node.work += 30 * n_new
    room, is_complete = max_vertices - start, True
    for local in order[::-1]:
        is_complete &= room > 0
        if room > 0 and node.suits(vertices[0], vertices[local]):
            room -= 1
        else:
            node.local_number[vertices[local]] = _REJECTED
            append(node, "candidate_list", vertices[local])
    _close_gaps(node, start)
    return is_complete


@inner
def _close_gaps(node: QuasiCliqueNode, start: int) -> None:
    """Renumber, without the vertices whose local number was taken away."""
    n_kept = start
    for vertex in node.vertices[start:]:
        if node.local_number[vertex] >= 0:
            node.vertices[n_kept], node.local_number[vertex] = vertex, n_kept
            n_kept += 1
    resize(node, "vertices", n_kept)
    resize(node, "counts", n_kept)


@inner
def _thin_out(node: QuasiCliqueNode) -> None:
    """Remove vertices with too few neighbours here, while that pays."""
    graph, local_number = node.graph, node.local_number
    min_degree = degree_for(node.model, node.model.min_size)
    n_before = 2 * len(node.vertices)
    while 1 < len(node.vertices) < 0.8 * n_before:
        n_before, degree = len(node.vertices), node.counts
        for local in range(n_before):
            degree[local] = 0
        for local, vertex in enumerate(node.vertices):
            node.work += 4 * graph.n_later[vertex]
            for entry in later_entries(graph, vertex):
                other = local_number[graph.neighbors[entry]]
                if other >= 0:
                    degree[local] += 1
                    degree[other] += 1
        for local in range(1, n_before):
            if min(degree[0], degree[local]) < min_degree:
                local_number[node.vertices[local]] = -1
        _close_gaps(node, 1)


@inner
def keep_alive(node: QuasiCliqueNode) -> None:
    """Shrink ``vertices`` to the node's members and candidates. `load` has to follow."""
    for local, vertex in enumerate(node.vertices):
        if not bitsets.contains(node.alive, local):
            node.local_number[vertex] = -1
    _close_gaps(node, 1)


@inner
def load(node: QuasiCliqueNode, max_words: int) -> bool:
    """Build the bitsets for ``vertices``. Return False if they would exceed ``max_words``."""
    graph, n_vertices = node.graph, len(node.vertices)
    n_words, n_dim_words = bitsets.n_words(n_vertices), bitsets.n_words(node.model.n_dims)
    resize(node, "adjacency", (n_vertices, n_words))
    resize(node, "links", (1, n_vertices, n_words))
    resize(node, "agreeing", (1, n_vertices, n_words))
    resize(node, "first_sets", (0, n_words))
    resize(node, "dim_of_slot", 0)
    resize(node, "table_of_slot", 0)
    resize(node, "spare_sets", (3, n_words))
    resize(node, "member_set", n_words)
    resize(node, "alive", n_words)
    resize(node, "counts", n_vertices)
    resize(node, "fit_count", n_vertices)
    resize(node, "tally", n_vertices + 2)
    resize(node, "needed_degree", n_vertices + 2)
    resize(node, "first_shared", n_dim_words)
    resize(node, "shared_dims", n_dim_words)
    resize(node, "possible_dims", n_dim_words)
    resize(node, "own_dims", n_dim_words)
    bitsets.clear(node.first_shared)

    adjacency = node.adjacency
    for local in range(n_vertices):
        bitsets.clear(adjacency[local])
    for local, vertex in enumerate(node.vertices):
        node.work += 4 * (graph.n_later[vertex] + n_words)
        for entry in later_entries(graph, vertex):
            other = node.local_number[graph.neighbors[entry]]
            if other >= 0:
                bitsets.add(adjacency[local], other)
                bitsets.add(adjacency[other], local)
    for local in range(n_vertices):
        bitsets.copy(node.links[0, local], adjacency[local])

    if not node.load_dims(max_words):
        return False
    n_slots = len(node.dim_of_slot)
    resize(node, "sets", (n_slots, n_words))
    resize(node, "slots", n_slots)
    resize(node, "slot_values", n_slots)
    resize(node, "slot_counts", (2, n_slots))
    _load_rivals(node)
    return True


@inner
def add_slot(node: QuasiCliqueNode, dim: int, table: int) -> None:
    """Give a dimension the next slot, with ``spare_sets[0]`` as its set."""
    slot = len(node.dim_of_slot)
    append(node, "dim_of_slot", dim)
    append(node, "table_of_slot", table)
    resize(node, "first_sets", (slot + 1, len(node.alive)))
    bitsets.copy(node.first_sets[slot], node.spare_sets[0])


@inner
def _load_rivals(node: QuasiCliqueNode) -> None:
    result, n_words = node.result, len(node.alive)
    resize(node, "rival_number", len(result.clusters.quality))
    resize(node, "rival_ids", 0)
    for local, vertex in enumerate(node.vertices):
        entry = result.last_entry[vertex]
        while entry >= 0:
            cluster = result.cluster_of_entry[entry]
            if not node.rival_number[cluster]:
                append(node, "rival_ids", cluster)
                node.rival_number[cluster] = len(node.rival_ids)
                resize(node, "rival_sets", (len(node.rival_ids), n_words))
                bitsets.clear(node.rival_sets[len(node.rival_ids) - 1])
            bitsets.add(node.rival_sets[node.rival_number[cluster] - 1], local)
            entry = result.previous_entry[entry]
            node.work += 8
    for cluster in node.rival_ids:
        node.rival_number[cluster] = 0
    resize(node, "rivals", len(node.rival_ids))
