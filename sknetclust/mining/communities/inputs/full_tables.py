"""Tables in which most pairs have a value, such as similarities or correlations.

That a pair is listed then says nothing. What counts is whether its value is above or below what its
two ends predict, so the table is centred, and becomes a graph with positive and negative edges.

References
----------
Marchenko and Pastur (1967). Distribution of eigenvalues for some sets of random matrices.
Mathematics of the USSR-Sbornik 1, 457.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import canonical

_ROUNDING = 1e-9
_MOST_ROWS = 1000  # whose eigenvalues are computed
_MARGIN = 1.1  # by which the largest eigenvalue of a finite table of noise may pass its limit


@dataclass(frozen=True)
class Centring:
    """Takes factor x strength x strength from each pair, where a strength is the sum of a row.

    This removes a factor that all vertices follow, each by its own amount. The more the strengths'
    signs cancel, the less there is of such a factor, and the less is taken. What is left is divided
    by the ``spreads`` of its two ends, so that it varies alike for all pairs.
    """

    strengths: np.ndarray
    factor: float
    spreads: np.ndarray

    @classmethod
    def of(cls, table: sparse.csr_array) -> tuple["Centring", sparse.csr_array]:
        """The centring of a symmetric table, and its residuals."""
        strengths = table.sum(axis=1)
        over_all_pairs = abs(strengths).sum() ** 2 - strengths @ strengths
        factor = strengths.sum() / over_all_pairs if over_all_pairs > 0 else 0.0
        residuals = table.toarray()
        residuals -= factor * np.outer(strengths, strengths)
        np.fill_diagonal(residuals, 0)
        residuals[abs(residuals) < _ROUNDING] = 0
        spreads = _spreads(residuals)
        residuals /= np.outer(spreads, spreads)
        return cls(strengths, factor, spreads), canonical(sparse.csr_array(residuals))

    def __call__(self, rows: sparse.csr_array) -> sparse.csr_array:
        """The residuals of new vertices, given their values with the table's."""
        residuals = rows.toarray()
        residuals -= self.factor * np.outer(residuals.sum(axis=1), self.strengths)
        spreads = abs(residuals).mean(axis=1).clip(_ROUNDING) / self.spreads.mean()
        residuals /= np.outer(spreads, self.spreads)
        return canonical(sparse.csr_array(residuals))


def _spreads(residuals: np.ndarray) -> np.ndarray:
    """For each row, a number such that two rows' product is their residual's usual size."""
    sizes = abs(residuals).mean(axis=1).clip(_ROUNDING)
    return sizes / np.sqrt(sizes.mean())


def dispersion_of(residuals: sparse.csr_array) -> float:
    """How many times as strong a pattern chance can make here as among independent values.

    Correlations of the same few samples depend on one another. That skews the eigenvalues of their
    noise, which then reach 2 + skew times their root mean square, in place of 2 times.
    """
    n_vertices = residuals.shape[0]
    sample = np.arange(0, n_vertices, -(-n_vertices // _MOST_ROWS))
    values = np.linalg.eigvalsh(residuals[sample][:, sample].toarray())
    while len(values) > 2 and values.std() > _ROUNDING:
        deviations = values - values.mean()
        spread = deviations.std()
        skew = max(np.mean(deviations**3) / spread**3, 0)
        # The largest must not vouch for itself.
        others = deviations[:-1] - deviations[:-1].mean()
        limit = others.std() * (2 + max(np.mean(others**3), 0) / max(others.std() ** 3, _ROUNDING))
        if deviations[-1] <= _MARGIN * limit:
            return float(1 + skew * np.sqrt(n_vertices / len(sample)) / 2) ** 2
        values = values[:-1]  # It is structure, and no noise.
    return 1.0
