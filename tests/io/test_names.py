"""Anything hashable can name a vertex, a feature, a category, a layer or a type."""

from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from sknetclust import Graph, MiMAG
from sknetclust.cli.printing import print_result
from sknetclust.explaining.view import ResultView
from sknetclust.io import read_clusters, read_result, write_report, write_result

PAIRS = {
    "tuples": [(1, 2), (3, 4)],
    "after a NUL": ["a\0b", "a\0c"],
    "surrogates": ["\ud800", "\ud801"],
    "huge": [10**5000, frozenset([10**5000])],
    "one spelling": [11, "11"],
    "no order": [date(1500, 1, 1), b"\xff"],
    "times": [np.timedelta64(3, "D"), np.datetime64(5, "ns")],
    "markup": ["$x^$", "</script>"],
}


def fitted(pair):
    """Two cliques, with the pair in every role."""
    names = pd.Index([*pair, *"abcdef"], dtype=object, tupleize_cols=False)
    by_clique = pd.Series(pair * 4, dtype=object)
    X = pd.DataFrame({0: by_clique, 1: [1, 9] * 4}).set_axis(names).set_axis(names[:2], axis=1)
    cliques = np.kron(1 - np.eye(4), np.eye(2))
    graph = Graph(dict.fromkeys(pair, cliques), features=X, vertex_types=pair * 4)
    return MiMAG(min_size=4).fit(graph)


@pytest.mark.parametrize("kind", PAIRS)
def test_every_writer_takes_the_names_and_keeps_them_apart(kind, tmp_path, capsys):
    pair = PAIRS[kind]
    model = fitted(pair)
    assert model.to_frame()["type"].tolist() == [pair[0]] * 4 + [pair[1]] * 4
    assert [own[0] for own in model.summary()["vertices"]] == pair
    assert len(model.network_.features.categories[0]) == 2
    assert len(model.explain()) == 8
    for ending in ("json", "csv", "graphml"):
        write_result(model, tmp_path / f"result.{ending}")
    assert len({own.vertices[0] for own in read_result(tmp_path / "result.json").clusters}) == 2
    assert len(read_clusters(tmp_path / "result.csv")) == 2
    graph = nx.read_graphml(tmp_path / "result.graphml")
    assert len(graph) == 8 and len({layer for *_, layer in graph.edges(data="layer")}) == 2
    write_report(model, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("</script>") == 2
    print_result(ResultView(model))
    assert "found 2 clusters" in capsys.readouterr().out


def test_plots_take_an_integer_too_long_to_print():
    plt = pytest.importorskip("matplotlib.pyplot")
    from sknetclust.plotting import plot_layers

    display = plot_layers(fitted(PAIRS["huge"]))
    plt.close(display.figure_)
    assert display.ax_[0].get_title().startswith("layer 1000")
