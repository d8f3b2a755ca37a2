"""Communities around vertices whose groups are known."""

import numpy as np
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from benchmarks import planted
from sknetclust import Communities, GAMer
from sknetclust.mining import budget

A, BROAD, FINE = planted.nested_blocks(np.random.default_rng(0), 3, 4, 30)


def fitted(known, graph=A, X=None, **parameters):
    return Communities(**parameters).fit(X, adjacency=graph, known=known)


def names_of(model):
    return np.array([*model.group_names_, "none"], object)[model.labels_]


@pytest.mark.parametrize("classes", [BROAD, FINE, FINE % 2], ids=["broad", "fine", "across"])
@pytest.mark.parametrize("is_told", [False, True])
def test_the_known_vertices_choose_the_scale(classes, is_told):
    known = {vertex: f"g{classes[vertex]}" for vertex in range(0, 360, 10)}
    model = fitted(known, n_clusters=classes.max() + 1 if is_told else None)
    assert (names_of(model) == [f"g{own}" for own in classes]).mean() > 0.93
    assert len(model.levels_) == 1 and (model.predict(None, adjacency=A) == model.labels_).all()


@pytest.mark.parametrize("n_clusters", [None, 3])
def test_further_groups_are_found_and_have_no_name(n_clusters):
    model = fitted({0: "a", 50: "a", 130: "b"}, n_clusters=n_clusters)
    assert adjusted_rand_score(BROAD, model.labels_) > 0.95
    assert names_of(model)[[0, 130, 300]].tolist() == ["a", "b", None]
    assert model.take([2, 0]).group_names_ == [model.group_names_[2], model.group_names_[0]]
    assert model.at_level(0).group_names_ == model.group_names_


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("signal", [budget.GO, budget.LATE])
@pytest.mark.parametrize("n_clusters", [None, 4, 7])
def test_known_vertices_stay_whatever_their_edges(n_clusters, signal, monkeypatch):
    monkeypatch.setattr(
        budget.Budget, "run", lambda _, name, run, __: run(budget.Control(signal=signal))
    )
    known = {0: "a", 1: "b", 2: "a", 200: "b", 360: "alone", 361: "a"}
    graph = sparse.block_diag([A, np.zeros((4, 4))])
    model = fitted(known, graph, np.r_[BROAD, 0, 0, 1, 2][:, None] * 1.0, n_clusters=n_clusters)
    assert names_of(model)[list(known)].tolist() == list(known.values())
    assert n_clusters in (None, model.n_clusters_) and len(model.summary())


def test_a_later_fit_forgets_them_and_y_is_ignored():
    model = fitted({0: "a", 1: "b"})
    assert model.fit(None, FINE % 2, A).group_names_ is None
    assert (model.labels_ == Communities().fit(None, adjacency=A).labels_).all()


@pytest.mark.parametrize(
    ("known", "parameters", "cause"),
    [
        ({999: "a"}, {}, "the graph lacks: 999"),
        ({0: "a", 1: "b", 2: "c"}, {"n_clusters": 2}, "3 groups.*n_clusters=2"),
        ({"a": [0, 1], "b": [1]}, {}, "several groups for 1"),
        ({0: "a"}, {"estimator": GAMer()}, "one level"),
        ({}, {}, "no vertex"),
    ],
)
def test_bad_input_names_its_cause(known, parameters, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(known, **parameters)


def some_of_each(random, sizes, counts):
    firsts = np.r_[0, np.cumsum(sizes)]
    return {
        int(firsts[group] + place): f"g{group}"
        for group, count in enumerate(counts)
        for place in random.choice(sizes[group], count, replace=False)
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("sizes", "degree", "mixing", "counts"),
    [
        ([100] * 5, 12, 0.2, [95, 1, 1, 1, 1]),
        ([100] * 5, 12, 0.2, [30]),
        ([300, 100, 20, 20], 12, 0.1, [1, 1, 1, 15]),
        ([400] * 4, 5, 0.3, [50, 1, 1, 1]),
        ([15] * 450, 10, 0.1, [2] * 5),
    ],
    ids=["uneven", "one name", "uneven sizes", "sparse", "many groups"],
)
def test_true_labels_spoil_no_groups(sizes, degree, mixing, counts, seed):
    random = np.random.default_rng(seed)
    graph, truth = planted.blocks(random, sizes, degree, mixing)
    free = adjusted_rand_score(truth, fitted(None, graph).labels_)
    model = fitted(some_of_each(random, sizes, counts), graph)
    assert adjusted_rand_score(truth, model.labels_) > free - 0.03 > 0.6


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("counts", [[1] * 5, [30, 1, 1, 1, 1], [5, 0, 5]])
def test_one_wrong_label_costs_little(counts, seed):
    random = np.random.default_rng(seed)
    graph, truth = planted.blocks(random, [100] * 5, 12, 0.2)
    known = some_of_each(random, [100] * 5, counts)
    wrong = next(vertex for vertex in range(100, 200) if vertex not in known)
    model = fitted(known | {wrong: "g0"}, graph)
    assert adjusted_rand_score(truth, model.labels_) > 0.95


@pytest.mark.parametrize("is_routed", [False, True])
def test_known_reaches_an_inner_step_of_a_pipeline(is_routed):
    X = np.random.default_rng(0).random((360, 2))
    arguments = {"adjacency": A, "known": {0: "a", 130: "b"}}
    if not is_routed:
        arguments = {f"communities__{name}": value for name, value in arguments.items()}
    with config_context(enable_metadata_routing=is_routed):
        pipeline = make_pipeline(Communities(), LogisticRegression()).fit(X, BROAD, **arguments)
    assert {"a", "b"} <= set(pipeline[0].group_names_)
