"""Refinement of a region so small that every set of its vertices is one word."""

import numpy as np

from ...compiling.bitsets import NONE, ONE, bit
from ...compiling.hardware import lowest, popcount
from ...compiling.jit import inline, inner
from ...compiling.records import append, resize
from ..agreement import agreeing_bits, lower_end, upper_end
from .region import CARRIER, Region


@inline
def _compare_values(region: Region) -> np.uint64:
    """Fill ``close_bits``, and return the items that agree with enough others."""
    size = region.n_members
    resize(region, "highest_low", 64)
    resize(region, "lowest_high", 64)
    low, high, items, enough = region.highest_low, region.lowest_high, NONE, NONE
    for member in range(size):
        low[member] = lower_end(region.value[member], region.rounding)
        high[member] = upper_end(region.value[member], region.rounding, region.eps)
    for member in region.items:
        items |= bit(member)
    for member in region.items:
        close = bit(member) | agreeing_bits(low, high, member, np.int64(0), size)
        region.close_bits[member] = close = close & region.alike_bits[member] & items
        enough |= bit(member) if popcount(close) >= region.min_samples else NONE
    region.clock.steps += len(region.items) * (2 + size // 4)
    return enough


@inline
def _within_reach(region: Region, member: int, wanted: np.uint64, usable: np.uint64) -> np.uint64:
    """Those of the wanted vertices that a short path through usable ones leads to.

    This is the k-neighbourhood of DB-CSC's Definition 1.
    """
    reached = frontier = bit(member)
    for _ in range(region.n_hops):
        following = NONE
        while frontier and wanted & ~(reached | following):
            following |= region.adjacent_bits[np.uint64(lowest(frontier))]
            frontier &= frontier - ONE
            region.clock.steps += 1
        frontier = following & usable & ~reached
        reached |= frontier
        if not frontier:
            break
    return reached & wanted


@inline
def _peel(region: Region, group: np.uint64, carriers: np.uint64) -> np.uint64:
    """Take members out until all the rest have enough neighbours, and note those."""
    before = NONE
    while group != before:
        before = rest = group
        while rest:
            member = lowest(rest)
            rest &= rest - ONE
            neighbours = region.close_bits[np.uint64(member)] & group
            if popcount(neighbours) >= region.min_samples:
                neighbours = _within_reach(region, member, neighbours, group | carriers)
            region.neighbour_bits[np.uint64(member)] = neighbours
            if popcount(neighbours) < region.min_samples:
                group &= ~bit(member)
        region.clock.steps += 3 * popcount(before)
    return group


@inline
def _component(region: Region, group: np.uint64) -> np.uint64:
    """The component of a group's first member."""
    component, done = bit(lowest(group)), NONE
    while component != done and component != group:
        member = lowest(component & ~done)
        done |= bit(member)
        component |= region.neighbour_bits[np.uint64(member)]
    return component


@inner
def refine_small(region: Region, most: int) -> None:
    carriers = NONE
    for vertex in range(region.n_members, len(region.vertices)):
        carriers |= bit(vertex) if region.group[vertex] == CARRIER else NONE
    pending, n_pending = region.pending_bits, 1
    pending[0] = _compare_values(region)
    while n_pending and len(region.found_ends) < most:
        n_pending -= 1
        rest = group = _peel(region, pending[n_pending], carriers)
        while rest:
            component = _component(region, rest)
            rest &= ~component
            if component != group:  # paths may have run through the other components
                pending[n_pending] = component
                n_pending += 1
                continue
            while component:
                append(region, "found", region.vertices[lowest(component)])
                component &= component - ONE
            append(region, "found_ends", len(region.found))
