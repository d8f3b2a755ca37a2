"""Text as people type it into a table: dates, lists, ticks, and yes and no."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from unicodedata import normalize

from ..core.messages import as_text
from .spaces import tidy

YES = frozenset({"yes", "y", "true", "1", "ja", "oui", "sí", "si"})
NO = frozenset({"no", "n", "false", "0", "nein", "non"})
TICKS = {"x", "✓", "✔", "✔️", "☑", "✅", "√", "*", "+"}
SEPARATORS = ";", "|", ","

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?(?:[ T](.+))?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:,? (.+))?")
_IN_WORDS = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%b %Y", "%B %Y", "%d %b %y")
_CLOCKS = ("%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p")
_BRACKETS = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|\((['\"].*)\)", re.DOTALL)
_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^,;'"\s][^,;]*)""")


def cleaned(cell: Any) -> Any:
    """With plain spaces, and with its accents in one of Unicode's forms."""
    return normalize("NFC", tidy(cell)) if isinstance(cell, str) else cell


def folded(cell: Any) -> Any:
    """What all spellings of a category have in common."""
    return cleaned(cell).casefold() if isinstance(cell, str) else cell


def seconds_of(cell: Any, is_day_first: bool) -> float:
    """A date as seconds since 1970, in UTC unless it has a zone. NaN for anything else."""
    with suppress(ValueError, OverflowError):
        moment = _moment(tidy(as_text(cell)), is_day_first)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    return float("nan")


def _moment(text: str, is_day_first: bool) -> datetime:
    if found := _YEAR_FIRST.fullmatch(text):
        if not found[3] and (len(found[2]) < 2 or "." in text):
            raise ValueError
        return _at(datetime(int(found[1]), int(found[2]), int(found[3] or 1)), found[4])
    if found := _YEAR_LAST.fullmatch(text):
        if len(found[4]) == 2 and found[2] == "." and min(len(found[1]), len(found[3])) < 2:
            raise ValueError  # a version number
        year = int(found[4]) if len(found[4]) == 4 else datetime.strptime(found[4], "%y").year
        day, month = (found[1], found[3]) if is_day_first else (found[3], found[1])
        return _at(datetime(year, int(month), int(day)), found[5])
    if len(text) > 24 or not text[-2:].isdecimal():
        raise ValueError
    spaced = tidy(re.sub(r"[-,./]|(?<=\d)(?:st|nd|rd|th)\b", " ", text))
    return _by_any(_IN_WORDS, spaced)


def _at(day: datetime, clock: str | None) -> datetime:
    if not clock:
        return day
    with suppress(ValueError):
        return datetime.fromisoformat(f"{day.date()}T{clock.removesuffix(' UTC')}")
    return datetime.combine(day, _by_any(_CLOCKS, clock).time())


def _by_any(forms: Iterable[str], text: str) -> datetime:
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(text, form)
    raise ValueError


def is_day_first(cells: Iterable[Any]) -> tuple[bool, bool]:
    """Whether the day comes before the month, and whether the cells leave no doubt of that."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str))
    dates = [found for found in map(_YEAR_LAST.fullmatch, texts) if found]
    days_first, days_second = (sum(int(found[at]) > 12 for found in dates) for at in (1, 3))
    if days_first or days_second or not dates:
        return days_first > days_second, not (days_first and days_second)
    return dates[0][2] != "/", dates[0][2] == "."


def is_bracketed(cell: Any) -> bool:
    return isinstance(cell, tuple | frozenset) or bool(
        isinstance(cell, str) and _BRACKETS.fullmatch(cell.strip())
    )


def items_of(cell: Any, separator: str) -> list[str]:
    """The values in a cell such as ``a;b``, ``['a', 'b']`` or R's ``c("a", "b")``."""
    if isinstance(cell, tuple | frozenset):
        items = sorted(map(as_text, cell))
    elif found := _BRACKETS.fullmatch(text := as_text(cell).strip()):
        items = ["".join(own) for own in _ITEM.findall(found[found.lastindex or 0])]
    else:
        items = text.split(separator)
    return list(filter(None, map(tidy, items)))
