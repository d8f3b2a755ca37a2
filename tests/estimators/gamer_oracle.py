"""GAMer's definition by exhaustive enumeration, in exact arithmetic, apart from the search."""

from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np


def random_case(seed):
    """Integer features (so that ties abound), a graph, and parameters."""
    rng = np.random.default_rng(seed)
    n, n_dims = rng.integers(6, 11), rng.integers(1, 6)
    X = rng.integers(0, rng.integers(2, 6), (n, n_dims)).astype(float)
    X[rng.random(X.shape) < rng.choice([0, 0.1])] = np.nan
    upper = np.triu(rng.random((n, n)) < rng.uniform(0.3, 0.9), 1)
    choices = {
        "width": [0, 1, 2],
        "min_density": [0.2, 0.3, 0.4, 0.5, 0.5, 0.6, 0.75, 1],
        "min_size": [2, 3, 4, 5],
        "min_dims": [0, 1, 1, 2],
        "vertex_overlap": [0, 0.3, 0.5, 0.5, 0.8, 1],
        "dim_overlap": [0, 0.01, 0.5, 0.5, 1],
        "density_exponent": [0, 1, 1, 2],
        "size_exponent": [0, 1, 1, 2],
        "dims_exponent": [0, 1, 1, 3],
        "ties": ["keep", "first"],
    }
    parameters = {name: values[rng.integers(len(values))] for name, values in choices.items()}
    return X, (upper | upper.T).astype(int), parameters


def valid_clusters(X, adjacency, p):
    graph, rows = nx.from_numpy_array(adjacency), adjacency.tolist()
    for size in range(p["min_size"], len(X) + 1):
        for vertices in combinations(range(len(X)), size):
            degree = min(sum(rows[u][v] for v in vertices) for u in vertices)
            density = Fraction(degree, size - 1)
            if density >= Fraction(str(p["min_density"])):
                dims = tuple(
                    np.flatnonzero(np.ptp(X[list(vertices)], axis=0) <= p["width"]).tolist()
                )
                if len(dims) >= p["min_dims"] and nx.is_connected(graph.subgraph(vertices)):
                    yield vertices, dims, density


def expected_clusters(X, adjacency, p, score=None, allows=lambda vertices: True):
    def twofold(vertices, dims, density):
        factors = density ** p["density_exponent"], len(vertices) ** p["size_exponent"]
        return factors[0] * factors[1] * len(dims) ** p["dims_exponent"]

    ranked = sorted(
        (-(score or twofold)(vertices, dims, density), vertices, dims)
        for vertices, dims, density in valid_clusters(X, adjacency, p)
        if allows(vertices)
    )
    vertex_share, dim_share = Fraction(str(p["vertex_overlap"])), Fraction(str(p["dim_overlap"]))
    kept = []
    for rank, vertices, dims in ranked:
        n_vertices, n_dims = max(1, vertex_share * len(vertices)), dim_share * len(dims)
        if not any(
            (other_rank < rank or p["ties"] == "first")
            and len(set(vertices) & set(others)) >= n_vertices
            and len(set(dims) & set(other_dims)) >= n_dims
            for other_rank, others, other_dims in kept
        ):
            kept.append((rank, vertices, dims))
    return [(vertices, dims) for _, vertices, dims in kept]
