from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from sknetclust.datasets import make_attributed_graph, make_multilayer_graph
from sknetclust.metrics import edge_prediction_accuracy, hold_out_edges, sample_non_edges


class Given(BaseEstimator):
    def fit(self, links=None):
        self.memberships_ = sparse.csr_array(np.eye(4)[[0, 0, 1, 2, 3], :3])
        if links is not None:
            self.links_ = sparse.csr_array(links)
        return self


def test_shared_and_linked_clusters_predict():
    edges, non_edges = [[0, 1], [2, 0], [0, 3], [3, 4]], [[1, 2], [2, 3]]
    assert edge_prediction_accuracy(Given().fit(), edges, non_edges) == (0.25, 1)
    linked = Given().fit(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))
    assert edge_prediction_accuracy(linked, edges, non_edges) == (0.5, 0.5)
    assert edge_prediction_accuracy(linked, edges, []).non_edges == 1


def test_errors_name_the_cause():
    with pytest.raises(NotFittedError):
        edge_prediction_accuracy(Given(), [[0, 1]], [])
    with pytest.raises(ValueError, match="non_edges must hold indices from 0 to 4"):
        edge_prediction_accuracy(Given().fit(), [[0, 1]], [[0, 5]])
    with pytest.raises(ValueError, match="integer vertex indices"):
        edge_prediction_accuracy(Given().fit(), [["a", "b"]], [])


def test_non_edges_are_uniform_and_keep_the_mix_of_types():
    types = np.array(list("aaabbb"))
    dense = np.zeros((6, 6))
    dense[[0, 0, 1], [1, 3, 4]] = 1
    edges = [[0, 1]] * 2000 + [[3, 0]] * 7000
    pairs = sample_non_edges(
        sparse.csr_array(dense + dense.T), edges, vertex_types=types, random_state=0
    )
    counts = Counter(map(tuple, pairs.tolist()))
    free = {(u, v) for u in range(3) for v in range(u + 1, 6) if not dense[u, v]}
    assert set(counts) == free
    assert counts[0, 2] + counts[1, 2] == 2000
    assert all(850 < count < 1150 for count in counts.values())


def test_a_complete_graph_has_no_non_edges():
    assert sample_non_edges(sparse.csr_array(1 - np.eye(3)), [[0, 1]]).shape == (0, 2)


@pytest.mark.parametrize("make", [make_attributed_graph, make_multilayer_graph])
def test_held_out_edges_leave_every_layer(make):
    graph = make(5, random_state=0).graph
    rest, edges, non_edges = hold_out_edges(graph, 0.1, random_state=1)
    assert len(edges) == len(non_edges) == np.ceil(0.1 * graph.n_edges)
    assert sorted([*rest.edges.tolist(), *edges.tolist()]) == sorted(graph.edges.tolist())
    assert not graph.adjacency[tuple(non_edges.T)].any()
    assert len(rest.layers) == len(graph.layers)
    assert np.array_equal(rest.features, graph.features)
    assert np.array_equal(hold_out_edges(graph, 0.1, random_state=1).non_edges, non_edges)


@pytest.mark.parametrize("test_size", [0, 1.0, -1, np.nan, True, 10**6, "half"])
def test_a_bad_test_size_is_named(test_size):
    with pytest.raises(ValueError, match="test_size"):
        hold_out_edges(1 - np.eye(4), test_size)
