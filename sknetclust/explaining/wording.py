"""Numbers, ranges and contrasts as short text."""

import re
from decimal import Context, Decimal
from typing import Any

import numpy as np

from ..graph.core.messages import as_text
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


def _apart(row: Any, one: float, other: float, fewest: int = 2) -> tuple[str, str]:
    """Two values, with enough digits to show the distance between them truly."""
    if row["is_date"]:
        return date(one), date(other)
    for digits in range(fewest, 17):
        texts = number(one, digits, row["origin"]), number(other, digits, row["origin"])
        if (
            row["origin"]
            or max(abs(float(texts[0]) - one), abs(float(texts[1]) - other))
            <= abs(one - other) / 20
        ):
            break
    return _with_commas(texts[0]), _with_commas(texts[1])


def _range(row: Any, low: float, high: float) -> str:
    ends = _apart(row, low, high) if low != high else (_with_commas(_between(row, low, low)),)
    return " to ".join(dict.fromkeys(ends))


def spoken(name: Any) -> str:
    """``life_expectancy`` as two words. Other names may be symbols, and stay as they are."""
    text = as_text(name)
    return text.replace("_", " ") if re.fullmatch(r"[a-z]{2,}(_[a-z]{2,})+", text) else text


def _way(row: Any) -> int:
    effect = float(row["effect"])
    return (effect > 0) - (effect < 0)


def phrase(row: Any, name: Any, category: str) -> str:
    """A contrast in two or three words, for a title."""
    name, is_more = spoken(name), _way(row) > 0
    if row["form"] == LEVEL:
        return f"{(('low', 'high'), ('early', 'late'))[row['is_date']][is_more]} {name}"
    if row["form"] == SPREAD:
        return f"{name} at {_range(row, row['low'], row['high'])}"
    if row["form"] == DENSITY:
        return f"linked in {name}"
    if row["form"] == EQUALS:
        return f"{'not ' * (not is_more)}{name} {category}"
    return name if is_more else f"{'little' if row['members'] else 'no'} {name}"


def sentence(row: Any, name: Any, category: str) -> str:
    """A contrast in words: its direction, the members' figure, and then the others'."""
    name, way, members, others = spoken(name), _way(row), row["members"], row["others"]
    if row["form"] in (LEVEL, SPREAD):
        words = (
            ("similar", "later", "earlier") if row["is_date"] else ("similar", "higher", "lower")
        )
        head = f"{words[way * (row['form'] == LEVEL)]} {name}"
        # Medians that are equal, or that contradict the ranks, would not show the way.
        if row["form"] == LEVEL and way * (members - others) > 0:
            own, rest = _apart(row, members, others)
            own = f"typically {own}"
        else:
            own = "mostly " * bool(row["is_trimmed"]) + _range(row, row["low"], row["high"])
            rest = "" if np.isnan(others) else _range(row, row["others_low"], row["others_high"])
    else:
        own, rest = percent(members), "" if np.isnan(others) else percent(others)
        if row["form"] == DENSITY:
            head, own = f"{('as dense', 'denser', 'sparser')[way]} in {name}", f"{own} of pairs"
        else:
            head = f"{('as', 'more', 'less')[way]} often {name}"
            head += f" {category}" * (row["form"] == EQUALS)
    text = f"{head}: {own}" + f", against {rest}" * bool(rest)
    return text + " (may be chance)" * (row["p_value"] > SIGNIFICANCE)


def _with_commas(text: str) -> str:
    if len(text) < 5:
        return text
    return re.sub(r"(?<![\d.])\d{5,}", lambda digits: f"{int(digits[0]):,}", text)
