"""A few words that name each group, and that no other group of its level has."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .contrasts import EQUALS, HAS, SPREAD

_LONGEST = 48  # letters
_LEAST_EFFECT = 0.4
_LEAST_REACH = 1 / 3  # of a group, that a member must reach in two steps to be central


def is_typical(row: Any) -> bool:
    """Whether a contrast holds for enough of the members to name them all by it."""
    is_rare = row["form"] in (HAS, EQUALS) and max(row["members"], row["others"]) < 1 / 2
    least = _LEAST_EFFECT * 1.5 if row["form"] == SPREAD else _LEAST_EFFECT
    is_known = row["n_known"] >= row["n_missing"]
    return abs(row["effect"]) >= least and is_known and not is_rare


def are_central(
    adjacency: sparse.csr_array, members: sparse.csr_array, vertices: np.ndarray
) -> np.ndarray:
    """For one vertex of each group, whether it reaches much of the group within that group.

    ``members`` is groups x vertices.
    """
    after_one = sparse.csr_array(adjacency[vertices] * members)
    reached = (after_one + (after_one @ adjacency) * members) > 0
    n_others = np.maximum(reached.sum(axis=1) - 1, 0)  # The second step leads back too.
    return (n_others > 0) & (n_others >= _LEAST_REACH * (np.diff(members.indptr) - 1))


def title_of(phrases: Sequence[str], leading: Sequence[str], n_central: int) -> str:
    """From the first typical findings, or else from the leading members. Some may be central."""
    if phrases:
        return _within_limit(", ".join(phrases[:2]), phrases[0])
    word = "around" if n_central else "including"
    named = leading[: n_central or 2]
    return _within_limit(f"{word} {' and '.join(named)}", f"{word} {named[0]}")


def told_apart(titles: list[str], leaders: Sequence[str]) -> list[str]:
    """Equal titles get their groups' leading members and, if those are equal too, their numbers."""
    counts = Counter(titles)
    titles = [
        title if counts[title] == 1 or leader in title else f"{title}, with {_shortened(leader)}"
        for title, leader in zip(titles, leaders, strict=True)
    ]
    counts = Counter(titles)
    return [
        title if counts[title] == 1 else f"{title} (#{place})" for place, title in enumerate(titles)
    ]


def _within_limit(whole: str, shorter: str) -> str:
    return whole if len(whole) <= _LONGEST else _shortened(shorter, _LONGEST)


def _shortened(text: str, limit: int = _LONGEST // 2) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"
