"""The one place that decides what the columns of a vertex table mean.

It goes by each column's name and its distinct values. `recoding` carries the choices out.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays.matrices import entry_rows
from ..core.features import Features
from ..core.messages import as_text, some_of
from ..core.modes import are_modes
from ..core.readings import Decision
from ..values import cells
from ..values.spaces import tidy
from .annotations import annotated_dims
from .column_names import simplified, words_of

KINDS = ("number", "category", "text", "date", "dmy", "mdy", "list", "tick", "name", "unused")
LEFT_OUT = ("name", "mode", "result", "unused")

_NAME_TITLES = {"label", "name", "title", "fullname", "displayname", "nodelabel", "nodename"}
_NAME_WORDS = {"name", "label", "title"}
_MODE_TITLES = {"bipartite", "type", "mode", "kind", "nodetype", "vertextype", "nodeset"}
_ID_WORDS = {"id", "uid", "uuid", "guid", "key", "index", "idx", "no", "nr", "isbn", "phone"}
_CODE_WORDS = {"code", "zip", "zipcode", "postcode", "fips", "type", "category", "class", "cluster"}
_CODE_WORDS |= {"community", "group", "department", "dept", "region", "district", "team", "club"}
_CODE_WORDS |= {"party", "country", "state", "office", "school", "dorm", "major", "race", "sector"}
_CODE_WORDS |= {"occupation", "faction", "partition", "ethnicity", "religion", "industry"}
_QUANTITY_WORDS = {"in", "at", "per", "of", "to", "from", "since", "n", "num", "age", "years"}
_N_SAMPLED = 2000  # distinct values
_FEWEST_ROWS = 5  # that can show a column to hold ids
_MOST, _NEARLY_ALL = 0.8, 0.9
_LONG, _WORDS_AN_ITEM = 6, 4  # words
_MOST_TYPES = 10
_LONGEST_CODE = 4  # letters
_N_FIRST = 100  # vertices, which show what the ids are like
_SELDOM = 0.1  # of the edges within a value that chance would give
_EDGES_THAT_PROVE = 30  # that a column of any name holds the two modes


class Choice(NamedTuple):
    """A column that is read otherwise than as plain numbers, or as text that agrees when equal."""

    dim: int
    kind: str  # one of `KINDS`, "mode" or "result"
    decision: Decision | None = None  # None if the caller asked for it
    detail: Any = None  # a list's separator, or whether a date's day comes first


def check_kinds(read_as: Any) -> dict[Any, str]:
    if not isinstance(read_as, Mapping | None):
        raise TypeError(f"read_as must be a dict such as {{'zip': 'category'}}, not {read_as!r}.")
    for title, kind in (read_as or {}).items():
        if kind not in KINDS:
            raise ValueError(
                f"The column {title!r} cannot be read as {kind!r}. Choose from {', '.join(KINDS)}."
            )
    return dict(read_as or {})


def is_code_title(title: Any) -> bool:
    """Whether a column's name says that its numbers stand for things, and count nothing."""
    parts = words_of(title) if isinstance(title, str) else ()
    if not parts or set(parts) & _QUANTITY_WORDS:
        return False
    if parts[-1] in ("index", "no"):  # These are also a kind of score, and an answer.
        return len(parts) == 1 or (parts[-1] == "no" and "yes" not in parts)
    return parts[-1] in _CODE_WORDS or parts[-1] in _ID_WORDS


def option_for(title: Any, kind: str) -> str:
    flag = f"{as_text(title)}={kind}"
    flag = flag if re.fullmatch(r"[\w.=-]+", flag) else repr(flag)
    return f"read_as={{{as_text(title, repr)}: {kind!r}}} (--read-as {flag})"


def choices_for(
    features: Features,
    asked: Mapping[Any, str],
    adjacency: sparse.csr_array | None,
    ids: np.ndarray | None,
    annotations: Collection[str] = (),
) -> list[Choice]:
    """A column may hold the two modes of an ``adjacency``, or repeat the vertices' ``ids``.

    ``annotations`` are the titles of those that are known to hold a fit's results.
    """
    places = {tidy(name): dim for dim, name in enumerate(features.names)} if asked else {}
    wanted = {places[tidy(title)]: kind for title, kind in asked.items() if tidy(title) in places}
    results = annotated_dims(features, annotations)
    copies = _copies_of_ids(features, ids)
    dims = {*features.categories, *wanted, *results, *copies}
    for dim, title in enumerate(features.given_names or ()):
        if isinstance(title, str) and _may_matter(title, features.is_sparse):
            dims.add(dim)

    columns = [_Column(features, dim) for dim in sorted(dims)]
    choices = {}
    for column in columns:
        if column.dim in wanted:
            choices[column.dim] = column.as_asked(wanted[column.dim])
        elif column.dim in results:
            choices[column.dim] = column.as_result()
        elif column.dim in copies:
            choices[column.dim] = column.as_copy_of_ids()
    columns = [column for column in columns if column.dim not in choices]
    if adjacency is not None and adjacency.nnz:
        if mode := next(filter(None, (column.as_mode(adjacency) for column in columns)), None):
            choices[mode.dim] = mode
        for column in columns:
            if column.dim not in choices and (choice := column.as_types(adjacency)):
                choices[column.dim] = choice
    for column in columns:
        if column.dim not in choices and (choice := column.choice()):
            choices[column.dim] = choice
    if not any(choice.kind == "name" for choice in choices.values()):
        unused = [
            each for each in columns if each.dim in choices and choices[each.dim].kind == "unused"
        ]
        if names := _column_of_names(unused, ids):
            choices[names.dim] = names.as_names()
    return sorted(choices.values(), key=lambda choice: choice.dim)


def _copies_of_ids(features: Features, ids: np.ndarray | None) -> set[int]:
    """The columns of numbers in which each vertex has its id."""
    if ids is None or features.is_sparse or len(ids) < _FEWEST_ROWS:
        return set()
    with suppress(TypeError, ValueError, OverflowError):
        first = features.values[:_FEWEST_ROWS] == ids[:_FEWEST_ROWS].astype(float)[:, None]
        dims = set(np.flatnonzero(first.all(axis=0)).tolist()) - features.categories.keys()
        if dims:
            is_missing = np.isnan(features.values[:, list(dims)])
            is_equal = features.values[:, list(dims)] == ids.astype(float)[:, None]
            return set(np.array(list(dims))[(is_equal | is_missing).all(axis=0)].tolist())
    return set()


def _column_of_names(columns: list["_Column"], ids: np.ndarray | None) -> "_Column | None":
    """Beside ids such as 17 or s01, any that looks so. Beside codes such as NLD, one called so."""
    texts = [] if ids is None else list(map(as_text, ids[:_N_FIRST].tolist()))
    columns = [column for column in columns if column.may_be_names()]
    titled = [column for column in columns if column.is_called_names()]
    if all(re.search(r"\d", text) for text in texts):
        return next(iter(titled + columns), None)
    are_codes = all(len(text) <= _LONGEST_CODE or re.fullmatch("[A-Z_-]+", text) for text in texts)
    return titled[0] if are_codes and titled else None


def _may_matter(title: str, is_sparse: bool) -> bool:
    """The columns of a sparse table are words or genes, whatever they are called."""
    is_special = is_code_title(title) or simplified(title) in _MODE_TITLES
    return not is_sparse and (is_special or bool(re.fullmatch(r"Unnamed: \d+", title)))


class _Column:
    def __init__(self, features: Features, dim: int) -> None:
        self.dim, self.title = dim, features.names[dim]
        self.values = features.dense(np.arange(features.values.shape[0]), [dim])[:, 0]
        self.known = self.values[~np.isnan(self.values)]
        self.categories = features.categories.get(dim)
        self.name = as_text(self.title, repr)
        self.own_title = simplified(as_text(self.title).rpartition(":")[2])  # without its type

    @cached_property
    def counts(self) -> np.ndarray:
        """How many rows have each distinct value."""
        if self.categories is None:
            return np.unique(self.known, return_counts=True)[1]
        return np.bincount(self.known.astype(int), minlength=len(self.categories))

    @cached_property
    def sample(self) -> list[tuple[Any, int]]:
        """Distinct values from all over the column, each with its count."""
        assert self.categories is not None
        step = 1 + len(self.categories) // _N_SAMPLED
        return list(zip(self.categories[::step], self.counts[::step].tolist(), strict=True))

    def _share(self, has_it: Any) -> float:
        total = sum(count for _, count in self.sample)
        return sum(count for cell, count in self.sample if has_it(cell)) / max(total, 1)

    def _is_unique(self, share: float) -> bool:
        return int(np.count_nonzero(self.counts)) >= share * len(self.known) > 0

    def _chosen(
        self, kind: str, what: str, other: str, is_guess: bool, detail: Any = None
    ) -> Choice:
        text = f"{self.name} {what}. To overrule this, pass {option_for(self.title, other)}."
        return Choice(self.dim, kind, Decision(text, is_guess), detail)

    def as_asked(self, kind: str) -> Choice:
        texts: Any = [] if self.categories is None else self.categories
        if kind in ("date", "dmy", "mdy"):
            is_day_first = cells.is_day_first(texts)[0] if kind == "date" else kind == "dmy"
            return Choice(self.dim, "date", None, is_day_first)
        if kind == "list":
            found = (mark for mark in cells.SEPARATORS if any(mark in as_text(t) for t in texts))
            return Choice(self.dim, kind, None, next(found, " "))
        return Choice(self.dim, kind)

    def as_mode(self, adjacency: sparse.csr_array) -> Choice | None:
        is_named = simplified(as_text(self.title)) in _MODE_TITLES
        if not is_named and adjacency.nnz < 2 * _EDGES_THAT_PROVE:
            return None
        if len(self.counts) > 3 or not are_modes(self.values, adjacency):
            return None
        what = "holds the graph's two modes, which become vertex types"
        return self._chosen("mode", what, "category", False)

    def as_types(self, adjacency: sparse.csr_array) -> Choice | None:
        """A few kinds of vertex, such as firms and colleges, that link only to other kinds.

        As a feature, it would make each kind a group without an edge.
        """
        is_named = simplified(as_text(self.title)) in _MODE_TITLES
        n_values = np.count_nonzero(self.counts)
        if self.categories is None and not is_named:
            return None
        if not (2 if is_named else 3) <= n_values <= _MOST_TYPES:
            return None
        sources = self.values[entry_rows(adjacency)]
        volumes = np.unique(sources[~np.isnan(sources)], return_counts=True)[1].astype(float)
        by_chance = volumes @ volumes / adjacency.nnz
        n_within = np.count_nonzero(sources == self.values[adjacency.indices])
        if by_chance < _EDGES_THAT_PROVE or n_within > _SELDOM * by_chance:
            return None
        flag = as_text(self.title)
        flag = flag if re.fullmatch(r"[\w.-]+", flag) else repr(flag)
        what = (
            "seems to hold vertex types, since its values seldom meet on an edge, and is left out. "
            f"To use them as types, pass vertex_types={self.name} (--vertex-types {flag})"
        )
        return self._chosen("unused", what, "category", True)

    def as_names(self) -> Choice:
        return self._chosen("name", "labels the vertices, and is no feature", "unused", False)

    def as_result(self) -> Choice:
        other = "number" if self.categories is None else "category"
        return self._chosen(
            "result", "holds an earlier fit's result, and is left out", other, False
        )

    def as_copy_of_ids(self) -> Choice:
        return self._left_out("repeats the vertices' ids, and is left out")

    def _left_out(self, why: str) -> Choice:
        """Where every vertex has a value of its own, the only use is to show the members by it."""
        text = f"{self.name} {why}."
        if self.may_be_names():
            text += f" To show the members by it, pass {option_for(self.title, 'name')}."
        return Choice(self.dim, "unused", Decision(text, False))

    def is_called_names(self) -> bool:
        return bool(_NAME_WORDS.intersection(words_of(as_text(self.title))[-1:]))

    def choice(self) -> Choice | None:
        if not len(self.known):
            return None
        if self.categories is None:
            return self._of_numbers()
        if not all(isinstance(cell, str | tuple | frozenset) for cell, _ in self.sample):
            return None
        if self.own_title in _NAME_TITLES and self._is_unique(_MOST) and len(self.known) > 2:
            return self.as_names()
        return self._as_dates() or self._as_lists() or self._as_ids() or self._as_respelled()

    def _of_numbers(self) -> Choice | None:
        is_unnamed = as_text(self.title).startswith("Unnamed: ")
        if (self.known % 1).any() or len(self.counts) < 3:
            return None
        if is_unnamed or is_code_title(self.title):
            if self._is_unique(_NEARLY_ALL) and len(self.known) >= _FEWEST_ROWS:
                if is_unnamed or words_of(self.title)[-1] in _ID_WORDS:
                    return self._chosen("unused", "holds ids, and is left out", "number", True)
            if not is_unnamed and self.own_title not in _ID_WORDS:  # ids of what?
                what = "holds codes, which agree only when equal"
                return self._chosen("category", what, "number", True)
        return None

    def _as_dates(self) -> Choice | None:
        if self._share(lambda cell: isinstance(cell, str) and re.search(r"\d\d", cell)) < _MOST:
            return None
        assert self.categories is not None
        is_day_first, is_sure = cells.is_day_first(self.categories)
        share = self._share(lambda cell: not np.isnan(cells.seconds_of(cell, is_day_first)))
        if share < _MOST:
            return None
        what, other = "holds dates", "category"
        if not is_sure:
            what += f", taken to have the {'day' if is_day_first else 'month'} first"
            other = "mdy" if is_day_first else "dmy"
        if share < 1:
            odd = [
                cell for cell, _ in self.sample if np.isnan(cells.seconds_of(cell, is_day_first))
            ]
            what += f", among which {some_of(odd, 3)} count as missing"
        return self._chosen("date", what, other, not is_sure or share < 1, is_day_first)

    def _as_lists(self) -> Choice | None:
        is_bracketed = self._share(cells.is_bracketed) > _MOST
        for mark in cells.SEPARATORS:
            if not is_bracketed and not any(mark in cell for cell, _ in self.sample):
                continue
            lists = [list(map(cells.folded, cells.items_of(cell, mark))) for cell, _ in self.sample]
            seen = Counter(item for own in lists for item in set(own))
            several = [item for own in lists if len(own) > 1 or is_bracketed for item in own]
            if 2 * sum(seen[item] > 1 for item in several) < max(len(several), 1):
                continue  # Items that seldom recur are the parts of a sentence or an address.
            if sum(len(item.split()) for item in several) > _WORDS_AN_ITEM * len(several):
                continue
            # In "Paris, Texas" and "Smith, Ann", each part keeps its place.
            firsts, later = {own[0] for own in lists if own[1:]}, {i for o in lists for i in o[1:]}
            is_free = len(firsts & later) > len(firsts) / 4 and len(set(map(len, lists))) > 1
            if is_bracketed or mark != "," or is_free:
                what = "holds lists, and each value in them is a feature"
                return self._chosen("list", what, "category", False, mark)
        return None

    def _as_ids(self) -> Choice | None:
        if len(self.known) < _FEWEST_ROWS:
            return None
        if self._share(lambda cell: len(as_text(cell).split()) > _LONG) > 1 / 2:
            if self._is_unique(_MOST):
                return self._left_out("holds free text, and is left out")
        if np.count_nonzero(self.counts == 1) < _NEARLY_ALL * len(self.known):
            return None
        if len({cells.folded(cell) for cell, _ in self.sample}) < _NEARLY_ALL * len(self.sample):
            return None
        return self._left_out("differs for nearly every vertex, as an id does, and is left out")

    def may_be_names(self) -> bool:
        def is_name(cell: Any) -> bool:
            is_short = isinstance(cell, str) and len(cell.split()) <= _LONG
            is_code = not is_short or re.search(r"://|www\.|[^\W\d]\d+[^\W\d]", cell)
            return not is_code and 2 * sum(map(str.isalpha, cell)) > len(cell)

        is_full = 2 * len(self.known) > len(self.values)
        if self.categories is None or not is_full or not self._is_unique(_MOST):
            return False
        return self._share(is_name) > _MOST

    def _as_respelled(self) -> Choice | None:
        assert self.categories is not None
        forms: dict[Any, list[Any]] = {}
        for cell in self.categories:
            forms.setdefault(cells.folded(cell), []).append(cell)
        has_blanks = len(self.known) < len(self.values) or "" in forms
        marks = set(forms) - {""}
        if has_blanks and marks and (marks <= cells.YES or marks <= cells.TICKS):
            return self._chosen("tick", "holds ticks, and a blank means no", "text", False)
        if set(forms) <= cells.YES | cells.NO | {""}:
            for answers in cells.YES, cells.NO:
                if sum(len(forms.get(answer, ())) for answer in answers) > 1:
                    what = "holds yes and no in several spellings"
                    return self._chosen("category", what, "text", False)
        if twice := next((own for own in forms.values() if len(own) > 1), None):
            what = f"has values such as {some_of(twice, 3)}, which count as one"
            return self._chosen("category", what, "text", True)
        return None
