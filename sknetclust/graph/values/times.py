"""Dates and durations of any century and unit, as seconds. Dates count from 1970, in UTC."""

import math
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from ..arrays.matrices import rounding_of
from ..core.messages import warn
from .exact import Exact, largest

DATES, DURATIONS = (date, np.datetime64), (timedelta, np.timedelta64)

_SECOND = 10**18  # in attoseconds, NumPy's finest unit
_DAY = 86_400 * _SECOND
_UNITS = {unit: 1000**power for power, unit in enumerate(["as", "fs", "ps", "ns", "us", "ms", "s"])}
_UNITS |= {"m": 60 * _SECOND, "h": 3600 * _SECOND, "D": _DAY, "W": 7 * _DAY, "generic": _SECOND}
_UNITS |= {"M": 2_629_746 * _SECOND, "Y": 31_556_952 * _SECOND}  # on average, for durations
_EPOCH = datetime(1970, 1, 1)


def holds_dates(column: Any) -> bool:
    """Of a column that `as_numbers` has read, so that its cells are all alike."""
    is_object = column.dtype == object
    return column.dtype.kind == "M" or (is_object and any(isinstance(c, DATES) for c in column))


def from_array(times: np.ndarray) -> Exact:
    """From ``datetime64`` or ``timedelta64``."""
    rows = np.flatnonzero(~np.isnat(times))
    ticks, tick = _ticks(times[rows])
    return _in_seconds(ticks, tick, rows)


def from_objects(cells: np.ndarray, rows: np.ndarray, name: Any) -> Exact | None:
    """From Python's, NumPy's and pandas' objects, or None unless all are dates or all durations."""
    if not any(all(isinstance(cell, kind) for cell in cells) for kind in (DATES, DURATIONS)):
        return None
    if len({getattr(cell, "tzinfo", None) is None for cell in cells}) > 1:
        warn(
            f"Only some of the dates in {name!r} have a time zone, and the others were taken to be "
            "in UTC. If they are not, give them their zone."
        )
    return _in_seconds(np.array([_attoseconds(cell) for cell in cells], object), 1, rows)


def _ticks(times: Any) -> tuple[Any, int]:
    """The times as counts of a tick, and its length."""
    if times.dtype.kind == "M" and np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype("M8[D]")
    unit, multiple = np.datetime_data(times.dtype)
    return times.astype(np.int64), _UNITS[unit] * multiple


def _attoseconds(cell: Any) -> int:
    cell = cell.to_numpy() if hasattr(cell, "to_numpy") else cell  # pandas' have nanoseconds
    if isinstance(cell, np.generic):
        count, tick = _ticks(cell)
        return int(count) * tick
    if isinstance(cell, datetime):
        cell -= _EPOCH if cell.utcoffset() is None else _EPOCH.replace(tzinfo=UTC)
    elif isinstance(cell, date):
        cell -= _EPOCH.date()
    return cell // timedelta.resolution * _UNITS["us"]


def _in_seconds(ticks: np.ndarray, tick: int, rows: np.ndarray) -> Exact:
    """With the coarsest fraction of a second that will do, so that the unit changes nothing."""
    step = int(np.gcd.reduce(ticks, initial=0)) or 1
    fraction = math.gcd(step * tick, _SECOND)
    ticks, factor = ticks // step, step * tick // fraction
    fits = max(largest(ticks), 1) * factor < 2**63
    ticks = ticks.astype(np.int64 if fits else object) * factor
    return Exact(ticks, rows, _SECOND // fraction, rounding_of(np.dtype(np.float64)))
