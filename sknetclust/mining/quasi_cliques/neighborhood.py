"""Gathering the vertices that can share a cluster with a root, and turning them into bitsets."""

import numpy as np

from ...compiling import bitsets
from ...compiling.hardware import prefetch
from ...compiling.jit import inline, inner
from ...compiling.records import append, resize
from ...compiling.sorting import sort_by
from ..agreement import prefetch_row
from .node import QuasiCliqueNode
from .ordering import earlier_neighbors, later_neighbors
from .problem import NO_HOP_LIMIT, degree_for

_REJECTED = -2  # in local_number, while gathering
_SHIFT = 2  # `counts` has spare places in front, so that a negative local number needs no branch
_HUB_SAMPLE = 8  # a bounded gathering reads this many entries of a list for each vertex it may keep
_PREFETCHED = 16
_THINNING_PAYS = 0.8  # while a pass leaves less than this share


@inner
def gather(node: QuasiCliqueNode, root: int, max_vertices: int) -> bool:
    """Set ``vertices`` to the root and its candidates, and return whether none had to be left out.

    They come after the root in the order, agree with it, and are within the hop limit of it. Where
    there are too many, those with the most edges to the nearer ones stay.
    """
    graph, local_number = node.graph, node.local_number
    for vertex in node.vertices:
        local_number[vertex] = -1
    resize(node, "vertices", 1)
    resize(node, "candidate_list", 0)
    node.vertices[0], local_number[root] = root, 0
    is_complete, is_sifted, start, hops = True, True, 0, 0
    while hops < graph.max_hops and start < len(node.vertices):
        stop, hops = len(node.vertices), hops + 1
        is_complete &= _add_level(node, start, _HUB_SAMPLE * max_vertices)
        # The root's neighbours have passed the initial filter, and the last level is thinned first,
        # since features cost more to read than lists do.
        if 1 < hops < graph.max_hops or len(node.vertices) > max_vertices:
            is_complete &= _sift(node, stop, max_vertices)
        else:
            is_sifted = hops == 1
        start = stop
    for vertex in node.candidate_list:
        local_number[vertex] = -1
    resize(node, "candidate_list", 0)
    if graph.max_hops < NO_HOP_LIMIT:
        _thin_out(node)
    if not is_sifted:
        n_before = len(node.vertices)
        _sift(node, np.int64(1), n_before)
        for vertex in node.candidate_list:
            local_number[vertex] = -1
        if len(node.vertices) < _THINNING_PAYS * n_before:
            _thin_out(node)
    return is_complete


@inner
def prefetch_roots(node: QuasiCliqueNode, third: int, second: int, first: int) -> None:
    """Ask for what gathering the next three roots will read first, one step a root."""
    graph = node.graph
    prefetch(graph.later, graph.later_starts[third])
    for vertex in later_neighbors(graph, second)[:_PREFETCHED]:
        prefetch(graph.later_starts, vertex)
        prefetch(graph.earlier_starts, vertex)
        prefetch(node.local_number, vertex)
    for vertex in later_neighbors(graph, first)[:_PREFETCHED]:
        prefetch(graph.later, graph.later_starts[vertex])
        prefetch(graph.earlier, graph.earlier_starts[vertex])


@inner
def _add_level(node: QuasiCliqueNode, start: int, max_entries: int) -> bool:
    """Add the neighbours of the vertices from ``start`` on, and count their edges to those."""
    graph, local_number = node.graph, node.local_number
    root, size, is_complete = node.vertices[0], len(node.vertices), True
    room, level = size + 1, range(start, size)
    for local in level:
        vertex = node.vertices[local]
        prefetch(graph.later, graph.later_starts[vertex])
        prefetch(graph.earlier, graph.earlier_starts[vertex])
        prefetch(node.result.last_entry, vertex)
        prefetch_row(graph.features, vertex)
        room += len(later_neighbors(graph, vertex)) + len(earlier_neighbors(graph, vertex))
    room = min(room, len(local_number) + 1)
    resize(node, "vertices", room)
    resize(node, "counts", _SHIFT + room)
    vertices, counts = node.vertices, node.counts
    for local in level:
        n_left = max_entries
        for others in (
            later_neighbors(graph, vertices[local]),
            earlier_neighbors(graph, vertices[local]),
        ):
            for other in others:
                if other <= root:
                    break
                if not n_left:
                    is_complete = False
                    break
                n_left -= 1
                prefetch(graph.later_starts, other)
                number = local_number[np.uint32(other)]
                is_new = number == -1
                number = size if is_new else number
                vertices[np.uint64(size)], counts[np.uint64(_SHIFT + size)] = other, 0
                local_number[np.uint32(other)] = number
                counts[np.uint64(_SHIFT + number)] += 1
                size += is_new
        node.work += 20 + 3 * (max_entries - n_left)
    resize(node, "vertices", size)
    return is_complete


@inner
def _sift(node: QuasiCliqueNode, start: int, max_vertices: int) -> bool:
    """Keep those of the vertices from ``start`` on that suit the root, as far as there is room."""
    vertices, n_new = node.vertices, len(node.vertices) - start
    resize(node, "order", n_new)
    order = node.order
    for place in range(n_new):
        order[place] = start + place
        prefetch_row(node.graph.features, vertices[start + place])
        prefetch(node.result.last_entry, vertices[start + place])
    if len(vertices) > max_vertices:
        sort_by(order, node.counts[_SHIFT:])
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
    vertices, local_number, n_kept = node.vertices, node.local_number, start
    for vertex in vertices[start:]:
        number = local_number[np.uint32(vertex)]
        vertices[np.uint64(n_kept)] = vertex
        local_number[np.uint32(vertex)] = n_kept if number >= 0 else number
        n_kept += number >= 0
    resize(node, "vertices", n_kept)


@inline
def _count_degrees(node: QuasiCliqueNode) -> np.ndarray:
    graph, local_number = node.graph, node.local_number
    resize(node, "counts", _SHIFT + len(node.vertices))
    counts, n_entries = node.counts, 0
    for local, vertex in enumerate(node.vertices):
        counts[np.uint64(_SHIFT + local)] = 0
        prefetch(graph.later, graph.later_starts[np.uint32(vertex)])
    for local, vertex in enumerate(node.vertices):
        others, n_inside = later_neighbors(graph, np.uint32(vertex)), 0
        for other in others:
            number = local_number[np.uint32(other)]
            counts[np.uint64(_SHIFT + number)] += 1
            n_inside += number >= 0
        counts[np.uint64(_SHIFT + local)] += n_inside
        n_entries += 4 + len(others)
    node.work += 3 * n_entries
    return counts[_SHIFT:]


@inner
def _thin_out(node: QuasiCliqueNode) -> None:
    """Remove vertices with too few neighbours here, while that pays."""
    min_degree = degree_for(node.model, node.model.min_size)
    n_before = 2 * len(node.vertices)
    while 1 < len(node.vertices) < _THINNING_PAYS * n_before:
        n_before, degree = len(node.vertices), _count_degrees(node)
        for local in range(1, n_before):
            is_kept = min(degree[0], degree[local]) >= min_degree
            node.local_number[np.uint32(node.vertices[local])] = local if is_kept else -1
        _close_gaps(node, np.int64(1))


@inner
def keep_alive(node: QuasiCliqueNode) -> None:
    """Shrink ``vertices`` to the node's members and candidates. `load` has to follow."""
    for local, vertex in enumerate(node.vertices):
        if not bitsets.contains(node.alive, local):
            node.local_number[vertex] = -1
    _close_gaps(node, np.int64(1))


@inner
def load(node: QuasiCliqueNode, max_words: int) -> bool:
    """Build the bitsets for ``vertices``. Return False if they would exceed ``max_words``."""
    graph, n_vertices = node.graph, len(node.vertices)
    n_words, n_dim_words = bitsets.n_words(n_vertices), bitsets.n_words(node.model.n_dims)
    resize(node, "adjacency", (n_vertices + 16, n_words))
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
    resize(node, "fit_count", 64 * n_words)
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
        node.work += 4 * (len(later_neighbors(graph, vertex)) + n_words)
        for neighbor in later_neighbors(graph, vertex):
            other = node.local_number[np.uint32(neighbor)]
            if other >= 0:
                bitsets.add(adjacency[local], other)
                bitsets.add(adjacency[other], local)
    for local in range(n_vertices):
        bitsets.copy(node.links[0, local], adjacency[local])

    if not node.load_dims(max_words):
        return False
    # `peel` reads rows sixteen at a time, so there has to be memory behind the last.
    shape = node.links.shape
    resize(node, "links", (1, 1, node.links.size + 16))
    resize(node, "links", shape)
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
    for vertex in node.vertices:
        prefetch(result.cluster_of_entry, result.last_entry[vertex])
        prefetch(result.previous_entry, result.last_entry[vertex])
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
