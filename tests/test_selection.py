"""Grids that come from the data, and the choice among their candidates."""

import itertools
import warnings

import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import RandomizedSearchCV

from benchmarks import planted as made
from benchmarks.selection import rescaled
from sknetclust import DBCSC, HSC, GAMer, Graph, MiMAG, MixedGraphSeeds, datasets
from sknetclust.base import Cluster, Found, GraphClusterer
from sknetclust.metrics import e4sc_score, f1_score
from sknetclust.mining.control import Control
from sknetclust.model_selection import WholeGraph, parameter_grid, regions, select_parameters
from sknetclust.model_selection.climbing import climb
from sknetclust.model_selection.objective import predictable_edges

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(no cluster|cut short|near-copies)"),
]


@pytest.mark.parametrize(
    ("own", "planted"),
    [
        (GAMer(width=0.1, min_size=10), datasets.make_attributed_graph(8, random_state=0)),
        (DBCSC(eps=0.001), datasets.make_density_graph(10, random_state=0)),
        (HSC(eps=0.001), datasets.make_heterogeneous_graph(8, random_state=0)),
        (MiMAG(width=0.1), datasets.make_multilayer_graph(10, random_state=0)),
    ],
    ids=["GAMer", "DBCSC", "HSC", "MiMAG"],
)
def test_selection_is_as_good_as_the_generators_parameters(own, planted):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "The features say nothing")
        chosen = select_parameters(type(own)(), rescaled(planted))
    assert (
        e4sc_score(planted.truth, chosen)
        >= e4sc_score(planted.truth, own.fit(planted.graph)) - 0.05
    )
    assert all(cluster.dims for cluster in chosen.clusters_)


def test_selection_on_objects_by_properties():
    labels = np.repeat(range(6), 10)
    X = (labels[:, None] == labels) ^ (np.random.default_rng(0).random((60, 60)) < 0.06)
    assert f1_score(labels, select_parameters(MixedGraphSeeds(), X)) >= 0.98


def test_the_table_the_progress_and_the_threads(capsys):
    graph = datasets.make_density_graph(4, random_state=0).graph
    alone = select_parameters(DBCSC(verbose=1), graph, fixed=["n_hops"])
    table = alone.selection_
    assert "candidates" in capsys.readouterr().err and 15 < len(table) < 130
    assert table["score"][0] == table["score"].max() and table["eps"][0] == alone.eps
    assert "n_hops" not in table and table["n_clusters"][0] == alone.n_clusters_
    assert select_parameters(DBCSC(), graph, ["n_hops"], n_jobs=2).selection_.equals(table)
    assert not hasattr(alone.fit(graph), "selection_")


def test_idle_features_are_kept_and_reported():
    planted = datasets.make_attributed_graph(6, random_state=0)
    graph = Graph(planted.adjacency, features=np.random.default_rng(0).permutation(planted.X))
    with pytest.warns(UserWarning, match="features say nothing"):
        chosen = select_parameters(GAMer(), graph, ["min_density", "min_size", "vertex_overlap"])
    assert chosen.n_clusters_ and all(cluster.dims for cluster in chosen.clusters_)


def test_grids_follow_the_data_and_leave_what_is_set():
    tight = datasets.make_density_graph(10, random_state=0).graph
    (grid,) = parameter_grid(DBCSC(), tight)
    assert float(grid["eps"][0][:-1]) <= 2 and "missing_values" not in grid
    assert "eps" not in parameter_grid(DBCSC(eps=0.1), tight)[0]
    words = Graph(1 - np.eye(60), features=np.random.default_rng(0).random((60, 30)) < 0.1)
    grids = parameter_grid(DBCSC(), words)
    assert [grid["missing_values"] for grid in grids] == [[0], [None]]
    assert max(grids[0]["min_samples"]) >= 50
    assert "missing_values" not in parameter_grid(GAMer(missing_values=0), words)[0]
    scoring = lambda model, *_: model.n_clusters_  # noqa: E731
    search = RandomizedSearchCV(DBCSC(), parameter_grid(DBCSC(), tight), n_iter=2, scoring=scoring)
    assert search.set_params(cv=WholeGraph(), error_score="raise").fit(tight).best_score_ >= 0


def reviews():
    """Three tastes, each with 60 users who rate 4 of its 8 films. Each film has one studio."""
    random = np.random.default_rng(0)
    edges = [(u, 180 + 8 * (u // 60) + f) for u in range(180) for f in random.permutation(8)[:4]]
    edges += [(180 + film, 204 + film // 2) for film in range(24)]
    types = ["user"] * 180 + ["film"] * 24 + ["studio"] * 12
    X = np.r_[np.repeat(range(3), 60), np.repeat(range(3), 8), np.zeros(12)][:, None]
    return Graph.from_edges(edges, X + 1.0, vertex_types=types)


def test_hsc_gets_ranges_by_type_and_is_selected_by_edges():
    graph = reviews()
    sizes = parameter_grid(HSC(), graph)[0]["min_samples"]
    assert max(own["user"] for own in sizes) >= 55 and max(own["film"] for own in sizes) <= 8
    assert len(predictable_edges(HSC().read_quietly(graph))) == 720
    chosen = select_parameters(HSC(), graph, scoring="edges")
    assert 0.6 < chosen.selection_["score"][0] < 0.95 and chosen.network_.adjacency.nnz == 2 * 744
    with pytest.raises(ValueError, match="scoring"):
        select_parameters(HSC(), graph, scoring="edge")


def largest(model):
    return model.memberships_.sum(axis=0).max()


def test_the_rule_against_giants_does_not_overrule_a_users_score():
    blocks, labels = made.blocks(random := np.random.default_rng(0), [120, 20, 20, 20, 20], 10, 0)
    graph = Graph(blocks, features=random.normal(labels[:, None] * [1, 1], 0.1))
    chosen = select_parameters(DBCSC(), graph, scoring=largest)
    assert largest(chosen) == chosen.selection_["score"].max() == 120


@pytest.mark.parametrize("sign", [1, -1], ids=["everything", "single vertices"])
def test_no_score_picks_a_result_that_says_nothing(sign, monkeypatch):
    blocks, labels = made.blocks(np.random.default_rng(0), [20] * 5, 12, 0.2)
    graph = Graph(blocks, features=(labels + np.arange(100) / 1e4)[:, None])
    grid = {"eps": [0, 0.1, 10], "min_samples": [1]}
    monkeypatch.setattr(DBCSC, "parameter_grid", lambda *_: [grid])
    with pytest.warns(UserWarning, match="passed over because it says nothing"):
        chosen = select_parameters(DBCSC(), graph, scoring=lambda model: sign * largest(model))
    assert chosen.eps == 0.1 and f1_score(labels, chosen) == 1


def test_hsc_selected_by_edges_predicts_reviews():
    adjacency, X, types = made.reviews(np.random.default_rng(1), 3, 40, 15, 8, 0.1)
    chosen = select_parameters(
        HSC(), Graph(adjacency, features=X, vertex_types=types), scoring="edges"
    )
    assert chosen.selection_["score"][0] == chosen.selection_["score"].max() > 0.6


def test_mimag_learns_that_values_are_weights():
    planted, random = datasets.make_multilayer_graph(8, random_state=0), np.random.default_rng(0)
    halves = [
        np.triu((layer.toarray() > 0) * random.random(layer.shape))
        for layer in planted.graph.layers.values()
    ]
    chosen = select_parameters(MiMAG(), [half + half.T for half in halves])
    assert chosen.edge_labels == "ignore" and f1_score(planted.truth, chosen) > 0.9


def test_a_large_graph_is_tried_on_a_region_of_whole_groups(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_EDGES", 600)
    planted = datasets.make_attributed_graph(40, overlap=0, random_state=0)
    region = set(regions.region_of(GAMer().read_quietly(planted.graph), Control()).tolist())
    inside = [len(region & set(vertices)) / len(vertices) for vertices, _ in planted.truth]
    assert 4 <= sum(inside) <= 14 and sum(0.2 < share < 0.8 for share in inside) <= 1
    chosen = select_parameters(clone(GAMer(width=0.1)), planted.graph)
    assert chosen.selection_["n_clusters"][0] < 20 and e4sc_score(planted.truth, chosen) > 0.95


@pytest.mark.parametrize("seed", range(10))
def test_climbing_finds_the_peak_of_a_hill_from_a_few_points(seed):
    peak = np.random.default_rng(seed).integers(0, 6, 4).tolist()
    by_type = [{"a": a, "b": b} for a, b in itertools.product(range(6), repeat=2)]
    search, scores, seen = climb({"x": range(6), "y": range(6), "z": by_type}), None, []
    with pytest.raises(StopIteration):
        while True:
            points = [[c["x"], c["y"], c["z"]["a"], c["z"]["b"]] for c in search.send(scores)]
            scores, seen = [-(np.subtract(each, peak) ** 2).sum() for each in points], seen + points
    assert peak in seen and len(seen) == len(set(map(tuple, seen))) < 70


class Spreading(GraphClusterer):
    """More cliques with a higher reach. Beyond 45 it adds one that spreads."""

    def __init__(self, reach=1):
        self.reach = reach

    def parameter_grid(self, graph=None, fixed=()):
        return [{"reach": list(range(1, 61))}]

    def find_clusters(self, network, selection, budget):
        graph, n = nx.from_scipy_sparse_array(network.adjacency), network.n_vertices
        groups = [own for own in nx.find_cliques(graph) if len(own) > 2]
        groups = groups[: len(groups) * self.reach // 60]
        groups += [range(n if n == 3000 else n // 5)] * (self.reach > 45)
        return Found.from_clusters(Cluster(own, (), len(own), 1) for own in groups)


def test_the_climb_goes_on_when_its_peak_spreads_over_the_whole_graph(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_EDGES", 2000)
    assert select_parameters(Spreading(), nx.ring_of_cliques(600, 5)).reach == 45
