"""Numbers, ranges and contrasts as short text."""

import re
from decimal import Context, Decimal
from typing import Any

import numpy as np

from ..graph.messages import as_text
from .contrasts import DENSITY, EQUALS, HAS, LEVEL, SIGNIFICANCE, SPREAD

_EXACT = Context(prec=400)


def number(value: float, digits: int = 4, origin: int = 0) -> str:
    """A value that counts from an ``origin`` keeps all its digits, as the last ones matter."""
    if origin:
        total = _EXACT.add(origin, Decimal(repr(round(float(value), 9))))
        return f"{_EXACT.normalize(total):f}"
    is_long = 10**digits <= abs(value) < 1e15
    return f"{value:.0f}" if is_long else f"{value:.{digits}g}"


def date(seconds: float) -> str:
    return str(np.datetime64(int(seconds // 86_400), "D"))


def span(low: float, high: float, origin: int = 0) -> str:
    """A range, with as many digits as it takes to tell its ends apart."""
    if np.isnan(low):
        return ""
    for digits in range(3, 10):
        first, last = number(low, digits, origin), number(high, digits, origin)
        if first != last:
            return f"{first} to {last}"
    return number(low, 6, origin)


def percent(share: float) -> str:
    """A share that reads 0% or 100% only if it is."""
    if 0 < share < 0.01:
        return f"{100 * share:.1g}%" if share >= 1e-4 else "under 0.01%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def members_value(row: Any, category: str) -> str:
    """The members' side of a contrast. ``category`` names its value, if it has one."""
    if row["form"] in (HAS, DENSITY):
        return percent(row["members"])
    if row["form"] == EQUALS:
        return f"{category} for {percent(row['members'])}"
    return "mostly " * bool(row["is_trimmed"]) + _between(row, row["low"], row["high"])


def _between(row: Any, low: float, high: float) -> str:
    if row["is_date"] and not np.isnan(low):
        return " to ".join(dict.fromkeys([date(low), date(high)]))
    return span(low, high, row["origin"])


def _single(row: Any, value: float) -> str:
    return date(value) if row["is_date"] else number(value, 3, row["origin"])


def sentence(row: Any, name: Any, category: str) -> str:
    """A contrast in words."""
    name = as_text(name)
    own, others = members_value(row, category), row["others"]
    if row["form"] in (LEVEL, SPREAD):
        rest = _between(row, row["others_low"], row["others_high"])
        if row["form"] == LEVEL and rest:
            rest = _single(row, others)
            if row["low"] <= others <= row["high"]:  # The range alone would not show the way.
                own = f"typically {_single(row, row['members'])} ({own})"
        text, rest = f"{name} {_with_commas(own)}", _with_commas(rest)
    else:
        text = {
            HAS: f"{'only ' * (0 < row['members'] < others)}{own} have {name}",
            EQUALS: f"{name} is {own}",
            DENSITY: f"{own} of pairs are linked in {name}",
        }[row["form"]]
        rest = "" if np.isnan(others) else percent(others)
    text += f", against {rest} elsewhere" * bool(rest)
    return text + " (may be chance)" * (row["p_value"] > SIGNIFICANCE)


def _with_commas(text: str) -> str:
    return re.sub(r"(?<![\d.])\d{5,}", lambda digits: f"{int(digits[0]):,}", text)
