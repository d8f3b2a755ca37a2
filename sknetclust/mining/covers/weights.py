"""One weight for each edge, from its values in all layers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...graph.arrays.layers import entries_of, stored, summed
from ...graph.arrays.matrices import canonical

# The standard deviation that a layer's log weights are brought to, by a power of at most 4. Counts
# and confidences then matter alike, and nearly equal weights stay nearly equal.
_SPREAD, _MAX_POWER = 0.8, 4.0
_LEAST = 1e-12
_LEAST_LAYER = 1e-3  # so that a vertex with edges in a useless layer alone still has some


class WeightScale(NamedTuple):
    """Turns one layer's values, in any unit, into weights with a mean of 1."""

    median: float = 1.0
    power: float = 0.0
    factor: float = 1.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """A missing value counts as the median, and one that is not positive gives 0."""
        if not self.power:
            return self.factor * ~(values <= 0)
        with np.errstate(over="ignore"):
            ratios = np.clip(np.nan_to_num(values / self.median, nan=1.0), _LEAST, 1 / _LEAST)
        return self.factor * np.log1p(ratios) ** self.power * ~(values <= 0)


def _scale_of(values: np.ndarray) -> WeightScale:
    positive = abs(values[abs(values) > 0])  # Negative ones weigh as much for foes.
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
        return cls(tuple(_scale_of(layer.data) for layer in stored(layers)), np.ones(len(layers)))

    def scaled(self, layers: Sequence[sparse.csr_array]) -> Iterator[np.ndarray]:
        return (scale(layer.data) for scale, layer in zip(self.scales, stored(layers), strict=True))

    def _opposed(self, layers: Sequence[sparse.csr_array]) -> Iterator[np.ndarray]:
        for scale, layer in zip(self.scales, stored(layers), strict=True):
            yield scale(np.where(layer.data < 0, -layer.data, 0))

    def __call__(self, layers: Sequence[sparse.csr_array]) -> sparse.csr_array:
        """The positive edges."""
        return self._summed(layers, self.scaled(layers))

    def foes(self, layers: Sequence[sparse.csr_array]) -> sparse.csr_array | None:
        """The negative edges, with positive weights. None if there are none."""
        has_any = any((layer.data < 0).any() for layer in stored(layers))
        return self._summed(layers, self._opposed(layers)) if has_any else None

    def _summed(
        self, layers: Sequence[sparse.csr_array], by_layer: Iterator[np.ndarray]
    ) -> sparse.csr_array:
        scaled = zip(self.layer_weights, by_layer, strict=True)
        total = summed(layers, (max(own, _LEAST_LAYER) * values for own, values in scaled))
        if not total.data.all():
            total = total.copy()  # it may share the layer's indices
            total.eliminate_zeros()
        return canonical(total)

    def fitted_to(self, layers: Sequence[sparse.csr_array], labels: np.ndarray) -> "Weighting":
        """With each layer weighted by the log odds that its edges fall within a partition's parts.

        This is the layer's weight in a block model's likelihood (Pamfil et al. 2019).
        """
        pairs = zip(entries_of(layers), self.scaled(layers), strict=True)
        odds = np.array([log_odds(layer, values, labels) for layer, values in pairs])
        if not odds.any():
            return self
        # Foes count in full, since the partition knows nothing of them.
        has_foes = [(layer.data < 0).any() for layer in stored(layers)]
        return replace(self, layer_weights=np.where(has_foes, 1, odds / odds.max()))


def log_odds(layer: sparse.coo_array, values: np.ndarray, labels: np.ndarray) -> float:
    """How much likelier a layer's edges are within a partition's parts than between; at least 0."""
    if not (total := values.sum()):
        return 0.0
    parts = labels[layer.row]
    inside = values[parts == labels[layer.col]].sum()
    expected = (np.bincount(parts, values) ** 2).sum() / total
    outside = (max(total - inside, 0) + 2) / (max(total - expected, 0) + 2)
    return max(float(np.log((inside + 2) / (expected + 2) / outside)), 0.0)
