"""Vertex names, and matching two lists of them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.messages import SLICED_GRAPH, as_text, plain, some_of, warn
from ..objects.kinds import is_frame, is_series
from .spaces import respaced
from .spellings import respelled


def as_names(values: Any) -> np.ndarray:
    """A new 1-D array: int64 if every name is an integer, else the objects themselves."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy(dtype=None if values.dtype.kind in "iu" else object)
    if isinstance(values, np.ndarray) and values.ndim == 1:
        if values.dtype.kind in "iu" and values.max(initial=0) < 2**63:
            return values.astype(np.int64)
        is_time = values.dtype.kind in "mM"
        names = np.fromiter(map(plain, values), object) if is_time else values.astype(object)
    else:
        names = np.fromiter(values, dtype=object)
    if all(_is_small_integer(name) for name in names):
        return names.astype(np.int64)
    return names


def _is_small_integer(name: Any) -> bool:
    is_integer = type(name) is int or (isinstance(name, np.integer) and name.dtype.kind != "m")
    return is_integer and abs(int(name)) < 2**63


def are_row_numbers(names: np.ndarray) -> bool:
    return names.dtype.kind == "i" and np.array_equal(names, np.arange(len(names)))


def informative(names: np.ndarray | None) -> np.ndarray | None:
    """The names, or None if they only count the rows."""
    return None if names is None or are_row_numbers(names) else names


def name_order(names: Sequence[Any] | np.ndarray) -> np.ndarray:
    """The positions that sort some names, of any types. The number 7 sorts as the text "7" does."""
    if isinstance(names, np.ndarray) and names.dtype.kind == "i" and names.min(initial=0) >= 0:
        return np.argsort(names)
    # Shorter texts come first, so that whole numbers are in their usual order.
    keys = [(len(text := as_text(name)), text, type(name).__name__) for name in names]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), int)


def display_names(names: np.ndarray, captions: np.ndarray | None) -> list[str]:
    """A vertex without a caption goes by its name, and one that shares its caption by both."""
    texts = list(map(as_text, names.tolist()))
    if captions is None:
        return texts
    shown = [caption or text for caption, text in zip(captions, texts, strict=True)]
    counts, pairs = Counter(shown), zip(shown, texts, strict=True)
    return [own if counts[own] == 1 or own == text else f"{own} ({text})" for own, text in pairs]


def row_names(table: Any) -> np.ndarray | None:
    """The index of a pandas object, or None for a table without one."""
    return as_names(table.index) if is_frame(table) or is_series(table) else None


def as_index(names: np.ndarray) -> Any:
    import pandas as pd

    return pd.Index(names, dtype=names.dtype, tupleize_cols=False)


def factorize(values: Any) -> tuple[np.ndarray, Any]:
    """Each value's position among the distinct ones or -1 if it is missing, and those."""
    import pandas as pd

    has_objects = values.dtype == object or getattr(values.dtype, "storage", None) == "python"
    if not has_objects or _is_plain_text(np.asarray(values)):
        return pd.factorize(values)
    # Given only text, pandas would stop comparing at a NUL and merge lone surrogates.
    codes, distinct = pd.factorize(np.append(np.asarray(values, object), np.array([None])))
    return codes[:-1], distinct


def _is_plain_text(cells: np.ndarray) -> bool:
    try:
        return b"\0" not in "".join(cells.tolist()).encode()
    except (TypeError, UnicodeEncodeError):
        return False


def unique_index(names: np.ndarray, owner: str) -> Any:
    index = as_index(names)
    if not index.is_unique:
        repeated = index[index.duplicated()].unique()
        raise ValueError(
            f"Vertex names must be unique, but these repeat in {owner}: {some_of(repeated)}."
        )
    return index


def locate(wanted: np.ndarray, known: np.ndarray, owner: str, is_exact: bool = False) -> np.ndarray:
    """The position of each wanted name among the known ones of ``owner``, or -1."""
    index = unique_index(known, owner)
    positions = index.get_indexer(as_index(wanted))
    if wanted.dtype == known.dtype == object and (positions < 0).any():
        names, changed = respelled(wanted, known), list[Any]()
        if not is_exact:
            names, changed = respaced(names, known)
        if changed:
            warn(
                f"Apart from their spaces, {some_of(changed, 3)} are in {owner}, and were matched."
            )
        return index.get_indexer(as_index(np.fromiter(names, object)))
    return positions


def match(wanted: np.ndarray, wanted_in: str, known: np.ndarray, known_in: str) -> np.ndarray:
    """The position in ``known`` of each wanted name. Both must list the same vertices."""
    unique_index(wanted, wanted_in)
    positions = locate(wanted, known, known_in)
    only_wanted = wanted[positions < 0]
    only_known = np.delete(known, positions[positions >= 0])
    if not len(only_wanted) and not len(only_known):
        return positions
    message = f"The vertex names in {wanted_in} and in {known_in} do not match."
    for owner, unmatched in ((wanted_in, only_wanted), (known_in, only_known)):
        if len(unmatched):
            message += f" Only in {owner}: {some_of(unmatched)}."
    if len(only_wanted) and len(only_known):
        raise ValueError(message + type_hint(only_wanted, only_known))
    raise ValueError(
        f"{message} Give both the same vertices; Graph.from_edges(edges, features) keeps those "
        f"without edges. If they were the same when you passed them: {SLICED_GRAPH}"
    )


def type_hint(unmatched: np.ndarray, known: np.ndarray) -> str:
    """Advice for names that differ only in being text or numbers."""
    if len(known) and isinstance(unmatched[0], str) != isinstance(known[0], str):
        return " One side has text and the other numbers: convert them to one type."
    return ""


def in_order_of(labels: Any, names: np.ndarray | None) -> Any:
    """A Series that is indexed by exactly these names, in their order. Anything else, unchanged."""
    if not is_series(labels) or names is None or len(labels) != len(names):
        return labels
    index = as_index(as_names(labels.index))
    positions = index.get_indexer(as_index(names)) if index.is_unique else np.array([-1])
    return labels.iloc[positions] if (positions >= 0).all() else labels
