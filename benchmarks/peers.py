"""Other community methods, each with its defaults."""

import random

import igraph
import numpy as np
from scipy import sparse

RESOLUTIONS = 0.1, 0.3, 1, 3, 10  # among which Leiden is tuned


def as_igraph(matrix):
    upper = sparse.triu(matrix, 1).tocoo()
    graph = igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]).tolist())
    graph.es["weight"] = upper.data.tolist()
    return graph


def leiden(matrix, resolution=1, seed=0):
    random.seed(seed)
    return list(as_igraph(matrix).community_leiden("modularity", "weight", resolution))


def leiden_with_number(matrix, n_groups):
    """At the resolution that gives about this many groups with over 1% of the vertices."""
    low, high = 1e-3, 10
    for _ in range(12):
        groups = leiden(matrix, resolution := (low * high) ** 0.5)
        large = [group for group in groups if len(group) > matrix.shape[0] / 100]
        if len(large) == n_groups:
            break
        low, high = (resolution, high) if len(large) < n_groups else (low, resolution)
    return large


def infomap(matrix):
    random.seed(0)
    return list(as_igraph(matrix).community_infomap("weight"))
