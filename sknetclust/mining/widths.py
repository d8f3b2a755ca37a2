"""Resolving ``width`` and ``eps`` to one number a dimension."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..graph.arrays.layers import entries_of
from ..graph.arrays.ragged import starts_of
from ..graph.core.messages import some_of
from ..graph.objects.kinds import is_series
from ..graph.values.names import informative, row_names
from .budget import Budget
from .pair_distances import distances_within, estimated_distances
from .thresholds import as_ceilings

if TYPE_CHECKING:
    from ..graph import Features

_AUTO = Fraction(1, 5)
_VALUES_PER_BLOCK = 1 << 17  # between two looks at the clock


def resolve_widths(value: Any, features: "Features", name: str, budget: Budget) -> np.ndarray:
    """One width a feature. Categories always get 0."""
    widths = expand_widths(value, features.names, name, partial(_of_features, features, budget))
    widths[list(features.categories)] = 0.0
    return widths


def expand_widths(
    value: Any, dims: Sequence[Any], name: str, of_share: Callable[[Fraction], np.ndarray]
) -> np.ndarray:
    """Expand a number or a share, one number a dimension, or some by name and "auto" else."""
    if (share := _share_in(value)) is not None:
        return of_share(share)
    if is_series(value) and informative(row_names(value)) is not None:
        value = value.to_dict()
    if not isinstance(value, Mapping):
        return _given_widths(value, len(dims), name)
    place_of, of_share = {str(dim): place for place, dim in enumerate(dims)}, cache(of_share)
    widths = of_share(_AUTO).copy()
    for dim, own in value.items():
        if str(dim) not in place_of:
            raise ValueError(f"{name} names {dim!r}, which is none of {some_of(dims, 20)}.")
        if (share := _share_in(own)) is not None:
            widths[place_of[str(dim)]] = of_share(share)[place_of[str(dim)]]
        else:
            widths[place_of[str(dim)]] = _given_widths(own, 1, f"{name} of {dim!r}")[0]
    return widths


def _share_in(value: Any) -> Fraction | None:
    """The share of the pairs that "auto" or a text such as "5%" stands for."""
    if isinstance(value, str) and re.fullmatch(r"\d{1,3}(\.\d{1,6})?%", value):
        return share if 0 < (share := Fraction(value[:-1]) / 100) <= 1 else None
    return _AUTO if isinstance(value, str) and value == "auto" else None


def _given_widths(value: Any, n_dims: int, name: str) -> np.ndarray:
    message = (
        f"{name} must be 'auto', a share of the pairs such as '5%', a number of at least 0, or "
        f"{n_dims} numbers, not {value!r}."
    )
    widths = np.asarray(value)
    if widths.dtype.kind not in "iuf":
        raise (ValueError if isinstance(value, str) else TypeError)(message)
    if widths.shape not in ((), (n_dims,)) or not (widths >= 0).all():
        raise ValueError(message)
    return np.full(n_dims, as_ceilings(value))


def label_widths(layers: Sequence[Any], budget: Budget, share: Fraction) -> np.ndarray:
    """What a share of the pairs stands for in each layer."""
    edge_values = [layer.data[layer.row < layer.col] for layer in entries_of(layers)]
    starts, no_zeros = starts_of(list(map(len, edge_values))), np.zeros(len(edge_values), np.int64)
    return auto_widths(np.concatenate(edge_values), starts, no_zeros, budget, share)


def _of_features(features: "Features", budget: Budget, share: Fraction) -> np.ndarray:
    n_rows, n_dims = features.values.shape
    if isinstance(features.values, np.ndarray):
        starts, no_zeros = n_rows * np.arange(n_dims + 1), np.zeros(n_dims, np.int64)
        return auto_widths(features.values.T.ravel(), starts, no_zeros, budget, share)
    columns = features.values.tocsc()
    n_zeros = (n_rows - np.diff(columns.indptr).astype(np.int64)) * (features.absent == 0)
    return auto_widths(columns.data, columns.indptr.astype(np.int64), n_zeros, budget, share)


def auto_widths(
    values: np.ndarray,
    starts: np.ndarray,
    n_zeros: np.ndarray,
    budget: Budget,
    share: Fraction = _AUTO,
) -> np.ndarray:
    """The automatic width of each stretch of values, which has so many further zeros.

    Once the time for preparation is up, the rest are estimated from samples.
    """
    widths, first = np.zeros(len(n_zeros)), 0
    while first < len(widths):
        if budget.is_preparation_late:
            budget.stopwatch.has_forced_shortcut = True
            widths[first:] = estimated_distances(share, values, starts[first:], n_zeros[first:])
            break
        end = min(int(np.searchsorted(starts, starts[first] + _VALUES_PER_BLOCK)), len(widths))
        widths[first:end] = distances_within(
            share, values, starts[first : end + 1], n_zeros[first:end]
        )
        first = end
    return widths
