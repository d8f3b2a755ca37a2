"""The answer of Communities depends on the network, and hardly on the seed or on any order."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from benchmarks import planted
from benchmarks.trust import agreement
from sknetclust import Communities
from sknetclust.cli import main
from sknetclust.datasets import load_countries
from sknetclust.io import read_graph

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def tables(kind, size, seed):
    """An edge table and a vertex table, whose groups are faint enough for a search to waver."""
    random = np.random.default_rng(seed)
    graph, labels = planted.blocks(random, [size // 6] * 6, 5, 0.35)
    names = np.array([f"v{number}" for number in random.permutation(len(labels))])
    sources, targets = np.argwhere(np.triu(graph.toarray())).T
    edges = pd.DataFrame({"source": names[sources], "target": names[targets]})
    if kind != "plain":
        edges["weight"] = random.lognormal(size=len(edges)).round(2) + 0.01
    if kind == "signed":
        edges.loc[labels[sources] != labels[targets], "weight"] *= -1
    if kind == "layers":
        edges["layer"] = random.choice(["work", "home", "club"], len(edges))
    features = {
        "id": names,
        "age": random.normal(labels / 2).round(1),
        "income": random.normal(labels % 2).round(3),
        "noise": random.random(len(labels)),
        "town": np.array(list("ABCDEF"))[(labels + random.integers(3, size=len(labels))) % 6],
    }
    return edges, pd.DataFrame(features)


def shuffled(edges, vertices, random, swaps_ends):
    edges = edges.sample(frac=1, random_state=random)
    if swaps_ends:
        rows = random.random(len(edges)) < 1 / 2
        edges.loc[rows, ["source", "target"]] = edges.loc[rows, ["target", "source"]].to_numpy()
    columns = ["id", *random.permutation(vertices.columns[1:])]
    return edges, vertices.sample(frac=1, random_state=random)[columns]


def written(folder, edges, vertices):
    edges.to_csv(folder / "edges.csv", index=False)
    vertices.to_csv(folder / "nodes.csv", index=False)
    return folder / "edges.csv", folder / "nodes.csv"


def assert_same(model, other):
    pd.testing.assert_frame_equal(model.levels_, other.levels_, check_exact=True)
    assert model.level_ == other.level_
    for place in model.levels_.index:
        one, two = (fit.at_level(place) for fit in (model, other))
        frames = (fit.assignments().sort_index() for fit in (one, two))
        pd.testing.assert_frame_equal(*frames, check_exact=True)
        assert np.array_equal(one.stabilities_, two.stabilities_)


@pytest.mark.parametrize("n_clusters", [None, 5])
@pytest.mark.parametrize(
    ("kind", "size"),
    [("plain", 120), ("weighted", 900), ("signed", 300), ("layers", 480), ("directed", 300)],
)
def test_the_order_of_rows_and_columns_changes_nothing(kind, size, n_clusters, tmp_path):
    given = tables(kind, size, seed=size)
    is_directed = kind == "directed"
    models = []
    for pair in given, shuffled(*given, np.random.default_rng(0), not is_directed):
        graph = read_graph(*written(tmp_path, *pair), directed=is_directed)
        models.append(Communities(n_clusters).fit(graph))
    assert models[0].n_clusters_ > 1
    assert models[0].feature_weight_ > 0
    assert_same(*models)


@pytest.mark.parametrize("seed", range(2))
def test_the_order_of_a_networkx_graphs_vertices_changes_nothing(seed):
    graph = nx.les_miserables_graph()
    graph.add_nodes_from(["Nobody", "No one"])
    other = nx.Graph()
    other.add_nodes_from(np.random.default_rng(seed).permutation(list(graph)).tolist())
    other.add_edges_from(reversed(list(graph.edges(data=True))))
    for n_clusters in None, 7:
        assert_same(*(Communities(n_clusters).fit(each) for each in (graph, other)))


def test_the_command_prints_the_same_groups_for_sorted_tables(tmp_path, capsys):
    edges, vertices = tables("weighted", 300, seed=0)
    outputs = []
    for pair in (edges, vertices), (edges.sort_values("weight"), vertices.sort_values("age")):
        edge_file, vertex_file = map(str, written(tmp_path, *pair))
        main(["communities", edge_file, "--features", vertex_file])
        lines = capsys.readouterr().out.splitlines()
        outputs.append([line for line in lines if " s" not in line[-12:]])  # without the time
    assert len(outputs[0]) > 6
    assert outputs[0] == outputs[1]


def test_seeds_agree_on_the_countries():
    world = load_countries()
    labellings = [Communities(random_state=seed).fit(world).labels_ for seed in range(6)]
    index, share_of_one_scale = agreement(labellings)
    assert index > 0.95
    assert share_of_one_scale == 1


@pytest.mark.parametrize(("size", "n_groups"), [(400, 5), (3000, 6)])
def test_seeds_agree_on_faint_blocks(size, n_groups):
    graph, _ = planted.blocks(np.random.default_rng(0), [size // n_groups] * n_groups, 6, 0.35)
    models = (Communities(random_state=seed).fit(None, adjacency=graph) for seed in range(3))
    assert agreement([model.labels_ for model in models])[0] > 0.95
