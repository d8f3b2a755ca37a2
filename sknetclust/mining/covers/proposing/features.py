"""The features in the two forms that the proposals use, if they follow the graph at all."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ....graph.arrays.columns import Columns, ranked, score_edges
from ....graph.arrays.matrices import entry_rows
from ...control import HURRY
from ..task import Task
from .likeness import Likeness, follows, likeness_of
from .points import points_of
from .profiles import FeatureCode

_MOST_NUMBERS = 64  # in the profiles, whose time grows with each
_N_EDGES = 4000  # on which the numbers are compared
_COLUMNS_A_TURN = 32


def features_of(
    columns: Columns, weights: sparse.csr_array, types: np.ndarray, task: Task
) -> tuple[FeatureCode, Likeness] | tuple[None, None]:
    """As profiles for the fine groups, and as a layer of edges for the broad ones."""
    scores = _normal_scores(columns.numbers, task)
    if task.control.signal >= HURRY:
        return None, None
    points = points_of(columns.flags, columns.shares, scores.T, task.seed)
    if not follows(points, weights, types, task.seed):
        return None, None
    if len(scores) > 1:  # Only now, as the test must not know which numbers follow the edges.
        relevance = _relevance(scores, weights)
        scores *= relevance[:, None]
        points = points_of(columns.flags, columns.shares, scores.T, task.seed)
        kept = np.sort(np.argsort(-relevance, kind="stable")[:_MOST_NUMBERS])
        columns = replace(
            columns, number_dims=columns.number_dims[kept], numbers=columns.numbers[:, kept]
        )
    likeness = likeness_of(points, weights, task)
    return (None, None) if likeness is None else (FeatureCode.of(columns), likeness)


def _normal_scores(numbers: np.ndarray, task: Task) -> np.ndarray:
    """Numbers x vertices, with 0 for a missing value."""
    scores = np.zeros(numbers.shape[::-1], np.float32)

    def fill(first: int) -> None:
        for row, values in enumerate(numbers[:, first : first + _COLUMNS_A_TURN].T.copy(), first):
            order, bounds = ranked(values)
            counts, sums = np.diff(bounds), np.diff(score_edges(len(order))[0, bounds])
            scores[row, order] = np.repeat(sums / counts, counts)

    task.each(fill, range(0, len(scores), _COLUMNS_A_TURN))
    return scores


def _relevance(scores: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """For each number, the root of its correlation along the edges, over the strongest one's."""
    step = 1 + weights.nnz // _N_EDGES
    one, other = entry_rows(weights)[::step], weights.indices[::step]
    sums = abs(np.einsum("ij,ij->i", scores[:, one], scores[:, other])) + np.float32(1e-6)
    return np.sqrt(sums / sums.max())
