import json
from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from benchmarks.data import load
from sknetclust import GAMer, IncompleteSearchWarning
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score
from tests.estimators.gamer_oracle import expected_clusters, random_case
from tests.estimators.quasi_clique_plugin import PLUGIN_CASES, Plugin
from tests.seeds import seeds
from tests.shared_data import shared_path

pytestmark = pytest.mark.filterwarnings("ignore:.*(found no clusters|missing_values=0)")

RUNS = ["rwth_dblp", "rwth_dfb", "rwth_dfb_wide", "rwth_arxiv", "rwth_imdb", "disney"]
RUNS += ["yeast_strict", "yeast_loose", "planted_15"]


def pairs(model):
    return [(cluster.vertices, cluster.dims) for cluster in model.clusters_]


def found(X, adjacency, parameters, **more):
    model = GAMer(**parameters, **more).fit(X, adjacency=adjacency)
    assert model.is_exact_
    return pairs(model)


@pytest.mark.parametrize("first_seed", range(0, 400, 50))
@pytest.mark.oracle
def test_equals_exhaustive_enumeration_with_any_rules(first_seed):
    settings = ["default", [], ["default", "superset_collection"], GAMer.default_pruning[::-1]]
    settings += [["default", f"-{name}"] for name in GAMer.default_pruning]
    for seed in seeds(first_seed, first_seed + 50):
        X, adjacency, parameters = random_case(seed)
        expected = expected_clusters(X, adjacency, parameters)
        for pruning in settings[:2] + settings[2 + seed % 2 :: 2]:
            assert found(X, adjacency, parameters, pruning=pruning) == expected, (seed, pruning)
        assert found(sparse.csr_array(X), adjacency, parameters) == expected, seed
        assert found(X, adjacency, parameters, max_clusters=2) == expected[:2], seed
        expected = expected_clusters(np.where(X == 0, np.nan, X), adjacency, parameters)
        assert found(sparse.csr_array(X), adjacency, parameters, missing_values=0) == expected, seed


@pytest.mark.parametrize(("chosen", "oracle"), PLUGIN_CASES)
@pytest.mark.oracle
def test_plugins_equal_exhaustive_enumeration(chosen, oracle):
    for seed in seeds(40):
        X, adjacency, parameters = random_case(seed)
        expected = expected_clusters(X, adjacency, parameters, **oracle)
        assert found(X, adjacency, parameters, plugins=[Plugin()], **chosen) == expected, seed


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.oracle
def test_neighbourhoods_of_many_words(seed):
    """A hub without values brings 40 small graphs within two hops of each other."""
    parameters = {**random_case(seed)[2], "min_dims": 1, "min_density": 0.5, "width": 2}
    parameters.update(min_size=4, vertex_overlap=0.5)
    cases = [random_case(seed * 40 + index) for index in range(40)]
    blocks = [np.resize(X.T, (3, len(X))).T for X, *_ in cases]
    graph = sparse.block_diag(
        [adjacency for _, adjacency, _ in cases] + [sparse.coo_array((1, 1))]
    ).toarray()
    graph[-1, :-1] = graph[:-1, -1] = 1
    expected, first = [], 0
    for X, (_, adjacency, _) in zip(blocks, cases, strict=True):
        for vertices, dims in expected_clusters(X, adjacency, parameters):
            expected.append((tuple(first + vertex for vertex in vertices), dims))
        first += len(X)
    X, rules = np.vstack([*blocks, [np.nan] * 3]), ["default", "-initial_filter"]
    assert sorted(found(X, graph, parameters, pruning=rules)) == sorted(expected) != []


@pytest.mark.oracle
def test_hundreds_of_dimensions():
    for seed in seeds(10):
        _, adjacency, parameters = random_case(seed)
        X = np.random.default_rng(seed).integers(0, 4, (len(adjacency), 700))
        parameters.update(width=2, min_dims=150)
        assert found(X, adjacency, parameters) == expected_clusters(X, adjacency, parameters), seed


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.oracle
def test_long_visits_that_are_split_lose_nothing(seed):
    rng, parameters = np.random.default_rng(seed), random_case(seed)[2]
    parameters.update(min_density=0.6, min_size=4, vertex_overlap=0.7, width=2)
    upper, X = np.triu(rng.random((14, 14)) < 0.6, 1), rng.integers(0, 4, (14, 5))
    expected = expected_clusters(X, upper + upper.T, parameters)
    for pruning in [], ["redundancy"], ["redundancy", "subspace", "subset_collection"]:
        assert found(X, upper + upper.T, parameters, pruning=pruning, n_jobs=2) == expected


def test_large_clusters_that_share_a_vertex_are_exact():
    planted = make_attributed_graph(6, cluster_size=50, random_state=0)
    clusters = found(planted.X, planted.adjacency, dict(width=0.1, min_size=10, min_dims=1))
    assert sorted(clusters[:6]) == sorted(planted.truth)


@pytest.mark.parametrize("pruning", ["default", ["default", "odd_sizes"]])
@pytest.mark.oracle
def test_a_search_that_is_cut_short_still_meets_the_definition(pruning):
    rng = np.random.default_rng(0)
    upper, X = np.triu(rng.random((70, 70)) < 0.5, 1), rng.random((70, 30)) < 0.15
    graph, model = upper + upper.T, GAMer(max_nodes=300_000, plugins=[Plugin()], pruning=pruning)
    with pytest.warns(IncompleteSearchWarning):
        clusters = model.fit(X, adjacency=graph).clusters_
    assert len(clusters) > 10
    for place, (vertices, dims, quality, density) in enumerate(map(astuple, clusters)):
        degree = graph[np.ix_(vertices, vertices)].sum(axis=1).min()
        assert density == degree / (len(vertices) - 1) >= 0.5
        assert dims == tuple(np.flatnonzero((X[list(vertices)] == X[vertices[0]]).all(axis=0)))
        assert quality == pytest.approx(density * len(vertices) * len(dims))
        assert pruning == "default" or len(vertices) % 2
        for other in clusters[:place]:
            assert other.vertices != vertices and other.quality >= quality * (1 - 1e-9)
            assert (
                other.quality == pytest.approx(quality)
                or 2 * len(set(vertices) & set(other.vertices)) < len(vertices)
                or 2 * len(set(dims) & set(other.dims)) < len(dims)
            )


@pytest.mark.parametrize("name", RUNS)
def test_equals_the_authors_program(name):
    run = json.loads(shared_path("expected", "gamer.json").read_text())[name]
    data = load(run["data"])
    X = data.X
    if run["min_max_scale"]:
        X = (X - X.min(axis=0)) / np.ptp(X, axis=0).clip(1e-300)
    expected = sorted((tuple(vertices), tuple(dims)) for vertices, dims in run["clusters"])
    assert sorted(found(X, data.adjacency, run["params"], n_jobs=2)) == expected


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.gnp_random_graph(150, 0.3, seed=0)])
def test_the_clique_setting_finds_the_maximal_cliques(graph):
    setting = dict(min_density=1, min_size=2, min_dims=0, vertex_overlap=1, dim_overlap=0)
    adjacency = nx.to_scipy_sparse_array(graph)
    cliques = found(adjacency.toarray()[:, :1] + 1, adjacency, setting, dims_exponent=0)
    expected = sorted(tuple(sorted(clique)) for clique in nx.find_cliques(graph))
    assert sorted(vertices for vertices, _ in cliques) == expected


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_width_tolerates_rounding_and_no_more(scale, dtype):
    X = (np.array([[0.3, 0.3], [0.4, 0.4001], [0.3, 0.3]]) * scale).astype(dtype)
    parameters = dict(width=0.1 * scale, min_size=3, min_dims=1)
    assert found(X, 1 - np.eye(3), parameters) == [((0, 1, 2), (0,))]


@pytest.mark.parametrize("max_nodes", [1, 20_000])
def test_a_short_search_covers_the_graph_whatever_the_threads(max_nodes):
    planted = make_attributed_graph(200, random_state=0)
    fits = []
    for n_jobs in 1, 2:
        model = GAMer(width=0.1, max_nodes=max_nodes, n_jobs=n_jobs)
        with pytest.warns(IncompleteSearchWarning, match="max_nodes"):
            fits.append(model.fit(planted.X, adjacency=planted.adjacency))
    assert fits[0].clusters_ == fits[1].clusters_
    assert not fits[0].is_exact_
    assert e4sc_score(planted.truth, fits[0].clusters_[:200]) > 0.9


def test_members_are_admitted_and_strangers_are_not():
    planted = make_attributed_graph(5, random_state=0)
    model = GAMer(width=0.1, min_size=10).fit(planted.X, adjacency=planted.adjacency)
    admitted = model.transform(planted.X, adjacency=planted.adjacency)
    assert admitted.multiply(model.memberships_).sum() == model.memberships_.sum() > 0
    assert (model.predict(planted.X + 5, adjacency=planted.adjacency) == -1).all()
    assert (model.predict(planted.X, adjacency=0 * planted.adjacency) == -1).all()


@pytest.mark.oracle
def test_the_search_for_maximal_cliques_equals_the_general_one_and_networkx():
    for seed in seeds(40):
        random = np.random.default_rng(seed)
        size, chance = (random.integers(5, 25), 0.6) if seed % 4 else (150, 0.1)
        graph = nx.gnp_random_graph(size, chance, seed=seed)
        if not seed % 8:  # over 64 later neighbours
            graph.add_edges_from(nx.complete_graph(75).edges)
            graph.remove_edges_from([(0, 1), (2, 3)])
        model = GAMer(min_density=1, vertex_overlap=1, min_dims=0, dims_exponent=0)
        model.set_params(min_size=int(random.integers(2, 5)), size_exponent=1 + seed % 2)
        wanted = [sorted(own) for own in nx.find_cliques(graph) if len(own) >= model.min_size]
        wanted.sort(key=lambda own: (-len(own), own))
        quick = model.fit(graph).clusters_
        assert [list(each.vertices) for each in quick] == wanted and model.is_exact_, seed
        assert model.set_params(max_clusters=2).fit(graph).clusters_ == quick[:2]
        if seed % 8:
            assert (
                model.set_params(max_clusters=None, pruning=["default"]).fit(graph).clusters_
                == quick
            )


def test_too_many_maximal_cliques_are_left_to_the_general_search():
    model = GAMer(min_density=1, vertex_overlap=1, min_dims=0, dims_exponent=0, max_nodes=20_000)
    with pytest.warns(IncompleteSearchWarning):
        model.fit(nx.turan_graph(60, 20))
    assert len(model.clusters_[0].vertices) == 20
