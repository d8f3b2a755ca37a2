"""Feature tables: whether there is a header, which column names the vertices, and the values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...graph import Reading
from ...graph.tables.column_names import VERTEX_ID_NAMES, simplified
from ...graph.values.spellings import usual_spelling
from ..errors import quoted
from ..text.source import Source
from ..text.table import Table
from ..text.values import is_number, to_feature
from .edge_list import as_types, type_column
from .matrices import load_matrix


@dataclass
class FeatureFile:
    """A file's features. ``names`` is None where the rows are not named."""

    source: Source
    values: Any
    names: pd.Index | None = None
    vertex_types: np.ndarray | None = None
    all_columns: tuple[str, ...] = ()
    id_column: str | int | None = None

    @property
    def reading(self) -> Reading:
        is_table = isinstance(self.values, pd.DataFrame)
        unused = [name for name in self.all_columns if not self.source.options.uses(name)]
        return Reading(
            self.source.path.name,
            self.source.described("feature table" if is_table else "feature matrix"),
            names=self.id_column,
            unused=tuple(unused),
            n_features=self.values.shape[1],
        )


def read_feature_file(source: Source, vertices: pd.Index | None) -> FeatureFile:
    """Read features. ``vertices`` are the names that the graph goes by, if there is a graph."""
    if source.is_numpy or source.data.lstrip()[:14].lower() == b"%%matrixmarket":
        matrix = load_matrix(source)  # A sparse one's size counts only what it stores.
        source.check_filled(max(matrix.shape), matrix.size, "rows or columns", "Drop the unused.")
        return FeatureFile(source, matrix)
    options = source.options
    known = pd.Index([], dtype=object) if vertices is None else vertices
    table = Table(source, _is_certain_header, known.__contains__)
    _set_header(table, known)
    if not table.sample:
        raise source.error("the table has a header and no rows.")
    id_column = _id_column(table, vertices)
    titles = _titles(table, id_column)
    types = type_column(list(titles.values()), options.vertex_types)
    text = {c for c, title in titles.items() if title == types or options.is_text(title)}
    text |= {id_column} if id_column is not None else set()
    frame = table.read(range(table.width) if table.has_decimal_commas() else text)
    result = FeatureFile(source, None, all_columns=tuple(titles.values()))
    columns: dict[str, Any] = {}
    decimal = table.decimal()
    for column, title in titles.items():
        if title == types:
            result.vertex_types = as_types(frame[column])
        elif options.uses(title):
            if options.is_text(title) or not _is_filler(table, column, frame[column]):
                columns[title] = to_feature(frame[column], title, table.error, decimal, options)
    result.values = pd.DataFrame(columns, index=frame.index)
    if id_column is not None:
        _name_rows(result, table, frame, id_column)
        result.id_column = (table.header and table.header[id_column]) or id_column + 1
    return result


def _is_certain_header(row: list[str]) -> bool:
    return len(row) > 1 and simplified(row[0]) in VERTEX_ID_NAMES and any(row[1:])


def _set_header(table: Table, known: pd.Index) -> None:
    """The header may be the comment above the rows, as ``numpy.savetxt`` writes it."""
    asked, (names, is_separated) = (
        table.source.options.features_header,
        table.header_in_comment() or ([], False),
    )
    if asked is False or not names or _is_certain_header(table.first):
        return table.set_header(_has_header(table, known) if asked is None else asked)
    is_numeric = all(is_number(cell, or_missing=True) for cell in table.first[1:])
    is_told = _is_certain_header(names) and not table.has_words_above_numbers()
    is_told |= is_numeric and is_number(table.first[0]) and len(set(names)) == len(names)
    table.set_header(not is_told and bool(asked or _has_header(table, known)))
    if is_told or (is_separated and not table.header):
        table.header = names


def _has_header(table: Table, known: pd.Index) -> bool:
    first, wanted = table.first[: table.width], table.source.options.id_column
    if isinstance(wanted, str) and wanted and not wanted.isdecimal():
        return True
    if first[0] in known:
        return simplified(first[0]) in VERTEX_ID_NAMES and not any(map(is_number, first[1:]))
    if first[0] == "" or simplified(first[0]) in VERTEX_ID_NAMES or table.has_words_above_numbers():
        return True
    if any(is_number(cell, or_missing=True) for cell in first):
        # Years or numbers can head columns. They rise, as a row of values seldom does.
        whole = [int(cell) for cell in first[1:] if cell.isdecimal()]
        if whole == list(range(1, table.width)) and first[0] == "0":
            return table.width > 2 or not all(row[1].isdecimal() for row in table.below)
        is_rising = 1 < len(whole) == table.width - 1 and len(set(np.diff(whole))) == 1
        return is_rising and whole[1] > whole[0] and len(known) > 0 and not is_number(first[0])
    return not any(map(table.recurs, first[1:]))


def _id_column(table: Table, vertices: pd.Index | None) -> int | None:
    wanted = table.source.options.id_column
    if wanted is not None:
        return None if wanted == "" else table.column(wanted, "id_column")
    header = [simplified(name) for name in table.header or ()]
    named = [header.index(word) for word in VERTEX_ID_NAMES if word in header]
    if table.header and not table.header[0]:
        named.append(0)

    def cells(column: int) -> list[str]:
        return [row[column] for row in table.sample]

    def is_key(column: int) -> bool:
        return len(set(cells(column))) >= 0.7 * len(table.sample)

    def is_text(column: int) -> bool:
        return not all(is_number(cell, or_missing=True) for cell in cells(column))

    if vertices is None:
        is_counter = all(map(str.isdecimal, cells(0))) and len(set(cells(0))) == len(table.sample)
        return named[0] if named else 0 if is_key(0) and (is_text(0) or is_counter) else None

    def matched(column: int) -> float:
        distinct = set(cells(column))
        return sum(cell in vertices or usual_spelling(cell) in vertices for cell in distinct) / min(
            len(table.sample), len(vertices) or 1
        )

    best = max([*named, 0], key=matched)
    if matched(best) <= 0.5:
        # Whole numbers among the features can look like numbered vertices, so they must be unique.
        unique = [c for c in range(min(table.width, 200)) if len(set(cells(c))) == len(cells(c))]
        other = max(unique, key=matched, default=best)
        if matched(other) > (matched(best) if is_text(other) else 0.9):
            return other
    is_id_like = is_key(0) and (is_text(0) or all(map(str.isdecimal, cells(0))))
    return best if named or matched(best) > 0.5 or is_id_like else None


def _titles(table: Table, id_column: int | None) -> dict[int, str]:
    """The name of each feature column. One without a name goes by its number."""
    header = table.header or [""] * table.width
    titles = {c: name or f"column {c + 1}" for c, name in enumerate(header) if c != id_column}
    index = pd.Index(titles.values())
    if index.has_duplicates:
        twice = quoted(index[index.duplicated()][0])
        raise table.source.error(f"the column {twice} appears twice. Rename one.", table.first_line)
    return titles


def _is_filler(table: Table, column: int, cells: pd.Series) -> bool:
    """Whether an unnamed column is empty, or only the row numbers that pandas and R write."""
    if table.header and table.header[column]:
        return False
    if table.header and column == 0:
        return True
    return cells.dtype.kind not in "iuf" and not any(cell.strip() for cell in cells)


def _name_rows(result: FeatureFile, table: Table, frame: pd.DataFrame, id_column: int) -> None:
    codes, result.names = table.names(frame[id_column].to_numpy(), "a vertex's name")
    if len(result.names) == len(codes):
        return
    is_repeat = pd.Series(codes).duplicated().to_numpy()
    differs = is_repeat & ~frame.assign(code=codes).drop(columns=id_column).duplicated().to_numpy()
    if differs.any():
        row = int(differs.argmax())
        earlier = table.line(int(np.argmax(codes == codes[row])))
        raise table.error(
            f"expected one row a vertex, but {quoted(result.names[codes[row]])} has other values "
            f"on line {earlier}. If column {id_column + 1} does not name the vertices, pass "
            "id_column= (--id-column).",
            row,
        )
    result.values = result.values[~is_repeat]
    if result.vertex_types is not None:
        result.vertex_types = result.vertex_types[~is_repeat]
