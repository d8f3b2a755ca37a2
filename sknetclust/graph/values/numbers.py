"""Reading one column of features or edge labels as numbers."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ..arrays.matrices import rounding_of
from . import times
from .exact import LONG, LOSSY, Exact, largest

_NUMERIC_KINDS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def as_numbers(column: Any, name: Any) -> np.ndarray | Exact | None:
    """A Series or an array as floats of its own precision, as exact values, or None for text."""
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return None
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: see column {name!r}.")
    if dtype.kind in "mM":
        column = np.asarray(column.dt.tz_convert(None) if getattr(dtype, "tz", None) else column)
        if column.dtype.kind in "mM":
            return times.from_array(column)
    if dtype.kind in "bf":
        if isinstance(dtype, np.dtype):
            return np.asarray(column)
        single = getattr(dtype, "numpy_dtype", None) == np.float32
        return column.to_numpy(dtype=np.float32 if single else np.float64, na_value=np.nan)
    present = np.asarray(pd.notna(column))
    rows = np.flatnonzero(present)
    if dtype.kind in "iu":
        whole = column.astype(object) if isinstance(dtype, pd.SparseDtype) else column
        return Exact(np.asarray(whole[present], dtype=f"{dtype.kind}8"), rows)
    cells = np.asarray(column, dtype=object)[rows]
    kind = pd.api.types.infer_dtype(cells)
    if kind not in _NUMERIC_KINDS:
        return times.from_objects(cells, rows, name)
    numbers = np.full(len(column), np.nan)
    try:
        numbers[rows] = cells
    except OverflowError:
        raise ValueError(
            f"Column {name!r} holds an integer of over 308 digits, which is too large for a "
            "number. If the values are codes, convert them to text."
        ) from None
    if kind == "floating" or not LONG <= largest(numbers) < np.inf:
        return Exact(cells.astype(np.int64), rows) if kind == "integer" else numbers
    return _exactly(cells, rows)


def as_column(cells: list[Any] | np.ndarray) -> Any:
    """A Series that holds objects wherever pandas' own choice of type would change a value."""
    import pandas as pd

    if (isinstance(cells, np.ndarray) and cells.dtype != object) or not _are_fragile(cells):
        with suppress(UnicodeEncodeError):  # Arrow's text cannot hold a lone surrogate.
            return pd.Series(cells)
    return pd.Series(np.fromiter(cells, object), dtype=object)


def _are_fragile(cells: Any) -> bool:
    kinds = set(map(type, cells))
    if kinds & {np.datetime64, np.timedelta64}:
        return True
    whole = {kind for kind in kinds if issubclass(kind, int | np.integer)}
    return bool(whole) and any(not -LOSSY < cell < LOSSY for cell in cells if type(cell) in whole)


def _exactly(cells: np.ndarray, rows: np.ndarray) -> Exact:
    values = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    whole = list(map(int, values))
    if whole == values:
        return Exact(np.array(whole, object), rows)
    fractions = np.array([Fraction(*value.as_integer_ratio()) for value in values], object)
    return Exact(fractions, rows, rounding=rounding_of(np.dtype(np.float64)))
