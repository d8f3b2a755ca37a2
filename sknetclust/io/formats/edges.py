"""Edge tables: whether there is a header, and which columns are the ends, layer and label."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ...graph.tables.column_names import (
    LABEL_NAMES,
    LAYER_NAMES,
    certain_ends,
    possible_ends,
    simplified,
)
from ...graph.tables.edge_columns import (
    JOINED_ENDS,
    ROLES,
    EdgeColumns,
    Sample,
    choose_columns,
    layer_between,
)
from ..errors import FileFormatError, quoted
from ..text.source import Source
from ..text.table import SAMPLE_ROWS, Table, records
from ..text.values import as_float, is_number, to_values
from .edge_list import EdgeList, from_names, numbered
from .matrices import is_matrix, matrix_from_table

# Words that name a column far more often than a vertex.
_COLUMN_WORDS = re.compile(
    r"(?:node|vertex|id|name|user|person|actor|author|friend|gene|protein|item|object|property"
    r"|parent|child|citing|cited|follower|followee|start|end|left|right|v|x|col|column)"
    r"(?:id|name)?[12ab]?|[uvij]"
)
SCANNED_FROM = 2**24
_TWO_FIELDS = re.compile(rb"^[ \t]*\S+[ \t]+\S+[ \t]*$", re.MULTILINE)
_SAYS_DIRECTED = re.compile(rb"%\s*asym\b|(#.*\n)*#\s*Directed\b")  # as KONECT and SNAP do
_NO_TABLE = (
    " If each row lists a vertex's neighbours, pass format='adjacency' (--format adjacency) for an "
    "adjacency list, or format='sif' (--format sif)."
)


def read_edge_table(source: Source, known: Callable[[], Collection[str]] = tuple) -> EdgeList:
    """Read an edge table, or a matrix saved as a table.

    ``known`` gives the names of the vertices that have features, for where the table leaves doubt.
    """
    options, known = source.options, cache(known)
    table = Table(source, _is_certain_header)
    has_columns = options.source is not None or options.target is not None
    if not has_columns and not _is_certain_header(table.first):
        if options.format is None and not _has_telling_comment(table) and is_matrix(table):
            return matrix_from_table(table)
        table = _by_rows(table)
    if table.width < 2:
        found = quoted(table.first[0])
        raise source.error(f"expected two vertices, found one field: {found}.", table.first_line)
    _set_header(table, known)
    if not table.header:
        table = _with_every_weight(table)
        table.hint = _NO_TABLE
    columns = _choose_columns(table, known)
    ends = {row[end] for row in table.sample for end in (columns.source, columns.target)}
    if ends <= {"0", "1"} and len(table.sample) > 2 < table.width and columns.layer is None:
        source.warn(
            "the edges' ends are all 0 or 1. If this is a matrix, put the rows' names first and "
            "pass format='matrix' (--format matrix)."
        )
    is_large = len(table.data) > SCANNED_FROM and not table.has_decimal_commas()
    is_plain = columns.source != columns.target and columns.target_layer is None
    parts = (_scanned(table, columns) if is_large and is_plain else None) or _parsed(table, columns)
    for doubt in columns.doubts:
        source.warn(doubt)
    _warn_of_unknown_ends(table, parts)
    parts.label_name = _label_name(table, columns)
    parts.is_directed = columns.is_directed or bool(_SAYS_DIRECTED.match(source.data[:2000]))
    parts.is_two_mode = bool(re.match(rb"%\s*bip\b", source.data))
    titles = table.header or range(1, table.width + 1)
    parts.readings = [columns.reading(source.path.name, source.described("edge table"), titles)]
    return parts


def _warn_of_unknown_ends(table: Table, parts: EdgeList) -> None:
    """R writes a bare NA for a missing value, among quoted names or among numbers."""
    places = np.flatnonzero(parts.names.to_numpy() == "NA")
    if not len(places) or b'"NA"' in table.data:
        return
    others = parts.names.delete(places)[:SAMPLE_ROWS]
    if table.quotes_all_names() or (len(others) > 2 and all(map(str.isdecimal, others))):
        has_it = (parts.sources == places[0]) | (parts.targets == places[0])
        table.source.warn(
            f"NA is an end in {has_it.sum():,} of the rows, and was read as one vertex's name. If "
            "it means that the end is unknown, as in R, delete those rows: they tie their other "
            "ends together.",
            table.line(int(has_it.argmax())),
        )


def _label_name(table: Table, columns: EdgeColumns) -> str:
    if columns.label is None:
        return ""
    return table.header[columns.label] if table.header else str(columns.label + 1)


def _is_certain_header(row: list[str]) -> bool:
    has_role = any(simplified(cell) in ("layer", *LABEL_NAMES) for cell in row[2:])
    return certain_ends(row) is not None or (has_role and any(own[2] for own in possible_ends(row)))


def _rewritten(table: Table, data: bytes) -> Table:
    options = replace(table.source.options, encoding="utf-8", separator=table.separator)
    other = Table(replace(table.source, raw=data, options=options), _is_certain_header)
    other.set_header(False)
    return other


def _by_rows(table: Table) -> Table:
    """With one row an edge, if the table is a saved ``edge_index``."""
    rows, options = table.sample, table.source.options
    if len(rows) != 2 or table.width < 6 or options.two_mode or options.header:
        return table
    if not all(as_float(cell).is_integer() for row in rows for cell in row):
        return table
    table.source.warn("the file has two long rows, so each column was taken for an edge.")
    return _rewritten(table, "\n".join(map(table.separator.join, zip(*rows, strict=True))).encode())


def _with_every_weight(table: Table) -> Table:
    """With a weight of 1 on the rows that have none, as NCOL and Infomap's link lists allow."""
    if table.separator not in " \t" or table.width > 3 or len(table.data) > SCANNED_FROM:
        return table
    rows = [cells for _, cells in records(table.data[table.offset :], table.separator)]
    weights = [row[2] for row in rows if len(row) == 3]
    if not 0 < len(weights) < len(rows) or {len(row) for row in rows} != {2, 3}:
        return table
    if not all(map(is_number, weights)) or len({row[0] for row in rows}) == len(rows):
        return table  # It may be an adjacency list.
    line = next(n for n, cells in records(table.data, table.separator) if len(cells) == 2)
    table.source.warn(f"{len(rows) - len(weights):,} rows have no weight, and got 1.", line)
    return _rewritten(
        table, _TWO_FIELDS.sub(rb"\g<0>" + table.separator.encode() + b"1", table.data)
    )


def _asked_names(table: Table) -> list[str]:
    asked = (getattr(table.source.options, role) for role in ROLES)
    return [name for name in asked if isinstance(name, str) and name and not name.isdecimal()]


def _has_telling_comment(table: Table) -> bool:
    """Whether a comment above the rows is surely their header."""
    if (comment := table.header_in_comment()) is None or _is_certain_header(table.first):
        return False
    names, asked = comment[0], set(map(simplified, _asked_names(table)))
    if asked:
        return asked <= set(map(simplified, names)) and not asked <= set(
            map(simplified, table.first)
        )
    return bool(certain_ends(names) or possible_ends(names)) and not possible_ends(table.first)


def _set_header(table: Table, known: Callable[[], Collection[str]]) -> None:
    asked, comment = table.source.options.header, table.header_in_comment()
    is_told = asked is not False and _has_telling_comment(table)
    table.set_header(not is_told and (_has_header(table, known) if asked is None else asked))
    if comment and (is_told or (comment[1] and asked is None and not table.header)):
        table.header = comment[0]


def _shape(cell: str) -> str:
    """What kind of name a cell is: ``YAL001`` gives ``A9``, and ``Ann Lee`` gives ``Aa Aa``."""
    kinds = (
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in cell
    )
    return re.sub(r"(.)\1+", r"\1", "".join(kinds))


def _has_header(table: Table, known: Callable[[], Collection[str]]) -> bool:
    first = table.first[: table.width]
    if _is_certain_header(first) or _asked_names(table):
        return True
    if first[0] == "" and first[2:] and all(first[1:]):  # The unnamed index of pandas or R.
        return True
    if first == list(map(str, range(len(first)))) and table.below:  # pandas' numbered columns?
        return not any(map(is_number, table.below[0][:2])) and not any(map(table.recurs, "01"))
    if any(map(is_number, first)):
        return False
    usual = [cell for cell in first if simplified(cell) in LAYER_NAMES + LABEL_NAMES]
    if usual and first[2:] and (usual[-1] in first[2:] or not table.recurs(usual[0])):
        return not all(map(table.recurs, usual))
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
    if first[2:] and others and possible_ends(first):
        return True
    words = [simplified(cell) for cell in first[:2]]
    is_pair = words[0][:-1] == words[1][:-1] != "" and words[0][-1] + words[1][-1] in ("12", "ab")
    if all(_COLUMN_WORDS.fullmatch(word) for word in words) or (is_pair and others):
        return bool(others) or len(words[0]) > 2
    shapes = set(map(_shape, others))
    is_header = bool(others) and not any(_shape(cell) in shapes for cell in first[:2])
    for cell, *below in zip(first, *table.below, strict=True) if len(table.below) > 4 else ():
        own = set(map(_shape, below))
        is_header |= len(own) == 1 and "9" in own.pop() and "9" not in _shape(cell)
    # Where most names recur, two that never do are suspect whatever they look like.
    if is_header or len(others) < len(table.below):
        taken, flag = ("a header", "--no-header") if is_header else ("an edge", "--header")
        table.source.warn(
            f"{quoted(table.separator.join(first))} was taken for {taken}. If it is not, pass "
            f"header={not is_header} ({flag}).",
            table.first_line,
        )
    return is_header


def _choose_columns(table: Table, known: Callable[[], Collection[str]]) -> EdgeColumns:
    asked: dict[str, int | None] = {}
    for role in ROLES:
        if (column := getattr(table.source.options, role)) not in (None, ""):
            asked[role] = table.column(column, role)
        elif column == "" and role in ("layer", "label"):
            asked[role] = None
    rows = table.spread_sample()
    cells = [[row[column] for row in rows] for column in range(table.width)]
    is_konect = re.match(rb"%\s*(a?sym|bip)\b", table.source.data)
    sample = Sample(table.header, cells, list(map(_is_numeric, cells)), 1, not is_konect)
    sample = replace(sample, expects_values=table.source.options.distances is not None)
    if is_konect and not table.header:
        asked.setdefault("layer", None)
    try:
        return choose_columns(sample, asked, known)
    except FileFormatError:  # of the features
        raise
    except ValueError as error:
        raise table.source.error(str(error), table.first_line) from None


def _is_numeric(cells: list[str]) -> bool:
    some = cells[:: 1 + len(cells) // 200]
    return any(cells) and 2 * sum(is_number(cell, or_missing=True) for cell in some) >= len(some)


def _name_columns(columns: EdgeColumns) -> list[int]:
    places = columns.source, columns.target, columns.layer, columns.target_layer
    return [column for column in places if column is not None]


def _parsed(table: Table, columns: EdgeColumns) -> EdgeList:
    text = range(table.width) if table.has_decimal_commas() else _name_columns(columns)
    frame = table.read(text, exact=False)
    ends = frame[[columns.source, columns.target]]
    if columns.source == columns.target:
        ends = frame[columns.source].str.extract(JOINED_ENDS).fillna("")
    parts = _edges(*table.names(ends.to_numpy().ravel(), "two vertices", per_row=2))
    if columns.layer is not None:
        layers = frame[columns.layer]
        if columns.target_layer is not None:
            others = frame[columns.target_layer].where(parts.sources != parts.targets, layers)
            layers = layers.combine(others, layer_between)
        parts.layers, names = table.names(layers.to_numpy(), "a layer's name")
        parts.layer_names = names.tolist()
    if columns.label is not None:
        name = _label_name(table, columns)
        cells, is_named = frame[columns.label], table.source.options.label is not None
        edge_values = to_values(cells, name, table.error, table.decimal(), numeric=not is_named)
        if isinstance(edge_values, pd.Categorical):
            parts.label_categories = tuple(edge_values.categories)
            edge_values = np.where(edge_values.codes < 0, np.nan, edge_values.codes + 1.0)
        parts.edge_values = np.asarray(edge_values, dtype=np.float64)
    return parts


def _scanned(table: Table, columns: EdgeColumns) -> EdgeList | None:
    from ..text.scanning import scan  # Small files need not wait for Numba.

    found = scan(
        table.data,
        table.offset,
        table.separator,
        table.width,
        _name_columns(columns),
        columns.label,
    )
    if found is None:
        return None
    if found.keys[:2].min() >= 0:
        codes, names = _number_integers(found.keys[0], found.keys[1])
        parts = EdgeList(names, codes[0], codes[1], is_ordered=False)
    elif ends := found.names(slice(2)):
        parts = _edges(*table.trimmed(*ends, what="two vertices", per_row=2))
    else:
        return None
    if columns.layer is not None:
        if not (layers := found.names(slice(2, 3))):
            return None
        parts.layers, names = table.trimmed(*layers, what="a layer's name")
        parts.layer_names = names.tolist()
    parts.edge_values = None if columns.label is None else found.edge_values
    return parts


def _edges(codes: np.ndarray, names: pd.Index) -> EdgeList:
    """From each row's two codes."""
    codes, names = from_names(codes, names)
    return EdgeList(names, codes[::2], codes[1::2], is_ordered=False)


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
