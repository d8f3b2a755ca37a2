"""Reading a graph from any accepted form."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.layers import packed
from ..arrays.matrices import canonical, detached, entry_rows, union
from ..objects.frames import as_numpy, as_pandas
from ..objects.graphs import read_foreign
from ..objects.holders import neighbor_graph, read_edge_index
from ..objects.kinds import (
    has_edge_index,
    is_anndata,
    is_frame,
    is_graph_object,
    is_igraph,
    is_layer_collection,
    is_networkx,
)
from ..values.edge_labels import joint_categories, read_labels, recoded
from ..values.names import as_index, as_names, informative, match, unique_index
from .edge_options import EdgeOptions
from .edge_rows import as_layers
from .messages import SLICED_GRAPH, some_of
from .structure import TRIANGULAR, Structure, from_arc_list, from_triangle, is_triangular

_AS_GIVEN = EdgeOptions()


def read_structure(adjacency: Any, options: EdgeOptions = _AS_GIVEN) -> Structure:
    """The canonical form of a matrix, a graph object, or a list or dict of them."""
    read = _read_layers if is_layer_collection(adjacency) else _read_one
    return options.applied(read(adjacency, options))


def _read_one(adjacency: Any, options: EdgeOptions) -> Structure:
    if isinstance(adjacency, Structure):
        return adjacency
    if is_networkx(adjacency) or is_igraph(adjacency):
        return read_foreign(adjacency, options)
    if options.weight is not None and not options.is_off:
        raise ValueError(
            f"weight={options.weight!r} names an attribute of a networkx or igraph graph, but this "
            f"is a {type(adjacency).__name__}. Leave it out, or pass False for no weights."
        )
    if sparse.issparse(adjacency):
        return _read_matrix(adjacency)
    if is_anndata(adjacency):
        names = as_names(adjacency.obs_names)
        unique_index(names, "obs_names")
        return replace(_read_matrix(neighbor_graph(adjacency)), names=names)
    if has_edge_index(adjacency):
        return read_edge_index(adjacency)
    if is_graph_object(adjacency):
        rows = adjacency.structure.rows
        was_guessed = rows is not None and TRIANGULAR in rows.decisions
        if options.directed and not (adjacency.structure.is_directed or was_guessed):
            raise ValueError(
                "This Graph has no direction. Pass directed=True where it is read or built."
            )
        return adjacency.structure
    if is_frame(adjacency := as_pandas(as_numpy(adjacency))):
        return _read_frame(adjacency)
    return _read_matrix(adjacency)


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"adjacency must be square, but its shape is {shape}. {SLICED_GRAPH} "
            "If it is a two-mode graph, whose rows and columns are different things, pass "
            "Graph.from_biadjacency(matrix), and if it is a list of edges, Graph.from_edges(edges)."
        )


def as_sparse(matrix: Any) -> Any:
    """A numeric SciPy matrix from a sparse or dense matrix or a DataFrame of edge labels."""
    if is_frame(matrix):
        matrix = _frame_values(matrix)
    if sparse.issparse(matrix):
        if matrix.dtype.kind not in "biuf":
            raise TypeError(f"adjacency must hold real numbers, not {matrix.dtype}.")
        return matrix
    dense = np.asarray(matrix)
    if dense.dtype.kind == "O" and dense.ndim == 2:
        with suppress(TypeError, ValueError, OverflowError):
            dense = dense.astype(np.float64)
    if dense.ndim != 2 or dense.dtype.kind not in "biuf":
        raise TypeError(
            "adjacency must be a matrix of real numbers, a networkx or igraph graph, a Graph, or "
            f"a list or dict of layers; got a {type(matrix).__name__} of shape {dense.shape} and "
            f"type {dense.dtype}. For a list of edges, use Graph.from_edges(edges)."
        )
    if dense.dtype.kind == "f" and np.isnan(dense).any():
        raise ValueError(
            "adjacency holds NaN, which could mean an edge or none. Write 0 for no edge, for "
            "instance with fillna(0) or numpy.nan_to_num."
        )
    # SciPy has no half-precision type.
    return sparse.csr_array(dense.astype(np.float32) if dense.dtype == np.float16 else dense)


def _frame_values(frame: Any) -> Any:
    if frame.shape[1] and all(getattr(dtype, "fill_value", None) == 0 for dtype in frame.dtypes):
        return frame.sparse.to_coo()
    return frame.to_numpy()


def _read_frame(frame: Any) -> Structure:
    _check_square(frame.shape)
    rows, columns = as_names(frame.index), as_names(frame.columns)
    # A matrix read from CSV has text for its column names, whatever its index holds.
    if not np.array_equal(rows, columns) and list(map(str, rows)) != list(map(str, columns)):
        counted = informative(rows) is None, informative(columns) is None
        if any(counted) and set(rows) != set(columns):
            rows = columns if counted[0] else rows
        else:
            frame = frame.iloc[:, match(rows, "adjacency's index", columns, "its columns")]
    unique_index(rows, "adjacency")
    return replace(_read_matrix(frame), names=rows)


def _read_matrix(given: Any) -> Structure:
    if getattr(given, "ndim", 0) == 2:
        _check_square(given.shape)
    matrix = as_sparse(given)
    _check_square(matrix.shape)
    if matrix.format not in ("csr", "coo"):
        is_padded = matrix.format not in ("csc", "lil", "dok")
        matrix = _without_padding(matrix) if is_padded else matrix.tocsr()
    if matrix.format == "csr" and _is_canonical(matrix):
        _, rounding, steps = read_labels(matrix.data, "adjacency")
        layer = detached(canonical(matrix), given)
        return Structure({0: layer}, label_rounding=rounding, steps=steps)

    # Entry by entry, because SciPy's conversions would add up the labels of a repeated edge.
    if matrix.format == "csr":
        rows, columns = entry_rows(matrix), matrix.indices
    else:
        rows, columns = matrix.row, matrix.col
    is_edge = matrix.data != 0
    n_stored_zeros = int(np.count_nonzero(~is_edge & (rows != columns)))
    is_edge &= rows != columns
    rows, columns, edge_values = rows[is_edge], columns[is_edge], matrix.data[is_edge]
    labelled = None if (edge_values == 1).all() else read_labels(edge_values, "adjacency")
    read = from_triangle if is_triangular(rows, columns) else from_arc_list
    structure = read(rows, columns, matrix.shape[0], labelled)
    return replace(structure, n_stored_zeros=n_stored_zeros)


def _without_padding(matrix: Any) -> Any:
    """Block and diagonal formats store zeros that the user never wrote."""
    matrix = matrix.tocsr(copy=True)
    matrix.eliminate_zeros()
    return matrix


def _is_canonical(matrix: Any) -> bool:
    """Whether a CSR matrix can be used as it is, which is the common case."""
    data = matrix.data
    if not matrix.has_canonical_format or not data.all() or matrix.diagonal().any():
        return False
    if (data == data[:1]).all():  # bytes are transposed much faster than doubles
        data = np.ones(len(data), bool)
    transposed = sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape).tocsc()
    return (
        np.array_equal(transposed.indptr, matrix.indptr)
        and np.array_equal(transposed.indices, matrix.indices)
        and np.array_equal(transposed.data, data)
    )


def _read_layers(collection: Any, options: EdgeOptions) -> Structure:
    items = collection.items() if isinstance(collection, Mapping) else enumerate(collection)
    parts = {key: _as_layer(_read_one(layer, options), len(collection)) for key, layer in items}
    if not parts:
        raise ValueError("The collection of layers is empty. Pass at least one layer.")
    names = _all_names(list(parts.values()))
    if names is not None:
        index = as_index(names)
        parts = {key: _spread_over(part, names, index, len(parts)) for key, part in parts.items()}
    sizes = {part.n_vertices for part in parts.values()}
    if len(sizes) > 1:
        raise ValueError(
            "Layers without vertex names must all have one size, with a row for every vertex, "
            f"but the sizes are {some_of(sorted(sizes))}."
        )
    has_rows = any(part.rows for part in parts.values())
    categories = joint_categories([part.label_categories for part in parts.values()])
    return Structure(
        {
            key: recoded(part.layers[0], part.label_categories, categories)
            for key, part in parts.items()
        },
        names,
        label_categories=categories,
        label_rounding=max(part.label_rounding for part in parts.values()),
        steps=max(part.steps for part in parts.values()),
        rows=as_layers([part.all_rows() for part in parts.values()]) if has_rows else None,
        n_stored_zeros=sum(part.n_stored_zeros for part in parts.values()),
        conflict=next((part.conflict for part in parts.values() if part.conflict), None),
    )


def _all_names(parts: list[Structure]) -> np.ndarray | None:
    """Every vertex that any layer names: in order of appearance, or ascending for integers."""
    named = [part.names for part in parts if part.names is not None]
    if not named:
        return None
    everyone = as_names(as_index(np.concatenate(named)).unique())
    if everyone.dtype.kind == "i" and not all(np.array_equal(own, everyone) for own in named):
        everyone.sort()
    return everyone


def _spread_over(part: Structure, names: np.ndarray, index: Any, n_layers: int) -> Structure:
    if part.names is None:
        return part
    return part.renumbered(index.get_indexer(as_index(part.names)), names, n_layers)


def _as_layer(part: Structure, n_layers: int) -> Structure:
    """A graph as one of ``n_layers`` layers. Any layers of its own are merged."""
    layers = list(part.layers.values())
    layer = layers[0] if len(layers) == 1 else union(layers)
    return replace(part, layers={0: packed(layer, n_layers)})
