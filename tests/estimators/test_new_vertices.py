"""`predict`, `transform` and `score` match columns, layers, rows and categories by name."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from sknetclust import DBCSC, HSC, GAMer, Graph, MiMAG, MixedGraphSeeds
from sknetclust.metrics import f1_score

NAMES = list("abcdwxyz")
A = np.kron(np.eye(2), 1 - np.eye(4))
G = nx.relabel_nodes(nx.from_numpy_array(A), dict(enumerate(NAMES)))
X = pd.DataFrame({"age": [30] * 4 + [60] * 4, "town": list("ppppqqqq")}, NAMES)
LABELS = pd.Series([0] * 4 + [1] * 4, NAMES)
each_model = pytest.mark.parametrize(
    "model",
    [
        GAMer(width=1),
        DBCSC(eps=1, min_dims=2),
        HSC(eps=1, min_dims=2),
        MiMAG(min_size=4, min_layers=1, min_features=2, feature_width=1),
    ],
    ids=lambda model: type(model).__name__,
)


@each_model
def test_a_whole_graph_keeps_the_fitted_categories_and_columns(model):
    model.fit(X, adjacency=G)
    moved = X.assign(town=list("rpppqqqq"))
    for arguments in (moved, G), (moved, A), (Graph(G, features=moved),):
        assert model.predict(*arguments).tolist() == [-1, 0, 0, 0, 1, 1, 1, 1]
    for wrong in X[["age"]], X.assign(town=0).rename(columns={"age": "height"}):
        with pytest.raises(ValueError, match="feature"):
            model.predict(wrong, adjacency=G)


@each_model
def test_a_labelled_adjacency_is_matched_on_both_sides(model):
    edges = pd.DataFrame(A, NAMES, NAMES)
    model.fit(X, adjacency=edges)
    assert model.predict(X, adjacency=edges.iloc[::-1, ::-1]).tolist() == LABELS.tolist()
    with pytest.raises(ValueError, match="stranger"):
        model.predict(X, adjacency=edges.rename(columns={"a": "stranger"}))


@each_model
def test_score_uses_the_vertices_and_labels_that_it_is_given(model):
    model.fit(X, adjacency=G)
    shuffled = LABELS.iloc[[0, 4, 1, 5, 2, 6, 3, 7]]
    assert model.score(X, shuffled) == model.score(X, shuffled, adjacency=G) == 1
    assert f1_score(shuffled, model) == 1 > f1_score(shuffled.to_numpy(), model)
    assert model.score(X, LABELS, adjacency=0 * A) == 0
    assert model.score(X.assign(town="r"), LABELS, adjacency=A) == 0


def test_layers_are_matched_by_name():
    empty = nx.empty_graph(NAMES)
    model = MiMAG(min_size=4, min_layers=1).fit({"work": G, "home": empty})
    for layers in {"home": empty, "work": G}, {"home": 0 * A, "work": A}, [G, empty]:
        assert model.predict(layers).tolist() == LABELS.tolist()
    for layers in {"work": G}, {"work": A, "play": A}:
        with pytest.raises(ValueError, match="'work', 'home'"):
            model.predict(layers)


def test_tables_by_type_take_the_fitted_columns_and_categories():
    types, graph = ["user"] * 8 + ["item"] * 8, np.kron([[0, 1], [1, 0]], A + np.eye(8))
    tables = {"user": X[["town"]], "item": X[["age"]]}
    model = HSC(eps=1).fit(tables, adjacency=graph, vertex_types=types)
    new = {"user": X[["town"]].iloc[[4]]}
    label = model.predict(new, adjacency=graph[[4]], vertex_types=["user"])
    assert label == model.labels_[4] >= 0


def test_seeds_refuse_a_graph_of_other_vertices():
    model = MixedGraphSeeds(seed_threshold=2).fit(G)
    assert model.predict(G).tolist() == model.labels_.tolist()
    for other in (
        nx.complete_graph(8),
        nx.relabel_nodes(G, dict(zip(NAMES, NAMES[::-1], strict=True))),
    ):
        with pytest.raises(ValueError, match="fitted vertices"):
            model.predict(other)
