"""Communities as its users see it. The contract of all estimators is tested apart."""

import _thread
import pickle
import threading
import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numba import njit
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from benchmarks.planted import teams as planted_teams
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
from sknetclust.datasets import make_attributed_graph, make_multilayer_graph
from sknetclust.estimators import communities
from sknetclust.metrics import e4sc_score, f1_score
from sknetclust.mining import budget
from sknetclust.mining.communities.inputs import preparation
from sknetclust.model_selection import WholeGraph, make_cluster_scorer, select_parameters
from sknetclust.plugins import QualityFunction, hookimpl

both_searches = pytest.mark.parametrize("n_clusters", [None, 4])
LABELS = np.repeat(range(4), 30)


def blocks(inside=0.4, outside=0.02, labels=LABELS, seed=0):
    chances = np.where(labels[:, None] == labels, inside, outside)
    upper = np.triu(np.random.default_rng(seed).random(chances.shape) < chances, 1)
    return (upper | upper.T) * 1.0


def symmetric(values):
    return np.triu(values, 1) + np.triu(values, 1).T


def telling(labels=LABELS, seed=0):
    """Two features for each group, in which it is higher."""
    means = 2 * np.repeat(np.eye(labels.max() + 1), 2, axis=1)[labels]
    return np.random.default_rng(seed).normal(means)


def groups(model):
    return sorted(cluster.vertices for cluster in model.clusters_)


@pytest.mark.parametrize("seed", range(3))
def test_planted_clusters_their_overlaps_and_their_features(seed):
    planted = make_attributed_graph(20, random_state=seed)
    model = Communities().fit(planted.graph)
    assert e4sc_score(planted.truth, model) > 0.9 and f1_score(planted.truth, model) > 0.98
    assert model.memberships_.sum(axis=1).max() > 1 and (model.labels_ == -1).any()
    held = np.flatnonzero(model.labels_ >= 0)
    assert model.memberships_[held, model.labels_[held]].all()


@pytest.mark.parametrize("graph", [nx.gnm_random_graph(400, m, seed=1) for m in (800, 6000)])
def test_a_random_graph_has_no_groups(graph):
    with pytest.warns(UserWarning, match="no clusters.*n_clusters"):
        Communities().fit(graph)


def test_two_triangles_are_two_groups_that_may_be_chance():
    with pytest.warns(UserWarning, match="may be chance"):
        assert groups(Communities().fit(nx.barbell_graph(3, 0))) == [(0, 1, 2), (3, 4, 5)]


def test_stars_and_paths_are_no_fine_groups_and_min_size_holds():
    cliques = [nx.complete_graph(size) for size in (4, 6, 8, 10)]
    graph = nx.disjoint_union_all([*cliques, nx.star_graph(8), nx.path_graph(9)])
    assert list(map(len, groups(Communities().fit(graph)))) == [4, 6, 8, 10, 9, 9]
    assert list(map(len, groups(Communities(level=-1).fit(graph)))) == [4, 6, 8, 10]
    assert list(map(len, groups(Communities(level=-1, min_size=7).fit(graph)))) == [8, 10]


@both_searches
def test_weights_alone_show_the_groups_in_any_unit(n_clusters):
    W = symmetric(np.random.default_rng(0).random((120, 120)) + 0.5 * (LABELS[:, None] == LABELS))
    fits = [
        Communities(n_clusters).fit(None, adjacency=W * unit) for unit in (1, 2.0**-600, 2.0**600)
    ]
    assert f1_score(LABELS, fits[0]) > 0.98 and groups(fits[0]) == groups(fits[1]) == groups(
        fits[2]
    )


def test_doubtful_weights_are_never_passed_over():
    edges = pd.DataFrame(nx.barbell_graph(8, 0).edges, columns=["source", "target"]).assign(
        weight=2.0
    )
    with pytest.warns(UserWarning, match="57 edges have a negative weight"):
        Communities().fit(Graph.from_edges(edges.assign(weight=-edges.weight)))
    with pytest.warns(UserWarning, match="3 edges have no weight"):
        Communities().fit(Graph.from_edges(edges.assign(weight=edges.weight.mask(edges.index < 3))))
    with pytest.warns(UserWarning, match="1 of the 58 rows repeat an edge.*added up"):
        Communities().fit(Graph.from_edges(pd.concat([edges, edges[:1].assign(weight=5)])))
    ends = edges.assign(weight=edges.weight.mask(edges.source == 0, 0))
    assert Communities().fit(Graph.from_edges(ends)).labels_[0] == -1


@both_searches
def test_a_layer_of_noise_counts_little_and_is_not_named(n_clusters):
    layers = {"work": blocks(0.3, 0.01), "noise": blocks(0.1, 0.1, seed=1)}
    model = Communities(n_clusters).fit(layers)
    assert f1_score(LABELS, model) > 0.97 and model.layer_weights_[1] < 0.2
    assert set(model.explain()["name"]) == {"work"} and model.layer_subspaces_[:, 0].all()


def test_planted_layers_are_named():
    planted = make_multilayer_graph(8, random_state=0)
    model = Communities().fit(planted.graph)
    layers = (np.flatnonzero(row) for row in model.layer_subspaces_)
    found = [(each.vertices, own) for each, own in zip(model.clusters_, layers, strict=True)]
    assert e4sc_score(planted.truth, found) > 0.9


@both_searches
def test_features_help_where_the_edges_are_faint(n_clusters):
    labels = np.repeat(range(4), 100)
    A, X = blocks(0.055, 0.012, labels), telling(labels)
    with warnings.catch_warnings(action="ignore"):
        without = f1_score(labels, Communities(n_clusters).fit(None, adjacency=A))
    assert f1_score(labels, Communities(n_clusters).fit(X, adjacency=A)) > max(without + 0.05, 0.9)


@both_searches
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_features_count_nothing(n_clusters, seed):
    A, X = blocks(0.3, 0.04, seed=seed), np.random.default_rng(seed).permutation(telling())
    model = Communities(n_clusters).fit(X, adjacency=A)
    assert model.feature_weight_ == 0 and not model.subspaces_.any()
    assert groups(model) == groups(Communities(n_clusters).fit(None, adjacency=A))


@both_searches
def test_copies_of_a_feature_count_once(n_clusters):
    one, many = (
        Communities(n_clusters).fit(np.tile(telling(), n), adjacency=blocks()).feature_weight_
        for n in (1, 20)
    )
    assert one / 40 < many < one / 10


def test_a_given_number_finds_groups_that_link_only_to_each_other():
    labels = np.repeat(range(2), 60)
    model = Communities(2).fit(telling(labels), adjacency=blocks(0, 0.05, labels))
    assert f1_score(labels, model) > 0.97


@pytest.mark.parametrize("n_clusters", [1, 2, 7, 60, 123])
def test_a_given_number_covers_every_vertex_once(n_clusters):
    A = sparse.block_diag([blocks(), np.zeros((3, 3))])
    for X in None, telling(np.r_[LABELS, 0, 1, 2]):
        model = Communities(n_clusters).fit(X, adjacency=A)
        assert set(model.labels_) == set(range(n_clusters)) and model.memberships_.sum() == 123
    with pytest.raises(ValueError, match="n_clusters=124 is more"):
        Communities(124).fit(None, adjacency=A)


@both_searches
def test_groups_span_vertex_types_and_compare_each_with_its_own(n_clusters):
    types = np.array(["paper", "author"] * 60)
    A = blocks(0.5, 0.01) * (types[:, None] != types)
    X = {"paper": sparse.csr_array(np.eye(4)[LABELS[::2]]), "author": np.ones((60, 1))}
    model = Communities(n_clusters).fit(X, adjacency=A, vertex_types=types)
    assert f1_score(LABELS, model) > 0.97
    top = model.explain().groupby("cluster").first()
    assert top["name"].str.startswith("paper").all() and (top["members"] > 0.9).all()
    assert not model.subspaces_[:, -1].any()
    with pytest.raises(ValueError, match="vertex_types"):
        model.predict(np.zeros((1, 5)), adjacency=A[:1])


@both_searches
def test_dense_and_sparse_flags_need_no_setting(n_clusters):
    X = (np.random.default_rng(0).random((120, 8)) < 0.05 + 0.7 * np.eye(4, 8)[LABELS]) * 1.0
    with warnings.catch_warnings(action="error"):
        fits = [
            Communities(n_clusters, missing_values=missing).fit(form, adjacency=blocks())
            for form in (X, sparse.csr_array(X), np.where(X, 1, np.nan))
            for missing in (np.nan, 0)
        ]
    assert fits[0].subspaces_.any(axis=1).all()
    assert all(fit.explain().equals(fits[0].explain()) for fit in fits)


@pytest.mark.parametrize(
    "estimator",
    [GAMer(min_dims=1, ties="first"), DBCSC(n_hops=1, eps=0.5), HSC(n_hops=1, eps=0.5)]
    + [MiMAG(min_layers=1, min_size=4), MixedGraphSeeds()],
    ids=lambda estimator: type(estimator).__name__,
)
@both_searches
def test_groups_grow_from_an_estimators_clusters(estimator, n_clusters):
    labels = np.repeat(range(4), 8)
    model = Communities(n_clusters, estimator=estimator, missing_values=0)
    model.fit(np.eye(4)[labels], adjacency=blocks(0.9, 0.01, labels))
    assert f1_score(labels, model) > 0.95 and model.estimator_.n_clusters_
    assert not hasattr(estimator, "clusters_")


def test_only_the_estimators_clusters_grow():
    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in (6, 7, 12)])
    model = Communities(estimator=MiMAG(min_layers=1, min_size=10)).fit(graph)
    assert groups(model) == [tuple(range(13, 25))]


@both_searches
@pytest.mark.parametrize("is_renumbered", [False, True])
def test_new_vertices_join_their_groups(n_clusters, is_renumbered, monkeypatch):
    monkeypatch.setattr(preparation, "_FITS_THE_CACHE", 0 if is_renumbered else 1000)
    labels = np.random.default_rng(0).permutation(np.repeat(range(4), 35))
    A, X = blocks(labels=labels), telling(labels)
    model = Communities(n_clusters).fit(X[:120], adjacency=A[:120, :120])
    model = pickle.loads(pickle.dumps(model))
    own = dict(zip(labels, model.labels_.tolist(), strict=False))
    assert model.predict(X[120:], adjacency=A[120:, :120]).tolist() == [
        own[v] for v in labels[120:]
    ]
    mixed = model.transform(X[115:125], adjacency=A[115:125, :120])
    assert (mixed[:5] != model.memberships_[115:]).nnz == 0 and set(mixed.data) == {1}
    stranger = model.predict(X[120:121], adjacency=np.zeros((1, 120)))
    assert stranger.tolist() == [own[labels[120]] if n_clusters else -1]


def test_a_new_vertex_can_join_two_groups():
    model = Communities().fit(None, adjacency=blocks(0.8, 0.01))
    edges = np.isin(LABELS, [0, 3])[None] * 1.0
    assert set(model.transform(None, adjacency=edges).indices) == set(model.labels_[[0, -1]])


def test_a_quality_function_ranks_the_groups():
    class Own:
        @hookimpl
        def sknetclust_quality_functions(self, estimator):
            return [
                QualityFunction("small", njit(lambda size, n_dims, density: -size)),
                QualityFunction("broken", score_cluster=lambda vertices, dims, density: 1 / 0),
            ]

    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in (7, 6, 12)])
    assert [each.quality for each in Communities().fit(graph).clusters_] == [66, 21, 15]
    model = Communities(quality="small", plugins=[Own()]).fit(graph)
    assert model.labels_[[0, 7, 13]].tolist() == [1, 0, 2]
    assert model.predict(graph).tolist() == model.labels_.tolist()
    with pytest.raises(ZeroDivisionError, match="'broken'"):
        clone(model).set_params(quality="broken").fit(graph)


@both_searches
def test_threads_change_nothing(n_clusters):
    graph = make_attributed_graph(30, random_state=0).graph
    one, two = (Communities(n_clusters, n_jobs=n).fit(graph) for n in (1, 2))
    assert (
        one.clusters_ == two.clusters_
        and one.search_stats_["saving"] == two.search_stats_["saving"]
    )


@both_searches
@pytest.mark.parametrize("signal", [budget.HURRY, budget.LATE])
def test_out_of_time_it_does_less_and_still_answers(n_clusters, signal, monkeypatch):
    graph = Graph(blocks(0.8, 0.01), features=telling())
    whole = Communities(n_clusters).fit(graph)
    monkeypatch.setattr(
        budget.Budget, "run", lambda _, name, run, __: run(budget.Control(signal=signal))
    )
    with pytest.warns(IncompleteSearchWarning, match="raise max_time"):
        model = Communities(n_clusters).fit(graph)
    assert not model.is_exact_ and f1_score(LABELS, model) > 0.8
    assert model.search_stats_["nodes"] < whole.search_stats_["nodes"]


@pytest.mark.parametrize("size", [100, 400])
def test_out_of_time_the_noise_beside_a_clique_gives_no_groups(size, monkeypatch):
    noise = nx.gnm_random_graph(10 * size, 30 * size, seed=size)
    graph = nx.compose(noise, nx.complete_graph(size))
    monkeypatch.setattr(
        budget.Budget, "run", lambda _, name, run, __: run(budget.Control(signal=budget.LATE))
    )
    with pytest.warns(IncompleteSearchWarning):
        (found,) = Communities().fit(graph).clusters_
    assert set(range(size)) <= set(found.vertices) and len(found.vertices) < 1.2 * size


def test_searches_over_its_own_and_its_estimators_parameters():
    graph, scoring = Graph(blocks(), features=telling()), make_cluster_scorer(f1_score, LABELS)
    found = GridSearchCV(Communities(), {"n_clusters": [2, 4, 8]}, cv=WholeGraph(), scoring=scoring)
    assert found.fit(graph).best_params_ == {"n_clusters": 4}
    nested = clone(Communities(estimator=GAMer())).set_params(estimator__min_size=5)
    assert nested.estimator.min_size == 5
    assert f1_score(LABELS, select_parameters(Communities(), graph)) > 0.97


@both_searches
def test_ctrl_c_ends_the_search_and_its_threads(n_clusters, monkeypatch):
    Communities(n_clusters).fit(telling(), adjacency=blocks())
    ended, find_levels = threading.Event(), communities.find_levels

    def interrupted(network, columns, task, **options):
        control = task.control
        _thread.interrupt_main()
        while control.signal != budget.ABORT:
            time.sleep(0.01)
        hierarchy = find_levels(network, columns, task, **options)
        if control.nodes == 0:
            ended.set()
        return hierarchy

    monkeypatch.setattr(communities, "find_levels", interrupted)
    model = Communities(n_clusters, n_jobs=2)
    with pytest.raises(KeyboardInterrupt):
        model.fit(telling(), adjacency=blocks())
    assert ended.wait(60) and not hasattr(model, "clusters_")


@pytest.mark.parametrize(("n_vertices", "n_teams"), [(100, 10), (200, 60), (1500, 500)])
def test_teams_that_overlap_everywhere(n_vertices, n_teams):
    random, graph = np.random.default_rng(0), np.zeros((n_vertices, n_vertices))
    teams = [random.choice(n_vertices, random.integers(6, 12), False) for _ in range(n_teams)]
    for team in teams:
        graph[np.ix_(team, team)] = random.random((len(team),) * 2) < 0.9
    model = Communities().fit(None, adjacency=symmetric(graph))
    assert f1_score([set(team.tolist()) for team in teams], model) > 0.9


def test_teams_that_overlap_in_a_two_mode_graph():
    graph, truth = planted_teams(np.random.default_rng(0), 500, 50, two_modes=True)
    assert f1_score(truth, Communities().fit(None, adjacency=graph)) > 0.9
