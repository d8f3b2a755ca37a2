"""Other tools' formats, as those tools write them."""

import gzip
import io
import sys
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from sknetclust import GAMer, Graph, MiMAG
from sknetclust.io import FileFormatError, read_features, read_graph, write_result
from tests.io.files import EDGES, NAMES, edge_set, rows, with_warnings

GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>
<attributes class="node">
<attribute id="0" title="age" type="integer"><default>7</default></attribute>
</attributes><nodes>
<node id="0" label="Zoé"><attvalues><attvalue for="0" value="30"/></attvalues></node>
<node id="1" label="b"/><node id="2" label="c"/></nodes>
<edges><edge source="0" target="1" weight="2.5" kind="x" type="directed"/>
<edge source="1" target="2" kind="y"/></edges></graph></gexf>"""
GDF = """nodedef>name VARCHAR,label VARCHAR,age INT default 7,color VARCHAR
0,'Zoé',30,'1,2,3'
1,"b",,'1,2,3'
2,c
edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE,directed BOOLEAN,kind VARCHAR
0,1,2.5,true,x
1,2,,false,y
"""
INTRA = '*Vertices\n0 "Zoé"\n5 "b"\n9 "c"\n*Intra\n# layer u v weight\n1 0 5 2.5\n2 5 9\n'
FILES = [
    ("a.gexf", GEXF, "Zoé b 2.5 x, b c 1 y"),
    ("a.gdf", GDF, "Zoé b 2.5 x, b c 1 y"),
    ("a.net", INTRA, "Zoé b 2.5 1, b c 1 2"),
    ("a.net", "*Multilayer\n1 1 1 2 3\n1 2 2 3 1\n1 1 2 1 1\n", "1 2 3 1, 2 3 1 1-2"),
    ("a.net", '*Vertices 2\n1 "a"\n2 "b"\n*Links\n1 2 4\n', "a b 4"),
    ("a.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "x"\n*Bipartite 3\n1 3\n2 3 2\n', "a x 1, b x 2"),
    ("a.sif", "tf1\tpd\tg1\ntf2\tpd\tg1\tg2\n", "g1 tf1 1, g1 tf2 1, g2 tf2 1"),
    ("a.sif", "Zoé pp b c\nalone\nb pd c\n", "Zoé b 1 pp, Zoé c 1 pp, b c 1 pd"),
    ("a.sif", "a\t0.5\tb\nb\t0.7\tc\n", "a b 0.5, b c 0.7"),
    ("a.adjlist", "Zoé b c\nb c\nc\n", "Zoé b 1, Zoé c 1, b c 1"),
    ("a.lgl", "# a\nb 2\nc\n# b\nc 3\n", "a b 2, a c 1, b c 3"),
    (
        "a.gml",
        "graph [ node [ id 0 x NaN ] node [ id 1 x 2 ] edge [ source 0 target 1 ] ]",
        "0 1 1",
    ),
]
SAVED = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
    lambda text: gzip.compress(text.replace("\n", "\r").encode()),
]


def spelled(edges):
    return {(u, v, float(w), *rest) for u, v, w, *rest in map(str.split, edges.split(", "))}


@pytest.mark.parametrize(("name", "text", "edges"), FILES)
def test_each_format_however_it_is_saved(write, name, text, edges):
    for save in SAVED:
        graph, said = with_warnings(lambda: read_graph(write(save(text), name)))  # noqa: B023
        assert edge_set(graph) == spelled(edges) and not said
    if "age" in text:
        assert graph.features.to_dict("list") == {"age": [30, 7, 7]}
    with pytest.raises(FileFormatError, match="limit of 10 bytes"):
        read_graph(write(text, name), max_bytes=10)


MATRIX = nx.to_numpy_array(nx.Graph(EDGES), range(8)) * (1 + np.add.outer(range(8), range(8)))


def matrix(columns, index=NAMES):
    return pd.DataFrame(MATRIX, index, columns)


def with_totals(table):
    table = table.assign(Total=table.sum(axis=1))
    return pd.concat([table, table.sum().to_frame("Total").T])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (matrix([name.upper() for name in NAMES]).iloc[:, ::-1].to_csv(), "another spelling"),
        (matrix([f"X{k}" for k in range(8)], range(8)).to_csv(), "another spelling"),
        (matrix([f"{n}.lee" for n in NAMES], [f"{n} lee" for n in NAMES]).to_csv(), "spelling"),
        (matrix(list("ABCDEFGH")).to_csv(index_label="who"), "same order"),
        (with_totals(matrix(NAMES)).to_csv(), "totals"),
        (with_totals(matrix(NAMES)).iloc[:, :-1].to_csv(index_label="who"), "totals"),
        (with_totals(matrix(NAMES)).iloc[:-1].to_csv(index_label="who"), "totals"),
        (matrix(NAMES).to_csv(index=False), ""),
        (matrix(range(8)).to_csv(index=False), ""),
    ],
)
def test_a_square_matrix_is_the_graph(write, text, message):
    graph, said = with_warnings(lambda: read_graph(write(text)))
    assert np.array_equal(graph.layers[0].toarray(), MATRIX) and graph.vertex_types is None
    assert message in said and bool(said) == bool(message)


@pytest.mark.parametrize(
    ("name", "text", "edges", "message"),
    [
        (
            "a.txt",
            "0 1 0 0\n0 0 3 0\n0 0 0 0\n0 0 2 0\n",
            "1 2 1, 2 3 3, 3 4 2",
            "taken for a matrix",
        ),
        ("a.csv", ",x,y\na,1,0\nb,1,1\n", "a x 1, b x 1, b y 1", "two_mode=True"),
        ("a.txt", "a b c d\nb c d\nd\n", "a b 1, a c 1, a d 1, b c 1, b d 1", "adjacency list"),
        ("a.txt", "1 2 3\n2 1 3\n3 1 2\n", "1 2 1, 1 3 1, 2 3 1", "adjacency list"),
        ("a.txt", "1 2\n1 3 0.5\n2 3\n", "1 2 1, 1 3 0.5, 2 3 1", "no weight"),
        (
            "a.txt",
            "0 0 0 1 1 2\n1 2 3 2 3 3\n",
            "0 1 1, 0 2 1, 0 3 1, 1 2 1, 1 3 1, 2 3 1",
            "each column",
        ),
        ("a.net", "*Vertices 4 2\n*Matrix\n1 0 1\n0 2 1\n", "1 3 1, 2 4 2", "line 3"),
        ("a.net", "*Vertices 2\n*States\n7 1\n8 1\n9 2\n*Links\n7 9\n8 7\n", "1 2 1", "states"),
        ("a.net", "*Intra\n1 1 2\n*Inter\n1 1 2 0.5\n", "1 2 1", "*Inter"),
    ],
)
def test_a_guess_is_announced(write, name, text, edges, message):
    graph, said = with_warnings(lambda: read_graph(write(text, name)))
    assert edge_set(graph) == spelled(edges) and message in said


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gexf", '<!DOCTYPE g [<!ENTITY a "b">]>\n<gexf/>', "entity"),
        ("a.gexf", "<gexf><graph>\n<edge source='a'/></graph></gexf>", "line 2.*target"),
        ("a.gdf", "nodedef>name\na\nedgedef>node1,node2\na\n", "line 4.*node1,node2"),
        ("a.sif", "a pp b\nb pp\n", "line 2.*SIF"),
        ("a.txt", "a pp b\nb pp c d\nb pp e\n", "line 2.*format='sif'"),
        ("a.txt", "Ann Lee bob {}\n", "another delimiter"),
        ("a.net", "*Vertices 3\n*Matrix\n0 1 0\n1 0\n0 0 0\n", "line 4.*3 x 3"),
        ("a.dot", "digraph g {\n a -> b\n}\n", "DOT"),
        ("a.parquet", b"PAR1\0\0\0PAR1", "Parquet file is damaged"),
    ],
)
def test_refusals(write, name, content, message):
    with pytest.raises(FileFormatError, match=message):
        read_graph(write(content, name))


TABLE = pd.read_csv(io.StringIO(rows("{a},{b},{w}", "from,to,weight")))
PEOPLE = pd.DataFrame({"name": NAMES, "age": [*range(7), None], "town": ["Köln", "#1"] * 4})


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return content.getvalue()


def rezipped(content, name, change):
    old, new = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED) as archive:
        for each in old.namelist():
            archive.writestr(each, change(old.read(each)) if name in each else old.read(each))
    return new.getvalue()


def test_a_workbook_with_its_edges_and_its_nodes(write):
    path = write(workbook(Notes=PEOPLE[:1], Nodes=PEOPLE, Edges=TABLE), "a.xlsx")
    graph, said = with_warnings(lambda: read_graph(path))
    assert edge_set(graph) == edge_set(Graph.from_edges(TABLE)) and not said
    assert graph.features["town"].tolist() == PEOPLE["town"].tolist()
    assert graph.readings[0].format == "edge table in Excel sheet 'Edges'"
    assert read_features(path)["age"].isna().tolist() == [False] * 7 + [True]
    path = write(workbook(A=TABLE[:2], B=TABLE), "b.xlsx")
    assert "sheet=" in with_warnings(lambda: read_graph(path))[1]
    assert read_graph(path, sheet="B").n_edges == 13
    with pytest.raises(FileFormatError, match="no sheet 'C'.*'A', 'B'"):
        read_graph(path, sheet="C")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2_000_000, "limit of 1,000,000 bytes"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "entity"),
        (lambda xml: xml.replace(b'"D4"', b'"XFD4"').replace(b'r="16"', b'r="900"'), "max_empty"),
        (lambda xml: xml[:-300], "damaged"),
    ],
)
def test_the_limits_cover_an_unpacked_workbook(write, change, message):
    content = rezipped(workbook(A=TABLE), "sheet1.xml", change)
    with pytest.raises(FileFormatError, match=message):
        read_graph(write(content, "a.xlsx"), max_bytes=1_000_000)


def test_parquet(write):
    nodes = write(PEOPLE.set_index("name").rename_axis(None).to_parquet(), "nodes.parquet")
    graph = read_graph(write(TABLE.to_parquet(), "a.parquet"), nodes)
    assert edge_set(graph) == edge_set(Graph.from_edges(TABLE))
    assert list(graph.features) == ["age", "town"] and graph.features["town"]["ann"] == "Köln"
    repeats = pd.DataFrame({"from": ["x" * 10_000] * 1000, "to": "y"}).to_parquet()
    with pytest.raises(FileFormatError, match="limit"):
        read_graph(write(repeats, "a.parquet"), max_bytes=1_000_000)


def test_a_missing_library_is_named_with_its_extra(write, monkeypatch):
    paths = write(workbook(A=TABLE), "a.xlsx"), write(TABLE.to_parquet(), "a.parquet")
    for path, module, extra in zip(
        paths, ["openpyxl", "pyarrow.parquet"], ["excel", "parquet"], strict=True
    ):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(FileFormatError, match=rf"\[{extra}\]"):
            read_graph(path)


@pytest.mark.parametrize("has_layers", [False, True])
def test_gexf_is_written_for_gephi(tmp_path, has_layers):
    edges = pd.concat([TABLE.assign(layer=name) for name in "xy"]) if has_layers else TABLE
    graph = Graph.from_edges(edges, PEOPLE.assign(start=1.5))
    model = MiMAG(min_size=4, width=9) if has_layers else GAMer(min_dims=1)
    write_result(model.fit(graph), tmp_path / "a.gexf")
    assert model.n_clusters_ == 2
    theirs, ours = nx.read_gexf(tmp_path / "a.gexf"), read_graph(tmp_path / "a.gexf")
    assert [cluster for _, cluster in theirs.nodes(data="cluster")] == model.labels_.tolist()
    assert edge_set(ours) == edge_set(graph) and set(ours.features["feature start"]) == {1.5}
