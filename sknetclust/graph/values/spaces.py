"""Names that differ only in their spaces: doubled, non-breaking, invisible, or at either end."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from ..core.messages import some_of

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad\u200e\u200f"))
_UNTIDY = re.compile(r"[^\S ]|[ \0] | \0|[\u200b\u2060\ufeff\u00ad\u200e\u200f]")


def tidy(name: Any) -> Any:
    """With one plain space between words, and none around them."""
    return " ".join(name.translate(_INVISIBLE).split()) if isinstance(name, str) else name


def _are_tidy(names: Collection[Any]) -> bool:
    try:
        joined = "\0" + "\0".join(names) + "\0"
    except TypeError:
        return _are_tidy([name for name in names if isinstance(name, str)])
    is_plain = joined.isascii() and not any(space in joined for space in " \t\n\r")
    return is_plain or not _UNTIDY.search(joined)


def merged_by_spaces(
    names: Sequence[Any], declared: Callable[[], Collection[Any]]
) -> tuple[np.ndarray, list[Any], list[Any]] | None:
    """Each name's place among those that stay, those, and the others. None if all stay.

    Names that a table of the vertices has ``declared`` side by side are different ones.
    """
    if _are_tidy(names):
        return None
    places: dict[Any, int] = {}
    twice = {key for key, count in Counter(map(tidy, set(declared()))).items() if count > 1}
    keys = [(name,) if tidy(name) in twice else tidy(name) for name in names]
    codes = np.array([places.setdefault(key, len(places)) for key in keys])
    if len(places) == len(names):
        return None
    counts, firsts = np.bincount(codes), np.unique(codes, return_index=True)[1]
    kept = [tidy(names[at]) if counts[codes[at]] > 1 else names[at] for at in firsts]
    return (
        codes,
        kept,
        [name for name, code in zip(names, codes, strict=True) if name != kept[code]],
    )


def respaced(names: Sequence[Any], others: Collection[Any]) -> tuple[list[Any], list[Any]]:
    """Each name as ``others`` space it, where they lack its own form; and those that changed."""
    if _are_tidy(names) and _are_tidy(others):
        return list(names), []
    own, theirs = set(names), set(others)
    forms = {tidy(name): name for name in others if name not in own}
    result = [name if name in theirs else forms.get(tidy(name), name) for name in names]
    if len(set(result)) < len(result):
        return list(names), []
    return result, [name for name, new in zip(names, result, strict=True) if name != new]


def account_of_spaces(changed: Sequence[Any]) -> str:
    return (
        f"names that differ only in their spaces were taken for one vertex: {some_of(changed, 3)}. "
        "To keep them apart, pass exact_names=True (--exact-names)."
    )
