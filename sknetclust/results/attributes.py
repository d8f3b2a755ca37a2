"""A search's arrays as fitted attributes."""

import copy
from collections import deque
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np
from scipy import sparse

from ..graph.arrays.matrices import strongest
from ..mining.found import Found
from .cluster import Cluster


def clusters_of(found: Found, n_dims: int) -> list[Cluster]:
    # Through a table, so that thousands of long tuples share their int objects.
    dims = np.arange(n_dims).astype(object)[found.dims].tolist()
    vertices = found.vertices.tolist()
    columns = {
        "vertices": _tuples(vertices, found.vertex_indptr),
        "dims": _tuples(dims, found.dim_indptr),
        "quality": found.quality.tolist(),
        "density": found.density.tolist(),
    }
    # Field by field, which takes a third of the time of a frozen class's __init__.
    clusters = list(map(object.__new__, repeat(Cluster, len(found.quality))))
    for name, values in columns.items():
        deque(map(getattr(Cluster, name).__set__, clusters, values), 0)
    return clusters


def _tuples(items: list[int], indptr: np.ndarray) -> Iterator[tuple[int, ...]]:
    bounds = indptr.tolist()
    return map(tuple(items).__getitem__, map(slice, bounds, bounds[1:]))


def memberships_of(found: Found, n_vertices: int) -> sparse.csr_array:
    # scikit-learn's classifiers refuse 64-bit indices.
    parts = found.vertices.astype(np.int32), found.vertex_indptr.astype(np.int32)
    shape = n_vertices, len(found.quality)
    return sparse.csc_array((np.ones(len(found.vertices)), *parts), shape).tocsr()


def subspaces_of(clusters: list[Cluster], n_dims: int) -> np.ndarray:
    subspaces = np.zeros((len(clusters), n_dims), bool)
    owners = np.repeat(np.arange(len(clusters)), [len(cluster.dims) for cluster in clusters])
    subspaces[owners, np.fromiter(chain.from_iterable(own.dims for own in clusters), int)] = True
    return subspaces


def with_clusters(estimator: Any, chosen: Any, further: dict[str, tuple[int, ...]]) -> Any:
    """A copy with the chosen clusters, in every attribute that goes by cluster."""
    chosen, count = np.asarray(chosen), estimator.n_clusters_
    is_mask = chosen.dtype == bool and chosen.shape == (count,)
    is_list = chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not chosen.size)
    if not is_mask and not (
        is_list
        and set(chosen.tolist()) <= set(range(count))
        and len(set(chosen.tolist())) == len(chosen)
    ):
        raise ValueError(
            f"clusters must be {count} booleans, or distinct positions from 0 to {count - 1}."
        )
    places, twin = np.flatnonzero(chosen) if is_mask else chosen.astype(int), copy.copy(estimator)
    axes = {"clusters_": (0,), "memberships_": (1,), "p_values_": (0,)}
    if "_taken_from" in vars(estimator):
        whole, earlier = estimator._taken_from
    else:  # a copy, since the caller may fit this one again
        whole, earlier = copy.copy(estimator), np.arange(count)
        whole._findings = vars(estimator).setdefault("_findings", {})
    vars(twin).update(_taken_from=(whole, earlier[places]), _findings={})
    vars(twin).pop("subspaces_", None)
    for name, own in (axes | further).items():
        for axis in own if getattr(twin, name, None) is not None else ():
            value = getattr(twin, name)
            if isinstance(value, list):
                value = [value[place] for place in places]
            else:
                value = value[:, places] if axis else value[places]
            setattr(twin, name, value.sorted_indices() if sparse.issparse(value) else value)
    twin.n_clusters_, twin.labels_ = len(places), strongest(twin.memberships_)
    return twin
