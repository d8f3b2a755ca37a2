"""What is said about a group is true of it."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

from benchmarks import planted
from sknetclust import Communities, GAMer, Graph, describe
from sknetclust.plotting import plot_cluster

HALVES = np.repeat(["north", "south"], 200)


@pytest.mark.parametrize("n_known", [10, 60, 140])
@pytest.mark.parametrize("kind", ["category", "number"])
def test_a_finding_says_how_many_members_have_a_value_when_few_do(kind, n_known):
    values = np.repeat(["weavers", "smiths"], 200) if kind == "category" else np.arange(400.0)
    column = pd.Series(values).where(np.arange(400) % 200 < n_known)
    north = describe(pd.DataFrame({"guild": column}), HALVES).summary().iloc[0]
    assert f"known for {n_known} of 200 members" in north["description"]
    assert f"known for {n_known} of 200" in north["ranges"]["guild"]
    assert ("guild" in north["title"]) == (n_known >= 100)


def test_a_group_without_values_is_unknown_and_one_like_the_others_is_not():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.random((300, 2)), columns=["age", "income"])
    table.iloc[2:100] = np.nan
    table.loc[100:195, "income"] = np.nan
    descriptions = describe(table, np.arange(300) // 100).summary()["description"].tolist()
    assert descriptions == [
        "unknown: most members have no values",
        "unknown: most members have no value for income",
        "",
    ]


@pytest.mark.parametrize("n_groups", [5, 25])
@pytest.mark.parametrize("shape", ["preferential", "stars"])
def test_findings_on_layers_keep_their_error_rate_among_hubs(shape, n_groups):
    if shape == "preferential":
        layers = [nx.barabasi_albert_graph(500, 8, seed=seed) for seed in (0, 1)]
    else:
        layers = [nx.complete_bipartite_graph(n_hubs, 500 - n_hubs) for n_hubs in (3, 10)]
    graph = Graph(list(map(nx.to_scipy_sparse_array, layers)))
    draws = (np.random.default_rng(seed).integers(n_groups, size=500) for seed in range(40))
    assert sum(not describe(graph, labels).explain().empty for labels in draws) <= 4


@pytest.mark.parametrize("seed", range(3))
def test_a_layer_that_belongs_to_one_group_is_still_found(seed):
    random = np.random.default_rng(seed)
    club = sparse.block_diag([planted.noise(random, 40, 6), sparse.csr_array((360, 360))])
    graph = Graph({"all": planted.noise(random, 400, 8), "club": sparse.csr_array(club)})
    findings = describe(graph, np.arange(400) // 40).explain()
    assert findings[["cluster", "name"]].to_numpy().tolist() == [[0, "club"]]


@pytest.mark.parametrize("seed", range(3))
def test_around_names_only_members_that_reach_much_of_their_group(seed):
    shapes = [nx.star_graph(30), nx.path_graph(31), nx.gnm_random_graph(31, 25, seed)]
    graph = nx.disjoint_union_all([*shapes, nx.empty_graph(31)])
    summary = describe(graph, np.arange(124) // 31).summary()
    assert summary["title"][0].startswith("around 0")
    assert summary["title"][[1, 3]].str.startswith("including").all()
    for group in summary[summary["title"].str.startswith("around")].itertuples():
        for vertex in map(int, re.findall(r"\d+", group.title)):
            assert len(nx.ego_graph(graph.subgraph(group.vertices), vertex, 2)) > 31 / 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shares", [(0.15, 0.45, 0.4), (0.4, 0.45, 0.15), (0.13, 0.74, 0.13)])
def test_no_finding_has_the_same_figures_on_both_sides(shares, seed):
    random = np.random.default_rng(seed)
    scores = np.r_[random.choice(3, 3000, p=shares), random.choice(3, 3000, p=(0.3, 0.4, 0.3))] + 1
    texts = describe(pd.DataFrame({"score": scores}), np.arange(6000) // 3000).explain(0)["text"]
    assert len(texts) == 1
    match = re.fullmatch(r"\w+ score: (\d+)% at (\d)( or more| or less)?, against (\d+)%", texts[0])
    compare = {" or more": np.greater_equal, " or less": np.less_equal, None: np.equal}[match[3]]
    holds = compare(scores, int(match[2]))
    assert int(match[1]) == pytest.approx(100 * holds[:3000].mean(), abs=0.51)
    assert int(match[4]) == pytest.approx(100 * holds[3000:].mean(), abs=0.51)


def test_no_two_groups_share_a_title():
    graph = nx.ring_of_cliques(12, 10)
    nx.set_node_attributes(graph, {vertex: "abcd"[vertex // 30] for vertex in graph}, "side")
    twins = describe(graph, [range(10), range(10), range(10, 20)])
    for model in Communities(level=-1).fit(graph), GAMer(min_dims=1).fit(graph), twins:
        titles = model.summary()["title"]
        assert len(titles) > 2 and titles.is_unique


@pytest.mark.parametrize("title", ["year", "born", "Year founded", "release_year"])
def test_years_are_earlier_or_later_and_other_numbers_are_not(title):
    values = np.r_[np.linspace(1900, 1950, 200), np.linspace(1960, 2020, 200)].round()
    table = pd.DataFrame({title: values, "rent": values[::-1], "years at work": values - 1900})
    findings = describe(table, HALVES).explain(0).set_index("name")["text"]
    assert findings[title].startswith("earlier")
    assert findings["rent"].startswith("higher") and findings["years at work"].startswith("lower")


def test_a_plot_shows_dates_as_days():
    table = pd.DataFrame({"joined": pd.date_range("2001-01-01", periods=400, freq="D")})
    ax = plot_cluster(describe(table, HALVES), ax=Figure().subplots()).ax_
    notes = [label.get_text() for label in ax.child_axes[0].get_yticklabels()]
    assert notes == ["all: 2001-01-01 to 2002-02-04"]
