"""Every function that takes groups means the same vertices by them, whatever their form."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Communities, GAMer, Graph, describe, io
from sknetclust.metrics import conductance, f1_score, modularity_score

N_VERTICES = 24
NAMINGS = {
    "from 0": lambda order: np.arange(N_VERTICES).tolist(),
    "shuffled": lambda order: order.tolist(),
    "from 1": lambda order: (order + 1).tolist(),
    "digits": lambda order: list(map(str, order)),
    "text": lambda order: [f"v{number}" for number in order],
}
pytestmark = pytest.mark.filterwarnings("error")


class World:
    """Three cliques in a ring, under some names, and a fit that has found them."""

    def __init__(self, naming, folder, seed=0):
        self.random = np.random.default_rng(seed)
        self.names = NAMINGS[naming](self.random.permutation(N_VERTICES))
        self.graph = nx.Graph()
        self.graph.add_nodes_from(self.names)
        self.graph.add_edges_from(
            (self.names[u], self.names[v]) for u, v in nx.ring_of_cliques(3, 8).edges
        )
        self.labels = np.arange(N_VERTICES) // 8
        self.by_name = dict(zip(self.names, self.labels.tolist(), strict=True))
        self.sets = [set(self.names[first : first + 8]) for first in (0, 8, 16)]
        self.model = Communities().fit(self.graph)
        self.folder = folder

    def shuffled(self, table):
        return table.iloc[self.random.permutation(len(table))]

    def saved(self, name):
        io.write_result(self.model, self.folder / name)
        return self.folder / name

    def reordered(self):
        graph = nx.Graph()
        graph.add_nodes_from(self.names[place] for place in self.random.permutation(N_VERTICES))
        graph.add_edges_from(self.graph.edges)
        return graph

    def as_igraph(self):
        return igraph.Graph.from_networkx(self.graph)


FORMS = {
    "a fit": lambda world: world.model,
    "a fit in another order": lambda world: Communities().fit(world.reordered()),
    "a fit of the matrix": lambda world: Communities().fit(
        None, adjacency=nx.to_scipy_sparse_array(world.graph)
    ),
    "clusters_": lambda world: world.model.clusters_,
    "memberships_": lambda world: world.model.memberships_,
    "to_frame": lambda world: world.shuffled(world.model.to_frame()),
    "summary": lambda world: world.model.summary(),
    "its vertices": lambda world: world.model.summary()["vertices"],
    "assignments": lambda world: world.shuffled(world.model.assignments()),
    "a saved result": lambda world: io.read_result(world.saved("result.json")),
    "saved JSON": lambda world: io.read_clusters(world.saved("result.json")),
    "saved CSV": lambda world: io.read_clusters(world.saved("result.csv")),
    "an array": lambda world: world.labels,
    "a list of labels": lambda world: [f"g{label}" for label in world.labels],
    "a Categorical": lambda world: pd.Categorical(world.labels),
    "a Series": lambda world: world.shuffled(pd.Series(world.by_name)),
    "a categorical Series": lambda world: world.shuffled(
        pd.Series(world.by_name, dtype="category")
    ),
    "dummies": lambda world: pd.get_dummies(world.shuffled(pd.Series(world.by_name))),
    "a dict by vertex": lambda world: dict(reversed(world.by_name.items())),
    "a dict by group": lambda world: dict(enumerate(world.sets)),
    "each vertex's groups": lambda world: {name: [at] for name, at in world.by_name.items()},
    "igraph's clustering": lambda world: igraph.VertexClustering(
        world.as_igraph(), world.labels.tolist()
    ),
    "igraph's cover": lambda world: igraph.VertexClustering(
        world.as_igraph(), world.labels.tolist()
    ).as_cover(),
    "igraph's dendrogram": lambda world: world.as_igraph().community_fastgreedy(),
}


@pytest.fixture(params=NAMINGS)
def world(request, tmp_path):
    return World(request.param, tmp_path)


def sets_of(model):
    return set(map(frozenset, model.summary()["vertices"]))


def test_every_form_means_the_same_vertices_everywhere(world):
    expected = set(map(frozenset, world.sets))
    modularity = nx.community.modularity(world.graph, world.sets)
    for title, form in FORMS.items():
        groups = form(world)
        assert sets_of(describe(world.graph, groups)) == expected, title
        assert f1_score(groups, world.model) == f1_score(world.model, groups) == 1, title
        assert modularity_score(world.graph, groups) == pytest.approx(modularity), title
        assert conductance(world.graph, groups) == pytest.approx([2 / 58] * 3), title


@pytest.mark.parametrize("form", ["a Series", "saved CSV", "igraph's clustering"])
def test_known_takes_them_too(world, form):
    model = Communities().fit(world.graph, known=FORMS[form](world))
    assert sets_of(model) == set(map(frozenset, world.sets))


def test_two_named_clusterings_are_matched_without_a_graph(world):
    named = ["a Series", "dummies", "a dict by vertex", "saved JSON", "saved CSV", "to_frame"]
    for first in named:
        for second in named:
            assert f1_score(FORMS[first](world), FORMS[second](world)) == 1, (first, second)


def test_networkx_lists_names(world):
    groups = nx.community.label_propagation_communities(world.graph)
    assert sets_of(describe(world.graph, groups)) == set(map(frozenset, groups))
    assert modularity_score(world.graph, groups) == pytest.approx(
        nx.community.modularity(world.graph, groups)
    )


def test_what_could_be_either_is_refused_with_a_cure_that_works(tmp_path):
    world = World("shuffled", tmp_path)
    with pytest.raises(ValueError, match=r"could be positions.*dict\(enumerate"):
        f1_score(world.sets, world.model)
    with pytest.raises(ValueError, match="could be positions"):
        describe(world.as_igraph(), [list(range(8))])
    with pytest.raises(ValueError, match="could be names or positions"):
        describe(world.graph, pd.Series(world.labels))
    table = pd.DataFrame({"age": np.arange(N_VERTICES)})
    with pytest.raises(ValueError, match="rename_axis"):
        world.model.annotate(table)
    by_name = world.model.annotate(table.rename_axis("vertex"))["cluster"]
    assert by_name[world.names].tolist() == world.model.labels_.tolist()


def test_numbers_that_can_be_read_in_one_way_are_read_so(tmp_path):
    world = World("from 1", tmp_path)
    positions = [range(first, first + 8) for first in (0, 8, 16)]
    assert f1_score(world.sets, world.model) == f1_score(positions, world.model) == 1


@pytest.mark.parametrize("seed", range(3))
def test_each_row_of_a_sorted_or_filtered_table_gets_its_own_group(seed):
    table = pd.DataFrame({"age": np.random.default_rng(seed).random(N_VERTICES)})
    adjacency = nx.to_scipy_sparse_array(nx.ring_of_cliques(3, 8))
    model = Communities().fit(table, adjacency=adjacency)
    for rows in table.sort_values("age"), table[table["age"] > 0.5].copy():
        assert model.annotate(rows)["cluster"].tolist() == model.labels_[rows.index].tolist()
    bare = Communities().fit(table.to_numpy(), adjacency=adjacency)
    with pytest.warns(UserWarning, match="taken for row numbers"):
        bare.annotate(table.sort_values("age"))


@pytest.mark.parametrize("nodelist", [None, range(N_VERTICES)])
def test_the_edges_tell_how_a_matrix_was_made_from_a_graph(nodelist, tmp_path):
    world = World("shuffled", tmp_path)
    model = Communities().fit(None, adjacency=nx.to_scipy_sparse_array(world.graph, nodelist))
    written = nx.get_node_attributes(model.annotate(world.graph), "cluster")
    assert f1_score(written, world.by_name) == 1


@pytest.mark.parametrize("names", [[1, 2], [2, 0], ["1", 1], ["a", "2"], [3, "b"]])
def test_groups_stay_distinct_in_every_export(names, tmp_path):
    graph = nx.ring_of_cliques(4, 8)
    model = Communities().fit(graph, known={0: names[0], 8: names[1]})
    assert model.n_clusters_ == 4
    table = model.annotate(pd.DataFrame(index=range(32)))
    assert table["cluster"].astype(str).nunique() == 4
    assert len(set(nx.get_node_attributes(model.annotate(graph.copy()), "cluster").values())) == 4
    for ending in "csv", "json":
        io.write_result(model, tmp_path / f"result.{ending}")
        assert describe(graph, io.read_clusters(tmp_path / f"result.{ending}")).n_clusters_ == 4


@pytest.mark.parametrize("is_saved", [False, True])
def test_what_annotate_wrote_is_no_feature_of_the_next_fit(is_saved, tmp_path):
    adjacency = nx.to_scipy_sparse_array(nx.ring_of_cliques(4, 8))
    table = pd.DataFrame({"age": np.random.default_rng(0).random(32)})
    Communities().fit(table, adjacency=adjacency).annotate(table, "circle")
    if is_saved:
        table.to_csv(tmp_path / "nodes.csv", index=False)
        table = pd.read_csv(tmp_path / "nodes.csv")
    again = Communities().fit(table, adjacency=adjacency)
    assert again.explain().empty and again.feature_weight_ == 0
    assert "'circle' holds an earlier fit's result" in str(again.readings_[-1])
    with pytest.warns(UserWarning) as caught:
        GAMer(min_dims=1).fit(table, adjacency=adjacency)
    assert any("earlier fit's result" in str(warning.message) for warning in caught)


def test_named_groups_in_a_table_are_remembered_as_results():
    table = pd.DataFrame({"age": np.random.default_rng(0).random(32)})
    teams = np.repeat(list("abcd"), 8)
    describe(table, teams).annotate(table, "team")
    assert describe(Graph(sparse.csr_array((32, 32)), features=table), teams).explain().empty


def test_group_names_that_look_alike_are_one():
    towns = ["Val\u00e9na", "Vale\u0301na", "Val\u00e9na ", "Orby"] * 3
    with pytest.warns(UserWarning, match="repeat other groups' names"):
        described = describe(np.zeros((12, 1)), towns)
    assert described.group_names_ == ["Orby", "Val\u00e9na"]
    assert described.summary()["size"].tolist() == [3, 9]
