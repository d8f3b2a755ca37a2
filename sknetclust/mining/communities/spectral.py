"""Starts from the Bethe Hessian, which sees groups down to the limit of detection.

Let x be an edge's events over r, where r^2 is the mean number of further edges at an edge's end.
The Bethe Hessian has 1 + the sum of x^2 / (1 - x^2) on its diagonal, and -x / (1 - x^2) for each
edge. Noise gives it no negative eigenvalue but the one of the degrees, and each group gives it one.
k-means then divides the directions of the vertices in their eigenvectors.

References
----------
Saade, Krzakala and Zdeborová (2014). Spectral clustering of graphs with the Bethe Hessian. NeurIPS.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from sklearn.cluster import kmeans_plusplus

from ...graph.arrays.matrices import entry_rows, with_values
from . import constants
from .block_model.edges import Edges
from .partitions import as_memberships, split_up_to
from .task import Task

_FIRST_RANK = 10  # which is tried before the highest
_DENSE_ROWS = 300  # up to which all eigenvalues are computed
_TOLERANCE = 0.01
_MOST_RESTARTS = 30
_N_STEPS = 12  # of k-means
_N_SAMPLED = 4000  # points, from which it finds the centres


class _Hurried(Exception):
    """Ends ARPACK's iteration."""


@dataclass(frozen=True)
class Spectrum:
    """The leading eigenvectors, and how many of them are beyond noise.

    ``sides`` has one vertices x directions array. For arcs it has two, for sending and receiving.
    """

    sides: list[np.ndarray]
    n_significant: int

    @property
    def most_groups(self) -> int:
        """That its directions can tell apart."""
        n_vertices, rank = self.sides[0].shape
        return min(rank + 1, n_vertices)

    def partition(self, n_groups: int, n_tries: int, random: np.random.Generator) -> np.ndarray:
        """The tightest of so many runs of k-means."""
        rank = min(n_groups, max(self.n_significant, n_groups - 1))
        points = np.hstack([side[:, :rank] for side in self.sides])
        points /= np.linalg.norm(points, axis=1, keepdims=True).clip(1e-12)
        sample = points[random.permutation(len(points))[:_N_SAMPLED]]
        sample += 1e-4 * random.standard_normal(sample.shape)  # so that all differ
        runs = [_k_means(sample, n_groups, random) for _ in range(n_tries)]
        centres = min(runs, key=lambda centres: (vq(sample, centres)[1] ** 2).sum())
        return split_up_to(vq(points, centres)[0], n_groups)


def spectrum_of(edges: Edges, n_groups: int | None, task: Task) -> Spectrum | None:
    """For so many groups, or for as many as it shows. None if it cannot tell, or in a hurry."""
    if edges.is_directed:  # Each vertex is there twice, as a sender and as a receiver.
        arcs = edges.of_kind(0)
        graph = sparse.block_array([[None, arcs], [arcs.T, None]], format="csr")
    else:
        graph = with_values(edges.graph, edges.events[:, 0] - edges.events[:, 1])
    matrix = _scaled_couplings(graph)
    if matrix is None:
        return None
    for rank in [n_groups] if n_groups else [_FIRST_RANK, constants.MOST_SPECTRAL_GROUPS + 1]:
        try:
            values, vectors = _leading(matrix, rank, task)
        except (_Hurried, ArpackError):
            return None
        n_significant = int((values > 1).sum())
        if n_groups or n_significant < len(values):
            return Spectrum(np.split(vectors, 2 if edges.is_directed else 1), n_significant)
    return None


def _scaled_couplings(graph: sparse.csr_array) -> sparse.csr_array | None:
    """A matrix with an eigenvalue above 1 for each negative one of the Bethe Hessian."""
    rows = entry_rows(graph)
    squares = graph.data**2
    degrees = np.bincount(rows, squares, graph.shape[0])
    branching = (degrees @ degrees - squares @ squares) / max(degrees.sum(), 1e-300)
    if branching <= 1.01:  # Paths die out, so there is no large component to divide.
        return None
    couplings = graph.data * np.sqrt(branching) / (branching - squares)
    scales = (1 + np.bincount(rows, squares / (branching - squares), graph.shape[0])) ** -0.5
    return with_values(graph, couplings * scales[rows] * scales[graph.indices])


def _leading(matrix: sparse.csr_array, rank: int, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """The highest eigenvalues in falling order, and their vectors."""

    def product(vector: np.ndarray) -> np.ndarray:
        if task.is_hurried:
            raise _Hurried
        return matrix @ vector

    if matrix.shape[0] <= max(_DENSE_ROWS, 2 * rank):
        values, vectors = np.linalg.eigh(matrix.toarray())
    else:
        values, vectors = eigsh(
            LinearOperator(matrix.shape, product, dtype=float),
            rank,
            which="LA",
            v0=task.random("spectrum").standard_normal(matrix.shape[0]),
            tol=_TOLERANCE,
            maxiter=_MOST_RESTARTS,
        )
    order = np.argsort(-values)[:rank]
    return values[order], vectors[:, order]


def _k_means(points: np.ndarray, n_groups: int, random: np.random.Generator) -> np.ndarray:
    """The centres. Unlike scikit-learn's `KMeans`, it gives the same ones on any threads."""
    centres = kmeans_plusplus(points, n_groups, random_state=random.integers(2**31))[0]
    for _ in range(_N_STEPS):
        labels = vq(points, centres, check_finite=False)[0]
        sizes = np.bincount(labels, minlength=n_groups)
        sums = as_memberships(labels, n_groups).T @ points
        centres[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
    return centres
