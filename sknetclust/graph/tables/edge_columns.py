"""The one place that decides what the columns of an edge table mean, in a file or in memory.

It goes by the header, then by the content, and then checks its guess.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from typing import Any

from ..core.readings import Reading
from . import column_names as words

ROLES = ("source", "target", "layer", "label")
JOINED_ENDS = re.compile(r"^(.+?) \([^()]*\) (.+)$")  # Cytoscape's "ann (knows) bob"
_MOST_GUESSED_LAYERS = 64
_MOST_COMPARED = 12  # columns, in search of two that share names
_NAME_THE_ENDS = "name the ends with source= (--source) and target= (--target)"


@dataclass(frozen=True)
class Sample:
    """Rows from all over a table, as text, column by column. A missing cell is empty."""

    header: Sequence[str] | None
    cells: Sequence[Sequence[str]]
    is_numeric: Sequence[bool]
    first_number: int  # by which the caller counts columns that have no names
    has_layer_first: bool = False  # the convention for four unnamed columns
    expects_values: bool = False  # as a caller does who says whether they are distances


@dataclass(frozen=True)
class EdgeColumns:
    """Positions. If the source is also the target, its cells match `JOINED_ENDS`."""

    source: int
    target: int
    layer: int | None = None
    label: int | None = None
    target_layer: int | None = None  # where each end has a layer of its own
    doubts: tuple[str, ...] = field(default=(), compare=False)
    direction: int | None = None  # a column that calls the edges directed, as Gephi's Type does

    @property
    def is_directed(self) -> bool:
        return self.direction is not None

    def reading(self, what: str, form: str, titles: Sequence[Any]) -> Reading:
        used: tuple[int | None, ...] = (
            self.source,
            self.target,
            self.layer,
            self.label,
            self.target_layer,
        )
        source, target, layer, label, _ = (None if at is None else titles[at] for at in used)
        used += (self.direction,)
        unused = tuple(title for at, title in enumerate(titles) if at not in used and title != "")
        return Reading(what, form, source, target, label, layer, unused=unused)


def choose_columns(
    sample: Sample, asked: dict[str, int | None], known: Callable[[], Collection[str]] = tuple
) -> EdgeColumns:
    """``asked`` has the caller's columns, with None for a role that is to stay empty.

    ``known`` gives the names of the vertices that have features. An ambiguous table raises.
    """
    return _Choice(sample, asked, known).make()


def has_own_layers(n_layers: int, n_edges: int) -> bool:
    """Whether nearly every edge would get a layer of its own."""
    return n_layers > 10 and 2 * n_layers > n_edges


def layer_between(own: Any, other: Any) -> Any:
    return own if own == other else "-".join(sorted(map(str, (own, other))))


class _Choice:
    def __init__(
        self, sample: Sample, asked: dict[str, int | None], known: Callable[[], Collection[str]]
    ) -> None:
        self.sample, self.asked, self.known = sample, asked, cache(lambda: set(known()))
        self.given = {role: column for role, column in asked.items() if column is not None}
        self.header = list(sample.header or [""] * len(sample.cells))
        self.distinct = [set(column) for column in sample.cells]
        self.n_rows, self.doubts = len(sample.cells[0]), list[str]()
        self.span = cache(self._span)
        self.free = [
            column
            for column, name in enumerate(self.header)
            if column not in self.given.values()
            and (name if sample.header else column < 2 or self.distinct[column] - {""})
        ]

    def make(self) -> EdgeColumns:
        if len(set(self.given.values())) < len(self.given):
            raise ValueError("source, target, layer and label must be different columns.")
        is_named = self._by_header() if self.sample.header else self._by_layout()
        if not self._has_ends():
            self._first_two()
        if not is_named and not {"source", "target"} & set(self.asked):
            self._check_ends()
        self._by_content()
        self._check_layer()
        self._check_unused()
        return EdgeColumns(**self.given, doubts=tuple(self.doubts), direction=self._direction())

    def _take(self, role: str, column: int | None) -> bool:
        if column not in self.free or role in self.given or role in self.asked:
            return False
        self.given[role] = column
        self.free.remove(column)
        return True

    def _take_ends(self, source: int, target: int) -> None:
        for role in "source", "target":
            if role not in self.asked and role in self.given:
                self.free = sorted({*self.free, self.given.pop(role)})
        for role, column in ("source", source), ("target", target):
            self._take(role, column)

    def _has_ends(self) -> bool:
        return "source" in self.given and "target" in self.given

    def _has_spare(self) -> bool:
        return len(self.free) > ("source" not in self.given) + ("target" not in self.given)

    def _title(self, *columns: int) -> str:
        titles = (self.header[at] or at + self.sample.first_number for at in columns[:8])
        listed = (" and " if len(columns) == 2 else ", ").join(map(repr, titles))
        return f"column{'s' * (len(columns) > 1)} {listed}{', ...' * (len(columns) > 8)}"

    def _doubt_ends(self, why: str = "") -> None:
        ends = self._title(self.given["source"], self.given["target"])
        self.doubts.append(f"{ends} were taken for the edges' ends{why}. If not, {_NAME_THE_ENDS}.")

    # By the header.

    def _by_header(self) -> bool:
        """Take what the names tell. Return whether they leave no doubt about the ends."""
        if ends := words.certain_ends(self.header):
            self._take_ends(*ends)
        for first, second, shared in words.paired_names(self.header):
            if "layer" in shared and second in self.free and self._take("layer", first):
                self._take("target_layer", second)
        is_named = self._has_ends() or self._by_pairs() or self._by_joined_names()
        names = [words.simplified(name) for name in self.header]
        for column in (names.index(name) for name in words.LAYER_NAMES if name in names):
            if self._has_spare() and (names[column].startswith("layer") or self._is_layer(column)):
                self._take("layer", column)
        usual = [names.index(name) for name in words.LABEL_NAMES if name in names]
        weights = [at for at in self.free if "weight" in words.words_of(self.header[at])]
        for column in usual + weights * (len(weights) == 1):
            if self._has_spare() and self.sample.is_numeric[column]:
                self._take("label", column)
        return is_named

    def _by_pairs(self) -> bool:
        own = {self.given[role] for role in ("source", "target") if role in self.given}
        pairs = [
            (first, second, is_telling)
            for first, second, is_telling in words.possible_ends(self.header)
            if own <= {first, second} <= {*self.free, *own}
            and not (self._has_fractions(first) or self._has_fractions(second))
        ]
        if not pairs:
            return False
        if own:
            (partner,) = set(pairs[0][:2]) - own
            return self._take("source", partner) or self._take("target", partner)
        if len(pairs) > 1:
            pairs.sort(key=lambda pair: -round(self._share_known(*pair[:2]), 1))
        first, second, is_telling = pairs[0]
        leading = [column for column in self.free if not words.is_row_id(self.header[column])][:2]
        is_leading = leading == [first, second]
        if not is_leading and len(leading) == 2 and not is_telling and self._share(*leading):
            return False
        self._take_ends(first, second)
        is_matched = len(pairs) > 1 and self._share_known(first, second) > 0.5
        if not is_leading and not is_matched and (len(pairs) > 1 or not is_telling):
            self._doubt_ends(f", and not {self._title(*pairs[1][:2])}" if pairs[1:] else "")
        return True

    def _by_joined_names(self) -> bool:
        for column in self.free if not {"source", "target"} & set(self.given) else ():
            is_name = words.simplified(self.header[column]) in ("name", "sharedname")
            if is_name and self.n_rows and all(map(JOINED_ENDS.match, self.distinct[column])):
                self._take("source", column)
                self.given["target"] = column
                return True
        return False

    # By the content.

    def _by_layout(self) -> bool:
        """Without a header, find layers that stand before or between the ends."""
        if self.given or "layer" in self.asked or self.free != list(range(len(self.free))):
            return False
        if len(self.free) in (4, 5) and self.n_rows > 2:
            for layers, ends in ((1, 3), (0, 2)), ((0, 2), (1, 3)):
                if self._are_layers(*layers, ends):
                    self._take("layer", layers[0])
                    self._take("target_layer", layers[1])
                    self._take_ends(*ends)
                    return True
        if len(self.free) == 3:
            self._take("layer", self._layer_among_three())
        elif len(self.free) == 4 and self._is_first_of_four():
            self._take("layer", 0)
        return False

    def _are_layers(self, first: int, second: int, ends: tuple[int, int]) -> bool:
        """As in ``node layer node layer``, where most edges stay within a layer."""
        n_same = sum(map(str.__eq__, self.sample.cells[first], self.sample.cells[second]))
        n_layers, n_vertices = (
            len(self.distinct[u] | self.distinct[v]) for u, v in ((first, second), ends)
        )
        return 2 * n_same > self.n_rows and n_layers < n_vertices and self._is_layer(first)

    def _layer_among_three(self) -> int | None:
        (first, second, third), is_numeric = self.distinct[:3], self.sample.is_numeric
        if not is_numeric[0] and not first & (second | third) and second & third:
            is_clear = not is_numeric[1] and not is_numeric[2]
            if is_clear or (self._is_layer(0) and self._likeness(1, 2) > 0.5):
                if not is_clear:
                    self._doubt_layer(0)
                return 0
        if not is_numeric[1] and not second & (first | third):
            if not is_numeric[2] and (first & third or len(second) < len(third) / 2):
                if not first & third:
                    self._doubt_layer(1)
                return 1
            if first & third and is_numeric[0]:
                return 1
        return None

    def _is_first_of_four(self) -> bool:
        """Whether they are ``layer source target label``, and not ``source target ...``."""
        ahead, behind = self._likeness(0, 1), self._likeness(1, 2)
        is_numeric = self.sample.is_numeric
        if self._has_fractions(2) or (is_numeric[2] and not is_numeric[3]):
            return False
        if not is_numeric[2] and not self.distinct[1] & self.distinct[2]:
            if is_numeric[1] or self.distinct[0] & self.distinct[1]:
                return False
        if max(ahead, behind) > 2 * min(ahead, behind):
            is_first = behind > ahead
        else:
            is_first = self.sample.has_layer_first and self._is_layer(0)
            if not is_first:
                return False
            self._doubt_layer(0)
        if is_first and not self.sample.has_layer_first:
            self._doubt_layer(0)
        return is_first

    def _doubt_label(self, column: int) -> None:
        cure = "pass label='' (--label '')"
        text = (
            f"was taken for the edges' weight or label. If it is not, {cure}, or name another "
            "column."
        )
        if words.is_moment(self.header[column]):
            text = f"is no weight. Only MiMAG reads it, as the edges' label, unless you {cure}."
        self.doubts.append(f"{self._title(column)} {text}")

    def _doubt_layer(self, column: int) -> None:
        self.doubts.append(
            f"{self._title(column)} was taken for the edges' layer. If it is not, pass layer='' "
            f"(--layer ''), or {_NAME_THE_ENDS}."
        )

    def _first_two(self) -> None:
        is_unusual = False
        for column in self.free[:2]:
            if self._has_spare() and self.sample.header and words.is_row_id(self.header[column]):
                if column == self.free[0]:
                    self.free.remove(column)
        unfit = [
            at for at in self.free if self._has_fractions(at) or words.is_time(self.header[at])
        ]
        candidates = [column for column in self.free if column not in unfit]
        if len(candidates) >= 2:
            is_unusual = candidates[:2] != self.free[:2]
        else:
            candidates = list(self.free)
        for role in "source", "target":
            if role not in self.given and not (candidates and self._take(role, candidates.pop(0))):
                raise ValueError(
                    f"no column is left for the edges' {role}. Pass {role}= (--{role})."
                )
        if is_unusual and not {"source", "target"} & set(self.asked):
            self._doubt_ends()

    def _by_content(self) -> None:
        """Columns without names, or a single one beside the ends, are a label or a layer."""
        n_named = sum(not re.fullmatch(r"(Unnamed: \d+)?", name) for name in self.header)
        if self.sample.header and n_named != 3:
            return
        is_plain = len(self.free) <= 2 and sum(self.sample.is_numeric[at] for at in self.free) < 2
        for column in list(self.free):
            name = self.header[column]
            if words.is_row_id(name) and name:
                continue
            if self.sample.is_numeric[column] and column > self.given["source"]:
                is_clear = words.is_weight(name) if name else is_plain
                is_clear |= self.sample.expects_values
                if self._take("label", column) and not is_clear:
                    self._doubt_label(column)
            elif not self.sample.is_numeric[column] and self._is_layer(column):
                if words.is_weight(name):
                    continue
                if self._take("layer", column) and (name or not is_plain):
                    self._doubt_layer(column)

    # The checks.

    def _check_ends(self) -> None:
        """Ends that were taken for their place give way to columns that fit better."""
        ends = self.given["source"], self.given["target"]
        if not self.free:
            return
        columns = sorted([*ends, *self.free])[:_MOST_COMPARED]
        pairs = [pair for pair in combinations(columns, 2) if pair != ends]
        pairs = [pair for pair in pairs if not any(map(self._has_fractions, pair))]
        texts = [pair for pair in pairs if not any(self.sample.is_numeric[at] for at in pair)]
        if texts and self._share_known(*ends) < 0.1:
            if matched := [pair for pair in texts if self._share_known(*pair) > 0.5]:
                return self._switch_to(matched, "hold the names of the feature table")
        if not self._share(*ends) and self._share_known(*ends) < 0.5:
            # Few values that two columns share are categories, such as each end's country.
            fewest = min(len(self.distinct[at]) for at in ends) / 2
            shared = [
                (u, v)
                for u, v in texts
                if self._share(u, v) and min(len(self.distinct[u]), len(self.distinct[v])) > fewest
            ]
            if shared:
                return self._switch_to(shared, "share their names")
        if self.sample.header and any(self._may_be_an_end(column) for column in self.free):
            if not self._share(*ends):
                self._doubt_ends(", though they share no names")

    def _switch_to(self, pairs: list[tuple[int, int]], why: str) -> None:
        if len(pairs) > 1:
            options = ", and so do ".join(self._title(*pair) for pair in pairs[1:3])
            raise ValueError(
                f"it is unclear which columns are the edges' ends: {self._title(*pairs[0])} {why}, "
                f"and so do {options}. Please {_NAME_THE_ENDS}."
            )
        self._take_ends(*pairs[0])
        self._doubt_ends(f", since they {why}")

    def _check_layer(self) -> None:
        column = self.given.get("layer")
        if column is None or "layer" in self.asked:
            return
        if has_own_layers(len(self.distinct[column]), self.n_rows):
            said = f"{self._title(column)} gives nearly every edge a layer of its own"
            if words.simplified(self.header[column]).startswith("layer"):
                self.doubts.append(f"{said}. For a single layer, pass layer='' (--layer '').")
            else:
                self.doubts.append(f"{said}, so it is unused. To use it, pass layer= (--layer).")
                del self.given["layer"]
                self.given.pop("target_layer", None)

    def _check_unused(self) -> None:
        """Name the columns that could have filled a role that is empty."""
        spare = [
            at for at in self.free if not (self.header[at] and words.is_row_id(self.header[at]))
        ]
        varied = [column for column in spare if len(self.distinct[column] - {""}) > 1]
        numbers = [at for at in varied if self.sample.is_numeric[at]]
        numbers += [at for at in spare if at not in numbers and "weight" in self.header[at].lower()]
        texts = [at for at in varied if at not in numbers and self._is_layer(at)]
        of_ends = {at for pair in words.paired_names(self.header) for at in pair[:2]}
        texts = [at for at in texts if len(self.distinct[at]) < self.n_rows and at not in of_ends]
        for role, meaning, columns in ("label", "weight", numbers), ("layer", "layer", texts):
            if columns and role not in self.given and role not in self.asked:
                self.doubts.append(
                    f"{self._title(*columns)} went unused. Name the edges' {meaning} with {role}= "
                    f"(--{role}), or pass '' there if they have none."
                )

    # What the cells show.

    def _direction(self) -> int | None:
        for column in [*self.free, *(at for role, at in self.given.items() if role == "layer")]:
            cells = Counter(cell.strip().casefold() for cell in self.sample.cells[column])
            if words.simplified(self.header[column]) in ("directed", "isdirected"):
                cells["directed"] = cells["true"] + cells["yes"] + cells["1"]
            if 2 * cells["directed"] > self.n_rows:
                return column
        return None

    def _is_layer(self, column: int) -> bool:
        distinct = {cell.casefold() for cell in self.distinct[column]}
        is_direction = distinct <= {"directed", "undirected", "mixed", "true", "false"}
        return not is_direction and "" not in distinct and len(distinct) <= _MOST_GUESSED_LAYERS

    def _may_be_an_end(self, column: int) -> bool:
        return not self.sample.is_numeric[column] and len(self.distinct[column]) > 10

    def _span(self, column: int) -> tuple[float, float] | None:
        """The range of a column of whole numbers."""
        try:
            numbers = [float(cell) for cell in self.distinct[column] if cell]
        except ValueError:
            return None
        is_whole = numbers and all(map(float.is_integer, numbers))
        return (min(numbers), max(numbers)) if is_whole else None

    def _has_fractions(self, column: int) -> bool:
        is_numeric = self.sample.is_numeric[column] and any(self.distinct[column])
        return is_numeric and self.span(column) is None

    def _share(self, first: int, second: int) -> bool:
        """Whether two columns name the same kind of thing."""
        return self._likeness(first, second) > 0.2

    def _likeness(self, first: int, second: int) -> float:
        """From 0 to 1: how far their ranges of whole numbers overlap, or else their names."""
        own, other = self.span(first), self.span(second)
        if own and other:
            common = min(own[1], other[1]) - max(own[0], other[0]) + 1
            return max(common, 0) / (max(own[1], other[1]) - min(own[0], other[0]) + 1)
        names, others = self.distinct[first] - {""}, self.distinct[second] - {""}
        return len(names & others) / max(min(len(names), len(others)), 1)

    def _share_known(self, first: int, second: int) -> float:
        """The smaller share of two columns' names that the features have."""
        columns = self.distinct[first], self.distinct[second]
        return min(len(names & self.known()) / max(len(names), 1) for names in columns)
