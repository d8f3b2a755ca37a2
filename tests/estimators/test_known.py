"""Communities around vertices whose groups are known."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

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
