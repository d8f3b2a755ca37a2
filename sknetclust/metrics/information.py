"""Scores for overlapping vertex sets that give a clustering no credit for chance."""

from numbers import Integral

import numpy as np
from scipy import sparse
from scipy.special import entr

from ..aliases import ClusteringLike
from .clusterings import Clustering, align
from .matching import overlaps

_PAIRS_PER_BLOCK = 1 << 22


def onmi_score(
    truth: ClusteringLike, found: ClusteringLike, n_vertices: int | None = None
) -> float:
    """Overlapping normalised mutual information, by the larger of the two entropies.

    The measure is from McDaid, Greene and Hurley (2011). Unlike F1, it is 0 for a cluster that
    holds everyone.

    Parameters
    ----------
    truth, found : clustering
        As for :func:`f1_score`.
    n_vertices : int, optional
        The size of the graph. The default counts the vertices that are in any cluster.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> from sknetclust.metrics import onmi_score
    >>> onmi_score([{0, 1, 2}, {2, 3, 4}], [{0, 1, 2, 3, 4}])
    0.0
    """
    first, second = align(truth, found, with_dims=False)
    total = _total(first, second, n_vertices)
    entropies = [
        entr(side.sizes / total) + entr(1 - side.sizes / total) for side in (first, second)
    ]
    largest = max(each.sum() for each in entropies)
    if not largest or not first.vertices.nnz or not second.vertices.nnz:
        return float(not largest and bool(first.vertices.nnz) == bool(second.vertices.nnz))
    best = [np.zeros(len(each)) for each in entropies]  # each cluster's most informative partner

    def consider(rows: np.ndarray, columns: np.ndarray, shared: np.ndarray) -> None:
        own, other = first.sizes[rows], second.sizes[columns]
        counts = shared, total - own - other + shared, own - shared, other - shared
        both, neither, only_own, only_other = (entr(count / total) for count in counts)
        # A cluster tells as much about its complement as about itself, which must not count.
        agree = both + neither >= only_own + only_other
        joint = both + neither + only_own + only_other
        mutual = (entropies[0][rows] + entropies[1][columns] - joint) * agree
        np.maximum.at(best[0], rows, mutual)
        np.maximum.at(best[1], columns, mutual)

    for pairs in overlaps(first, second):
        consider(*pairs)
    # Two clusters without a common vertex can agree only if they hold half the graph between them.
    for side, other, step in (first, second, 1), (second, first, -1):
        for large in np.flatnonzero(4 * side.sizes >= total):
            shared = other.vertices @ side.vertices[[large]].toarray()[0]
            rows, columns = (np.full(len(shared), large), np.arange(len(shared)))[::step]
            consider(rows, columns, shared)
    return float(min((best[0].sum() + best[1].sum()) / 2 / largest, 1))


def omega_score(
    truth: ClusteringLike, found: ClusteringLike, n_vertices: int | None = None
) -> float:
    """The omega index: how often two vertices share as many clusters in both, beyond chance.

    The measure is from Collins and Dent (1988). For two partitions it is the adjusted Rand index.

    Parameters
    ----------
    truth, found : clustering
        As for :func:`f1_score`.
    n_vertices : int, optional
        The size of the graph. The default counts the vertices that are in any cluster.

    Returns
    -------
    float
        1 at best, about 0 by chance, and negative below that.

    Examples
    --------
    >>> from sknetclust.metrics import omega_score
    >>> omega_score([{0, 1, 2}, {2, 3, 4}], [{2, 3, 4}, {0, 1, 2}])
    1.0
    """
    first, second = align(truth, found, with_dims=False)
    total = _total(first, second, n_vertices)
    # One number holds both counts of a pair: shared true clusters x base + shared found ones.
    base, n_pairs = len(second.sizes) + 1, total * (total - 1) // 2
    both = sparse.vstack([first.vertices, second.vertices]).T.tocsr().sorted_indices()
    # Vertices with the same clusters are taken together.
    kinds: dict[bytes, int] = {}
    keys = (row.tobytes() for row in np.split(both.indices, both.indptr[1:-1]))
    models, counts = np.unique(
        [kinds.setdefault(key, v) for v, key in enumerate(keys)], return_counts=True
    )
    both = both[models]
    holders = both.T.tocsr()
    holders.data = np.repeat(
        np.repeat([base, 1], [len(first.sizes), base - 1]), np.diff(holders.indptr)
    )
    tallies = {0: n_pairs}
    work = np.minimum(both @ np.diff(holders.indptr), len(models))
    starts = np.unique(np.cumsum(work) // _PAIRS_PER_BLOCK, return_index=True)[1]
    for start, stop in zip(starts, [*starts[1:], len(models)], strict=True):
        block = (both[start:stop] @ holders).tocoo()
        rows, columns = block.row + start, block.col
        pairs = np.where(
            rows == columns,
            counts[rows] * (counts[rows] - 1) // 2,
            counts[rows] * counts[columns] * (rows < columns),
        )
        codes, places = np.unique(block.data, return_inverse=True)
        for code, count in zip(codes.tolist(), np.bincount(places, pairs).tolist(), strict=True):
            tallies[code] = tallies.get(code, 0) + int(count)
            tallies[0] -= int(count)
    in_truth, in_found = np.divmod(list(tallies), base)
    shares, n_counts = (
        np.array(list(tallies.values())) / max(n_pairs, 1),
        max(in_truth.max(), in_found.max()) + 1,
    )
    expected = np.bincount(in_truth, shares, n_counts) @ np.bincount(in_found, shares, n_counts)
    if not shares[in_truth != in_found].any():
        return 1.0
    return float((shares[in_truth == in_found].sum() - expected) / (1 - expected))


def _total(first: Clustering, second: Clustering, n_vertices: int | None) -> int:
    covered = len(np.union1d(first.vertices.indices, second.vertices.indices))
    if n_vertices is None:
        return max(covered, 1)
    if not isinstance(n_vertices, Integral) or n_vertices < max(covered, 1):
        raise ValueError(
            f"n_vertices must be an integer of at least {max(covered, 1):,}, as the clusters hold "
            f"that many vertices, not {n_vertices!r}."
        )
    return int(n_vertices)
