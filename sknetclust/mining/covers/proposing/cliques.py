"""A start whose groups overlap already: near-cliques that cover the edges, grown greedily.

Where most vertices are in several groups, as authors are in teams, no partition is near the answer.
"""

import numpy as np
from scipy import sparse

from ....compiling.jit import kernel
from ....compiling.records import Ints, Record, append
from ....compiling.rows import Rows, rows_of
from ...control import HURRY, Control, signal_of
from .descent import at_least

_MOST_GROUPS = 6  # of one vertex, which makes the work linear in the edges
_LEAST_SHARE = 0.7  # of the members, that a newcomer is adjacent to


class _Cliques(Record):
    vertices: Ints
    groups: Ints


def covering_cliques(bonds: sparse.csr_array, control: Control) -> sparse.csr_array:
    """Vertices x groups."""
    found = _Cliques()
    # A vertex with few neighbours is in few groups, so its neighbourhood shows them best.
    _grow(rows_of(bonds), np.argsort(np.diff(bonds.indptr), kind="stable"), found, control)
    shape = bonds.shape[0], found.groups.max(initial=-1) + 1
    entries = np.ones(len(found.groups)), (found.vertices, found.groups)
    return at_least(sparse.csr_array(entries, shape), 4)


@kernel
def _grow(bonds: Rows, order: np.ndarray, found: _Cliques, control: Control) -> None:
    """From each vertex's strongest bond that no group covers yet, while it has room."""
    n_joined, n_adjacent, pull, last_group = np.zeros((4, len(order)))
    open_bonds, group = bonds.values.copy(), 0
    for root in order:
        while n_joined[root] < _MOST_GROUPS:
            first, newcomer, size = len(found.vertices), root, 0
            while newcomer >= 0:
                if signal_of(control) >= HURRY:
                    return
                append(found, "vertices", newcomer)
                append(found, "groups", group)
                n_joined[newcomer] += 1
                last_group[newcomer], size = group + 1, size + 1
                for entry in range(bonds.starts[newcomer], bonds.starts[newcomer + 1]):
                    n_adjacent[bonds.columns[entry]] += 1
                    pull[bonds.columns[entry]] += open_bonds[entry]
                newcomer, best = -1, 0.0
                for entry in range(bonds.starts[root], bonds.starts[root + 1]):
                    other = bonds.columns[entry]
                    is_free = last_group[other] <= group and n_joined[other] < _MOST_GROUPS
                    if is_free and n_adjacent[other] >= _LEAST_SHARE * size and pull[other] > best:
                        newcomer, best = other, pull[other]
            for place in range(first, first + size):
                member = found.vertices[place]
                for entry in range(bonds.starts[member], bonds.starts[member + 1]):
                    other = bonds.columns[entry]
                    n_adjacent[other] = pull[other] = 0
                    if last_group[other] > group:
                        open_bonds[entry] = 0
            group += 1
            if size == 1:
                n_joined[root] -= 1
                break
