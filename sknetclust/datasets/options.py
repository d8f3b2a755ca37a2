"""Checks and draws for the generators' options."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state, check_scalar


def generator(random_state: Any) -> np.random.Generator:
    """A NumPy generator from a seed, a RandomState, a generator or None."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(check_random_state(random_state).randint(2**31, size=4))


def check_range(value: Any, name: str, kind: type, low: float, high: float) -> tuple[Any, Any]:
    """A number or a ``(lowest, highest)`` pair, as a pair within ``[low, high]``."""
    pair = tuple(value) if isinstance(value, tuple | list) else (value, value)
    is_typed = all(isinstance(end, kind) and not isinstance(end, bool) for end in pair)
    if len(pair) != 2 or not is_typed or not low <= pair[0] <= pair[1] <= high:
        what = "an integer" if kind is Integral else "a number"
        raise ValueError(
            f"{name} must be {what} from {low} to {high}, or a (lowest, highest) pair of them; "
            f"got {value!r}."
        )
    return pair[0], pair[1]


def check_count(value: Any, name: str, low: int) -> None:
    """Require an integer of at least ``low``."""
    check_scalar(value, name, Integral, min_val=low)


def check_share(value: Any, name: str) -> None:
    """Require a number in ``[0, 1)``."""
    if not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise ValueError(f"{name} must be at least 0 and below 1; got {value!r}.")
