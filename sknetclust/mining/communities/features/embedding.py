"""Vertices as points in a few dimensions, near each other if their features are alike.

Flags are weighted by their inverse document frequency, and numbers become normal scores. The points
are the leading principal components of both. If that leaves some directions out, the points are
partly whitened and compared by their angles, as is usual for texts and genes. A vertex without any
features is at the origin.

References
----------
Halko, Martinsson and Tropp (2011). Finding structure with randomness. SIAM Review 53, 217.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from ....graph.arrays.columns import Columns, ranked, score_edges
from ....graph.arrays.matrices import entry_rows
from .. import constants
from ..partitions import as_memberships
from ..task import Task

_SPARE_DIRECTIONS = 8
_COLUMNS_A_TURN = 32
_N_QUANTILES = 256  # of each number, among which a new vertex's value is ranked


@dataclass(frozen=True)
class Table:
    """Some vertices' weighted flags (vertices x flags) and normal scores (numbers x vertices)."""

    flags: sparse.csr_array
    scores: np.ndarray

    @property
    def has_any(self) -> np.ndarray:
        return (np.diff(self.flags.indptr) > 0) | self.scores.any(axis=0)

    def __matmul__(self, directions: np.ndarray) -> np.ndarray:
        n_flags = self.flags.shape[1]
        return self.flags @ directions[:n_flags] + self.scores.T @ directions[n_flags:]


@dataclass(frozen=True)
class Embedding:
    """The map from features to points, and the points of the vertices that it was fitted to.

    Attributes
    ----------
    layout : Columns
        Without any vertex. It sorts new vertices' features into the same flags and numbers.
    flags, numbers : csr_array
        The given columns x those that are used, whose order follows from their content. Copies of
        one column become one.
    flag_weights : ndarray
    flag_length : float
        Long and short lists of flags all get this length, at which a flag weighs as a number does.
    quantiles : list of ndarray
        Of each number's known values.
    directions, centre : ndarray
        A point is its weighted flags and scores, times the directions, less the centre.
    points : ndarray of float32
    """

    layout: Columns
    flags: sparse.csr_array
    numbers: sparse.csr_array
    flag_weights: np.ndarray
    flag_length: float
    quantiles: list[np.ndarray]
    directions: np.ndarray
    centre: np.ndarray
    points: np.ndarray

    def points_of(self, columns: Columns) -> np.ndarray:
        """The points of other vertices."""
        scores = np.zeros(columns.numbers.shape, np.float32)
        for number, quantiles in enumerate(self.quantiles):
            values = columns.numbers[:, number]
            ranks = quantiles.searchsorted(values, "left") + quantiles.searchsorted(values, "right")
            shares = (ranks + 1) / (2 * len(quantiles) + 2)
            scores[:, number] = np.where(np.isnan(values), 0, ndtri(shares))
        n_known = (~np.isnan(columns.numbers) @ self.numbers).clip(1)
        scores = (scores @ self.numbers / n_known).astype(np.float32)
        flags = _weighted(columns, self.flags, self.flag_weights, self.flag_length)
        table = Table(flags, scores.T)
        points = (table @ self.directions - self.centre) * table.has_any[:, None]
        is_reduced = len(self.directions) > len(self.centre)
        return _as_directions(points) if is_reduced else points


def embedding_of(columns: Columns, task: Task) -> tuple[Embedding, Table]:
    """The embedding in which all numbers count alike, and the table that it was made from."""
    # A column's product with fixed random numbers tells its content, wherever it stands.
    probe = np.random.default_rng(0).integers(2**24, size=len(columns.numbers)).astype(float)
    shared = np.flatnonzero(columns.n_flagged > 1)
    flag_copies = np.full(len(columns.n_flagged), -1)
    firsts, flag_copies[shared] = _copies((probe @ columns.flags)[shared])
    flags = as_memberships(flag_copies)
    shares = np.zeros(len(firsts))
    np.maximum.at(shares, flag_copies[shared], columns.shares[shared])
    flag_weights = -np.log(shares.clip(1e-9))
    flag_length = 2 * float(np.sqrt(shares @ (1 - shares)))

    scores, quantiles = normal_scores(columns.numbers, task)
    firsts, number_copies = _copies(np.array([row @ probe for row in scores]))
    numbers = as_memberships(number_copies)
    table = Table(_weighted(columns, flags, flag_weights, flag_length), scores[firsts])
    projection = _principal_components(table, task)
    layout = columns.take(np.zeros(0, int))
    embedding = Embedding(layout, flags, numbers, flag_weights, flag_length, quantiles, *projection)
    return embedding, table


def _copies(digests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first column with each digest, and for each column the place of its digest."""
    _, firsts, places = np.unique(digests, return_index=True, return_inverse=True)
    return firsts, places


def with_relevance(
    embedding: Embedding, table: Table, weights: sparse.csr_array, task: Task
) -> Embedding:
    """With each number scaled by the root of its correlation along the edges."""
    if len(table.scores) < 2:
        return embedding
    n_edges = task.affordable(constants.COMPARED_EDGES, len(table.scores))
    step = 1 + weights.nnz // n_edges
    sources = table.scores[:, entry_rows(weights)[::step]]
    targets = table.scores[:, weights.indices[::step]]
    products = abs(np.einsum("ij,ij->i", sources, targets)) + np.float32(1e-6)
    relevance = np.sqrt(products / products.max())[:, None]
    scaled = Table(table.flags, table.scores * relevance)
    directions, centre, points = _principal_components(scaled, task)
    directions[table.flags.shape[1] :] *= relevance
    return replace(embedding, directions=directions, centre=centre, points=points)


def _weighted(
    columns: Columns, flags: sparse.csr_array, flag_weights: np.ndarray, length: float
) -> sparse.csr_array:
    table = sparse.csr_array(columns.flags @ flags).sorted_indices()
    values = flag_weights[table.indices]
    rows = entry_rows(table)
    lengths = np.sqrt(np.bincount(rows, values**2, table.shape[0]))
    table.data = (values * (length / lengths.clip(1e-12))[rows]).astype(np.float32)
    table.eliminate_zeros()
    return table


def normal_scores(numbers: np.ndarray, task: Task) -> tuple[np.ndarray, list[np.ndarray]]:
    """Numbers x vertices, with 0 for a missing value, and each number's quantiles."""
    scores = np.zeros(numbers.shape[::-1], np.float32)
    quantiles = [np.zeros(0)] * len(scores)

    def fill(first: int) -> None:
        block = numbers[:, first : first + _COLUMNS_A_TURN].T.copy()
        for row, values in enumerate(block, first):
            order, bounds = ranked(values)
            n_tied = np.diff(bounds)
            sums = np.diff(score_edges(len(order))[0, bounds])
            scores[row, order] = np.repeat(sums / n_tied, n_tied) if len(n_tied) > 1 else 0
            step = 1 + len(order) // _N_QUANTILES
            quantiles[row] = values[order[step // 2 :: step]]

    task.each(fill, range(0, len(scores), _COLUMNS_A_TURN))
    return scores, quantiles


def _principal_components(table: Table, task: Task) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The directions, the centre and the points, by subspace iteration."""
    has_any = table.has_any.astype(np.float32)[:, None]
    n_columns = table.flags.shape[1] + len(table.scores)
    rank = constants.N_COMPONENTS

    def projected(directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = table @ directions
        centre = points.sum(axis=0) / max(has_any.sum(), 1)
        return centre, points - has_any * centre

    if n_columns <= rank:
        directions = np.eye(n_columns, dtype=np.float32)
        return directions, *projected(directions)
    shape = n_columns, min(n_columns, rank + _SPARE_DIRECTIONS)
    directions = task.random("components").standard_normal(shape, np.float32)
    cost = table.flags.nnz + table.scores.size / 8 + n_columns * rank
    for n_done in range(task.affordable(constants.COMPONENT_STEPS, cost)):
        if n_done and task.is_hurried:
            break
        points = projected(directions)[1]
        directions = np.linalg.qr(np.vstack([table.flags.T @ points, table.scores @ points]))[0]
    points = projected(directions)[1]
    variances, axes = np.linalg.eigh(points.T @ points)
    variances = variances[-rank:].clip(1e-30)
    # The last direction that is kept stands for the noise, which is taken out of each.
    scales = np.sqrt(1 - variances[0] / variances)
    scales *= (variances / variances[-1]) ** (-constants.WHITENING / 2)
    directions = directions @ (axes[:, -rank:] * scales)
    centre, points = projected(directions)
    return directions, centre, _as_directions(points)


def _as_directions(points: np.ndarray) -> np.ndarray:
    return points / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-12)
