"""Wording and warnings that the input checks share."""

import sys
import warnings
from collections.abc import Collection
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
    return value.item() if isinstance(value, np.generic) else value


def some_of(values: Collection[Any], limit: int = 5) -> str:
    """The first few values, and how many more there are."""
    shown = ", ".join(repr(plain(value)) for value in islice(values, limit))
    return shown if len(values) <= limit else f"{shown} and {len(values) - limit:,} more"
