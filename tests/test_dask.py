import _thread
import os
import threading
import time
from contextlib import suppress

import numpy as np
import pytest
from joblib import parallel_config
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from sknetclust import DBCSC, HSC, GAMer, MiMAG, datasets
from sknetclust.mining import dask_calls, dask_crew, dask_parts
from sknetclust.mining.dask_driver import balanced_batches
from sknetclust.mining.density import remote
from sknetclust.mining.quasi_cliques import search
from sknetclust.model_selection import WholeGraph
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl

pytestmark = pytest.mark.slow


distributed = pytest.importorskip("distributed")
ANY_PORT = "127.0.0.1:0"  # The usual one may be taken by another test.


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
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=ANY_PORT)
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


@pytest.fixture
def threads():
    """A cluster of its own, in this process, which a test may leave in any state."""
    options = dict(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp")
    options |= dict(host="127.0.0.1", dashboard_address=ANY_PORT, silence_logs=50)
    with distributed.Client(**options) as client:
        yield client


def test_candidates_that_fill_all_workers_wait_for_no_further_ones(threads, every_round_shared):
    model, graph = CONNECTED["GAMer"]
    search = GridSearchCV(model, {"min_size": [5, 6]}, cv=WholeGraph(), refit=False)
    expected = clone(search).fit(graph).best_score_
    with parallel_config(backend="dask"), distributed.get_task_stream(threads) as tasks:
        search.set_params(n_jobs=-1).fit(graph)
    assert search.best_score_ == expected
    assert not any("serve" in str(task["key"]) for task in tasks.data)


@pytest.mark.parametrize("way", ["components", "rounds"])
def test_a_fit_ends_here_if_all_workers_stay_busy(threads, way, request, monkeypatch):
    model, graph = CASES[0][0], CASES[0][1].graph
    if way == "rounds":
        request.getfixturevalue("every_round_shared")
    monkeypatch.setattr(dask_calls, "PATIENCE_SECONDS", 2)
    monkeypatch.setattr(dask_parts, "_SECONDS_TO_BEGIN", 0.5)
    is_over = distributed.Event()
    busy = [threads.submit(is_over.wait, workers=[at], pure=False) for at in threads.nthreads()]
    while not all(threads.run(lambda dask_worker: len(dask_worker.state.executing)).values()):
        time.sleep(0.05)
    try:
        with pytest.warns(UserWarning, match="without the cluster"):
            shared = on_dask(model, graph)
    finally:
        is_over.set()
    assert all(threads.gather(busy)) and shared.clusters_ == clone(model).fit(graph).clusters_


def test_a_worker_may_leave_just_after_it_was_counted(threads, every_round_shared, monkeypatch):
    scatter, left = threads.scatter, []

    def scatter_too_late(data, workers=None, **options):
        if not left:
            left.append(threads.retire_workers(workers, close_workers=True))
        return scatter(data, workers=workers, **options)

    monkeypatch.setattr(threads, "scatter", scatter_too_late)
    model, graph = CONNECTED["GAMer"]
    assert on_dask(model, graph).clusters_ == clone(model).fit(graph).clusters_ and left


def test_ctrl_c_stops_the_components_on_the_workers(threads):
    def n_busy():
        return sum(threads.run(lambda dask_worker: len(dask_worker.state.executing)).values())

    def interrupt_once_they_search():
        while "_search_part" not in str(threads.processing()):
            time.sleep(0.05)
        time.sleep(0.5)
        _thread.interrupt_main()

    block = np.triu(np.random.default_rng(0).random((90, 90)) < 0.5, 1)
    endless = sparse.block_diag([sparse.csr_array(block | block.T)] * 4, "csr")
    threading.Thread(target=interrupt_once_they_search, daemon=True).start()
    with parallel_config(backend="dask"), pytest.raises(KeyboardInterrupt):
        GAMer(width=1, max_nodes=None, max_time=200).fit(np.ones((360, 2)), adjacency=endless)
    has_patience = dask_calls.for_seconds(60)
    while n_busy() and has_patience():
        time.sleep(0.05)
    assert not n_busy()


def test_a_call_that_never_returns_is_given_up():
    never = threading.Event()
    with pytest.raises(TimeoutError):
        dask_calls.answered(never.wait, lambda: False)
    never.set()
    with pytest.raises(ZeroDivisionError):
        dask_calls.answered(lambda: 1 / 0)


@pytest.mark.parametrize("n_components", [3, 50, 20_000])
def test_batches_keep_components_whole_and_are_balanced(n_components):
    sizes = np.random.default_rng(0).integers(10, 20, n_components)
    component = np.repeat(np.arange(n_components), sizes)
    batches = balanced_batches(component, n_workers=2)
    assert sorted(np.concatenate(batches)) == list(range(len(component)))
    assert sum(len(set(component[batch])) for batch in batches) == n_components
    assert np.ptp(list(map(len, batches))) < 40
