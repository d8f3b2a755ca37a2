"""Refinement on a list of pairs, for two hops in a subspace in which few vertices are alike.

A walk then passes hundreds of vertices for each neighbour, and does so again for each dimension
that is added. Here the alike pairs within two hops are listed once for a region, each with a vertex
that lies between the two. Adding a dimension only filters that list.
"""

import math

import numpy as np

from ...compiling.jit import inline, inner
from ...compiling.records import append, resize
from ..agreement import agree, lower_end, upper_end
from .problem import is_over
from .region import CARRIER, Region, are_alike, reach_of, root_of

_MOST_PASSES = 40  # over the close pairs, in all. A long chain loses only its ends in each


@inline
def _neighbours(region: Region, vertex: int) -> np.ndarray:
    return region.adjacent[region.indptr[vertex] : region.indptr[vertex + 1]]


@inline
def n_paths(region: Region) -> int:
    """About the steps that `list_pairs` takes."""
    total = 0
    for vertex in range(len(region.vertices)):
        total += (region.indptr[vertex + 1] - region.indptr[vertex] + 2) ** 2
    region.clock.steps += len(region.vertices) // 2
    return total // 2


@inline
def _load_one_dim(region: Region) -> None:
    """Each vertex's interval in one dimension: a quick test that spares most `are_alike`."""
    size, dim = len(region.vertices), region.row_dim[0] if len(region.row_dim) else -1
    resize(region, "highest_low", size)
    resize(region, "lowest_high", size)
    low, high = region.highest_low, region.lowest_high
    for vertex in range(size):
        low[vertex] = high[vertex] = math.nan
    for member in range(region.n_members):
        low[member], high[member] = -math.inf, math.inf
        if region.n_columns_left == 1:  # The list is then for the added dimension alone.
            low[member] = lower_end(region.value[member], region.rounding)
            high[member] = upper_end(region.value[member], region.rounding, region.eps)
            continue
        for entry in range(region.row_start[member], region.row_start[member + 1]):
            if region.row_dim[entry] == dim:
                low[member], high[member] = region.row_low[entry], region.row_high[entry]


@inner
def list_pairs(region: Region, most: int) -> bool:
    """List each member's later partners. Return False if there are more than ``most`` in all."""
    _load_one_dim(region)
    low, high, seen = region.highest_low, region.lowest_high, region.seen
    resize(region, "pair_start", 0)
    resize(region, "partners", 0)
    resize(region, "between", 0)
    for member in range(region.n_members):
        append(region, "pair_start", len(region.partners))
        own, n_reached = _neighbours(region, member), 0
        for other in own:
            n_reached += 1 + region.indptr[other + 1] - region.indptr[other]
        first, region.tick = len(region.partners), region.tick + 1
        resize(region, "partners", first + n_reached)
        resize(region, "between", first + n_reached)
        partners, between, end, tick = region.partners, region.between, first, region.tick
        own_low, own_high = low[member], high[member]
        for place in range(-1, len(own)):  # An adjacent partner comes first, and needs no other.
            middle = member if place < 0 else own[place]
            for entry in _neighbours(region, middle):
                other = np.uint32(entry)
                partners[np.uint64(end)], between[np.uint64(end)] = other, middle
                is_new, seen[other] = (other > member) & (seen[other] != tick), tick
                end += is_new & (low[other] <= own_high) & (own_low <= high[other])
        size = first if len(region.row_dim) else end
        for pair in range(size, end):
            partners[size], between[size] = partners[pair], between[pair]
            size += are_alike(region, member, partners[pair])
        resize(region, "partners", size)
        resize(region, "between", size)
        region.clock.steps += 8 + 2 * len(own) + n_reached // 2
        if len(region.partners) > most or is_over(region.clock):
            return False
    append(region, "pair_start", len(region.partners))
    return True


@inline
def _take_close_pairs(region: Region) -> None:
    """Keep the pairs of items that agree in the added dimension too, as rows of ``close``."""
    starts, partners, between = region.pair_start, region.partners, region.between
    resize(region, "close", (len(partners), 3))
    close, value, near, size = region.close, region.value, region.queue, 0
    for member in region.items:
        own, n_near = value[member], 0
        reach, first = reach_of(region, abs(own)), starts[member]
        for place, other in enumerate(partners[first : starts[member + 1]]):
            near[np.uint64(n_near)] = place
            n_near += abs(value[np.uint32(other)] - own) <= reach
        for place in near[:n_near]:
            pair, row = np.uint64(first + place), np.uint64(size)
            other = np.uint32(partners[pair])
            close[row, 0], close[row, 1], close[row, 2] = member, other, between[pair]
            is_item = region.group[other] == region.current
            size += is_item & agree(own, value[other], region.rounding, region.eps)
        region.clock.steps += 2 + n_near + (starts[member + 1] - first) // 4
    resize(region, "close", (size, 3))


@inline
def _peel_once(region: Region) -> bool:
    """Drop the items that are in too few pairs, and those pairs. Return whether there were any."""
    close, counts, group, items = region.close, region.label, region.group, region.items
    for member in items:
        counts[np.uint32(member)] = 1
    for row in range(len(close)):
        counts[np.uint32(close[row, 0])] += 1
        counts[np.uint32(close[row, 1])] += 1
    n_items = size = 0
    for item in items:
        member = items[np.uint64(n_items)] = np.uint32(item)
        is_kept = counts[member] >= region.min_samples
        group[member] *= is_kept
        n_items += is_kept
    region.clock.steps += len(items) + len(close)
    if n_items == len(items):
        return False
    for row in range(len(close)):
        first, second, place = np.uint32(close[row, 0]), np.uint32(close[row, 1]), np.uint64(size)
        close[place, 0], close[place, 1], close[place, 2] = first, second, close[row, 2]
        size += (group[first] != 0) & (group[second] != 0)
    resize(region, "items", n_items)
    resize(region, "close", (size, 3))
    return True


@inline
def _group_by_components(region: Region) -> None:
    close, base = region.close, region.current + 1
    for member in region.items:
        region.parent[member] = member
    for row in range(len(close)):
        first, second = root_of(region, close[row, 0]), root_of(region, close[row, 1])
        region.parent[max(first, second)] = min(first, second)
    for member in region.items:
        region.group[member] = base + root_of(region, member)
    region.current += region.n_members
    region.clock.steps += 2 * (len(region.items) + len(close))


@inline
def _drop_parted_pairs(region: Region) -> bool:
    """Drop the pairs that no vertex of their group, or carrier, joins. Return whether any went."""
    close, group, seen, size, marked = region.close, region.group, region.seen, 0, -1
    for row in range(len(close)):
        member, other, between = close[row, 0], close[row, 1], close[row, 2]
        if group[between] != group[member] and group[between] != CARRIER:
            if marked != member:
                region.tick, marked = region.tick + 1, member
                for vertex in _neighbours(region, member):
                    is_open = (group[vertex] == group[member]) | (group[vertex] == CARRIER)
                    seen[vertex] = region.tick * is_open
                region.clock.steps += len(_neighbours(region, member))
            between = -1
            for vertex in _neighbours(region, other):
                between = vertex if seen[np.uint32(vertex)] == region.tick else between
            region.clock.steps += 4 + len(_neighbours(region, other)) // 2
        close[size, 0], close[size, 1], close[size, 2] = member, other, between
        size += between >= 0
    region.clock.steps += len(close)
    resize(region, "close", (size, 3))
    return size < len(close)


@inner
def refine_by_pairs(region: Region) -> bool:
    """Narrow the items, which are the current group. Return whether what is left is settled.

    The clusters are then the items of each tree of ``parent``.
    """
    _take_close_pairs(region)
    rows_left = _MOST_PASSES * (len(region.close) + len(region.items))
    while rows_left > 0 and not is_over(region.clock):
        rows_left -= len(region.close) + len(region.items) + 1
        if not _peel_once(region) and not _drop_parted_pairs(region):
            _group_by_components(region)
            if not _drop_parted_pairs(region):
                return True
    return False
