"""A working copy of part of the graph, with its values in a subspace.

Local numbers go first to the members, in the order given, and then to the carriers: vertices of
other types that paths may use.
"""

import math

import numpy as np

from ...compiling.bitsets import NONE, bit
from ...compiling.hardware import prefetch
from ...compiling.jit import inline, inner
from ...compiling.records import Bits, Flags, Floats, IntRows, Ints, Longs, Record, append, resize
from ...compiling.sorting import holds, position
from ..agreement import FeatureTable, lower_end, upper_end
from .packed import copy_into
from .problem import Clock, Problem

CARRIER = 2**62  # in `Region.group`: open to the paths of every group
ANY_PATH_CLUSTER, ELSEWHERE = -1, -2
UNLISTED, LISTED, TOO_MANY = range(3)  # as `Region.pair_state`
_BLOCK, BEYOND_CACHES = 32, 50_000  # vertices
SMALL = 64  # a region of at most this many vertices is refined with one word a set
_LACKING = 2**31 - 1  # a dimension in which a member with a missing value differs from all


class Region(Record):
    problem: Problem
    clock: Clock
    vertex_type: int
    n_hops: int
    min_samples: int

    vertices: Ints
    local: Ints  # the inverse of `vertices`, and -1 elsewhere
    n_members: int
    n_bordering: int  # the carriers that are adjacent to a member, which come first
    indptr: Longs
    adjacent: Ints
    # Paths may use a vertex whose group is at least `current`, the set being refined.
    group: Longs
    current: int

    # Each member's stored values in those dimensions of the subspace in which some members differ.
    row_start: Longs
    row_dim: Ints
    row_low: Floats
    row_high: Floats
    row_meets_absent: Flags

    # The stored values in the dimensions that may be added, by column.
    column_start: Longs
    column_member: Ints
    column_value: Floats
    # The members to refine, with their values in the dimension being added.
    items: Ints
    value: Floats
    eps: float
    rounding: float
    is_sifted: bool
    n_columns_left: int  # to be refined in this subspace, the present one included

    # For `pairs`: each member's later partners, with a vertex between the two, and the pairs that
    # agree in the added dimension too, as rows of those three.
    pair_state: int
    pair_start: Longs
    partners: Ints
    between: Ints
    close: IntRows

    # For a small region, as bits: adjacent vertices, members that agree in the subspace, those
    # that agree in the added dimension too, and neighbours.
    adjacent_bits: Bits
    alike_bits: Bits
    close_bits: Bits
    neighbour_bits: Bits
    pending_bits: Bits

    # The clusters that the last refinement found, one after another, in the caller's indices.
    found: Ints
    found_ends: Longs

    # Scratch space.
    slot: Ints  # for each dimension, its position among those being loaded, or -1
    highest_low: Floats
    lowest_high: Floats
    counts: Longs
    seen: Longs
    tick: int
    queue: Ints
    parent: Ints
    main: int
    label: Ints
    todo: Ints
    pending: Ints
    pending_ends: Longs


def make_region(problem: Problem, clock: Clock) -> Region:
    words = {name: np.zeros(SMALL) for name in vars(Region) if name.endswith("_bits")}
    return Region(
        problem=problem,
        clock=clock,
        local=np.full(len(problem.types), -1, np.int32),
        slot=np.full(problem.features.n_dims, -1, np.int32),
        **words,
    )


@inline
def is_small(region: Region) -> bool:
    return len(region.vertices) <= SMALL


@inline
def found_cluster(region: Region, index: int) -> np.ndarray:
    return region.found[region.found_ends[index - 1] if index else 0 : region.found_ends[index]]


@inline
def reach_of(region: Region, magnitude: float) -> float:
    """A little more than agreeing values differ by: a quick test that spares most the exact one."""
    return 1.001 * region.eps + 4 * region.rounding * (magnitude + region.eps) + 1e-15 * magnitude


@inline
def root_of(region: Region, member: int) -> int:
    """In the forest of ``parent``, whose paths it halves."""
    parent = region.parent
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member


@inline
def _is_carrier(region: Region, vertex: int, carriers: np.ndarray, source: int) -> bool:
    path_clusters = region.problem.path_clusters
    if region.problem.types[vertex] == region.vertex_type:
        return False
    if source != ELSEWHERE:
        link = path_clusters.last_entry[vertex]
        if link < 0 or source == ANY_PATH_CLUSTER or path_clusters.cluster_of_entry[link] == source:
            return link >= 0
    return holds(carriers, vertex)


@inner
def _prefetch_block(region: Region, first: int, seeks_carriers: bool) -> None:
    """Ask for what loading the next few vertices will read, one step of the way at a time."""
    problem, vertices = region.problem, region.vertices[first : first + _BLOCK]
    indptr, indices = problem.indptr, problem.indices
    for vertex in vertices:
        prefetch(indptr, vertex)
    for vertex in vertices:
        prefetch(indices, indptr[vertex])
    for vertex in vertices:
        for other in indices[indptr[vertex] : min(indptr[vertex + 1], indptr[vertex] + _BLOCK)]:
            prefetch(region.local, other)
            if seeks_carriers:
                prefetch(problem.types, other)
                prefetch(problem.path_clusters.last_entry, other)


@inner
def load_graph(
    region: Region, members: np.ndarray, carriers: np.ndarray, source: int, radius: int
) -> None:
    """Copy the members, the sorted ``carriers`` within reach of them, and the edges among all.

    ``source`` is the path cluster that the carriers are, or ELSEWHERE. Both leave out the edges
    among the members. With ANY_PATH_CLUSTER, all its vertices of other types are carriers instead.
    Carriers are loaded as far as a path between members can stray, and at least up to ``radius``.
    """
    problem, local = region.problem, region.local
    for vertex in region.vertices:
        local[vertex] = -1
    region.vertex_type = problem.types[members[0]]
    region.n_hops = problem.n_hops[region.vertex_type]
    region.min_samples = problem.min_samples[region.vertex_type]
    region.n_members = n_members = len(members)
    resize(region, "vertices", n_members)
    copy_into(region.vertices, 0, members)
    indptr, indices = problem.indptr, problem.indices
    for index in range(n_members):
        local[members[index]] = index
    is_large = len(local) > BEYOND_CACHES

    first = steps = region.n_bordering = 0
    for hop in range(max(radius, region.n_hops // 2) if problem.has_links else 0):
        last = len(region.vertices)
        for index in range(first, last):
            if is_large and (index - first) % _BLOCK == 0:
                _prefetch_block(region, index, np.bool_(True))
            vertex = region.vertices[index]
            steps += 4 * (indptr[vertex + 1] - indptr[vertex])
            for other in indices[indptr[vertex] : indptr[vertex + 1]]:
                if local[other] < 0 and _is_carrier(region, other, carriers, source):
                    local[other] = len(region.vertices)
                    append(region, "vertices", other)
        first = last
        if hop == 0:
            region.n_bordering = len(region.vertices) - n_members
        if first == len(region.vertices):
            break

    size = len(region.vertices)
    resize(region, "indptr", size + 1)
    end = region.indptr[0] = 0
    for index, vertex in enumerate(region.vertices):
        if is_large and index % _BLOCK == 0:
            _prefetch_block(region, index, np.bool_(False))
        steps += 8 + indptr[vertex + 1] - indptr[vertex]
        resize(region, "adjacent", end + indptr[vertex + 1] - indptr[vertex])
        adjacent = region.adjacent
        lowest = 0 if source == ANY_PATH_CLUSTER or index >= n_members else n_members
        for other in indices[indptr[vertex] : indptr[vertex + 1]]:
            adjacent[np.uint64(end)] = local[np.uint32(other)]
            end += local[np.uint32(other)] >= lowest
        region.indptr[index + 1] = end
    resize(region, "adjacent", end)
    region.clock.steps += steps
    _make_room(region, size)


@inner
def _make_room(region: Region, size: int) -> None:
    resize(region, "group", size)
    resize(region, "value", size)
    resize(region, "seen", size)
    resize(region, "queue", size)
    resize(region, "parent", size)
    resize(region, "label", size)
    for index in range(size):
        region.group[index] = 0 if index < region.n_members else CARRIER
        region.value[index] = 0.0
    for index in range(size if is_small(region) else 0):
        word = NONE
        for other in region.adjacent[region.indptr[index] : region.indptr[index + 1]]:
            word |= bit(other)
        region.adjacent_bits[index] = word


@inline
def _entries(table: FeatureTable, vertex: int, lowest: int, highest: int) -> range:
    """A vertex's stored entries, or at least those from one dimension to another."""
    if highest < lowest:
        return range(0, 0)
    first, end = table.indptr[vertex], table.indptr[vertex + 1]
    if 4 * (highest - lowest + 1) >= end - first:
        return range(first, end)
    first += position(table.indices[first:end], lowest)
    return range(first, min(end, first + highest - lowest + 1))


@inline
def _prefetch_values(region: Region, lowest: int, highest: int) -> None:
    """A few members lie far apart in memory, so ask for all their rows at once."""
    table = region.problem.features
    for vertex in region.vertices[: region.n_members if lowest <= highest else 0][:SMALL]:
        first, end = table.indptr[vertex], table.indptr[vertex + 1]
        for entry in range(first, min(end + 7, first + 32), 8):
            prefetch(table.data, entry)
            prefetch(table.indices, entry)


@inner
def load_subspace(region: Region, dims: np.ndarray) -> None:
    """Note the members' values in some sorted dimensions, for `are_alike`."""
    table, slot = region.problem.features, region.slot
    eps = region.problem.eps[region.vertex_type]
    resize(region, "highest_low", len(dims))
    resize(region, "lowest_high", len(dims))
    resize(region, "counts", len(dims))
    highest_low, lowest_high, counts = region.highest_low, region.lowest_high, region.counts
    for index, dim in enumerate(dims):
        slot[dim], counts[index] = index, 0
        highest_low[index], lowest_high[index] = -math.inf, math.inf
    steps = 2 * len(dims)
    lowest, highest = (np.int64(dims[0]), np.int64(dims[-1])) if len(dims) else (0, -1)
    _prefetch_values(region, lowest, highest)
    for vertex in region.vertices[: region.n_members]:
        entries = _entries(table, vertex, lowest, highest)
        steps += 8 + 2 * len(entries)
        for entry in entries:
            dim, value = np.uint32(table.indices[entry]), table.data[entry]
            index = slot[dim]
            if index >= 0 and not math.isnan(value):
                counts[index] += 1
                rounding = table.rounding[dim]
                highest_low[index] = max(highest_low[index], lower_end(value, rounding))
                lowest_high[index] = min(lowest_high[index], upper_end(value, rounding, eps[dim]))
    for index, dim in enumerate(dims):
        if counts[index] < region.n_members and table.absent == 0:
            highest_low[index] = max(highest_low[index], 0.0)
            lowest_high[index] = min(lowest_high[index], upper_end(0.0, 0.0, eps[dim]))

    resize(region, "row_start", region.n_members + 1)
    resize(region, "row_dim", 0)
    resize(region, "row_low", 0)
    resize(region, "row_high", 0)
    resize(region, "row_meets_absent", 0)
    region.row_start[0], region.pair_state = 0, UNLISTED
    for member in range(region.n_members):
        vertex, n_stored, is_lacking = region.vertices[member], 0, False
        for entry in _entries(table, vertex, lowest, highest):
            dim, value = np.uint32(table.indices[entry]), table.data[entry]
            index = slot[dim]
            if index < 0:
                continue
            n_stored += 1
            is_lacking |= math.isnan(value)
            if highest_low[index] > lowest_high[index]:
                low = lower_end(value, table.rounding[dim])
                high = upper_end(value, table.rounding[dim], eps[dim])
                meets = low <= upper_end(table.absent, 0.0, eps[dim]) and table.absent <= high
                _add_to_row(region, dim, low, high, meets)
        if is_lacking or (n_stored < len(dims) and math.isnan(table.absent)):
            _add_to_row(region, _LACKING, math.nan, math.nan, False)
        region.row_start[member + 1] = len(region.row_dim)
    for dim in dims:
        slot[dim] = -1
    region.clock.steps += steps
    if is_small(region):
        _compare_all(region)


@inline
def _add_to_row(region: Region, dim: int, low: float, high: float, meets_absent: bool) -> None:
    append(region, "row_dim", dim)
    append(region, "row_low", low)
    append(region, "row_high", high)
    append(region, "row_meets_absent", meets_absent)


@inner
def _compare_all(region: Region) -> None:
    alike = region.alike_bits
    for member in range(region.n_members):
        alike[member] = bit(member)
        for other in range(member):
            if are_alike(region, member, other):
                alike[member] |= bit(other)
                alike[other] |= bit(member)


@inline
def are_alike(region: Region, member: int, other: int) -> bool:
    """Whether two members agree in every dimension of the subspace."""
    dims, low, high = region.row_dim, region.row_low, region.row_high
    one = np.uint64(1)
    first, first_end = np.uint64(region.row_start[member]), np.uint64(region.row_start[member + 1])
    second, second_end = np.uint64(region.row_start[other]), np.uint64(region.row_start[other + 1])
    agrees, steps = True, 1
    while agrees and (first < first_end or second < second_end):
        steps += 1
        if second == second_end or (first < first_end and dims[first] < dims[second]):
            agrees = region.row_meets_absent[first]
            first += one
        elif first == first_end or dims[second] < dims[first]:
            agrees = region.row_meets_absent[second]
            second += one
        else:
            agrees = (low[first] <= high[second]) & (low[second] <= high[first])
            first += one
            second += one
    region.clock.steps += steps
    return agrees


@inner
def load_columns(region: Region, dims: np.ndarray) -> None:
    """Gather the members' stored values in each of some dimensions."""
    table, slot = region.problem.features, region.slot
    resize(region, "column_start", len(dims) + 2)
    starts = region.column_start
    starts[:] = 0
    lowest, highest = table.n_dims, 0
    for index, dim in enumerate(dims):
        slot[dim], lowest, highest = index, min(lowest, dim), max(highest, dim)
    steps = 2 * len(dims)
    _prefetch_values(region, lowest, highest)
    for vertex in region.vertices[: region.n_members]:
        entries = _entries(table, vertex, lowest, highest)
        steps += 8 + 2 * len(entries)
        for entry in entries:
            index = slot[np.uint32(table.indices[entry])]
            if index >= 0:
                starts[index + 2] += 1
    for index in range(len(dims)):
        starts[index + 2] += starts[index + 1]
    resize(region, "column_member", starts[-1])
    resize(region, "column_value", starts[-1])
    for member in range(region.n_members):
        for entry in _entries(table, region.vertices[member], lowest, highest):
            index = slot[np.uint32(table.indices[entry])]
            if index >= 0:
                place = np.uint64(starts[index + 1])
                region.column_member[place], region.column_value[place] = member, table.data[entry]
                starts[index + 1] += 1
    for dim in dims:
        slot[dim] = -1
    region.clock.steps += steps


@inner
def is_uniform(region: Region, column: int, dim: int) -> bool:
    """Whether all members agree in a loaded column."""
    table = region.problem.features
    values = region.column_value[region.column_start[column] : region.column_start[column + 1]]
    low = high = table.absent if len(values) < region.n_members else values[0]
    for value in values:
        if math.isnan(value) or math.isnan(low):
            return False
        low, high = min(low, value), max(high, value)
    rounding, eps = table.rounding[dim], region.problem.eps[region.vertex_type, dim]
    return lower_end(high, rounding) <= upper_end(low, rounding, eps)


@inner
def take_column(region: Region, column: int, dim: int) -> None:
    """Make the members that have a value in a loaded column the items to refine."""
    table, value = region.problem.features, region.value
    region.eps, region.rounding = region.problem.eps[region.vertex_type, dim], table.rounding[dim]
    entries = range(region.column_start[column], region.column_start[column + 1])
    region.is_sifted, region.n_columns_left = False, len(region.column_start) - 2 - column
    takes_all = region.min_samples == 1  # then a missing value leaves a vertex alone in a cluster
    takes_absent = takes_all or table.absent == 0
    resize(region, "items", 0)
    if takes_absent and len(entries) < region.n_members:
        value[: region.n_members] = table.absent
    for entry in entries:
        member = region.column_member[entry]
        value[member] = region.column_value[entry]
        if not takes_absent and not math.isnan(value[member]):
            append(region, "items", member)
    for member in range(region.n_members if takes_absent else 0):
        if takes_all or not math.isnan(value[member]):
            append(region, "items", member)
    region.clock.steps += 8 + len(entries) + len(region.items)


@inner
def take_members(region: Region) -> None:
    """Make all members the items to refine, with no dimension added."""
    region.eps = region.rounding = 0.0
    region.is_sifted, region.n_columns_left = False, 1
    resize(region, "items", region.n_members)
    for member in range(region.n_members):
        region.items[member], region.value[member] = member, 0.0
