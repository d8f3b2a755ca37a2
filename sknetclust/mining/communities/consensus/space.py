"""The consensus space, in which two vertices are near if the partitions seldom part them.

Each vertex is a point with one coordinate for each part of each partition: 1 if it is in that part.
The points are never written out. Each sum over them goes through the parts' lists of members.
"""

import numpy as np
from scipy import sparse

from ....compiling.jit import inline, kernel
from ....compiling.records import Floats, Ints, Longs, Record
from ....compiling.rows import Rows, rows_of
from ....graph.arrays.matrices import pattern
from ....graph.arrays.ragged import starts_of
from ...control import LATE, Control, signal_of
from ..partitions import as_memberships


class _Parts(Record):
    """The parts of all partitions, and scratch for counting one part's members by group."""

    starts: Longs
    members: Ints
    partitions: Ints  # of each part
    control: Control


class _Tally(Record):
    counts: Floats  # by group; 0 between uses
    groups: Ints  # those that have a count
    n_groups: int


class ConsensusSpace:
    """Sums over the points that some partitions of the same vertices make."""

    def __init__(self, partitions: list[np.ndarray], control: Control) -> None:
        sizes = [np.bincount(labels) for labels in partitions]
        self.n_partitions = len(partitions)
        self.pairs = np.array([size @ (size - 1.0) for size in sizes])  # ordered, within the parts
        self._parts = _Parts(
            starts=starts_of(np.concatenate(sizes)),
            members=np.empty(self.n_partitions * len(partitions[0]), np.int32),
            partitions=np.repeat(np.arange(self.n_partitions), list(map(len, sizes))),
            control=control,
        )
        first_part = 0
        for labels, part_sizes in zip(partitions, sizes, strict=True):
            _list_members(labels.astype(np.int32, copy=False), first_part, self._parts)
            first_part += len(part_sizes)

    def products(self, leaves: np.ndarray) -> np.ndarray:
        """Leaves x leaves: the share of the partitions that join a member of each."""
        sizes = np.bincount(leaves)
        products = np.zeros((len(sizes), len(sizes)))
        _add_products(self._parts, leaves.astype(np.int32), _tally(len(sizes)), products)
        return products / np.outer(sizes, sizes) / self.n_partitions

    def pairs_joined(self, leaves: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Steps x partitions: the ordered pairs within parts that each step of a tree joins.

        ``steps`` says for two leaves at which step they meet, and is 0 for a leaf with itself.
        """
        pairs = np.zeros((self.n_partitions, len(steps)))
        _add_pairs(self._parts, leaves.astype(np.int32), _tally(len(steps)), steps, pairs)
        pairs[:, 0] -= len(leaves)
        return pairs.T

    def nearest_centres(
        self, graph: sparse.csr_array, labels: np.ndarray, n_steps: int
    ) -> np.ndarray:
        """After Lloyd's algorithm, in which a vertex may move to a neighbour's group.

        A group may be left empty.
        """
        n_groups = labels.max() + 1
        edges = pattern(graph)
        for _ in range(n_steps):
            groups = as_memberships(labels, n_groups)
            offers = sparse.csr_array(edges @ groups + groups)
            offers.data[:] = 0
            moved = labels.astype(np.int32)
            _move_to_centres(self._parts, moved, _tally(n_groups), rows_of(offers))
            if np.array_equal(moved, labels):
                break
            labels = moved
        return labels

    def best_matches(self, labels: np.ndarray, n_groups: int, counts: np.ndarray) -> np.ndarray:
        """Partitions x groups: the F1 of each group with the part that is most like it.

        In a part's size, each vertex counts by its entry in ``counts``. A label may be -1.
        """
        matches = np.zeros((self.n_partitions, n_groups))
        sizes = np.bincount(labels[labels >= 0], minlength=n_groups)
        _match(self._parts, labels.astype(np.int32), _tally(n_groups), sizes, counts, matches)
        return matches


def _tally(n_groups: int) -> _Tally:
    return _Tally(counts=np.zeros(n_groups), groups=np.zeros(n_groups + 1, np.int32))


@kernel
def _list_members(labels: np.ndarray, first_part: int, parts: _Parts) -> None:
    n_listed = np.zeros(len(labels), np.int64)
    for vertex, part in enumerate(labels):
        parts.members[parts.starts[first_part + part] + n_listed[part]] = vertex
        n_listed[part] += 1


@inline
def _members_of(parts: _Parts, part: int) -> np.ndarray:
    return parts.members[parts.starts[part] : parts.starts[part + 1]]


@inline
def _count(parts: _Parts, part: int, labels: np.ndarray, tally: _Tally) -> np.ndarray:
    """Count a part's members by group, in place of the last part's, and return those groups."""
    counts = tally.counts
    groups = tally.groups
    for group in groups[: tally.n_groups]:
        counts[group] = 0
    n_groups = np.uint64(0)
    for vertex in _members_of(parts, part):
        label = labels[np.uint32(vertex)]
        if label >= 0:
            groups[n_groups] = label
            n_groups += np.uint64(counts[np.uint32(label)] == 0)
            counts[np.uint32(label)] += 1
    tally.n_groups = int(n_groups)
    return groups[:n_groups]


@kernel
def _add_products(parts: _Parts, leaves: np.ndarray, tally: _Tally, products: np.ndarray) -> None:
    counts = tally.counts
    for part in range(len(parts.partitions)):
        if parts.partitions[part] and signal_of(parts.control) >= LATE:
            return
        present = _count(parts, part, leaves, tally)
        for one in present:
            for other in present:
                products[np.uint32(one), np.uint32(other)] += counts[one] * counts[np.uint32(other)]


@kernel
def _add_pairs(
    parts: _Parts, leaves: np.ndarray, tally: _Tally, steps: np.ndarray, pairs: np.ndarray
) -> None:
    counts = tally.counts
    for part in range(len(parts.partitions)):
        if signal_of(parts.control) >= LATE:
            return
        by_step = pairs[parts.partitions[part]]
        present = _count(parts, part, leaves, tally)
        for place, one in enumerate(present):
            by_step[0] += counts[one] ** 2
            for other in present[:place]:
                by_step[steps[one, np.uint32(other)]] += 2 * counts[one] * counts[np.uint32(other)]


@kernel
def _move_to_centres(parts: _Parts, labels: np.ndarray, tally: _Tally, offers: Rows) -> None:
    """Move each vertex to the nearest centre among the groups that it is offered."""
    counts = tally.counts
    sizes = np.zeros(len(counts))
    for label in labels:
        sizes[label] += 1
    squares = np.zeros(len(counts))
    starts = offers.starts
    offered = offers.columns
    together = offers.values  # the members of the group that share a part with the vertex
    for part in range(len(parts.partitions)):
        if signal_of(parts.control) >= LATE:
            return
        for group in _count(parts, part, labels, tally):
            squares[group] += counts[group] ** 2
        for member in _members_of(parts, part):
            first = np.uint64(starts[np.uint32(member)])
            stop = np.uint64(starts[np.uint32(member + 1)])
            if stop - first > 1:
                for entry in range(first, stop):
                    together[entry] += counts[np.uint32(offered[entry])]
    for vertex in range(len(labels)):
        best = -np.inf
        for entry in range(starts[vertex], starts[vertex + 1]):
            group = offered[entry]
            closeness = (together[entry] - squares[group] / sizes[group] / 2) / sizes[group]
            if closeness > best:
                best = closeness
                labels[vertex] = group


@kernel
def _match(
    parts: _Parts,
    labels: np.ndarray,
    tally: _Tally,
    sizes: np.ndarray,
    counts: np.ndarray,
    matches: np.ndarray,
) -> None:
    for part in range(len(parts.partitions)):
        best = matches[parts.partitions[part]]
        part_size = 0.0
        for vertex in _members_of(parts, part):
            part_size += counts[vertex]
        for group in _count(parts, part, labels, tally):
            best[group] = max(best[group], 2 * tally.counts[group] / (sizes[group] + part_size))
