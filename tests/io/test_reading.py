import bz2
import gzip
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from sknetclust.io import FileFormatError, FileWarning, read_features, read_graph
from sknetclust.io.formats import edges as edge_table
from tests.shared_data import shared_path

pytestmark = pytest.mark.filterwarnings("error::sknetclust.io.FileWarning")

EDGES = "source,target,weight\nJosé,bob,0.5\nbob,cy,1.25\n"
NODES = "id,age,town\nJosé,30.5,Köln\nbob,,Bonn\ncy,1200.25,Köln\n"


def edges(graph, layer=None):
    matrix = sparse.triu(
        next(iter(graph.layers.values())) if layer is None else graph.layers[layer]
    )
    ends = zip(graph.names[matrix.row], graph.names[matrix.col], matrix.data, strict=True)
    return {"-".join(sorted([u, v])): label for u, v, label in ends}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,target\na,b\n", "a-b"),
        ("from;to\na;b", "a-b"),
        ("a,b", "a-b"),
        ("1 2\n", "1-2"),
        ("u,v\nv,w\n", "u-v v-w"),
        ("node1,node2\nnode3,node4\n", "node1-node2 node3-node4"),
        ("node1,node2\nann,bob\n", "ann-bob"),
        ("ann,bob\ncy,di\n", "ann-bob cy-di"),
        ("who,whom\n1,2\n", "1-2"),
        ("# from to\n% more\n1\t2\n# late\n2 3 # note\n", "1-2 2-3"),
        ("007,NA\nNA,1e5\n7,007\n", "007-NA 1e5-NA 007-7"),
        ("#metoo,#women\n# a comment\n#women,#vote\n", "#metoo-#women #vote-#women"),
        ('source,target\n"Lee, Ann",C#\n', "C#-Lee, Ann"),
        (",source,target\n0,a,b\n1,b,c\n", "a-b b-c"),
        ('"from" "to"\n"1" "a" "b"\n', "a-b"),
        ("source,target\na,b\nsource,target\nb,c\n", "a-b b-c"),
        ("a b {}\nb c {}\n", "a-b b-c"),
        ("Source,Target,Type,Id\na,b,Undirected,0\n", "a-b"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("0 1 0\n1 0 1\n0 1 0\n", "1-2 2-3"),
    ],
)
def test_a_header_is_no_vertex_and_an_edge_no_header(write, text, expected):
    graph = read_graph(write(text))
    assert set(edges(graph)) == ({expected} if "," in expected else set(expected.split()))


SAVED = {
    "clean": lambda t: t,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "blank rows": lambda t: t.replace("\n", "\n,,\n\n"),
    "title": lambda t: "My network, 2024\n" + t,
    "padded title": lambda t: "My network,,\n,,\n" + t,
    "spaces": lambda t: t.replace(",", " , "),
    "empty column": lambda t: t.replace("\n", ",\n"),
    "sep line": lambda t: "sep=|\n" + t.replace(",", "|"),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_saved_forms_read_like_the_clean_files(write, save):
    graph = read_graph(write(save(EDGES)), write(save(NODES), "nodes.csv"))
    assert edges(graph) == {"José-bob": 0.5, "bob-cy": 1.25}
    assert list(graph.features) == ["age", "town"]
    np.testing.assert_array_equal(graph.features["age"], [30.5, np.nan, 1200.25])
    assert list(graph.features["town"]) == ["Köln", "Bonn", "Köln"]


def test_guesses_are_announced_and_can_be_overruled(write):
    with pytest.warns(FileWarning, match="line 2.*Windows-1252.*José"):
        assert "José" in read_graph(write(EDGES.encode("cp1252"))).names
    assert "Łódź" in read_graph(write("Łódź,b".encode("cp1250")), encoding="cp1250").names
    doubtful = write("Kunde,Laden\nab1,cd2\n")
    with pytest.warns(FileWarning, match="taken for a header"):
        assert read_graph(doubtful).n_edges == 1
    assert read_graph(doubtful, header=False).n_edges == 2
    assert read_features(write('id,x\na,"1,234"\n'), decimal=".")["x"].tolist() == [1234]


def test_unmatched_vertices_are_kept_and_counted_once(write):
    with pytest.warns(FileWarning) as caught:
        graph = read_graph(write("a,b\nb,c\nc,d\n"), write("id,x\nz,9\nb,2\na,1\n", "n.csv"))
    (warning,) = caught
    assert warning.message.args[0].count("2 vertices are only in the graph") == 1
    assert "1 vertex is only in the features" in str(warning.message)
    assert graph.names.tolist() == list("zbacd") and set(edges(graph)) == {"a-b", "b-c", "c-d"}
    np.testing.assert_array_equal(graph.features["x"], [9, 2, 1, np.nan, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        "7 1 2 0\n8 2 3 2.5\n",
        "layer,from,to,weight\n7,1,2,0\n8,2,3,2.5\n",
        '*Vertices 3\n*Edges :1 "7"\n1 2 0\n*Arcs :2 "8"\n2 3 2.5\n',
        "#TYPE\nmultiplex\n#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n1,2,7,0\n2,3,8,2.5\n",
    ],
)
def test_layers_keep_their_labels(write, text):
    graph = read_graph(write(text))
    assert {name: edges(graph, name) for name in graph.layers} == {
        "7": {"1-2": 0},
        "8": {"2-3": 2.5},
    }


def test_accents_match_however_they_are_encoded(write):
    graph = read_graph(write(EDGES), write(NODES.replace("é", "e\u0301"), "nodes.csv"))
    assert graph.features.loc["José", "age"] == 30.5


def test_several_files_are_layers_and_types(write):
    layers = [write("a,x\nb,x\n", "acts.csv"), write("b,y,2\n", "directs.csv")]
    types = [write("id,age\na,1\nb,2\n", "person.csv"), write("id,year\nx,3\ny,4\n", "film.csv")]
    graph = read_graph(layers, types)
    assert edges(graph, "directs") == {"b-y": 2} and len(edges(graph, "acts")) == 2
    assert graph.vertex_types.tolist() == ["person", "person", "film", "film"]
    np.testing.assert_array_equal(graph.features["year"], [np.nan, np.nan, 3, 4])


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek", "edgelist", "mtx", "npz"])
def test_files_of_other_libraries(tmp_path, kind):
    karate, path = nx.karate_club_graph(), tmp_path / f"karate.{kind}"
    savers = {"mtx": scipy.io.mmwrite, "npz": sparse.save_npz}
    if kind in savers:
        savers[kind](path, nx.to_scipy_sparse_array(karate))
    else:
        getattr(nx, f"write_{kind}")(karate, path)
    graph = read_graph(path)
    assert (graph.layers[0] != nx.to_scipy_sparse_array(karate)).nnz == 0
    if kind in ("graphml", "gml"):
        assert list(graph.features["club"]) == [club for _, club in karate.nodes(data="club")]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("source,target\n# c\na,b\n\nc\n", 5, "expected 2 fields"),
        ("a,b\nb,c\nc,d,e\n", 3, "found 3"),
        ("a,b\nb,c\n,d\n", 3, "empty field"),
        ('a,b\nb,c\n"c,d\nd,e\n', 3, "quote"),
        ("from,to,weight\na,b,1\nb,c,x\n", 3, "expected a number.*'x'"),
        ("a b 1\nb c inf\n", 2, "finite"),
        ('from,to,weight\na,b,"1,234"\n', 2, "decimal"),
        ("*Vertices 2\n*Edges\n1 3\n", 3, "from 1 to 2"),
        ("*Vertices 99999999999\n", 1, "limit"),
        ("graph [\nnode [ id 1 ]\nnode [ id ] ]\n@\n", 4, "GML"),
        ("<graphml>\n<graph>\n</graphml>", 3, "XML"),
        ('<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', 2, "entity"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 x 1\n", 3, "Matrix Market"),
        ("#LAYERS\n#EDGES\na,b\n", 3, "actor,actor,layer"),
        ("", None, "no rows"),
        ("é,b\n".encode() + b"b,\xe9\n", 2, "UTF-8 only in part"),
        (",E1,E2,E3\nann,1,0,1\nbob,about 1,1,0\n", 3, "expected a number"),
        ("\t2\n2\t3\n3\t1\n3\t4\n", 1, "empty field"),
        (b"\x1f\x8b broken", None, "damaged"),
    ],
)
def test_a_broken_file_names_the_line_and_what_was_expected(write, text, line, message):
    with pytest.raises(FileFormatError, match=f"edges.csv.*{message}") as caught:
        read_graph(write(text))
    assert pickle.loads(pickle.dumps(caught.value)).line == line


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x\na,1\nb,2\nc,1.2.3\n", "line 4.*expected a number"),
        ("id,x,y\na,1,2\nb,2\n", "line 3.*expected 3 fields"),
        ("id,x\na,1\nb,2\na,3\n", "line 4.*other values on line 2"),
        ("id,x\nA,1\nB,2\n", "none of its names"),
    ],
)
def test_broken_features(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_graph(write("a,b\nb,c\n"), write(text, "nodes.csv"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_unpacked_bytes(write, pack):
    with pytest.raises(FileFormatError, match="limit of 1,000 bytes"):
        read_graph(write(pack(b"1 2\n" * 1000)), max_bytes=1000)


@pytest.mark.parametrize("seed", range(24))
def test_the_scanner_agrees_with_pandas(write, monkeypatch, seed):
    random = np.random.default_rng(seed)
    names = [["0", "5", "12", "3"], ["1", "99999999999", "7"], ["007", "7", "é", "a b", "NA"]]
    table = pd.DataFrame(random.choice(names[seed % 3], (12, 2)), columns=["source", "target"])
    table["weight"] = random.normal(size=12) * 10.0 ** random.integers(-9, 20, 12)
    table["layer"] = random.choice(["1", "work"], 12)
    path = write(table.to_csv(index=False, sep=",;\t "[seed % 4], quoting=seed // 12))
    parsed = read_graph(path)
    monkeypatch.setattr(edge_table, "SCANNED_FROM", 0)
    monkeypatch.delattr(edge_table, "_parsed")
    scanned = read_graph(path)
    assert scanned.names.tolist() == parsed.names.tolist()
    for layer in parsed.layers:
        assert edges(scanned, layer) == pytest.approx(edges(parsed, layer), rel=1e-12)


@pytest.mark.parametrize("row", ["3", "3,4,5,6", "3,,1", '"3,4,1', "3,4,1x", "3,4,1e"])
def test_the_scanner_leaves_broken_rows_to_be_reported(write, monkeypatch, row):
    monkeypatch.setattr(edge_table, "SCANNED_FROM", 0)
    with pytest.raises(FileFormatError, match="line 4"):
        read_graph(write(f"from,to,weight\n1,2,1\n2,3,1\n{row}"))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("aucs/aucs.mpx", (61, 620, 5, 2)),
        ("cora/cora.cites", (2708, 5278, 1, 0)),
        ("davis/davis.csv", (32, 89, 1, 0)),
        ("davis/davis.net", (32, 89, 1, 0)),
        ("davis/davisedge.csv", (32, 89, 1, 0)),
        ("disney/DisneyWithClusters.graphml", (124, 335, 1, 32)),  # 30, and two added by Gephi
        ("dolphins/dolphins.gml", (62, 159, 1, 0)),
        ("facebook_pages/facebook_edges.csv", (22470, 170823, 1, 0)),
        ("football/football.gml", (115, 613, 1, 1)),
        ("jazz/jazz.graph", (198, 2742, 1, 0)),
        ("jazz/jazz.net", (198, 2742, 1, 0)),
        ("lazega/variant_2571_lines/Lazega-Law-Firm_multiplex.edges", (71, 1842, 3, 0)),
        ("rwth/arxivSmall.graphml", (856, 2660, 1, 30)),
        ("rwth/dblp.graphml", (774, 1757, 1, 20)),
        ("rwth/dfb.graphml", (100, 1106, 1, 5)),
        ("rwth/imdb.graphml", (862, 4388, 1, 21)),
    ],
)
def test_public_graphs(name, counts):
    graph = read_graph(shared_path("data", "raw", name))
    n_edges = sum(layer.nnz for layer in graph.layers.values()) // 2
    n_features = 0 if graph.features is None else graph.features.shape[1]
    assert (graph.n_vertices, n_edges, len(graph.layers), n_features) == counts
    if name in ("davis/davis.csv", "davis/davis.net"):
        assert graph.vertex_types.tolist() == ["object"] * 18 + ["property"] * 14


def test_public_features_without_a_header():
    folder = shared_path("data", "raw", "facebook_ego348")
    with pytest.warns(FileWarning, match="3 vertices"):
        graph = read_graph(folder / "348.edges", folder / "348.feat")
    assert (graph.n_edges, *graph.features.shape) == (3192, 227, 161)
