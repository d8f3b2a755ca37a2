"""Probabilities, second choices and stabilities: that they are true, and that they reach users."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.exceptions import NotFittedError

from benchmarks import planted
from benchmarks.trust import are_right, fifths
from sknetclust import Communities, io
from sknetclust.cli import main
from sknetclust.mining.communities import constants

pytestmark = pytest.mark.filterwarnings("ignore:.*may be chance")


def torn_graph():
    """Three cliques in a row, and a vertex with two edges to each of the first two."""
    graph = nx.relabel_nodes(nx.disjoint_union_all([nx.complete_graph(9)] * 3), "v{}".format)
    graph.add_edges_from([("v8", "v9"), ("v17", "v18")])
    graph.add_edges_from(("torn", other) for other in ("v0", "v1", "v10", "v11"))
    graph.add_node("alone")
    return graph


@pytest.fixture(scope="module")
def partition():
    return Communities(3).fit(torn_graph())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("sizes", "degree", "mixing"),
    [([1000] * 4, 4, 0.3), ([1500] * 2, 6, 0.45), ([300] * 5, 10, 0.5)],
    ids=str,
)
def test_on_planted_graphs_each_fifth_is_right_as_often_as_it_says(sizes, degree, mixing, seed):
    graph, truth = planted.blocks(np.random.default_rng(seed), sizes, degree, mixing)
    model = Communities().fit(None, adjacency=graph)
    is_placed = model.labels_ >= 0
    is_right = are_right(truth[is_placed], model.labels_[is_placed])
    said, right = fifths(model.probabilities_[is_placed], is_right).T
    assert right[0] < 0.8 < right[-1]
    assert abs(said - right).max() < 0.08

    is_wrong = np.flatnonzero(is_placed)[~is_right]
    with_second_choices = model.labels_.copy()
    with_second_choices[is_wrong] = model.second_choices_[is_wrong]
    assert are_right(truth, with_second_choices)[is_wrong].mean() > 0.45


def test_a_vertex_between_two_groups_is_in_doubt_between_them(partition):
    table = partition.assignments()
    torn = table.loc["torn"]
    assert {torn["cluster"], torn["second_choice"]} == set(table["cluster"][["v0", "v10"]])
    assert 0.3 < torn["second_probability"] <= torn["probability"] < 0.7
    assert table["probability"].drop(["torn", "alone"]).min() > 0.95
    assert table["probability"]["alone"] < 0.5
    assert partition.stabilities_.min() > 0.9


@pytest.mark.parametrize("seed", range(2))
def test_every_level_has_chances_and_stabilities_in_range(seed):
    graph, _, _ = planted.nested_blocks(np.random.default_rng(seed), 3, 3, 30)
    graph = sparse.block_diag([graph, sparse.csr_array((2, 2))], format="csr")
    fit = Communities().fit(None, adjacency=graph)
    assert len(fit.levels_) > 1
    assert fit.levels_["beyond_chance"].equals(fit.levels_["evidence"] > 0)
    for place, stability in fit.levels_["stability"].items():
        level = fit.at_level(place)
        assert np.array_equal(level.probabilities_ > 0, level.labels_ >= 0)
        assert np.all(level.probabilities_ + level.second_probabilities_ <= 1 + 1e-6)
        has_second = np.flatnonzero(level.second_choices_ >= 0)
        assert not level.memberships_.toarray()[has_second, level.second_choices_[has_second]].any()
        summary = level.summary()
        assert summary["stability"].between(0, 1).all()
        assert stability == pytest.approx(np.average(summary["stability"], weights=summary["size"]))


@pytest.mark.parametrize("seed", range(3))
def test_arbitrary_groups_are_unstable_beside_real_ones(seed):
    random = np.random.default_rng(seed)
    graph, truth = planted.blocks(random, [150, 150, 600], 16, 0.1)
    model = Communities(5).fit(None, adjacency=graph)
    is_real = np.array([truth[list(cluster.vertices)].max() < 2 for cluster in model.clusters_])
    assert is_real.sum() == 2
    assert model.stabilities_[is_real].min() > 0.9
    # The third block is cut in three. At most one of the parts can stand for it.
    arbitrary = np.flatnonzero(~is_real)[np.argsort(model.stabilities_[~is_real])[:2]]
    assert model.stabilities_[arbitrary].max() < 0.4
    assert model.probabilities_[np.isin(model.labels_, arbitrary)].mean() < 0.5


def test_taking_clusters_keeps_their_figures_and_renumbers_second_choices(partition):
    torn = list(torn_graph()).index("torn")
    home, second = partition.labels_[torn], partition.second_choices_[torn]
    taken = partition.take([second, home])
    assert (taken.labels_[torn], taken.second_choices_[torn]) == (1, 0)
    assert np.array_equal(taken.stabilities_, partition.stabilities_[[second, home]])
    assert not taken.probabilities_[taken.labels_ < 0].any()
    assert partition.take([home]).second_choices_[torn] == -1


def test_known_members_are_certain():
    model = Communities().fit(torn_graph(), known={"torn": "a", "v0": "a", "v12": "b"})
    assert model.assignments()["probability"][["torn", "v0", "v12"]].tolist() == [1, 1, 1]


def test_annotate_and_the_files_carry_them(partition, tmp_path):
    table = partition.assignments()
    torn = table.loc["torn"]
    stability = partition.stabilities_[int(torn["cluster"])]
    written = partition.annotate(torn_graph()).nodes["torn"]
    assert written["cluster_probability"] == pytest.approx(torn["probability"], abs=1e-3)
    assert written["cluster_second_choice"] == torn["second_choice"]
    assert written["cluster_stability"] == pytest.approx(stability, abs=1e-3)

    for ending in "csv", "json":
        io.write_result(partition, tmp_path / f"result.{ending}")
    rows = pd.read_csv(tmp_path / "result.csv", index_col="vertex")
    for column in "probability", "second_choice", "second_probability":
        assert rows[column]["torn"] == pytest.approx(torn[column], abs=1e-3)
    assert rows["stability"]["torn"] == pytest.approx(stability, abs=1e-3)

    saved = json.loads((tmp_path / "result.json").read_text())["clusters"][int(torn["cluster"])]
    place = saved["vertices"].index("torn")
    assert saved["probabilities"][place] == pytest.approx(torn["probability"], abs=1e-3)
    assert saved["second_choices"][place] == torn["second_choice"]
    assert saved["stability"] == pytest.approx(stability, abs=1e-3)

    result = io.read_result(tmp_path / "result.json")
    io.write_result(result, tmp_path / "again.json")
    assert io.read_result(tmp_path / "again.json") == result


def test_the_command_and_its_report_name_the_members_in_doubt(tmp_path, capsys):
    nx.write_edgelist(torn_graph(), tmp_path / "edges.txt", data=False)
    report = tmp_path / "result.html"
    main(["communities", str(tmp_path / "edges.txt"), "--n-clusters", "3", "--report", str(report)])
    said = capsys.readouterr().out
    assert "stability" in said
    assert "torn" in said[said.index("In doubt") :]
    assert re.search(r'"doubts": ?\{"\d+": ?\[0\.[45]', report.read_text())


@pytest.mark.parametrize(("bar", "is_close"), [(0.0, True), (1.5, False)])
def test_a_close_second_level_is_said_in_words(bar, is_close, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(constants, "CLOSE_SECOND", bar)
    graph, _, _ = planted.nested_blocks(np.random.default_rng(0), 3, 3, 30)
    model = Communities().fit(None, adjacency=graph)
    assert (model.runner_up_ not in (None, model.level_)) == is_close
    nx.write_edgelist(nx.from_scipy_sparse_array(graph), tmp_path / "edges.txt", data=False)
    main(["communities", str(tmp_path / "edges.txt")])
    assert ("close second" in capsys.readouterr().out) == is_close


@pytest.mark.parametrize(
    "name", ["probabilities_", "second_choices_", "stabilities_", "runner_up_"]
)
def test_an_unfitted_model_has_none_of_them(name):
    assert not hasattr(Communities(), name)
    with pytest.raises(NotFittedError):
        Communities().assignments()
