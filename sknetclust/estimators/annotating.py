"""Putting a fit's memberships onto a networkx or igraph graph."""

from typing import Any

import numpy as np

from ..graph.foreign import vertex_names
from ..graph.kinds import is_igraph, is_networkx
from ..graph.messages import some_of
from ..graph.names import as_names, locate
from ..graph.ragged import unstacked


def annotate(estimator: Any, graph: Any, name: str) -> None:
    if not (is_networkx(graph) or is_igraph(graph)):
        raise TypeError(
            f"annotate takes a networkx or igraph graph, not a {type(graph).__name__}. For a "
            "table of the memberships, call to_frame()."
        )
    rows, memberships = _rows_of(graph, estimator.network_), estimator.memberships_.sorted_indices()
    lists = [own.tolist() for own in unstacked(memberships.indptr, memberships.indices)]
    columns = {
        name: estimator.labels_[rows].tolist(),
        f"{name}s": [lists[row] for row in rows],
    }
    for title, values in columns.items():
        if is_igraph(graph):
            graph.vs[title] = values
        else:
            for vertex, value in zip(graph, values, strict=True):
                graph.nodes[vertex][title] = value


def _rows_of(graph: Any, network: Any) -> np.ndarray:
    """The fitted vertex for each of the graph's."""
    names = vertex_names(graph)
    is_whole = (len(graph.vs) if is_igraph(graph) else len(graph)) == network.n_vertices
    if names is None and is_whole:
        return np.arange(network.n_vertices)
    names = np.arange(len(graph.vs)) if names is None else names
    rows = locate(names, network.names, "the fit")
    if (rows < 0).all():  # A fit of files has text for names.
        rows = locate(as_names(map(str, names)), network.names, "the fit")
    if (rows < 0).any():
        raise ValueError(
            f"The fit has no vertices called {some_of(names[rows < 0])}; it has "
            f"{some_of(network.names)}. Fit the graph itself, so that the names are the same."
        )
    return rows
