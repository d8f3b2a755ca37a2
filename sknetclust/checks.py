"""Checks of single arguments, with messages that name them."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_number(value: Any, name: str, kind: type, low: float, high: float = np.inf) -> None:
    what = "an integer" if kind is Integral else "a number"
    limits = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
    message = f"{name} must be {what} {limits}, not {value!r}."
    if isinstance(value, bool | np.bool_) or not isinstance(value, kind):
        raise TypeError(message)
    if not low <= value <= high or value == np.inf:  # type: ignore[operator]
        raise ValueError(message)


def check_positive(value: Any, name: str, high: float = np.inf) -> None:
    check_number(value, name, Real, 0, high)
    if value == 0:
        raise ValueError(f"{name} must be above 0.")


def check_choice(value: Any, name: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
