"""Partitions of a graph, as one label for each vertex."""

import numpy as np
from scipy import sparse

from ...compiling.hardware import prefetch
from ...compiling.jit import kernel
from ...compiling.rows import Rows, rows_of
from ...graph.arrays.matrices import csr, strongest
from ...graph.arrays.ragged import ranges

_MOST_STEPS = 100  # over which a large part takes in small ones


def as_memberships(labels: np.ndarray, n_groups: int = 0) -> sparse.csr_array:
    """Vertices x groups, with a 1 at each label. A label of -1 leaves its row empty."""
    has_one, shape = labels >= 0, (len(labels), max(labels.max(initial=-1) + 1, n_groups))
    return csr(
        np.ones(np.count_nonzero(has_one)), labels[has_one], np.r_[0, has_one.cumsum()], shape
    )


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same parts, numbered from 0 without a gap."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def contracted(graph: Rows, labels: np.ndarray) -> Rows:
    """The graph of the parts, with unsorted rows. A part's loop holds its inner edges twice."""
    n_parts = int(labels.max(initial=-1)) + 1
    room = min(len(graph.columns), n_parts**2) + 1
    joint = Rows(
        starts=np.zeros(n_parts + 1, np.int64),
        columns=np.empty(room, np.int32),
        values=np.empty(room),
    )
    _contract(graph, labels.astype(np.int32, copy=False), joint)
    joint.columns, joint.values = (own[: joint.starts[-1]] for own in (joint.columns, joint.values))
    return joint


def between_parts(graph: sparse.csr_array, labels: np.ndarray) -> sparse.csr_array:
    """`contracted`, for a matrix."""
    joint = contracted(rows_of(graph), labels)
    return csr(joint.values, joint.columns, joint.starts, (len(joint.starts) - 1,) * 2)


def largest(amounts: np.ndarray, most: int) -> np.ndarray:
    """For each part, whether its amount is among so many largest."""
    return np.isin(np.arange(len(amounts)), np.argsort(-amounts, kind="stable")[:most])


def at_most(graph: sparse.csr_array, labels: np.ndarray, n_parts: int) -> np.ndarray:
    """The parts with the most weight, each with the others that have the most weight to it.

    Those that have no path to one of them make up the last part.
    """
    if labels.max() < n_parts:
        return labels
    between = between_parts(graph, labels)
    for n_kept in n_parts, n_parts - 1:
        is_kept = largest(between.sum(axis=1), n_kept)
        targets, newest = np.where(is_kept, np.cumsum(is_kept) - 1, -1), np.flatnonzero(is_kept)
        for _ in range(_MOST_STEPS):
            near = np.unique(between[newest].indices)
            if not len(newest := near[targets[near] < 0]):
                break
            targets[newest] = strongest(between[newest] @ as_memberships(targets, n_parts))
        if targets.min() >= 0:
            break
    return np.where(targets < 0, n_parts - 1, targets).astype(np.int32)[labels]


def at_least_so_many(labels: np.ndarray, n_parts: int) -> np.ndarray:
    """With the largest parts cut in halves until there are this many. The vertices must suffice."""
    labels = renumbered(labels)
    while (n_missing := n_parts - (sizes := np.bincount(labels)).size) > 0:
        is_cut = largest(sizes, n_missing) & (2 * sizes > sizes.max()) & (sizes > 1)
        places = np.empty(len(labels), int)
        places[np.argsort(labels, kind="stable")] = ranges(0 * sizes, sizes)
        labels = renumbered(2 * labels + (is_cut[labels] & (2 * places >= sizes[labels])))
    return labels


def weights_inside(graph: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """For each part, the weight of the edges among its members."""
    totals = np.zeros(labels.max() + 1)
    _add_inside(rows_of(graph), labels.astype(np.int32, copy=False), totals)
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


@kernel
def _add_inside(graph: Rows, labels: np.ndarray, totals: np.ndarray) -> None:
    starts, neighbors, values = graph.starts, graph.columns, graph.values
    for vertex, own in enumerate(labels):
        total = 0.0
        for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            total += values[entry] * np.float64(labels[np.uint32(neighbors[entry])] == own)
        totals[own] += total / 2


@kernel
def _add_within(graph: Rows, members: Rows, once: bool, totals: np.ndarray) -> None:
    neighbors, values = graph.columns, graph.values
    last_group, is_taken = np.full(len(graph.starts), -1, np.int32), np.zeros(len(values), np.uint8)
    for group in range(len(totals)):
        own, total = members.columns[members.starts[group] : members.starts[group + 1]], 0.0
        for vertex in own:
            last_group[vertex] = group
        for vertex in own:
            for entry in range(
                np.uint64(graph.starts[vertex]), np.uint64(graph.starts[vertex + 1])
            ):
                counts = (last_group[np.uint32(neighbors[entry])] == group) > is_taken[entry]
                total += values[entry] * counts
                is_taken[entry] |= counts & once
        totals[group] = total / 2


@kernel
def _contract(graph: Rows, labels: np.ndarray, joint: Rows) -> None:
    starts, neighbors, values = graph.starts, graph.columns, graph.values
    columns, sums, n_parts = joint.columns, joint.values, len(joint.starts) - 1
    firsts, places = np.full((2, n_parts), -1)
    following, n_entries = np.empty(len(labels), np.int32), 0
    for vertex in range(len(labels) - 1, -1, -1):
        following[vertex], firsts[labels[vertex]] = firsts[labels[vertex]], vertex
    for part in range(n_parts):
        vertex, row_start = firsts[part], n_entries
        while vertex >= 0:
            soon = starts[max(following[vertex], 0)]
            prefetch(neighbors, soon)
            prefetch(values, soon)
            for entry in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                other = np.uint32(labels[np.uint32(neighbors[entry])])
                if places[other] < row_start:
                    places[other], columns[n_entries], sums[n_entries] = n_entries, other, 0.0
                    n_entries += 1
                sums[np.uint64(places[other])] += values[entry]
            vertex = following[vertex]
        joint.starts[part + 1] = n_entries
