"""What holds each group together, and whether it stands apart from the others."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...compiling.jit import kernel
from ...graph.matrices import entry_rows, strongest, with_values
from ..control import LATE, Control
from .partitions import as_memberships
from .rows import Rows, rows_of


class Parts(NamedTuple):
    """The connected parts of some groups."""

    memberships: sparse.csr_array  # vertices x parts
    groups: np.ndarray  # the group that each came from
    sizes: np.ndarray
    n_edges: np.ndarray
    has_triangle: np.ndarray


def connected_parts(graph: sparse.csr_array, memberships: sparse.csr_array) -> Parts:
    members = memberships.T.tocsr()
    labels, facts = np.full(members.nnz, -1), np.zeros((members.nnz, 4), np.int64)
    n_parts = _explore(rows_of(graph), rows_of(members), labels, facts)
    shape = memberships.shape[0], n_parts
    parts = sparse.csr_array((np.ones(len(labels)), (members.indices, labels)), shape)
    groups, sizes, ends, triangles = facts[:n_parts].T
    return Parts(parts, groups, sizes, ends // 2, triangles > 0)


def without_pockets(
    weights: sparse.csr_array, memberships: sparse.csr_array, control: Control
) -> sparse.csr_array:
    """Merge each group that has more edges to one other than among its own members into that one.

    Such a pocket is dense enough to shorten the description, but people would call it a corner of
    the larger group. Edges count by weight. Their rate, relative to what the degrees predict, must
    also be nearer to the larger group's own than to 1, by ratio.
    """
    degrees = weights.sum(axis=1)
    while memberships.shape[1] > 1 and control.signal < LATE:
        members, to_groups = memberships.T.tocsr(), weights @ memberships
        to_own = sparse.csr_array(to_groups * memberships)
        volumes = degrees @ memberships
        inside = to_own.sum(axis=0) / 2
        # From a group's members to those of another's that are not its own.
        across = sparse.csr_array(members @ to_groups - to_own.T.tocsr() @ memberships)
        rows, columns = entry_rows(across), across.indices
        chance = volumes[rows] * volumes[columns] / degrees.sum()
        halfway = np.sqrt(np.maximum(2 * inside * degrees.sum() / volumes**2, 1))[columns]
        excess = across.data - np.maximum(inside[rows], chance * halfway)
        across = with_values(across, excess * (excess > 1e-9) * (rows != columns))
        across.eliminate_zeros()
        targets, own = strongest(across), np.arange(len(volumes))
        # Only the smaller of two moves, and not in the round in which its target does.
        is_smaller = (volumes < volumes[targets]) | (volumes == volumes[targets]) & (own < targets)
        wants = (targets >= 0) & is_smaller
        moves = wants & ~wants[targets]
        if not moves.any():
            break
        merging = as_memberships(np.unique(np.where(moves, targets, own), return_inverse=True)[1])
        memberships = (memberships @ merging > 0).astype(float)
    return memberships


@kernel
def _explore(graph: Rows, members: Rows, labels: np.ndarray, facts: np.ndarray) -> int:
    """Search each group breadth-first. A part's facts: group, size, edges' ends, any triangle."""
    starts, neighbors, n_parts = graph.starts, graph.columns, 0
    # Each vertex's latest place among the members, and the member that it was last seen next to.
    places, seen_from, queue = np.full((3, len(starts)), -1)
    for group in range(len(members.starts) - 1):
        first, last = members.starts[group], members.starts[group + 1]
        for place in range(first, last):
            places[members.columns[place]] = place
        for root in range(first, last):
            if labels[root] >= 0:
                continue
            labels[root], queue[0], n_done, size = n_parts, members.columns[root], 0, 1
            while n_done < size:
                vertex = queue[n_done]
                n_done += 1
                row = neighbors[starts[vertex] : starts[vertex + 1]]
                for other in row:
                    if places[other] >= first:
                        facts[n_parts, 2] += 1
                        seen_from[other] = places[vertex]
                        if labels[places[other]] < 0:
                            labels[places[other]], queue[size] = n_parts, other
                            size += 1
                for other in row:
                    is_smaller = starts[other + 1] - starts[other] <= len(row)
                    if not facts[n_parts, 3] and places[other] >= first and is_smaller:
                        for third in neighbors[starts[other] : starts[other + 1]]:
                            facts[n_parts, 3] |= seen_from[third] == places[vertex]
            facts[n_parts, 0], facts[n_parts, 1] = group, size
            n_parts += 1
    return n_parts
