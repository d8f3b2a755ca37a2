"""Thresholds that come in a narrow float type, such as ``np.float32(0.6)``, which exceeds 0.6."""

from decimal import Decimal
from typing import Any

import numpy as np


def as_floor(value: Any) -> float:
    """The lowest number that may have been meant."""
    return _loosened(value, -np.inf)


def as_ceiling(value: Any) -> float:
    """The highest number that may have been meant."""
    return _loosened(value, np.inf)


def as_ceilings(values: Any) -> np.ndarray:
    """The same for a number, an array, or a list that may mix types."""
    array = np.asarray(values)
    if isinstance(values, list | tuple) or (array.dtype.kind == "f" and array.itemsize < 8):
        each = values if isinstance(values, list | tuple) else array.ravel()
        return np.reshape([as_ceiling(value) for value in each], array.shape)
    return array.astype(np.float64)


def _loosened(value: Any, direction: float) -> float:
    is_narrow = isinstance(value, np.float16 | np.float32)
    if not is_narrow or Decimal(str(value)) == float(value):  # as 0.5 and 1 are held exactly
        return float(value)
    return (float(value) + float(np.nextafter(value, type(value)(direction)))) / 2
