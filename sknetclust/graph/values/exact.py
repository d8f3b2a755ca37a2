"""Whole numbers and times that have more digits than float64 holds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.messages import plain

LONG = 2**49  # From here on, a double's rounding tolerance spans whole numbers.
LOSSY = 2**53  # From here on, a double skips whole numbers.
_NEARLY_LOSSY = 2**52  # It holds no halves, so a value plus a width may round up to the next.
_NEAR = 2.0**-40  # Between numbers further apart than this, the lost digits hardly count.


def largest(values: Any) -> Any:
    """The largest magnitude, ignoring NaN, as a Python number."""
    ends = (reducer.reduce(values, axis=None, initial=0) for reducer in (np.fmin, np.fmax))
    return max(abs(np.asarray(end).item()) for end in ends)


def has_long_integers(values: np.ndarray) -> bool:
    return values.dtype.kind in "iu" and largest(values) >= _NEARLY_LOSSY


def are_long_and_whole(values: np.ndarray) -> bool:
    """Whether doubles are really integers, such as ids with gaps, that a tolerance would merge."""
    return bool(LONG <= largest(values) < LOSSY) and not (values % 1 > 0).any()


def with_all_digits(cells: Any) -> np.ndarray:
    """An array from lists. It holds objects where NumPy's common type would change a value."""
    array = np.asarray(cells)
    kind = array.dtype.kind if isinstance(cells, list | tuple) else "O"
    if kind in "mM" or (kind == "f" and largest(array) >= LOSSY):
        return np.array(list(map(list, cells)) if array.ndim == 2 else cells, dtype=object)
    return array


@dataclass(frozen=True)
class Exact:
    """A column's values without any rounding, as ``ticks / per_unit``.

    ``ticks`` are integers, of NumPy or Python, or Fractions. They fill the ``rows`` that have a
    value. ``rounding`` is the tolerance that the values need once they are doubles.
    """

    ticks: np.ndarray
    rows: np.ndarray
    per_unit: int = 1
    rounding: float = 0.0

    def without(self, value: Any) -> "Exact":
        if value != value:
            return self
        kept = self.ticks != plain(value) * self.per_unit
        return replace(self, ticks=self.ticks[kept], rows=self.rows[kept])

    def size(self, origin: int = 0) -> Any:
        """The most ticks between the origin and a value."""
        ends = [self.ticks.argmin(), self.ticks.argmax()] if len(self.ticks) else []
        return max(
            (abs(end - origin * self.per_unit) for end in self.ticks[ends].tolist()), default=0
        )

    def doubles(self, origin: int = 0) -> np.ndarray:
        ticks = self.ticks.astype(object) - origin * self.per_unit if origin else self.ticks
        return (ticks / self.per_unit).astype(np.float64)

    def column(self, n_rows: int, origin: int = 0) -> np.ndarray:
        """The doubles in their rows, with NaN in the others."""
        values = np.full(n_rows, np.nan)
        values[self.rows] = self.doubles(origin)
        return values

    def origin(self) -> int:
        """A number to count from, if that saves digits, or else 0. It lies below every value."""
        if self.size() < _NEARLY_LOSSY and not self.is_blurred():
            return 0
        origin = int(self.ticks.min()) // self.per_unit - 2
        limit = self.size() if self.rounding else min(self.size(), LOSSY)
        return origin if self.size(origin) < limit else 0

    def is_blurred(self, origin: int = 0) -> bool:
        """Whether some distinct values may agree as doubles."""
        if self.size(origin) < (LONG if self.rounding else LOSSY):
            return False
        distinct = replace(self, ticks=np.unique(self.ticks)).doubles(origin)
        return _has_close_pair(distinct, self.rounding or _NEAR)

    def is_blurred_with(self, others: np.ndarray, origin: int) -> bool:
        """Whether a value may agree with one of these doubles although it was another."""
        own, others = self.doubles(origin), others[~np.isnan(others)]
        if np.array_equal(own, others):
            return False
        if self.size(origin) >= LOSSY and np.isin(own, others).any():
            return True
        return _has_close_pair(np.union1d(own, others), self.rounding)


def _has_close_pair(ascending: np.ndarray, rounding: float) -> bool:
    slack = rounding * np.abs(ascending)
    return bool(((ascending + slack)[:-1] >= (ascending - slack)[1:]).any())
