"""The connected parts of groups."""

import numpy as np
from scipy import sparse

from ...compiling.jit import kernel
from ...compiling.rows import Rows, rows_of


def connected_parts(graph: sparse.csr_array, groups: sparse.csr_array) -> sparse.csr_array:
    """Vertices x parts, given vertices x groups."""
    members = groups.T.tocsr()
    labels = np.full(members.nnz, -1)
    shape = groups.shape[0], _explore(rows_of(graph), rows_of(members), labels)
    return sparse.csr_array((np.ones(len(labels)), (members.indices, labels)), shape)


@kernel
def _explore(graph: Rows, members: Rows, labels: np.ndarray) -> int:
    """Search each group breadth-first, and count the parts."""
    places, queue = np.full((2, len(graph.starts)), -1)  # each vertex's latest place as a member
    n_parts = 0
    for group in range(len(members.starts) - 1):
        first, last = members.starts[group], members.starts[group + 1]
        for place in range(first, last):
            places[members.columns[place]] = place
        for root in range(first, last):
            if labels[root] >= 0:
                continue
            labels[root], queue[0], n_done, size = n_parts, members.columns[root], 0, 1
            while n_done < size < last - first:
                vertex, n_done = queue[n_done], n_done + 1
                for other in graph.columns[graph.starts[vertex] : graph.starts[vertex + 1]]:
                    if places[other] >= first and labels[places[other]] < 0:
                        labels[places[other]], queue[size] = n_parts, other
                        size += 1
            n_parts += 1
    return n_parts
