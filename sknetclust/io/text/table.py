"""Delimited text: find the separator and where the table starts, then let pandas parse it."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...graph.tables.column_names import certain_ends, simplified
from ...graph.values.exact import LOSSY, largest
from ...graph.values.spellings import are_floated, merged, usual_spelling
from ..errors import FileFormatError, examples, quoted
from ..options import Column
from .source import Source
from .totals import are_totals, may_be_totals
from .values import decimal_mark, is_number

Record = tuple[int, list[str]]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks"}
SAMPLE_ROWS = 200
_LONGEST_TITLE = 10
_WIDE = 16
_N_CHUNKS, _CHUNK_BYTES = 10, 2**12  # of a sample from all over a file
_LINE_START = re.compile(rb"\n(?=.)")
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\n')
_COMMENT = rb"[#%](?!N/A|REF!|VALUE!|NAME\?|DIV/0!)[^\n]*"  # Not a spreadsheet's error cell.
_LEADING_COMMENTS = re.compile(rb"(?:[ \t]*(?:" + _COMMENT + rb")?\n)*")
_PLAIN_IN_QUOTES = re.compile(rb'(?<![^\n,;|\t ])"[^"\n,;|\t]+"(?![^\n,;|\t ])')
_QUOTED_CELL = rb'(?<![^\n,;|\t ])"[^"]*(?:""[^"]*)*"'


def records(data: bytes, separator: str) -> Iterator[Record]:
    """The line number and the trimmed cells of each row that is not blank."""
    lines: Iterator[str] = (line.decode() for line in io.BytesIO(data))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:  # An open quote ran past the longest cell: the row is reported as too short.
        yield line, ['"']


def without_comments(source: Source) -> tuple[bytes, str]:
    """The text with its comments blanked, so that lines keep their numbers, and its separator."""
    data, separator = source.data, source.options.separator
    if hint := _EXCEL_HINT.match(data):
        data, separator = data[hint.end() - 1 :], separator or hint[1].decode()
    if b"#" not in data and b"%" not in data:
        return data, separator or _find_separator(data)
    leading = _LEADING_COMMENTS.match(data)
    start = leading.end() if leading else 0
    body = _blank(data, rb"^[ \t]*" + _COMMENT, start)
    sample = body if body.strip() else _blank(data, rb"^[ \t]*[#%]\W[^\n]*", 0)
    separator = separator or _find_separator(_blank(sample[: 2**20], rb"[ \t]#[ \t][^\n]*", 0))
    if data.find(b"#", start) >= 0 or not body.strip():
        # Where hashtags are names, a comment needs a blank after its mark.
        hashtag = rb"^#?[^\s#%][^\n]*?" + re.escape(separator.encode()) + rb"#(?!N/A|\w+[!?/])\w"
        if re.search(hashtag, data[: 2**20], re.MULTILINE):
            body = _blank(data, rb"^[ \t]*(?:%|#(?!\w))[^\n]*", 0)
        if separator == " ":
            body = _blank(body, rb"[ \t]#[ \t][^\n]*", 0)
    return body, separator


def _blank(data: bytes, comment: bytes, start: int) -> bytes:
    """Remove all before ``start`` but its line ends, and every later comment outside quotes."""
    head, rest = b"\n" * data.count(b"\n", 0, start), data[start:]
    if b"#" in rest or b"%" in rest:
        rest = re.sub(b"(" + _QUOTED_CELL + b")|" + comment, rb"\1", rest, flags=re.MULTILINE)
    return head + rest


def _sample(data: bytes, separator: str) -> list[Record]:
    return list(islice(records(data, separator), SAMPLE_ROWS))


def _usual_width(sample: list[Record]) -> tuple[int, int]:
    """The commonest number of cells above one, and how many rows have it."""
    widths = Counter(len(cells) for _, cells in sample if len(cells) > 1)
    return widths.most_common(1)[0] if widths else (1, 0)


def _find_separator(data: bytes) -> str:
    samples = {separator: _sample(data, separator) for separator in _SEPARATORS}

    def share(separator: str) -> float:
        rows = samples[separator]
        split = sum(len(cells) > 1 for _, cells in rows)
        # Blanks also occur inside names, so they must do clearly better than a real separator.
        weight = 0.8 if separator == " " and not mixes_blanks else 1
        return weight * (_usual_width(rows)[1] + split) / max(len(rows), 1)

    widths = [_usual_width(samples[separator]) for separator in " \t"]
    mixes_blanks = widths[0][0] == widths[1][0] and widths[0][1] > widths[1][1]
    best = max(_SEPARATORS, key=share)
    if best != " " and samples[" "] and certain_ends(samples[" "][0][1]):
        if not any(len(cells) > 1 for _, cells in samples[best][:1]):
            if _usual_width(samples[" "]) == (len(samples[" "][0][1]), len(samples[" "])):
                return " "  # The other separator stands only within quotes.
    if best == "," and _usual_width(samples[" "])[0] > 2:
        rows = [cells for _, cells in samples[" "]]
        if all("," not in c or (i and is_number(c)) for row in rows for i, c in enumerate(row)):
            return " "  # The commas are decimal commas.
    return best


def _is_parsed(column: pd.Series, exact: bool) -> bool:
    """Whether pandas has made numbers of a column, and dropped no digits of an integer."""
    if column.dtype.kind == "f" and exact:
        return not LOSSY <= largest(column.to_numpy()) < np.inf
    return column.dtype.kind in "iuf"


class Table:
    """A delimited file whose header is not yet decided.

    ``is_header`` recognises a row that is certainly a header; all above it is a title.
    ``is_vertex`` keeps a last row whose name could also head a row of totals.
    """

    def __init__(
        self,
        source: Source,
        is_header: Callable[[list[str]], bool],
        is_vertex: Callable[[str], bool] = lambda name: False,
    ) -> None:
        self.source, self.hint, self._has_header_row = source, "", False
        self.data, self.separator = without_comments(source)
        self._drop_totals(is_vertex)
        sample = _sample(self.data, self.separator)
        if not sample:
            raise source.error("the file holds no rows.")
        self.width = _usual_width(sample)[0]
        if len(sample) == 2 and self.data.lstrip().startswith(b'"'):  # R's header is one short.
            self.width = max(self.width, len(sample[1][1]))
        start = self._find_start(sample, is_header)
        self._title, self._sample = sample[:start], sample[start:]
        self.first_line, self.first = self._sample[0]
        self.offset = self._offset_of(self.first_line)
        self.header: list[str] | None = None
        widest = max(self.width, *(len(cells) for _, cells in self._sample[:2]))
        if widest > _WIDE:  # Short rows would be padded to this width.
            n_rows = len(_LINE_START.findall(self.data, self.offset))
            source.check_cells(widest * n_rows, "Give every row the same number of fields.")
        if self._lacks_corner(self._sample):
            self.first = ["", *self.first]
        elif is_header(self.first):
            self.width = len(self.first)
        self.first = (self.first + [""] * self.width)[: max(self.width, len(self.first))]
        self.below = [(cells + [""] * self.width)[: self.width] for _, cells in self._sample[1:]]

    def _drop_totals(self, is_vertex: Callable[[str], bool]) -> None:
        tail = self.data[-(2**16) :]
        end = len(self.data) - len(tail) + len(tail.rstrip(b"\n \t" + self.separator.encode()))
        start = self.data.rfind(b"\n", 0, end) + 1
        cells = next(records(self.data[start:], self.separator), (0, []))[1]
        if not start or not cells or not may_be_totals(cells) or is_vertex(cells[0]):
            return
        if are_totals(cells, (row for _, row in records(self.data[:start], self.separator))):
            row = quoted(self.separator.join(cells))
            self.source.warn(
                f"the last row, {row}, was taken for totals and left out. To keep it, move it up.",
                self.data.count(b"\n", 0, start) + 1,
            )
            self.data = self.data[:start]

    def header_in_comment(self) -> tuple[list[str], bool] | None:
        """The last comment above the rows that has a name for each column, if there is one.

        With it comes whether it has the table's own separator, and that is no mere blank.
        """
        above = islice(io.BytesIO(self.source.data), self.first_line - 1)
        for line in reversed([line.strip() for line in above][-_LONGEST_TITLE:]):
            text = line.lstrip(b"#%").strip(b" ")
            for separator in dict.fromkeys([self.separator, " ", ","]) if text != line else ():
                cells = next(records(text, separator), (0, []))[1]
                if len(cells) == self.width and all(cells) and not any(map(is_number, cells)):
                    return cells, separator == self.separator != " "
        return None

    def spread_sample(self) -> list[list[str]]:
        """Rows of data from all over the file, which may be sorted."""
        step = (len(self.data) - self.offset) // _N_CHUNKS
        if step <= _CHUNK_BYTES:
            rows = [cells for _, cells in records(self.data[self.offset :], self.separator)]
        else:
            rows = list(self.sample)
            for start in range(self.offset + step, len(self.data), step):
                lines = self.data[start : start + _CHUNK_BYTES].partition(b"\n")[2]
                found = records(lines.rpartition(b"\n")[0], self.separator)
                rows += [cells for _, cells in found if len(cells) == self.width]
        return [(cells + [""] * self.width)[: self.width] for cells in rows]

    def _find_start(self, sample: list[Record], is_header: Callable[[list[str]], bool]) -> int:
        for index, (_, cells) in enumerate(sample[:_LONGEST_TITLE]):
            if is_header(cells):
                return index
            if len(cells) == self.width and all(map(is_number, cells)):
                break
        for index, (_, cells) in enumerate(sample[:_LONGEST_TITLE]):
            filled = sum(map(bool, cells))
            if len(cells) >= self.width and filled >= min(2, self.width):
                if not any(cells[self.width :]) or self.separator != " ":
                    return index
            if self._lacks_corner(sample[index:]) or all(map(is_number, filter(None, cells))):
                return index
        return 0

    def _lacks_corner(self, sample: list[Record]) -> bool:
        """Whether the first row is a header with no cell above the row names, as R writes it."""
        line, cells = sample[0]
        if len(cells) != self.width - 1 or len(cells) < 2 or len(sample) < 2:
            return False
        if self.data.startswith(b'"', self._offset_of(line)):
            return self.data.startswith(b'"', self._offset_of(sample[1][0]))
        is_plain = self.separator != " " or self.width > 4
        return is_plain and not any(map(is_number, cells)) and all(map(is_number, sample[1][1][1:]))

    def _offset_of(self, line: int) -> int:
        return sum(map(len, islice(io.BytesIO(self.data), line - 1)))

    def has_words_above_numbers(self) -> bool:
        """Whether some column holds numbers in every row but the first."""
        for column, name in enumerate(self.first[: self.width]):
            cells = [row[column] for row in self.below if row[column] not in ("", "NA")]
            if re.search(r"[^\W\d]", name) and not is_number(name, or_missing=True):
                if cells and sum(map(is_number, cells)) > 0.9 * len(cells):
                    return True
        return False

    def recurs(self, cell: str) -> bool:
        """Whether a cell of the first row is also a cell further down."""
        text, start = cell.encode(), self._offset_of(self.first_line + 1)
        if not text or self.data.find(text, start) < 0:
            return False
        edge = b'\\s"' + re.escape(self.separator.encode())
        whole = re.escape(text) + b"(?![^%b])(?<![^%b].{%d})" % (edge, edge, len(text))
        return re.compile(whole, re.DOTALL).search(self.data, start) is not None

    def set_header(self, has_header: bool) -> None:
        self._has_header_row = has_header
        if has_header:
            self.header = self.first[: self.width]
            if any(self.first[self.width :]):
                self.header, self.width = self.first, len(self.first)
            n_lines = 1
            if any("\n" in cell for cell in self.first) and self.below:
                n_lines = self._sample[1][0] - self.first_line
            end = self._offset_of(self.first_line + n_lines)
            repeated = b"\n" + self.data[self.offset : end]
            if self.data.find(repeated, end - 1) >= 0:  # Files that were joined end to end.
                self.data = self.data[: end - 1] + self.data[end - 1 :].replace(repeated, b"\n\n")
            self.offset = end
        elif self._title:
            line, cells = self._title[0]
            title = quoted(self.separator.join(filter(None, cells)))
            self.source.warn(f"{title} was taken for a title and skipped.", line)

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of data."""
        return self.below if self._has_header_row else [self.first[: self.width], *self.below]

    def column(self, wanted: Column, option: str) -> int:
        """The position of a column that the caller gave by name, or by number from 1."""
        for same in (str, simplified):
            names = [same(name) for name in self.header or ()]
            if isinstance(wanted, str) and same(wanted) in names:
                return names.index(same(wanted))
        if str(wanted).isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        names_given = f"{examples(self.header, 20)}, or " if self.header else ""
        raise self.source.error(
            f"{option}={wanted!r} is no column. Give {names_given}a number from 1 to {self.width}."
        )

    def read(self, text: Collection[int], exact: bool = True) -> pd.DataFrame:
        """The rows of data. Columns in ``text``, and those not plainly numeric, come as text."""
        frame = self._parse(text, exact)
        if frame is None:
            return pd.DataFrame(list(self._checked_rows()), columns=range(self.width), dtype=object)
        mixed = [c for c in frame if c not in text and not _is_parsed(frame[c], exact)]
        if any(pd.api.types.infer_dtype(frame[column]) != "string" for column in mixed):
            return self.read({*text, *mixed}, exact)
        return frame

    def _parse(self, text: Collection[int], exact: bool) -> pd.DataFrame | None:
        """What pandas makes of the rows, or None where they must be checked one by one."""
        stream = io.BytesIO(self.data)
        stream.seek(self.offset)
        options: dict[str, Any] = {"float_precision": "round_trip"} if exact else {}
        try:
            with warnings.catch_warnings(action="ignore"):  # Mixed types are dealt with by `read`.
                frame = pd.read_csv(
                    stream,
                    sep=r"\s+" if self.separator == " " else self.separator,
                    header=None,
                    dtype=dict.fromkeys(text, object),
                    na_filter=False,
                    skipinitialspace=True,
                    **options,
                )
        except (ValueError, OverflowError):
            return None
        if frame.shape[1] != self.width:
            return None
        last = frame[self.width - 1]
        if last.dtype.kind in "iuf" or not (last.to_numpy() == "").any():
            return frame
        # pandas pads short rows, and keeps rows of empty cells.
        n_separators = self.data.count(self.separator.encode(), self.offset)
        if self.separator == " " or b'"' in self.data:
            return None
        is_whole = n_separators == len(frame) * (self.width - 1)
        return frame if is_whole and not (frame[0].to_numpy() == "").any() else None

    def _rows(self) -> Iterator[Record]:
        first = self.first_line + self._has_header_row
        return (row for row in records(self.data, self.separator) if row[0] >= first)

    def _checked_rows(self) -> Iterator[list[str]]:
        needed = self.width
        while needed > 1 and not self.first[needed - 1]:  # A separator ends the first line.
            needed -= 1
        for line, cells in self._rows():
            if len(cells) < needed or any(cells[self.width :]):
                between = _SEPARATORS.get(self.separator, repr(self.separator))
                found = self.separator.join(cells)
                hint = " A quote is not closed." if "\n" in found or found == '"' else self.hint
                raise self.source.error(
                    f"expected {needed} fields separated by {between}, found {len(cells)}: "
                    f"{quoted(found)}.{hint}",
                    line,
                )
            yield (cells + [""] * self.width)[: self.width]

    def line(self, row: int) -> int | None:
        return next((line for line, _ in islice(self._rows(), row, None)), None)

    def error(self, problem: str, row: int) -> FileFormatError:
        return self.source.error(problem, self.line(row))

    def has_decimal_commas(self) -> bool:
        """Whether ``1.234`` may mean a thousand here, so that pandas must not convert it."""
        if self.source.options.decimal:
            return self.source.options.decimal == ","
        return decimal_mark(cell for row in self.sample for cell in row if "," in cell) == ","

    def decimal(self) -> str | None:
        """The decimal mark for a column that does not show its own."""
        marked = (cell for row in self.sample for cell in row if "," in cell or "." in cell)
        if self.source.options.decimal or self.has_decimal_commas():
            return self.source.options.decimal or ","
        return decimal_mark(marked)

    def names(self, cells: np.ndarray, what: str, per_row: int = 1) -> tuple[np.ndarray, pd.Index]:
        """Number the names in ``cells`` by first appearance: the codes, and the trimmed names."""
        codes, distinct = pd.factorize(cells)
        return self.trimmed(codes, distinct, what, per_row)

    def _swallows_rows(self, cell: str) -> bool:
        """Whether a cell with line breaks is more likely whole rows between two stray quotes."""
        first, *others = cell.split("\n")
        if not others:
            return False
        # Stray quotes in one column enclose as many separators as the rows between them have.
        rows = [first + others.pop(), *filter(str.strip, others)]
        if any(row.count(self.separator) < self.width - 1 for row in rows):
            return False
        return not self.quotes_all_names()

    def quotes_all_names(self) -> bool:
        """Whether the file's writer put quotes around text that needs none, as R does."""
        start = self.data[self.offset : self.offset + _CHUNK_BYTES]
        cells = _PLAIN_IN_QUOTES.findall(start)
        return sum(self.separator.encode() not in cell for cell in cells) > 1

    def trimmed(
        self, codes: np.ndarray, distinct: np.ndarray, what: str, per_row: int = 1
    ) -> tuple[np.ndarray, pd.Index]:
        trimmed = [str(name).strip() for name in distinct]
        if "" in trimmed or "\n" in "".join(trimmed):
            counts = np.bincount(codes)
            for code, name in enumerate(trimmed):
                if not name or (counts[code] == 1 and self._swallows_rows(name)):
                    found = "a quote that is not closed" if name else "an empty field"
                    row = int(np.argmax(codes == code)) // per_row
                    raise self.error(f"expected {what}, found {found}.", row)
        if trimmed != distinct.tolist():
            places, distinct = pd.factorize(np.array(trimmed, dtype=object))
            codes = places[codes]
        return in_one_spelling(codes, distinct.tolist())


def in_one_spelling(codes: np.ndarray, names: list[str]) -> tuple[np.ndarray, pd.Index]:
    if spelled := merged(names):
        codes, names = spelled[0][codes], spelled[1]
    if "." in "".join(names) and are_floated(names):
        names = [usual_spelling(name) if "." in name else name for name in names]
    return codes, pd.Index(names, dtype=object)
