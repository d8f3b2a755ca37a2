"""The label-free recipe beside graph-only methods: ``python -m benchmarks.quality``."""

import random
import warnings
from collections import defaultdict
from itertools import combinations

import igraph
import networkx as nx
import numpy as np

from sknetclust import GAMer, Graph, MiMAG
from sknetclust.metrics import f1_score
from sknetclust.model_selection import consolidate, select_parameters

from .data import load
from .measure import markdown_table, timed


def percolation(graph, k):
    """Communities of k-cliques that share k - 1 vertices."""
    cliques, joined = graph.cliques(k, k), nx.utils.UnionFind()
    for clique in cliques:
        joined.union(*combinations(sorted(clique), k - 1))
    groups = defaultdict(set)
    for clique in cliques:
        groups[joined[tuple(sorted(clique)[:-1])]].update(clique)
    return groups.values()


def row(name):
    data = load(name)
    truth = [set(group[0] if isinstance(group, tuple) else group) for group in data.truth]

    def score(groups):
        return f1_score(truth, [set(group) for group in groups if len(group) >= 3])

    if data.X is None:
        model, graph = MiMAG(), Graph(data.layers)
    else:
        is_keywords = not isinstance(data.X, np.ndarray)
        model = GAMer(missing_values=0 if is_keywords else np.nan)
        graph = Graph(data.adjacency, features=data.X)
    model, seconds, _ = timed(lambda: select_parameters(model, graph))
    ours = score(cluster.vertices for cluster in model.clusters_), score(consolidate(model))
    random.seed(0)
    peer = igraph.Graph(graph.n_vertices, graph.edges.tolist())
    peers = peer.community_leiden("modularity"), peer.community_infomap(), percolation(peer, 3)
    return name, seconds, *ours, *map(score, peers)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    names = "yeast_collins", "facebook_ego348", "cora", "aucs", "planted_15"
    header = (
        "data",
        "seconds",
        "selected",
        "consolidated",
        "Leiden",
        "Infomap",
        "3-clique percolation",
    )
    print(markdown_table(header, map(row, names)))
