"""Objects that hold a graph as arrays: an ``AnnData``, or one with ``edge_index`` and ``x``."""

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.ragged import positions_by_code
from ..core.messages import warn
from ..core.structure import Structure, from_arc_list
from ..values.edge_labels import read_labels
from .frames import as_numpy


def neighbor_graph(data: Any) -> Any:
    """The matrix that ``scanpy.pp.neighbors`` leaves in an ``AnnData``."""
    keys = list(data.obsp)
    usual = data.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
    found = [usual] if usual in keys else [key for key in keys if "connectivities" in key]
    if len(found) != 1:
        raise ValueError(
            f"The AnnData has no single neighbour graph: its obsp holds {keys}. "
            "Run scanpy.pp.neighbors, or call fit(data.X, adjacency=data.obsp[key])."
        )
    return data.obsp[found[0]]


def observations(data: Any) -> Any:
    """An ``AnnData``'s ``X``, with the names of its cells and genes. A sparse one stays sparse."""
    import pandas as pd

    if data.X is None or not data.n_vars:
        return None
    values = data.X
    if hasattr(values, "compute"):  # a Dask array
        values = values.compute()
    elif hasattr(values, "to_memory"):  # a sparse matrix on disk
        values = values.to_memory()
    elif getattr(data, "isbacked", False):
        values = values[:]
    if not sparse.issparse(values):
        return pd.DataFrame(np.asarray(values), data.obs_names, data.var_names)
    by_column = sparse.csc_matrix(values)
    columns = (pd.arrays.SparseArray.from_spmatrix(by_column[:, [at]]) for at in range(data.n_vars))
    frame = pd.DataFrame(dict(enumerate(columns)), data.obs_names)
    return frame.set_axis(data.var_names, axis=1)


def _array(data: Any, name: str) -> Any:
    values = as_numpy(getattr(data, name, None))
    return values if values is None or sparse.issparse(values) else np.asarray(values)


def vertex_rows(data: Any) -> Any:
    values = _array(data, "x")
    return values.reshape(-1, 1) if values is not None and values.ndim == 1 else values


def read_edge_index(data: Any) -> Structure:
    """As in PyTorch Geometric. ``edge_weight`` gives the labels, and ``edge_type`` the layers."""
    ends, rows = _array(data, "edge_index"), vertex_rows(data)
    if ends.ndim == 2 and len(ends) != 2:
        ends = ends.T
    if ends.ndim != 2 or len(ends) != 2 or (ends.size and ends.dtype.kind not in "iu"):
        raise ValueError(
            f"edge_index must hold integers in the shape (2, n_edges), not {ends.dtype} in the "
            f"shape {ends.shape}."
        )
    ends = ends.astype(np.int64)
    n_vertices = getattr(data, "num_nodes", None) if rows is None else rows.shape[0]
    n_vertices = int(ends.max(initial=-1) + 1 if n_vertices is None else n_vertices)
    if ends.size and not 0 <= ends.min() <= ends.max() < n_vertices:
        raise ValueError(
            f"edge_index runs from {ends.min()} to {ends.max()}, but the {n_vertices:,} vertices "
            "count from 0. Give x a row for each vertex."
        )
    weights, types = _weights(data, ends.shape[1]), _by_edge(data, "edge_type", ends.shape[1])
    layers = None
    if types is not None:
        names, codes = np.unique(types, return_inverse=True)
        layers = dict(zip(names.tolist(), positions_by_code(codes), strict=False))
    edge_values = None if weights is None else read_labels(weights, "the edges' weights")
    return from_arc_list(ends[0], ends[1], n_vertices, edge_values, layers)


def _by_edge(data: Any, name: str, n_edges: int) -> np.ndarray | None:
    values = _array(data, name)
    if values is not None and (len(values) != n_edges or values.size != n_edges):
        raise ValueError(f"{name} needs one value for each of the {n_edges:,} edges.")
    return None if values is None else values.ravel()


def _weights(data: Any, n_edges: int) -> np.ndarray | None:
    attributes = _array(data, "edge_attr")
    if attributes is None or getattr(data, "edge_weight", None) is not None:
        return _by_edge(data, "edge_weight", n_edges)
    if attributes.size == n_edges:
        return attributes.ravel()
    warn("edge_attr has several columns, and went unused. To use one, set it as edge_weight.")
    return None
