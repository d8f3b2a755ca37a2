"""One strength for each edge, from its weights in all layers and from the triangles on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...graph.matrices import canonical, csr, entry_rows
from ..budget import HURRY, Control, thread_team
from ..jit import kernel
from ..records import fetch_add

# The standard deviation that a layer's log weights are brought to, by a power of at most 4. Counts
# and confidences then matter alike, and nearly equal weights stay nearly equal.
_SPREAD, _MAX_POWER = 0.8, 4.0
_LEAST = 1e-12


class WeightScale(NamedTuple):
    """Turns one layer's values, in any unit, into weights with a mean of 1."""

    median: float = 1.0
    power: float = 0.0
    factor: float = 1.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """A missing value counts as the median, and 0 stays 0."""
        with np.errstate(over="ignore"):
            ratios = np.clip(np.nan_to_num(values / self.median, nan=1.0), _LEAST, 1 / _LEAST)
        return self.factor * np.log1p(ratios) ** self.power * (values != 0)


def _scale_of(values: np.ndarray) -> WeightScale:
    positive = values[values > 0]
    if not len(positive) or positive.min() == positive.max():
        return WeightScale()
    scale = WeightScale(float(np.quantile(positive, 0.5, method="lower")), 1.0)
    spread = max(np.log(scale(positive)).std(), _LEAST)
    scale = scale._replace(power=min(_MAX_POWER, _SPREAD / spread))
    return scale._replace(factor=1 / scale(positive).mean())


@dataclass(frozen=True)
class Weighting:
    """Turns layers into one matrix of weights."""

    scales: tuple[WeightScale, ...]
    layer_weights: np.ndarray

    @classmethod
    def of(cls, layers: Sequence[sparse.csr_array]) -> "Weighting":
        return cls(tuple(_scale_of(layer.data) for layer in layers), np.ones(len(layers)))

    def scaled(self, layers: Sequence[sparse.csr_array]) -> list[sparse.csr_array]:
        return [
            csr(scale(layer.data), layer.indices, layer.indptr, layer.shape)
            for scale, layer in zip(self.scales, layers, strict=True)
        ]

    def __call__(self, layers: Sequence[sparse.csr_array]) -> sparse.csr_array:
        scaled = zip(self.layer_weights, self.scaled(layers), strict=True)
        total = _summed([weight * layer for weight, layer in scaled])
        total.eliminate_zeros()
        return canonical(total)

    def fitted_to(self, layers: Sequence[sparse.csr_array], labels: np.ndarray) -> "Weighting":
        """With each layer weighted by the log odds that its edges fall within a partition's parts.

        This is the layer's weight in a block model's likelihood (Pamfil et al. 2019).
        """
        odds = np.zeros(len(layers))
        for place, layer in enumerate(self.scaled(layers)):
            if total := layer.sum():
                inside = layer.data[labels[entry_rows(layer)] == labels[layer.indices]].sum()
                expected = (np.bincount(labels, layer.sum(axis=1)) ** 2).sum() / total
                outside = (max(total - inside, 0) + 2) / (max(total - expected, 0) + 2)
                odds[place] = max(np.log((inside + 2) / (expected + 2) / outside), 0)
        return replace(self, layer_weights=odds / odds.max()) if odds.any() else self


def _summed(matrices: list[sparse.csr_array]) -> sparse.csr_array:
    half = len(matrices) // 2
    return _summed(matrices[:half]) + _summed(matrices[half:]) if half else matrices[0]


@dataclass(frozen=True)
class Ties:
    """A graph's edges as the objective counts them.

    A tie is an edge's weight times a power of its closeness. Without weights, the closeness is
    (common neighbours + 1) / sqrt(degree x degree): 1 inside a clique, and near 0 on a bridge.
    """

    weights: sparse.csr_array
    power: float  # from 0, where triangles are as scattered as by chance, to 2
    unit: float  # what brings the mean tie to 1
    matrix: sparse.csr_array

    @property
    def trusts_triangles(self) -> bool:
        return self.power >= 1

    def of_new(self, weights: sparse.csr_array) -> sparse.csr_array:
        """The ties of new vertices, given their weights to the fitted ones."""
        common = np.zeros(weights.nnz)
        if self.power:
            _find_common(*_parts(weights), *_parts(self.weights), common, common.copy(), Control())
        closeness = _closeness(weights, self.weights, common)
        return _with_data(weights, weights.data * closeness**self.power / self.unit)


def ties_of(weights: sparse.csr_array, control: Control, n_threads: int) -> Ties:
    common, counts = np.zeros(weights.nnz), np.zeros(weights.nnz)
    graph = _parts(weights)
    with thread_team(n_threads) as run:
        run(
            lambda first: _find_common(*graph, *graph, common, counts, control, first, n_threads),
            range(n_threads),
        )
    power = 0.0
    if counts.any() and control.signal < HURRY:
        mirrors = np.argsort(weights.indices, kind="stable")
        common, counts = np.maximum(common, common[mirrors]), np.maximum(counts, counts[mirrors])
        # Chance scatters triangles as a Poisson count, whose variance equals its mean.
        power = 2 * float(np.clip(counts.var() / counts.mean() - 1, 0, 1))
    ties = weights.data * _closeness(weights, weights, common) ** power
    unit = float(ties.mean()) if len(ties) else 1.0
    return Ties(weights, power, unit, _with_data(weights, np.maximum(ties / unit, _LEAST)))


def propensities(weights: sparse.csr_array, ties: sparse.csr_array) -> np.ndarray:
    """How readily each vertex forms ties, as a cube root of degree x strength of ties.

    That is two thirds of a degree correction: a full one would explain a dense group away by its
    members' degrees, and none would gather the hubs in a group of their own.
    """
    return np.cbrt(weights.sum(axis=1) * ties.sum(axis=1))


def _closeness(left: sparse.csr_array, right: sparse.csr_array, common: np.ndarray) -> np.ndarray:
    """For each entry of ``left``, between its row there and its column's row in ``right``."""
    own, norms = np.zeros(left.nnz), np.ones(left.nnz)
    for matrix, ends in (left, entry_rows(left)), (right, left.indices):
        squares = _with_data(matrix, matrix.data**2).sum(axis=1)
        # The edge itself counts as one more common neighbour, of its ends' typical weight.
        own += (squares / np.maximum(matrix.sum(axis=1), _LEAST))[ends] / 2
        norms *= np.sqrt(np.maximum(squares[ends], left.data**2))
    return (common + own * left.data) / norms


def _with_data(matrix: sparse.csr_array, data: np.ndarray) -> sparse.csr_array:
    return csr(data, matrix.indices, matrix.indptr, matrix.shape)


def _parts(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data


@kernel
def _find_common(
    starts: np.ndarray,
    neighbors: np.ndarray,
    weights: np.ndarray,
    far_starts: np.ndarray,
    far_neighbors: np.ndarray,
    far_weights: np.ndarray,
    common: np.ndarray,
    counts: np.ndarray,
    control: Control,
    first: int = 0,
    n_threads: int = 0,
) -> None:
    """The weight and the number of each edge's common neighbours.

    With ``n_threads``, both graphs are one, and an edge is done from its end of higher degree.
    """
    own = np.zeros(len(far_starts))
    for vertex in range(first, len(starts) - 1, max(n_threads, 1)):
        start, stop = starts[vertex], starts[vertex + 1]
        if (stop - start > 64 or vertex % 1024 == first) and fetch_add(control, "signal", 0):
            return
        for entry in range(start, stop):
            own[neighbors[entry]] = weights[entry]
        for entry in range(start, stop):
            other = neighbors[entry]
            excess = far_starts[other + 1] - far_starts[other] - (stop - start)
            if n_threads and (excess > 0 or excess == 0 and other > vertex):
                continue
            total, count = 0.0, 0
            for far in range(far_starts[other], far_starts[other + 1]):
                shared = own[np.uint64(far_neighbors[far])]
                total += shared * far_weights[far]
                count += shared > 0
            common[entry], counts[entry] = total, count
        for entry in range(start, stop):
            own[neighbors[entry]] = 0
