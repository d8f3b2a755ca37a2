"""Vertices as points in a few dimensions, near each other if their features are alike."""

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import entry_rows

_RANK, _SPARE_DIRECTIONS, _N_STEPS = 32, 8, 3


def points_of(
    flags: sparse.csr_array, shares: np.ndarray, scores: np.ndarray, seed: int
) -> np.ndarray:
    """The features' principal components. A vertex without any features is at the origin.

    Flags are weighted by their inverse document frequency. Numbers come as normal scores.
    """
    is_shared = np.bincount(flags.indices, minlength=len(shares)) > 1
    values = (-np.log(np.maximum(shares, 1e-9)) * is_shared)[flags.indices]
    rows = entry_rows(flags)
    lengths = np.sqrt(np.bincount(rows, values**2, flags.shape[0]))
    # Long and short lists of flags get one length, at which a flag weighs about as a number does.
    values *= (2 * np.sqrt(shares @ (1 - shares)) / np.maximum(lengths, 1e-12))[rows]
    weighted = sparse.csr_array(
        (values.astype(np.float32), flags.indices, flags.indptr), flags.shape
    )
    return _components(weighted, scores, (lengths > 0) | scores.any(axis=1), seed)


def _components(
    left: sparse.csr_array, right: np.ndarray, has_any: np.ndarray, seed: int
) -> np.ndarray:
    """Of two tables side by side, centred on some rows, by the method of Halko et al. (2011)."""
    width, counts = left.shape[1] + right.shape[1], has_any.astype(np.float32)[:, None]

    def projected(directions: np.ndarray) -> np.ndarray:
        points = left @ directions[: left.shape[1]] + right @ directions[left.shape[1] :]
        return points - counts * (points.sum(axis=0) / max(counts.sum(), 1))

    if width <= _RANK:
        return projected(np.eye(width, dtype=np.float32))
    shape = width, min(width, _RANK + _SPARE_DIRECTIONS)
    directions = np.random.default_rng(seed).standard_normal(shape, np.float32)
    for _ in range(_N_STEPS):
        points = projected(directions)
        directions = np.linalg.qr(np.vstack([left.T @ points, right.T @ points]))[0]
    points = projected(directions)
    variances, axes = (own[..., -_RANK:] for own in np.linalg.eigh(points.T @ points))
    # The last direction that is kept stands for the noise, which is taken out of each.
    return points @ (
        axes * np.sqrt(1 - variances[0].clip(0) / variances.clip(max(variances[0], 1e-30)))
    )
