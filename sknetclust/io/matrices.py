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

from .errors import FileFormatError, examples, quoted
from .parts import GraphParts, check_vertex_count, check_vertices_used, numbered, two_mode
from .source import Source
from .table import Table
from .values import is_number, to_values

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


def read_matrix(source: Source) -> GraphParts:
    matrix = load_matrix(source)
    n_rows, n_columns = matrix.shape
    is_square = n_rows == n_columns
    n_vertices = n_rows if is_square and not source.options.two_mode else n_rows + n_columns
    n_entries = np.count_nonzero(matrix.data if sp.issparse(matrix) else matrix)
    check_vertices_used(source, n_vertices, 2 * int(n_entries))
    first = 0 if source.is_numpy else 1
    rows = numbered(np.arange(first, first + n_rows))
    columns = rows if is_square else numbered(np.arange(first, first + n_columns))
    return _from_matrix(source, matrix, rows, columns)


def _from_matrix(source: Source, matrix: Any, rows: pd.Index, columns: pd.Index) -> GraphParts:
    entries = sp.coo_array(matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix)
    entries.sum_duplicates()
    is_edge = (entries.data != 0) & ~np.isnan(entries.data)
    sources, targets, labels = entries.row[is_edge], entries.col[is_edge], entries.data[is_edge]
    if len(rows) == len(columns) and not source.options.two_mode:
        same = rows.get_indexer(columns)
        if (same >= 0).all():
            return GraphParts(rows, sources, same[targets], labels)
    return two_mode(rows, columns, sources, targets, labels)


def _is_square_and_named(table: Table) -> bool:
    names = [row[0] for row in table.below]
    return 1 < len(names) < table.width and set(names) <= set(table.first[1:])


def is_matrix(table: Table) -> bool:
    """Whether a table is a matrix rather than a list of edges."""
    body = [row[1:] for row in table.below]
    names = [row[0] for row in table.below]
    if not body or table.width < 3:
        return False
    if table.first[0] == "" and not any(map(is_number, names)):
        return True  # Even with a damaged cell, which is then reported.
    if not all(is_number(cell, or_missing=True) for row in body[:5] for cell in row):
        return False
    is_whole = len(body) == table.width - 1
    is_binary = all(cell in ("0", "1", "") for row in body for cell in row)
    if table.first[0] == "":
        is_counter = names in ([str(i + first) for i in range(len(names))] for first in (0, 1))
        return not is_counter or is_binary or table.width > 5 or _is_square_and_named(table)
    if not all(map(is_number, table.first)):
        is_two_mode = is_binary and table.width > 3 and len(set(names)) == len(names)
        return is_two_mode or (_is_square_and_named(table) and (is_whole or table.width > 200))
    cells = np.array(table.sample)
    if is_binary and set(names) <= {"0", "1"} and table.width > 4:
        return True
    if is_whole and 2 < table.width <= 4:
        return bool((cells == cells.T).all() and set(cells.diagonal()) <= {"0", "0.0"})
    return table.width > 4 and (is_whole or table.width > 200)


def read_matrix_table(source: Source) -> GraphParts:
    return matrix_from_table(Table(source, lambda row: False))


def matrix_from_table(table: Table) -> GraphParts:
    source = table.source
    has_header = source.options.header
    if has_header is None:
        has_header = not all(map(is_number, table.first[1:])) or not is_number(table.first[0])
        has_header &= _is_square_and_named(table) or not (
            table.first[0] and all(map(is_number, table.first[1:]))
        )
    table.set_header(has_header)
    has_row_names = not all(is_number(row[0]) for row in table.sample)
    if table.header and not has_row_names:
        has_row_names = len(table.sample) != table.width and not is_number(table.header[0])
    start = int(has_row_names)
    frame = table.read(range(table.width if table.has_decimal_commas() else start))
    used = range(start, table.width)
    if table.header:
        used = range(start, 1 + max(c for c in used if table.header[c] or c == start))
    labels = [table.header[c] if table.header else str(c - start + 1) for c in used]
    columns, decimal = pd.Index(labels, dtype=object), table.decimal()
    if columns.has_duplicates:
        twice = quoted(columns[columns.duplicated()][0])
        raise source.error(f"the column {twice} appears twice.", table.first_line)
    values = np.column_stack(
        [
            to_values(frame[column], name, table.error, decimal, numeric=True)
            for column, name in zip(used, labels, strict=True)
        ]
    )
    if has_row_names:
        codes, rows = table.names(frame[0].to_numpy(), "a row's name")
        if len(rows) < len(codes):
            row = int(np.argmax(codes != np.arange(len(codes))))
            raise table.error(f"the row {quoted(rows[codes[row]])} appears twice.", row)
    else:
        rows = columns if len(values) == len(columns) else numbered(np.arange(len(values)) + 1)
    if not table.header and len(rows) == len(columns):
        columns = rows
    return _from_matrix(source, values, rows, columns)
