"""Local search that moves vertices and merges groups while the description shortens."""

import numpy as np
from scipy import sparse

from ....compiling.hardware import prefetch
from ....compiling.jit import inline, inner, kernel
from ....compiling.records import Floats, Longs, Record, append
from ....compiling.rows import Rows, rows_of
from ...control import LATE, OVER, signal_of
from .cover import BACKGROUND, Cover, assign, groups_of, look_ahead, memberships_of, saving_with
from .profiles import FeatureCode, shares_of

ANY_NUMBER = 1 << 30
_MAX_ROUNDS = 60
_ROUNDS_BEFORE_MERGING = 2
_WORK_PER_GAIN = 20
WORK_PER_NODE = 300


class _Merges(Record):
    firsts: Longs
    seconds: Longs
    gains: Floats


def descend(
    cover: Cover,
    memberships: sparse.csr_array,
    max_joined: int,
    code: FeatureCode | None = None,
    max_rounds: int = _MAX_ROUNDS,
    min_progress: float = 1e-4,
) -> sparse.csr_array:
    """The best groups on the way from these, with each vertex in at most ``max_joined``.

    It ends once a round gains less than ``min_progress`` nats an edge.
    """
    best, best_saving, control = memberships, -np.inf, cover.control
    if control.signal < LATE:
        assign(cover, memberships, code)
    for n_rounds in range(max_rounds):
        if control.signal >= LATE or cover.work_left < 0:
            break
        _move_vertices(cover, max_joined)
        if control.signal >= OVER:
            break
        memberships = memberships_of(cover)
        if n_rounds >= _ROUNDS_BEFORE_MERGING:
            memberships = _merged(cover, memberships, code)
        memberships = at_least(memberships, 2)
        saving = assign(cover, memberships, code)
        control.nodes += memberships.shape[0]
        control.n_clusters = memberships.shape[1]
        progress = saving - best_saving
        if progress > 0:
            best, best_saving = memberships, saving
        if n_rounds > _ROUNDS_BEFORE_MERGING and progress <= min_progress * len(cover.bonds) / 2:
            break
    return best


def auto_nodes(graph: sparse.csr_array) -> int:
    """The budget for growing an estimator's clusters, whose overlap can make it take any time."""
    return 15_000_000 + 20 * min(graph.nnz, 100 * graph.shape[0])


def at_least(memberships: sparse.csr_array, size: int) -> sparse.csr_array:
    return memberships[:, np.flatnonzero(memberships.sum(axis=0) >= size)]


def _merged(
    cover: Cover, memberships: sparse.csr_array, code: FeatureCode | None
) -> sparse.csr_array:
    """Merge the pairs of groups that gain by it, the best first, and each group once."""
    merges, n_groups = _Merges(), memberships.shape[1]
    _find_merges(cover, rows_of(memberships.T.tocsr()), merges)
    firsts, seconds, gains = merges.firsts, merges.seconds, merges.gains
    order = np.lexsort((seconds, firsts, -gains))
    targets, is_taken = np.arange(n_groups), bytearray(n_groups)
    if len(order) and code:
        # The features can forbid a merge. Each group's best few offers are put to them.
        order = order[_is_among_first(firsts[order], seconds[order], 3)]
        shares = shares_of(memberships)
        apart = code.profiles(shares).savings
        together = code.profiles(shares[firsts[order]] + shares[seconds[order]]).savings
        change = together - apart[firsts[order]] - apart[seconds[order]]
        gains = gains[order] + cover.feature_weight * change
        order = order[np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]]
    for first, second in zip(firsts[order].tolist(), seconds[order].tolist(), strict=True):
        if not is_taken[first] and not is_taken[second]:
            is_taken[first] = is_taken[second] = True
            targets[second] = first
    renaming = sparse.csr_array(
        (np.ones(n_groups), (np.arange(n_groups), targets)), (n_groups, n_groups)
    )
    return (memberships @ renaming > 0).astype(float)


def _is_among_first(firsts: np.ndarray, seconds: np.ndarray, limit: int) -> np.ndarray:
    """Which pairs are among the first ``limit`` that hold either of their two groups."""
    groups = np.column_stack([firsts, seconds]).ravel()
    order = np.argsort(groups, kind="stable")
    places = np.empty(len(groups), int)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places.reshape(-1, 2).max(axis=1) < limit


@kernel
def _find_merges(cover: Cover, members: Rows, merges: _Merges) -> None:
    """The pairs of groups that touch, and whose bonds would be described better as one group's."""
    n_groups = len(cover.sizes)
    # For each other group: the free bonds to it; and the number, mass, squares and saved count
    # costs of the members that it shares.
    amounts, touched = np.zeros((n_groups, 5)), np.empty(n_groups, np.int64)
    for first in range(n_groups):
        if signal_of(cover.control) >= LATE or cover.work_left < 0:
            return
        n_touched = 0
        for vertex in members.columns[members.starts[first] : members.starts[first + 1]]:
            own, n_joined = cover.propensities[vertex], cover.n_joined[vertex]
            cover.work_left -= cover.starts[vertex + 1] - cover.starts[vertex] + n_joined
            for second in groups_of(cover, np.int64(vertex)):
                if second > first:
                    touched[n_touched] = second
                    n_touched += not amounts[second, 1] and not amounts[second, 0]
                    amounts[second, 1] += 1
                    amounts[second, 2] += own
                    amounts[second, 3] += own * own
                    amounts[second, 4] += (
                        cover.count_costs[n_joined] - cover.count_costs[n_joined - 1]
                    )
            for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
                if cover.owners[entry] != BACKGROUND:
                    continue
                cover.work_left -= cover.n_joined[cover.neighbors[entry]]
                for second in groups_of(cover, np.int64(cover.neighbors[entry])):
                    if second > first:
                        touched[n_touched] = second
                        n_touched += not amounts[second, 1] and not amounts[second, 0]
                        amounts[second, 0] += cover.bonds[entry]
        for other in touched[:n_touched]:
            together = saving_with(
                cover,
                first,
                cover.sizes[other] - amounts[other, 1],
                cover.masses[other] - amounts[other, 2],
                cover.squares[other] - amounts[other, 3],
                cover.inner[other] + amounts[other, 0],
            )
            apart = saving_with(cover, first, 0.0, 0.0, 0.0, 0.0)
            apart += saving_with(cover, other, 0.0, 0.0, 0.0, 0.0)
            gain = together + amounts[other, 4] - apart
            if gain > 0:
                append(merges, "firsts", first)
                append(merges, "seconds", other)
                append(merges, "gains", gain)
            for column in range(5):
                amounts[other, column] = 0


@kernel
def _move_vertices(cover: Cover, max_joined: int) -> None:
    """Take each vertex out of its groups, and put it into those that pay."""
    for vertex in range(len(cover.n_joined)):
        if signal_of(cover.control) >= OVER or cover.work_left < 0:
            return
        _leave_all(cover, vertex)
        _join_best(cover, vertex, max_joined)


@kernel
def join_all(cover: Cover, first: int) -> None:
    """Put the vertices from ``first`` on, which have no groups, into those that pay."""
    for vertex in range(first, len(cover.n_joined)):
        _join_best(cover, vertex, len(cover.count_costs))


@inner
def _join_best(cover: Cover, vertex: int, max_joined: int) -> None:
    """Put a vertex without groups into those that pay, the best first."""
    room = min(max_joined, cover.slot_starts[vertex + 1] - cover.slot_starts[vertex])
    _spread_terms(cover, vertex, 1.0)
    fit = 0.0  # the mean of what its groups' profiles save on it
    while cover.n_joined[vertex] < min(room, len(cover.count_costs) - 1):
        group = _best_group(cover, vertex, fit)
        if group == BACKGROUND:
            break
        _join(cover, vertex, group)
        fit += (_fit(cover, group) - fit) / cover.n_joined[vertex]
    _spread_terms(cover, vertex, 0.0)


@inline
def _spread_terms(cover: Cover, vertex: int, factor: float) -> None:
    if cover.feature_weight:
        terms = cover.terms
        for entry in range(terms.starts[vertex], terms.starts[vertex + 1]):
            cover.own_terms[terms.columns[entry]] = factor * terms.values[entry]


@inline
def _fit(cover: Cover, group: int) -> float:
    total = 0.0
    if cover.feature_weight:
        profiles = cover.profiles
        for entry in range(profiles.starts[group], profiles.starts[group + 1]):
            total += profiles.values[entry] * cover.own_terms[np.uint64(profiles.columns[entry])]
    return cover.feature_weight * total


@inline
def _load_group(cover: Cover, group: int) -> None:
    prefetch(cover.sizes, group)
    prefetch(cover.masses, group)
    prefetch(cover.squares, group)
    prefetch(cover.inner, group)
    if cover.feature_weight:
        start = cover.profiles.starts[group]
        for offset in range(0, 32, 8):
            prefetch(cover.profiles.values, start + offset)
            prefetch(cover.profiles.columns, start + offset)


@inline
def _add_vertex(cover: Cover, vertex: int, group: int, sign: float) -> None:
    cover.sizes[group] += sign
    cover.masses[group] += sign * cover.propensities[vertex]
    cover.squares[group] += sign * cover.propensities[vertex] ** 2


@inner
def _leave_all(cover: Cover, vertex: int) -> None:
    for group in groups_of(cover, vertex):
        _add_vertex(cover, vertex, np.int64(group), -1.0)
    cover.n_joined[vertex] = 0
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        look_ahead(cover, entry)
        if cover.owners[entry] != BACKGROUND:
            cover.inner[cover.owners[entry]] -= cover.bonds[entry]
            cover.owners[entry] = cover.owners[cover.mirrors[entry]] = BACKGROUND


@inner
def _best_group(cover: Cover, vertex: int, fit: float) -> int:
    """The group that gains most from the vertex and its free bonds, if that pays for naming it."""
    tallies, own, n_joined = cover.tallies, cover.propensities[vertex], cover.n_joined[vertex]
    best, best_gain = BACKGROUND, cover.count_costs[n_joined + 1] - cover.count_costs[n_joined]
    work = 2 * (cover.starts[vertex + 1] - cover.starts[vertex])
    for is_counting in (True, False):
        for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
            if cover.owners[entry] != BACKGROUND:
                continue
            for number in groups_of(cover, np.int64(cover.neighbors[entry])):
                group, work = np.int64(number), work + 1
                if is_counting:
                    tallies[group] += cover.bonds[entry]
                    _load_group(cover, group)
                elif tallies[group]:
                    gain = saving_with(cover, group, 1.0, own, own**2, tallies[group])
                    gain -= saving_with(cover, group, 0.0, 0.0, 0.0, 0.0)
                    gain += (_fit(cover, group) - fit) / (n_joined + 1)
                    tallies[group] = 0
                    if gain > best_gain:
                        best, best_gain = int(group), gain
                    work += _WORK_PER_GAIN
    cover.work_left -= work
    return best


@inner
def _join(cover: Cover, vertex: int, group: int) -> None:
    cover.slots[cover.slot_starts[vertex] + cover.n_joined[vertex]] = group
    cover.n_joined[vertex] += 1
    if not cover.is_frozen:
        _add_vertex(cover, vertex, group, 1.0)
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        if cover.owners[entry] == BACKGROUND:
            for other in groups_of(cover, np.int64(cover.neighbors[entry])):
                if other == group:
                    cover.owners[entry] = group
                    if not cover.is_frozen:
                        cover.owners[cover.mirrors[entry]] = group
                        cover.inner[group] += cover.bonds[entry]
