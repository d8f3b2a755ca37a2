"""How many times over the features say the same thing.

References
----------
Hutchinson (1990). A stochastic estimator of the trace of the influence matrix for Laplacian
smoothing splines. Communications in Statistics: Simulation and Computation 19, 433.
"""

import numpy as np

from ....graph.arrays.columns import Columns
from ..task import Task
from .embedding import normal_scores

_N_PROBES = 32
_FEWEST_HOLDERS = 30  # A rarer flag's correlations are mostly noise.
_MOST_ROWS = 2000


def redundancy_of(columns: Columns, task: Task) -> float:
    """A feature's mean sum of squared correlations with all, less what sampling adds.

    It is m for m copies of each feature. The matrix of correlations may be huge, so the trace of
    its square is estimated from random vectors over the vertices.
    """
    rows = np.arange(0, len(columns.numbers), 1 + len(columns.numbers) // _MOST_ROWS)
    is_common = columns.n_flagged >= _FEWEST_HOLDERS
    flags = columns.flags[rows][:, is_common]
    scores = normal_scores(columns.numbers[rows], task)[0].astype(float)
    shares = flags.sum(axis=0) / len(rows)
    variances = np.r_[shares * (1 - shares), scores.var(axis=1)]
    # The two flags of a column with two values are one feature.
    is_one_of_two = np.bincount(columns.flag_dims)[columns.flag_dims[is_common]] == 2
    counts = np.r_[np.where(is_one_of_two, 1 / 2, 1), np.ones(len(scores))] * (variances > 1e-9)
    if counts.sum() < 2:
        return 1.0
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(rows), _N_PROBES))
    probes -= probes.mean(axis=0)
    loadings = np.vstack([flags.T @ probes, scores @ probes])
    loadings *= (counts / variances.clip(1e-9))[:, None] / len(rows)
    images = flags @ loadings[: len(shares)] + scores.T @ loadings[len(shares) :]
    squares = len(rows) * images.var(axis=0).mean() / counts.sum()
    return max(float(squares - (counts.sum() - 1) / len(rows)), 1.0)
