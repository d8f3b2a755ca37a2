"""What an edge's value means to a model that takes it for a weight."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays.layers import Stored
from ..tables import column_names as words
from .messages import as_text
from .readings import Decision

_UNIX_TIMES = 3e8, 4e9  # in seconds, from 1979 to 2096
_NEAR = 0.25  # the quantile of the distances whose closeness is a quarter


class Weighing(NamedTuple):
    """Turns edges' values into weights. By default they are weights already."""

    is_off: bool = False
    distance_unit: float = 0.0  # above 0 if the values are distances

    @property
    def adds_up(self) -> bool:
        """Whether a repeated edge has the sum of its weights, and not the largest."""
        return self == Weighing()

    def __call__(self, values: np.ndarray) -> np.ndarray:
        if self.is_off:
            return np.ones(len(values))
        if not self.distance_unit:
            return values
        if (values < 0).any():
            raise ValueError(
                f"A distance cannot be negative, but one is {np.nanmin(values):g}. If the values "
                "are no distances, pass distances=False (--no-distances)."
            )
        with np.errstate(over="ignore"):
            return np.maximum((1 + values / self.distance_unit) ** -2.0, np.finfo(float).tiny)


def for_distances(values: np.ndarray) -> Weighing:
    positive = values[values > 0]
    return Weighing(distance_unit=float(np.quantile(positive, _NEAR)) if len(positive) else 1.0)


def are_times(title: Any, values: np.ndarray) -> bool:
    """Whether a column that nobody named as the weight says when each row happened."""
    name, some = title if isinstance(title, str) else "", values[:: 1 + len(values) // 1000]
    if words.is_weight(name) or words.is_distance(name) or not len(some):
        return False
    low, high = _UNIX_TIMES
    is_unix = any(((low * unit < some) & (some < high * unit)).all() for unit in (1, 1000))
    return words.is_moment(name) or (is_unix and (not name or words.is_time(name)))


def guessed_weighing(title: Any, values: np.ndarray) -> tuple[Weighing, tuple[Decision, ...]]:
    """By the name of the values' column, where the caller has not said if they are distances."""
    name = as_text(title)
    if words.is_distance(name) and not (values < 0).any():
        text = (
            f"{name!r} was taken for distances, so the lower it is, the closer an edge's ends. "
            "Confirm this with distances=True (--distances), or pass distances=False "
            "(--no-distances) if a high value means close."
        )
        return for_distances(values), (Decision(text, True),)
    if words.may_be_distance(name):
        text = (
            f"{name!r} was taken for a weight, so the higher it is, the closer an edge's ends. If "
            "it keeps them apart, as a distance does, pass distances=True (--distances). "
            "Otherwise confirm this with distances=False (--no-distances)."
        )
        return Weighing(), (Decision(text, True),)
    return Weighing(), ()


def account_of_signs(layers: Sequence[Stored]) -> list[Decision]:
    if not (n_negative := sum(np.count_nonzero(layer.data < 0) for layer in layers) // 2):
        return []
    text = (
        f"{n_negative:,} edges have a negative weight, and count as reasons to keep their ends "
        "apart. To leave them out, keep only the edges with min_weight=0 (--min-weight 0)."
    )
    # Logarithms and negated distances are all negative, and mean something else.
    return [Decision(text, not any((layer.data > 0).any() for layer in layers))]
