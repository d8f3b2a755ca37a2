"""Resolving ``width`` and ``eps`` to one number a dimension."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..graph.kinds import is_series
from ..graph.messages import some_of
from ..graph.names import informative, row_names
from ..graph.ragged import unstacked
from .jit import kernel

if TYPE_CHECKING:
    from ..graph import Features


def resolve_widths(value: Any, features: "Features", name: str) -> np.ndarray:
    """One width a feature. Categories always get 0."""
    widths = expand_widths(value, features.names, name, lambda: _auto_widths(features))
    widths[list(features.categories)] = 0.0
    return widths


def expand_widths(
    value: Any, dims: Sequence[Any], name: str, auto: Callable[[], np.ndarray]
) -> np.ndarray:
    """Expand a number, one number a dimension, "auto", or some numbers by name and "auto" else."""
    if isinstance(value, str) and value == "auto":
        return auto()
    if is_series(value) and informative(row_names(value)) is not None:
        value = value.to_dict()
    if not isinstance(value, Mapping):
        return _given_widths(value, len(dims), name)
    place_of, widths = {str(dim): place for place, dim in enumerate(dims)}, auto()
    for dim, own in value.items():
        if str(dim) not in place_of:
            raise ValueError(f"{name} names {dim!r}, which is none of {some_of(dims, 20)}.")
        if not (isinstance(own, str) and own == "auto"):
            widths[place_of[str(dim)]] = _given_widths(own, 1, f"{name} of {dim!r}")[0]
    return widths


def _given_widths(value: Any, n_dims: int, name: str) -> np.ndarray:
    message = f"{name} must be 'auto', a number of at least 0, or {n_dims} of them, not {value!r}."
    widths = np.asarray(value)
    if widths.dtype.kind not in "iuf":
        raise (ValueError if isinstance(value, str) else TypeError)(message)
    if widths.shape not in ((), (n_dims,)) or not (widths >= 0).all():
        raise ValueError(message)
    return np.full(n_dims, widths, np.float64)


def auto_width(values: np.ndarray, n_zeros: int = 0) -> float:
    """The distance within which a fifth of the pairs lie, among these values and further zeros."""
    distinct, counts = np.unique(values[~np.isnan(values)].astype(np.float64), return_counts=True)
    if n_zeros:
        place = np.searchsorted(distinct, 0.0)
        distinct, counts = np.insert(distinct, place, 0.0), np.insert(counts, place, n_zeros)
    return _fifth_distance(distinct, counts.astype(np.int64)) if len(distinct) > 1 else 0.0


def _auto_widths(features: "Features") -> np.ndarray:
    if isinstance(features.values, np.ndarray):
        return np.array([auto_width(column) for column in features.values.T], np.float64)
    columns = features.values.tocsc()
    stored = unstacked(columns.indptr, columns.data)
    n_rows = columns.shape[0] if features.absent == 0 else 0
    return np.array([auto_width(part, max(0, n_rows - len(part))) for part in stored], np.float64)


@kernel
def _fifth_distance(values: np.ndarray, counts: np.ndarray) -> float:
    """Bisect on the distance, snapping each end to a distance that occurs."""
    total = counts.sum()
    n_wanted = (total * (total - 1) // 2 + 4) // 5
    low, high, limit = 0.0, values[-1] - values[0], 0.0
    while low < high:
        n_pairs, n_behind, start, within, beyond = 0, 0, 0, 0.0, np.inf
        for stop in range(len(values)):
            while values[stop] - values[start] > limit:
                n_behind -= counts[start]
                start += 1
            n_pairs += counts[stop] * n_behind + counts[stop] * (counts[stop] - 1) // 2
            n_behind += counts[stop]
            within = max(within, values[stop] - values[start])
            if start:
                beyond = min(beyond, values[stop] - values[start - 1])
        if n_pairs >= n_wanted:
            high = within
        else:
            low = beyond
        limit = low + (high - low) / 2
        if limit >= high:
            limit = low
    return high
