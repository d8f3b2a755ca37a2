"""Reads groups and numeric arrays from a MATLAB 7.3 file, which SciPy cannot open.

Such a file is HDF5 in its oldest layout: see the "HDF5 File Format Specification", for superblock
version 0. An object is known by its address, which is also what a MATLAB cell holds.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

MATLAB_HEADER_SIZE = 512
DATASPACE, DATATYPE, LAYOUT, FILTERS, CONTINUATION, SYMBOL_TABLE = 1, 3, 8, 11, 16, 17
COMPACT, CONTIGUOUS = 0, 1
DTYPE_KINDS = {0: "u", 1: "f", 7: "u"}  # MATLAB's indices, its numbers, and addresses


class MatFile:
    """``variables`` gives each variable's address, which ``members`` or ``array`` reads."""

    def __init__(self, path: Path) -> None:
        self._content = path.read_bytes()[MATLAB_HEADER_SIZE:]
        if not self._content.startswith(b"\x89HDF\r\n\x1a\n\0"):
            raise ValueError(f"{path.name} is not a MATLAB 7.3 file")
        self.variables = self.members(*self._unpack("Q", 64))

    def members(self, group: int) -> dict[str, int]:
        """The address of each member of a group, by name."""
        tree, heap = self._unpack("QQ", self._messages(group)[SYMBOL_TABLE])
        (names,) = self._unpack("Q", heap + 24)
        members = {}
        for _key, node in self._leaves(tree, key_size=8):
            for place in range(*self._unpack("H", node + 6)):
                offset, address = self._unpack("QQ", node + 8 + 40 * place)
                start = names + offset
                members[self._content[start : self._content.index(0, start)].decode()] = address
        return members

    def array(self, dataset: int) -> np.ndarray:
        """The values of a vector."""
        messages = self._messages(dataset)
        (rank,) = self._unpack("B", messages[DATASPACE] + 1)
        shape = self._unpack(f"{rank}Q", messages[DATASPACE] + 8)
        if math.prod(shape) != max(shape):
            raise ValueError(f"only vectors are supported, not the shape {shape}")
        kind, item_size = self._unpack("B3xI", messages[DATATYPE])
        dtype, layout = f"<{DTYPE_KINDS[kind & 0xF]}{item_size}", messages[LAYOUT]

        (storage,) = self._unpack("B", layout + 1)
        if storage == COMPACT:
            return np.frombuffer(self._content, dtype, max(shape), layout + 4)
        if storage == CONTIGUOUS:
            return np.frombuffer(self._content, dtype, max(shape), *self._unpack("Q", layout + 2))
        chunks = []
        for key, start in self._leaves(*self._unpack("Q", layout + 3), key_size=16 + 8 * rank):
            chunk = self._content[start : start + self._unpack("I", key)[0]]
            chunks.append(zlib.decompress(chunk) if FILTERS in messages else chunk)
        return np.frombuffer(b"".join(chunks), dtype, max(shape))

    def _unpack(self, fields: str, address: int) -> tuple[Any, ...]:
        return struct.unpack_from(f"<{fields}", self._content, address)

    def _messages(self, header: int) -> dict[int, int]:
        """Where each kind of message in an object's header begins."""
        messages = {}
        count, first_size = self._unpack("2xH4xI", header)
        position, end, blocks = header + 16, header + 16 + first_size, []
        for _ in range(count):
            if position >= end:
                position, size = blocks.pop(0)
                end = position + size
            kind, size = self._unpack("HH", position)
            if kind == CONTINUATION:
                blocks.append(self._unpack("QQ", position + 8))
            messages[kind] = position + 8
            position += 8 + size
        return messages

    def _leaves(self, node: int, key_size: int) -> Iterator[tuple[int, int]]:
        """The addresses of each key and its child at the bottom of a B-tree, in order."""
        level, count = self._unpack("BH", node + 5)
        for place in range(count):
            key = node + 24 + place * (key_size + 8)
            (child,) = self._unpack("Q", key + key_size)
            yield from self._leaves(child, key_size) if level else [(key, child)]
