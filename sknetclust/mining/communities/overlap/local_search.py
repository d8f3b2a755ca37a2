"""Moving vertices and merging groups while that shortens the description in `cover`."""

import numpy as np
from scipy import sparse

from ....compiling.hardware import prefetch
from ....compiling.jit import inline, inner, kernel
from ....compiling.records import Floats, Longs, Record, append
from ....compiling.rows import Rows, rows_of
from ...control import LATE, OVER, signal_of
from ..partitions import as_memberships
from .cover import (
    BACKGROUND,
    Cover,
    assign,
    gain_with,
    groups_of,
    look_ahead,
    memberships_of,
    with_size,
)

ANY_NUMBER = 1 << 30
_ROUNDS_BEFORE_MERGING = 2
_LEAST_PROGRESS = 1e-3  # nats an edge in a round
_WORK_PER_GAIN = 20
# What `_find_merges` adds up for each other group: the background edges to it, and the number, the
# mass, the squares and the saved count costs of the members that it shares.
_EDGES, _SHARED, _MASS, _SQUARES, _COUNT_COSTS = range(5)


class _Merges(Record):
    firsts: Longs
    seconds: Longs
    gains: Floats


def improved(
    cover: Cover, memberships: sparse.csr_array, n_rounds: int, most_joined: int = ANY_NUMBER
) -> sparse.csr_array:
    """The best groups on the way from these, with each vertex in at most ``most_joined``."""
    control = cover.control
    best = memberships
    best_gain = -np.inf
    if control.signal < LATE:
        assign(cover, memberships)
    for n_done in range(n_rounds):
        if control.signal >= LATE or cover.work_left < 0:
            break
        _move_vertices(cover, most_joined)
        if control.signal >= OVER:
            break
        memberships = memberships_of(cover)
        if n_done >= _ROUNDS_BEFORE_MERGING:
            memberships = _merged(cover, memberships)
        memberships = with_size(memberships, 2)
        gain = assign(cover, memberships)
        control.nodes += memberships.shape[0]
        control.n_clusters = memberships.shape[1]
        progress = gain - best_gain
        if progress > 0:
            best = memberships
            best_gain = gain
        has_stalled = progress <= _LEAST_PROGRESS * len(cover.similarities) / 2
        if has_stalled and n_done > _ROUNDS_BEFORE_MERGING:
            break
    return best


def _merged(cover: Cover, memberships: sparse.csr_array) -> sparse.csr_array:
    """Merge the pairs of groups that gain by it, the best first, and each group once."""
    merges = _Merges()
    _find_merges(cover, rows_of(memberships.T.tocsr()), merges)
    order = np.lexsort((merges.seconds, merges.firsts, -merges.gains))
    n_groups = memberships.shape[1]
    targets = np.arange(n_groups)
    is_taken = bytearray(n_groups)
    pairs = zip(merges.firsts[order].tolist(), merges.seconds[order].tolist(), strict=True)
    for first, second in pairs:
        if not is_taken[first] and not is_taken[second]:
            is_taken[first] = is_taken[second] = True
            targets[second] = first
    return (memberships @ as_memberships(targets, n_groups) > 0).astype(float)


@kernel
def _find_merges(cover: Cover, members: Rows, merges: _Merges) -> None:
    """The pairs of groups that touch, and whose edges would be described better as one group's."""
    n_groups = len(cover.sizes)
    sums = np.zeros((n_groups, 5))
    touched = np.empty(n_groups, np.int64)
    for first in range(n_groups):
        if signal_of(cover.control) >= LATE or cover.work_left < 0:
            return
        n_touched = 0
        for vertex in members.columns[members.starts[first] : members.starts[first + 1]]:
            propensity = cover.propensities[vertex]
            n_joined = cover.n_joined[vertex]
            entries = range(cover.starts[vertex], cover.starts[vertex + 1])
            cover.work_left -= len(entries) + n_joined
            saved = cover.count_costs[n_joined] - cover.count_costs[n_joined - 1]
            for second in groups_of(cover, np.int64(vertex)):
                if second > first:
                    touched[n_touched] = second
                    n_touched += not sums[second, _SHARED] and not sums[second, _EDGES]
                    sums[second, _SHARED] += 1
                    sums[second, _MASS] += propensity
                    sums[second, _SQUARES] += propensity * propensity
                    sums[second, _COUNT_COSTS] += saved
            for entry in entries:
                if cover.owners[entry] != BACKGROUND:
                    continue
                cover.work_left -= cover.n_joined[cover.neighbors[entry]]
                for second in groups_of(cover, np.int64(cover.neighbors[entry])):
                    if second > first:
                        touched[n_touched] = second
                        n_touched += not sums[second, _SHARED] and not sums[second, _EDGES]
                        sums[second, _EDGES] += cover.similarities[entry]
        for other in touched[:n_touched]:
            gain = sums[other, _COUNT_COSTS] + gain_with(
                cover,
                first,
                cover.sizes[other] - sums[other, _SHARED],
                cover.masses[other] - sums[other, _MASS],
                cover.squares[other] - sums[other, _SQUARES],
                cover.inner[other] + sums[other, _EDGES],
            )
            gain -= gain_with(cover, first, 0.0, 0.0, 0.0, 0.0)
            gain -= gain_with(cover, other, 0.0, 0.0, 0.0, 0.0)
            if gain > 0:
                append(merges, "firsts", first)
                append(merges, "seconds", other)
                append(merges, "gains", gain)
            for column in range(5):
                sums[other, column] = 0


@kernel
def _move_vertices(cover: Cover, most_joined: int) -> None:
    """Take each vertex out of its groups, and put it into those that pay, the best first."""
    for vertex in range(len(cover.n_joined)):
        if signal_of(cover.control) >= OVER or cover.work_left < 0:
            return
        _leave_all(cover, vertex)
        n_slots = cover.slot_starts[vertex + 1] - cover.slot_starts[vertex]
        while cover.n_joined[vertex] < min(most_joined, n_slots):
            group = _best_group(cover, vertex)
            if group == BACKGROUND:
                break
            _join(cover, vertex, group)


@inline
def _add_vertex(cover: Cover, vertex: int, group: int, sign: float) -> None:
    cover.sizes[group] += sign
    cover.masses[group] += sign * cover.propensities[vertex]
    cover.squares[group] += sign * cover.propensities[vertex] ** 2


@inline
def _set_owner(cover: Cover, entry: int, group: int) -> None:
    cover.owners[entry] = group
    cover.owners[cover.mirrors[entry]] = group


@inner
def _leave_all(cover: Cover, vertex: int) -> None:
    for group in groups_of(cover, vertex):
        _add_vertex(cover, vertex, np.int64(group), -1.0)
    cover.n_joined[vertex] = 0
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        look_ahead(cover, entry)
        if cover.owners[entry] != BACKGROUND:
            cover.inner[cover.owners[entry]] -= cover.similarities[entry]
            _set_owner(cover, entry, np.int64(BACKGROUND))


@inner
def _best_group(cover: Cover, vertex: int) -> int:
    """The group that gains most from the vertex and its background edges, if that pays for it."""
    weight_to = cover.scratch
    propensity = cover.propensities[vertex]
    n_joined = cover.n_joined[vertex]
    entries = range(cover.starts[vertex], cover.starts[vertex + 1])
    best = BACKGROUND
    best_gain = cover.count_costs[n_joined + 1] - cover.count_costs[n_joined]
    work = 2 * len(entries)
    for is_counting in (True, False):
        for entry in entries:
            if cover.owners[entry] != BACKGROUND:
                continue
            for number in groups_of(cover, np.int64(cover.neighbors[entry])):
                group = np.int64(number)
                work += 1
                if is_counting:
                    weight_to[group] += cover.similarities[entry]
                    prefetch(cover.sizes, group)
                    prefetch(cover.masses, group)
                    prefetch(cover.squares, group)
                    prefetch(cover.inner, group)
                elif weight_to[group]:
                    gain = gain_with(cover, group, 1.0, propensity, propensity**2, weight_to[group])
                    gain -= gain_with(cover, group, 0.0, 0.0, 0.0, 0.0)
                    weight_to[group] = 0
                    work += _WORK_PER_GAIN
                    if gain > best_gain:
                        best = int(group)
                        best_gain = gain
    cover.work_left -= work
    return best


@inner
def _join(cover: Cover, vertex: int, group: int) -> None:
    cover.slots[cover.slot_starts[vertex] + cover.n_joined[vertex]] = group
    cover.n_joined[vertex] += 1
    _add_vertex(cover, vertex, group, 1.0)
    for entry in range(cover.starts[vertex], cover.starts[vertex + 1]):
        if cover.owners[entry] != BACKGROUND:
            continue
        for other in groups_of(cover, np.int64(cover.neighbors[entry])):
            if other == group:
                _set_owner(cover, entry, group)
                cover.inner[group] += cover.similarities[entry]
