"""Edge labels as doubles, and what is known of their precision."""

from typing import NamedTuple

import numpy as np

from .exact import LOSSY, Exact, are_long_and_whole, largest
from .matrices import rounding_of
from .messages import warn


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
