"""The descent on a graph's plain edges, which ``consolidate`` and ``description_score`` use."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from ...graph.matrices import mirrors_of
from ..budget import Control
from .cover import Cover, assign, make_cover
from .descent import ANY_NUMBER, at_least, descend


def graph_saving(counts: sparse.csr_array, memberships: sparse.csr_array) -> float:
    """The nats that these clusters save, with or without a degree correction, whichever is more."""
    return max(assign(cover, memberships) + bonus for cover, bonus in _covers(counts))


def consolidate(
    counts: sparse.csr_array, cores: sparse.csr_array, min_size: int
) -> sparse.csr_array:
    """Clusters that grow from ``cores``; both are vertices x clusters matrices of ones.

    Overlap from the start keeps small clusters that touch apart, but can leave a large one as a
    patchwork. So the search also runs with one cluster a vertex first, and the best result wins.
    """
    best, best_saving = cores, -np.inf
    for cover, bonus in _covers(counts):
        for start in cores, descend(cover, cores, 1):
            memberships = at_least(descend(cover, start, ANY_NUMBER), min_size)
            if (reached := assign(cover, memberships) + bonus) > best_saving:
                best, best_saving = memberships, reached
    return best


def _covers(counts: sparse.csr_array) -> Iterator[tuple[Cover, float]]:
    """Each with what its propensities save over equal ones, less the cost of stating them."""
    n_vertices, mirrors = counts.shape[0], mirrors_of(counts)
    yield make_cover(counts, mirrors, np.ones(n_vertices), Control()), 0.0
    if counts.nnz:
        degrees = counts.sum(axis=1)
        ends = degrees.sum()
        # The edges' ends as draws from a Polya urn, against uniform draws.
        urn = gammaln(n_vertices + ends) - gammaln(n_vertices) - gammaln(degrees + 1).sum()
        yield make_cover(counts, mirrors, degrees, Control()), ends * math.log(n_vertices) - urn
