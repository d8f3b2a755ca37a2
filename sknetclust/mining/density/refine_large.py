"""Refinement on adjacency lists. Neighbourhoods are never stored, and rarely walked to the end."""

import math

import numpy as np

from ...compiling.hardware import prefetch
from ...compiling.jit import inline, inner
from ...compiling.records import append, resize
from ...compiling.sorting import position
from ..agreement import agree, lower_end, upper_end
from .packed import copy_into
from .pairs import list_pairs, n_paths, refine_by_pairs
from .problem import is_over
from .region import LISTED, TOO_MANY, UNLISTED, Region, are_alike, reach_of, root_of

_HUB_DEGREE = 64
_MAX_BUCKETS = 4096
_AHEAD = 32  # edges
_N_SAMPLED, _WALKS_PER_ITEM = 6, 3  # to tell what walking would cost
_MOST_PAIRS = 1 << 23
_NARROW = 64  # an eps is narrow if the values span so many times as much


@inline
def _join(region: Region, member: int, other: int) -> bool:
    """Merge two members' components, and return whether that is the main one."""
    first, second = root_of(region, member), root_of(region, other)
    if first == region.main or (first < second != region.main):
        first, second = second, first
    region.parent[first] = second
    return second == region.main


@inner
def count_neighbours(region: Region, member: int, enough: int, joins: bool) -> int:
    """Count a member's neighbours in the current group, itself included, up to ``enough``.

    With ``joins``, merge their components too, and stop on reaching the main one.
    """
    indptr, adjacent, group, seen = region.indptr, region.adjacent, region.group, region.seen
    queue, value, current = region.queue, region.value, region.current
    own = value[member]
    reach = reach_of(region, abs(own))
    region.tick += 1
    seen[member] = tick = region.tick
    queue[0], head, tail, count, steps = member, 0, 1, 1, 4
    for hop in range(region.n_hops):
        is_last, end = hop == region.n_hops - 1, tail
        while head < end and count < enough:
            others = adjacent[indptr[queue[head]] : indptr[queue[head] + 1]]
            head += 1
            # Start at the member's own place in a hub's list, or a stretch of strangers at its
            # head would cost every member the same long walk.
            turn = position(others, member) if len(others) > _HUB_DEGREE else 0
            for index in range(turn, turn + len(others)):
                steps += 1
                other = np.uint32(
                    others[np.uint64(index - len(others) if index >= len(others) else index)]
                )
                is_close = abs(value[other] - own) <= reach
                if (is_last and not is_close) or group[other] < current or seen[other] == tick:
                    continue
                seen[other], queue[tail] = tick, other
                tail += 1
                if (
                    is_close
                    and group[other] == current
                    and agree(own, value[other], region.rounding, region.eps)
                    and are_alike(region, member, other)
                ):
                    count += 1
                    steps += 4
                    if joins and _join(region, member, np.int64(other)):
                        enough = count
                    if count >= enough:
                        break
        if head == tail or count >= enough:
            break
    region.clock.steps += steps + 4 * head
    return count


@inner
def _peel(region: Region) -> None:
    """Take items out of the current group until all the rest have enough neighbours."""
    group, seen, queue = region.group, region.seen, region.queue
    resize(region, "todo", len(region.items))
    todo, n_todo, enough = region.todo, len(region.items), region.min_samples
    copy_into(todo, 0, region.items)
    while n_todo:
        n_removed = 0
        for member in todo[:n_todo]:
            if is_over(region.clock):
                return
            if count_neighbours(region, member, enough, np.bool_(False)) < enough:
                group[member] = 0
                todo[n_removed] = member
                n_removed += 1
        # Only a member within reach of a removed one can have lost a neighbour or a path.
        region.tick += 1
        copy_into(queue, 0, todo[:n_removed])
        head, tail, n_todo = 0, n_removed, 0
        for _ in range(region.n_hops):
            end = tail
            for vertex in queue[head:end]:
                region.clock.steps += 2 + region.indptr[vertex + 1] - region.indptr[vertex]
                for other in region.adjacent[region.indptr[vertex] : region.indptr[vertex + 1]]:
                    if group[other] >= region.current and seen[other] != region.tick:
                        seen[other], queue[tail] = region.tick, other
                        tail += 1
                        if group[other] == region.current:
                            todo[n_todo] = other
                            n_todo += 1
            head = end
            if head == tail:
                break


@inner
def _label_components(region: Region) -> int:
    """Label the items by the components of the neighbour relation, and count those.

    A few neighbours of each item reveal most of the largest component. The relation is symmetric,
    so only the items outside that one need a full look.
    """
    items, label = region.items, region.label
    region.main = -1
    for member in items:
        region.parent[member], label[member] = member, 0
    for member in items:
        if not is_over(region.clock):
            count_neighbours(region, member, max(3, region.min_samples), np.bool_(True))
    main = items[0]
    for member in items:
        root = root_of(region, member)
        label[root] += 1
        if label[root] > label[main]:
            main = root
    region.main = main
    for member in items:
        if root_of(region, member) != main and not is_over(region.clock):
            count_neighbours(region, member, len(items), np.bool_(True))
    n_labels = 0
    for member in items:
        if region.parent[member] == member:
            label[member] = n_labels
            n_labels += 1
    for member in items:
        label[member] = label[root_of(region, member)]
    region.clock.steps += 8 * len(items)
    return n_labels


@inner
def sift(region: Region) -> None:
    """For two hops and a narrow eps: drop the items that are close to too few within reach.

    Comparing the values around each vertex reads each edge once, where a walk from each item
    would jump through memory once for each path.
    """
    items, value, counts = region.items, region.value, region.label
    region.is_sifted = True
    if region.n_hops != 2 or region.min_samples == 1 or 4 * len(items) <= len(region.vertices):
        return
    low, high = math.inf, -math.inf
    for member in items:
        low, high = min(low, value[member]), max(high, value[member])
    if not _NARROW * region.eps < high - low:
        return
    reach = reach_of(region, max(-low, high))
    resize(region, "highest_low", _HUB_DEGREE + 1)
    resize(region, "todo", _HUB_DEGREE + 1)
    around, owners, steps = region.highest_low, region.todo, 0
    counts[:], last = 1, len(region.adjacent) - 1
    for vertex in range(len(region.vertices)):
        others = region.adjacent[region.indptr[vertex] : region.indptr[vertex + 1]]
        if len(others) > _HUB_DEGREE:
            counts[vertex] = region.min_samples
            for other in others:
                counts[other] = region.min_samples
            steps += len(others)
            continue
        around[0], owners[0], size = value[vertex], vertex, 1
        for place, other in enumerate(others):
            prefetch(value, region.adjacent[min(region.indptr[vertex] + place + _AHEAD, last)])
            around[size], owners[size] = value[np.uint32(other)], other
            size += other < region.n_members
        steps += 2 + len(others) + size * size // 4
        for first in range(size):
            for second in range(first):
                if abs(around[first] - around[second]) <= reach:
                    counts[owners[first]] += 1
                    counts[owners[second]] += 1
    size = 0
    for member in items:
        items[size] = member
        size += counts[member] >= region.min_samples
    resize(region, "items", size)
    region.clock.steps += steps


@inner
def _label_runs(region: Region) -> int:
    """Label the items by runs of values, split at gaps that no neighbours can span.

    Buckets find the gaps without sorting. One that they miss costs only time.
    """
    items, value, label = region.items, region.value, region.label
    low, high = math.inf, -math.inf
    for member in items:
        if not math.isnan(value[member]):
            low, high = min(low, value[member]), max(high, value[member])
    n_buckets = min(2 * len(items), _MAX_BUCKETS) if high - low > region.eps else 1
    scale = (n_buckets - 1) / (high - low)
    if not 0 < scale < math.inf:
        n_buckets = 1
    resize(region, "highest_low", n_buckets)
    resize(region, "lowest_high", n_buckets)
    resize(region, "counts", n_buckets)
    largest, smallest, runs = region.highest_low, region.lowest_high, region.counts
    largest[:], smallest[:] = -math.inf, math.inf
    for member in items:
        if not math.isnan(value[member]):
            label[member] = bucket = int((value[member] - low) * scale) if n_buckets > 1 else 0
            largest[bucket] = max(largest[bucket], value[member])
            smallest[bucket] = min(smallest[bucket], value[member])
    n_runs, reach = 0, -math.inf
    for bucket in range(n_buckets):
        if smallest[bucket] <= largest[bucket]:
            n_runs += n_runs == 0 or lower_end(smallest[bucket], region.rounding) > reach
            reach = upper_end(largest[bucket], region.rounding, region.eps)
            runs[bucket] = n_runs - 1
    for member in items:
        if math.isnan(value[member]):
            label[member] = n_runs
            n_runs += 1
        else:
            label[member] = runs[label[member]]
    region.clock.steps += 6 * len(items) + n_buckets
    return n_runs


@inner
def _put_off(region: Region, n_labels: int, fewest: int) -> None:
    """Make each label's items a pending set, in their order, unless they are too few."""
    resize(region, "counts", n_labels)
    places, end = region.counts, len(region.pending)
    places[:] = 0
    for member in region.items:
        places[region.label[member]] += 1
    for label in range(n_labels):
        size = places[label]
        places[label] = end if size >= fewest else -1
        if size >= fewest:
            end += size
            append(region, "pending_ends", end)
    resize(region, "pending", end)
    for member in region.items:
        label = region.label[member]
        if places[label] >= 0:
            region.pending[places[label]] = member
            places[label] += 1


@inner
def order_by_value(region: Region) -> None:
    """Put the items roughly in the order of their values, none of which may be missing."""
    items, value, label = region.items, region.value, region.label
    low, high = math.inf, -math.inf
    for member in items:
        low, high = min(low, value[member]), max(high, value[member])
    scale = (_MAX_BUCKETS - 1) / (high - low)
    for member in items:
        label[member] = int((value[member] - low) * scale) if 0 < scale < math.inf else 0
    resize(region, "pending", 0)
    _put_off(region, np.int64(_MAX_BUCKETS), np.int64(1))
    copy_into(items, 0, region.pending)


@inline
def _make_current(region: Region) -> None:
    region.current += 1
    for member in region.items:
        region.group[member] = region.current


@inline
def _has_pairs(region: Region) -> bool:
    """List the pairs if a few walks show that all the walks to come would cost more."""
    if region.n_hops != 2 or region.pair_state == TOO_MANY:
        return False
    if region.eps == 0 and region.pair_state == UNLISTED and region.n_columns_left == 1:
        return False
    _make_current(region)
    if region.pair_state == UNLISTED:
        items, before = region.items, region.clock.steps
        for member in items[:: 1 + len(items) // _N_SAMPLED]:
            count_neighbours(region, member, region.min_samples, np.bool_(False))
        walking = _WALKS_PER_ITEM * (region.clock.steps - before) * len(items) // _N_SAMPLED
        # Where all members are alike, the list is long, and each column has to read it all.
        saved = walking * min(region.n_columns_left, _MOST_PAIRS if len(region.row_dim) else 3)
        if saved > len(region.adjacent) and saved > n_paths(region):
            region.pair_state = (
                LISTED if list_pairs(region, min(walking, _MOST_PAIRS)) else TOO_MANY
            )
    return region.pair_state == LISTED


@inline
def _hand_in_settled(region: Region) -> None:
    """Make each tree of ``parent`` a found cluster."""
    n_labels = 0
    for member in region.items:
        if region.parent[member] == member:
            region.label[member], n_labels = n_labels, n_labels + 1
    for member in region.items:
        region.label[member] = region.label[root_of(region, member)]
    _put_off(region, n_labels, np.int64(1))
    for member in region.pending:
        append(region, "found", region.vertices[member])
    for end in region.pending_ends:
        append(region, "found_ends", end)


@inner
def refine_large(region: Region, most: int) -> None:
    resize(region, "pending", 0)
    resize(region, "pending_ends", 0)
    if not region.is_sifted and region.pair_state != LISTED:
        sift(region)
    if _has_pairs(region) and refine_by_pairs(region):
        _hand_in_settled(region)
        return
    _put_off(region, _label_runs(region), region.min_samples)
    while len(region.pending_ends) and len(region.found_ends) < most:
        resize(region, "pending_ends", len(region.pending_ends) - 1)
        first = region.pending_ends[-1] if len(region.pending_ends) else 0
        resize(region, "items", len(region.pending) - first)
        copy_into(region.items, 0, region.pending[first:])
        resize(region, "pending", first)
        _make_current(region)
        _peel(region)
        size = 0
        for member in region.items:
            region.items[size] = member
            size += region.group[member] == region.current
        resize(region, "items", size)
        n_labels = _label_components(region) if size else 0
        if is_over(region.clock):
            return
        if n_labels == 1:
            for member in region.items:
                append(region, "found", region.vertices[member])
            append(region, "found_ends", len(region.found))
        else:
            _put_off(region, n_labels, region.min_samples)
