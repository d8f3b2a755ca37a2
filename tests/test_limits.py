"""Budgets and deadlines on hostile graphs, by counted work and a mock clock."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numba import njit
from sklearn.base import clone

from benchmarks.hostile import holds_clique, hostile_input
from sknetclust import (
    DBCSC,
    HSC,
    Communities,
    GAMer,
    Graph,
    IncompleteSearchWarning,
    MiMAG,
    MixedGraphSeeds,
)
from sknetclust.mining import budget, stopwatch
from sknetclust.mining.budget import Budget
from sknetclust.mining.control import GO, HURRY, LATE, OVER, Control
from sknetclust.model_selection import consolidate, select_parameters
from sknetclust.plugins import PruningRule, hookimpl
from tests.estimators.definitions import assert_valid

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

SEARCHES = [GAMer(), MiMAG(), DBCSC(), HSC()]
ALL = [*SEARCHES, MixedGraphSeeds(), Communities(), Communities(3)]


class Clock:
    """Stands in for the time, so that a test decides how late it is."""

    def __init__(self, monkeypatch, seconds=0.0):
        self.seconds = seconds
        monkeypatch.setattr(stopwatch.Stopwatch, "seconds", property(lambda _: self.seconds))


def work_of(model):
    return model.search_stats_["budget_used"] + model.search_stats_.get("other_nodes", 0)


@pytest.mark.parametrize("model", SEARCHES, ids=str)
@pytest.mark.parametrize("name", ["complete", "power_law", "dense_features", "many_layers"])
def test_a_small_budget_bounds_all_stages(model, name):
    _, arguments = hostile_input(model, name, 0.01)
    fit = clone(model).set_params(max_nodes=10_000).fit(**arguments)
    assert work_of(fit) < 3_500_000
    assert_valid(fit)


@pytest.mark.parametrize("model", SEARCHES[:2], ids=str)
def test_a_large_clique_is_found_whole_with_little_work(model):
    shape, arguments = hostile_input(model, "clique")
    fit = clone(model).set_params(max_nodes=1).fit(**arguments)
    assert shape.clique > 512 and holds_clique(fit, shape)
    assert fit.search_stats_["nodes"] < 300_000 and work_of(fit) < 5_000_000
    assert_valid(fit)


@pytest.mark.parametrize("model", SEARCHES[:2], ids=str)
def test_work_beyond_a_rounds_allowance_is_undone_in_every_thread(model):
    _, arguments = hostile_input(model, "complete_alike", 0.06)
    fits = [clone(model).set_params(max_nodes=5_000_000, n_jobs=n).fit(**arguments) for n in (1, 3)]
    assert fits[0].clusters_ == fits[1].clusters_ != []
    assert work_of(fits[0]) == work_of(fits[1]) < 8_000_000


def test_a_seed_from_a_sample_takes_in_the_rest_of_its_clique():
    shape, arguments = hostile_input(MixedGraphSeeds(), "clique", 0.2)
    fit = MixedGraphSeeds(max_nodes=2_000_000).fit(**arguments)
    assert fit.search_stats_["objects_compared"] < 2000 and holds_clique(fit, shape)
    assert_valid(fit)


@pytest.mark.parametrize("model", ALL, ids=str)
@pytest.mark.parametrize("seconds", [7, 10.2])
@pytest.mark.oracle
def test_a_fit_that_starts_late_still_has_the_clique(model, seconds, monkeypatch):
    shape, arguments = hostile_input(model, "clique", 0.03)
    Clock(monkeypatch, seconds)
    fit = clone(model).set_params(max_time=10).fit(**arguments)
    assert holds_clique(fit, shape) or getattr(model, "n_clusters", None)
    assert not fit.is_exact_ or isinstance(model, MixedGraphSeeds)
    assert_valid(fit)


@pytest.mark.parametrize("model", ALL[:5], ids=str)
@pytest.mark.parametrize("n_calls", [1, 5])
@pytest.mark.oracle
def test_little_is_done_once_the_time_is_over(model, n_calls, monkeypatch):
    """A rule, which may be slow, is hardly called again."""
    controls, calls = [], []

    def remembered(**values):
        controls.append(Control(**values))
        return controls[-1]

    def count(node):
        calls.append(len(node.members))
        if len(calls) == n_calls:
            controls[0].signal = OVER

    class Counting:
        @hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [PruningRule("count", count)]

    monkeypatch.setattr(budget, "Control", remembered)
    name = "extreme_values" if isinstance(model, MixedGraphSeeds) else "blob"
    _, arguments = hostile_input(model, name, 0.2)
    model = clone(model).set_params(plugins=[Counting()], pruning=["count", "default"])
    model.fit(**arguments)
    assert n_calls <= len(calls) <= n_calls + 4 and not model.is_exact_
    assert_valid(model)


def test_the_signals_leave_time_for_handing_over(monkeypatch):
    clock, limits = Clock(monkeypatch), Budget(max_time=10)
    for clock.seconds, signal in (5.9, GO), (6.1, HURRY), (10.1, LATE), (11.5, OVER):
        assert limits._signal(Control()) == signal
    clock.seconds = 5
    assert limits._signal(Control(n_items=10**9)) == OVER


def test_compiling_stops_only_the_stopwatch_of_its_own_fit():
    own, other = stopwatch.Stopwatch(), stopwatch.Stopwatch()
    with own.timing():
        njit(lambda values: np.sort(values).sum())(np.ones(3))
    assert own.seconds < other.seconds / 2


def test_features_that_take_too_long_to_read_are_left_out_with_a_warning():
    _, arguments = hostile_input(Communities(), "dense_features", 0.1)
    with pytest.warns(UserWarning, match="too short to read the features"):
        fit = Communities(2, max_time=0.01).fit(**arguments)
    assert not fit.is_exact_ and not fit.subspaces_.any()


def test_consolidation_keeps_to_the_estimators_deadline():
    _, arguments = hostile_input(GAMer(), "blob", 0.02)
    model = GAMer(max_nodes=10_000).fit(**arguments).set_params(max_time=1e-6)
    with pytest.warns(IncompleteSearchWarning, match="consolidate was cut short"):
        consolidate(model)


def test_selection_shares_one_deadline(monkeypatch):
    clock, limits = Clock(monkeypatch), []

    class Slow(GAMer):
        def find_clusters(self, network, selection, budget):
            limits.append(budget.max_time)
            clock.seconds += 1
            return super().find_clusters(network, selection, Budget())

    graph = Graph(1 - np.eye(6), features=np.ones((6, 2)))
    with pytest.warns(IncompleteSearchWarning, match=r"allowed only \d of the"):
        best = select_parameters(Slow(max_time=10), graph)
    assert len(limits) < 8 and limits[-1] == 10 - (len(limits) - 1) and best.max_time == 10


@pytest.mark.parametrize("model", [MiMAG(min_size=4, min_layers=1), Communities()], ids=str)
def test_memory_follows_the_edges_of_many_layers(model):
    n_layers, pairs = 2000, np.transpose(np.triu_indices(5, 1))
    ends = (5 * np.arange(n_layers)[:, None, None] + pairs).reshape(-1, 2)
    edges = pd.DataFrame(ends, columns=["source", "target"]).assign(layer=ends[:, 0] // 5)
    graph = Graph.from_edges(edges)
    clone(model).fit(Graph.from_edges(edges[:30]))  # loads the code
    tracemalloc.start()
    try:
        fit = clone(model).fit(graph)
        assert fit.n_clusters_ == len(consolidate(fit)) == n_layers
        assert tracemalloc.get_traced_memory()[1] < 2 * n_layers * 5 * n_layers  # half of CSR's
    finally:
        tracemalloc.stop()
