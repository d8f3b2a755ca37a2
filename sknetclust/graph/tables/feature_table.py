"""Reading features from an array, a sparse matrix or a DataFrame."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.matrices import canonical, detached, rounding_of
from ..arrays.ragged import positions_by_code, unstacked
from ..core.features import Features
from ..core.messages import some_of, warn
from ..objects.frames import as_numpy, as_pandas
from ..objects.kinds import is_frame, is_series
from ..values.exact import (
    LONG,
    LOSSY,
    Exact,
    are_long_and_whole,
    has_long_integers,
    largest,
    with_all_digits,
)
from ..values.names import as_index, factorize
from ..values.numbers import as_numbers
from ..values.times import holds_dates


def as_table(X: Any) -> Any:
    """A two-dimensional ndarray, sparse matrix or DataFrame, without copying one."""
    if is_series(X):
        return X.to_frame()
    if is_frame(X := as_pandas(as_numpy(X))):
        return X
    if isinstance(X, np.ma.MaskedArray):
        cells = X.data.astype(object) if has_long_integers(X.data) else X.data
        gap = np.array("NaT", X.dtype) if X.dtype.kind in "mM" else np.nan
        X = np.where(np.ma.getmaskarray(X), gap, cells)
    table = X if sparse.issparse(X) else with_all_digits(X)
    if table.dtype.kind in "US" and isinstance(X, (list, tuple)):
        table = np.array(X, dtype=object)  # keeps the numbers of rows that also hold text
    if table.ndim != 2:
        raise ValueError(
            f"X must be a 2D matrix with one row a vertex, but its shape is {table.shape}. "
            "Reshape your data with X.reshape(-1, 1) if it is a single feature."
        )
    return table


def as_features(
    X: Any, missing_values: Any = np.nan, fitted: Features | None = None, *, copy: bool = False
) -> Features:
    """Validate a feature matrix.

    New rows take the codes and origins of a ``fitted`` matrix. With ``copy``, the result shares no
    memory with ``X``.
    """
    table = as_table(X)
    names, titles = None, range(table.shape[1])
    if fitted and fitted.n_dims != table.shape[1]:
        fitted = None  # which the caller reports
    by_column = bool(fitted and (fitted.categories or fitted.origins))
    if is_frame(table):
        if list(table.columns) != list(titles):
            names = tuple(table.columns)
        table = table if by_column else _unwrapped(table)
    if not is_frame(table) and table.dtype.kind == "c":
        raise ValueError("Complex data not supported: X must hold real numbers or text.")
    marker = missing_values if isinstance(missing_values, Number) else np.nan
    absent = np.nan if marker == 0 else 0.0

    by_column = by_column or is_frame(table) or table.dtype.kind not in "biuf"
    if by_column or (isinstance(table, np.ndarray) and has_long_integers(table)):
        features = _read_columns(table, names or titles, missing_values, fitted)
    else:
        if sparse.issparse(table):
            values = _read_sparse(table, marker, names or titles, fitted)
            values = detached(values, table) if copy else values
        else:
            values = _read_dense(table, marker, copy)
        features = Features(values, absent, np.full(table.shape[1], rounding_of(table.dtype)))
    features = replace(features, absent=absent, given_names=names)
    if largest(features.values.data if features.is_sparse else features.values) >= LONG:
        _check_finite(features)
        _spare_whole_numbers(features)
    return features


def _unwrapped(frame: Any) -> Any:
    """The one matrix behind a frame whose columns are all alike, or else the frame."""
    # Hashing a categorical type would encode its text, which fails on a lone surrogate.
    dtypes = {object if dtype.kind == "O" else dtype for dtype in frame.dtypes}
    if dtypes and all(getattr(dtype, "fill_value", None) == 0 for dtype in dtypes):
        matrix = frame.sparse.to_coo()
        has_lost_digits = len(dtypes) > 1 and largest(matrix.data) >= LOSSY
        return frame if has_lost_digits else matrix
    if len(dtypes) == 1 and isinstance(dtype := dtypes.pop(), np.dtype) and dtype.kind in "biufc":
        return frame.to_numpy()
    return frame


def _read_dense(array: np.ndarray, marker: Any, copy: bool) -> np.ndarray:
    if marker != marker and not copy:
        return np.require(array, np.float64, ["C", "ALIGNED", "ENSUREARRAY"])
    values = np.array(array, dtype=np.float64, order="C")
    if marker == marker:
        values[array == marker] = np.nan
    return values


def _read_sparse(
    matrix: Any, marker: Any, names: Sequence[Any], fitted: Features | None
) -> sparse.csr_array:
    rows = matrix.tocsr()
    if marker == marker or not rows.has_canonical_format or not rows.data.all():
        rows = rows.copy()
        rows.sum_duplicates()
        rows.eliminate_zeros()
    if has_long_integers(rows.data):  # They get no origin, which would have to move the zeros too.
        for dim, entries in enumerate(positions_by_code(rows.indices)):
            numbers = Exact(rows.data[entries], entries).without(marker)
            _warn_if_blurred(numbers, 0, names[dim], dim, fitted)
    values = canonical(rows)
    if marker == marker:
        values.data[rows.data == marker] = np.nan
    return values


def _columns(table: Any) -> Iterator[Any]:
    """Each column as a Series, or as an array if pandas may not hold its unit of time."""
    import pandas as pd

    if is_frame(table):
        yield from (column for _, column in table.items())
        return
    for column in (table.toarray() if sparse.issparse(table) else table).T:
        kind = column.dtype.kind
        yield column if kind in "mM" else pd.Series(column, dtype=object if kind == "O" else None)


def _read_columns(
    table: Any, names: Sequence[Any], missing_values: Any, fitted: Features | None
) -> Features:
    n_rows, n_dims = table.shape
    values, rounding, origins = np.empty(table.shape), np.zeros(n_dims), [0] * n_dims
    categories, dates = dict(fitted.categories) if fitted else {}, set()
    marker = missing_values if isinstance(missing_values, Number) else np.nan
    for dim, (name, column) in enumerate(zip(names, _columns(table), strict=True)):
        if isinstance(missing_values, str) and column.dtype.kind not in "mM":
            column = column.mask(column.isin([missing_values]))
        numbers = None if dim in categories else as_numbers(column, name)
        origins[dim] = origin = fitted.origin(dim) if fitted else 0
        if isinstance(numbers, Exact):
            numbers = numbers.without(marker)
            dates |= {dim} if holds_dates(column) else set()
            origins[dim] = origin = origin if fitted else numbers.origin()
            values[:, dim], rounding[dim] = numbers.column(n_rows, origin), numbers.rounding
            _warn_if_blurred(numbers, origin, name, dim, fitted)
        elif numbers is not None:
            values[:, dim], rounding[dim] = numbers, rounding_of(numbers.dtype)
            values[numbers == marker, dim] = np.nan
            if origin:  # in two steps, since a double may not hold it
                values[:, dim] = values[:, dim] - float(origin) - (origin - int(float(origin)))
        elif fitted and dim not in categories:
            raise ValueError(f"Column {name!r} of X held numbers in fit, but now holds text.")
        else:
            values[:, dim], categories[dim] = _codes(
                column, name, missing_values, categories.get(dim)
            )
    shifts = tuple(origins) * any(origins)
    return Features(values, 0.0, rounding, None, categories, origins=shifts, dates=frozenset(dates))


def _codes(
    column: Any, name: Any, missing_values: Any, categories: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's position among the categories or NaN, and those."""
    import pandas as pd

    column = pd.Series(column) if isinstance(column, np.ndarray) else column
    cells = column.to_numpy(dtype=object, copy=True)
    if {list, set, np.ndarray} & set(map(type, cells)):
        cells = np.fromiter(map(_hashable, cells), object)
        column = pd.Series(cells, dtype=object)
    cells[column.isin([missing_values]).to_numpy()] = None
    try:
        if categories is None:
            categories = factorize(cells)[1]
        codes = as_index(categories).get_indexer(as_index(cells))
    except TypeError as error:
        raise TypeError(
            f"Each cell of the X argument must be a string or a number, but column {name!r} "
            f"holds something else ({error}). Drop or convert that column."
        ) from None
    return np.where(codes < 0, np.nan, codes), categories


def _hashable(cell: Any) -> Any:
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    return (
        frozenset(cell)
        if isinstance(cell, set)
        else tuple(cell)
        if isinstance(cell, list)
        else cell
    )


def _warn_if_blurred(
    numbers: Exact, origin: int, name: Any, dim: int, fitted: Features | None
) -> None:
    is_blurred = numbers.is_blurred(origin)
    if fitted and not is_blurred and numbers.size(origin) >= LONG:
        old = fitted.dense(np.arange(fitted.values.shape[0]), [dim])[:, 0]
        is_blurred = numbers.is_blurred_with(old, origin)
    if is_blurred:
        warn(
            f"Column {name!r} of X has too many digits to be compared exactly, so distinct values "
            "may agree. If they are ids or codes, make them text or categories in a DataFrame, as "
            "with astype('category') or categorical= (--categorical). Otherwise round them."
        )


def _spare_whole_numbers(features: Features) -> None:
    """Integers have no rounding error, even where a gap among them has made them doubles."""
    values = features.values
    if isinstance(values, np.ndarray):
        columns = list(values.T)
    else:
        by_column = values.tocsc()
        columns = unstacked(by_column.indptr, by_column.data)
    for dim, column in enumerate(columns):
        if features.rounding[dim] == rounding_of(values.dtype) and are_long_and_whole(column):
            features.rounding[dim] = 0.0


def _check_finite(features: Features) -> None:
    values = features.values
    infinite = np.isinf(values if isinstance(values, np.ndarray) else values.data)
    if infinite.any():
        dims = infinite.nonzero()[1] if isinstance(values, np.ndarray) else values.indices[infinite]
        names = features.names
        raise ValueError(
            f"X contains infinity in column {some_of([names[dim] for dim in np.unique(dims)])}. "
            "Replace it with a finite number, or with NaN for a missing value."
        )


def is_mostly_zero(features: Features) -> bool:
    values = features.values
    if isinstance(values, np.ndarray):
        # The share is only advice, so evenly spaced rows tell it well enough.
        sample = values[:: len(values) // 10_000 + 1]
        if features.categories:
            sample = np.delete(sample, list(features.categories), axis=1)
        n_zeros = np.count_nonzero(sample == 0)
        return bool(n_zeros > 0 and 2 * n_zeros > np.count_nonzero(sample == sample))
    return bool(values.nnz < values.shape[0] * values.shape[1])


def warn_if_mostly_zero(features: Features) -> None:
    """Zeros that stand for "does not have it" would make nearly all vertices agree."""
    if is_mostly_zero(features):
        warn(
            "X is sparse or mostly zero, and vertices that are both 0 in a feature agree in it. "
            "If 0 means absent, as with keywords or one-hot columns, pass missing_values=0. "
            "If 0 is a value like any other, pass missing_values=None to silence this warning."
        )
