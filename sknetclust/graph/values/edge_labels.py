"""Edge labels as doubles, and what is known of their precision."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays.layers import Stored
from ..arrays.matrices import rounding_of
from ..core.messages import warn
from .exact import LOSSY, Exact, are_long_and_whole, largest


class Steps(NamedTuple):
    """How many units the largest whole-numbered label or time counts, and what it came in."""

    most: float = 0
    owner: str = ""

    def check(self, rounding: float) -> None:
        """Warn if labels that are one unit apart may agree."""
        if self.most >= LOSSY or 3 * rounding * self.most >= 1:
            warn(
                f"The edge labels in {self.owner} have too many digits to be compared exactly, so "
                "distinct ones may agree. Subtract the smallest from them all, round them, or "
                "number them from 1 if they are codes."
            )


class Labels(NamedTuple):
    values: np.ndarray
    rounding: float
    steps: Steps


def read_labels(numbers: np.ndarray | Exact, owner: str, n_edges: int = 0) -> Labels:
    """``owner`` names the labels in a warning. Exact ones fill some of ``n_edges`` rows."""
    if isinstance(numbers, Exact):
        return Labels(numbers.column(n_edges), numbers.rounding, Steps(numbers.size(), owner))
    size = largest(numbers)
    if size == np.inf:
        raise ValueError("An edge label is infinite. Use a finite number, or NaN for missing.")
    if numbers.dtype.kind in "iu" or (numbers.itemsize == 8 and are_long_and_whole(numbers)):
        return Labels(numbers, 0.0, Steps(size, owner))
    # Doubles this large may have been distinct integers, in a file or in a list with fractions.
    steps = Steps(size, owner) if numbers.itemsize >= 8 and size >= LOSSY else Steps()
    return Labels(numbers, rounding_of(numbers.dtype), steps)


def recoded(layer: Stored, old: tuple[Any, ...], new: tuple[Any, ...]) -> Stored:
    """A layer whose labels count the ``old`` categories, for the ``new``. Others become missing."""
    if not old or not new or old == new:
        return layer
    place_of, layer = {name: place for place, name in enumerate(new, 1)}, layer.copy()
    layer.data = with_codes(layer.data, [place_of.get(name, np.nan) for name in old])
    return layer


def with_codes(edge_values: np.ndarray, codes: Any) -> np.ndarray:
    """Each label 1, 2, ... as that one of the codes. A missing one stays missing."""
    return np.r_[np.nan, codes][np.nan_to_num(edge_values).astype(int)]


def joint_categories(by_layer: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    if any(by_layer) and not all(by_layer):
        raise ValueError(
            "Some layers have text labels and others do not. Give them all text, or all numbers."
        )
    return tuple(dict.fromkeys(name for own in by_layer for name in own))
