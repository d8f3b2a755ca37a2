"""What a fit keeps is its own: the caller may go on changing the inputs."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Graph
from sknetclust.graph import build_network

TABLES = [np.array, pd.DataFrame, sparse.csr_array, sparse.csc_matrix, sparse.coo_array]


def spoil(given):
    if sparse.issparse(given):
        for part in ("data", "indices", "indptr", "row", "col"):
            getattr(given, part, np.empty(0))[:] = 0
    elif isinstance(given, pd.DataFrame):
        given.iloc[:, :] = 0
    else:
        given[:] = 0


@pytest.mark.parametrize("dtype", [np.float64, np.int32])
@pytest.mark.parametrize("kind", TABLES)
def test_the_network_outlives_changes_to_its_input(kind, dtype):
    X = kind(np.arange(1, 5, dtype=dtype).reshape(4, 1))
    adjacency, types = kind(1 - np.eye(4, dtype=dtype)), np.arange(4, dtype=np.int32)
    kept = [
        build_network(X, adjacency, types),
        build_network({0: X}, [adjacency, adjacency]),
        Graph(adjacency, features=X, vertex_types=types),
    ]
    before = pickle.dumps(kept)
    for given in X, adjacency, types:
        spoil(given)
    assert pickle.dumps(kept) == before


def test_the_network_outlives_changes_to_a_graph_object():
    graph, vectors = nx.path_graph(3), np.ones((3, 2))
    nx.set_node_attributes(graph, dict(enumerate(vectors)), "pos")
    network = build_network(None, graph)
    vectors[:] = 0
    graph.clear()
    assert network.features.values.all() and network.adjacency.nnz == 4


def test_what_a_graph_holds_is_not_copied_again():
    graph = Graph(1 - np.eye(4), features=np.ones((4, 2)))
    network = build_network(None, graph)
    assert np.shares_memory(network.features.values, graph.features)
    assert np.shares_memory(network.layers[0].indices, graph.layers[0].indices)
