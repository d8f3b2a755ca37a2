"""How firmly each member belongs to its group."""

import numpy as np
from scipy import sparse

from ..graph.arrays.columns import entries_at
from ..graph.arrays.matrices import entry_rows, with_values


def inner_weights(graph: sparse.csr_array, memberships: sparse.csr_array) -> sparse.csr_array:
    """Vertices x groups: each member's weight to the other members. A weight of 0 is stored."""
    at = entry_rows(memberships), memberships.indices
    return with_values(memberships, entries_at(graph @ memberships, *at))


def inner_shares(graph: sparse.csr_array, memberships: sparse.csr_array) -> sparse.csr_array:
    """The same, as a share of all of that member's weight."""
    inner, totals = inner_weights(graph, memberships), graph.sum(axis=1)
    return with_values(inner, inner.data / np.where(totals, totals, 1)[entry_rows(inner)])
