"""Searching the whole graph as one, or its components apart on a Dask cluster."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...graph.arrays.ragged import stacked, starts_of
from ..agreement import take_rows
from ..budget import Budget
from ..dask_driver import are_even, balanced_batches, chosen_dask, merged
from ..dask_parts import spread
from ..strategies import Selection
from .problem import Model, sparse_rows
from .search import FoundWithLinks, Part, search

if TYPE_CHECKING:
    from ...graph import Network


def mine(
    name: str,
    network: "Network",
    types: np.ndarray,
    model: Model,
    selection: Selection,
    budget: Budget,
) -> FoundWithLinks:
    """Search a network within a budget. ``name`` is shown with the progress."""
    features = sparse_rows(network.features, network.n_vertices)
    whole = Part(np.arange(network.n_vertices, dtype=np.int32), network.adjacency, features, types)
    if not (dask := chosen_dask(budget)):
        return search(name, model, whole, selection, budget)
    from scipy.sparse.csgraph import connected_components

    component = connected_components(whole.adjacency, directed=False)[1]
    weights = 1 + np.diff(whole.adjacency.indptr)
    batches = balanced_batches(component, dask.n_workers, weights)
    if are_even(sizes := [int(weights[batch].sum()) for batch in batches], dask.n_workers):
        parts = map(partial(_restricted, whole), batches)
        each = spread(partial(search, name, model), parts, sizes, selection, budget, dask)
        return _merged(each, budget.max_clusters)
    found = search(name, model, whole, selection, budget, dask)
    if len(batches) > 1:
        found.stats.setdefault("n_parts", 1)
    return found


def _restricted(whole: Part, vertices: np.ndarray) -> Part:
    """The other vertices keep their numbers, which plugins see, but lose their edges and values."""
    n_before = np.searchsorted(vertices, np.arange(len(whole.types) + 1))
    features, rows = take_rows(whole.features, vertices), whole.adjacency[vertices]
    features.indptr = features.indptr[n_before]
    lists = np.ones(rows.nnz, bool), rows.indices, rows.indptr[n_before]
    adjacency = sparse.csr_array(lists, whole.adjacency.shape)
    return Part(vertices.astype(np.int32), adjacency, features, whole.types)


def _merged(parts: list[FoundWithLinks], max_clusters: int | None) -> FoundWithLinks:
    found, order = merged(parts, max_clusters)
    firsts = starts_of([len(part.quality) for part in parts])
    place = np.full(firsts[-1], -1)
    place[order] = np.arange(len(order))
    links = place[np.concatenate([p.links + at for p, at in zip(parts, firsts, strict=False)])]
    stores, places = zip(*(part.path_clusters for part in parts), strict=True)
    starts, store = stacked(stores)
    shifted = [own + start for own, start in zip(places, starts, strict=False)]
    path_clusters = store, np.concatenate(shifted)
    return FoundWithLinks(
        **vars(found), links=links[(links >= 0).all(axis=1)], path_clusters=path_clusters
    )
