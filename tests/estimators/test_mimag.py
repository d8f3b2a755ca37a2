from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Graph, MiMAG
from sknetclust.datasets import make_multilayer_graph
from sknetclust.metrics import e4sc_score
from tests.estimators.quasi_clique_plugin import PLUGIN_CASES, Plugin
from tests.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*found no clusters")


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, n_labels, share = rng.integers(6, 10), rng.choice([1, 1, 2, 4]), rng.uniform(0.35, 0.9)
    layers = []
    for _ in range(rng.integers(1, 5)):
        upper = np.triu(rng.integers(1, 1 + n_labels, (n, n)) * (rng.random((n, n)) < share), 1)
        layers.append(upper + upper.T)
    choices = {
        "width": [0, 1, 2],
        "min_density": [0.25, 0.4, 0.5, 0.5, 0.7, 1],
        "min_size": [2, 3, 4, 5],
        "min_layers": [1, 2],
        "edge_overlap": [0.1, 0.25, 0.25, 0.6, 1],
        "min_features": [0, 0, 1],
    }
    parameters = {name: values[rng.integers(len(values))] for name, values in choices.items()}
    return rng.integers(1, 4, (n, 3)), layers, {**parameters, "feature_width": 1}


def expected_clusters(X, layers, p, score=None, allows=lambda vertices: True):
    """The definition, by exhaustive enumeration in exact arithmetic."""
    valid = []
    for size in range(p["min_size"], len(X) + 1):
        for vertices in combinations(range(len(X)), size):
            edges, total = {}, 0
            for index, layer in enumerate(layers):
                own = {pair for pair in combinations(vertices, 2) if layer[pair]}
                density = Fraction(min(sum(v in pair for pair in own) for v in vertices), size - 1)
                if density >= Fraction(str(p["min_density"])) and nx.is_connected(
                    nx.Graph(list(own))
                ):
                    if np.ptp([layer[pair] for pair in own]) <= p["width"]:
                        edges[index], total = own, total + density
            n_features = (np.ptp(X[list(vertices)], axis=0) <= 1).sum()
            if (
                len(edges) >= p["min_layers"]
                and n_features >= p["min_features"]
                and allows(vertices)
            ):
                quality = score(vertices, edges, total / len(edges)) if score else size * total
                valid.append((-quality, vertices, edges))

    def is_redundant(own, other):
        shares = (Fraction(len(own[i] & other[i]), len(own[i])) for i in own.keys() & other.keys())
        return sum(shares) >= len(own) * Fraction(str(p["edge_overlap"]))

    kept = []
    for rank, vertices, edges in sorted(valid, key=lambda cluster: cluster[:2]):
        if not any(
            is_redundant(edges, other) or (rank == other_rank and is_redundant(other, edges))
            for other_rank, _, other in kept
        ):
            kept.append((rank, vertices, edges))
    return [(vertices, tuple(edges)) for _, vertices, edges in kept]


@pytest.mark.parametrize("first_seed", range(0, 200, 50))
@pytest.mark.oracle
def test_equals_exhaustive_enumeration_with_any_rules(first_seed):
    settings = [[], *(["default", f"-{name}"] for name in MiMAG.default_pruning), "default"]
    for seed in seeds(first_seed, first_seed + 50):
        X, layers, parameters = random_case(seed)
        expected = expected_clusters(X, layers, parameters)
        for pruning in settings:
            model = MiMAG(**parameters, pruning=pruning).fit(X, adjacency=layers)
            assert [(c.vertices, c.dims) for c in model.clusters_] == expected, (seed, pruning)
        if expected and seed % 5 == 0:
            admitted = model.transform(X, adjacency=layers)
            assert admitted.multiply(model.memberships_).sum() == model.memberships_.sum()
            agreed = np.ptp(X[list(expected[0][0])], axis=0) <= 1
            assert model.feature_subspaces_[0].tolist() == agreed.tolist()


@pytest.mark.parametrize(("chosen", "oracle"), PLUGIN_CASES)
@pytest.mark.oracle
def test_plugins_equal_exhaustive_enumeration(chosen, oracle):
    for seed in seeds(25):
        X, layers, parameters = random_case(seed)
        model = MiMAG(**parameters, plugins=[Plugin()], **chosen).fit(X, adjacency=layers)
        expected = expected_clusters(X, layers, parameters, **oracle)
        assert [(c.vertices, c.dims) for c in model.clusters_] == expected, seed


def test_finds_planted_clusters_and_names_their_layers():
    planted = make_multilayer_graph(300, random_state=0)
    layers = dict(zip("abcdefghij", planted.graph.layers.values(), strict=True))
    model = MiMAG(width=0.1, n_jobs=2).fit(layers)
    assert model.is_exact_
    assert e4sc_score(planted.truth, model) >= 0.98
    assert model.summary()["dims"][0] == ["abcdefghij"[dim] for dim in model.clusters_[0].dims]
    assert (model.predict([layer * 50 for layer in layers.values()]) == -1).all()


def clique(labels):
    pairs = list(combinations(range(4), 2))
    return pd.DataFrame(pairs, columns=["source", "target"]).assign(weight=labels)


def test_a_label_of_zero_is_an_edge_and_a_missing_one_agrees_with_nothing():
    model = MiMAG(width=0.1, min_size=3, min_layers=1, min_density=1)
    assert model.fit(Graph.from_edges(clique(0.0))).clusters_[0].vertices == (0, 1, 2, 3)
    model.fit(Graph.from_edges(clique([np.nan, 0, 0, 0, 0, 0])))
    assert [cluster.vertices for cluster in model.clusters_] == [(0, 2, 3)]


def test_doubtful_labels_are_reported():
    model, layer = MiMAG(min_size=3, min_layers=1), sparse.csr_array(1 - np.eye(4))
    with pytest.raises(ValueError, match="label"):
        model.fit(Graph.from_edges(pd.concat([clique(1.0), clique(2.0)])))
    layer[0, 1] = layer[1, 0] = 0
    with pytest.warns(UserWarning, match="zero in a matrix is not an edge"):
        model.fit([layer])
