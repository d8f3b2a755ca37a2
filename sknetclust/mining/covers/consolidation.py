"""Local search that moves vertices and merges clusters while the graph's description shortens."""

import numpy as np
from scipy import sparse

from ..jit import inline, inner, kernel
from .cover import (
    BACKGROUND,
    Cover,
    cluster_saving,
    make_cover,
    memberships_of,
    saving,
    seat,
    seats_of,
)

_MAX_ROUNDS = 60
_ROUNDS_BEFORE_MERGING = 2
_MIN_PROGRESS = 1e-4  # nats an edge in a round
_ANY_NUMBER = 1 << 30


def graph_saving(counts: sparse.csr_array, memberships: sparse.csr_array) -> float:
    """The nats that these clusters save, under the better of the two weightings."""
    savings = []
    for by_degree in (False, True):
        cover = make_cover(counts, by_degree=by_degree)
        seat(cover, memberships)
        savings.append(saving(cover))
    return max(savings)


def consolidate(
    counts: sparse.csr_array, cores: sparse.csr_array, min_size: int
) -> sparse.csr_array:
    """Clusters that grow from ``cores``; both are vertices x clusters matrices of ones.

    Overlap from the start keeps small clusters that touch apart, but can leave a large one as a
    patchwork. So the search also runs with one cluster a vertex first, and the best result wins.
    """
    best, best_saving = cores, -np.inf
    for by_degree in (False, True):
        cover = make_cover(counts, by_degree=by_degree)
        for limits in ([_ANY_NUMBER], [1, _ANY_NUMBER]):
            memberships = cores
            for max_seats in limits:
                memberships = _descend(cover, memberships, max_seats)
            memberships = _at_least(memberships, min_size)
            seat(cover, memberships)
            if (reached := saving(cover)) > best_saving:
                best, best_saving = memberships, reached
    return best


def _descend(cover: Cover, memberships: sparse.csr_array, max_seats: int) -> sparse.csr_array:
    seat(cover, memberships)
    saving(cover)
    best, best_saving = memberships, -np.inf
    for n_rounds in range(_MAX_ROUNDS):
        _move_vertices(cover, max_seats)
        memberships = memberships_of(cover)
        if n_rounds >= _ROUNDS_BEFORE_MERGING:
            memberships = _merged(cover, memberships)
        memberships = _at_least(memberships, 2)
        seat(cover, memberships)
        progress = saving(cover) - best_saving
        if progress > 0:
            best, best_saving = memberships, saving(cover)
        if n_rounds > _ROUNDS_BEFORE_MERGING and progress <= _MIN_PROGRESS * len(cover.counts) / 2:
            break
    return best


def _at_least(memberships: sparse.csr_array, size: int) -> sparse.csr_array:
    return memberships[:, np.flatnonzero(memberships.sum(axis=0) >= size)]


def _merged(cover: Cover, memberships: sparse.csr_array) -> sparse.csr_array:
    """Merge the pairs of clusters that gain by it, the best first, and each cluster once."""
    n_vertices, n_clusters = memberships.shape
    free = sparse.csr_array(
        (cover.counts * (cover.owners == BACKGROUND), cover.neighbors, cover.starts),
        (n_vertices, n_vertices),
    )
    by_cluster = sparse.csr_array(memberships.T)
    between = by_cluster @ (free @ memberships)
    seat_savings = np.r_[0, np.diff(cover.seat_costs)][cover.n_seats]
    shared = [
        by_cluster @ (sparse.diags_array(values) @ memberships)
        for values in (np.ones(n_vertices), cover.weights, cover.weights**2, seat_savings)
    ]
    pairs = sparse.triu(between + shared[0], 1).tocoo()
    if not pairs.nnz:
        return memberships
    ends = np.column_stack([pairs.row, pairs.col]).astype(np.int64)
    for matrix in (between, *shared):
        matrix.sort_indices()
    amounts = np.column_stack([matrix[pairs.row, pairs.col] for matrix in (between, *shared)])
    gains = _merge_gains(cover, ends, amounts)
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]

    targets, is_taken = np.arange(n_clusters), bytearray(n_clusters)
    for first, second in ends[order].tolist():
        if not is_taken[first] and not is_taken[second]:
            is_taken[first] = is_taken[second] = True
            targets[second] = first
    renaming = sparse.csr_array(
        (np.ones(n_clusters), (np.arange(n_clusters), targets)), (n_clusters, n_clusters)
    )
    return (memberships @ renaming > 0).astype(float)


@inline
def _saving_with(
    cover: Cover, cluster: int, size: float, mass: float, squares: float, edges: float
) -> float:
    """A cluster's saving if it had so much more."""
    return cluster_saving(
        cover,
        cover.sizes[cluster] + size,
        cover.masses[cluster] + mass,
        cover.squares[cluster] + squares,
        cover.edges[cluster] + edges,
    )


@kernel
def _merge_gains(cover: Cover, ends: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    gains = np.empty(len(ends))
    for pair in range(len(ends)):
        first, second = ends[pair, 0], ends[pair, 1]
        between, size, mass, squares, seat_saving = amounts[pair]
        together = _saving_with(
            cover,
            first,
            cover.sizes[second] - size,
            cover.masses[second] - mass,
            cover.squares[second] - squares,
            cover.edges[second] + between,
        )
        apart = _saving_with(cover, first, 0.0, 0.0, 0.0, 0.0)
        apart += _saving_with(cover, second, 0.0, 0.0, 0.0, 0.0)
        gains[pair] = together + seat_saving - apart
    return gains


@kernel
def _move_vertices(cover: Cover, max_seats: int) -> None:
    """Take each vertex out of its clusters, and put it into those that pay, the best first."""
    for vertex in range(len(cover.n_seats)):
        _leave_all(cover, vertex)
        room = min(max_seats, cover.seat_starts[vertex + 1] - cover.seat_starts[vertex])
        while cover.n_seats[vertex] < min(room, len(cover.seat_costs) - 1):
            cluster = _best_cluster(cover, vertex)
            if cluster == BACKGROUND:
                break
            _join(cover, vertex, cluster)


@inline
def _add_weight(cover: Cover, vertex: int, cluster: int, sign: float) -> None:
    cover.sizes[cluster] += sign
    cover.masses[cluster] += sign * cover.weights[vertex]
    cover.squares[cluster] += sign * cover.weights[vertex] ** 2


@inner
def _leave_all(cover: Cover, vertex: int) -> None:
    for cluster in seats_of(cover, vertex):
        _add_weight(cover, vertex, np.int64(cluster), -1.0)
    cover.n_seats[vertex] = 0
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        if cover.owners[entry] != BACKGROUND:
            cover.edges[cover.owners[entry]] -= cover.counts[entry]
            cover.owners[entry] = cover.owners[cover.mirrors[entry]] = BACKGROUND


@inner
def _best_cluster(cover: Cover, vertex: int) -> int:
    """The cluster that gains most from the vertex and its free edges, if that pays for a seat."""
    tallies, weight, n_seats = cover.tallies, cover.weights[vertex], cover.n_seats[vertex]
    best, best_gain = BACKGROUND, cover.seat_costs[n_seats + 1] - cover.seat_costs[n_seats]
    for is_counting in (True, False):
        for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
            if cover.owners[entry] != BACKGROUND:
                continue
            for seat_number in seats_of(cover, np.int64(cover.neighbors[entry])):
                cluster = np.int64(seat_number)
                if is_counting:
                    tallies[cluster] += cover.counts[entry]
                elif tallies[cluster]:
                    gain = _saving_with(cover, cluster, 1.0, weight, weight**2, tallies[cluster])
                    gain -= _saving_with(cover, cluster, 0.0, 0.0, 0.0, 0.0)
                    tallies[cluster] = 0
                    if gain > best_gain:
                        best, best_gain = int(cluster), gain
    return best


@inner
def _join(cover: Cover, vertex: int, cluster: int) -> None:
    cover.seats[cover.seat_starts[vertex] + cover.n_seats[vertex]] = cluster
    cover.n_seats[vertex] += 1
    _add_weight(cover, vertex, cluster, 1.0)
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        if cover.owners[entry] == BACKGROUND:
            for other in seats_of(cover, np.int64(cover.neighbors[entry])):
                if other == cluster:
                    cover.owners[entry] = cover.owners[cover.mirrors[entry]] = cluster
                    cover.edges[cluster] += cover.counts[entry]
