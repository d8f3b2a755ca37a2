"""The connected parts of groups."""

import numpy as np
from scipy import sparse

from ....compiling.jit import kernel
from ....compiling.rows import Rows, rows_of


def connected_parts(graph: sparse.csr_array, groups: sparse.csr_array) -> sparse.csr_array:
    """Vertices x parts, given vertices x groups."""
    members = groups.T.tocsr()
    parts = np.full(members.nnz, -1)
    n_parts = _explore(rows_of(graph), rows_of(members), parts)
    entries = np.ones(len(parts)), (members.indices, parts)
    return sparse.csr_array(entries, (groups.shape[0], n_parts))


@kernel
def _explore(graph: Rows, members: Rows, parts: np.ndarray) -> int:
    """Search each group breadth-first, give each membership its part, and count the parts."""
    latest_membership = np.full(len(graph.starts), -1)
    queue = np.empty(len(graph.starts), np.int64)
    n_parts = 0
    for group in range(len(members.starts) - 1):
        first = members.starts[group]
        last = members.starts[group + 1]
        for membership in range(first, last):
            latest_membership[members.columns[membership]] = membership
        for root in range(first, last):
            if parts[root] >= 0:
                continue
            parts[root] = n_parts
            queue[0] = members.columns[root]
            n_queued = 1
            n_done = 0
            while n_done < n_queued < last - first:
                vertex = queue[n_done]
                n_done += 1
                for neighbor in graph.columns[graph.starts[vertex] : graph.starts[vertex + 1]]:
                    membership = latest_membership[neighbor]
                    if membership >= first and parts[membership] < 0:
                        parts[membership] = n_parts
                        queue[n_queued] = neighbor
                        n_queued += 1
            n_parts += 1
    return n_parts
