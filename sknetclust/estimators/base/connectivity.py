"""Graphs built from the features, for data that comes without one."""

from typing import Any

import numpy as np
from scipy import sparse

from ...graph import Features, Network

_N_NEIGHBORS = 10


def check_connectivity(connectivity: Any) -> None:
    is_named = isinstance(connectivity, str) and connectivity == "nearest_neighbors"
    if not (connectivity is None or is_named or callable(connectivity)):
        raise ValueError(
            f"connectivity must be None, 'nearest_neighbors' or a callable, not {connectivity!r}. "
            "To use a graph that you have, call fit(X, adjacency=graph)."
        )


def connect(connectivity: Any, features: Features) -> sparse.csr_array:
    """A symmetric graph on the rows."""
    points = _points(features)
    if callable(connectivity):
        return _symmetric(connectivity(points))
    return _symmetric(_nearest(points, points)[0])


def connect_new(connectivity: Any, network: Network, features: Features) -> sparse.csr_array:
    """Edges from new rows to the fitted ones. A copy of a fitted row also gets that row's."""
    assert network.features is not None
    fitted, new, n_fitted = _points(network.features), _points(features), network.n_vertices
    if sparse.issparse(fitted) != sparse.issparse(new):
        fitted, new = sparse.csr_array(fitted), sparse.csr_array(new)
    edges, twins = _nearest(fitted, new)
    if callable(connectivity):
        stack = sparse.vstack if sparse.issparse(new) else np.vstack
        edges = _symmetric(connectivity(stack([fitted, new])))[n_fitted:, :n_fitted]
    return sparse.csr_array((edges + twins @ network.adjacency) != 0, dtype=np.float64)


def _points(features: Features) -> Any:
    if not features.is_sparse:
        return np.nan_to_num(features.values)
    points: Any = features.values.copy()
    points.data = np.nan_to_num(points.data)
    return points


def _symmetric(matrix: Any) -> sparse.csr_array:
    edges = sparse.csr_array(matrix) != 0
    return sparse.csr_array(edges + edges.T, dtype=np.float64)


def _nearest(fitted: Any, rows: Any) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Each row's nearest fitted rows, and those among them that equal it."""
    from sklearn.neighbors import NearestNeighbors

    n_neighbors = min(_N_NEIGHBORS + 1, fitted.shape[0])
    nearest = NearestNeighbors(n_neighbors=n_neighbors).fit(fitted).kneighbors(rows)[1].ravel()
    sources = np.repeat(np.arange(rows.shape[0]), n_neighbors)
    is_equal = np.asarray(abs(fitted[nearest] - rows[sources]).sum(axis=1)).ravel() == 0
    shape = rows.shape[0], fitted.shape[0]
    edges = sparse.csr_array((np.ones(len(nearest)), (sources, nearest)), shape)
    return edges, sparse.csr_array((is_equal.astype(float), (sources, nearest)), shape)
