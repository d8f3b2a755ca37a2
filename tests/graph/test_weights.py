"""Keeping heavy edges, and edge labels that are weights or categories."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from sknetclust import Communities, Graph, MiMAG
from sknetclust.io import read_graph, write_report, write_result

pytestmark = pytest.mark.filterwarnings("ignore:.*(no clusters|may be chance)")


@pytest.mark.parametrize("seed", range(10))
def test_the_kept_edges_follow_their_definition(seed):
    random = np.random.default_rng(seed)
    layers = [
        np.triu(random.integers(-3, 8, (9, 9)) * (random.random((9, 9)) < 0.6), 1) for _ in "ab"
    ]
    layers, least, count = [half + half.T for half in layers], seed % 4, 1 + seed % 3
    kept = Graph(layers, features=np.eye(9)).keep_edges(least or None, count)
    for before, after in zip(layers, kept.layers.values(), strict=True):
        for u, v in np.ndindex(9, 9):
            is_top = any(
                ((before[end] > before[u, v]) & (before[end] != 0)).sum() < count for end in (u, v)
            )
            assert after[u, v] == before[u, v] * (is_top and (not least or before[u, v] >= least))
    assert kept.features.shape == (9, 9)


def test_thresholds_in_float32_and_refusals():
    graph = Graph(np.float32(0.7) * (1 - np.eye(3, dtype=np.float32)))
    assert graph.keep_edges(0.7).n_edges == 3 and graph.keep_edges(0.71).n_edges == 0
    with pytest.raises(ValueError, match="no weights"):
        Graph(1 - np.eye(3)).keep_edges(strongest=1)
    with pytest.raises(ValueError, match="strongest"):
        graph.keep_edges(strongest=0)
    with pytest.warns(UserWarning, match="1 edges have no weight"):
        assert Graph.from_edges([(0, 1, np.nan), (1, 2, 3.0)]).keep_edges(0).n_edges == 1


def two_cliques(labels):
    pairs = [(first + u, first + v) for first in (0, 4) for u, v in combinations(range(4), 2)]
    return pd.DataFrame(pairs, columns=["source", "target"]).assign(kind=labels)


def groups(model):
    return [cluster.vertices for cluster in model.clusters_]


def test_mimag_ignores_values_or_takes_them_for_codes():
    graph = Graph.from_edges(two_cliques([1, 1, 1, 1, 1, 1, 2, 3, 2, 3, 2, np.nan]), label="kind")
    model = MiMAG(min_size=4, min_layers=1, min_density=1, width=5, edge_labels="ignore")
    assert groups(model.fit(graph)) == [(0, 1, 2, 3), (4, 5, 6, 7)]
    assert model.predict(graph).tolist() == [0] * 4 + [1] * 4
    graph = Graph.from_edges(two_cliques([1] * 6 + [2, 3] * 3), label="kind")
    assert len(groups(model.set_params(edge_labels="auto").fit(graph))) == 2
    assert groups(model.set_params(edge_labels="categories").fit(graph)) == [(0, 1, 2, 3)]


def test_text_labels_from_tables_and_files(tmp_path):
    edges = two_cliques(["kin", "work"] * 3 + ["work"] * 6)
    edges.to_csv(tmp_path / "a.csv", index=False)
    edges[::-1].to_csv(tmp_path / "b.csv", index=False)
    forward, backward = (Graph.from_edges(each, label="kind") for each in (edges, edges[::-1]))
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for graph in Graph([forward, backward]), read_graph(files, label="kind"):
        model = MiMAG(min_size=4, min_density=1, width=9).fit(graph)
        assert groups(model) == [(4, 5, 6, 7)] and set(model.summary()["ranges"][0].values()) == {
            "work"
        }
    write_result(model, tmp_path / "out.graphml")
    write_report(model, tmp_path / "out.html")
    assert ">kin<" in (tmp_path / "out.graphml").read_text()
    model = MiMAG(min_size=4, min_density=1, min_layers=1).fit(forward)
    assert model.predict(backward).tolist() == [-1] * 4 + [0] * 4
    with pytest.warns(UserWarning, match="categories and no weights"):
        Communities().fit(forward)
    with pytest.raises(ValueError, match="'kin' and 'work'"):
        model.fit(Graph.from_edges(pd.concat([edges, edges.assign(kind="work")]), label="kind"))
