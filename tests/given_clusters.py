"""Fitted estimators with clusters that a test dictates, for writers, reports and plots."""

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator

from sknetclust import Cluster, Graph
from sknetclust.graph import build_network


class Given(BaseEstimator):
    def __init__(self, missing_values=np.nan):
        self.missing_values = missing_values

    def fit(self, graph, clusters, links=None, is_exact=True):
        self.network_, self.is_exact_ = build_network(None, graph), is_exact
        self.clusters_ = [
            Cluster(tuple(sorted(vertices)), tuple(dims), (len(clusters) - index) / 3, 0.5)
            for index, (vertices, dims) in enumerate(clusters)
        ]
        if links is not None:
            upper = sparse.coo_array(([1] * len(links), np.transpose(links)), (len(clusters),) * 2)
            self.links_, self.has_links = (upper + upper.T).tocsr(), True
        return self


class GivenLayers(Given):
    dim_kind = "layer"


def two_groups(names=("ann", "bob", "cy", "di", "ed", "flo", "gus"), dims=("age", "town"), **fit):
    """A triangle and a square that share the third vertex. The last vertex is in neither."""
    pairs = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (2, 5), (5, 6)]
    columns = [30, 31, 32, 50, 60, 70, 80], ["Oslo", "Bonn", "Rome", "Rome", "Rome", "Rome", None]
    features = pd.DataFrame(dict(zip(dims, columns, strict=True)), pd.Index(names, dtype=object))
    graph = Graph.from_edges([(names[u], names[v]) for u, v in pairs], features)
    return Given().fit(graph, [((0, 1, 2), (0,)), ((2, 3, 4, 5), (1,))], **fit)


def many_groups(n_clusters):
    """A path, cut into clusters of 4 vertices that share their ends. The last has 7."""
    n = 3 * n_clusters + 4
    names = [f"v{i}" for i in range(n)]
    features = pd.DataFrame(np.random.default_rng(0).random((n, 3)), names, ["x", "y", "z"])
    graph = Graph.from_edges(list(zip(names, names[1:], strict=False)), features)
    clusters = [(range(3 * i, 3 * i + 4), [i % 3]) for i in range(n_clusters - 1)]
    return Given().fit(graph, [*clusters, (range(n - 7, n), [0, 1])])
