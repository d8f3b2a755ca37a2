"""The description length of a graph's structural similarities, given overlapping groups.

The description names each vertex's groups. It then gives each group's edges as random ones among
its members, and the remaining edges as random ones in the whole graph. "Random" is Poisson, with a
rate proportional to the product of the two ends' propensities. In nats,

    gain = a weight x the log likelihood ratio of the edges, against one rate for all pairs
           - for each membership, log(all memberships / the group's size)
           - for each group, log(1 + its pairs)
           - for each vertex in j groups, -log(j! x the share of vertices that are in j)

An edge belongs to the densest group that holds both its ends, or else to the background.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ....compiling.hardware import prefetch
from ....compiling.jit import inline, kernel
from ....compiling.records import Floats, Ints, Longs, Record
from ....graph.arrays.matrices import mirrors_of
from ....graph.arrays.ragged import ranges, starts_of
from ...control import UNLIMITED, Control
from .. import constants

BACKGROUND = -1
_ROOM = 8  # the memberships that a vertex can grow to


class Cover(Record):
    """A graph, its groups, and for each edge the group that accounts for it."""

    starts: Longs
    neighbors: Ints
    similarities: Floats
    mirrors: Longs  # each entry's place in the other end's row
    owners: Ints
    propensities: Floats
    control: Control
    fit_weight: float  # how much the edges' nats count
    work_left: int  # in looks at a neighbour's group. The search ends when it is used up.

    # Vertex v is in the groups slots[slot_starts[v]:][:n_joined[v]].
    slot_starts: Longs
    n_joined: Ints
    slots: Ints

    # For each group.
    sizes: Floats
    masses: Floats  # the sum of its propensities
    squares: Floats  # and of their squares
    inner: Floats  # the similarities that it accounts for
    scratch: Floats  # zero between uses

    # The parts of the description that depend on all groups, as of the last call of `assign`.
    background_rate: float
    n_memberships: float
    count_costs: Floats  # of saying that a vertex has so many groups


def make_cover(weights: sparse.csr_array, similarity: sparse.csr_array, control: Control) -> Cover:
    """A cover without groups. The two matrices have the same entries, in sorted rows."""
    # This is two thirds of a degree correction. A full one would explain a dense group away by its
    # members' degrees, and none would gather the hubs in a group of their own.
    propensities = np.cbrt(weights.sum(axis=1) * similarity.sum(axis=1))
    return Cover(
        starts=similarity.indptr,
        neighbors=similarity.indices,
        similarities=similarity.data,
        mirrors=mirrors_of(similarity),
        owners=np.zeros(similarity.nnz, np.int32),
        propensities=propensities / (propensities.mean() or 1),
        control=control,
        fit_weight=constants.WEIGHT_OF_THE_FIT,
        work_left=UNLIMITED,
    )


def assign(cover: Cover, memberships: sparse.csr_array) -> float:
    """Replace the groups by those of a vertices x groups matrix, and return their gain."""
    n_joined = np.diff(memberships.indptr)
    n_groups = memberships.shape[1]
    cover.n_joined = n_joined
    cover.slot_starts = starts_of(np.maximum(n_joined, _ROOM))
    cover.slots = np.zeros(cover.slot_starts[-1], np.int32)
    cover.slots[_taken_slots(cover)] = memberships.indices

    propensities = np.repeat(cover.propensities, n_joined)
    cover.sizes = np.bincount(memberships.indices, minlength=n_groups)
    cover.masses = np.bincount(memberships.indices, propensities, n_groups)
    cover.squares = np.bincount(memberships.indices, propensities**2, n_groups)
    cover.inner = np.zeros(n_groups)
    cover.scratch = np.zeros(n_groups)

    total = cover.similarities.sum() / 2
    all_pairs = max((cover.propensities.sum() ** 2 - (cover.propensities**2).sum()) / 2, 1.0)
    _assign_edges(cover, total / all_pairs)
    in_background = max(total - cover.inner.sum(), 0)
    cover.background_rate = (in_background + 1) / all_pairs
    cover.n_memberships = max(cover.sizes.sum(), 1)
    histogram = np.bincount(n_joined, minlength=_ROOM + 1)
    cover.count_costs = _count_costs(histogram)

    exposures = np.maximum((cover.masses**2 - cover.squares) / 2, 1e-300)
    fit = xlogy(cover.inner, cover.inner / exposures).sum()
    fit += xlogy(in_background, in_background / all_pairs)
    fit -= xlogy(total, total / max(math.comb(len(n_joined), 2), 1))
    cost = histogram @ cover.count_costs
    cost -= xlogy(cover.sizes, cover.sizes / cover.n_memberships).sum()
    cost += np.log1p(cover.sizes * (cover.sizes - 1) / 2).sum()
    return float(cover.fit_weight * fit - cost)


def memberships_of(cover: Cover) -> sparse.csr_array:
    """The groups, as a vertices x groups matrix of ones."""
    groups = cover.slots[_taken_slots(cover)]
    shape = len(cover.n_joined), len(cover.sizes)
    return sparse.csr_array((np.ones(len(groups)), groups, starts_of(cover.n_joined)), shape)


def with_size(memberships: sparse.csr_array, size: int) -> sparse.csr_array:
    """The groups that have at least so many members."""
    return memberships[:, np.flatnonzero(memberships.sum(axis=0) >= size)]


def _count_costs(histogram: np.ndarray) -> np.ndarray:
    """The nats of saying that a vertex has j groups, which can be named in any order."""
    costs = -np.log((histogram + 1) / histogram.sum()) - gammaln(np.arange(len(histogram)) + 1)
    costs[1:] = np.maximum.accumulate(costs[1:])  # One more group is never free.
    costs[0] = costs[:2].min()  # or the last few outsiders would be pressed into groups
    return costs


def _taken_slots(cover: Cover) -> np.ndarray:
    return ranges(cover.slot_starts[:-1], cover.n_joined)


@inline
def look_ahead(cover: Cover, entry: int) -> None:
    """Start loading the groups of a neighbour that comes soon, which may lie anywhere."""
    vertex = cover.neighbors[min(entry + 24, len(cover.neighbors) - 1)]
    prefetch(cover.slot_starts, vertex)
    prefetch(cover.n_joined, vertex)
    prefetch(cover.slots, _ROOM * np.int64(vertex))  # where they are, unless someone has more


@inline
def groups_of(cover: Cover, vertex: int) -> np.ndarray:
    start = cover.slot_starts[vertex]
    return cover.slots[start : start + cover.n_joined[vertex]]


@inline
def gain_with(
    cover: Cover, group: int, size: float, mass: float, squares: float, inner: float
) -> float:
    """A group's part of the gain if it had so much more, with all other parts fixed."""
    size += cover.sizes[group]
    mass += cover.masses[group]
    squares += cover.squares[group]
    inner += cover.inner[group]
    if size < 1:
        return 0.0
    cost = size * math.log(cover.n_memberships / size) + math.log1p(size * (size - 1) / 2)
    expected = cover.background_rate * (mass * mass - squares) / 2
    if size < 2 or inner <= expected or expected <= 0:
        return -cost
    return cover.fit_weight * (inner * math.log(inner / expected) - inner + expected) - cost


@kernel
def _assign_edges(cover: Cover, mean_rate: float) -> None:
    """Give each edge to the densest group that holds it, if that is denser than the graph."""
    holds_vertex = cover.scratch
    rates = np.zeros(len(cover.sizes))
    for is_counting in (True, False):
        for vertex in range(len(cover.n_joined)):
            entries = range(cover.starts[vertex], cover.starts[vertex + 1])
            cover.work_left -= cover.n_joined[vertex] * len(entries)
            for group in groups_of(cover, vertex):
                holds_vertex[group] = 1
            for entry in entries:
                look_ahead(cover, entry)
                if cover.neighbors[entry] < vertex:
                    continue
                owner = BACKGROUND
                best_rate = mean_rate
                for group in groups_of(cover, np.int64(cover.neighbors[entry])):
                    if not holds_vertex[group]:
                        continue
                    if is_counting:
                        exposure = (cover.masses[group] ** 2 - cover.squares[group]) / 2
                        rates[group] += cover.similarities[entry] / exposure
                    elif rates[group] > best_rate:
                        owner = group
                        best_rate = rates[group]
                cover.owners[entry] = owner
                cover.owners[cover.mirrors[entry]] = owner
                if owner != BACKGROUND:
                    cover.inner[owner] += cover.similarities[entry]
            for group in groups_of(cover, vertex):
                holds_vertex[group] = 0
