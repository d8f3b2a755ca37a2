"""One vertex under two spellings: ``2`` and ``2.0``, or the two Unicode forms of an accent."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any
from unicodedata import normalize

import numpy as np

# As pandas and numpy.savetxt write an integer that has become a float. 1e5 stays a name.
_FLOAT = re.compile(r"-?(?:0|[1-9]\d{0,17})\.0+|-?\d\.\d{6,}e\+[01]\d", re.ASCII)


def usual_spelling(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    if _FLOAT.fullmatch(name) and (number := Decimal(name)) == int(number):
        return str(int(number))
    return normalize("NFC", name)


def are_floated(names: Sequence[str]) -> bool:
    """Whether some are integers that were written as floats, and none is another fraction."""
    dotted = [name for name in names if "." in name and name[-1].isdigit()]
    return bool(dotted) and all("." not in usual_spelling(name) for name in dotted)


def merged(names: Sequence[Any]) -> tuple[np.ndarray, list[Any]] | None:
    """Each name's position among those that stay, and those. None if no two are one vertex."""
    texts = [name for name in names if isinstance(name, str)]
    joined = "".join(texts)
    has_floats = "." in joined and are_floated(texts)
    if joined.isascii() and not has_floats:
        return None
    places: dict[Any, int] = {}
    keys = [usual_spelling(name) if has_floats or not _is_plain(name) else name for name in names]
    codes = np.array([places.setdefault(key, len(places)) for key in keys])
    if len(places) == len(names):
        return None
    counts, firsts = np.bincount(codes), np.unique(codes, return_index=True)[1]
    return codes, [keys[at] if counts[codes[at]] > 1 else names[at] for at in firsts]


def respelled(names: Collection[Any], others: Collection[Any]) -> list[Any]:
    """Each name as ``others`` spell it, where they have it in another spelling only."""
    own, theirs = set(names), set(others)
    spellings = {usual_spelling(name): name for name in others if name not in own}
    result = [n if n in theirs else spellings.get(usual_spelling(n), n) for n in names]
    return result if len(set(result)) == len(result) else list(names)


def _is_plain(name: Any) -> bool:
    return not isinstance(name, str) or name.isascii()
