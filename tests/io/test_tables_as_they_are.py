"""Tables as people and their programs write them."""

import json
import unicodedata
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Communities, Graph, ReadingWarning, describe
from sknetclust.cli import main
from sknetclust.io import FileFormatError, FileWarning, read_graph

EDGES = [pair for first in (1, 13) for pair in combinations(range(first, first + 12), 2)]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def write(tmp_path):
    def write(name, rows, encoding="utf-8"):
        lines = (",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_bytes("".join(lines).encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.parametrize("title", ["Label", "number", "x"])
@pytest.mark.parametrize("spelling", ["{}", "{}.0"])
def test_a_copy_of_the_id_is_no_feature(title, spelling, write):
    rows = [(vertex, spelling.format(vertex), vertex + 30) for vertex in range(24, 0, -1)]
    nodes = write("nodes.csv", [("Id", title, "age"), *rows])
    model = Communities().fit(read_graph(write("edges.csv", EDGES), nodes))
    assert set(model.explain()["name"]) == {"age"}
    assert f"{title!r} repeats the vertices' ids" in str(model.readings_[-1])


@pytest.mark.parametrize(
    ("ids", "title", "is_shown"),
    [
        ("ab cd ef gh ij kl", "town_name", True),
        ("ALDER BIRCH CEDAR DUNMO ELMST FERNH", "Country Name", True),
        ("1 2 3 4 5 6", "town", True),
        ("Annabel Boris Cyril Diana Edward Flora", "home_name", False),
    ],
)
def test_a_column_of_names_shows_the_members_or_is_offered_to(ids, title, is_shown):
    towns = "Alderby Birchwick Cedarholm Dunmoor Elmstead Fernhill".split()
    graph = Graph(1 - np.eye(6), features=pd.DataFrame({title: towns}, ids.split()))
    assert graph.display_names == (towns if is_shown else ids.split())
    assert is_shown or f"{title}=name" in str(graph.readings[-1])


@pytest.mark.parametrize("name", ["Visitor books\n1930", "Smith, J.\r\n1930", "a\n\nb, c\nd"])
@pytest.mark.parametrize("header", ['"source","target"', '"source","target\nof the edge"'])
def test_quoted_line_breaks_are_read(name, header, tmp_path):
    rows = [header, '"ann","bo"', f'"{name}","bo"', '"cy","ann"', '"cy","bo"']
    (tmp_path / "edges.csv").write_bytes("\n".join(rows).encode())
    graph = read_graph(tmp_path / "edges.csv", header=True)
    assert graph.n_edges == 4 and name.replace("\r", "") in graph.names


def test_two_stray_quotes_are_still_an_error(write):
    rows = [("from", "to"), ("a", "b"), ('"c', "d"), ("e", "f"), ('g"', "h"), ("a", "h")]
    with pytest.raises(FileFormatError, match="line 3.*quote that is not closed"):
        read_graph(write("edges.csv", rows))


@pytest.mark.parametrize("spelling", ['"v{}"', "{}"])
def test_a_bare_na_gets_a_message_and_a_quoted_one_is_a_name(spelling, write):
    rows = [('"from"', '"to"'), *([spelling.format(end) for end in edge] for edge in EDGES)]
    unknown = [(spelling.format(vertex), "NA") for vertex in (1, 13)]
    with pytest.warns(FileWarning, match="line 134.*NA is an end in 2 of the rows"):
        read_graph(write("edges.csv", rows + unknown))
    assert "NA" in read_graph(write("edges.csv", [*rows, (spelling.format(1), '"NA"')])).names


def test_categories_that_look_alike_are_one():
    towns = [unicodedata.normalize(form, "Valéna") for form in ("NFC", "NFD")] * 6 + ["Orby"] * 12
    with pytest.warns(ReadingWarning, match="count as one"):
        findings = describe(pd.DataFrame({"town": towns}), np.arange(24) // 12).explain()
    assert findings["members"].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("command", "flag"), [("describe", "--groups"), ("communities", "--known")]
)
def test_the_encoding_holds_for_every_file(command, flag, write, tmp_path):
    names = ["Север", "Восток"]
    groups = [("vertex", "group"), *((vertex, names[vertex > 12]) for vertex in range(1, 25))]
    path = write("groups.csv", groups, "cp1251")
    result = tmp_path / "result.json"
    arguments = [write("edges.csv", EDGES), flag, path, "--encoding", "cp1251", "--out", result]
    main([command, *map(str, arguments)])
    assert {each["name"] for each in json.loads(result.read_bytes())["clusters"]} == set(names)


@pytest.mark.parametrize("half", [sparse.triu, sparse.tril])
@pytest.mark.parametrize("form", ["sparse", "dense", "file"])
def test_a_triangular_matrix_is_undirected(half, form, tmp_path):
    whole = nx.to_scipy_sparse_array(nx.ring_of_cliques(3, 8))
    names = [f"v{vertex}" for vertex in range(24)]
    pd.DataFrame(half(whole).toarray(), names, names).to_csv(tmp_path / "matrix.csv")

    def read(**options):
        if form == "file":
            return read_graph(tmp_path / "matrix.csv", **options)
        return Graph(half(whole) if form == "sparse" else half(whole).toarray(), **options)

    with pytest.warns(ReadingWarning, match="triangular"):
        model = Communities().fit(read())
    assert not read().is_directed and model.network_.arcs is None
    assert (model.network_.layers[0] != whole).nnz == 0
    assert Communities().fit(read(directed=False)).clusters_ == model.clusters_
    assert read(directed=True).is_directed


def test_the_account_calls_no_column_of_times_the_weight(write):
    rows = [(*edge, 1990 + place % 20) for place, edge in enumerate(EDGES)]
    with pytest.warns(FileWarning, match="'year' is no weight"):
        (reading,) = read_graph(write("edges.csv", [("source", "target", "year"), *rows])).readings
    assert reading.weight is None and reading.unused == ("year",)
    assert "--weight" not in str(reading)
