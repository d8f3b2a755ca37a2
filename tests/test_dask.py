import os
from contextlib import suppress

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from sknetclust import DBCSC, HSC, GAMer, MiMAG, datasets
from sknetclust.mining import dask_crew
from sknetclust.mining.dask_driver import balanced_batches
from sknetclust.mining.density import remote
from sknetclust.mining.quasi_cliques import search
from sknetclust.model_selection import WholeGraph
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl

pytestmark = pytest.mark.slow


distributed = pytest.importorskip("distributed")


class Plugin:
    """Both of its parts read the vertices' numbers, which must be the caller's in every worker."""

    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [PruningRule("odd_start", lambda node: node.members[0] % 4 == 0 and node.skip())]

    @hookimpl
    def sknetclust_quality_functions(self, estimator):
        def score(vertices, dims, density):
            return len(vertices) * len(dims) + vertices[0] % 3

        return [QualityFunction("mine", bound=lambda n, d, _: n * d + 2, score_cluster=score)]


OPTIONS = dict(plugins=[Plugin()], pruning=["default", "odd_start"], quality="mine")
CASES = [
    (
        GAMer(width=0.1, min_size=6, min_dims=5, **OPTIONS),
        datasets.make_attributed_graph(12, cluster_size=8, noise_degree=0, random_state=0),
    ),
    (
        MiMAG(width=0.1, **OPTIONS),
        datasets.make_multilayer_graph(12, n_noise_edges=0, random_state=0),
    ),
    (DBCSC(eps=0.001, **OPTIONS), datasets.make_density_graph(12, noise_degree=0, random_state=0)),
    (
        HSC(eps=0.001, **OPTIONS),
        datasets.make_heterogeneous_graph(8, noise_degree=0, random_state=0),
    ),
]


@pytest.fixture(scope="module")
def client():
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


@pytest.mark.parametrize("max_clusters", [None, 5])
@pytest.mark.parametrize(("model", "planted"), CASES, ids=["GAMer", "MiMAG", "DBCSC", "HSC"])
def test_one_fit_is_spread_and_merges_to_the_same_result(client, model, planted, max_clusters):
    alone = clone(model).set_params(max_clusters=max_clusters).fit(planted.graph)
    with parallel_config(backend="dask"):
        spread = clone(alone).fit(planted.graph)
    assert spread.search_stats_["n_parts"] > 1 and spread.is_exact_
    assert spread.search_stats_["cuts"]["odd_start"] > 0
    assert spread.clusters_ == alone.clusters_ and alone.n_clusters_ >= 5
    assert (spread.transform(planted.graph) != alone.transform(planted.graph)).nnz == 0
    if isinstance(model, HSC):
        assert (spread.links_ != alone.links_).nnz == 0 and (max_clusters or alone.links_.nnz)


def test_a_short_search_stays_on_this_machine(client):
    with parallel_config(backend="dask"):
        model = GAMer().fit(np.ones((5, 2)), adjacency=1 - np.eye(5))
    assert model.n_clusters_ == 1 and "n_parts" not in model.search_stats_


CONNECTED = {
    "GAMer": (
        GAMer(width=0.1, min_size=6, min_dims=2),
        datasets.make_attributed_graph(12, cluster_size=14, random_state=0).graph,
    ),
    "MiMAG": (
        MiMAG(width=0.1, min_size=6),
        datasets.make_multilayer_graph(12, random_state=0).graph,
    ),
    "DBCSC": (DBCSC(eps=0.05), datasets.make_density_graph(12, random_state=0).graph),
    "HSC": (HSC(eps=0.05), datasets.make_heterogeneous_graph(8, random_state=0).graph),
}


@pytest.fixture
def every_round_shared(monkeypatch):
    monkeypatch.setattr(search, "_REMOTE_SOLO_NODES", 0)
    monkeypatch.setattr(remote, "_SOLO_STEPS", 0)
    for module in "quasi_cliques.search", "density.components":
        monkeypatch.setattr(f"sknetclust.mining.{module}.are_even", lambda *_: False)


def on_dask(model, graph):
    with parallel_config(backend="dask"):
        return clone(model).fit(graph)


@pytest.mark.parametrize("options", [{}, {"max_clusters": 5}, OPTIONS], ids=["all", "5", "plugin"])
@pytest.mark.parametrize("name", CONNECTED)
def test_the_rounds_of_one_component_are_shared(client, every_round_shared, name, options):
    model, graph = CONNECTED[name]
    alone = clone(model).set_params(**options).fit(graph)
    shared = on_dask(alone, graph)
    assert shared.search_stats_["n_parts"] == 2 and shared.is_exact_
    assert shared.clusters_ == alone.clusters_ and alone.n_clusters_ >= 5
    assert sum(shared.search_stats_["cuts"].values()) > 0
    assert name != "HSC" or (shared.links_ != alone.links_).nnz == 0


@pytest.mark.parametrize("name", ["GAMer", "DBCSC"])
def test_each_worker_is_sent_the_graph_once(client, every_round_shared, monkeypatch, name):
    sent, scattered = [], dask_crew.Crew._scattered
    monkeypatch.setattr(dask_crew, "_RECOUNT_SECONDS", 0)
    monkeypatch.setattr(
        dask_crew.Crew, "_scattered", lambda *own: sent.append(own[2]) or scattered(*own)
    )
    with distributed.get_task_stream(client) as tasks:
        on_dask(*CONNECTED[name])
    assert sorted(sent) == sorted(client.nthreads()) and len(tasks.data) > 4
    assert {task["worker"] for task in tasks.data} == set(sent)


@pytest.mark.filterwarnings("ignore::sknetclust.IncompleteSearchWarning")
@pytest.mark.parametrize("name", CONNECTED)
def test_a_shared_search_keeps_its_budget(client, every_round_shared, name):
    model, graph = CONNECTED[name]
    shared = on_dask(clone(model).set_params(max_nodes=300), graph)
    assert not shared.is_exact_ and shared.n_clusters_ >= 5


class OnWorkers:
    """A rule that calls a function whenever it runs in another process."""

    def __init__(self, function):
        self.function, self.caller = function, os.getpid()

    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [PruningRule("away", lambda _: os.getpid() != self.caller and self.function())]

    def added_to(self, model):
        return clone(model).set_params(plugins=[self], pruning=["default", "away"])


def test_a_plugins_error_on_a_worker_reaches_the_caller(client, every_round_shared):
    model, graph = CONNECTED["GAMer"]
    with pytest.raises(ZeroDivisionError, match="away"):
        on_dask(OnWorkers(lambda: 1 / 0).added_to(model), graph)


@pytest.mark.parametrize("name", ["MiMAG", "HSC"])
def test_a_worker_may_die_on_the_way(client, every_round_shared, tmp_path, name):
    model, graph = CONNECTED[name]
    calls = []

    def die_once():
        calls.append(None)
        if len(calls) == 100:
            with suppress(FileExistsError):
                (tmp_path / "died").touch(exist_ok=False)
                os._exit(1)

    client.wait_for_workers(2)
    shared = on_dask(OnWorkers(die_once).added_to(model), graph)
    assert (tmp_path / "died").exists() and shared.is_exact_
    assert shared.clusters_ == clone(model).fit(graph).clusters_


def test_the_search_ends_here_if_all_workers_die(client, every_round_shared):
    model, graph = CONNECTED["DBCSC"]
    client.wait_for_workers(2)
    with pytest.warns(UserWarning, match="without the cluster"):
        shared = on_dask(OnWorkers(lambda: os._exit(1)).added_to(model), graph)
    assert shared.is_exact_ and shared.clusters_ == clone(model).fit(graph).clusters_
    client.wait_for_workers(2)


def test_a_grid_search_spreads_its_candidates(client):
    model, planted = CASES[0]
    search = GridSearchCV(model, {"min_size": [5, 8]}, cv=WholeGraph())
    expected = clone(search).fit(planted.graph).cv_results_["mean_test_score"].tolist()
    with parallel_config(backend="dask"), distributed.get_task_stream(client) as tasks:
        search.set_params(n_jobs=-1, refit=False).fit(planted.graph)
    assert search.cv_results_["mean_test_score"].tolist() == expected
    assert expected[0] != expected[1] and tasks.data


@pytest.mark.parametrize("n_components", [3, 50, 20_000])
def test_batches_keep_components_whole_and_are_balanced(n_components):
    sizes = np.random.default_rng(0).integers(10, 20, n_components)
    component = np.repeat(np.arange(n_components), sizes)
    batches = balanced_batches(component, n_workers=2)
    assert sorted(np.concatenate(batches)) == list(range(len(component)))
    assert sum(len(set(component[batch])) for batch in batches) == n_components
    assert np.ptp(list(map(len, batches))) < 40
