import json

import networkx as nx
import numpy as np
import pytest
from joblib import parallel_config
from numba import njit
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from benchmarks.data import load
from sknetclust import GAMer, IncompleteSearchWarning
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score
from sknetclust.model_selection import WholeGraph
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl
from tests.estimators.gamer_oracle import expected_clusters, random_case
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


def bonus(vertices, dims, density):
    return len(vertices) + sum(vertices) % 3


@njit
def without_vertex_2(node):
    for vertex in node.members:
        if vertex == 2:
            return True
    node.drop(2)
    return False


class Plugin:
    @hookimpl
    def sknetclust_quality_functions(self, estimator):
        return [
            QualityFunction("big", score=lambda size, n_dims, density: size**2 * n_dims - 20),
            QualityFunction("unbounded", score_cluster=bonus),
            QualityFunction("bounded", score_cluster=bonus, bound=lambda size, *_: size + 2),
        ]

    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [
            PruningRule("at_most_five", lambda node: len(node.members) > 5),
            PruningRule("stop_at_five", lambda n: len(n.members) == 5 and n.cut_descendants()),
            PruningRule("odd_sizes", lambda node: len(node.members) % 2 == 0 and node.skip()),
            PruningRule("no_such_anchor", lambda n: n.defer(n.members[:1], n.dims)),
            PruningRule("without_2", without_vertex_2),
        ]


@pytest.mark.parametrize("first_seed", range(0, 400, 50))
def test_equals_exhaustive_enumeration_with_any_rules(first_seed):
    settings = ["default", [], ["default", "superset_collection"], GAMer._default_pruning[::-1]]
    settings += [["default", f"-{name}"] for name in GAMer._default_pruning]
    for seed in range(first_seed, first_seed + 50):
        X, adjacency, parameters = random_case(seed)
        expected = expected_clusters(X, adjacency, parameters)
        for pruning in settings:
            assert found(X, adjacency, parameters, pruning=pruning) == expected, (seed, pruning)
        assert found(sparse.csr_array(X), adjacency, parameters) == expected, seed
        assert found(X, adjacency, parameters, max_clusters=2) == expected[:2], seed
        expected = expected_clusters(np.where(X == 0, np.nan, X), adjacency, parameters)
        assert found(sparse.csr_array(X), adjacency, parameters, missing_values=0) == expected, seed


@pytest.mark.parametrize(
    ("chosen", "oracle"),
    [
        ({"quality": "big"}, {"score": lambda vertices, dims, _: len(vertices) ** 2 * len(dims)}),
        ({"quality": "unbounded"}, {"score": bonus}),
        ({"quality": "bounded"}, {"score": bonus}),
        ({"pruning": ["default", "at_most_five"]}, {"allows": lambda vertices: len(vertices) <= 5}),
        ({"pruning": ["default", "stop_at_five"]}, {"allows": lambda vertices: len(vertices) <= 5}),
        ({"pruning": ["default", "odd_sizes"]}, {"allows": lambda vertices: len(vertices) % 2}),
        ({"pruning": ["default", "without_2"]}, {"allows": lambda vertices: 2 not in vertices}),
        ({"pruning": ["default", "no_such_anchor"]}, {}),
    ],
)
def test_plugins_equal_exhaustive_enumeration(chosen, oracle):
    for seed in range(40):
        X, adjacency, parameters = random_case(seed)
        expected = expected_clusters(X, adjacency, parameters, **oracle)
        assert found(X, adjacency, parameters, plugins=[Plugin()], **chosen) == expected, seed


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


def test_a_dask_cluster_gives_the_same_fit_and_the_same_search():
    distributed = pytest.importorskip("distributed")
    planted = make_attributed_graph(30, noise_degree=0, random_state=0)
    rules = ["default", "at_most_five"]
    model = GAMer(width=0.1, min_density=1, min_dims=5, plugins=[Plugin()], pruning=rules)
    search = GridSearchCV(model, {"min_size": [4, 5]}, cv=WholeGraph(), n_jobs=-1)
    alone = clone(model).fit(planted.graph)
    scores = clone(search).set_params(n_jobs=1).fit(planted.graph).cv_results_["mean_test_score"]
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster):
        with parallel_config(backend="dask"):
            model.fit(planted.graph)
            search.fit(planted.graph)
    assert model.search_stats_["n_parts"] > 1
    assert model.clusters_ == alone.clusters_ != []
    assert search.cv_results_["mean_test_score"].tolist() == scores.tolist()
