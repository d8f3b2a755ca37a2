"""Given groups, the words about them, and the way back to the caller's tools."""

import io
import pickle
import tracemalloc
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.cluster import KMeans

from benchmarks import planted
from sknetclust import Communities, GAMer, Graph, describe
from sknetclust.base import telling_dims
from sknetclust.cli import main
from sknetclust.datasets import make_attributed_graph
from sknetclust.explaining import view
from sknetclust.io import read_clusters, read_result, write_report, write_result
from sknetclust.metrics import e4sc_score
from sknetclust.plotting import plot_graph

RANDOM = np.random.default_rng(0)
A, TEAM = planted.blocks(RANDOM, [40] * 3, 12, 0.1)
NAMES, TITLES = np.array([f"v{i}" for i in range(120)]), np.array(["red", "green", "blue"])
TABLE = pd.DataFrame(
    {
        "life_expectancy": RANDOM.normal(np.array([56, 72, 72])[TEAM], 2),
        "town": np.array(["Oslo", "Rome", "Bern"])[TEAM],
        "noise": RANDOM.random(120),
    },
    NAMES,
)
GRAPH = Graph(A, features=TABLE)
MEMBERS = {title: NAMES[TEAM == team].tolist() for team, title in enumerate(TITLES)}


def members_by_name(model):
    summary = model.summary()
    return dict(zip(summary["group"], map(set, summary["vertices"]), strict=True))


@pytest.mark.parametrize(
    "groups",
    [
        TITLES[TEAM],
        TITLES[TEAM].tolist(),
        pd.Series(TITLES[TEAM], NAMES)[::-1],
        pd.Categorical(TITLES[TEAM], [*TITLES, "unused"]),
        MEMBERS,
        dict(zip(NAMES, TITLES[TEAM], strict=True)),
    ],
    ids=type,
)
def test_every_form_keeps_the_groups_own_names(groups):
    model = describe(GRAPH, groups)
    assert members_by_name(model) == {title: set(own) for title, own in MEMBERS.items()}
    assert model.clusters_[model.group_names_.index("red")].dims == (0, 1)
    assert set(model.to_frame().query("group == 'blue'")["vertex"]) == set(MEMBERS["blue"])


def test_forms_without_names():
    expected = sorted(map(sorted, MEMBERS.values()))
    fits = Communities().fit(GRAPH), KMeans(3, random_state=0).fit(np.eye(3)[TEAM])
    for groups in TEAM, list(map(set, MEMBERS.values())), *fits, fits[0].clusters_:
        model = describe(GRAPH, groups)
        assert sorted(map(sorted, model.summary()["vertices"])) == expected
        assert model.group_names_ == [0, 1, 2]


def test_a_column_names_the_groups_and_is_no_finding():
    other = nx.from_scipy_sparse_array(A)
    nx.set_node_attributes(other, TABLE.reset_index(drop=True).to_dict("index"))
    for graph in GRAPH, TABLE, other:
        model = describe(graph, "town")
        assert model.group_names_ == ["Bern", "Oslo", "Rome"]
        assert set(model.explain()["name"]) == {"life_expectancy"}


def test_missing_labels_and_overlap():
    assert describe(TABLE, np.where(TEAM == 1, -1, TEAM)).group_names_ == [0, 2]
    assert describe(TABLE, [None, 2.0, np.nan] * 40).group_names_ == [2]
    assert describe(GRAPH, [NAMES[:50], NAMES[30:]]).memberships_.sum() == 140


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        (TEAM[:5], "5 labels.*120 vertices"),
        ("city", "no column.*'town'"),
        ({"ghost": 1}, "lacks: 'ghost'"),
        ([None] * 120, "no vertex in any group"),
        (KMeans(), "Fit it first"),
        (3, "must be a label"),
    ],
)
def test_bad_groups_name_their_cause(groups, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        describe(GRAPH, groups)


@pytest.mark.parametrize("seed", range(3))
def test_planted_subspaces_are_named_and_random_labels_get_none(seed):
    made = make_attributed_graph(40, random_state=seed)
    model = describe(made.graph, [list(own[0]) for own in made.truth])
    assert e4sc_score(made.truth, model) > 0.95
    assert telling_dims(model.network_, model.memberships_) == [own.dims for own in model.clusters_]
    labels = np.random.default_rng(seed).integers(40, size=made.graph.n_vertices)
    assert describe(made.graph, labels).subspaces_.any(axis=1).mean() <= 0.05


def test_a_finding_states_its_direction_first():
    model = describe(GRAPH, MEMBERS)
    assert model.explain("red")["text"].tolist() == [
        "more often town Oslo: 100%, against 0%",
        "lower life expectancy: typically 56, against 72",
    ]
    assert model.summary()["title"][0] == "town Oslo, low life expectancy"


@pytest.mark.parametrize(
    ("origin", "step"), [(0, 1e-7), (1, 1e-6), (2000, 0.01), (1e9, 1), (-5, 3)]
)
def test_figures_have_enough_digits_to_be_true(origin, step):
    values = origin + step * (10 * (TEAM == 0) + RANDOM.random(120))
    row = describe(values[:, None], TEAM).explain(0).iloc[0]
    words = row["text"].replace(",", "").split()
    assert [float(words[-3]), float(words[-1])] == pytest.approx(
        [row["members"], row["others"]], abs=step, rel=0
    )


def test_the_first_findings_do_not_repeat_one_another():
    size = RANDOM.normal(6 * (TEAM == 0))
    table = pd.DataFrame({"cm": size, "inches": size / 2.54, "feet": size / 30.5})
    table = table.assign(age=RANDOM.normal(1.5 * (TEAM == 0)))
    assert describe(table, TEAM).explain(0)["name"].tolist() == ["cm", "age", "inches", "feet"]


def test_central_members_come_first_and_title_a_group_without_findings():
    graph = nx.karate_club_graph()
    summary = describe(
        Graph(graph.to_undirected(), features=np.ones((34, 1))),
        [graph.nodes[v]["club"] for v in graph],
    ).summary()
    assert [own[0] for own in summary["vertices"]] == [0, 33]
    assert summary["title"].tolist() == ["around 0 and 1", "around 33 and 32"]


def test_a_group_against_another_and_against_its_siblings():
    model = describe(GRAPH, MEMBERS)
    assert model.explain("green", against="blue")["name"].tolist() == ["town"]
    assert model.explain(1, against=[0, 2]).equals(model.explain(1, against="siblings"))
    with pytest.raises(ValueError, match="nothing to compare"):
        model.explain(1, against="green")
    with pytest.raises(ValueError, match="none of the groups"):
        model.explain("pink")
    graph, broad, fine = planted.nested_blocks(np.random.default_rng(0), 3, 4, 30)
    table = pd.DataFrame({"region": TITLES[broad], "floor": (fine % 4).astype(str)})
    finest = Communities(level=-1).fit(table, adjacency=graph)
    assert set(finest.explain()["name"]) == {"region", "floor"}
    assert set(finest.explain(against="siblings")["name"]) == {"floor"}


@pytest.mark.parametrize("model", [Communities(), GAMer(width=1, min_dims=1, min_density=0.5)])
def test_findings_are_computed_once_and_take_keeps_them(model, monkeypatch):
    X = RANDOM.normal(np.repeat(RANDOM.normal(0, 1, (12, 5)), 8, axis=0), 0.3)
    model.fit(X, adjacency=nx.to_scipy_sparse_array(nx.ring_of_cliques(12, 8)))
    whole = model.explain(3).drop(columns="cluster")
    taken = pickle.loads(pickle.dumps(model.take([5, 3, 1]).take([1])))
    assert len(whole) and taken.explain(0).drop(columns="cluster").equals(whole)
    monkeypatch.setattr(view, "feature_contrasts", None)
    assert model.take([3]).explain().drop(columns="cluster").equals(whole) and len(model.summary())


def test_memory_follows_the_data_and_not_groups_times_features():
    labels = np.arange(16_000) // 4
    flags = sparse.csr_array((np.ones(16_000), (np.arange(16_000), labels)))
    describe(flags[:40], labels[:40]).summary()
    for features in flags, pd.DataFrame({"address": [f"{own} Main Street" for own in labels]}):
        tracemalloc.start()
        try:
            assert len(describe(features, labels).explain(0)) == 1
            assert tracemalloc.get_traced_memory()[1] < 4000**2 * 0.75
        finally:
            tracemalloc.stop()


def test_files_the_report_and_a_plot_keep_the_names(tmp_path):
    model = describe(GRAPH, MEMBERS)
    for name in "r.json", "r.csv":
        write_result(model, tmp_path / name)
        assert [own.name for own in read_clusters(tmp_path / name)] == list(TITLES)
    assert read_result(tmp_path / "r.json").clusters[0].title == model.summary()["title"][0]
    write_report(model, tmp_path / "r.html")
    assert '"title":"green"' in (tmp_path / "r.html").read_text("utf-8")
    assert (
        plot_graph(model, ax=Figure().subplots())
        .artists_["legend"]
        .get_texts()[2]
        .get_text()
        .endswith("blue")
    )


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(NAMES[GRAPH.edges], columns=["from", "to"]).to_csv("e.csv", index=False)
    TABLE.rename_axis("id").to_csv("n.csv")
    (tmp_path / "g.csv").write_text("vertex,group\nv0,red\nv1,red\nv41,green\n")
    for graph in ["e.csv"], []:
        assert main(["describe", *graph, "--features", "n.csv", "--groups", "town"]) == 0
        assert "  Oslo\n   - lower life expectancy: typically 56" in capsys.readouterr().out
    assert main(["communities", "e.csv", "--known", "g.csv", "--out", "r.csv"]) == 0
    assert main(["describe", "e.csv", "--features", "n.csv", "--groups", "r.csv"]) == 0
    assert "  green\n   - more often town Rome" in capsys.readouterr().out
    assert main(["describe", "e.csv", "--features", "n.csv", "--groups", "nothing.csv"]) == 2
    assert "nothing.csv" in capsys.readouterr().err


def test_annotating_an_anndata_and_a_table():
    obs, X = pd.DataFrame({"kind": TITLES[TEAM]}, NAMES), TABLE[["life_expectancy", "noise"]]
    data = SimpleNamespace(  # anndata itself would hold pandas back
        X=X.to_numpy(), obs=obs, obs_names=obs.index, var_names=X.columns, n_vars=2, obsp={}, uns={}
    )
    model = describe(data, "kind").take([2, 0])
    assert model.annotate(data, "own") is data and len(data.uns["own_colors"]) == 2
    assert data.obs["own"].cat.categories.tolist() == ["red", "blue"]
    assert (data.obs["own"].isna() == (TEAM == 1)).all()
    fitted = Communities().fit(GRAPH)
    table = fitted.annotate(TABLE[::-1].copy())
    assert (table["cluster"][::-1] == fitted.labels_).all()
    assert table["clusters"].iloc[0] == [fitted.labels_[-1]]


def test_an_annotated_graph_keeps_its_lists_and_can_be_saved_and_fitted_again():
    graph = nx.les_miserables_graph()
    model = Communities(level=-1).fit(graph)
    for _ in range(2):
        model.annotate(graph)
    lists = [row.nonzero()[0].tolist() for row in model.memberships_.toarray()]
    for same in graph, pickle.loads(pickle.dumps(graph)):
        assert [own for _, own in same.nodes(data="clusters")] == lists
    nx.write_gexf(graph, io.BytesIO())
    saved = nx.parse_graphml("".join(nx.generate_graphml(graph)))
    other = model.annotate(igraph.Graph.from_networkx(nx.les_miserables_graph()))
    for again in graph, saved, other:
        assert Communities(4).fit(again).n_features_in_ == 0
    assert describe(graph, "cluster").n_clusters_ == len(set(model.labels_) - {-1})


def test_strengths_are_shares_of_a_members_weight():
    for model in Communities(3).fit(GRAPH), describe(GRAPH, TEAM):
        same = model.labels_[:, None] == model.labels_
        assert model.strengths_.sum(axis=1) == pytest.approx((A * same).sum(axis=1) / A.sum(axis=1))
    finest = Communities(level=-1).fit(nx.les_miserables_graph())
    strengths, is_in = finest.strengths_.toarray(), finest.labels_ >= 0
    assert strengths[is_in, finest.labels_[is_in]] == pytest.approx(strengths.max(axis=1)[is_in])
    assert ((strengths > 0) == finest.memberships_.toarray()).all() and strengths.max() <= 1 + 1e-9
