"""Numbers, ranges and contrasts as short text."""

import re
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any

import numpy as np

from ..graph.core.messages import as_text
from .contrasts import DENSITY, EQUALS, HAS, LEVEL, SIGNIFICANCE, SPREAD

_EXACT = Context(prec=400)
_MOST_KNOWN = 3 / 4  # of the members. With fewer values, a finding says how many there are.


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
        text = percent(row["members"])
    elif row["form"] == EQUALS:
        text = f"{category} for {percent(row['members'])}"
    else:
        text = _between(row, row["low"], row["high"])
        text = f"mostly {text}" if row["is_trimmed"] else text
    return text + _among_the_known(row)


def span_or_dates(low: float, high: float, origin: int, is_date: bool) -> str:
    if is_date and not np.isnan(low):
        return " to ".join(dict.fromkeys([date(low), date(high)]))
    return span(low, high, origin)


def _between(row: Any, low: float, high: float) -> str:
    return span_or_dates(low, high, row["origin"], row["is_date"])


def _apart(row: Any, one: float, other: float) -> tuple[str, str]:
    """Two values, with enough digits to show the distance between them truly."""
    if row["is_date"]:
        return date(one), date(other)
    for digits in range(2, 17):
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
    name = spoken(name)
    is_more = _way(row) > 0
    if row["form"] == LEVEL:
        lower, higher = ("early", "late") if row["is_time"] else ("low", "high")
        return f"{higher if is_more else lower} {name}"
    if row["form"] == SPREAD:
        return f"{name} at {_range(row, row['low'], row['high'])}"
    if row["form"] == DENSITY:
        return f"linked in {name}"
    if row["form"] == EQUALS:
        return f"{name} {category}" if is_more else f"not {name} {category}"
    return name if is_more else f"{'little' if row['members'] else 'no'} {name}"


def sentence(
    row: Any, name: Any, category: str, values: Callable[[], tuple[np.ndarray, np.ndarray]]
) -> str:
    """A contrast in words: its direction, the members' figure, and then the others'.

    ``values`` gives those of the members and of the others, for when their ranges read alike.
    """
    name = spoken(name)
    way = _way(row)
    if row["form"] in (LEVEL, SPREAD):
        words = (
            ("similar", "later", "earlier") if row["is_time"] else ("similar", "higher", "lower")
        )
        head = f"{words[way if row['form'] == LEVEL else 0]} {name}"
        ours, theirs = _numbers(row, values)
    else:
        ours, theirs = _shares(row["members"], row["others"])
        if row["form"] == DENSITY:
            head = f"{('as dense', 'denser', 'sparser')[way]} in {name}"
            ours += " of pairs"
        else:
            head = f"{('as', 'more', 'less')[way]} often {name}"
            if row["form"] == EQUALS:
                head += f" {category}"
    text = f"{head}: {ours}{_among_the_known(row)}"
    if theirs:
        text += f", {theirs}"
    return text + " (may be chance)" if row["p_value"] > SIGNIFICANCE else text


def _among_the_known(row: Any) -> str:
    n_known = row["n_known"]
    size = n_known + row["n_missing"]
    if n_known >= _MOST_KNOWN * size:
        return ""
    return f" (known for {n_known:,} of {size:,} members)"


def _numbers(row: Any, values: Callable[[], tuple[np.ndarray, np.ndarray]]) -> tuple[str, str]:
    """The members' side and the others'."""
    # Medians that are equal, or that contradict the ranks, would not show the way.
    if row["form"] == LEVEL and _way(row) * (row["members"] - row["others"]) > 0:
        ours, theirs = _apart(row, row["members"], row["others"])
        return f"typically {ours}", f"against {theirs}"
    ours = _range(row, row["low"], row["high"])
    mostly = f"mostly {ours}" if row["is_trimmed"] else ours
    if np.isnan(row["others"]):
        return mostly, ""
    theirs = _range(row, row["others_low"], row["others_high"])
    if ours != theirs:
        return mostly, f"against {theirs}"
    return _most_telling_share(row, *values()) or (mostly, "as the others")


def _most_telling_share(row: Any, ours: np.ndarray, theirs: np.ndarray) -> tuple[str, str] | None:
    """The range of which the members have the largest excess. For a level it is open-ended."""
    limits = np.unique(ours[~np.isnan(ours)])
    sides = [np.sort(side[~np.isnan(side)]) for side in (ours, theirs)]
    below = np.array([side.searchsorted(limits) / len(side) for side in sides])
    up_to = np.array([side.searchsorted(limits, "right") / len(side) for side in sides])
    excess_below = below[0] - below[1]
    excess_up_to = up_to[0] - up_to[1]
    lower, higher = ("earlier", "later") if row["is_time"] else ("less", "more")
    if row["form"] == SPREAD:
        last = np.argmax(excess_up_to - np.minimum.accumulate(excess_below))
        first = np.argmin(excess_below[: last + 1])
        shares = up_to[:, last] - below[:, first]
        where = _range(row, limits[first], limits[last])
    elif _way(row) > 0:
        first = np.argmin(excess_below)
        shares = 1 - below[:, first]
        where = f"{_range(row, limits[first], limits[first])} or {higher}"
    else:
        last = np.argmax(excess_up_to)
        shares = up_to[:, last]
        where = f"{_range(row, limits[last], limits[last])} or {lower}"
    if shares[0] <= shares[1]:
        return None
    share, against = _shares(*shares)
    return f"{share} at {where}", against


def _shares(ours: float, theirs: float) -> tuple[str, str]:
    """The members' side and the others', with the digits that it takes to tell them apart."""
    if np.isnan(theirs):
        return percent(ours), ""
    if percent(ours) != percent(theirs):
        return percent(ours), f"against {percent(theirs)}"
    for digits in range(1, 7):
        first, second = f"{ours:.{digits}%}", f"{theirs:.{digits}%}"
        if first != second:
            return first, f"against {second}"
    return percent(ours), "as the others"


def _with_commas(text: str) -> str:
    if len(text) < 5:
        return text
    return re.sub(r"(?<![\d.])\d{5,}", lambda digits: f"{int(digits[0]):,}", text)
