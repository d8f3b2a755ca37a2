"""The levels of Communities: in the estimator, the files, the command and the plot."""

import pickle

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from benchmarks import planted
from sknetclust import Communities, GAMer, Graph
from sknetclust.cli import main
from sknetclust.estimators import communities
from sknetclust.io import Result, read_clusters, read_result, write_result
from sknetclust.metrics import f1_score
from sknetclust.plotting import plot_levels
from sknetclust.plugins import QualityFunction, hookimpl

A, BROAD, FINE = planted.nested_blocks(np.random.default_rng(0), 3, 4, 30)
X = pd.DataFrame(
    {
        "region": np.array(["north", "south", "west"])[BROAD],
        "height": np.random.default_rng(0).normal(FINE % 4),
    }
)
GRAPH = Graph(A, features=X)


@pytest.fixture(scope="module")
def model():
    return Communities().fit(GRAPH)


def every_level(model):
    return [model.at_level(place) for place in model.levels_.index]


def test_one_fit_has_the_broad_and_the_fine_blocks(model):
    table, levels = model.levels_, every_level(model)
    assert list(table) == ["groups", "coverage", "evidence", "beyond_chance", "stability"]
    assert len(table) <= 6
    assert (np.diff(table["groups"]) > 0).all() and table["beyond_chance"].all()
    assert table["groups"].tolist() == [own.n_clusters_ for own in levels]
    assert table["coverage"].tolist() == [np.mean(own.labels_ >= 0) for own in levels]
    assert table["evidence"].tolist() == [own.search_stats_["saving"] for own in levels]
    assert max(f1_score(BROAD, own) for own in levels) == 1 and f1_score(FINE, levels[-1]) > 0.99
    assert all((own.memberships_.sum(axis=1) == 1).all() for own in levels[:-1])
    assert levels[model.level_].clusters_ == model.clusters_


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_number_does_not_cut_clear_blocks(seed):
    assert f1_score(FINE, Communities(12, random_state=seed).fit(GRAPH)) > 0.9


def test_a_parent_holds_most_of_a_groups_members(model):
    levels = every_level(model)
    assert (levels[0].parents_ == -1).all()
    for above, level in zip(levels, levels[1:], strict=False):
        for cluster, parent in zip(level.clusters_, level.parents_, strict=True):
            shared = set(cluster.vertices) & set(above.clusters_[parent].vertices)
            assert parent >= 0 and 2 * len(shared) > len(cluster.vertices)
    assert levels[-1].take([5, 2]).parents_.tolist() == levels[-1].parents_[[5, 2]].tolist()


def test_another_level_needs_no_search_and_equals_a_fit_of_it(model, monkeypatch):
    fits = [clone(model).set_params(level=place).fit(GRAPH) for place in (0, -1, "auto")]
    monkeypatch.setattr(communities, "find_levels", None)
    loaded, before = pickle.loads(pickle.dumps(model.take([0]))), model.summary()
    for fit in fits:
        own = loaded.at_level(fit.level)
        assert own.level == fit.level and own.level_ == fit.level_
        assert own.clusters_ == fit.clusters_ and own.explain().equals(fit.explain())
        assert (own.labels_ == fit.labels_).all() and (own.parents_ == fit.parents_).all()
    assert model.summary().equals(before)


def test_each_level_has_its_own_description_and_places_new_vertices(model):
    broad = next(own for own in every_level(model) if own.n_clusters_ == 3)
    for level in broad, model.at_level(-1):
        placed = level.predict(X.assign(height=X["height"] + 1e-3), adjacency=A)
        assert np.mean(placed == level.labels_) > 0.98
    assert set(broad.explain()["name"]) == {"region"}
    assert set(model.at_level(-1).explain()["name"]) == {"region", "height"}


def test_a_broad_level_places_a_vertex_without_edges_only_by_telling_features():
    table = pd.concat([X, pd.DataFrame({"region": ["south", None]})], ignore_index=True)
    model = Communities().fit(table, adjacency=np.pad(A.toarray(), (0, 2)))
    labels = next(own for own in every_level(model) if own.n_clusters_ == 3).labels_
    assert labels[-2:].tolist() == [labels[BROAD.tolist().index(1)], -1]
    assert model.at_level(-1).labels_[-2:].tolist() == [-1, -1]


def test_blocks_that_are_all_linked_alike_have_no_broader_level():
    graph = planted.blocks(np.random.default_rng(0), [400] * 6, 12, 0.3)[0]
    assert Communities().fit(None, adjacency=graph).levels_["groups"].tolist() == [6]


def test_a_feature_of_one_small_group_is_named_though_the_features_do_not_follow_the_graph():
    table = np.random.default_rng(0).normal(size=(1600, 3))
    table[:8, 1] += 4
    model = Communities().fit(table, adjacency=planted.cliques(200, 8))
    assert np.argwhere(model.subspaces_).tolist() == [[0, 1]] and model.feature_weight_ == 0


@pytest.mark.parametrize("seed", range(12))
def test_shuffled_features_change_no_level_and_are_never_named(seed):
    shuffled = X.sample(frac=1, random_state=seed).reset_index(drop=True)
    pair = (every_level(Communities().fit(own, adjacency=A)) for own in (shuffled, None))
    for one, other in zip(*pair, strict=True):
        assert one.clusters_ == other.clusters_ and one.feature_weight_ == 0


def test_wide_tables_help_through_their_few_telling_columns():
    random = np.random.default_rng(0)
    graph, labels = planted.blocks(random, [100] * 4, 6, 0.55)
    table = random.normal(np.pad(1.5 * np.repeat(np.eye(4), 5, axis=1), ((0, 0), (280, 0)))[labels])
    model = Communities().fit(table, adjacency=graph)
    assert f1_score(labels, model) > 0.95 and model.subspaces_[:, 280:].any(axis=0).all()
    assert np.mean(model.predict(table + 1e-3, adjacency=0 * graph) == model.labels_) > 0.9


def test_a_quality_function_that_reads_the_features_orders_every_level():
    class Own:
        @hookimpl
        def sknetclust_quality_functions(self, estimator):
            return [
                QualityFunction("dims", score_cluster=lambda v, dims, d: v[0] + 1e3 * len(dims))
            ]

    model = Communities(quality="dims", plugins=[Own()]).fit(GRAPH)
    for level in every_level(model):
        qualities = [own.vertices[0] + 1e3 * len(own.dims) for own in level.clusters_]
        assert [own.quality for own in level.clusters_] == sorted(qualities, reverse=True)


def test_the_division_of_a_large_random_graph_can_be_seen_anyway():
    graph = nx.gnm_random_graph(500, 2000, seed=0)
    with pytest.warns(UserWarning, match="no clusters.*level=0.*n_clusters"):
        model = Communities().fit(graph)
    with pytest.warns(UserWarning, match="may be chance"):
        division = model.at_level(0)
    assert model.at_level(-1).n_clusters_ == 0 and division.n_clusters_ > 1
    assert (division.labels_ >= 0).all()


def test_significance_compares_a_level_with_its_like(model):
    for level in model.at_level(0), model.at_level(len(model.levels_) - 1):
        assert (level.fit_significance(2).p_values_ < 0.05).all()


def test_a_wrong_level_is_named_with_the_right_ones(model):
    for wrong in len(model.levels_), -9:
        with pytest.raises(ValueError, match=rf"no level {wrong}.*levels are 0 \(\d+ groups\)"):
            model.at_level(wrong)
    with pytest.raises(ValueError, match="no level 9"):
        Communities(level=9).fit(GRAPH)
    for wrong, error in (
        ("finest", ValueError),
        (1.5, TypeError),
        (True, TypeError),
        (None, TypeError),
    ):
        with pytest.raises(error, match="level must be 'auto' or a whole number"):
            Communities(level=wrong).fit(GRAPH)
    with pytest.raises(ValueError, match="With n_clusters.*one level"):
        Communities(3, level=1).fit(GRAPH)
    with pytest.raises(NotFittedError):
        Communities().at_level(0)
    assert not hasattr(Communities(), "levels_") and len(Communities(3).fit(GRAPH).levels_) == 1


@pytest.mark.parametrize("place", [0, -1])
def test_the_files_hold_the_tree(model, place, tmp_path):
    chosen, levels = model.at_level(place), every_level(model)
    for name in "result.json", "result.csv":
        write_result(chosen, tmp_path / name)
        saved = [tuple(map(int, own.vertices)) for own in read_clusters(tmp_path / name)]
        assert saved == [own.vertices for own in chosen.clusters_]
    result, table = read_result(tmp_path / "result.json"), pd.read_csv(tmp_path / "result.csv")
    assert result == Result.from_estimator(chosen) and result.level == chosen.level_
    assert table["parent"].tolist() == chosen.parents_[table["cluster"]].tolist()
    for at, (saved, level) in enumerate(zip(result.levels, levels, strict=True)):
        assert saved.clusters == Result.from_estimator(level).clusters and saved.beyond_chance
        assert [
            -1 if own.parent is None else own.parent for own in saved.clusters
        ] == level.parents_.tolist()
        for vertex, cell in zip(table["vertex"], table[f"level_{at}"], strict=True):
            own = level.memberships_[[vertex]].indices.tolist()
            assert list(map(int, str(cell).split("|"))) == (own or [-1])


def test_the_command_prints_the_levels_and_takes_one(tmp_path, capsys):
    edges, out = tmp_path / "edges.csv", tmp_path / "out.json"
    pd.DataFrame(GRAPH.edges, columns=["source", "target"]).to_csv(edges, index=False)
    for flag in "0", "-1":
        assert main(["communities", str(edges), "--level", flag, "--out", str(out)]) == 0
        result, lines = read_result(out), capsys.readouterr().out.splitlines()
        (shown,) = (line.split() for line in lines if line.endswith("shown"))
        assert result.level == int(shown[0]) == int(flag) % len(result.levels)
        assert len(result.clusters) == int(shown[1])
    assert main(["communities", str(edges), "--level", "8"]) != 0
    assert "no level 8" in capsys.readouterr().err


def test_the_plot_draws_each_group_below_its_parent(model):
    matplotlib.use("Agg")
    display, levels = plot_levels(model), every_level(model)
    rows = [
        np.array([path.get_extents().intervalx for path in boxes.get_paths()])
        for boxes in display.artists_["boxes"]
    ]
    assert list(map(len, rows)) == model.levels_["groups"].tolist()
    for above, own, level in zip(rows, rows[1:], levels[1:], strict=False):
        left, right = above[level.parents_].T
        assert (own[:, 0] >= left - 1e-9).all() and (own[:, 1] <= right + 1e-9).all()
    assert any("region north" in text.get_text() for text in display.artists_["labels"])
    matplotlib.pyplot.close(display.figure_)
    with pytest.raises(ValueError, match="GAMer has no levels"):
        plot_levels(GAMer(min_dims=1).fit(nx.karate_club_graph()))
