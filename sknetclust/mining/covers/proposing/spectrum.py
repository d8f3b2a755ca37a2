"""Divisions of vertices that have the same friends and foes, or send to and receive from the same.

Each vertex is a point in the leading singular vectors of the graph, with the degrees evened out as
by Rohe, Qin and Yu (2016). k-means then divides the points' directions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq
from sklearn.cluster import kmeans_plusplus

from ...control import HURRY, Control
from ..parts import as_memberships, at_least_so_many

_N_STEPS, _SPARE_DIRECTIONS = 12, 8
_COMMON = 0.9
_MARGIN, _DROP, _N_PROBES = 1.25, 1.2, 16
_N_SAMPLED, _POINTS_A_GROUP = 4000, 40  # from which k-means finds the centres


@dataclass(frozen=True)
class Spectrum:
    sides: list[np.ndarray]  # vertices x directions, the strongest first: for arcs, out and in
    values: np.ndarray
    matrix: sparse.csr_array

    @property
    def has_common_factor(self) -> bool:
        """Whether nearly all vertices move together, as stocks do with their market."""
        first = self.sides[0][:, 0]
        return bool(abs(first.sum()) > _COMMON * abs(first).sum())

    @cached_property
    def n_beyond_noise(self) -> int:
        """How many values of a symmetric matrix lie beyond what the later ones would give as noise.

        Noise reaches 2 + its skew times its root mean square (Marchenko and Pastur 1967). The skew
        is large for short series, and is measured on random vectors, as Hutchinson (1990) does.
        Values of noise crowd together, so the last real one is also well above the next.
        """
        vectors, values = self.sides[0], self.values.clip(0).astype(float)
        probes = np.random.default_rng(0).choice(
            np.array([-1, 1], np.float32), (len(vectors), _N_PROBES)
        )
        once = self.matrix @ (probes - vectors @ (vectors.T @ probes))
        once -= vectors @ (vectors.T @ once)
        cubes = (
            np.vdot(once, self.matrix @ once) / _N_PROBES + (values**3).sum() - np.cumsum(values**3)
        )
        squares = self.matrix.data @ self.matrix.data.astype(float) - np.cumsum(values**2)
        spreads = np.sqrt(squares.clip(1e-12) / len(vectors))
        edges = spreads * (2 + (cubes / len(vectors) / spreads**3).clip(0))
        is_last = (values > _MARGIN * edges)[:-1] & (values[:-1] > _DROP * values[1:])
        return int(np.flatnonzero(np.r_[True, is_last])[-1])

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
    if not is_directed:
        return Spectrum([basis @ axes * (values > 0)], values, matrix)
    is_real = values > 1e-6 * values[0]
    return Spectrum(
        [image @ axes * is_real / np.sqrt(abs(values) + 1e-30), basis @ axes * is_real],
        values,
        matrix,
    )


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """By their products, which is many times as fast as a QR decomposition of a tall matrix."""
    values, axes = np.linalg.eigh(vectors.T @ vectors)
    return vectors @ (axes * (values > 1e-6 * values[-1]) / np.sqrt(abs(values) + 1e-30))
