"""Reading what `predict` is given, in the terms of the fitted network."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...graph import Features, Network
from ...graph.arrays.layers import on_demand, packed, stored
from ...graph.arrays.matrices import canonical, entry_rows, union
from ...graph.core.adjacency import as_sparse
from ...graph.core.messages import some_of
from ...graph.core.modes import modes_of
from ...graph.core.vertex_types import is_by_type, read_types, split_type_column, stack_by_type
from ...graph.objects.kinds import is_frame, is_graph_object, is_layer_collection
from ...graph.tables.feature_table import as_features
from ...graph.values.edge_labels import read_labels, recoded
from ...graph.values.names import as_names, informative, match, row_names
from .connectivity import connect_new


class NewVertices(NamedTuple):
    features: Features | None
    layers: Any  # a list or `Layers`, each new x fitted
    types: np.ndarray | None  # positions in the fitted type names


def as_new(network: Network) -> NewVertices:
    return NewVertices(
        network.features, on_demand(stored(network.layers), list), network.vertex_types
    )


def is_whole_graph(given: Any) -> bool:
    """Whether this is a graph object, or layers of them, rather than edges to the fitted ones."""
    layers = given.values() if isinstance(given, Mapping) else given
    return is_graph_object(given) or (
        is_layer_collection(given) and all(map(is_graph_object, layers))
    )


def from_network(estimator: Any, new: Network, table: Any, by_layer: bool) -> NewVertices:
    """``new`` was read as for a fit. Its ``table`` is read again, for the fitted categories."""
    fitted, layers = estimator.network_, stored(new.layers)
    check_same_vertices(new, fitted)
    types = None
    if new.vertex_types is not None and fitted.type_names:
        types = _type_codes(fitted, list(new.type_names))[new.vertex_types]
    if by_layer:
        layers = [recoded(each, new.label_categories, fitted.label_categories) for each in layers]
        by_name = dict(zip(new.layer_names, layers, strict=True))
        layers = [by_name[key] for key in _in_fitted_order(by_name, fitted)]
    features = _features(estimator, table, types, new.given_names)
    return NewVertices(features, on_demand(layers, list), types)


def check_same_vertices(new: Network, fitted: Network) -> None:
    if not np.array_equal(new.names, fitted.names):
        raise ValueError(
            "A whole graph must have the fitted vertices, in their order. For new vertices, pass "
            "their features and an adjacency of shape (new, fitted)."
        )


def from_rows(
    estimator: Any, X: Any, adjacency: Any, vertex_types: Any, by_layer: bool
) -> NewVertices:
    fitted, connectivity = estimator.network_, estimator.connectivity
    if adjacency is None and is_layer_collection(X):
        X, adjacency = None, X
    features, types = read_rows(estimator, X, vertex_types)
    if adjacency is None:
        if connectivity is None or features is None:
            raise ValueError(
                "New vertices need their edges: pass adjacency, of shape (new, fitted). In a "
                "Pipeline this needs sklearn.set_config(enable_metadata_routing=True)."
            )
        return NewVertices(features, [connect_new(connectivity, fitted, features)], types)
    given = adjacency if is_layer_collection(adjacency) else [adjacency]
    keys, rows = _in_fitted_order(given, fitted) if by_layer else _keys(given), row_names(X)
    has_labels = estimator.dim_kind == "layer"
    layers = [
        packed(_edges_to_fitted(given[key], rows, fitted, has_labels), len(keys)) for key in keys
    ]
    shape = (features.values if features else layers[0]).shape[0], fitted.n_vertices
    if any(layer.shape != shape for layer in layers):
        raise ValueError(
            f"adjacency must have shape {shape} (new x fitted vertices), not {layers[0].shape}."
        )
    return NewVertices(features, on_demand(layers, list), types)


def read_rows(estimator: Any, X: Any, vertex_types: Any) -> tuple[Features | None, Any]:
    """The features and the type codes."""
    fitted, codes = estimator.network_, None
    if isinstance(vertex_types, str):
        X, vertex_types = split_type_column(X, vertex_types)
    if vertex_types is not None and fitted.type_names:
        codes = _type_codes(fitted, read_types(vertex_types, None, len(vertex_types)).tolist())
    return _features(estimator, X, codes, None), codes


def _features(estimator: Any, X: Any, codes: Any, names: np.ndarray | None) -> Features | None:
    network, missing, features = estimator.network_, estimator.missing_values, None
    if network.features is None:
        return None
    fitted = network.recoding.template if network.recoding else network.given_features
    if is_by_type(X) and codes is not None:
        features = stack_by_type(X, codes, network.type_names, names, missing, fitted)
    elif X is not None:
        features = as_features(X, missing, fitted)
    check_columns(estimator, features)
    return network.recoding(features) if network.recoding else features


def check_columns(estimator: Any, features: Features | None) -> None:
    fitted = estimator.network_.given_features
    if features is None or features.n_dims != fitted.n_dims:
        raise ValueError(
            f"X has {features.n_dims if features else 0} features, but {type(estimator).__name__} "
            f"is expecting {fitted.n_dims} features as input."
        )
    if features.given_names and fitted.given_names not in (None, features.given_names):
        raise ValueError(
            "The feature names should match those that were passed during fit, in the same "
            f"order: {some_of(fitted.names)}."
        )


def is_fitted_data(new: NewVertices, fitted: Network) -> bool:
    """Whether these are the fitted vertices again. Without layers, the features decide."""
    if new.features is not None and fitted.features is not None:
        if new.features.values.shape != fitted.features.values.shape:
            return False
        own, theirs = (sparse.csr_array(each.values) for each in (new.features, fitted.features))
        if not _has_entries_of(own, theirs) or not np.allclose(
            own.data, theirs.data, equal_nan=True
        ):
            return False
    if not new.layers:
        return True
    edges = union(new.layers)
    if edges.shape != fitted.adjacency.shape:
        return False
    edges = canonical(edges + edges.T)
    edges.data[entry_rows(edges) == edges.indices] = 0
    edges.eliminate_zeros()
    return _has_entries_of(edges, fitted.adjacency)


def fitted_twins(
    features: Features | None,
    layers: Sequence[sparse.csr_array],
    fitted: Network,
    may_be_whole: bool,
) -> np.ndarray:
    """For each new vertex, a fitted one with the same edges and features, or -1.

    Where several would do, the one in the same row comes first. If these may be the whole fitted
    matrix again, its loops are ignored, as they were in the fit.
    """

    def digests(own_features: Features | None, own_layers: Any) -> np.ndarray:
        # Rounded, since the two halves of a computed matrix may differ in their last digits.
        with np.errstate(over="ignore"):
            tables = [own.astype(np.float32).astype(float) for own in stored(own_layers)]
        tables += [] if own_features is None else [own_features.values]
        random, total = np.random.default_rng(0), np.zeros(own_layers[0].shape[0], np.uint64)
        for table in map(sparse.csr_array, tables):
            keys = random.integers(2**64, size=table.shape[1], dtype=np.uint64)[table.indices]
            keys ^= np.where(np.isnan(table.data), np.nan, table.data).view(np.uint64)
            for _ in range(2):  # mixes the bits, as splitmix64 does
                keys = (keys ^ keys >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
            np.add.at(total, entry_rows(table), keys)
        return total

    new = digests(features, layers)
    olds = [
        digests(fitted.features, own) for own in (fitted.layers, fitted.arcs) if own is not None
    ]
    if may_be_whole and len(new) == fitted.n_vertices:
        bare = digests(features, [_without_loops(layer) for layer in stored(layers)])
        if any(np.array_equal(bare, old) for old in olds):
            return np.arange(len(new))
    # The rows of a directed graph are its arcs, unless it came whole.
    return max((_matches(new, old) for old in olds), key=lambda twins: (twins >= 0).sum())


def _matches(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    order = np.argsort(old, kind="stable")
    twins = order[np.minimum(np.searchsorted(old[order], new), len(old) - 1)]
    if len(new) == len(old):
        twins = np.where(new == old, np.arange(len(old)), twins)
    return np.where(old[twins] == new, twins, -1)


def _without_loops(layer: Any) -> sparse.coo_array:
    entries = layer.tocoo(copy=False)
    kept = entries.row != entries.col
    return sparse.coo_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), layer.shape
    )


def modes_by_edges(layers: Sequence[sparse.csr_array], fitted: Network) -> np.ndarray | None:
    """In a two-mode graph, each new vertex has the type that its neighbours lack. Else None."""
    types = fitted.vertex_types
    if fitted.features and fitted.features.blocks:  # which are read by type
        return None
    if types is None or (modes := modes_of(types, fitted.type_names, fitted.adjacency)) is None:
        return None
    first, second = modes
    leanings = union(layers) @ (1.0 * (types == first) - (types == second))
    return modes[(leanings > 0).astype(int)]


def _has_entries_of(matrix: Any, other: Any) -> bool:
    same_rows = np.array_equal(matrix.indptr, other.indptr)
    return same_rows and np.array_equal(matrix.indices, other.indices)


def _type_codes(fitted: Network, types: list[Any]) -> np.ndarray:
    if unknown := set(types) - set(fitted.type_names):
        raise ValueError(f"The vertex types {some_of(unknown)} were not seen in fit.")
    return np.array([fitted.type_names.index(each) for each in types], np.int32)


def _keys(layers: Any) -> tuple[Any, ...]:
    return tuple(layers if isinstance(layers, Mapping) else range(len(layers)))


def _in_fitted_order(layers: Any, fitted: Network) -> tuple[Any, ...]:
    """The layers' keys: matched by name where both sides have names, and else by position."""
    names, keys = fitted.layer_names, _keys(layers)
    if isinstance(layers, Mapping) and set(keys) == set(names):
        return names
    if len(keys) != len(names) or tuple(range(len(keys))) not in (names, keys):
        raise ValueError(
            f"adjacency must have the {len(names)} layers seen in fit: {some_of(names)}."
        )
    return keys


def _edges_to_fitted(
    given: Any, rows: np.ndarray | None, fitted: Network, has_labels: bool
) -> sparse.csr_array:
    if is_frame(given):
        index, columns = as_names(given.index), as_names(given.columns)
        is_named = fitted.given_names is not None and informative(columns) is not None
        if is_named or set(columns) == set(fitted.names):
            given = given.iloc[:, match(fitted.names, "the fit", columns, "adjacency's columns")]
        if rows is not None and not np.array_equal(rows, index):
            is_named = informative(rows) is not None and informative(index) is not None
            if is_named or set(rows) == set(index):
                given = given.iloc[match(rows, "X", index, "adjacency's index")]
    layer = sparse.csr_array(as_sparse(given), dtype=np.float64, copy=True)
    if has_labels:
        read_labels(layer.data, "adjacency").steps.check(fitted.label_rounding)
    layer.sum_duplicates()
    layer.eliminate_zeros()
    layer.data = fitted.weighing(layer.data)
    return canonical(layer)
