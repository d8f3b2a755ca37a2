"""The graph with its clusters as GraphML or GEXF, for Gephi and Cytoscape."""

import io
from collections.abc import Sequence
from itertools import count
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from ...explaining.view import ResultView
from ...graph.arrays.layers import stored
from ...graph.core.messages import as_text
from ..formats.xml import escape

_MOST_CLUSTER_COLUMNS = 50
_OWN_COLUMNS = ("label", "cluster", "clusters", "n_clusters", "vertex_type")
_OF_GEXF = ("id", "pid", "start", "end", "viz", "parents", "spells", "slices", "key")


def graph_file(view: ResultView, ending: str) -> bytes:
    content, is_gexf = io.BytesIO(), ending == ".gexf"
    write = nx.write_gexf if is_gexf else nx.write_graphml_xml
    write(_as_networkx(view, _OWN_COLUMNS + _OF_GEXF * is_gexf), content)
    return content.getvalue()


def _as_networkx(view: ResultView, reserved: tuple[str, ...]) -> nx.Graph:
    network = view.network
    names = _distinct(view.names)
    memberships: list[list[int]] = [[] for _ in names]
    for index, cluster in enumerate(view.clusters):
        for vertex in cluster.vertices:
            memberships[vertex].append(index)
    has_layers = len(network.layers) > 1
    kinds = (nx.DiGraph, nx.MultiDiGraph) if network.arcs else (nx.Graph, nx.MultiGraph)
    graph, layers = kinds[has_layers](), stored(network.arcs or network.layers)
    flagged = range(min(len(view.clusters), _MOST_CLUSTER_COLUMNS))
    labels = getattr(view.estimator, "labels_", [own[0] if own else -1 for own in memberships])
    captions = names if network.captions is None else list(map(escape, network.display_names))
    for name, caption, own, best in zip(
        names, captions, memberships, map(int, labels), strict=True
    ):
        flags = {f"in_cluster_{index}": index in own for index in flagged}
        listed = " ".join(map(str, own))
        graph.add_node(
            name, label=caption, cluster=best, clusters=listed, n_clusters=len(own), **flags
        )
    if network.vertex_types is not None:
        types = _distinct(network.type_names)
        for name, code in zip(names, network.vertex_types, strict=True):
            graph.nodes[name]["vertex_type"] = types[code]
    if network.features is not None and view.kind != "property":
        _add_features(graph, names, network.given_features, reserved)
    edge_ids = count()
    for layer, title in zip(layers, _distinct(network.layer_names), strict=True):
        entries = sparse.coo_array(layer)
        for u, v, label in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
            if u < v or network.arcs:
                values: dict[str, Any] = {"weight": label}
                if network.label_categories:
                    values = (
                        {"label": network.label_categories[int(label) - 1]}
                        if label == label
                        else {}
                    )
                if has_layers:  # networkx writes the key as the edge's id, which must be unique.
                    values.update(layer=title, key=f"e{next(edge_ids)}")
                graph.add_edge(names[u], names[v], **values)
    return graph


def _distinct(names: Sequence[Any]) -> list[str]:
    """The names as text in which they all differ, as 1 and "1" would not."""
    for spell in (str, repr):
        texts = [escape(as_text(name, spell)) for name in names]
        if len(set(texts)) == len(texts):
            return texts
    return [f"{text} ({place})" for place, text in enumerate(texts)]


def _add_features(
    graph: nx.Graph, names: list[str], features: Any, reserved: tuple[str, ...]
) -> None:
    """Sparse features give only what they store."""
    titles = _distinct(features.names)
    for dim, title in enumerate(titles):
        if title in reserved or title.startswith("in_cluster_"):
            titles[dim] = f"feature {title}"
    if features.is_sparse:
        stored = features.values.tocoo()
        rows, dims, values = stored.row, stored.col, stored.data
    else:
        rows, dims = np.nonzero(~np.isnan(features.values))
        values = features.values[rows, dims]
    for row, dim, value in zip(rows.tolist(), dims.tolist(), values.tolist(), strict=True):
        if not np.isnan(value):
            if origin := features.origin(dim):
                value = origin + (value if features.rounding[dim] else int(value))
            categories = features.categories.get(dim)
            text = None if categories is None else escape(as_text(categories[int(value)]))
            graph.nodes[names[row]][titles[dim]] = value if text is None else text
