"""Modularity and conductance beside networkx."""

import networkx as nx
import numpy as np
import pytest

from sknetclust import describe
from sknetclust.metrics import conductance, modularity_score


def drawn(seed, is_directed):
    random = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(30, 0.2, seed, is_directed)
    nx.set_edge_attributes(graph, {edge: random.random() for edge in graph.edges}, "weight")
    names = [f"v{own}" for own in range(30)] if seed % 2 else random.permutation(30).tolist()
    labels = np.r_[range(4), random.integers(4, size=26)]
    groups = [{names[at] for at in np.flatnonzero(labels == own)} for own in range(4)]
    return nx.relabel_nodes(graph, dict(enumerate(names))), labels, groups


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_modularity(seed, is_directed):
    graph, labels, groups = drawn(seed, is_directed)
    expected = nx.community.modularity(graph, groups, resolution=1 + seed / 4)
    for found in labels, groups, describe(graph, groups):
        assert modularity_score(graph, found, resolution=1 + seed / 4) == pytest.approx(expected)
    alone = groups[1:] + [{vertex} for vertex in groups[0]]
    assert modularity_score(graph, groups[1:]) == pytest.approx(
        nx.community.modularity(graph, alone)
    )


@pytest.mark.parametrize("seed", range(6))
def test_conductance(seed):
    graph, labels, groups = drawn(seed, False)
    groups.append(groups[0] | groups[1] | groups[2])
    expected = [nx.conductance(graph, own, weight="weight") for own in groups]
    assert conductance(graph, groups) == pytest.approx(expected)
    assert conductance(graph, labels) == pytest.approx(expected[:4])
    assert np.isnan(conductance(graph, [set(graph)])[0])


def test_a_shared_vertex_counts_half_for_each_group():
    bow_tie = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)])
    assert modularity_score(bow_tie, [{0, 1, 2}, {2, 3, 4}]) == pytest.approx(4 / 6 - 1 / 2)


@pytest.mark.filterwarnings("ignore")
def test_bad_input():
    for graph, found, cause in [
        (nx.path_graph(3), [0, 1], "2 labels, but the graph has 3"),
        (nx.path_graph(3), [{0, 7}], "graph lacks"),
        (np.eye(2) - 1, [0, 1], "negative"),
        (nx.empty_graph(2), [0, 1], "needs edges"),
    ]:
        with pytest.raises(ValueError, match=cause):
            modularity_score(graph, found)
