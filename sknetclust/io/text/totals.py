"""The row of totals that a spreadsheet's last line often is."""

import math
import re
from collections.abc import Iterable, Sequence

from .values import as_float

TOTAL = re.compile(
    r"((grand|column|col|row)[ ._]?)?(totals?|sums?|all|summe|gesamt|totale|totaal|somme|suma)"
    r"[ :]*",
    re.IGNORECASE,
)


def may_be_totals(cells: Sequence[str]) -> bool:
    return not cells[0] or bool(TOTAL.fullmatch(cells[0]))


def are_totals(cells: Sequence[str], above: Iterable[Sequence[str]]) -> bool:
    """Whether a row that may be one sums a column above it, or has no second name."""
    rows = list(above)
    for column, cell in enumerate(cells):
        numbers = [as_float(row[column]) for row in rows if column < len(row)]
        summed = [number for number in numbers if number == number]
        for terms in summed, summed[1:]:  # The first may be a year in the header.
            if sum(map(bool, terms)) > 1 and math.isclose(sum(terms), as_float(cell), rel_tol=1e-3):
                return True
    return bool(cells[0]) and (len(cells) < 2 or not cells[1] or bool(TOTAL.fullmatch(cells[1])))
