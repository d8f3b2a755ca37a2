"""Matrices: Matrix Market, NumPy and SciPy files, and tables with a row and a column a vertex."""

import inspect
import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp

from ...graph.core.structure import is_triangular
from ...graph.tables.column_names import possible_ends, simplified
from ...graph.values.spellings import usual_spelling
from ..errors import FileFormatError, examples, quoted
from ..text.source import Source
from ..text.table import SAMPLE_ROWS, Table
from ..text.totals import TOTAL
from ..text.values import as_float, is_number, to_values
from .edge_list import EdgeList, check_vertex_count, check_vertices_used, numbered, two_mode

# Newer SciPy warns unless it is told which kind of sparse type to return.
_AS_ARRAY = dict.fromkeys({"spmatrix"} & set(inspect.signature(scipy.io.mmread).parameters), False)
_DAMAGED = (ValueError, KeyError, TypeError, OSError, EOFError, zipfile.error, zlib.error)


def load_matrix(source: Source) -> Any:
    """The sparse or dense matrix in a Matrix Market, ``.npz`` or ``.npy`` file."""
    matrix = _load_numpy(source) if source.is_numpy else _load_matrix_market(source)
    if matrix.ndim == 1:
        matrix = matrix.reshape(-1, 1)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise source.error(
            f"expected a matrix of real numbers, found {matrix.ndim} axes of {matrix.dtype}."
        )
    check_vertex_count(source, max(matrix.shape))
    return matrix


def _load_numpy(source: Source) -> Any:
    try:
        stored = np.load(io.BytesIO(source.raw), allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return stored
        if len(stored.files) == 1:
            return stored[stored.files[0]]
        if "edge_index" in stored.files:
            return stored["edge_index"]
        if "format" in stored.files:
            matrix = sp.load_npz(io.BytesIO(source.raw))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix
    except (*_DAMAGED, MemoryError) as error:
        raise source.error(f"expected a NumPy or SciPy matrix: {error}.") from None
    raise source.error(
        f"expected one matrix, found the arrays {examples(stored.files, 8)}. Save the matrix "
        "alone, with scipy.sparse.save_npz or numpy.save."
    )


def _load_matrix_market(source: Source) -> Any:
    data = source.data.lstrip() + b"\n"
    try:
        n_rows, n_columns, n_entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        check_vertex_count(source, max(n_rows, n_columns))
        if n_entries > len(data):
            raise ValueError(f"the header promises {n_entries:,} entries, more than are there")
        if comma := re.search(rb"^[^%\n]*,", data, re.MULTILINE) if b"," in data else None:
            line = data.count(b"\n", 0, comma.start()) + 1  # SciPy would stop reading at it.
            raise ValueError(f"Line {line}: found a comma")
        return scipy.io.mmread(io.BytesIO(data), **_AS_ARRAY)
    except (ValueError, OverflowError) as error:
        if isinstance(error, FileFormatError):
            raise
        found = re.fullmatch(r"(?:Line (\d+): )?(.*?)\.?", str(error), re.DOTALL)
        assert found
        problem = f"expected Matrix Market's 'row column value': {found[2]}."
        raise source.error(problem, int(found[1]) if found[1] else None) from None


def _as_edges(source: Source, array: Any) -> EdgeList | None:
    """The edges, if a narrow array holds pairs of vertex numbers, perhaps with weights."""
    if sp.issparse(array) or source.options.two_mode:
        return None
    rows = array.T if array.shape[0] < array.shape[1] else array
    ends = rows[:, :2]
    if not 2 <= rows.shape[1] <= 3 or len(rows) == rows.shape[1] or ends.max() <= 1:
        return None
    if not ((ends % 1 == 0) & (ends >= 0) & (ends < 2.0**63)).all():
        return None
    source.warn(
        f"the array of the shape {array.shape} was taken for {len(rows):,} edges. If it is a "
        "matrix of objects and properties, pass two_mode=True (--two-mode)."
    )
    numbers, codes = np.unique(ends.astype(np.int64), return_inverse=True)
    sources, targets = codes.reshape(-1, 2).T
    edges = EdgeList(numbered(numbers), sources, targets, is_ordered=False)
    if rows.shape[1] == 3:
        edges.edge_values, edges.label_name = rows[:, 2], "third value"
    edges.readings = [edges.reading(source, "NumPy array of edges")]
    return edges


def read_matrix(source: Source) -> EdgeList:
    matrix = load_matrix(source)
    if source.is_numpy and (edges := _as_edges(source, matrix)):
        return edges
    n_rows, n_columns = matrix.shape
    is_square = n_rows == n_columns
    n_vertices = n_rows if is_square and not source.options.two_mode else n_rows + n_columns
    n_entries = np.count_nonzero(matrix.data if sp.issparse(matrix) else matrix)
    check_vertices_used(source, n_vertices, 2 * int(n_entries))
    first = 0 if source.is_numpy else 1
    rows = numbered(np.arange(first, first + n_rows))
    columns = rows if is_square else numbered(np.arange(first, first + n_columns))
    return _from_matrix(source, matrix, rows, columns)


def _from_matrix(source: Source, matrix: Any, rows: pd.Index, columns: pd.Index) -> EdgeList:
    entries = sp.coo_array(matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix)
    entries.sum_duplicates()
    is_edge = (entries.data != 0) & ~np.isnan(entries.data)
    sources, targets, edge_values = (
        entries.row[is_edge],
        entries.col[is_edge],
        entries.data[is_edge],
    )
    same = None
    if len(rows) == len(columns) and not source.options.two_mode:
        same = _rows_of_columns(source, entries, rows, columns)
    if same is None:
        edges = two_mode(rows, columns, sources, targets, edge_values)
    else:
        edges = EdgeList(rows, sources, same[targets], edge_values, is_matrix=True)
        if source.options.directed is None and is_triangular(edges.sources, edges.targets):
            edges.is_matrix = False
            edges.is_triangular = True
    edges.label_name = "the cells" * bool((edge_values != 1).any())
    return edges


def _rows_of_columns(source: Source, entries: Any, rows: pd.Index, columns: pd.Index) -> Any:
    """For a square matrix, each column's row, or None if the columns are other things."""
    if ((same := rows.get_indexer(columns)) >= 0).all():
        return same
    cure = "If they are properties of the rows, pass two_mode=True (--two-mode)."
    taken = f"the columns ({examples(columns)}) were taken for the rows ({examples(rows)})"
    plain_rows, plain_columns = (names.map(_without_respelling) for names in (rows, columns))
    if plain_rows.is_unique and plain_columns.is_unique:
        if ((same := plain_rows.get_indexer(plain_columns)) >= 0).all():
            source.warn(f"{taken}, in another spelling. {cure}")
            return same
    if columns.isin(rows).mean() > 0.5 and not (rows != columns).all() or _is_symmetric(entries):
        source.warn(f"{taken} in the same order, though their names differ. {cure}")
        return np.arange(len(rows))
    source.warn(
        f"the matrix is square, but its columns ({examples(columns)}) are not its rows "
        f"({examples(rows)}), so they were taken for properties. Give them the same names, or "
        "confirm this with two_mode=True (--two-mode)."
    )
    return None


def _without_respelling(name: str) -> str:
    """R puts an X before a digit, and a dot for whatever is no letter."""
    return simplified(re.sub(r"^[XV](?=[\W\d_])", "", usual_spelling(name)))


def _is_symmetric(entries: Any) -> bool:
    matrix = sp.csr_array(entries)
    matrix.data = np.nan_to_num(matrix.data)
    return matrix.shape[0] > 2 and sp.triu(matrix, 1).nnz > 0 and not (matrix != matrix.T).nnz


def _is_square_and_named(table: Table) -> bool:
    names = [row[0] for row in table.below]
    if not 1 < len(names) < table.width:
        return False
    return set(map(_without_respelling, names)) <= set(map(_without_respelling, table.first[1:]))


def _lacks_row_names(table: Table) -> bool:
    """Whether names, or pandas' numbers, head a square of numbers."""
    is_counted = table.first == list(map(str, range(table.width)))
    if len(table.below) != min(table.width, SAMPLE_ROWS - 1) or not (
        is_counted or not any(map(is_number, table.first))
    ):
        return False
    cells = np.array([[as_float(cell) for cell in row[: len(table.below)]] for row in table.below])
    if np.isnan(cells).any() or possible_ends(table.first) and table.width < 5:
        return False
    return len(set(cells.diagonal())) == 1 or (table.width > 3 and (cells == cells.T).all())


def _is_small_matrix(table: Table) -> bool:
    """A bare square of three or four columns, which may also be a list of edges."""
    cells = np.array([[as_float(cell) for cell in row] for row in table.sample])
    if set(cells.diagonal()) not in ({0}, {1}):
        return False
    if (cells == cells.T).all() and not cells[0, 0]:
        return True
    ends = cells[:, :2]
    is_matrix = bool(
        (ends % 1).any()
        or (ends[:, 0] == ends[:, 1]).any()
        or 2 * np.count_nonzero(cells) <= cells.size
    )
    taken, other = ("a matrix", "edges") if is_matrix else ("a list of edges", "matrix")
    table.source.warn(
        f"the square of numbers was taken for {taken}. If it is not, pass format={other!r} "
        f"(--format {other})."
    )
    return is_matrix


def is_matrix(table: Table) -> bool:
    """Whether a table is a matrix rather than a list of edges."""
    body = [row[1:] for row in table.below]
    names = [row[0] for row in table.below]
    if not body or table.width < 3:
        return False
    if table.first[0] == "" and not any(map(is_number, names)):
        return True  # Even with a damaged cell, which is then reported.
    if _lacks_row_names(table):
        return True
    if not all(is_number(cell, or_missing=True) for row in body[:5] for cell in row):
        return False
    is_whole = len(body) == table.width - 1
    is_binary = all(cell in ("0", "1", "") for row in body for cell in row)
    if table.first[0] == "":
        is_counter = names in ([str(i + first) for i in range(len(names))] for first in (0, 1))
        return not is_counter or is_binary or table.width > 5 or _is_square_and_named(table)
    if not all(map(is_number, table.first)):
        is_two_mode = is_binary and table.width > 3 and len(set(names)) == len(names)
        has_totals = len(body) == table.width - 2 and bool(TOTAL.fullmatch(table.first[-1]))
        is_square = is_whole or has_totals or table.width > 200
        is_wide = is_whole and table.width > 5 and len(set(names)) == len(names)
        return is_two_mode or is_wide or (_is_square_and_named(table) and is_square)
    if is_binary and set(names) <= {"0", "1"} and table.width > 4:
        return True
    if is_whole and 2 < table.width <= 4:
        return _is_small_matrix(table)
    return table.width > 4 and (is_whole or table.width > 200)


def read_matrix_table(source: Source) -> EdgeList:
    return matrix_from_table(Table(source, lambda row: False))


def matrix_from_table(table: Table) -> EdgeList:
    source = table.source
    has_header = source.options.header
    if has_header is None:
        has_header = not all(map(is_number, table.first[1:])) or not is_number(table.first[0])
        has_header &= _is_square_and_named(table) or not (
            table.first[0] and all(map(is_number, table.first[1:]))
        )
        has_header |= _lacks_row_names(table)
    table.set_header(has_header)
    if not has_header and (comment := table.header_in_comment()) and comment[1]:
        table.header = comment[0]
    has_row_names = not all(is_number(row[0]) for row in table.sample)
    if table.header and not has_row_names:
        has_row_names = len(table.sample) != table.width and not is_number(table.header[0])
    start = int(has_row_names)
    frame = table.read(range(table.width if table.has_decimal_commas() else start))
    used = range(start, table.width)
    if table.header:
        used = range(start, 1 + max(c for c in used if table.header[c] or c == start))
    titles = [table.header[c] if table.header else str(c - start + 1) for c in used]
    columns, decimal = pd.Index(titles, dtype=object), table.decimal()
    if columns.has_duplicates:
        twice = quoted(columns[columns.duplicated()][0])
        raise source.error(f"the column {twice} appears twice.", table.first_line)
    values = np.column_stack(
        [
            to_values(frame[column], name, table.error, decimal, numeric=True)
            for column, name in zip(used, titles, strict=True)
        ]
    )
    if TOTAL.fullmatch(titles[-1]) and np.allclose(
        np.nansum(values[:, :-1], 1), values[:, -1], 1e-3
    ):
        source.warn(f"the last column, {quoted(titles[-1])}, was taken for totals and left out.")
        values, columns = values[:, :-1], columns[:-1]
    if has_row_names:
        codes, rows = table.names(frame[0].to_numpy(), "a row's name")
        if len(rows) < len(codes):
            row = int(np.argmax(codes != np.arange(len(codes))))
            raise table.error(f"the row {quoted(rows[codes[row]])} appears twice.", row)
    else:
        rows = columns if len(values) == len(columns) else numbered(np.arange(len(values)) + 1)
    if not table.header and len(rows) == len(columns):
        columns = rows
    edges = _from_matrix(source, values, rows, columns)
    edges.readings = [edges.reading(source, "matrix")]
    return edges
