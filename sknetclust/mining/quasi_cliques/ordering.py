"""The graph as the search reads it: renumbered in a degeneracy order.

The order always takes the vertex with the fewest neighbours left, and among equals the one that
lost a neighbour last. So it finishes a dense group before it starts the next, and the group's lists
and features end up side by side in memory, whatever the caller's numbering.
"""

import numpy as np

from ...compiling.hardware import prefetch
from ...compiling.jit import inline, kernel
from ...compiling.records import Floats, Ints, Longs, Record
from ..agreement import FeatureTable, take_rows
from ..threads import in_slices
from .problem import Incidence, Problem, incidence

_BY_EDGE = "layers", "labels", "n_agreeing"


class OrderedGraph(Record):
    """The vertices that have an edge, by rank. Each list of neighbours falls in rank."""

    vertex_of: Ints  # by rank: the caller's index
    rank_of: Ints  # its inverse; -1 for a vertex without edges
    later_starts: Longs
    later: Ints  # an edge's number is its place here
    earlier_starts: Longs
    earlier: Ints
    layers: Ints  # this and the next two are by edge
    labels: Floats
    n_agreeing: Ints
    features: FeatureTable  # by rank
    max_hops: int


def ordered_graph(problem: Problem, n_threads: int = 1) -> OrderedGraph:
    n_vertices, n_edges = problem.n_vertices, len(problem.edges)
    lists = incidence(n_vertices, problem.edges)
    degree = np.diff(lists.starts).astype(np.int32)
    n_ranks = np.count_nonzero(degree)
    # NumPy asks for huge pages and Numba does not, which matters for a graph read in random order.
    graph = OrderedGraph(
        vertex_of=np.empty(n_ranks, np.int32),
        rank_of=np.full(n_vertices, -1, np.int32),
        later_starts=np.full(n_ranks + 2, 0),
        later=np.empty(n_edges, np.int32),
        earlier_starts=np.full(n_ranks + 2, 0),
        earlier=np.empty(n_edges, np.int32),
        max_hops=problem.max_hops,
    )
    stacks, old_number = np.empty((n_ranks + n_edges, 2), np.int32), np.empty(n_edges, np.int32)
    _renumber(graph, lists, degree, stacks, old_number)
    graph.later_starts, graph.earlier_starts = graph.later_starts[:-1], graph.earlier_starts[:-1]
    # GAMer's layers and labels are a broadcast constant, which it never reads.
    names = [name for name in _BY_EDGE if getattr(problem, name).strides[0]]
    for name in names:
        setattr(graph, name, np.empty_like(getattr(problem, name)))

    def gather(rows: slice) -> None:
        sources = old_number[rows].astype(np.intp)
        for name in names:
            getattr(problem, name).take(sources, out=getattr(graph, name)[rows], mode="clip")

    in_slices(gather, n_edges, n_threads)
    graph.features = take_rows(problem.features, graph.vertex_of)
    return graph


@inline
def later_edges(graph: OrderedGraph, rank: int) -> range:
    return range(graph.later_starts[rank], graph.later_starts[rank + 1])


@inline
def later_neighbors(graph: OrderedGraph, rank: int) -> np.ndarray:
    return graph.later[graph.later_starts[rank] : graph.later_starts[rank + 1]]


@inline
def earlier_neighbors(graph: OrderedGraph, rank: int) -> np.ndarray:
    return graph.earlier[graph.earlier_starts[rank] : graph.earlier_starts[rank + 1]]


@inline
def _push(stacks: np.ndarray, top: np.ndarray, entry: int, vertex: int, degree: int) -> int:
    stacks[entry, 0], stacks[entry, 1], top[degree] = vertex, top[degree], entry
    return entry + 1


@kernel
def _renumber(
    graph: OrderedGraph,
    lists: Incidence,
    degree: np.ndarray,
    stacks: np.ndarray,
    old_number: np.ndarray,
) -> None:
    """Matula and Beck's smallest-last order, with a stack for each degree. Stale entries stay."""
    starts, ends, rank_of = lists.starts, lists.ends, graph.rank_of
    largest = n_entries = lowest = 0
    for own in degree:
        largest = max(largest, own)
    top = np.zeros(largest + 1, np.int32)
    top[:] = -1
    for vertex in range(len(degree) - 1, -1, -1):
        if degree[vertex]:
            n_entries = _push(stacks, top, n_entries, vertex, degree[vertex])
    later_starts, earlier_starts = graph.later_starts, graph.earlier_starts
    for rank in range(len(graph.vertex_of)):
        vertex = -1
        while vertex < 0 or degree[vertex] != lowest:
            while top[lowest] < 0:
                lowest += 1
            vertex, top[lowest] = stacks[top[lowest], 0], stacks[top[lowest], 1]
        graph.vertex_of[rank], rank_of[vertex], degree[vertex] = vertex, rank, -1
        n_earlier = starts[vertex + 1] - starts[vertex] - lowest
        later_starts[rank + 2] = later_starts[rank + 1] + lowest
        earlier_starts[rank + 2] = earlier_starts[rank + 1] + n_earlier
        for other in ends[starts[vertex] : starts[vertex + 1]]:
            prefetch(degree, other)
            prefetch(ends, starts[other])
        for other in ends[starts[vertex] : starts[vertex + 1]]:
            if degree[other] > 0:
                degree[other] -= 1
                lowest = min(lowest, degree[other])
                n_entries = _push(stacks, top, n_entries, np.int64(other), degree[other])

    for rank in range(len(graph.vertex_of) - 1, -1, -1):
        vertex, ahead = graph.vertex_of[rank], graph.vertex_of[max(rank - 8, 0)]
        prefetch(ends, starts[ahead])
        prefetch(lists.edges, starts[ahead])
        for entry in range(starts[vertex], starts[vertex + 1]):
            other = rank_of[ends[entry]]
            if other < rank:
                edge = later_starts[other + 1]
                graph.later[edge], old_number[edge] = rank, lists.edges[entry]
                later_starts[other + 1] += 1
            else:
                graph.earlier[earlier_starts[other + 1]] = rank
                earlier_starts[other + 1] += 1
