"""A compiled scanner for large edge tables.

pandas makes a Python string of every name, and numbering those takes longer than parsing them.
The scanner gives each name a 64-bit key instead. It takes only plain rows: at anything else it
gives up, and pandas reads the file.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...compiling.jit import inline, kernel

_LINE_END, _BLANK, _TAB, _QUOTE, _PLUS, _MINUS, _POINT, _ZERO, _E = b'\n \t"+-.0e'
_POWERS_OF_TEN = np.array([float(10**power) for power in range(309)])
_LOWEST = np.iinfo(np.int64).min
_SKIPPED, _LABEL = -1, -2


class Scanned(NamedTuple):
    """One row a column of names. A plain integer is its own key; other names' keys are negative."""

    text: np.ndarray
    separator: int
    keys: np.ndarray
    starts: np.ndarray
    edge_values: np.ndarray

    def names(self, columns: slice) -> tuple[np.ndarray, np.ndarray] | None:
        """Row by row, codes and the names they stand for. None if two names share a key."""
        codes, distinct = pd.factorize(self.keys[columns].T.ravel())
        starts = self.starts[columns].T.ravel()
        joined = _spellings(self.text, self.separator, starts, codes, distinct < 0)
        if not len(joined):
            return None
        names = np.array(joined.tobytes().decode().split("\n")[:-1], dtype=object)
        names[distinct >= 0] = list(map(str, distinct[distinct >= 0].tolist()))
        return codes, names


def scan(
    data: bytes, start: int, separator: str, width: int, names: Sequence[int], label: int | None
) -> Scanned | None:
    """Scan the rows from ``start`` on, for the columns ``names`` and the numbers in ``label``."""
    text = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)[start:]
    roles = np.full(width, _SKIPPED)
    roles[list(names)] = range(len(names))
    if label is not None:
        roles[label] = _LABEL
    shape = (len(names), _count_lines(text))
    keys, starts = np.empty(shape, np.int64), np.zeros(shape, np.int64)
    edge_values = np.empty(0 if label is None else shape[1])
    n_rows = _scan(text, ord(separator), roles, keys, starts, edge_values)
    if n_rows <= 0:
        return None
    return Scanned(text, ord(separator), keys[:, :n_rows], starts[:, :n_rows], edge_values[:n_rows])


@kernel
def _count_lines(text: np.ndarray) -> int:
    count = 0
    for position in range(len(text)):
        count += text[position] == _LINE_END
    return count


@inline
def _at(text: np.ndarray, position: int) -> int:
    return np.int64(text[np.uint64(position)])  # type: ignore[return-value]


@inline
def _ends_cell(byte: int, separator: int) -> bool:
    return byte == separator or byte == _LINE_END or (byte == _TAB and separator == _BLANK)


@inline
def _cell(text: np.ndarray, position: int, separator: int) -> tuple[int, int, int]:
    """Where the content of the cell at ``position`` starts and ends, and where the cell ends."""
    if _at(text, position) == _QUOTE:
        end = position + 1
        while _at(text, end) != _QUOTE and _at(text, end) != _LINE_END:
            end += 1
        if _at(text, end) == _LINE_END:
            return position, end, -1
        return position + 1, end, end + 1
    end = position
    while not _ends_cell(_at(text, end), separator):
        end += 1
    return position, end, end


@inline
def _key(text: np.ndarray, start: int, end: int) -> int:
    is_plain = end - start == 1 or (1 < end - start <= 18 and _at(text, start) != _ZERO)
    key = 0
    for position in range(start, end):
        digit = _at(text, position) - _ZERO
        is_plain &= 0 <= digit <= 9
        key = key * 10 + digit
    if is_plain:
        return key
    for position in range(start, end):
        key = (key ^ _at(text, position)) * 0x100000001B3  # The step of the FNV-1a hash.
    return key | _LOWEST


@inline
def _number(text: np.ndarray, position: int, end: int) -> float:
    """The value of a cell such as ``-1.25e-05``, or NaN."""
    sign = -1.0 if _at(text, position) == _MINUS else 1.0
    position += sign < 0
    whole, power, has_digits, after_point = 0, 0, False, False
    while position < end and _at(text, position) | 32 != _E:
        byte = _at(text, position)
        if 0 <= byte - _ZERO <= 9:
            has_digits = True
            if whole < 10**17:
                whole = whole * 10 + byte - _ZERO
                power -= after_point
            else:
                power += not after_point
        elif byte == _POINT and not after_point:
            after_point = True
        else:
            return np.nan
        position += 1
    if position < end:
        mark = _at(text, position + 1)
        position += 1 + (mark == _MINUS or mark == _PLUS)
        exponent = 0
        has_digits &= 0 < end - position <= 3
        for digit_at in range(position, end):
            has_digits &= 0 <= _at(text, digit_at) - _ZERO <= 9
            exponent = exponent * 10 + _at(text, digit_at) - _ZERO
        power += -exponent if mark == _MINUS else exponent
    if not has_digits or not -308 <= power <= 280:
        return np.nan
    return sign * (whole * _POWERS_OF_TEN[power] if power > 0 else whole / _POWERS_OF_TEN[-power])


@inline
def _after_blanks(text: np.ndarray, position: int, separator: int) -> int:
    while _at(text, position) == _BLANK or (separator == _BLANK and _at(text, position) == _TAB):
        position += 1
    return position


@kernel
def _scan(
    text: np.ndarray,
    separator: int,
    roles: np.ndarray,
    keys: np.ndarray,
    starts: np.ndarray,
    edge_values: np.ndarray,
) -> int:
    """Fill the arrays and count the rows, or return -1. ``text`` ends with a line end."""
    position, row = 0, 0
    while position < len(text):
        position = _after_blanks(text, position, separator)
        if _at(text, position) != _LINE_END:
            for column in range(len(roles)):
                if column:
                    if _at(text, position) == _LINE_END:
                        return -1
                    position = _after_blanks(text, position + 1, separator)
                first = position
                start, end, position = _cell(text, first, separator)
                if position < 0 or not _ends_cell(_at(text, position), separator):
                    return -1
                role = roles[column]
                if start == end and (role != _SKIPPED or separator == _BLANK):
                    return -1
                if role == _LABEL:
                    edge_values[row] = _number(text, start, end)
                    if np.isnan(edge_values[row]):
                        return -1
                elif role != _SKIPPED:
                    keys[role, row] = key = _key(text, start, end)
                    if key < 0:
                        starts[role, row] = first
            position = _after_blanks(text, position, separator)
            if _at(text, position) != _LINE_END:
                return -1
            row += 1
        position += 1
    return row


@kernel
def _spellings(
    text: np.ndarray, separator: int, starts: np.ndarray, codes: np.ndarray, is_hashed: np.ndarray
) -> np.ndarray:
    """Each hashed code's name, a line each, or nothing if a code has two spellings."""
    joined = np.empty(len(text) + len(is_hashed), np.uint8)
    offsets = np.zeros(len(is_hashed) + 1, np.int64)
    n_met = 0
    for cell in range(len(codes)):
        code = codes[cell]
        start, end, _ = _cell(text, starts[cell], separator) if is_hashed[code] else (0, 0, 0)
        offset = offsets[code] - start
        if code == n_met:  # Codes are numbered by first appearance.
            for position in range(start, end):
                joined[offset + position] = text[position]
            joined[offset + end] = _LINE_END
            n_met += 1
            offsets[n_met] = offset + end + 1
        if offsets[code + 1] != offset + end + 1:
            return joined[:0]
        for position in range(start, end):
            if _at(joined, offset + position) != _at(text, position):
                return joined[:0]
    return joined[: offsets[n_met]]
