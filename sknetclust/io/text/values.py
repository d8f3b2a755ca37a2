"""Cells to values: numbers as people and spreadsheets spell them, truth values and categories."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ...graph.tables.column_kinds import is_code_title, option_for
from ...graph.values.cells import NO, YES, folded
from ...graph.values.exact import LOSSY, largest
from ...graph.values.spaces import tidy
from ..errors import FileFormatError, quoted
from ..options import ReadOptions

Fail = Callable[[str, int], Exception]
"""Makes the error for a problem in a row."""

_MISSING = {"", "na", "n/a", "nan", "null", "<na>", "#n/a", "#nv", "\\n", "?"}
# These can be categories, so they mean "missing" only among numbers.
_NO_NUMBER = {"none", "nil", "missing", "n.a.", ".", "-", "--", "–", "—"}
_NO_NUMBER |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
_TRUTH = {"true": 1.0, "false": 0.0}
_NUMBER_LIST = re.compile(r"\d+(\s*[;|]\s*\d+)+")
_UNITS = re.compile(r"[$€£¥]\s*|\s*[$€£¥]|\s*%$")
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}]\d{{2}})*(?:[{thousands}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?(?:{digits}(?:e[+-]?\d+)?|inf|infinity)", re.I | re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def _bare(cell: str) -> str:
    """A number without its unit, its grouping blanks and a typographer's or accountant's sign."""
    cell = _GROUPING.sub("", _UNITS.sub("", cell.replace("\u2212", "-")))
    if cell[:1] == "(" and cell[-1:] == ")":
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell[-1:] == "-" else cell


def is_number(cell: str, or_missing: bool = False) -> bool:
    if or_missing and (cell.casefold() in _MISSING or cell.casefold() in _NO_NUMBER):
        return True
    bare = _bare(cell)
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def as_float(cell: str) -> float:
    """The value of a number with either decimal mark, or NaN."""
    if not (marks := _marks(cell)):
        return np.nan
    return float(_bare(cell).replace("," if marks[0] == "." else ".", "").replace(",", "."))


def _marks(cell: str) -> list[str]:
    bare = _bare(cell)
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare)]


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells prove: ``0,5`` proves a comma, ``1,234`` nothing."""
    proved = {marks[0] for marks in map(_marks, cells) if len(marks) == 1}
    return proved.pop() if len(proved) == 1 else None


def to_categories(cells: Iterable[object]) -> pd.Categorical:
    codes, distinct = _distinct(cells)
    kept = [None if cell.casefold() in _MISSING else cell for cell in distinct]
    return pd.Categorical(kept).take(codes, allow_fill=True)


def _distinct(cells: Iterable[object]) -> tuple[np.ndarray, list[str]]:
    codes, distinct = pd.factorize(pd.Series(cells, dtype=object).to_numpy())
    return codes, [str(cell).strip() for cell in distinct]


def to_values(
    cells: pd.Series, name: str, fail: Fail, decimal: str | None = None, numeric: bool = False
) -> np.ndarray | pd.Categorical:
    """A column as numbers or, if most of it is text and ``numeric`` is false, as categories.

    ``decimal`` is the decimal mark to assume where the column itself does not show it. Unless
    ``numeric``, integers that are too long for a double come as Python's.
    """
    if cells.dtype.kind in "iufb":
        values = cells.to_numpy()
    else:
        codes, distinct = _distinct(cells)
        lower = [cell.casefold() for cell in distinct]
        given = [i for i, cell in enumerate(lower) if not (cell in _MISSING or cell in _NO_NUMBER)]
        numbers = np.full(len(distinct) + 1, np.nan)  # The last serves the code -1, for None.
        spelled = {lower[i] for i in given}
        if spelled & {*_TRUTH} and spelled <= {*_TRUTH, "0", "1"}:
            numbers[given] = [_TRUTH.get(lower[i], lower[i] == "1") for i in given]
            return numbers[codes]

        def fail_at(problem: str, index: int) -> Exception:
            return fail(problem, int(np.argmax(codes == given[index])))

        texts = [distinct[i] for i in given]
        parsed = _plain_numbers(texts, decimal)
        if parsed is None:
            is_word = np.array([not is_number(text) for text in texts])
            counts = np.bincount(codes[codes >= 0])[given]
            if not numeric and counts[is_word].sum() > counts[~is_word].sum():
                return to_categories(cells)
            if is_word.any():
                word = int(is_word.argmax())
                cure = (
                    " If it holds categories, name it in categorical= (--categorical). If such "
                    f"words mean missing, pass {option_for(name, 'number')}."
                )
                problem = (
                    f"expected a number in column {quoted(name)}, found {quoted(texts[word])}."
                )
                raise fail_at(problem + ("" if numeric else cure), word)
            parsed = _spelled_numbers(texts, name, decimal, fail_at)
        numbers[given] = parsed
        if not numeric and LOSSY <= largest(numbers) < np.inf:
            exact = list(map(_with_all_digits, texts, parsed))
            if any(isinstance(number, int) for number in exact):
                numbers = numbers.astype(object)
                numbers[given] = exact
        values = numbers[codes]
    if values.dtype.kind == "f" and np.isinf(values).any():
        problem = f"expected a finite number in column {quoted(name)}, found infinity."
        raise fail(problem, int(np.isinf(values).argmax()))
    return values


def to_feature(
    cells: pd.Series, name: str, fail: Fail, decimal: str | None, options: ReadOptions
) -> np.ndarray | pd.Categorical:
    """A feature's column. Words among numbers are an error, unless it is clear what they mean."""
    if options.is_text(name):
        return to_categories(cells)
    try:
        return to_values(cells, name, fail, decimal)
    except FileFormatError:
        if cells.dtype.kind in "iufb":
            raise
        if options.kinds.get(tidy(name)) == "number":
            is_word = [isinstance(cell, str) and not is_number(cell.strip()) for cell in cells]
            return to_values(cells.mask(is_word), name, fail, decimal)
        words = [cell for cell in _distinct(cells)[1] if not is_number(cell, or_missing=True)]
        is_typed = all(folded(cell) in YES | NO or _NUMBER_LIST.fullmatch(cell) for cell in words)
        if words and (is_typed or is_code_title(name) or tidy(name) in options.kinds):
            return to_categories(cells)
        raise


def _with_all_digits(text: str, number: float) -> float | int:
    """The integer that a cell spells, if the double made of it is too coarse."""
    if abs(number) < LOSSY or "e" in text.lower():
        return number
    # The double tells which of the digits come before the decimal mark.
    digits, length = re.sub(r"\D", "", text).lstrip("0"), len(str(int(abs(number))))
    wholes = (int(digits[:end]) for end in (length - 1, length, length + 1))
    return min((-whole if number < 0 else whole for whole in wholes), key=lambda n: abs(n - number))


def _plain_numbers(texts: list[str], decimal: str | None) -> list[float] | None:
    joined = "".join(texts)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    try:
        return [float(text) for text in texts]
    except ValueError:
        return None


def _spelled_numbers(texts: list[str], name: str, decimal: str | None, fail: Fail) -> list[float]:
    mark = decimal_mark(texts) or decimal
    numbers = []
    for index, text in enumerate(texts):
        marks = _marks(text)
        if len(marks) == 2 and mark is None and "," in text:
            raise fail(
                f"{quoted(text)} in column {quoted(name)} may have a decimal comma or a thousands "
                "separator. Give the decimal mark with decimal= (--decimal).",
                index,
            )
        own = marks[0] if len(marks) == 1 else mark or "."
        plain = _bare(text).replace("," if own == "." else ".", "").replace(",", ".")
        numbers.append(float(plain) / (100 if text.endswith("%") else 1))
    return numbers
