"""Long integers stay apart or get a warning, and times of any kind are seconds."""

import warnings
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import DBCSC, GAMer, Graph
from sknetclust.graph import build_network
from sknetclust.graph.tables.feature_table import as_features
from sknetclust.io import read_graph, write_result

pytestmark = pytest.mark.filterwarnings("error")

ID = 1234567890123456789
STEPS = [0, 1, 2, 10]
IDS = [ID + step for step in STEPS]
CLIQUE = 1 - np.eye(4)


def frame(cells, dtype=None):
    return pd.DataFrame({"id": pd.Series(cells, dtype=dtype)})


def attributed(cells):
    graph = nx.empty_graph(len(cells))
    nx.set_node_attributes(graph, {v: cell for v, cell in enumerate(cells) if cell}, "id")
    return graph


def first_four(features):
    """The caller's values, as the searches see them."""
    assert features.rounding[0] == 0
    return [int(value) + features.origin(0) for value in features.dense(range(4), [0])[:, 0]]


@pytest.mark.parametrize(
    "X",
    [
        np.array([IDS]).T,
        np.array([IDS], np.uint64).T,
        np.ma.masked_equal([[*IDS, 0]], 0).T,
        [[value, 0.5] for value in IDS],
        frame(IDS).assign(other=0.5),
        frame([*IDS, None], "Int64"),
        frame([*IDS, None], object),
        frame(list(map(Decimal, IDS))),
        frame(IDS, pd.SparseDtype(np.int64)).assign(
            other=pd.arrays.SparseArray([0.5] * 4, fill_value=0)
        ),
    ],
)
def test_long_integers_keep_their_digits(X):
    assert first_four(as_features(X)) == IDS


@pytest.mark.parametrize(
    ("first", "dtype"),
    [(2**52, "Int64"), (2**51, object), (2**52, float), (-(2**63), None), (10**40, object)],
)
def test_integers_of_any_size_have_no_rounding_error(first, dtype):
    values = [first + step for step in STEPS]
    assert first_four(as_features(frame(values, dtype))) == values


def test_a_marker_of_missing_values_is_compared_exactly():
    features = as_features(frame([*IDS, ID + 3]), missing_values=ID + 3)
    assert first_four(features) == IDS and np.isnan(features.values[4, 0])


def test_long_integers_in_graphs_and_by_type():
    graph = attributed([*IDS, None])
    for given in graph, igraph.Graph.from_networkx(graph), Graph(graph):
        assert first_four(build_network(None, given).features) == IDS
    by_type = build_network({"a": frame(IDS), "b": [[0.5]]}, np.zeros((5, 5)))
    assert first_four(by_type.features) == IDS


@pytest.mark.parametrize("spelling", ["{}", "{}.0", '"{:,}"'])
@pytest.mark.parametrize("last_row", ["", "e,\n"])
def test_long_integers_in_a_table(tmp_path, spelling, last_row):
    rows = [f"{name},{spelling.format(value)}\n" for name, value in zip("abcd", IDS, strict=True)]
    (tmp_path / "nodes.csv").write_text("name,account\n" + "".join(rows) + last_row)
    (tmp_path / "edges.csv").write_text("source,target\na,b\nc,d\nd,e\n")
    with warnings.catch_warnings(action="ignore"):  # of the vertex without a row
        graph = read_graph(tmp_path / "edges.csv", tmp_path / "nodes.csv")
    assert first_four(build_network(None, graph).features) == IDS


@pytest.mark.parametrize("ending", ["graphml", "gml"])
def test_long_integers_in_a_graph_file(tmp_path, ending):
    graph, path = nx.empty_graph(5), tmp_path / f"graph.{ending}"
    nx.set_node_attributes(graph, dict(enumerate(IDS)), "account")
    getattr(nx, f"write_{ending}")(graph, path)
    assert first_four(build_network(None, read_graph(path)).features) == IDS


@pytest.mark.parametrize(
    "model", [GAMer(width=2, min_size=3, min_dims=1), DBCSC(eps=2, min_samples=3)]
)
def test_long_integers_are_clustered_shown_and_predicted(model, tmp_path):
    model.fit(frame(IDS), adjacency=CLIQUE)
    assert [cluster.vertices for cluster in model.clusters_] == [(0, 1, 2)]
    assert model.summary()["ranges"][0] == {"id": f"{ID} to {ID + 2}"}
    assert model.explain()["members"][0] == float(ID)
    assert model.predict(frame([ID + 1, ID + 7]), np.ones((2, 4))).tolist() == [0, -1]
    write_result(model, tmp_path / "graph.graphml")
    assert read_graph(tmp_path / "graph.graphml").features["id"].tolist() == IDS


@pytest.mark.parametrize(
    "X",
    [
        frame([*IDS, 5]),
        frame([*IDS, 0.5], object),
        frame(np.array([0, ID, ID + 1], "M8[ns]")),
        pd.DataFrame({"id": pd.arrays.SparseArray(IDS, fill_value=0)}),
    ],
)
def test_a_warning_names_a_column_whose_values_cannot_be_kept_apart(X):
    with pytest.warns(UserWarning, match="Column 'id' .* may agree.*category"):
        as_features(X)


def test_scattered_long_integers_warn_only_of_new_ones_that_they_may_equal():
    fitted = as_features(frame([5, ID]))
    as_features(frame([5, ID]), fitted=fitted)
    with pytest.warns(UserWarning, match="Column 'id'"):
        as_features(frame([ID + 1]), fitted=fitted)


def test_an_integer_beyond_all_doubles_is_refused():
    with pytest.raises(ValueError, match="'id' .* convert them to text"):
        as_features(frame([10**400], object))


@pytest.mark.parametrize(
    ("make", "owner"),
    [
        (lambda: (1 - np.eye(4, dtype=int)) * ID, "adjacency"),
        (lambda: (1 - np.eye(4, dtype=int)).astype(object) * ID, "adjacency"),
        (lambda: [sparse.coo_array(np.eye(4, dtype=int)[::-1] * 2**52), CLIQUE / 3], "adjacency"),
        (lambda: Graph.from_edges([(0, 1, ID), (1, 2, None)]), "column 2"),
        (lambda: Graph.from_edges(frame(IDS, "Int64").assign(u=4, v=range(4)), label="id"), "'id'"),
        (lambda: nx.Graph([(0, 1, {"weight": ID}), (1, 2, {"weight": 0.5})]), "'weight'"),
    ],
)
def test_a_model_of_labels_is_warned_of_long_ones(make, owner):
    build_network(None, make(), uses_weights=True)
    with pytest.warns(UserWarning, match=f"labels in .*{owner} .* Subtract"):
        build_network(None, make(), uses_labels=True)


def test_labels_in_a_file_are_exact_or_warned_of(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text(f"source,target,weight\na,b,{2**52}\nb,c,{2**52 + 1}\n")
    assert build_network(None, read_graph(path), uses_labels=True).label_rounding == 0
    path.write_text(f"source,target,weight\na,b,{ID}\nb,c,{ID + 1}\n")
    with pytest.warns(UserWarning, match="labels in column 'weight'"):
        build_network(None, read_graph(path), uses_labels=True)


def test_long_integers_stay_apart_as_names():
    edges = pd.DataFrame({"source": IDS[:2], "target": np.array([2**63, 2**63 + 1], np.uint64)})
    assert Graph.from_edges(edges).names.tolist() == [*IDS[:2], 2**63, 2**63 + 1]


def test_two_integer_labels_on_one_edge_conflict_however_close():
    graph = Graph.from_edges([(0, 1, 10**14), (1, 0, 10**14 + 1)])
    with pytest.raises(ValueError, match="100000000000000 and 100000000000001"):
        build_network(None, graph, uses_labels=True)


YEAR_1500 = -171_664 * 86_400.0
OSLO = timezone(timedelta(hours=1))


@pytest.mark.parametrize(
    ("X", "seconds"),
    [
        *((np.array([["1500"], ["NaT"]], f"M8[{u}]"), YEAR_1500) for u in "Y M D 6h s us".split()),
        (frame(np.array(["1500", "NaT"], "M8[s]")), YEAR_1500),
        (
            frame(np.array(["1500", "NaT"], "M8[s]")).apply(lambda c: c.dt.tz_localize(OSLO)),
            YEAR_1500 - 3600,
        ),
        (np.ma.array(np.array([["1500"], ["1600"]], "M8[D]"), mask=[[0], [1]]), YEAR_1500),
        (frame([date(1500, 1, 1), None]), YEAR_1500),
        ([[datetime(1500, 1, 1, 1, tzinfo=OSLO)], [pd.NaT]], YEAR_1500),
        (frame([np.datetime64("1500"), np.datetime64("NaT")], object), YEAR_1500),
        ([[np.datetime64("1500")], [np.datetime64("NaT", "ns")]], YEAR_1500),
        (frame([pd.Timestamp(1500), None], object), 1.5e-6),
        (frame([timedelta.max, None], object), timedelta.max.total_seconds()),
        (np.array([[3], ["NaT"]], "m8[ps]"), 3e-12),
        (np.array([[2**62], ["NaT"]], "m8[W]"), 2.0**62 * 7 * 86_400),
    ],
)
def test_times_are_seconds(X, seconds):
    features = as_features(X)
    assert not features.categories
    assert features.values[0, 0] + features.origin(0) == seconds
    assert np.isnan(features.values[1, 0])


def test_dates_as_attributes_and_labels_are_seconds():
    graph = attributed([np.datetime64("1500"), date(1500, 1, 2)])
    graph.add_edge(0, 1, weight=date(1500, 1, 1))
    network = build_network(None, graph)
    assert network.features.values[:, 0].tolist() == [YEAR_1500, YEAR_1500 + 86_400]
    table = frame(np.array(["1500"], "M8[ms]")).assign(u=0, v=1)
    assert (
        network.layers[0][0, 1] == Graph.from_edges(table, label="id").layers[0][0, 1] == YEAR_1500
    )


def test_dates_without_a_zone_among_others_are_a_guess():
    with pytest.warns(UserWarning, match="dates in 'id' have a time zone"):
        as_features(frame([date(1500, 1, 1), datetime(1500, 1, 1, tzinfo=OSLO)]))


@pytest.mark.parametrize("unit", ["ns", "us"])
def test_times_one_tick_apart_differ(unit):
    times = np.datetime64("2020-01-01", unit) + np.array([0, 0, 0, 1])
    model = GAMer(width=0, min_size=3, min_dims=1).fit(frame(times), adjacency=CLIQUE)
    assert [cluster.vertices for cluster in model.clusters_] == [(0, 1, 2)]
    assert model.predict(frame([date(2020, 1, 1)]), np.ones((1, 4))).tolist() == [0]
    assert model.predict(frame(times[3:]), np.ones((1, 4))).tolist() == [-1]
