"""Canonical sparse matrices: CSR, sorted, without repeats, float64, writable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .layers import Stored, has_thin, is_thin, stored
from .ragged import stacked


def rounding_of(dtype: np.dtype) -> float:
    """The relative error that a value of this type may carry."""
    if dtype.kind != "f":
        return 0.0
    # Doubles get room for a few operations, such as a scaler's, on top of their own half unit.
    return {2: 2.0**-11, 4: 2.0**-24}.get(dtype.itemsize, 2.0**-51)


def for_kernels(array: np.ndarray, dtype: Any) -> np.ndarray:
    """The array in the one layout that kernels are compiled for, copied only if need be."""
    flags = array.flags
    if array.dtype == dtype and flags.c_contiguous and flags.writeable and flags.aligned:
        return np.asarray(array)
    return np.array(array, dtype=dtype, order="C")


def csr(
    data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    """A float64 ``csr_array``, with 32-bit indices where they suffice."""
    index_type = np.int32 if max(len(data), *shape) < 2**31 else np.int64
    arrays = (
        for_kernels(data, np.float64),
        for_kernels(indices, index_type),
        for_kernels(indptr, index_type),
    )
    return sparse.csr_array(arrays, shape=shape)


def canonical(matrix: Any) -> sparse.csr_array:
    """A sorted CSR matrix without repeats in kernel layout, sharing its arrays where it can."""
    return csr(matrix.data, matrix.indices, matrix.indptr, matrix.shape)


def detached(matrix: sparse.csr_array, given: Any) -> sparse.csr_array:
    """The matrix, with a copy of each array that it shares with the caller's ``given`` one."""
    if not (sparse.issparse(given) and given.format in ("csr", "csc")):
        return matrix

    def own(part: str) -> np.ndarray:
        array = getattr(matrix, part)
        return array.copy() if np.may_share_memory(array, getattr(given, part)) else array

    return csr(own("data"), own("indices"), own("indptr"), matrix.shape)


def entry_rows(matrix: Any) -> np.ndarray:
    """The row of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))


def with_values(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    """Other values in the same entries."""
    return csr(values, matrix.indices, matrix.indptr, matrix.shape)


def mirrors_of(matrix: sparse.csr_array) -> np.ndarray:
    """For each entry ``(u, v)`` of a symmetric matrix with sorted rows, the place of ``(v, u)``."""
    places = np.arange(matrix.nnz)
    return sparse.csr_array((places, matrix.indices, matrix.indptr), matrix.shape).tocsc().data


def strongest(matrix: sparse.csr_array) -> np.ndarray:
    """The column of each row's largest entry, the first among equals, or -1 for an empty row."""
    columns = np.full(matrix.shape[0], -1, np.int64)
    lengths = np.diff(matrix.indptr)
    is_lower = matrix.data < np.repeat(row_maxima(matrix), lengths)
    best = np.where(is_lower, matrix.shape[1], matrix.indices)
    columns[lengths > 0] = np.minimum.reduceat(best, matrix.indptr[:-1][lengths > 0])
    return columns


def row_maxima(matrix: sparse.csr_array) -> np.ndarray:
    """Each row's largest stored entry, or 0 for an empty row."""
    maxima = np.zeros(matrix.shape[0])
    has_any = np.diff(matrix.indptr) > 0
    maxima[has_any] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][has_any])
    return maxima


def pattern(matrix: sparse.csr_array) -> sparse.csr_array:
    """A 1 for each stored entry."""
    if (matrix.data == 1).all():
        return matrix
    return with_values(matrix, np.ones(matrix.nnz))


def positive_part(matrix: sparse.csr_array) -> sparse.csr_array:
    """Without the entries that are 0 or below. It is the matrix itself if there are none."""
    is_positive = matrix.data > 0
    if is_positive.all():
        return matrix
    kept = np.flatnonzero(is_positive)
    return csr(
        matrix.data[kept], matrix.indices[kept], kept.searchsorted(matrix.indptr), matrix.shape
    )


def among(matrix: sparse.csr_array, vertices: np.ndarray) -> sparse.csr_array:
    """The part of a symmetric matrix among some vertices, in their order, with sorted rows."""
    if np.array_equal(vertices, np.arange(matrix.shape[0])):
        return matrix
    return canonical(matrix[vertices].T.tocsr()[vertices])  # Transposing sorts the rows.


def union(layers: Sequence[Stored]) -> sparse.csr_array:
    """A 1 wherever any layer has an edge."""
    layers = stored(layers)
    if has_thin(layers):
        ends = np.hstack([layer.coords for layer in layers if layer.format == "coo"])
        thin = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), layers[0].shape)
        layers = [canonical(thin.tocsr()), *(layer for layer in layers if layer.format != "coo")]
    if len(layers) == 1:
        return pattern(layers[0])
    half = len(layers) // 2
    return pattern(canonical(union(layers[:half]) + union(layers[half:])))


def edge_array(adjacency: sparse.csr_array, dtype: type = np.intp) -> np.ndarray:
    """Each edge once, as a row ``(u, v)`` with ``u < v``, in ascending order."""
    rows = entry_rows(adjacency)
    is_upper = rows < adjacency.indices
    edges: np.ndarray = np.empty((np.count_nonzero(is_upper), 2), dtype)
    for side, ends in enumerate((rows, adjacency.indices)):
        edges[:, side] = ends.compress(is_upper)
    return edges


def layer_of(data: np.ndarray, ends: Any, n_vertices: int, n_layers: int) -> Stored:
    """One of ``n_layers`` layers from its entries, in the form in which it is stored."""
    index_type = np.int32 if n_vertices < 2**31 else np.int64
    ends = tuple(end.astype(index_type, copy=False) for end in ends)
    layer = sparse.coo_array((data, ends), (n_vertices, n_vertices))
    if is_thin(len(data), n_vertices, n_layers):
        layer.data = data.astype(np.float64)
        return layer
    return canonical(layer.tocsr())


def moved(layer: Stored, new_index: np.ndarray, n_vertices: int, n_layers: int = 1) -> Stored:
    """The layer with each vertex ``v`` renumbered to ``new_index[v]``. A lone one is CSR."""
    ends = [new_index[end] for end in layer.tocoo(copy=False).coords]
    return layer_of(layer.data, ends, n_vertices, n_layers)


def without_pairs(layers: Sequence[Stored], pairs: np.ndarray) -> list[Stored]:
    """The layers less the edges between these pairs. Labels of 0 stay."""
    n_vertices, rest = layers[0].shape[0], []
    removed = np.sort(np.r_[pairs @ [n_vertices, 1], pairs @ [1, n_vertices], n_vertices**2])
    for layer in layers:
        rows, columns = layer.tocoo(copy=False).coords
        keys = rows.astype(np.int64) * n_vertices + columns
        kept = removed[removed.searchsorted(keys)] != keys
        rest.append(
            layer_of(layer.data[kept], (rows[kept], columns[kept]), n_vertices, len(layers))
        )
    return rest


def read_only(array: Any) -> Any:
    """A view of a dense or CSR array that refuses writes."""
    if sparse.issparse(array):
        parts = (read_only(array.data), read_only(array.indices), read_only(array.indptr))
        return sparse.csr_array(parts, shape=array.shape)
    view = array.view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True)
class Conflict:
    """An edge that was given with two different labels."""

    ends: tuple[Any, Any]
    labels: tuple[float, float]


def sorted_with_order(keys: np.ndarray, n_bits: int) -> tuple[np.ndarray, np.ndarray]:
    """A stable sort of keys of so many bits. With its place in each key, it is twice as fast."""
    if n_bits + (shift := len(keys).bit_length()) > 63:
        return keys[order := np.argsort(keys, kind="stable")], order
    both = keys << shift
    both |= np.arange(len(keys))
    both.sort()
    return both >> shift, both & (1 << shift) - 1


def from_pairs(
    sources: np.ndarray,
    targets: np.ndarray,
    edge_values: np.ndarray | None,
    n_vertices: int,
    rounding: float = 0.0,
    n_layers: int = 1,
) -> tuple[Stored, Conflict | None]:
    """The symmetric layer with these edges, less loops and repeats.

    An edge with several labels keeps the largest, and the first such edge is returned too.
    """
    proper = sources != targets
    keys, n_bits = np.minimum(sources, targets).astype(np.int64), int(n_vertices).bit_length()
    keys <<= n_bits
    keys |= np.maximum(sources, targets)
    keys = keys[proper]
    if edge_values is None:
        keys.sort()
    else:
        keys, order = sorted_with_order(keys, 2 * n_bits)
        edge_values = edge_values[proper][order].astype(np.float64, copy=False)
    is_first = np.ones(len(keys), dtype=bool)
    is_first[1:] = keys[1:] != keys[:-1]
    index_type = np.int32 if n_vertices < 2**31 else np.int64
    pairs = keys[is_first]
    low, high = (pairs >> n_bits).astype(index_type), (pairs & (1 << n_bits) - 1).astype(index_type)

    conflict = None
    if edge_values is not None and len(low) < len(keys):
        starts = np.flatnonzero(is_first)
        least, edge_values = (
            np.fmin.reduceat(edge_values, starts),
            np.fmax.reduceat(edge_values, starts),
        )
        tolerance = max(4 * rounding, 1e-12) if rounding else 0.0
        differing = np.flatnonzero(edge_values - least > tolerance * np.abs(edge_values))
        if len(differing):
            at = differing[0]
            ends = (int(low[at]), int(high[at]))
            conflict = Conflict(ends, (float(least[at]), float(edge_values[at])))

    # With the lower triangle first, the conversion's counting sort leaves every row sorted.
    entries = (np.concatenate((high, low)), np.concatenate((low, high)))
    data = (
        np.ones(2 * len(low), dtype=bool)
        if edge_values is None
        else np.concatenate((edge_values, edge_values))
    )
    return layer_of(data, entries, n_vertices, n_layers), conflict


def from_columns(columns: list[np.ndarray], n_rows: int) -> sparse.csr_array:
    """A matrix of ones, given the rows that each column holds."""
    starts, rows = stacked(columns)
    return sparse.csc_array((np.ones(len(rows)), rows, starts), (n_rows, len(columns))).tocsr()
