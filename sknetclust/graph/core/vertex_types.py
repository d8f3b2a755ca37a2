"""Vertex types, and features that come as one matrix a type."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.matrices import canonical
from ..objects.kinds import is_frame, is_series
from ..tables.feature_table import as_features, as_table
from ..values.names import as_names, factorize, informative, locate, match, row_names
from .features import Features
from .messages import SLICED_GRAPH, as_text, plain, some_of


def is_by_type(X: Any) -> bool:
    return isinstance(X, Mapping) and not sparse.issparse(X)


def split_type_column(table: Any, column: str) -> tuple[Any, np.ndarray]:
    """The table without the column that holds the types, and that column."""
    if not is_frame(table) or column not in table.columns:
        raise ValueError(
            f"vertex_types={column!r} names no column of the features. Pass a column's name, "
            "one type a vertex, or a dict from vertex name to type."
        )
    rest = table.drop(columns=column)
    return (rest if rest.shape[1] else None), table[column].to_numpy(dtype=object)


def read_types(vertex_types: Any, names: np.ndarray | None, n_vertices: int) -> np.ndarray:
    """One type a vertex, from a sequence in vertex order, or a dict or Series by name."""
    keys = None
    if isinstance(vertex_types, Mapping):
        keys, types = as_names(iter(vertex_types)), as_names(iter(vertex_types.values()))
    elif is_series(vertex_types):
        types = as_names(vertex_types)
        keys = None if names is None else informative(row_names(vertex_types))
    elif isinstance(vertex_types, np.ndarray):
        types = vertex_types
    else:
        types = as_names(vertex_types)
    if keys is not None:
        wanted = np.arange(n_vertices) if names is None else names
        positions = locate(wanted, keys, "vertex_types")
        if (positions < 0).any():
            raise ValueError(f"vertex_types has no type for {some_of(wanted[positions < 0])}.")
        return types[positions]
    if types.shape != (n_vertices,):
        raise ValueError(
            f"vertex_types must hold one type for each of the {n_vertices:,} vertices, but its "
            f"shape is {types.shape}. If it did: {SLICED_GRAPH}"
        )
    return types


def encode_types(types: np.ndarray) -> tuple[np.ndarray, tuple[Any, ...]]:
    """Codes, and the types they stand for, sorted so that the vertex order does not matter."""
    if types.dtype.kind in "biuUS":
        distinct, codes = np.unique(types, return_inverse=True)
        return codes.astype(np.int32), tuple(distinct.tolist())
    codes, distinct = factorize(types)
    if (codes < 0).any():
        raise ValueError(
            f"vertex_types is missing in rows {some_of(np.flatnonzero(codes < 0))}. "
            "Give every vertex a type."
        )
    names = list(map(plain, distinct))
    order = _sorted_order(names)
    return np.argsort(order).astype(np.int32)[codes], tuple(names[place] for place in order)


def _sorted_order(names: list[Any]) -> list[int]:
    """Text comes last. Names that cannot be compared go by their spelling."""
    places = range(len(names))
    try:
        return sorted(places, key=lambda place: (isinstance(names[place], str), names[place]))
    except TypeError:
        return sorted(places, key=lambda place: as_text(names[place], repr))


def types_from_tables(
    tables: Mapping[Any, Any], names: np.ndarray | None, n_vertices: int
) -> np.ndarray:
    """The types that one table a type implies: by name, or else one table after the other."""
    given = {key: as_table(table) for key, table in tables.items() if table is not None}
    types = np.repeat(as_names(iter(given)), [table.shape[0] for table in given.values()])
    if len(types) != n_vertices:
        raise ValueError(
            f"X is a dict of one matrix a type, with {len(types):,} rows in all, but the graph "
            f"has {n_vertices:,} vertices. Pass vertex_types to say which vertex has which type."
        )
    if names is None or not all(map(is_frame, given.values())):
        return types
    indices = [as_names(table.index) for table in given.values()]
    if all(informative(index) is None for index in indices):
        return types
    return types[match(names, "the graph", np.concatenate(indices), "X")]


def stack_by_type(
    tables: Mapping[Any, Any],
    codes: np.ndarray,
    type_names: tuple[Any, ...],
    names: np.ndarray | None,
    missing_values: Any,
    fitted: Features | None = None,
) -> Features:
    """One matrix for all vertices, in which each type's table has columns of its own.

    With ``fitted``, the tables hold new vertices and take that matrix's columns.
    """
    unknown = [key for key in tables if key not in type_names]
    if unknown:
        raise ValueError(
            f"X has a matrix for {some_of(unknown)}, but the vertex types are "
            f"{some_of(type_names, 20)}. The keys of a dict X must be vertex types."
        )
    blocks = dict(fitted.blocks) if fitted else {}
    n_dims = fitted.n_dims if fitted else 0
    parts = {}
    for key, table in tables.items():
        if table is None:
            continue
        known = fitted and fitted.block(blocks.get(key, slice(0, 0)))
        part = as_features(table, missing_values, known)
        if known is None:
            blocks[key] = slice(n_dims, n_dims := n_dims + part.n_dims)
        elif part.n_dims != known.n_dims:
            raise ValueError(f"X[{key!r}] has {part.n_dims} features, but {known.n_dims} in fit.")
        rows = np.flatnonzero(codes == type_names.index(key))
        parts[key] = (_rows_of(table, key, rows, part.values.shape[0], names), part)

    rounding, categories = np.zeros(n_dims), dict(fitted.categories) if fitted else {}
    origins = list(fitted.origins if fitted else ()) or [0] * n_dims
    for key, (_, part) in parts.items():
        origins[blocks[key]] = map(part.origin, range(part.n_dims))
        rounding[blocks[key]] = part.rounding
        categories.update({blocks[key].start + d: c for d, c in part.categories.items()})
    absent = next((part.absent for _, part in parts.values()), 0.0)
    placed = [(rows, blocks[key], part) for key, (rows, part) in parts.items()]
    column_names = fitted.given_names if fitted else _column_names(parts)
    values = _stacked_values(placed, (len(codes), n_dims), absent)
    dates = frozenset(
        blocks[key].start + dim for key, (_, own) in parts.items() for dim in own.dates
    )
    shifts = tuple(origins) * any(origins)
    return Features(values, absent, rounding, column_names, categories, blocks, shifts, dates=dates)


def _rows_of(
    table: Any, key: Any, rows: np.ndarray, n_rows: int, names: np.ndarray | None
) -> np.ndarray:
    """The vertex that each row of one type's table describes."""
    index = informative(row_names(table))
    if index is not None and names is not None:
        return rows[match(index, f"X[{key!r}]", names[rows], "the vertices of that type")]
    if n_rows != len(rows):
        raise ValueError(
            f"X[{key!r}] has {n_rows:,} rows, but {len(rows):,} vertices have that type."
        )
    return rows


def _column_names(parts: dict[Any, tuple[np.ndarray, Features]]) -> tuple[Any, ...]:
    own = [name for _, part in parts.values() for name in part.given_names or [None]]
    if None not in own and len(set(own)) == len(own):
        return tuple(own)
    return tuple(
        f"{as_text(key)}:{as_text(name)}" for key, (_, part) in parts.items() for name in part.names
    )


def _stacked_values(
    placed: list[tuple[np.ndarray, slice, Features]], shape: tuple[int, int], absent: float
) -> np.ndarray | sparse.csr_array:
    if not any(part.is_sparse for _, _, part in placed):
        values = np.full(shape, np.nan)
        for rows, block, part in placed:
            values[rows, block] = part.values
        return values
    entries = []
    for rows, block, part in placed:
        if isinstance(part.values, np.ndarray):
            at = np.nonzero(~np.isnan(part.values) if np.isnan(absent) else part.values)
            data = part.values[at]
        else:
            stored = part.values.tocoo()
            at, data = (stored.row, stored.col), stored.data
        entries.append((data, rows[at[0]], at[1] + block.start))
    data, rows, dims = map(np.concatenate, zip(*entries, strict=True))
    return canonical(sparse.coo_array((data, (rows, dims)), shape).tocsr())
