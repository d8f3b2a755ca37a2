"""Reads the vectors, lists and data frames of a gzipped ``.RData`` file.

The format is described under "Serialization Formats" in the manual "R Internals".
"""

import gzip
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

SYMBOL, PAIR_LIST, STRING, LOGICALS, INTEGERS, REALS, STRINGS, LIST = 1, 2, 9, 10, 13, 14, 16, 19
NULL, EARLIER_SYMBOL = 254, 255
HAS_ATTRIBUTES = 1 << 9
DTYPES = {LOGICALS: ">i4", INTEGERS: ">i4", REALS: ">f8"}


@dataclass(frozen=True)
class Vector:
    """An R vector or list. Matrices and data frames are such vectors with attributes."""

    values: Any
    attributes: dict[str, "Vector"]

    def __getitem__(self, name: str) -> "Vector":
        return self.values[self.attributes["names"].values.index(name)]


def read_rdata(path: Path) -> dict[str, Vector]:
    """The file's variables, by name."""
    content = gzip.decompress(path.read_bytes())
    if not content.startswith(b"RDX3\nX\n"):
        raise ValueError(f"{path.name} is not in version 3 of R's binary format")
    reader = _Reader(content[19:])  # The mark is followed by three version numbers.
    reader.string()  # the name of the text encoding
    return reader.item()


class _Reader:
    def __init__(self, content: bytes) -> None:
        self.stream = io.BytesIO(content)
        self.symbols: list[str] = []

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        return np.frombuffer(self.stream.read(count * np.dtype(dtype).itemsize), dtype, count)

    def integer(self) -> int:
        return int(self.numbers(">i4", 1)[0])

    def string(self) -> str | None:
        length = self.integer()
        return None if length < 0 else self.stream.read(length).decode("utf-8")

    def item(self) -> Any:
        flags = self.integer()
        kind = flags & 0xFF
        if kind == NULL:
            return None
        if kind == STRING:
            return self.string()
        if kind == SYMBOL:
            self.symbols.append(self.item())
            return self.symbols[-1]
        if kind == EARLIER_SYMBOL:
            return self.symbols[(flags >> 8) - 1]
        if kind == PAIR_LIST:
            name, value, rest = self.item(), self.item(), self.item()
            return {name: value, **(rest or {})}
        if kind in DTYPES:
            values = self.numbers(DTYPES[kind], self.integer())
        elif kind in (STRINGS, LIST):
            values = [self.item() for _ in range(self.integer())]
        else:
            raise ValueError(f"R objects of type {kind} are not supported")
        return Vector(values, self.item() if flags & HAS_ATTRIBUTES else {})
