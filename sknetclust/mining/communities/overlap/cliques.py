"""A start whose groups overlap already: near-cliques that cover the edges, grown greedily.

Where most vertices are in several groups, as authors are in teams, no partition is near the answer.
"""

import numpy as np
from scipy import sparse

from ....compiling.jit import kernel
from ....compiling.records import Ints, Record, append
from ....compiling.rows import Rows, rows_of
from ...control import HURRY, Control, signal_of
from .. import constants
from .cover import with_size

_MOST_GROUPS = 6  # of one vertex, which makes the work linear in the edges
_FEWEST_MEMBERS = 4


class _Memberships(Record):
    vertices: Ints
    groups: Ints


def covering_cliques(similarity: sparse.csr_array, control: Control) -> sparse.csr_array:
    """Vertices x groups."""
    found = _Memberships()
    # A vertex with few neighbours is in few groups, so its neighbourhood shows them best.
    roots = np.argsort(np.diff(similarity.indptr), kind="stable")
    _grow(rows_of(similarity), roots, constants.NEAR_CLIQUE, found, control)
    entries = np.ones(len(found.groups)), (found.vertices, found.groups)
    shape = similarity.shape[0], found.groups.max(initial=-1) + 1
    return with_size(sparse.csr_array(entries, shape), _FEWEST_MEMBERS)


@kernel
def _grow(
    graph: Rows, roots: np.ndarray, least_share: float, found: _Memberships, control: Control
) -> None:
    """Grow groups from each root, along the strongest edges that no group covers yet.

    A newcomer must be adjacent to the root, and to ``least_share`` of the members.
    """
    n_joined = np.zeros(len(roots), np.int64)
    n_adjacent = np.zeros(len(roots), np.int64)  # members of the present group
    pull = np.zeros(len(roots))  # the uncovered weight to them
    latest_group = np.full(len(roots), -1)
    uncovered = graph.values.copy()
    group = 0
    for root in roots:
        while n_joined[root] < _MOST_GROUPS:
            first = len(found.vertices)
            newcomer = root
            size = 0
            while newcomer >= 0:
                if signal_of(control) >= HURRY:
                    return
                append(found, "vertices", newcomer)
                append(found, "groups", group)
                n_joined[newcomer] += 1
                latest_group[newcomer] = group
                size += 1
                for entry in range(graph.starts[newcomer], graph.starts[newcomer + 1]):
                    n_adjacent[graph.columns[entry]] += 1
                    pull[graph.columns[entry]] += uncovered[entry]
                newcomer = -1
                best_pull = 0.0
                for other in graph.columns[graph.starts[root] : graph.starts[root + 1]]:
                    is_free = latest_group[other] < group and n_joined[other] < _MOST_GROUPS
                    is_close = n_adjacent[other] >= least_share * size
                    if is_free and is_close and pull[other] > best_pull:
                        newcomer = other
                        best_pull = float(pull[other])
            for member in found.vertices[first : first + size]:
                for entry in range(graph.starts[member], graph.starts[member + 1]):
                    other = graph.columns[entry]
                    n_adjacent[other] = 0
                    pull[other] = 0
                    if latest_group[other] == group:
                        uncovered[entry] = 0
            group += 1
            if size == 1:
                n_joined[root] -= 1
                break
