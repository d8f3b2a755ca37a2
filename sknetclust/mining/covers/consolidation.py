"""The descent on a graph's plain edges, which ``consolidate`` and ``description_score`` use."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from ...graph.matrices import mirrors_of
from ..budget import Budget
from ..control import LATE, OVER, UNLIMITED, Control
from .proposing.cover import Cover, assign, make_cover
from .proposing.descent import ANY_NUMBER, WORK_PER_NODE, at_least, auto_nodes, descend


def graph_saving(counts: sparse.csr_array, memberships: sparse.csr_array) -> float:
    """The nats that these clusters save, with or without a degree correction, whichever is more."""
    return max(assign(cover, memberships) + bonus for cover, bonus in _covers(counts, Control()))


def consolidate(
    counts: sparse.csr_array, cores: sparse.csr_array, min_size: int, budget: Budget
) -> tuple[sparse.csr_array, bool]:
    """Clusters that grow from ``cores``, and whether the budget let them grow to the end.

    Both are vertices x clusters matrices of ones.
    """
    return budget.run("consolidate", partial(_grow, counts, cores, min_size), auto_nodes(counts))


def _grow(
    counts: sparse.csr_array, cores: sparse.csr_array, min_size: int, control: Control
) -> tuple[sparse.csr_array, bool]:
    """Overlap from the start keeps small clusters that touch apart, but can leave a large one as a
    patchwork. So the search also runs with one cluster a vertex first, and the best result wins.
    """
    best, best_saving, is_whole = cores, -np.inf, True
    for cover, bonus in _covers(counts, control):
        for is_split_first in False, True:
            cover.work_left = min(control.max_nodes * WORK_PER_NODE // 4, UNLIMITED)
            start = descend(cover, cores, 1) if is_split_first else cores
            memberships = at_least(descend(cover, start, ANY_NUMBER), min_size)
            is_whole &= cover.work_left >= 0
            if control.signal >= OVER:
                return memberships if best is cores else best, False
            if (reached := assign(cover, memberships) + bonus) > best_saving:
                best, best_saving = memberships, reached
            if control.signal >= LATE:
                return best, False
    return best, is_whole


def _covers(counts: sparse.csr_array, control: Control) -> Iterator[tuple[Cover, float]]:
    """Each with what its propensities save over equal ones, less the cost of stating them."""
    n_vertices, mirrors = counts.shape[0], mirrors_of(counts)
    yield make_cover(counts, mirrors, np.ones(n_vertices), control), 0.0
    if counts.nnz:
        degrees = counts.sum(axis=1)
        ends = degrees.sum()
        # The edges' ends as draws from a Polya urn, against uniform draws.
        urn = gammaln(n_vertices + ends) - gammaln(n_vertices) - gammaln(degrees + 1).sum()
        yield make_cover(counts, mirrors, degrees, control), ends * math.log(n_vertices) - urn
