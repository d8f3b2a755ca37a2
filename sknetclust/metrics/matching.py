"""Scores that compare a clustering with the true one. Each is 1 at best and 0 at worst."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..aliases import ClusteringLike
from .clusterings import Clustering, align

_F1_KINDS = ("symmetric", "recall", "precision", "merge")
_ENTRIES_PER_BLOCK = 1 << 21


def f1_score(truth: ClusteringLike, found: ClusteringLike, kind: str = "symmetric") -> float:
    """F1 between two overlapping clusterings, on their vertex sets.

    Two sets match by ``f(A, B) = 2 |A & B| / (|A| + |B|)``.

    Parameters
    ----------
    truth, found : clustering
        A fitted estimator, a list of ``Cluster``, a list of ``(vertices, dims)`` pairs, a list
        of vertex sets, a label vector (-1 for none) or a sparse vertices x clusters matrix.
    kind : {"symmetric", "recall", "precision", "merge"}, default="symmetric"
        ``"recall"`` is the mean, over the true clusters, of the best match with a found one.
        ``"precision"`` swaps the sides, and ``"symmetric"`` is the harmonic mean of the two.
        ``"merge"`` gives each found cluster to the true ones of which it covers the largest
        share, and matches each true cluster with the union of what it was given.

    Returns
    -------
    float
        Two empty clusterings score 1, and one empty clustering scores 0.

    Examples
    --------
    >>> from sknetclust.metrics import f1_score
    >>> f1_score([{0, 1, 2, 3}], [{0, 1}, {2, 3}], kind="merge")
    1.0
    """
    if kind not in _F1_KINDS:
        raise ValueError(f"kind must be one of {', '.join(map(repr, _F1_KINDS))}; got {kind!r}.")
    truth, found = align(truth, found, with_dims=False)
    if _either_is_empty(truth, found):
        return _score_of_empty(truth, found)
    if kind == "merge":
        return _merged_f1(truth, found)
    recall, precision = _mean_best_matches(truth, found)
    scores = {"recall": recall, "precision": precision}
    return scores.get(kind, _harmonic_mean(recall, precision))


def e4sc_score(truth: ClusteringLike, found: ClusteringLike) -> float:
    """E4SC: the symmetric F1 on cells, the pairs of a cluster's vertices and dimensions.

    The measure is from Günnemann, Färber, Müller, Assent and Seidl (CIKM 2011).

    Parameters
    ----------
    truth, found : clustering
        A fitted estimator, a list of ``Cluster`` or a list of ``(vertices, dims)`` pairs.

    Returns
    -------
    float

    Examples
    --------
    >>> from sknetclust.metrics import e4sc_score
    >>> e4sc_score([([0, 1, 2], [0, 1])], [([0, 1, 2], [1, 2])])
    0.5
    """
    truth, found = align(truth, found, with_dims=True)
    if _either_is_empty(truth, found):
        return _score_of_empty(truth, found)
    return _harmonic_mean(*_mean_best_matches(truth, found))


def rnia_score(truth: ClusteringLike, found: ClusteringLike) -> float:
    """One minus the relative non-intersecting area: how alike the two cover the cells.

    A cell counts as often as it is covered. How the cells are split into clusters is ignored.

    Parameters
    ----------
    truth, found : clustering
        A fitted estimator, a list of ``Cluster`` or a list of ``(vertices, dims)`` pairs.

    Returns
    -------
    float

    Examples
    --------
    >>> from sknetclust.metrics import rnia_score
    >>> rnia_score([([0, 1, 2, 3], [0])], [([0, 1], [0]), ([2, 3], [0])])
    1.0
    """
    truth, found = align(truth, found, with_dims=True)
    if _either_is_empty(truth, found):
        return _score_of_empty(truth, found)
    intersection, union = _covered_cells(truth, found)
    return intersection / union


def ce_score(truth: ClusteringLike, found: ClusteringLike) -> float:
    """One minus the clustering error: as :func:`rnia_score`, with clusters matched one to one.

    Parameters
    ----------
    truth, found : clustering
        A fitted estimator, a list of ``Cluster`` or a list of ``(vertices, dims)`` pairs.

    Returns
    -------
    float

    Examples
    --------
    >>> from sknetclust.metrics import ce_score
    >>> ce_score([([0, 1, 2, 3], [0])], [([0, 1], [0]), ([2, 3], [0])])
    0.5
    """
    truth, found = align(truth, found, with_dims=True)
    if _either_is_empty(truth, found):
        return _score_of_empty(truth, found)
    rows, columns, shared = map(np.concatenate, zip(*overlaps(truth, found), strict=True))
    n_true = len(truth.sizes)
    # The solver matches every row, so each gets a spare column. One is added to all weights,
    # as a zero would be no entry.
    weights = sparse.coo_array((shared + 1.0, (rows, columns)), (n_true, len(found.sizes)))
    weights = sparse.csr_array(sparse.hstack([weights, sparse.eye_array(n_true)]))
    # In older SciPy it takes 32-bit indices only.
    weights.indices = weights.indices.astype(np.int32)
    weights.indptr = weights.indptr.astype(np.int32)
    matching = min_weight_full_bipartite_matching(weights, maximize=True)
    return float(weights[matching].sum() - n_true) / _covered_cells(truth, found)[1]


def _either_is_empty(truth: Clustering, found: Clustering) -> bool:
    return not truth.vertices.nnz or not found.vertices.nnz


def _score_of_empty(truth: Clustering, found: Clustering) -> float:
    return float(truth.vertices.nnz == found.vertices.nnz)


def _harmonic_mean(first: float, second: float) -> float:
    return 2 * first * second / (first + second) if first + second else 0.0


def overlaps(
    first: Clustering, second: Clustering
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The pairs of clusters that share a vertex, and their overlap, for a few of ``first`` at once.

    One vertex in every cluster makes all pairs overlap, so they are never held together.
    """
    holders = sparse.csr_array(second.vertices.T)
    work = np.minimum(first.vertices @ np.diff(holders.indptr), len(second.sizes))
    if first.dims is not None and second.dims is not None:
        dims_per_pair = first.dims.nnz // len(work) + second.dims.nnz // len(second.sizes)
        work = work * dims_per_pair
    starts = np.unique(np.cumsum(work) // _ENTRIES_PER_BLOCK, return_index=True)[1]
    for start, stop in zip(starts, [*starts[1:], len(work)], strict=True):
        block = (first.vertices[start:stop] @ holders).tocoo()
        rows, columns, shared = block.row + start, block.col, block.data
        if first.dims is not None and second.dims is not None:
            shared = shared * first.dims[rows].multiply(second.dims[columns]).sum(axis=1)
        yield rows, columns, shared


def _mean_best_matches(truth: Clustering, found: Clustering) -> tuple[float, float]:
    true_sizes, found_sizes = truth.sizes, found.sizes
    recalls, precisions = np.zeros(len(true_sizes)), np.zeros(len(found_sizes))
    for rows, columns, shared in overlaps(truth, found):
        matches = 2 * shared / (true_sizes[rows] + found_sizes[columns])
        np.maximum.at(recalls, rows, matches)
        np.maximum.at(precisions, columns, matches)
    return float(recalls.mean()), float(precisions.mean())


def _merged_f1(truth: Clustering, found: Clustering) -> float:
    true_sizes = truth.sizes
    best = np.zeros(len(found.sizes))
    unions = sparse.csr_array(truth.vertices.shape, dtype=np.int64)
    for rows, columns, shared in overlaps(found, truth):
        covered = shared / true_sizes[columns]
        np.maximum.at(best, rows, covered)
        wins = covered == best[rows]
        given = sparse.csr_array(
            (shared[wins], (columns[wins], rows[wins])), (len(true_sizes), len(best))
        )
        unions += given @ found.vertices
    common = (unions > 0).multiply(truth.vertices).sum(axis=1)
    return float(np.mean(2 * common / (true_sizes + np.diff(unions.indptr))))


def _covered_cells(truth: Clustering, found: Clustering) -> tuple[int, int]:
    """The sums over all cells of the smaller and of the larger cover count."""
    true_cover, found_cover = (sparse.csr_array(s.vertices.T @ s.dims) for s in (truth, found))
    intersection = int(true_cover.minimum(found_cover).sum())
    return intersection, int(truth.sizes.sum() + found.sizes.sum()) - intersection
