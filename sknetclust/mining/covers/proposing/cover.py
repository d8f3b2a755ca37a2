"""Overlapping groups as a code for a graph's bonds and its vertices' features.

The code names each vertex's groups. It then gives each group's bonds as random ones among its
members, and the remaining bonds as random ones in the whole graph. "Random" is Poisson, with a rate
proportional to the product of the two ends' propensities. Last come the features, by `profiles`.
All lengths are in nats.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ....compiling.hardware import prefetch
from ....compiling.jit import inline, kernel
from ....compiling.records import Floats, Ints, Longs, Record
from ....compiling.rows import Rows, rows_of
from ....graph.arrays.ragged import ranges
from ...control import UNLIMITED, Control
from .profiles import FeatureCode, shares_of

BACKGROUND = -1
_ROOM = 8  # the memberships that a vertex can grow to


class Cover(Record):
    """A graph, its groups, and for each bond the group that accounts for it."""

    starts: Longs
    neighbors: Ints
    bonds: Floats
    mirrors: Longs  # each entry's place in the other end's row
    owners: Ints
    propensities: Floats
    control: Control
    work_left: int  # in looks at a neighbour's group. The descent ends when it is used up.

    bond_weight: float  # how much the bonds' nats count
    feature_weight: float  # and the features'
    is_frozen: bool  # whether a vertex that joins a group leaves its totals as they are

    # Vertex v is in the groups slots[slot_starts[v]:][:n_joined[v]].
    slot_starts: Longs
    n_joined: Ints
    slots: Ints

    # For each group.
    sizes: Floats
    masses: Floats  # the sum of its propensities
    squares: Floats
    inner: Floats  # the bonds that it accounts for
    tallies: Floats  # scratch, zero between uses

    terms: Rows  # vertices x terms
    profiles: Rows  # groups x terms
    own_terms: Floats  # scratch: one vertex's terms, zero between uses

    # The parts of the code that depend on all groups, as of the last call of `assign`.
    saving: float
    background_rate: float
    n_memberships: float
    count_costs: Floats  # of saying that a vertex has so many groups


def make_cover(
    bonds: sparse.csr_array, mirrors: np.ndarray, propensities: np.ndarray, control: Control
) -> Cover:
    """A cover, as yet without groups, of a symmetric matrix with sorted rows."""
    return Cover(
        starts=bonds.indptr,
        neighbors=bonds.indices,
        bonds=bonds.data,
        mirrors=mirrors,
        owners=np.zeros(bonds.nnz),
        propensities=propensities / (propensities.mean() or 1),
        control=control,
        work_left=UNLIMITED,
        bond_weight=1,
    )


def assign(cover: Cover, memberships: sparse.csr_array, code: FeatureCode | None = None) -> float:
    """Replace the groups by those of a vertices x groups matrix, and return the nats they save.

    The saving is against uniformly random bonds, and features that no group describes.
    """
    n_joined, n_groups = np.diff(memberships.indptr), memberships.shape[1]
    cover.n_joined = n_joined
    cover.slot_starts = np.r_[0, np.maximum(n_joined, _ROOM).cumsum()]
    cover.slots = np.zeros(cover.slot_starts[-1], np.int32)
    cover.slots[_taken_slots(cover)] = memberships.indices
    cover.tallies, cover.inner = np.zeros(n_groups), np.zeros(n_groups)
    own = np.repeat(cover.propensities, n_joined)
    cover.sizes, cover.masses, cover.squares = (
        np.bincount(memberships.indices, own**power, n_groups) for power in range(3)
    )
    _assign_bonds(cover, cover.bonds.sum() / 2 / _all_pairs(cover))
    cover.saving = _saving(cover)
    cover.feature_weight = code.weight if code else 0
    if code:
        coefficients, savings = code.profiles(shares_of(memberships))
        cover.terms, cover.profiles = rows_of(code.terms), rows_of(coefficients)
        cover.own_terms = np.zeros(code.terms.shape[1])
        cover.saving += cover.feature_weight * savings.sum()
    return cover.saving


def memberships_of(cover: Cover) -> sparse.csr_array:
    """The groups, as a vertices x groups matrix of ones."""
    groups = cover.slots[_taken_slots(cover)]
    shape = len(cover.n_joined), len(cover.sizes)
    return sparse.csr_array(
        (np.ones(len(groups)), groups, np.r_[0, cover.n_joined.cumsum()]), shape
    )


def with_newcomers(
    cover: Cover, bonds: sparse.csr_array, propensities: np.ndarray, terms: sparse.csr_array | None
) -> None:
    """Freeze the groups, and append vertices that have these bonds to the present ones."""
    n_new, padding = bonds.shape[0], np.zeros(len(cover.n_joined), np.int64)
    cover.is_frozen = True
    cover.starts, cover.neighbors, cover.bonds = (
        np.r_[padding, bonds.indptr],
        bonds.indices,
        bonds.data,
    )
    cover.owners = np.full(bonds.nnz, BACKGROUND)
    cover.propensities = np.r_[cover.propensities, propensities]
    cover.n_joined = np.r_[cover.n_joined, np.zeros(n_new, np.int32)]
    cover.slot_starts = np.r_[cover.slot_starts, len(cover.slots) + _ROOM * np.arange(1, n_new + 1)]
    cover.slots = np.r_[cover.slots, np.zeros(_ROOM * n_new, np.int32)]
    if terms is not None:
        cover.terms = Rows(
            starts=np.r_[padding, terms.indptr], columns=terms.indices, values=terms.data
        )


def _saving(cover: Cover) -> float:
    n_vertices, total = len(cover.n_joined), cover.bonds.sum() / 2
    left = max(total - cover.inner.sum(), 0)
    histogram = np.bincount(cover.n_joined, minlength=_ROOM + 1)
    # A vertex's groups can be named in any order, but one more is never free.
    costs = -np.log((histogram + 1) / n_vertices) - gammaln(np.arange(len(histogram)) + 1)
    costs[1:] = np.maximum.accumulate(costs[1:])
    costs[0] = costs[:2].min()  # or the last few outsiders would be pressed into groups
    cover.count_costs = costs
    cover.n_memberships = max(cover.sizes.sum(), 1)
    outer_pairs = _all_pairs(cover)
    cover.background_rate = (left + 1) / outer_pairs

    fit = xlogy(cover.inner, cover.inner / _exposures(cover)).sum()
    fit += xlogy(left, left / outer_pairs)
    uniform = xlogy(total, total / max(math.comb(n_vertices, 2), 1))
    naming = -xlogy(cover.sizes, cover.sizes / cover.n_memberships).sum() + histogram @ costs
    rates = np.log1p(cover.sizes * (cover.sizes - 1) / 2).sum()
    return float(cover.bond_weight * (fit - uniform) - naming - rates)


def _exposures(cover: Cover) -> np.ndarray:
    return np.maximum((cover.masses**2 - cover.squares) / 2, 1e-300)


def _all_pairs(cover: Cover) -> float:
    return max(float(cover.propensities.sum() ** 2 - (cover.propensities**2).sum()) / 2, 1.0)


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
def _group_saving(cover: Cover, size: float, mass: float, squares: float, inner: float) -> float:
    """One group's part in the saving on bonds, with the parts that depend on all groups fixed."""
    if size < 1:
        return 0.0
    cost = size * math.log(cover.n_memberships / size)
    cost += math.log1p(size * (size - 1) / 2)
    expected = cover.background_rate * (mass * mass - squares) / 2
    if size < 2 or inner <= expected or expected <= 0:
        return -cost
    return cover.bond_weight * (inner * math.log(inner / expected) - inner + expected) - cost


@inline
def saving_with(
    cover: Cover, group: int, size: float, mass: float, squares: float, inner: float
) -> float:
    """A group's saving on bonds if it had so much more."""
    return _group_saving(
        cover,
        cover.sizes[group] + size,
        cover.masses[group] + mass,
        cover.squares[group] + squares,
        cover.inner[group] + inner,
    )


@kernel
def _assign_bonds(cover: Cover, mean_rate: float) -> None:
    """Give each bond to the densest group that holds it, if that is denser than the graph."""
    is_mine, rates = cover.tallies, np.zeros(len(cover.sizes))
    for is_counting in (True, False):
        for vertex in range(len(cover.n_joined)):
            for group in groups_of(cover, vertex):
                is_mine[group] = 1
            cover.work_left -= cover.n_joined[vertex] * (
                cover.starts[vertex + 1] - cover.starts[vertex]
            )
            for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
                look_ahead(cover, entry)
                if cover.neighbors[entry] < vertex:
                    continue
                owner, best = BACKGROUND, mean_rate
                for group in groups_of(cover, np.int64(cover.neighbors[entry])):
                    if not is_mine[group]:
                        continue
                    if is_counting:
                        exposure = (cover.masses[group] ** 2 - cover.squares[group]) / 2
                        rates[group] += cover.bonds[entry] / exposure
                    elif rates[group] > best:
                        owner, best = group, rates[group]
                cover.owners[entry] = cover.owners[cover.mirrors[entry]] = owner
                if owner != BACKGROUND:
                    cover.inner[owner] += cover.bonds[entry]
            for group in groups_of(cover, vertex):
                is_mine[group] = 0
