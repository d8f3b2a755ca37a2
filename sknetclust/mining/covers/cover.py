"""Overlapping clusters as a code for a graph's edges.

The code names each vertex's clusters. It then gives each cluster's edges as random ones among
its members, and the remaining edges as random ones in the whole graph. "Random" is Poisson, with
a rate proportional to the product of the two ends' weights, which are all 1 or follow the degrees.
All lengths are in nats.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ...graph.ragged import ranges
from ..jit import inline, kernel
from ..records import Floats, Ints, Longs, Record

BACKGROUND = -1
_ROOM = 8  # the memberships that a vertex can grow to


class Cover(Record):
    """A graph, its clusters, and for each edge the cluster that accounts for it."""

    starts: Longs
    neighbors: Ints
    counts: Floats  # how many layers have the edge
    mirrors: Longs  # each entry's place in the other end's row
    owners: Ints
    weights: Floats
    degree_saving: float  # what the weights save over equal ones, less the cost of stating them

    # Vertex v is in seats[seat_starts[v]:][:n_seats[v]].
    seat_starts: Longs
    n_seats: Ints
    seats: Ints

    # For each cluster.
    sizes: Floats
    masses: Floats  # the sum of its weights
    squares: Floats
    edges: Floats
    tallies: Floats  # scratch, zero between uses

    # The parts of the code that depend on all clusters, as of the last call of `saving`.
    background_rate: float
    n_memberships: float
    seat_costs: Floats  # of saying that a vertex has so many clusters


def make_cover(counts: sparse.csr_array, *, by_degree: bool) -> Cover:
    """A cover, as yet without clusters, of a symmetric matrix of edge counts with sorted rows."""
    n_vertices = counts.shape[0]
    cover = Cover(
        starts=counts.indptr,
        neighbors=counts.indices,
        counts=counts.data,
        mirrors=np.argsort(counts.indices, kind="stable"),
        owners=np.zeros(counts.nnz),
        weights=np.ones(n_vertices),
    )
    if by_degree and counts.nnz:
        degrees = counts.sum(axis=1)
        ends = degrees.sum()
        cover.weights = degrees / degrees.mean()
        # The edges' ends as draws from a Polya urn, against uniform draws.
        urn = gammaln(n_vertices + ends) - gammaln(n_vertices) - gammaln(degrees + 1).sum()
        cover.degree_saving = ends * math.log(n_vertices) - urn
    return cover


def seat(cover: Cover, memberships: sparse.csr_array) -> None:
    """Replace the clusters by those of a vertices x clusters matrix."""
    n_seats = np.diff(memberships.indptr)
    cover.n_seats = n_seats
    cover.seat_starts = np.r_[0, np.maximum(n_seats, _ROOM).cumsum()]
    cover.seats = np.zeros(cover.seat_starts[-1], np.int32)
    cover.seats[_taken_seats(cover)] = memberships.indices
    cover.tallies = np.zeros(memberships.shape[1])
    weights = np.repeat(cover.weights, n_seats)
    cover.sizes, cover.masses, cover.squares = (
        np.bincount(memberships.indices, weights**power, memberships.shape[1]) for power in range(3)
    )
    cover.edges = np.zeros(memberships.shape[1])
    _assign_edges(cover, cover.counts.sum() / 2 / _all_pairs(cover))


def memberships_of(cover: Cover) -> sparse.csr_array:
    """The clusters, as a vertices x clusters matrix of ones."""
    seats = cover.seats[_taken_seats(cover)]
    shape = len(cover.n_seats), len(cover.sizes)
    return sparse.csr_array((np.ones(len(seats)), seats, np.r_[0, cover.n_seats.cumsum()]), shape)


def saving(cover: Cover) -> float:
    """How much shorter this code is than that of uniformly random edges."""
    n_vertices, n_edges = len(cover.n_seats), cover.counts.sum() / 2
    left = n_edges - cover.edges.sum()
    histogram = np.bincount(cover.n_seats, minlength=_ROOM + 1)
    # A vertex's clusters can be named in any order, but one more is never free.
    costs = -np.log((histogram + 1) / n_vertices) - gammaln(np.arange(len(histogram)) + 1)
    costs[1:] = np.maximum.accumulate(costs[1:])
    cover.seat_costs = costs
    cover.n_memberships = max(cover.sizes.sum(), 1)
    cover.background_rate = (left + 1) / _all_pairs(cover)

    exposures = np.maximum((cover.masses**2 - cover.squares) / 2, 1e-300)
    fit = xlogy(cover.edges, cover.edges / exposures).sum() + xlogy(left, left / _all_pairs(cover))
    uniform = xlogy(n_edges, n_edges / max(math.comb(n_vertices, 2), 1))
    naming = -xlogy(cover.sizes, cover.sizes / cover.n_memberships).sum() + histogram @ costs
    rates = np.log1p(cover.sizes * (cover.sizes - 1) / 2).sum()
    return float(fit - uniform + cover.degree_saving - naming - rates)


def _all_pairs(cover: Cover) -> float:
    return max(float(cover.weights.sum() ** 2 - cover.weights @ cover.weights) / 2, 1.0)


def _taken_seats(cover: Cover) -> np.ndarray:
    return ranges(cover.seat_starts[:-1], cover.n_seats)


@inline
def seats_of(cover: Cover, vertex: int) -> np.ndarray:
    start = cover.seat_starts[vertex]
    return cover.seats[start : start + cover.n_seats[vertex]]


@inline
def cluster_saving(cover: Cover, size: float, mass: float, squares: float, edges: float) -> float:
    """One cluster's part in `saving`, with the parts that depend on all clusters held fixed."""
    if size < 1:
        return 0.0
    cost = size * math.log(cover.n_memberships / size) + math.log1p(size * (size - 1) / 2)
    expected = cover.background_rate * (mass * mass - squares) / 2
    if size < 2 or edges <= expected or expected <= 0:
        return -cost
    return edges * math.log(edges / expected) - edges + expected - cost


@kernel
def _assign_edges(cover: Cover, mean_rate: float) -> None:
    """Give each edge to the densest cluster that holds it, if that is denser than the graph."""
    is_mine, rates = cover.tallies, np.zeros(len(cover.sizes))
    for is_counting in (True, False):
        for vertex in range(len(cover.n_seats)):
            for cluster in seats_of(cover, vertex):
                is_mine[cluster] = 1
            for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
                if cover.neighbors[entry] < vertex:
                    continue
                owner, best = BACKGROUND, mean_rate
                for cluster in seats_of(cover, np.int64(cover.neighbors[entry])):
                    if not is_mine[cluster]:
                        continue
                    if is_counting:
                        exposure = (cover.masses[cluster] ** 2 - cover.squares[cluster]) / 2
                        rates[cluster] += cover.counts[entry] / exposure
                    elif rates[cluster] > best:
                        owner, best = cluster, rates[cluster]
                cover.owners[entry] = cover.owners[cover.mirrors[entry]] = owner
                if owner != BACKGROUND:
                    cover.edges[owner] += cover.counts[entry]
            for cluster in seats_of(cover, vertex):
                is_mine[cluster] = 0
