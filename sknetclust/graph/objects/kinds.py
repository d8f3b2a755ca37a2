"""Telling the kinds of input apart without importing the libraries that define them."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.layers import Layers


def _is_a(value: Any, module: str, name: str) -> bool:
    # An instance cannot exist before its module is imported.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_frame(value: Any) -> bool:
    return _is_a(value, "pandas", "DataFrame")


def is_series(value: Any) -> bool:
    return _is_a(value, "pandas", "Series")


def is_networkx(value: Any) -> bool:
    return _is_a(value, "networkx", "Graph")


def is_igraph(value: Any) -> bool:
    return _is_a(value, "igraph", "Graph")


def is_anndata(value: Any) -> bool:
    return _has_fields(value, "obsp", "obs_names")


def has_edge_index(value: Any) -> bool:
    return _has_fields(value, "edge_index")


def _has_fields(value: Any, *names: str) -> bool:
    return not is_frame(value) and all(getattr(value, name, None) is not None for name in names)


def is_graph_object(value: Any) -> bool:
    """Whether this is a ``Graph``, ours or another library's, rather than a matrix."""
    ours = _is_a(value, "sknetclust.graph.core.container", "Graph")
    return ours or any(is_a(value) for is_a in (is_networkx, is_igraph, is_anndata, has_edge_index))


def is_layer_collection(value: Any) -> bool:
    """Whether this holds several graphs, as opposed to the rows of one matrix."""
    if isinstance(value, (list, tuple, Layers)):
        return len(value) > 0 and _is_one_graph(value[0])
    if isinstance(value, np.ndarray):
        return value.ndim == 3
    return isinstance(value, Mapping) and not sparse.issparse(value)


def holds_edges(X: Any) -> bool:
    """Whether an ``X`` is a graph or its layers, and not only features."""
    return is_graph_object(X) or is_layer_collection(X)


def _is_one_graph(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return len(value) > 0 and isinstance(value[0], (list, tuple, np.ndarray))
    return is_graph_object(value) or getattr(value, "ndim", 0) == 2
