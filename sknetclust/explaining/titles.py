"""A few words that name a group."""

from collections.abc import Sequence
from typing import Any

from .contrasts import EQUALS, HAS, SPREAD

_LONGEST = 48  # letters
_LEAST_EFFECT = 0.4


def is_typical(row: Any) -> bool:
    """Whether a contrast holds for enough of the members to name them all by it."""
    is_rare = row["form"] in (HAS, EQUALS) and max(row["members"], row["others"]) < 1 / 2
    return abs(row["effect"]) >= _LEAST_EFFECT * (1 + (row["form"] == SPREAD) / 2) and not is_rare


def title_of(phrases: Sequence[str], central: Sequence[str]) -> str:
    """From the first typical findings, or else from the most central members."""
    if phrases:
        return _within_limit(", ".join(phrases[:2]), phrases[0])
    return _within_limit(f"around {' and '.join(central[:2])}", f"around {central[0]}")


def _within_limit(whole: str, shorter: str) -> str:
    text = whole if len(whole) <= _LONGEST else shorter
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
