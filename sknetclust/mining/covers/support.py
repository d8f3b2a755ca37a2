"""What holds each group together: its connected parts, its cycles and its triangles."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..jit import kernel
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
