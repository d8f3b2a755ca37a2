"""Vertices as points, from their features and their neighbours', and k-means on those points."""

import numpy as np
from scipy import sparse
from sklearn.cluster import kmeans_plusplus
from sklearn.utils.extmath import randomized_svd

from ..control import LATE, Control
from .partitions import as_memberships
from .profiles import FeatureCode

_MIN_RANK, _MAX_RANK = 24, 128
_RESTART, _N_STEPS = 0.1, 10
_N_RUNS, _MAX_STEPS, _SAMPLE = 8, 50, 20_000
_CELLS_PER_BLOCK = 1 << 22


def unit_rows(points: np.ndarray) -> np.ndarray:
    return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)


def feature_points(code: FeatureCode, seed: int, n_groups: int = 0) -> np.ndarray:
    """The features' leading singular vectors. A vertex without any features is at the origin.

    Flags are weighted by their inverse document frequency. Numbers come as normal scores.
    """
    columns = code.columns
    rarity = -np.log(np.maximum(columns.shares, 1e-9)) * (columns.n_flagged > 1)
    flags = columns.flags @ sparse.diags_array(rarity)
    lengths = np.sqrt(flags.power(2).sum(axis=1))
    # Long and short lists of flags get one length, at which a flag weighs about as a number does.
    typical = np.sqrt((columns.shares * (1 - columns.shares)).sum() + 1e-12)
    flags = sparse.diags_array(2 * typical / np.maximum(lengths, 1e-12)) @ flags
    table = sparse.hstack([flags, code.scores], format="csr")
    rank = min(max(_MIN_RANK, 2 * n_groups), _MAX_RANK, *table.shape)
    # Broad groups need the directions exactly. For likeness along edges, rough ones do.
    left, values, _ = randomized_svd(
        table,
        rank,
        n_oversamples=40 if n_groups else 0,
        n_iter=4 if n_groups else 2,
        random_state=seed,
    )
    points, has_any = left * values, abs(table).sum(axis=1) > 0
    if not has_any.any():
        return points
    points[has_any] -= points[has_any].mean(axis=0)
    points[~has_any] = 0
    return points


def smoothed(points: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """Each point as an average over the vertices nearby, by personalised PageRank."""
    # Equal spread in all directions, except those that hold next to nothing.
    spread = points.std(axis=0)
    current = points = unit_rows(points / np.maximum(spread, spread.max() / 10 + 1e-12))
    graph = weights + sparse.eye_array(len(points)) * (weights.data.mean() if weights.nnz else 1)
    step = sparse.csr_array(sparse.diags_array((1 - _RESTART) / graph.sum(axis=1)) @ graph)
    for _ in range(_N_STEPS):
        current = step @ current + _RESTART * points
    return unit_rows(current - current.mean(axis=0))


def leading(points: np.ndarray, n_directions: int) -> np.ndarray:
    """The points in their principal directions alone, with the spreads half evened out."""
    points = unit_rows(points)
    points = points - points.mean(axis=0)
    values, vectors = np.linalg.eigh(points.T @ points)
    scales = np.maximum(values[-n_directions:], values[-1] / 16 + 1e-12) ** -0.25
    return unit_rows(points @ vectors[:, -n_directions:] * scales)


def k_means(points: np.ndarray, n_groups: int, seed: int, control: Control) -> np.ndarray:
    """The best of a few runs on a sample. scikit-learn's cannot be stopped, and uses OpenMP."""
    random = np.random.default_rng(seed)
    sample = points[random.permutation(len(points))[: max(_SAMPLE, 5 * n_groups)]].astype(
        np.float32
    )
    best, best_fit = sample[:n_groups], -np.inf
    for _ in range(max(1, min(_N_RUNS, 200 // n_groups))):
        if control.signal >= LATE:
            break
        centres = kmeans_plusplus(sample, n_groups, random_state=random.integers(2**31))[0]
        fit = -np.inf
        for _ in range(_MAX_STEPS):
            members = as_memberships(_nearest(sample, centres), n_groups).T
            sums, sizes = members @ sample, np.maximum(members.sum(axis=1), 1)[:, None]
            centres, last, fit = (sums / sizes).astype(np.float32), fit, (sums**2 / sizes).sum()
            if fit - last <= 1e-5 * fit or control.signal >= LATE:
                break
        if fit > best_fit:
            best, best_fit = centres, fit
    return _nearest(points, best)


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    halves = (centres**2).sum(axis=1) / 2
    blocks = np.array_split(points, 1 + len(points) * len(centres) // _CELLS_PER_BLOCK)
    return np.concatenate([(block @ centres.T - halves).argmax(axis=1) for block in blocks])
