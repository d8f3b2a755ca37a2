"""How well groups fit a graph's edges, without a known answer."""

from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import ClusteringLike, GraphLike
from ..graph import Graph, Network, build_network
from ..graph.arrays.layers import stored, summed
from ..graph.core.adjacency import read_structure
from ..graph.groups.forms import memberships_in
from ..graph.groups.resolver import Vertices
from ..graph.objects.kinds import is_igraph


def modularity_score(graph: GraphLike, found: ClusteringLike, *, resolution: float = 1) -> float:
    """The share of the weight that lies within groups, less what the degrees predict.

    Layers are added up, loops are ignored, and arcs count as Leicht and Newman (2008) count them. A
    vertex in several groups is shared equally among them, and one in none is a group of its own.

    Parameters
    ----------
    graph : matrix, graph, or list or dict of layers
    found : fitted estimator, labels, lists of members, or any other form of groups
    resolution : float, default=1
        How much the prediction counts.

    Returns
    -------
    float
        Higher is better, and 1 is the limit.

    Examples
    --------
    >>> import networkx as nx
    >>> round(modularity_score(nx.barbell_graph(3, 0), [0, 0, 0, 1, 1, 1]), 3)
    0.357
    """
    network, weights = _weights(graph, "arcs")
    members = _memberships(found, network, graph)
    counts, total = members.sum(axis=1), weights.sum()
    shares = sparse.csr_array(members / counts.clip(1)[:, None])
    sent, received = weights.sum(axis=1), weights.sum(axis=0)
    expected = (sent @ shares) @ (received @ shares) + (sent * received)[counts == 0].sum()
    return float(((weights @ shares) * shares).sum() / total - resolution * expected / total**2)


def conductance(graph: GraphLike, found: ClusteringLike) -> np.ndarray:
    """For each group, the weight that leaves it, over its members' or the others' if that is less.

    Layers are added up, and direction and loops are ignored.

    Parameters
    ----------
    graph : matrix, graph, or list or dict of layers
    found : fitted estimator, labels, lists of members, or any other form of groups

    Returns
    -------
    ndarray of shape (n_clusters,)
        From 0 to 1, and lower is better. NaN if the members or the others have no edges. Groups
        that are given as labels come in the order in which those first appear.
    """
    network, weights = _weights(graph, "layers")
    members = _memberships(found, network, graph)
    volumes = weights.sum(axis=1) @ members
    cuts = volumes - ((weights @ members) * members).sum(axis=0)
    smaller = np.minimum(volumes, weights.sum() - volumes)
    return np.where(smaller > 1e-12 * weights.sum(), cuts.clip(0) / smaller.clip(1e-300), np.nan)


def _memberships(found: Any, network: Network, graph: Any) -> sparse.csr_array:
    may_count = is_igraph(graph) or network.names.dtype == object
    return memberships_in(found, Vertices.of(network), "`found`", may_count, is_sorted=False)[1]


def _weights(graph: Any, form: str) -> tuple[Network, sparse.csr_array]:
    # The features play no part, so only the edges are read.
    bare = Graph(read_structure(graph))
    network = build_network(None, bare, interprets=True)
    layers = stored(getattr(network, form) or network.layers)
    values = [np.ones(own.nnz) if network.label_categories else own.data for own in layers]
    weights = summed(layers, values)
    if not (weights.data >= 0).all() or not weights.sum():
        raise ValueError(
            "This score needs edges, and weights that are neither negative nor missing. Pass "
            "Graph(graph).keep_edges(min_weight=0), or Graph(graph, weight=False)."
        )
    return network, weights
