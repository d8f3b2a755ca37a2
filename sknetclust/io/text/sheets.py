"""Excel workbooks and Parquet files, as the CSV that holds the same cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ENTITIES, FileFormatError, check_size, examples, warn_of_file
from ..options import ReadOptions

_SHEET_NAMES = {
    "edges": re.compile(r"edge|link|tie|relation|connection|interaction|matrix|adjacen", re.I),
    "features": re.compile(r"node|vert[ei]|feature|attribute|element|actor", re.I),
}


class Sheet(NamedTuple):
    csv: bytes
    origin: str
    has_header: bool | None = None
    features_sheet: str | None = None  # of the same workbook, beside a sheet of edges


def is_workbook(raw: bytes) -> bool:
    is_zip = raw.startswith(b"PK\x03\x04")
    return is_zip and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(raw)).namelist()


def is_parquet(raw: bytes) -> bool:
    return raw.startswith(b"PAR1") and (raw.endswith(b"PAR1") or b"\0" in raw[:1000])


def _library(path: Path, module: str, what: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise FileFormatError(
            path,
            f"reading {what} needs {module.partition('.')[0]}. Install it, or sknetclust with the "
            f"extra [{extra}], or save the table as CSV.",
        ) from None


def from_workbook(path: Path, raw: bytes, options: ReadOptions, role: str) -> Sheet:
    """The sheet that holds the ``role``, "edges" or "features"."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    n_bytes = sum(member.file_size for member in archive.infolist())
    check_size(path, n_bytes, options.max_bytes)
    for member in archive.infolist():
        if b"<!ENTITY" in archive.read(member).replace(b"\0", b""):
            raise FileFormatError(path, ENTITIES)
    openpyxl = _library(path, "openpyxl", "an Excel workbook", "excel")
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets if _has_cells(each)}
        title = _chosen_sheet(path, list(sheets), options, role)
        with warnings.catch_warnings(action="ignore"):
            text = _as_csv(path, sheets[title].iter_rows(values_only=True), n_bytes, options)
    except FileFormatError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, SyntaxError) as error:
        raise FileFormatError(path, f"the workbook is damaged ({error}).") from None
    others = [name for name in sheets if name != title and _is_called(name, "features")]
    beside = others[0] if len(others) == 1 else None
    return Sheet(text, f"Excel sheet {title!r}", features_sheet=beside)


def _has_cells(sheet: Any) -> bool:
    sheet.reset_dimensions()  # What the file claims may be wrong, or huge.
    rows = sheet.iter_rows(values_only=True, max_row=10_000)
    return any(cell is not None for row in rows for cell in row)


def _is_called(title: str, role: str) -> bool:
    return [own for own, names in _SHEET_NAMES.items() if names.search(title)][:1] == [role]


def _chosen_sheet(path: Path, titles: list[str], options: ReadOptions, role: str) -> str:
    option = "sheet" if role == "edges" else "features_sheet"
    asked, cure = getattr(options, option), f"{option}= (--{option.replace('_', '-')})"
    if not titles:
        raise FileFormatError(path, "the workbook holds no cells.")
    if asked is not None:
        if asked not in titles:
            problem = f"there is no sheet {asked!r} with cells, only {examples(titles, 20)}."
            raise FileFormatError(path, problem)
        return asked
    fitting = [title for title in titles if _is_called(title, role)] or titles
    if len(fitting) > 1:
        others = examples(fitting[1:], 8)
        warn_of_file(
            path, f"the sheet {fitting[0]!r} was read, not {others}. To choose, pass {cure}."
        )
    return fitting[0]


def _as_csv(path: Path, rows: Iterable[tuple], n_bytes: int, options: ReadOptions) -> bytes:
    """One line a row, without the empty columns on either side."""
    texts: list[list[str]] = []
    width, first, size = 0, 1 << 30, 0
    for row in rows:
        cells = ["" if cell is None else re.sub(r"[\r\n]+", " ", str(cell)) for cell in row]
        if filled := [place for place, cell in enumerate(cells) if cell]:
            width, first = max(width, filled[-1] + 1), min(first, filled[0])
        texts.append(cells[:width] if filled else [])
        size += sum(map(len, cells))
        check_size(path, size, options.max_bytes)  # Many cells can share one long text.
        if len(texts) * max(width, len(cells), 1) > n_bytes + options.max_empty:
            raise FileFormatError(
                path,
                "the sheet calls for far more cells than it fills. Delete its stray cells, or "
                "raise the limit with max_empty= (--max-empty).",
            )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # The quotes keep a name that starts like a comment.
    quoting_writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for cells in texts:
        line = (cells + [""] * width)[first:width] if cells else []
        (quoting_writer if line and line[0].lstrip()[:1] in ("#", "%") else writer).writerow(line)
    return text.getvalue().encode(errors="replace")


def from_parquet(path: Path, raw: bytes, options: ReadOptions) -> Sheet:
    parquet = _library(path, "pyarrow.parquet", "Parquet", "parquet")
    import pyarrow as pa
    import pyarrow.csv

    text = io.BytesIO()
    try:
        about = parquet.read_metadata(io.BytesIO(raw))
        n_bytes = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        check_size(path, max(n_bytes, about.num_rows * about.num_columns), options.max_bytes)
        schema = about.schema.to_arrow_schema()
        names = [field.name for field in schema if not pa.types.is_nested(field.type)]
        if nested := [name for name in schema.names if name not in names]:
            warn_of_file(path, f"the columns {examples(nested)} hold lists, and are left out.")
        table = parquet.ParquetFile(io.BytesIO(raw), read_dictionary=names).read(names)
        check_size(path, sum(map(_unpacked_size, table.columns)), options.max_bytes)
        # pandas keeps an unnamed index last, and would write it first in CSV.
        order = sorted(range(len(names)), key=lambda at: names[at] != "__index_level_0__")
        titles = [names[at].replace("__index_level_0__", "") for at in order]
        pyarrow.csv.write_csv(table.select(order).rename_columns(titles), text)
    except (pa.ArrowException, OSError) as error:
        raise FileFormatError(path, f"the Parquet file is damaged ({error}).") from None
    return Sheet(text.getvalue(), "Parquet", has_header=True)


def _unpacked_size(column: Any) -> int:
    """With each text counted as often as it occurs."""
    import pyarrow.compute as pc

    coded = (chunk for chunk in column.chunks if hasattr(chunk, "dictionary"))
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in coded)
    return column.nbytes + sum(pc.sum(own).as_py() or 0 for own in lengths)
