"""One weight for each edge, from its values in all layers. Negative values stay negative."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....graph.arrays.layers import Stored, stored, summed
from ....graph.arrays.matrices import canonical
from .. import constants

_TINY = 1e-12
_GRID = 2.0**-24  # Multiples of it add up exactly, so the order of a sum changes nothing.
_LEAST_LAYER_WEIGHT = 1e-3  # so that a vertex with edges in a useless layer alone still has some


class WeightScale(NamedTuple):
    """Turns one layer's values, in any unit, into weights whose mean size is 1.

    The size of a weight is factor x log(1 + size / median)^power, or else factor x size / median
    if the scale is linear. A missing value counts as the median.
    """

    median: float = 1.0
    power: float = 0.0
    factor: float = 1.0
    is_linear: bool = False

    def __call__(self, values: np.ndarray) -> np.ndarray:
        signs = np.nan_to_num(np.sign(values), nan=1.0)
        if not self.power:
            return self.factor * signs
        with np.errstate(over="ignore"):
            ratios = np.nan_to_num(abs(values) / self.median, nan=1.0).clip(_TINY, 1 / _TINY)
        sizes = ratios if self.is_linear else np.log1p(ratios) ** self.power
        return self.factor * sizes * signs


def scale_of(layer: Stored) -> WeightScale:
    """The scale on which counts and confidences matter alike, and near-equal values stay so."""
    sizes = abs(layer.data)
    sizes = sizes[sizes > 0]
    if not len(sizes) or sizes.min() == sizes.max():
        return WeightScale()
    sizes.sort()
    scale = WeightScale(median=float(sizes[(len(sizes) - 1) // 2]), power=1.0)
    if _is_a_full_table(layer):
        scale = scale._replace(is_linear=True)
    else:
        spread = max(np.log(scale(sizes)).std(), _TINY)
        power = min(constants.WEIGHT_SPREAD / spread, constants.MOST_WEIGHT_POWER)
        scale = scale._replace(power=power)
    return scale._replace(factor=1 / scale(sizes).mean())


def is_full(n_entries: int, n_vertices: int) -> bool:
    """Whether so many entries make a table of measurements, and no list of events."""
    return n_entries > constants.FULL_TABLE * n_vertices * (n_vertices - 1)


def _is_a_full_table(layer: Stored) -> bool:
    """Its values are measured on one scale, which a power would bend."""
    if layer.format == "csr":
        return is_full(layer.nnz, int(np.count_nonzero(np.diff(layer.indptr))))
    return is_full(layer.nnz, len(np.unique(layer.row)))


@dataclass(frozen=True)
class Weighting:
    """Turns layers into one matrix of weights."""

    scales: tuple[WeightScale, ...]
    layer_weights: np.ndarray

    @classmethod
    def of(cls, layers: Sequence[sparse.csr_array]) -> "Weighting":
        """With a scale for each layer, and all layers counting alike."""
        return cls(tuple(map(scale_of, stored(layers))), np.ones(len(layers)))

    def scaled(self, layers: Sequence[sparse.csr_array]) -> Iterator[np.ndarray]:
        """The weights of each layer's entries, as if it counted in full."""
        for scale, layer in zip(self.scales, stored(layers), strict=True):
            yield _on_grid(scale(layer.data))

    def __call__(self, layers: Sequence[sparse.csr_array]) -> sparse.csr_array:
        layer_weights = self.layer_weights.clip(_LEAST_LAYER_WEIGHT)
        terms = (
            weights if layer_weight == 1 else _on_grid(layer_weight * weights)
            for layer_weight, weights in zip(layer_weights, self.scaled(layers), strict=True)
        )
        total = summed(layers, terms)
        if not total.data.all():
            total = total.copy()  # It may share the layer's indices.
            total.eliminate_zeros()
        return canonical(total)


def _on_grid(weights: np.ndarray) -> np.ndarray:
    """Rounded in place. No edge is rounded away."""
    signs = np.sign(weights)
    weights /= _GRID
    np.rint(weights, out=weights)
    np.copyto(weights, signs, where=weights == 0)
    weights *= _GRID
    return weights
