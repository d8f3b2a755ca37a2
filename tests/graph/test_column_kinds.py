"""What the columns of a vertex table are taken for."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from sknetclust import Communities, GAMer, Graph, MixedGraphSeeds
from sknetclust.graph import ReadingWarning, build_network
from sknetclust.graph.tables.meaning import choices_of

pytestmark = pytest.mark.filterwarnings("ignore::sknetclust.graph.ReadingWarning")
TEAMS = nx.to_scipy_sparse_array(nx.ring_of_cliques(3, 10))
TEAM, PLACE = np.divmod(np.arange(30), 10)
OTHERS = "film tea yoga golf opera bread maps cars darts poems".split()
LISTS = [
    [["chess", "jazz", "rugby"][team], OTHERS[place], *OTHERS[place - 3 : place - 2 + team % 2]][
        :: 1 - 2 * (place % 2)
    ]
    for team, place in zip(TEAM, PLACE, strict=True)
]
DAYS = pd.to_datetime({"year": 2005 + 6 * TEAM, "month": PLACE + 1, "day": 2 * PLACE + 5})


def kind_of(title, cells):
    graph = Graph(
        TEAMS,
        features=pd.DataFrame({title: np.resize(np.array(cells, object), 30)}).infer_objects(),
    )
    network = build_network(None, graph, uses_labels=True)
    return next((choice.kind for choice in choices_of(network, {})), None)


def findings(table, **options):
    model = Communities().fit(Graph(TEAMS, features=pd.DataFrame(table), **options))
    rows = model.explain()
    return rows["text"][rows["cluster"] == model.labels_[0]].tolist()


@pytest.mark.parametrize(
    ("title", "cells", "kind"),
    [
        ("Label", [f"Ann {i}" for i in range(30)], "name"),
        ("label", ["spam", "ham"], None),
        ("who", [f"Ann {'abcdef'[i % 6]} {'vwxyz'[i % 5]}" for i in range(30)], "name"),
        ("key", [f"x{i}f9e{i}" for i in range(30)], "unused"),
        (
            "bio",
            [f"Born in town {i}, and then; she moved to the coast" for i in range(30)],
            "unused",
        ),
        ("employee_id", range(100, 130), "unused"),
        ("Unnamed: 0", range(30), "unused"),
        ("rank", range(30), None),
        ("zip", [10115, 80331, 20095], "category"),
        ("modularity_class", [0, 1, 2], "category"),
        ("dept_id", [7, 8, 9], "category"),
        ("group_size", [7, 8, 9], None),
        ("years_in_office", [7, 8, 9], None),
        ("h_index", [7, 8, 9], None),
        ("state", [0.5, 0.7, 0.2], None),
        ("town", ["Portland, OR", "Salem, OR", "Portland, ME", "Salem, MA", "Paris"], None),
        ("town", ["Oslo", "oslo ", "Rome"], "category"),
        ("remote", ["Yes", "No", None], None),
        ("remote", ["Y", "yes", "No"], "category"),
        ("remote", ["x", None, "X"], "tick"),
        ("sex", ["X", "Y", None], None),
        ("version", ["1.2.10", "1.3.11", "2.1.12"], None),
        ("season", ["2005-06", "2013-14", "2014-15"], None),
        ("pair", [("a", "b"), ("b", "c"), ("a",)], "list"),
    ],
)
def test_what_a_column_is_taken_for(title, cells, kind):
    assert kind_of(title, list(cells)) == kind


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y"]
    + ["%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%m/%d/%Y %I:%M %p", None],
)
def test_dates(form):
    (text,) = findings({"joined": DAYS.dt.strftime(form) if form else DAYS})
    assert text == "earlier joined: typically 2005-05-29, against 2014-05-30"


def test_a_date_in_doubt_is_told_and_can_be_settled():
    table = {"joined": DAYS.dt.strftime("%m/03/%Y").mask(DAYS.index == 29, "unknown")}
    with pytest.warns(ReadingWarning, match="month first.*'unknown' count as missing.*'dmy'"):
        assert "typically 2005-05-18" in findings(table)[0]
    with pytest.warns(UserWarning, match="'unknown' are no dates"):
        assert "typically 2005-03-05" in findings(table, read_as={"joined": "dmy"})[0]


@pytest.mark.parametrize(
    "spell",
    [";".join, " | ".join, ", ".join, str, list, set, lambda own: f"c({str(own)[1:-1]})"],
)
def test_each_value_of_a_list_is_a_feature(spell):
    assert findings({"hobbies": list(map(spell, LISTS))})[0].startswith(
        "more often hobbies: chess: 100%, against 0%"
    )


def test_ticks_answers_and_codes():
    table = {
        "remote": np.where(TEAM == 0, "x", None),
        "paid": np.where(
            TEAM == 0, np.resize(["Yes", "Yes", "y", "YES "], 30), np.resize(["No", "n"], 30)
        ),
        "zip": np.array([20095, 10115, 80331])[TEAM],
    }
    assert sorted(findings(table)) == [
        "more often paid Yes: 100%, against 0%",
        "more often remote: 100%, against 0%",
        "more often zip 20095: 100%, against 0%",
    ]


TABLE = pd.DataFrame(
    {
        "name": [f"Ann {i}" for i in range(29)] + ["Ann 0"],
        "staff_id": range(30),
        "hobbies": list(map(";".join, LISTS)),
        "joined": DAYS.dt.strftime("%Y-%m-%d"),
        "town": np.array(["Oslo", "Rome", "Bern"])[TEAM],
    }
)


def test_the_account_lists_each_decision_and_the_columns_keep_their_places():
    graph = Graph(TEAMS, features=TABLE)
    with pytest.warns(ReadingWarning, match="'staff_id' holds ids.*read_as=") as caught:
        model = Communities().fit(graph)
    assert len(caught) == 1 and model.readings_ == graph.readings
    assert [text.split()[0] for text in graph.readings[0].decisions] == list(
        map(repr, TABLE.columns[:4])
    )
    assert model.feature_names_in_.tolist() == TABLE.columns.tolist() and graph.features.equals(
        TABLE
    )
    assert model.subspaces_[:, :5].any(axis=0).tolist() == [False, False, False, True, True]
    assert graph.display_names[:2] == ["Ann 0 (0)", "Ann 1"] and graph.names[0] == 0


def test_one_option_overrules_each_decision():
    asked = {
        "name": "unused",
        "staff_id": "number",
        "hobbies": "text",
        "joined": "category",
        "town": "name",
    }
    graph = Graph(TEAMS, features=TABLE, read_as=asked)
    for same in graph, pickle.loads(pickle.dumps(graph)), Graph(graph).without_edges([[0, 1]]):
        assert not same.readings and same.display_names[0] == "Oslo (0)"
        assert set(Communities().fit(same).explain()["name"]) == {"staff_id"}
    for bad, cause in (
        ({"age": "date"}, "names 'age'"),
        ({"town": "day"}, "Choose from"),
        ("x", "dict"),
    ):
        with pytest.raises((TypeError, ValueError), match=cause):
            Graph(TEAMS, features=TABLE, read_as=bad)


@pytest.mark.parametrize("missing", [np.nan, 0])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_new_vertices_are_read_alike(missing, is_sparse, monkeypatch):
    if is_sparse:
        monkeypatch.setattr("sknetclust.graph.tables.recoding._MOST_DENSE_CELLS", 0)
    model = Communities(3, missing_values=missing).fit(TABLE, adjacency=TEAMS)
    assert model.network_.features.is_sparse == is_sparse
    new = TABLE[:3].assign(
        hobbies=["Rugby;knitting", None, None],
        joined=[None, "2005-06-30", None],
        town=[None, None, "Rome"],
    )
    assert (model.predict(new, adjacency=np.zeros((3, 30))) == model.labels_[[20, 0, 10]]).all()
    assert (model.predict(TABLE, adjacency=TEAMS) == model.labels_).all()


def test_the_published_methods_keep_their_reading_and_name_the_option():
    table = TABLE[["joined", "hobbies"]]
    with pytest.warns(UserWarning, match="read_as=") as caught:
        plain = GAMer(min_dims=0).fit(table, adjacency=TEAMS).network_.features
    assert sum("read_as=" in str(own.message) for own in caught) == 2
    assert set(plain.categories) == {0, 1} and plain.n_dims == 2
    with warnings.catch_warnings(action="error"):
        graph = Graph(TEAMS, features=table, read_as={"joined": "date", "hobbies": "text"})
        model = GAMer(width={"joined": 365 * 86_400}, min_dims=1).fit(graph)
    assert [(len(own.vertices), own.dims) for own in model.clusters_] == [(10, (0,))] * 3
    graph = Graph(TEAMS, features=TABLE[["hobbies", "town"]], read_as={"hobbies": "list"})
    seeds = MixedGraphSeeds().fit(graph)
    assert "hobbies: chess" in seeds.network_.features.names
    assert (seeds.transform(graph) != seeds.fit_transform(graph)).nnz == 0
