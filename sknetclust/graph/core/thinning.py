"""Keeping a layer's heavy edges."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from ..arrays.layers import Stored


def check_limits(min_weight: Any, strongest: Any) -> None:
    if min_weight is None and strongest is None:
        raise TypeError("Say which edges to keep: pass min_weight, strongest or both.")
    if min_weight is not None and not (isinstance(min_weight, Real) and min_weight == min_weight):
        raise TypeError(f"min_weight must be a number, not {min_weight!r}.")
    is_count = isinstance(strongest, Integral) and not isinstance(strongest, bool)
    if strongest is not None and not (is_count and strongest >= 1):
        raise ValueError(f"strongest must be an integer of at least 1, not {strongest!r}.")


def heavy_entries(
    layer: Stored, min_weight: float | None, strongest: int | None, rounding: float
) -> np.ndarray:
    """Which of a layer's entries, in their order as ``tocoo`` gives it, belong to kept edges."""
    entries = layer.tocoo(copy=False)
    weights = np.where(np.isnan(entries.data), -np.inf, entries.data)
    is_kept = weights > -np.inf
    if min_weight is not None:
        is_kept &= weights >= min_weight - rounding * abs(min_weight)
    if strongest is not None and len(weights):
        order = np.lexsort((-weights, entries.row))
        owners, firsts, counts = np.unique(
            entries.row[order], return_index=True, return_counts=True
        )
        lightest = weights[order[firsts + np.minimum(counts, min(strongest, len(order))) - 1]]
        limits = (lightest[owners.searchsorted(end)] for end in (entries.row, entries.col))
        is_kept &= weights >= np.minimum(*limits)
    return is_kept
