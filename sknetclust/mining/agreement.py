"""When feature values agree, with a tolerance for rounding error that follows their scale.

A value stands for an interval: from itself less its rounding error, to itself plus that error and
the width. Values agree if their intervals share a point, so a set agrees exactly if all its pairs
do. A missing value gives NaN ends, which fail every comparison.
"""

from typing import TYPE_CHECKING

import numpy as np

from .jit import inline
from .records import FloatRows, Floats, Ints, Longs, Record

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
    low, high = table.indptr[vertex], table.indptr[vertex + 1]
    while low < high:
        middle = (low + high) >> 1
        if table.indices[middle] == dim:
            return table.data[middle]
        if table.indices[middle] < dim:
            low = middle + 1
        else:
            high = middle
    return table.absent
