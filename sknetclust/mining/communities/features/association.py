"""Whether the features follow the graph: a permutation test on the points of near vertices."""

import numpy as np
from scipy import sparse

from .. import constants
from ..task import Task

_N_WALKS = 8000
_WALKS_A_VERTEX = 8
# After so many shuffles, the test ends if the points are so many standard deviations above them.
_OBVIOUS = {12: 12.0, 60: 6.0}


def follow_the_graph(
    points: np.ndarray, weights: sparse.csr_array, types: np.ndarray, task: Task
) -> bool:
    """Whether vertices one or two steps apart are more alike than in any of many shuffles.

    Two steps also show features by which edges join unlike vertices, or those of one type alone.
    The points are shuffled among the vertices of each type.
    """
    has_point = np.asarray(points.any(axis=1))
    holders = np.flatnonzero(has_point & (np.diff(weights.indptr) > 0))
    if len(holders) <= constants.N_NEIGHBORS:
        return False
    random = task.random("association")
    origins = np.sort(random.choice(holders, min(_N_WALKS, _WALKS_A_VERTEX * len(holders))))
    after_one = _random_neighbors(weights, origins, random)
    ends = np.array([after_one, _random_neighbors(weights, after_one, random)])
    is_pair = has_point[ends] & (ends != origins)
    n_steps, walks = np.nonzero(is_pair)
    involved, places = np.unique(np.r_[origins, ends[is_pair]], return_inverse=True)
    firsts = places[walks]
    seconds = places[len(origins) :]
    points = points[involved]
    types = types[involved]

    def agreement(rows: np.ndarray) -> np.ndarray:
        products = np.einsum("ij,ij->i", points[rows[firsts]], points[rows[seconds]])
        return np.bincount(n_steps, products, 2)

    rows = np.arange(len(points))
    by_type = [np.flatnonzero(types == vertex_type) for vertex_type in np.unique(types)]
    observed = agreement(rows)
    is_ahead = np.ones(2, bool)
    shuffled: list[np.ndarray] = []
    while len(shuffled) < constants.N_SHUFFLES and is_ahead.any() and not task.is_hurried:
        for of_one_type in by_type:
            rows[of_one_type] = random.permutation(of_one_type)
        shuffled.append(agreement(rows))
        is_ahead &= observed > shuffled[-1] + 1e-6
        if len(shuffled) in _OBVIOUS:
            bar = np.mean(shuffled, axis=0) + _OBVIOUS[len(shuffled)] * np.std(shuffled, axis=0)
            if (is_ahead & (observed > bar)).any():
                break
    return bool(is_ahead.any())


def _random_neighbors(
    weights: sparse.csr_array, vertices: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """One neighbour of each of these vertices, drawn by weight."""
    cumulative = np.r_[0, weights.data.cumsum()]
    first = weights.indptr[vertices]
    stop = weights.indptr[vertices + 1]
    drawn = random.uniform(cumulative[first], cumulative[stop])
    return weights.indices[(cumulative.searchsorted(drawn, "right") - 1).clip(first, stop - 1)]
