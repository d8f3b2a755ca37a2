"""Repeats, direction, distances, weights under other names, and two modes, in memory."""

import itertools
import warnings
from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Communities, GAMer, Graph, MiMAG
from sknetclust.graph import ReadingWarning, build_network

pytestmark = pytest.mark.filterwarnings("ignore:These groups may be chance")
TEAMS = [list(range(5)), list(range(5, 10))]
PAIRS = list(itertools.combinations(range(10), 2))
LOG = [pair for pair in PAIRS for _ in range(8 if pair[0] // 5 == pair[1] // 5 else 1)]


def groups(model):
    return sorted(map(sorted, model.summary()["vertices"]))


def quietly(graph):
    with warnings.catch_warnings(action="ignore"):
        return build_network(None, graph, interprets=True)


def account(graph):
    return " ".join(map(str, graph.readings))


@pytest.mark.parametrize("seed", range(20))
def test_rows_add_up_as_by_hand(seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(
        random.integers([6, 6, 2, 4], size=(40, 4)), columns=["u", "v", "layer", "w"]
    )
    is_directed, names = seed % 2 == 0, random.permutation(7)
    graph = Graph.from_edges(
        rows, source="u", target="v", weight="w", directed=is_directed, names=range(7)
    )
    graph = Graph(graph, names=names).without_edges([[0, 1]])
    network, sums = quietly(graph), Counter()
    for u, v, layer, weight in rows.itertuples(index=False):
        sums[u, v, layer] += weight * (u != v and {u, v} != set(names[:2]))
    for place, layer in enumerate(network.layer_names):
        arcs = np.array([[sums[u, v, layer] for v in names] for u in names])
        assert (network.layers[place].toarray() == arcs + arcs.T).all()
        assert network.layers[place].nnz == graph.layers[layer].nnz
        assert (network.arcs[place].toarray() == arcs).all() if is_directed else not network.arcs


@pytest.mark.parametrize(
    "graph",
    [
        Graph.from_edges(LOG),
        nx.MultiGraph(LOG),
        igraph.Graph(LOG),
        sparse.coo_array((np.ones(2 * len(LOG)), np.r_[LOG, np.flip(LOG, 1)].T)),
        Graph.from_edges(pd.DataFrame(LOG).assign(timestamp=1.6e9 + np.arange(len(LOG)))),
    ],
)
def test_repeats_count_for_communities_alone_and_are_told(graph):
    with pytest.warns(ReadingWarning, match="rows repeat an edge"):
        assert groups(Communities().fit(None, adjacency=graph)) == TEAMS
    assert (
        len(GAMer(min_dims=0, dims_exponent=0).fit(None, adjacency=graph).clusters_[0].vertices)
        == 10
    )
    assert set(quietly(Graph(graph, weight=False)).layers[0].data) == {1}


def test_a_log_can_be_thinned_by_its_counts():
    assert Graph.from_edges(LOG).keep_edges(min_weight=2).n_edges == 20


@pytest.mark.parametrize("is_directed", [False, True])
def test_an_edge_that_is_listed_from_both_ends_is_no_repeat(is_directed):
    rows = [(u, v, 1 + u + v) for pair in PAIRS for u, v in (pair, pair[::-1])]
    with warnings.catch_warnings(action="error"):
        network = build_network(None, Graph.from_edges(rows, directed=is_directed), interprets=True)
    assert network.layers[0][2, 3] == 6 and network.arcs is None


def test_layers_keep_their_own_direction_and_repeats():
    network = quietly(
        {"a": nx.DiGraph([(2, 0)]), "b": nx.MultiGraph([(0, 1)] * 3), "c": nx.Graph([(1, 2)])}
    )
    assert [dict(own.todok().items()) for own in network.arcs] == [
        {(2, 0): 1},
        {(0, 1): 3, (1, 0): 3},
        {(1, 2): 1, (2, 1): 1},
    ]


def houses(title):
    places = np.repeat([0, 100, 200], 5) + 2.0 * np.tile(range(5), 3)
    rows = [(u, v, abs(places[u] - places[v])) for u, v in itertools.combinations(range(15), 2)]
    return pd.DataFrame(rows, columns=["from", "to", title])


@pytest.mark.parametrize("title", ["distance", "dist_km", "cost", "travel time", "weight"])
def test_distances_become_closeness_on_request_and_are_never_passed_over(title):
    towns, table = np.arange(15).reshape(3, 5).tolist(), houses(title)
    other = nx.from_pandas_edgelist(table, "from", "to", title)
    matrix = nx.to_numpy_array(other, weight=title)
    with warnings.catch_warnings(action="error", category=ReadingWarning):
        for asked in Graph.from_edges(table, distances=True), Graph(other, distances=True):
            assert groups(Communities().fit(asked)) == towns
            assert asked.keep_edges(strongest=4).n_edges == 30
        assert groups(Communities(3).fit(Graph.from_edges(table, distances=False))) != towns
    model = Communities().fit(Graph(matrix, distances=True))
    assert (model.predict(None, adjacency=matrix[[0, 7]] + 1) == model.labels_[[0, 7]]).all()
    for unasked in [Graph.from_edges(table, label=title), other] if title != "weight" else []:
        with pytest.warns(ReadingWarning, match="distances=True"):
            assert (groups(Communities(3).fit(unasked)) == towns) == title.startswith("dist")


@pytest.mark.parametrize("name", ["weight", "Weight", "value", "count", "n_calls", "minutes"])
@pytest.mark.parametrize("convert", [nx.Graph, igraph.Graph.from_networkx])
def test_a_weight_under_another_name(name, convert):
    graph = convert(nx.Graph((u, v, {name: LOG.count((u, v)), "id": u + v}) for u, v in PAIRS))
    with warnings.catch_warnings(record=True, action="always", category=ReadingWarning) as caught:
        model = Communities().fit(graph)
    assert groups(model) == TEAMS
    assert any(own.category is ReadingWarning for own in caught) == (name == "minutes")
    assert (name in " ".join(map(str, model.readings_))) == (name != "weight")
    assert (Graph(graph).layers[0].max() == 8) == (name == "weight")  # as MiMAG has always read it
    assert Graph(graph, weight=name).layers[0].max() == 8
    assert Communities().fit(Graph(graph, weight=False)).n_clusters_ == 1


def test_of_several_attributes_none_is_guessed():
    graph = nx.Graph((u, v, {"calls": u, "texts": v}) for u, v in PAIRS)
    with pytest.warns(ReadingWarning, match="'calls', 'texts' went unused.*weight="):
        assert set(Communities().fit(graph).network_.layers[0].data) == {1}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Graph(nx.path_graph(3), weight="w"), "names no attribute"),
        (lambda: Graph(np.eye(3), weight="w"), "networkx or igraph"),
        (lambda: Graph(nx.path_graph(3), directed=True), "no direction"),
        (lambda: Graph(Graph.from_edges(PAIRS), directed=True), "where it is read"),
        (lambda: Graph(nx.path_graph(3), directed="yes"), "True, False or None"),
        (lambda: Graph(nx.path_graph(3), distances=True), "no values"),
        (lambda: Graph.from_edges([(0, 1, -2.0)], distances=True), "cannot be negative"),
        (lambda: Graph.from_edges(houses("a"), weight="a", label="b"), "the same thing"),
        (lambda: Communities().fit(None, adjacency=np.ones((4, 3))), "from_biadjacency"),
        (lambda: Graph.from_biadjacency(np.ones((2, 3)), types="ab"), "two different names"),
    ],
)
def test_bad_options_name_their_cause(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make()


ATTENDANCE = np.kron(np.eye(2), np.ones((6, 4)))
RATINGS = pd.DataFrame(np.argwhere(ATTENDANCE) + 1, columns=["userId", "movieId"])


def by_type(model):
    return sorted(map(tuple, pd.crosstab(*model.to_frame()[["cluster", "type"]].values.T).values))


def with_attribute(title, values):
    graph = nx.bipartite.from_biadjacency_matrix(sparse.csr_array(ATTENDANCE))
    for _, data in graph.nodes(data=True):
        data[title] = values[data.pop("bipartite")]
    return graph


@pytest.mark.filterwarnings("ignore:In the edge table")
@pytest.mark.parametrize(
    "make",
    [
        lambda: Graph.from_biadjacency(sparse.csr_array(ATTENDANCE)),
        lambda: Graph.from_biadjacency(pd.DataFrame(ATTENDANCE), pd.DataFrame({"age": range(12)})),
        lambda: with_attribute("bipartite", [0, 1]),
        lambda: igraph.Graph.Biadjacency(ATTENDANCE.astype(int).tolist()),
        lambda: with_attribute("what", ["person", "event"]),
        lambda: Graph.from_edges(RATINGS),
        lambda: Graph.from_edges(RATINGS.set_axis(["a", "b"], axis=1), two_mode=True),
        lambda: Graph.from_edges((RATINGS + [0, 50]).set_axis(["bee", "flower"], axis=1)),
    ],
)
def test_two_modes_are_types_and_groups_hold_both(make):
    model = Communities().fit(graph := make())
    assert [sorted(own) for own in by_type(model)] == [[4, 6], [4, 6]]
    assert (model.predict(graph) == model.labels_).all()
    if model.network_.features is None:
        assert (
            model.predict(None, adjacency=model.network_.adjacency[:1] * 2)[0] == model.labels_[0]
        )


def test_colliding_ids_are_told_and_can_be_overruled():
    with pytest.warns(ReadingWarning, match="two-mode.*two_mode=False"):
        assert Graph.from_edges(RATINGS).names[[0, -1]].tolist() == ["user 1", "movie 8"]
    assert Graph.from_edges(RATINGS, two_mode=False).n_vertices == 12
    with pytest.warns(UserWarning, match="same vertices.*two_mode=True"):
        assert Graph.from_edges(RATINGS.set_axis(["boss_id", "worker_id"], axis=1)).n_vertices == 12


@pytest.mark.filterwarnings("ignore:In the edge table")
def test_each_mode_gets_its_own_features():
    films = pd.DataFrame({"movieId": range(9, 0, -1), "year": range(1999, 1990, -1)})
    for features in films, films.set_index("movieId"), {"movie": films.set_index("movieId")}:
        network = quietly(Graph.from_edges(RATINGS, features))
        years = dict(zip(network.names, network.features.values[:, 0], strict=True))
        assert (years["movie 3"], years["movie 9"]) == (1993, 1999) and np.isnan(years["user 3"])
    with pytest.raises(ValueError, match="which of the two modes"):
        Graph.from_edges(RATINGS, np.ones((12, 1)), two_mode=True)


def test_names_that_differ_in_their_spaces():
    rows = [("Ann Lee", "Bo"), ("Ann\xa0Lee", "Cy "), ("Ann  Lee\u200b", "Cy")]
    with pytest.warns(ReadingWarning, match="exact_names=True"):
        assert Graph.from_edges(rows).names.tolist() == ["Ann Lee", "Bo", "Cy"]
    assert Graph.from_edges(rows, exact_names=True).n_vertices == 6
    table = pd.DataFrame({"age": [1, 2]}, ["Bo", "Ann\u2009Lee "])
    with pytest.warns(UserWarning, match="Apart from their spaces"):
        assert Graph.from_edges(rows[:1], table).n_edges == 1


def test_the_published_methods_keep_one_label_for_an_edge():
    rows = [(0, 1, 2.0), (0, 1, 2.0), (1, 2, 3.0)]
    assert Graph.from_edges(rows).layers[0][0, 1] == 2
    with pytest.raises(ValueError, match="differing labels"):
        MiMAG().fit(Graph.from_edges([*rows, (1, 0, 5.0)]))
    assert "added up" in account(Graph.from_edges(rows))
