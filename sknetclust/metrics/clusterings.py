"""Any accepted form of a clustering, as sparse incidence matrices."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ..graph.core.messages import some_of
from ..graph.values.names import as_names, in_order_of, informative, locate
from ..unwrapping import unwrap

_FORMS = (
    "a fitted estimator, a list of Cluster, a list of (vertices, dims) pairs, a list of vertex "
    "sets, a label vector or a sparse vertices x clusters matrix"
)


class Clustering(NamedTuple):
    """One row a cluster, with ones at its vertices and at its dimensions."""

    vertices: sparse.csr_array
    dims: sparse.csr_array | None

    @property
    def sizes(self) -> np.ndarray:
        """The number of vertices in each cluster, or of cells where there are dimensions."""
        sizes = np.diff(self.vertices.indptr).astype(np.int64)
        return sizes if self.dims is None else sizes * np.diff(self.dims.indptr)


class NamedClusters(list):
    """A list of `Cluster` that knows what its indices stand for."""

    names: np.ndarray | None = None
    dim_names: Any = None


class _Sets(NamedTuple):
    """Sets laid end to end. ``names`` says what integer elements stand for, where known."""

    elements: np.ndarray
    sizes: np.ndarray
    names: Any = None


def align(truth: Any, found: Any, *, with_dims: bool) -> tuple[Clustering, Clustering]:
    """Both clusterings over the same columns, without their empty clusters."""
    truth, found = in_order_of(truth, _names(found)), in_order_of(found, _names(truth))
    (true_vertices, true_dims), (found_vertices, found_dims) = (
        _read(truth, "truth"),
        _read(found, "found"),
    )
    vertices = _incidences(true_vertices, found_vertices, "vertices")
    dims: Sequence[Any] = (None, None)
    if with_dims:
        if true_dims is None or found_dims is None:
            raise ValueError(
                f"`{'truth' if true_dims is None else 'found'}` has no dimensions, which this "
                "score compares. Pass (vertices, dims) pairs, or use f1_score on vertex sets."
            )
        dims = [_mark_empty(side) for side in _incidences(true_dims, found_dims, "dimensions")]
    return _drop_empty(vertices[0], dims[0]), _drop_empty(vertices[1], dims[1])


def memberships_among(found: Any, names: np.ndarray) -> sparse.csr_array:
    """These vertices x the clusters. Lists hold the vertices' names, or else their numbers."""
    found = in_order_of(found, names)
    sets, is_listed = _read(found, "found")[0], isinstance(found, list | tuple) and len(found) > 0
    is_listed = is_listed and _is_collection(found[0])
    if (
        not is_listed
        and sets.names is None
        and hasattr(found, "__len__")
        and not sparse.issparse(found)
    ):
        if len(found) != len(names) and not hasattr(next(iter(found), None), "vertices"):
            raise ValueError(f"`found` has {len(found):,} labels for {len(names):,} vertices.")
    rows = sets.elements
    if sets.names is not None and informative(sets.names) is not None:
        rows = locate(as_names(sets.names)[rows], names, "the graph")
    elif rows.dtype == object or (is_listed and names.dtype != object):
        rows = locate(as_names(rows), names, "the graph")
    if ((rows < 0) | (rows >= len(names))).any():
        raise ValueError(f"`found` has vertices that the graph lacks. It has {some_of(names)}.")
    columns = np.repeat(np.arange(len(sets.sizes)), sets.sizes)
    ones = np.ones(len(rows), bool)
    return sparse.csr_array((ones, (rows, columns)), (len(names), len(sets.sizes))).astype(float)


def _names(clustering: Any) -> np.ndarray | None:
    if isinstance(clustering, NamedClusters):
        return clustering.names
    last = unwrap(clustering).clusterer if hasattr(clustering, "fit") else None
    return getattr(getattr(last, "network_", None), "names", None)


def _drop_empty(vertices: sparse.csr_array, dims: sparse.csr_array | None) -> Clustering:
    kept = np.flatnonzero(np.diff(vertices.indptr))
    return Clustering(vertices[kept], None if dims is None else dims[kept])


def _mark_empty(dims: sparse.csr_array) -> sparse.csr_array:
    """Give empty subspaces a dimension of their own, so that such clusters have cells."""
    is_empty = (np.diff(dims.indptr) == 0).astype(dims.dtype)
    return sparse.csr_array(sparse.hstack([dims, sparse.csr_array(is_empty[:, None])]))


def _read(clustering: Any, role: str) -> tuple[_Sets, _Sets | None]:
    if hasattr(clustering, "fit"):
        return _read_estimator(clustering)
    if sparse.issparse(clustering):
        return _rows(clustering.T), None
    if not _is_collection(clustering) or isinstance(clustering, Mapping):
        raise TypeError(f"`{role}` must be {_FORMS}; got {type(clustering).__name__}.")
    if getattr(clustering, "ndim", 1) == 2:
        table = np.asarray(clustering)
        if np.isin(table, (0, 1)).all():
            return _rows(table.T.astype(bool)), None
        clustering = table

    items = list(clustering)
    if all(hasattr(item, "vertices") for item in items):
        vertices, dims = _sets(item.vertices for item in items), _sets(item.dims for item in items)
        dim_names = getattr(clustering, "dim_names", None)
        return vertices._replace(names=_names(clustering)), dims._replace(names=dim_names)
    if not any(map(_is_collection, items)):
        return _read_labels(items), None
    if all(map(_is_collection, items)):
        items = [tuple(item) for item in items]
        if all(len(item) == 2 and all(map(_is_collection, item)) for item in items):
            return _sets(item[0] for item in items), _sets(item[1] for item in items)
        if not any(item and _is_collection(item[0]) for item in items):
            return _sets(items), None
    raise TypeError(f"`{role}` mixes several forms. It must be one of: {_FORMS}.")


def _read_estimator(estimator: Any) -> tuple[_Sets, _Sets | None]:
    estimator = unwrap(estimator).clusterer
    if not hasattr(estimator, "memberships_"):
        check_is_fitted(estimator, "labels_")
        return _read_labels(estimator.labels_), None
    names = getattr(estimator, "feature_names_in_", None)
    if names is not None and getattr(getattr(estimator, "network_", None), "recoding", None):
        names = estimator.network_.features.names
    if hasattr(estimator, "clusters_") and hasattr(estimator, "network_"):  # subspaces_ is dense
        dims = _sets(cluster.dims for cluster in estimator.clusters_)._replace(names=names)
    else:
        dims = _rows(estimator.subspaces_, names)
    return _rows(estimator.memberships_.T, _names(estimator)), dims


def _read_labels(labels: Iterable[Any]) -> _Sets:
    groups: dict[Any, list[int]] = {}
    for vertex, label in enumerate(labels):
        # NaN and pandas' NA are the values that do not plainly equal themselves.
        is_known = label is not None and (label == label) in {True}
        if is_known and label != -1:
            groups.setdefault(label, []).append(vertex)
    return _sets(groups.values())


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _rows(matrix: Any, names: Any = None) -> _Sets:
    pattern = sparse.csr_array(matrix != 0)
    return _Sets(pattern.indices, np.diff(pattern.indptr), names)


def _sets(collections: Iterable[Iterable[Any]]) -> _Sets:
    lists = [list(collection) for collection in collections]
    flat = list(chain.from_iterable(lists))
    are_indices = all(issubclass(kind, Integral) for kind in set(map(type, flat)))
    elements = np.fromiter(flat, np.int64 if are_indices else object, len(flat))
    return _Sets(elements, np.fromiter(map(len, lists), np.int64, len(lists)))


def _incidences(first: _Sets, second: _Sets, what: str) -> list[sparse.csr_array]:
    """Two 0/1 matrices, one row a set, whose columns mean the same."""
    if first.elements.dtype == object or second.elements.dtype == object:
        codes: dict[Any, int] = {}
        named = chain(_by_name(first, what), _by_name(second, what))
        columns = np.fromiter((codes.setdefault(name, len(codes)) for name in named), np.int64)
    else:
        both = np.concatenate([first.elements, second.elements])
        columns = np.unique(both, return_inverse=True)[1]
    width = columns.max(initial=0) + 1
    matrices = []
    for sets, own in zip((first, second), np.split(columns, [len(first.elements)]), strict=True):
        rows = np.repeat(np.arange(len(sets.sizes)), sets.sizes)
        present = sparse.csr_array((np.ones(len(own), bool), (rows, own)), (len(sets.sizes), width))
        matrices.append(present.astype(np.int64))
    return matrices


def _by_name(sets: _Sets, what: str) -> Iterable[Any]:
    if sets.elements.dtype == object or not len(sets.elements):
        return sets.elements
    if sets.names is None:
        raise ValueError(
            f"One clustering gives its {what} by name and the other by index. Use the same on "
            "both sides, or pass an estimator that was fitted on data with names."
        )
    return np.fromiter(sets.names, object)[sets.elements]
