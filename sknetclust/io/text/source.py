"""The one place where bytes come in: size limit, decompression, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count
from pathlib import Path
from typing import IO, Any

from ..errors import FileFormatError, PathLike, check_size, quoted, warn_of_file
from ..options import ReadOptions
from .sheets import from_parquet, from_workbook, is_parquet, is_workbook

_COMPRESSED_ENDINGS = (".gz", ".bz2", ".xz", ".zip")
_DECOMPRESSORS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_CELLS_A_BYTE = 4  # A full table has under one; this leaves room for gaps.
_SPREADSHEET = "this kind of spreadsheet or document is not read. Save it as .xlsx or CSV."
_HEAD_BYTES = 2**17


@dataclass(frozen=True)
class Source:
    """A file's content, decompressed, with the options to read it by."""

    path: Path
    raw: bytes
    options: ReadOptions
    origin: str = ""  # what ``raw`` was converted from, such as a workbook's sheet
    features_sheet: str | None = None

    @classmethod
    def open(cls, path: PathLike, options: ReadOptions, role: str = "edges") -> "Source":
        """``role`` is "edges" or "features", and picks a workbook's sheet."""
        path = Path(path).expanduser()
        with path.open("rb") as file:
            raw = _read_within_limit(path, file, options.max_bytes, os.fstat(file.fileno()).st_size)
        try:
            raw = _unpacked(path, raw, options.max_bytes)
            if is_workbook(raw):
                sheet = from_workbook(path, raw, options, role)
            elif is_parquet(raw):
                sheet = from_parquet(path, raw, options)
            else:
                return cls(path, raw, options)
        except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.error) as e:
            raise FileFormatError(path, f"the compressed file is damaged ({e}).") from None
        options = replace(options, separator=",", encoding="utf-8", decimal=options.decimal or ".")
        if sheet.has_header:
            options = replace(options, header=True, features_header=True)
        return cls(path, sheet.csv, options, sheet.origin, sheet.features_sheet)

    @cached_property
    def head(self) -> "Source":
        """The first whole lines, which are enough to tell the format by."""
        data = self.data
        end = data.find(b"\n", _HEAD_BYTES)
        options = replace(self.options, encoding="utf-8")
        return replace(self, raw=data if end < 0 else data[: end + 1], options=options)

    def described(self, form: str) -> str:
        return f"{form} in {self.origin}" if self.origin else form

    @property
    def name(self) -> Path:
        """The file's name without the ending of its compression."""
        name = Path(self.path.name)
        return name.with_suffix("") if name.suffix.lower() in _COMPRESSED_ENDINGS else name

    @property
    def is_numpy(self) -> bool:
        return self.raw.startswith((b"PK\x03\x04", b"\x93NUMPY"))

    @cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8, with its line ends as they were."""
        raw = self.raw
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error(_SPREADSHEET)
        encoding = self._marked_encoding()
        if encoding is None and raw.isascii():
            return raw
        try:
            text = raw.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"the encoding {quoted(encoding)} is unknown.") from None
        except UnicodeDecodeError as error:
            text = self._legacy_text(encoding, error.start)
        return text.removeprefix("\ufeff").encode()

    @cached_property
    def data(self) -> bytes:
        """The text in UTF-8, with a line feed between lines."""
        data = self.utf8
        if b"\0" in data:
            data = data.rstrip(b"\0")
            if b"\0" in data:
                raise self.error("expected text, found binary data.", line_at(data, data.find(0)))
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not data.isascii():  # Files joined end to end keep their marks.
            data = data.replace(b"\n" + codecs.BOM_UTF8, b"\n")
        return data.removesuffix(b"\x1a")

    def lines(self, comment: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """The numbered, trimmed lines that are neither blank nor comments."""
        lines = self.data.decode().split("\n")
        for number, line in zip(compress(count(1), lines), filter(None, lines), strict=True):
            if (text := line.strip()) and not text.startswith(comment):
                yield number, text

    def check_filled(self, declared: int, filled: int, what: str, cure: str) -> None:
        """Refuse to spend memory on far more ``what`` than the file's content can fill."""
        if declared - filled > self.options.max_empty:
            raise self.error(
                f"the file calls for {declared:,} {what} but holds too little to fill them, and "
                f"the limit is {self.options.max_empty:,} empty ones. {cure} If memory allows, "
                "raise the limit with max_empty= (--max-empty)."
            )

    def check_cells(self, n_cells: int, cure: str) -> None:
        self.check_filled(n_cells, _CELLS_A_BYTE * len(self.raw), "cells", cure)

    def error(self, problem: str, line: int | None = None) -> FileFormatError:
        return FileFormatError(self.path, problem, line)

    def warn(self, message: str, line: int | None = None) -> None:
        warn_of_file(self.path, message, line)

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if self.raw.startswith(mark):
                return encoding
        if self.options.encoding:
            return self.options.encoding
        head = self.raw[:2000]
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 5 and min(even, odd) <= len(head) / 50:
            return "utf-16-be" if even > odd else "utf-16-le"
        declared = _XML_ENCODING.match(head)
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        return None

    def _legacy_text(self, encoding: str | None, position: int) -> str:
        line = line_at(self.raw, position)
        cure = "name the encoding with encoding= (--encoding), or save the file as UTF-8."
        if encoding is None and b"\0" in self.raw:
            raise self.error("expected text, found binary data.", line)
        if encoding is None and not self.raw.decode(errors="ignore").isascii():
            raise self.error(f"the text is UTF-8 only in part: {cure}", line)
        try:
            text = self.raw.decode(encoding or "cp1252")
        except UnicodeDecodeError:
            raise self.error(f"the text is not {encoding or 'UTF-8'}: {cure}", line) from None
        word = re.search(r"[^\s,;]*$", text[max(0, position - 30) : position])
        rest = re.match(r"[^\s,;]*", text[position : position + 30])
        assert word and rest
        self.warn(
            f"the text is not UTF-8 and was read as Windows-1252. If {quoted(word[0] + rest[0])} "
            f"looks wrong, {cure}",
            line,
        )
        return text


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _read_within_limit(path: Path, file: IO[bytes], limit: int, known_size: int = 0) -> bytes:
    check_size(path, known_size, limit)
    chunks, size = [], 0
    while chunk := file.read(max(known_size - size, min(2**24, limit + 1))):
        chunks.append(chunk)
        size += len(chunk)
        check_size(path, size, limit)
    return b"".join(chunks)


def _unpacked(path: Path, raw: bytes, limit: int) -> bytes:
    for magic, decompress in _DECOMPRESSORS.items():
        if re.match(magic, raw):
            return _read_within_limit(path, decompress(io.BytesIO(raw)), limit)
    if not raw.startswith(b"PK\x03\x04"):
        return raw
    archive = zipfile.ZipFile(io.BytesIO(raw))
    check_size(path, sum(member.file_size for member in archive.infolist()), limit)
    names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
    if all(name.endswith(".npy") for name in names) or is_workbook(raw):
        return raw
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise FileFormatError(path, _SPREADSHEET)
    if len(names) > 1:
        raise FileFormatError(path, f"the archive holds {len(names)} files. Unpack it first.")
    return archive.read(names[0])
