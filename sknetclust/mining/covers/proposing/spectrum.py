"""Divisions of vertices that have the same friends and foes, or send to and receive from the same.

Each vertex is a point in the leading singular vectors of the graph, with the degrees evened out as
by Rohe, Qin and Yu (2016). k-means then divides the points' directions.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq
from sklearn.cluster import kmeans_plusplus

from ...control import HURRY, Control
from ..parts import as_memberships, at_least_so_many

_N_STEPS, _SPARE_DIRECTIONS = 12, 8
_COMMON = 0.9
_NOISE_EDGE = 3  # Independent noise reaches 2, and the correlations of short series a little more.
_N_SAMPLED, _POINTS_A_GROUP = 4000, 40  # from which k-means finds the centres


@dataclass(frozen=True)
class Spectrum:
    sides: list[np.ndarray]  # vertices x directions, the strongest first: for arcs, out and in
    values: np.ndarray
    sum_of_squares: float  # of all values, also of those that are left out

    @property
    def has_common_factor(self) -> bool:
        """Whether nearly all vertices move together, as stocks do with their market."""
        first = self.sides[0][:, 0]
        return bool(abs(first.sum()) > _COMMON * abs(first).sum())

    @property
    def n_beyond_noise(self) -> int:
        """How many values are far above what the rest of the matrix would give as noise."""
        rest = (self.sum_of_squares - np.cumsum(self.values.astype(float) ** 2)).clip(0)
        is_beyond = self.values > _NOISE_EDGE * np.sqrt(rest / len(self.sides[0]))
        return int(np.flatnonzero(np.r_[True, is_beyond])[-1])

    def division(self, n_groups: int, n_tries: int, random: np.random.Generator) -> np.ndarray:
        """The tightest of so many runs of k-means."""
        points = np.hstack([side[:, :n_groups] for side in self.sides])
        points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
        size = min(len(points), max(_N_SAMPLED, _POINTS_A_GROUP * n_groups))
        sample = points[random.choice(len(points), size, replace=False)]
        sample += 1e-4 * random.standard_normal(sample.shape, np.float32)  # so that all differ
        runs = [_centres(sample, n_groups, random) for _ in range(n_tries)]
        centres = min(runs, key=lambda own: (vq(sample, own)[1] ** 2).sum())
        return at_least_so_many(vq(points, centres)[0], n_groups)


def _centres(points: np.ndarray, n_groups: int, random: np.random.Generator) -> np.ndarray:
    start = kmeans_plusplus(points, n_groups, random_state=random.integers(2**31))[0]
    for _ in range(_N_STEPS):
        labels = vq(points, start, check_finite=False)[0]
        sizes = np.bincount(labels, minlength=n_groups)
        sums = as_memberships(labels, n_groups).T @ points
        start[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
    return start


def spectrum_of(
    graph: sparse.csr_array, is_directed: bool, rank: int, seed: int, control: Control
) -> Spectrum:
    """Of a symmetric graph, whose weights may be negative, only the positive eigenvalues count."""
    scales = [(own + own.mean()) ** -0.5 for own in map(abs(graph).sum, (1, 0))]
    matrix = sparse.csr_array(graph * scales[0][:, None] * scales[1], dtype=np.float32)
    back = matrix.T.tocsr()
    # Up to half of the strongest directions of a symmetric graph have negative eigenvalues.
    width = min(graph.shape[0], rank * (2 - is_directed) + _SPARE_DIRECTIONS)
    basis = np.random.default_rng(seed).standard_normal((graph.shape[0], width), np.float32)
    for step in range(_N_STEPS):
        if not step or control.signal < HURRY:
            basis = _orthonormal(back @ _orthonormal(matrix @ basis))
    image = matrix @ basis
    values, axes = np.linalg.eigh((image if is_directed else basis).T @ image)
    values, axes = values[::-1][:rank], axes[:, ::-1][:, :rank]
    squares = float(matrix.data @ matrix.data.astype(float))
    if not is_directed:
        return Spectrum([basis @ axes * (values > 0)], values, squares)
    is_real = values > 1e-6 * values[0]
    return Spectrum(
        [image @ axes * is_real / np.sqrt(abs(values) + 1e-30), basis @ axes * is_real],
        values,
        squares,
    )


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """By their products, which is many times as fast as a QR decomposition of a tall matrix."""
    values, axes = np.linalg.eigh(vectors.T @ vectors)
    return vectors @ (axes * (values > 1e-6 * values[-1]) / np.sqrt(abs(values) + 1e-30))
