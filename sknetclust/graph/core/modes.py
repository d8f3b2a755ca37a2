"""Two-mode graphs, whose edges all join one kind of vertex to another, such as users to films."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays.matrices import entry_rows
from ..tables import column_names as words
from .messages import as_text

UNKNOWN_TYPE = "unknown"
_NEARLY_ALL = 0.9

# Two columns name different things if their names are in different lines.
_KINDS = (
    "user person people customer client student author actor member employee patient voter "
    "reviewer reader player director developer buyer legislator senator character participant",
    "movie film item product book isbn asin song track game show anime article paper publication "
    "document doc page post video recipe bill story comic",
    "event meeting course class project session scene episode",
    "group club team company firm organization organisation business board school university "
    "venue place restaurant repo repository department committee subreddit",
    "tag hashtag word term keyword topic genre skill ingredient category",
    "order basket invoice transaction",
    "artist band",
    "gene protein",
    "disease",
    "drug compound",
    "plant",
    "pollinator",
)
_LINE_OF = {word: line for line, kinds in enumerate(_KINDS) for word in kinds.split()}
_ID_WORDS = {"id", "name", "no", "nr", "number", "code", "key", "title"}


def kind_of(title: Any) -> str:
    """``movieId`` gives movie."""
    parts = words.words_of(title if isinstance(title, str) else "")
    if len(parts) == 1 and parts[0].removesuffix("id") in _LINE_OF:
        return parts[0].removesuffix("id")
    return " ".join(part for part in parts if part not in _ID_WORDS)


def kinds_of_ends(source: Any, target: Any) -> tuple[str, str] | None:
    """What the ends are called, unless that is ``from`` and ``to`` or the like."""
    kinds = kind_of(source), kind_of(target)
    if not all(kinds) or kinds[0] == kinds[1]:
        return None
    is_plain = words.certain_ends([source, target]) or words.paired_names([source, target])
    return None if is_plain else kinds


def are_unlike(kinds: tuple[str, str]) -> bool:
    """Whether these cannot be two roles of the same things, as a caller and a callee are."""
    lines = [_LINE_OF.get(kind, _LINE_OF.get(kind.removesuffix("s"))) for kind in kinds]
    return None not in lines and lines[0] != lines[1]


def n_shared(sources: np.ndarray, targets: np.ndarray, n_vertices: int) -> int:
    """The vertices that are both a source and a target."""
    sides = np.zeros((2, n_vertices), bool)
    sides[0, sources] = sides[1, targets] = True
    return int(np.count_nonzero(sides.all(axis=0)))


def are_ids(source: str, target: str) -> bool:
    """Two such columns may count different things, even if their kinds are unknown."""
    return all(words.simplified(title).endswith("id") for title in (source, target))


def one_mode(source: str, target: str) -> str:
    return (
        f"{source!r} and {target!r} were taken to name the same vertices. If they count two kinds "
        "of thing, pass two_mode=True (--two-mode), and otherwise two_mode=False (--no-two-mode)."
    )


class Split(NamedTuple):
    """The sources and the targets as separate vertices, the sources first."""

    kinds: tuple[str, str]
    ids: tuple[list[Any], list[Any]]
    sources: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(
        cls, kinds: tuple[str, str], names: np.ndarray, sources: np.ndarray, targets: np.ndarray
    ) -> "Split":
        used = [np.bincount(ends, minlength=len(names)) > 0 for ends in (sources, targets)]
        places = np.cumsum(np.concatenate(used)).astype(np.int32).reshape(2, -1) - 1
        ids = names[used[0]].tolist(), names[used[1]].tolist()
        return cls(kinds, ids, places[0, sources], places[1, targets])

    def named(self, side: int, ids: Sequence[Any]) -> list[Any]:
        """Numbers all get their kind in front, as in "movie 3". Other ids do if they must."""
        if all(as_text(each).isdecimal() for own in self.ids for each in own[:100]):
            return list(map(f"{self.kinds[side]} ".__add__, map(str, ids)))
        others = set(self.ids[1 - side])
        return [f"{self.kinds[side]} {as_text(each)}" if each in others else each for each in ids]

    @property
    def names(self) -> list[Any]:
        return self.named(0, self.ids[0]) + self.named(1, self.ids[1])

    @property
    def types(self) -> np.ndarray:
        return np.repeat(np.array(self.kinds, object), list(map(len, self.ids)))

    def side_of(self, *titles: Any) -> int | None:
        """The side that a table is about, by the name of its ids or its own."""
        for kind in filter(None, map(kind_of, titles)):
            for side, own in enumerate(self.kinds):
                if kind in (own, f"{own}s") or own == f"{kind}s":
                    return side
        return None

    def account(self, source: Any, target: Any) -> str:
        return (
            f"the columns {source!r} and {target!r} share ids but name two kinds of thing, so the "
            f"graph is two-mode, with vertices such as {self.named(1, self.ids[1][:1])[0]!r}. To "
            "take them for the same vertices, pass two_mode=False (--no-two-mode)."
        )


def types_by_side(
    kinds: tuple[str, str], sources: np.ndarray, targets: np.ndarray, n_vertices: int
) -> np.ndarray:
    types = np.full(n_vertices, UNKNOWN_TYPE, object)
    types[sources], types[targets] = kinds
    return types


def are_modes(codes: np.ndarray, adjacency: sparse.csr_array) -> bool:
    """Whether each edge joins the one of two codes to the other. A few vertices may lack a code."""
    own = codes[np.diff(adjacency.indptr) > 0]
    is_known = ~np.isnan(own)
    if len(np.unique(own[is_known])) != 2 or is_known.mean() < _NEARLY_ALL:
        return False
    return not (codes[entry_rows(adjacency)] == codes[adjacency.indices]).any()


def modes_of(
    types: np.ndarray, names: Sequence[Any], adjacency: sparse.csr_array
) -> np.ndarray | None:
    """The two type codes of a two-mode graph, or else None."""
    codes = np.where(np.array([name == UNKNOWN_TYPE for name in names])[types], np.nan, types)
    if not are_modes(codes, adjacency):
        return None
    return np.unique(types[(np.diff(adjacency.indptr) > 0) & ~np.isnan(codes)])
