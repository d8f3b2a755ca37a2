"""Wording and warnings that the input checks share."""

import sys
import warnings
from collections.abc import Callable, Collection
from decimal import Decimal
from itertools import islice
from types import FrameType
from typing import Any

import numpy as np

SLICED_GRAPH = (
    "The likely cause is cross-validation, which slices rows and so cuts the graph apart: "
    "pass cv=sknetclust.model_selection.WholeGraph()."
)

_LIBRARIES = ("sknetclust", "sklearn", "joblib")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however deep in a Pipeline the cause was met."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def plain(value: Any) -> Any:
    """A NumPy scalar as the Python one, which prints without its type."""
    if not isinstance(value, np.generic):
        return value
    item = value.item()
    # A time that Python has no type for would become a bare count.
    return value if value.dtype.kind in "mM" and isinstance(item, int) else item


def as_text(name: Any, spell: Callable[[Any], str] = str) -> str:
    """Any name as text, even if it holds an integer of more digits than Python prints."""
    try:
        return spell(name)
    except ValueError:
        if isinstance(name, tuple | frozenset):
            return f"({', '.join(as_text(part, repr) for part in name)})"
        return str(Decimal(name)) if isinstance(name, int) else object.__repr__(name)


def some_of(values: Collection[Any], limit: int = 5) -> str:
    """The first few values, and how many more there are."""
    shown = ", ".join(as_text(plain(value), repr) for value in islice(values, limit))
    return shown if len(values) <= limit else f"{shown} and {len(values) - limit:,} more"
