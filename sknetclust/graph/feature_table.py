"""Reading features from an array, a sparse matrix or a DataFrame."""

from numbers import Number
from typing import Any

import numpy as np
from scipy import sparse

from .features import Features
from .kinds import is_frame, is_series
from .matrices import canonical, rounding_of
from .messages import some_of, warn
from .names import as_index

_NUMERIC_KINDS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def as_table(X: Any) -> Any:
    """A two-dimensional ndarray, sparse matrix or DataFrame, without copying one."""
    if is_series(X):
        return X.to_frame()
    if is_frame(X):
        return X
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data)
    elif hasattr(X, "to_pandas") and hasattr(X, "columns"):
        import pandas as pd

        return pd.DataFrame({str(name): np.asarray(X[name]) for name in _column_names(X)})
    table = X if sparse.issparse(X) else np.asarray(X)
    if table.dtype.kind in "US" and isinstance(X, (list, tuple)):
        table = np.array(X, dtype=object)  # keeps the numbers of rows that also hold text
    if table.ndim != 2:
        raise ValueError(
            f"X must be a 2D matrix with one row a vertex, but its shape is {table.shape}. "
            "Reshape your data with X.reshape(-1, 1) if it is a single feature."
        )
    return table


def _column_names(table: Any) -> list[str]:
    """Of a Polars or Arrow table."""
    return getattr(table, "column_names", table.columns)


def read_features(
    X: Any, missing_values: Any = np.nan, categories: dict[int, np.ndarray] | None = None
) -> Features:
    """Validate a feature matrix.

    ``categories`` are those of a fitted matrix, whose codes new rows must share.
    """
    table = as_table(X)
    names = None
    if is_frame(table):
        if list(table.columns) != list(range(table.shape[1])):
            names = tuple(table.columns)
        table = table if categories else _unwrapped(table)
    if not is_frame(table) and table.dtype.kind == "c":
        raise ValueError("Complex data not supported: X must hold real numbers or text.")
    marker = missing_values if isinstance(missing_values, Number) else np.nan
    absent = np.nan if marker == 0 else 0.0

    if is_frame(table) or table.dtype.kind not in "biuf" or categories:
        values, rounding, categories = _read_columns(table, missing_values, categories)
    else:
        read = _read_sparse if sparse.issparse(table) else _read_dense
        values = read(table, marker)
        rounding, categories = np.full(table.shape[1], rounding_of(table.dtype)), {}
    features = Features(values, absent, rounding, names, categories)
    _check_finite(features)
    return features


def _unwrapped(frame: Any) -> Any:
    """The one matrix behind a frame whose columns are all alike, or else the frame."""
    dtypes = set(frame.dtypes)
    if dtypes and all(getattr(dtype, "fill_value", None) == 0 for dtype in dtypes):
        return frame.sparse.to_coo()
    if len(dtypes) == 1 and isinstance(dtype := dtypes.pop(), np.dtype) and dtype.kind in "biufc":
        return frame.to_numpy()
    return frame


def _read_dense(array: np.ndarray, marker: Any) -> np.ndarray:
    if marker != marker:
        return np.require(array, np.float64, ["C", "ALIGNED", "ENSUREARRAY"])
    values = np.array(array, dtype=np.float64, order="C")
    values[array == marker] = np.nan
    return values


def _read_sparse(matrix: Any, marker: Any) -> sparse.csr_array:
    rows = matrix.tocsr()
    if marker == marker or not rows.has_canonical_format or not rows.data.all():
        rows = rows.copy()
        rows.sum_duplicates()
        rows.eliminate_zeros()
    values = canonical(rows)
    if marker == marker:
        values.data[rows.data == marker] = np.nan
    return values


def _read_columns(
    table: Any, missing_values: Any, known: dict[int, np.ndarray] | None
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]:
    import pandas as pd

    frame = pd.DataFrame(table.toarray() if sparse.issparse(table) else table)
    values, rounding = np.empty(frame.shape), np.zeros(frame.shape[1])
    categories = dict(known or {})
    for dim, (name, column) in enumerate(frame.items()):
        if isinstance(missing_values, str):
            column = column.mask(column.isin([missing_values]))
        numbers = None if dim in categories else _as_numbers(column)
        if numbers is not None:
            values[:, dim] = numbers
            rounding[dim] = rounding_of(numbers.dtype)
            if isinstance(missing_values, Number):
                values[numbers == missing_values, dim] = np.nan
            continue
        if known is not None and dim not in known:
            raise ValueError(f"Column {name!r} of X held numbers in fit, but now holds text.")
        cells = column.mask(column.isin([missing_values])).to_numpy(dtype=object)
        try:
            if dim not in categories:
                categories[dim] = pd.factorize(cells)[1]
            codes = as_index(categories[dim]).get_indexer(as_index(cells))
        except TypeError as error:
            raise TypeError(
                f"Each cell of the X argument must be a string or a number, but column {name!r} "
                f"holds something else ({error}). Drop or convert that column."
            ) from None
        values[:, dim] = np.where(codes < 0, np.nan, codes)
    return values, rounding, categories


def _as_numbers(column: Any) -> np.ndarray | None:
    """The column as numbers, in the precision it came in, or None if it holds categories."""
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return None
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: see column {column.name!r} of X.")
    if dtype.kind in "mM":
        elapsed = column - pd.Timestamp(0, tz=column.dt.tz) if dtype.kind == "M" else column
        return elapsed.dt.total_seconds().to_numpy(dtype=np.float64, na_value=np.nan)
    if dtype.kind in "biuf":
        if isinstance(dtype, np.dtype):
            return column.to_numpy()
        single = getattr(dtype, "numpy_dtype", None) == np.float32
        return column.to_numpy(dtype=np.float32 if single else np.float64, na_value=np.nan)
    present = column.notna().to_numpy()
    cells = column.to_numpy(dtype=object)[present]
    if pd.api.types.infer_dtype(cells) not in _NUMERIC_KINDS:
        return None
    numbers = np.full(len(column), np.nan)
    numbers[present] = cells
    return numbers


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


def warn_if_mostly_zero(features: Features) -> None:
    """Zeros that stand for "does not have it" would make nearly all vertices agree."""
    values = features.values
    if isinstance(values, np.ndarray):
        # The share is only advice, so evenly spaced rows tell it well enough.
        sample = values[:: len(values) // 10_000 + 1]
        if features.categories:
            sample = np.delete(sample, list(features.categories), axis=1)
        n_zeros = np.count_nonzero(sample == 0)
        suspect = n_zeros > 0 and 2 * n_zeros > np.count_nonzero(sample == sample)
    else:
        suspect = values.nnz < values.shape[0] * values.shape[1]
    if suspect:
        warn(
            "X is sparse or mostly zero, and vertices that are both 0 in a feature agree in it. "
            "If 0 means absent, as with keywords or one-hot columns, pass missing_values=0. "
            "If 0 is a value like any other, pass missing_values=None to silence this warning."
        )
