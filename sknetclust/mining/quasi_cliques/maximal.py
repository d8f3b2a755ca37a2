"""Maximal cliques, for the setting in which they are GAMer's whole result.

There each clique is redundant to any larger one that holds it, so pivoting is sound. This is Bron
and Kerbosch's search with Tomita's pivot, in the degeneracy order (Eppstein, Löffler and Strash
2010).
"""

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each
from ...compiling.jit import inline, kernel
from ...compiling.records import BitRows, BitTables, Ints, Longs, Record, append, resize
from ..control import HURRY, ITEMS_PER_CLUSTER, Control, signal_of
from ..found import Found
from ..strategies import QualityFunction
from .ordering import OrderedGraph, earlier_neighbors, later_neighbors
from .visit import MAX_WORDS, STEPS_PER_NODE

# The sets of each depth, over the root's later neighbours.
_CANDIDATES, _EXCLUDED, _TO_TRY = range(3)


class _Search(Record):
    graph: OrderedGraph
    control: Control
    min_size: int
    work_left: int
    nodes: int
    local_number: Ints
    rows: BitRows  # each later neighbour's, and then each earlier one's, edges to the later ones
    sets: BitTables
    path: Ints
    earlier: Ints  # their rows. The first n_earlier[depth] are adjacent to the whole clique.
    n_earlier: Ints
    vertices: Ints
    sizes: Longs


def maximal_cliques(
    graph: OrderedGraph, min_size: int, quality: QualityFunction, control: Control
) -> Found | None:
    """The largest first. None if they take over a quarter of the budget, or the time is short."""
    max_work = min(control.max_nodes // 4 * STEPS_PER_NODE, 2**62)
    search = _Search(graph=graph, control=control, min_size=min_size, work_left=max_work)
    search.local_number = np.full(len(graph.vertex_of), -1, np.int32)
    if not _search_all(search):
        control.n_items = 0
        return None
    sizes, starts = search.sizes, search.sizes.cumsum() - search.sizes
    vertices, qualities = [np.zeros(0, np.int32)], [np.zeros(0)]
    for size in np.unique(sizes)[::-1].tolist():
        cliques = np.sort(search.vertices[starts[sizes == size, None] + np.arange(size)])
        vertices.append(cliques[np.lexsort(cliques.T[::-1])].ravel())
        qualities.append(np.full(len(cliques), quality.rate(cliques[0], (), 1)))
    indptr = np.r_[0, np.sort(sizes)[::-1][: control.max_clusters].cumsum()]
    return Found(
        vertex_indptr=indptr,
        vertices=np.concatenate(vertices)[: indptr[-1]],
        dim_indptr=np.zeros_like(indptr),
        dims=np.zeros(0, np.int32),
        quality=np.concatenate(qualities)[: len(indptr) - 1],
        density=np.ones(len(indptr) - 1),
        stats={
            "nodes": search.nodes,
            "budget_used": (max_work - search.work_left) // STEPS_PER_NODE,
        },
    )


@kernel
def _search_all(search: _Search) -> bool:
    for root in range(len(search.graph.vertex_of)):
        n_later = len(later_neighbors(search.graph, root))
        n_rows = n_later + len(earlier_neighbors(search.graph, root))
        if n_rows * bitsets.n_words(n_later) > MAX_WORDS:
            return False
        if n_later + 1 >= search.min_size:
            _load(search, root)
            if not _search_root(search, root):
                return False
    return True


@inline
def _load(search: _Search, root: int) -> None:
    graph, local_number = search.graph, search.local_number
    later, earlier = later_neighbors(graph, root), earlier_neighbors(graph, root)
    resize(search, "rows", (len(later) + len(earlier), bitsets.n_words(len(later))))
    resize(search, "sets", (len(later) + 1, 3, bitsets.n_words(len(later))))
    resize(search, "path", len(later))
    resize(search, "n_earlier", len(later) + 1)
    resize(search, "earlier", len(earlier))
    rows = search.rows
    for local in range(len(later)):
        local_number[later[local]] = local
    for row in range(len(rows)):
        bitsets.clear(rows[row])
    for row in range(len(rows)):
        is_later = row < len(later)
        vertex = later[row] if is_later else earlier[row - len(later)]
        others = later_neighbors(graph, vertex)
        search.work_left -= 10 + 2 * len(others)
        for other in others:
            number = local_number[other]
            if number >= 0:
                bitsets.add(rows[row], number)
                if is_later:
                    bitsets.add(rows[number], row)
        if not is_later:
            search.earlier[row - len(later)] = row
    for vertex in later:
        local_number[vertex] = -1
    bitsets.fill(search.sets[0, _CANDIDATES], len(later))
    bitsets.clear(search.sets[0, _EXCLUDED])
    search.n_earlier[0] = len(earlier)


@inline
def _search_root(search: _Search, root: int) -> bool:
    sets, rows, earlier, depth = search.sets, search.rows, search.earlier, np.int64(0)
    is_new = True
    while depth >= 0:
        if is_new:
            if search.work_left < 0 or signal_of(search.control) >= HURRY:
                return False
            _open(search, root, depth)
        local = -1
        for each_left in each(sets[depth, _TO_TRY]):
            local = each_left
            break
        is_new = local >= 0
        if not is_new:
            depth -= 1
            continue
        for kind in _CANDIDATES, _EXCLUDED:
            bitsets.copy(sets[depth + 1, kind], sets[depth, kind])
            bitsets.intersect(sets[depth + 1, kind], rows[local])
        n_kept = 0
        for place in range(search.n_earlier[depth]):
            if bitsets.contains(rows[earlier[place]], local):
                earlier[place], earlier[n_kept] = earlier[n_kept], earlier[place]
                n_kept += 1
        bitsets.remove(sets[depth, _TO_TRY], local)
        bitsets.remove(sets[depth, _CANDIDATES], local)
        bitsets.add(sets[depth, _EXCLUDED], local)
        search.path[depth], search.n_earlier[depth + 1] = local, n_kept
        depth += 1
    return True


@inline
def _open(search: _Search, root: int, depth: int) -> None:
    """Report the clique if it is maximal, or else choose the candidates to branch on."""
    candidates, excluded = search.sets[depth, _CANDIDATES], search.sets[depth, _EXCLUDED]
    to_try, rows, n_earlier = search.sets[depth, _TO_TRY], search.rows, search.n_earlier[depth]
    n_candidates, n_excluded = bitsets.count(candidates), bitsets.count(excluded) + n_earlier
    search.nodes += 1
    search.work_left -= 50 + 2 * (n_candidates + n_excluded) * len(candidates)
    bitsets.clear(to_try)
    if 1 + depth + n_candidates < search.min_size:
        return
    if not n_candidates and not n_excluded:
        vertex_of, later = search.graph.vertex_of, later_neighbors(search.graph, root)
        append(search, "vertices", vertex_of[root])
        for place in range(depth):
            append(search, "vertices", vertex_of[later[search.path[place]]])
        append(search, "sizes", 1 + depth)
        search.work_left -= STEPS_PER_NODE * (2 + depth // 8)  # to hand it over
        search.control.n_items += ITEMS_PER_CLUSTER + depth
    elif n_candidates:
        bitsets.unite(to_try, candidates)
        bitsets.unite(to_try, excluded)
        pivot, most = 0, -1
        for row in each(to_try):
            n_common = bitsets.count_common(rows[row], candidates)
            pivot, most = (row, n_common) if n_common > most else (pivot, most)
        for place in range(n_earlier):
            row = search.earlier[place] + 0  # as an int64
            n_common = bitsets.count_common(rows[row], candidates)
            pivot, most = (row, n_common) if n_common > most else (pivot, most)
        bitsets.copy(to_try, candidates)
        bitsets.subtract(to_try, rows[pivot])
