"""Edge tables: whether there is a header, and which columns are the ends, layer and label."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .errors import quoted
from .matrices import is_matrix, matrix_from_table
from .parts import GraphParts, numbered
from .source import Source
from .table import Table, simplified
from .values import is_number, to_values

_ENDS = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("head", "tail"),
]
_END_PREFIX = re.compile(r"^(?:node|vertex|id)|(?:node|vertex|name|)(?:id|)$")
_LAYERS = ("layer", "layerid", "layername", "relation", "edgetype", "interaction", "type")
_LABELS = ("weight", "edgeweight", "value", "score", "label")
# Words that name a column far more often than a vertex.
_COLUMN_WORDS = re.compile(
    r"(?:node|vertex|id|name|user|person|actor|author|friend|gene|protein|item|object|property"
    r"|parent|child|citing|cited|follower|followee|start|end|left|right|v|x|col|column)"
    r"(?:id|name)?[12ab]?|[uvij]"
)
SCANNED_FROM = 2**24
_MOST_GUESSED_LAYERS = 64
_PLAIN_INTEGER = re.compile(r"0|[1-9]\d{0,17}", re.ASCII)
_NETWORKX_DATA = re.compile(rb" \{(?:.*?'weight': (?:np\.\w+\()?([^,})]+))?.*\}$", re.MULTILINE)


@dataclass(frozen=True)
class _Columns:
    source: int
    target: int
    layer: int | None = None
    label: int | None = None

    @property
    def of_names(self) -> list[int]:
        return [self.source, self.target] + ([] if self.layer is None else [self.layer])


def read_edge_table(source: Source, known: Callable[[], Iterable[str]] = tuple) -> GraphParts:
    """Read an edge table, or a matrix saved as a table.

    ``known`` gives names of vertices from elsewhere, if the header is still in doubt without them.
    """
    options = source.options
    table = Table(_without_networkx_data(source), lambda row: _named_ends(row) is not None)
    has_columns = options.source is not None or options.target is not None
    if options.format is None and not has_columns and _named_ends(table.first) is None:
        if is_matrix(table):
            return matrix_from_table(table)
    if table.width < 2:
        found = quoted(table.first[0])
        raise source.error(f"expected two vertices, found one field: {found}.", table.first_line)
    table.set_header(_has_header(table, known) if options.header is None else options.header)
    columns = _choose_columns(table)
    ends = {row[end] for row in table.sample for end in columns.of_names[:2]}
    if ends <= {"0", "1"} and len(table.sample) > 2 < table.width and columns.layer is None:
        source.warn(
            "the edges' ends are all 0 or 1. If this is a matrix, put the rows' names first and "
            "pass format='matrix' (--format matrix)."
        )
    is_large = len(table.data) > SCANNED_FROM and not table.has_decimal_commas()
    parts = (_scanned(table, columns) if is_large else None) or _parsed(table, columns)
    parts.label_name = _label_name(table, columns)
    return parts


def _label_name(table: Table, columns: _Columns) -> str:
    if columns.label is None:
        return ""
    return table.header[columns.label] if table.header else str(columns.label + 1)


def _without_networkx_data(source: Source) -> Source:
    """Turn the ``u v {'weight': 2}`` of ``networkx.write_edgelist`` into ``u v 2``."""
    if not re.match(rb"\S+ \S+ \{('.*)?\}(\n|$)", source.data):
        return source
    is_weighted = b"'weight': " in source.data
    data = _NETWORKX_DATA.sub(lambda m: b" " + (m[1] or b"1") if is_weighted else b"", source.data)
    return replace(source, raw=data, options=replace(source.options, encoding="utf-8"))


def _named_ends(row: list[str]) -> tuple[int, int] | None:
    names = [_END_PREFIX.sub("", simplified(cell)) for cell in row]
    for first, second in _ENDS:
        if first in names and second in names:
            return names.index(first), names.index(second)
    return None


def _shape(cell: str) -> str:
    """What kind of name a cell is: ``YAL001`` gives ``A9``, and ``Ann Lee`` gives ``Aa Aa``."""
    kinds = (
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in cell
    )
    return re.sub(r"(.)\1+", r"\1", "".join(kinds))


def _has_header(table: Table, known: Callable[[], Iterable[str]]) -> bool:
    first, options = table.first[: table.width], table.source.options
    asked = [options.source, options.target, options.layer, options.label]
    if _named_ends(first) or any(isinstance(c, str) and c and not c.isdecimal() for c in asked):
        return True
    if first[0] == "" and first[2:] and all(first[1:]):  # The unnamed index of pandas or R.
        return True
    if first == list(map(str, range(len(first)))) and table.below:  # pandas' numbered columns?
        return not any(map(is_number, table.below[0][:2])) and not any(map(table.recurs, "01"))
    if any(map(is_number, first)):
        return False
    if any(simplified(cell) in _LAYERS + _LABELS for cell in first[2:]):
        return True
    if any(map(table.recurs, first[:2])):
        return False
    vertices = set(known())
    if any(cell in vertices for cell in first[:2]):
        return False
    if table.has_words_above_numbers():
        return True
    if any(cell and table.recurs(cell) for cell in first[2:]):
        return False
    others = {cell for row in table.below for cell in row[:2]}
    if others and len(others & vertices) > len(others) / 2:
        return True
    stems = {re.sub(r"\d+", "#", name) for name in others}
    if all(re.sub(r"\d+", "#", cell) in stems for cell in first[:2]):
        return False
    words = [simplified(cell) for cell in first[:2]]
    is_pair = words[0][:-1] == words[1][:-1] != "" and words[0][-1] + words[1][-1] in ("12", "ab")
    if all(_COLUMN_WORDS.fullmatch(word) for word in words) or (is_pair and others):
        return bool(others) or len(words[0]) > 2
    shapes = set(map(_shape, others))
    is_header = bool(others) and not any(_shape(cell) in shapes for cell in first[:2])
    # Where most names recur, two that never do are suspect whatever they look like.
    if is_header or len(others) < len(table.below):
        taken, flag = ("a header", "--no-header") if is_header else ("an edge", "--header")
        table.source.warn(
            f"{quoted(table.separator.join(first))} was taken for {taken}. If it is not, pass "
            f"header={not is_header} ({flag}).",
            table.first_line,
        )
    return is_header


def _choose_columns(table: Table) -> _Columns:
    options = table.source.options
    asked = {role: getattr(options, role) for role in ("source", "target", "layer", "label")}
    given = {role: table.column(c, role) for role, c in asked.items() if c not in (None, "")}
    if len(set(given.values())) < len(given):
        raise table.source.error("source, target, layer and label must be different columns.")
    free = [column for column in range(table.width) if column not in given.values()]
    cells = [[row[column] for row in table.sample] for column in range(table.width)]
    names = [simplified(name) for name in table.header or [""] * table.width]
    if table.header:
        free = [column for column in free if table.header[column]]
    else:
        free = [column for column in free if column < 2 or any(cells[column])]

    def take(role: str, column: int | None) -> None:
        if column in free and role not in given and asked[role] != "":
            given[role] = column
            free.remove(column)

    def is_numeric(column: int) -> bool:
        numbers = sum(is_number(cell, or_missing=True) for cell in cells[column])
        return any(cells[column]) and numbers >= len(cells[column]) / 2

    def is_layer(column: int) -> bool:
        distinct = {cell.casefold() for cell in cells[column]}
        is_gephi_type = distinct <= {"directed", "undirected", "mixed"}
        return not is_gephi_type and "" not in distinct and len(distinct) <= _MOST_GUESSED_LAYERS

    for role, end in zip(("source", "target"), _named_ends(table.header or []) or (), strict=False):
        take(role, end)
    for name in _LAYERS:
        if name in names and (name.startswith("layer") or is_layer(names.index(name))):
            take("layer", names.index(name))
    for name in _LABELS:
        if name in names and (name == "weight" or is_numeric(names.index(name))):
            take("label", names.index(name))
    if not table.header and not given:
        take("layer", _unnamed_layer(table, [cells[column] for column in free]))
    if len(free) > 2 and names[free[0]] in ("id", "edgeid", "index", "edge"):
        del free[0]
    for role in ("source", "target"):
        if role not in given and not free:
            raise table.source.error(f"no column is left for the edges' {role}.", table.first_line)
        take(role, free[0] if free else None)
    if not table.header or table.width == 3 + (not table.header[0]):
        for column in list(free):
            if is_numeric(column):
                take("label", column)
            elif is_layer(column):
                take("layer", column)
    return _Columns(**given)


def _unnamed_layer(table: Table, cells: list[list[str]]) -> int | None:
    """The layer's column, where it stands before or between the ends."""
    if len(cells) not in (3, 4):
        return None
    first, second, third = (set(column) for column in cells[:3])
    is_text = [not any(map(is_number, column)) for column in (first, second, third)]
    if len(cells) == 3:
        if is_text[0] and not first & (second | third) and second & third:
            return 0 if is_text[2] or not is_text[1] else None
        return 1 if is_text[1] and not second & (first | third) and first & third else None
    if is_text[2] and not third & second and (first & second or not is_text[1]):
        return None
    is_konect = re.match(rb"%\s*(a?sym|bip)\b", table.source.data)
    if is_konect or any("." in cell for cell in third if is_number(cell)):
        return None
    if len(second) > 2 * len(third) and len(table.sample) > 20 and len(first) > len(third):
        table.source.warn(
            "the four columns were taken for 'source target label ...'. For 'layer source target "
            "label', pass layer=1 (--layer 1)."
        )
        return None
    return 0


def _parsed(table: Table, columns: _Columns) -> GraphParts:
    text = range(table.width) if table.has_decimal_commas() else columns.of_names
    frame = table.read(text, exact=False)
    ends = frame[columns.of_names[:2]].to_numpy().ravel()
    parts = _edges(*table.names(ends, "two vertices", per_row=2))
    if columns.layer is not None:
        parts.layers, names = table.names(frame[columns.layer].to_numpy(), "a layer's name")
        parts.layer_names = names.tolist()
    if columns.label is not None:
        name = _label_name(table, columns)
        cells, is_named = frame[columns.label], table.source.options.label is not None
        labels = to_values(cells, name, table.error, table.decimal(), numeric=not is_named)
        if isinstance(labels, pd.Categorical):
            parts.label_categories = tuple(labels.categories)
            labels = np.where(labels.codes < 0, np.nan, labels.codes + 1.0)
        parts.labels = np.asarray(labels, dtype=np.float64)
    return parts


def _scanned(table: Table, columns: _Columns) -> GraphParts | None:
    from .scanning import scan  # Small files need not wait for Numba.

    found = scan(
        table.data, table.offset, table.separator, table.width, columns.of_names, columns.label
    )
    if found is None:
        return None
    if found.keys[:2].min() >= 0:
        codes, names = _number_integers(found.keys[0], found.keys[1])
        parts = GraphParts(names, codes[0], codes[1], is_ordered=False)
    elif ends := found.names(slice(2)):
        parts = _edges(*table.trimmed(*ends, what="two vertices", per_row=2))
    else:
        return None
    if columns.layer is not None:
        if not (layers := found.names(slice(2, 3))):
            return None
        parts.layers, names = table.trimmed(*layers, what="a layer's name")
        parts.layer_names = names.tolist()
    parts.labels = None if columns.label is None else found.labels
    return parts


def _edges(codes: np.ndarray, names: pd.Index) -> GraphParts:
    """From each row's two codes. Integer ids ascend; other names stay as they appear."""
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        order = np.argsort(names.to_numpy().astype(np.int64))
        codes, names = np.argsort(order)[codes], names[order]
    return GraphParts(names, codes[::2], codes[1::2], is_ordered=False)


def _number_integers(sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    codes = np.empty((2, len(sources)), np.int32)
    largest = max(sources.max(), targets.max())
    if largest > 8 * len(sources):
        flat, ids = pd.factorize(np.concatenate([sources, targets]), sort=True)
        return flat.reshape(2, -1), numbered(ids)
    is_used = np.zeros(largest + 1, bool)
    is_used[sources] = is_used[targets] = True
    code_of = np.cumsum(is_used, dtype=np.int32) - 1
    np.take(code_of, sources, out=codes[0], mode="clip")
    np.take(code_of, targets, out=codes[1], mode="clip")
    return codes, numbered(np.flatnonzero(is_used))
