"""Partitions of a graph, held as one label for each vertex, and sums over their parts."""

import numpy as np
from scipy import sparse

from ...compiling.hardware import prefetch
from ...compiling.jit import kernel
from ...compiling.rows import Rows, rows_of
from ...graph.arrays.matrices import csr, strongest
from ...graph.arrays.ragged import ranges, starts_of

_MOST_STEPS = 100  # over which a large part takes in small ones
_MOST_ROUNDS = 4  # in which stranded vertices join their neighbours


def as_memberships(labels: np.ndarray, n_groups: int = 0) -> sparse.csr_array:
    """Vertices x groups, with a 1 at each label. A label of -1 leaves its row empty."""
    has_label = labels >= 0
    shape = len(labels), max(labels.max(initial=-1) + 1, n_groups)
    ones = np.ones(np.count_nonzero(has_label))
    return csr(ones, labels[has_label], starts_of(has_label), shape)


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same parts, numbered from 0 without a gap."""
    numbers = np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1
    return numbers[labels]


def contracted(graph: Rows, labels: np.ndarray) -> Rows:
    """The graph of the parts, with unsorted rows. A part's loop holds its inner edges twice."""
    n_parts = int(labels.max(initial=-1)) + 1
    room = min(len(graph.columns), n_parts**2) + 1
    quotient = Rows(
        starts=np.zeros(n_parts + 1, np.int64),
        columns=np.empty(room, np.int32),
        values=np.empty(room),
    )
    _contract(graph, labels.astype(np.int32, copy=False), quotient)
    n_entries = quotient.starts[-1]
    quotient.columns = quotient.columns[:n_entries]
    quotient.values = quotient.values[:n_entries]
    return quotient


def between_parts(graph: sparse.csr_array, labels: np.ndarray) -> sparse.csr_array:
    """`contracted`, for a matrix."""
    quotient = contracted(rows_of(graph), labels)
    n_parts = len(quotient.starts) - 1
    return csr(quotient.values, quotient.columns, quotient.starts, (n_parts, n_parts))


def are_largest(amounts: np.ndarray, most: int) -> np.ndarray:
    """For each part, whether its amount is among so many largest."""
    is_large = np.zeros(len(amounts), bool)
    is_large[np.argsort(-amounts, kind="stable")[:most]] = True
    return is_large


def merged_down_to(graph: sparse.csr_array, labels: np.ndarray, n_parts: int) -> np.ndarray:
    """At most so many parts: the heaviest, each with the others that have most weight to it.

    Those that have no path to one of them make up the last part.
    """
    if labels.max() < n_parts:
        return labels
    between = between_parts(graph, labels)
    targets = _absorbed(between, n_parts)
    if targets.min() < 0:
        targets = _absorbed(between, n_parts - 1)
        targets[targets < 0] = n_parts - 1
    return targets.astype(np.int32)[labels]


def _absorbed(between: sparse.csr_array, n_kept: int) -> np.ndarray:
    """For each part, the kept one that takes it in, or -1."""
    newest = np.flatnonzero(are_largest(abs(between).sum(axis=1), n_kept))
    targets = np.full(between.shape[0], -1)
    targets[newest] = np.arange(len(newest))
    for _ in range(_MOST_STEPS):
        near = np.unique(between[newest].indices)
        newest = near[targets[near] < 0]
        if not len(newest):
            break
        targets[newest] = strongest(between[newest] @ as_memberships(targets, n_kept))
    return targets


def split_up_to(labels: np.ndarray, n_parts: int) -> np.ndarray:
    """With the largest parts cut in halves until there are this many. The vertices must suffice."""
    labels = renumbered(labels)
    sizes = np.bincount(labels)
    while len(sizes) < n_parts:
        is_cut = are_largest(sizes, n_parts - len(sizes)) & (2 * sizes > sizes.max()) & (sizes > 1)
        places = np.empty(len(labels), int)
        places[np.argsort(labels, kind="stable")] = ranges(np.zeros_like(sizes), sizes)
        is_in_second_half = is_cut[labels] & (2 * places >= sizes[labels])
        labels = renumbered(2 * labels + is_in_second_half)
        sizes = np.bincount(labels)
    return labels


def keeping_groups(before: np.ndarray, after: np.ndarray, min_size: int) -> np.ndarray:
    """The labels ``after`` some moves, but a group keeps its members if it would lose most."""
    sizes = np.bincount(before)
    least = np.maximum(np.minimum(sizes, min_size), sizes / 4)
    while (is_lost := np.bincount(after, minlength=len(sizes)) < least).any():
        after = np.where(is_lost[before], before, after)
    return after


def reattached(graph: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """A vertex without an edge in its part joins the part to which it has most weight."""
    labels = labels.copy()
    for _ in range(_MOST_ROUNDS):
        is_stranded = weights_at_home(graph, labels) == 0
        stranded = np.flatnonzero(is_stranded)
        # Not the part of another such vertex, or the two could change places.
        anchors = as_memberships(np.where(is_stranded, -1, labels))
        parts = strongest(sparse.csr_array(graph[stranded] @ anchors))
        if not np.any(parts >= 0):
            break
        labels[stranded[parts >= 0]] = parts[parts >= 0]
    return labels


def shared_members(labels: np.ndarray, other: np.ndarray) -> sparse.csr_array:
    """The contingency table of two partitions: the vertices in each pair of parts."""
    return sparse.csr_array(as_memberships(labels).T @ as_memberships(other))


def weights_at_home(graph: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """For each vertex, the weight of its edges within its part."""
    totals = np.zeros(len(labels))
    _add_at_home(rows_of(graph), labels.astype(np.int32, copy=False), totals)
    return totals


def weights_within(
    graph: sparse.csr_array, groups: sparse.csr_array, once: bool = False
) -> np.ndarray:
    """For each column of a vertices x groups matrix, the weight of the edges among its members.

    With ``once``, an edge that several groups hold counts only for the first.
    """
    totals = np.zeros(groups.shape[1])
    _add_within(rows_of(graph), rows_of(groups.T.tocsr()), once, totals)
    return totals


def modularity(graph: sparse.csr_array, groups: sparse.csr_array) -> float:
    """The share of the weight within groups, less the share that the degrees predict there."""
    degrees = graph.sum(axis=1)
    total = degrees.sum()
    if not total:
        return 0.0
    inside = 2 * weights_within(graph, groups, once=True).sum()
    volumes = degrees @ groups
    return float((inside - volumes @ volumes / total) / total)


# The kernels index with unsigned numbers, which spares them Python's negative indices.


@kernel
def _add_at_home(graph: Rows, labels: np.ndarray, totals: np.ndarray) -> None:
    starts = graph.starts
    neighbors = graph.columns
    weights = graph.values
    for vertex, part in enumerate(labels):
        total = 0.0
        for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            total += weights[entry] if labels[np.uint32(neighbors[entry])] == part else 0.0
        totals[vertex] = total


@kernel
def _add_within(graph: Rows, members: Rows, once: bool, totals: np.ndarray) -> None:
    starts = graph.starts
    neighbors = graph.columns
    weights = graph.values
    latest_group = np.full(len(starts), -1, np.int32)
    is_counted = np.zeros(len(weights), np.bool_)
    for group in range(len(totals)):
        vertices = members.columns[members.starts[group] : members.starts[group + 1]]
        for vertex in vertices:
            latest_group[vertex] = group
        total = 0.0
        for vertex in vertices:
            for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                if latest_group[np.uint32(neighbors[entry])] == group and not is_counted[entry]:
                    total += weights[entry]
                    is_counted[entry] = once
        totals[group] = total / 2


@kernel
def _contract(graph: Rows, labels: np.ndarray, quotient: Rows) -> None:
    starts = graph.starts
    neighbors = graph.columns
    weights = graph.values
    columns = quotient.columns
    sums = quotient.values
    n_parts = len(quotient.starts) - 1
    # Each part's members form a linked list.
    first_member = np.full(n_parts, -1)
    next_member = np.empty(len(labels), np.int32)
    for vertex in range(len(labels) - 1, -1, -1):
        next_member[vertex] = first_member[labels[vertex]]
        first_member[labels[vertex]] = vertex
    latest_entry = np.full(n_parts, -1)
    n_entries = 0
    for part in range(n_parts):
        row_start = n_entries
        vertex = first_member[part]
        while vertex >= 0:
            soon = starts[max(next_member[vertex], 0)]
            prefetch(neighbors, soon)
            prefetch(weights, soon)
            for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                other = np.uint32(labels[np.uint32(neighbors[entry])])
                if latest_entry[other] < row_start:
                    latest_entry[other] = n_entries
                    columns[n_entries] = other
                    sums[n_entries] = 0.0
                    n_entries += 1
                sums[np.uint64(latest_entry[other])] += weights[entry]
            vertex = next_member[vertex]
        quotient.starts[part + 1] = n_entries
