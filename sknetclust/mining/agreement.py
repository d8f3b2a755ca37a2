"""When feature values agree, with a tolerance for rounding error that follows their scale.

A value stands for an interval: from itself less its rounding error, to itself plus that error and
the width. Values agree if their intervals share a point, so a set agrees exactly if all its pairs
do. A missing value gives NaN ends, which fail every comparison.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..compiling.hardware import overlapping, prefetch
from ..compiling.jit import inline
from ..compiling.records import FloatRows, Floats, Ints, Longs, Record
from ..compiling.sorting import position
from ..graph.arrays.ragged import ranges, starts_of

if TYPE_CHECKING:
    from ..graph import Features

TOLERANCE = 1e-9


@inline
def lower_end(value: float, rounding: float) -> float:
    return value - rounding * abs(value)


@inline
def upper_end(value: float, rounding: float, width: float) -> float:
    return value + rounding * abs(value) + width * (1 + TOLERANCE)


@inline
def agree(first: float, second: float, rounding: float, width: float) -> bool:
    return (lower_end(first, rounding) <= upper_end(second, rounding, width)) & (
        lower_end(second, rounding) <= upper_end(first, rounding, width)
    )


@inline
def agreeing_bits(lows: np.ndarray, highs: np.ndarray, own: int, first: int, end: int) -> np.uint64:
    """Which of at most 64 intervals meet one of them. The arrays are padded to a multiple of 16."""
    bits = np.uint64(0)
    for start in range(first, end, 16):
        bits |= overlapping(lows, highs, start, lows[own], highs[own]) << np.uint64(start - first)
    return bits & (~np.uint64(0) >> np.uint64(64 - (end - first)))


class FeatureTable(Record):
    """Features and widths as kernels read them: ``dense``, or else sparse rows."""

    n_dims: int
    width: Floats
    rounding: Floats
    is_sparse: bool
    dense: FloatRows
    indptr: Longs
    indices: Ints
    data: Floats
    absent: float  # what a sparse row holds where it stores nothing


def feature_table(features: "Features | None", width: np.ndarray) -> FeatureTable:
    if features is None:
        return FeatureTable()
    table = FeatureTable(n_dims=features.n_dims, width=width, rounding=features.rounding)
    values = features.values
    if isinstance(values, np.ndarray):
        table.dense = values
    else:
        table.is_sparse, table.absent = True, features.absent
        table.indptr, table.indices, table.data = values.indptr, values.indices, values.data
    return table


@inline
def value_at(table: FeatureTable, vertex: int, dim: int) -> float:
    if not table.is_sparse:
        return table.dense[vertex, dim]
    first, end = table.indptr[vertex], table.indptr[vertex + 1]
    entry = first + position(table.indices[first:end], dim)
    return table.data[entry] if entry < end and table.indices[entry] == dim else table.absent


@inline
def prefetch_row(table: FeatureTable, row: int) -> None:
    if table.is_sparse:
        prefetch(table.indptr, row)
    else:
        for dim in range(0, min(table.n_dims + 7, 64), 8):
            prefetch(table.dense, row * table.n_dims + dim)


def take_rows(table: FeatureTable, rows: np.ndarray) -> FeatureTable:
    """A copy with these rows alone, in this order."""
    part = FeatureTable(n_dims=table.n_dims, width=table.width, rounding=table.rounding)
    if table.is_sparse:
        lengths = table.indptr[rows + 1] - table.indptr[rows]
        part.is_sparse, part.absent = True, table.absent
        part.indptr, entries = starts_of(lengths), ranges(table.indptr[rows], lengths)
        part.indices, part.data = table.indices[entries], table.data[entries]
    elif table.n_dims:
        part.dense = table.dense.take(rows, axis=0)
    return part
