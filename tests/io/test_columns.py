"""What each column of an edge table means, the same in a file and in a DataFrame."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from sknetclust import Graph
from sknetclust.io import read_graph
from tests.io.files import EDGES, NAMES, edge_set, rows, with_warnings


def expected(ends, weight, layer):
    spell = str if ends == "numbers" else NAMES.__getitem__
    layers = {"": [(), ()], "kind": [("kin",), ("work",)], "i": [("1",), ("2",)]}[layer]
    return {
        (*sorted([spell(u), spell(v)]), (k + 1) / 4 if weight else 1, *layers[k % 2])
        for k, (u, v) in enumerate(EDGES)
    }


# The header, a row, the kind of ends, whether it has weights, its layers, and what is said.
TABLES = [
    ("id,from,to", "{k},{a},{b}", "names", False, "", ""),
    ("year,author1,author2", "20{k},{a},{b}", "names", False, "", "'year' went unused"),
    ("year,who,whom", "200{i},{a},{b}", "names", False, "", "'who' and 'whom' were taken"),
    ("paper,who,whom", "p{k},{a},{b}", "names", False, "", "since they share their names"),
    ("Protein A,Fold A,Protein B,Fold B", "{a},f{u},{b},f{v}", "names", False, "", "were taken"),
    ("n,Entrez A,Entrez B,Symbol A,Symbol B", "1,{u},{v},{a},{b}", "names", False, "", "Symbol A"),
    ("node1,interaction,node2", "{a},{kind},{b}", "names", False, "kind", ""),
    ("subject,predicate,object", "{a},{kind},{b}", "names", False, "kind", ""),
    (":TYPE,:START_ID(Person),:END_ID(Person)", "{kind},{u},{v}", "numbers", False, "kind", ""),
    ("w,source_name,target_name,weight", "1,{a},{b},{w}", "names", True, "", ""),
    (
        "Source,Target,Type,Kind,Id,Weight",
        "{u},{v},Directed,{kind},{k},{w}",
        "numbers",
        True,
        "kind",
        "",
    ),
    ("source,target,weights,year", "{a},{b},{w},20{k}", "names", True, "", ""),
    ("protein1,protein2,fusion,combined_score", "{a},{b},{k},{w}", "names", True, "", ""),
    (
        "from,to,fusion,text",
        "{a},{b},{k},{w}",
        "names",
        False,
        "",
        "'fusion' and 'text' went unused",
    ),
    ("from,to,count", "{a},{b},{w}", "names", True, "", ""),
    ("from,to,miles", "{a},{b},{w}", "names", True, "", "'miles' was taken for the edges' weight"),
    (
        "from,to,how",
        "{a},{b},{kind}",
        "names",
        False,
        "kind",
        "'how' was taken for the edges' layer",
    ),
    ("from,to,how,weight", "{a},{b},{kind},{w}", "names", True, "", "'how' went unused"),
    ("from,to,relation", "{a},{b},r{k}", "names", False, "", "a layer of its own"),
    ("user,friend,rating1,rating2", "{a},{b},{i},{k}", "names", False, "", "went unused"),
    ("u,v,start,end", "{u},{v},{k},1{k}", "numbers", False, "", "went unused"),
    ("SUID,interaction,name", "{k},{kind},{a} ({kind}) {b}", "names", False, "kind", ""),
    ("node_a,layer_a,node_b,layer_b", "{a},{i},{b},{i}", "names", False, "i", ""),
    ("", "{a},{b},{w}", "names", True, "", ""),
    ("", "{a},{kind},{b}", "names", False, "kind", ""),
    ("", "{a},{w},{b}", "names", True, "", "were taken for the edges' ends"),
    ("", "{a},{b},{w},{kind}", "names", True, "kind", ""),
    ("", "{u},{v},{w},17000000{k}", "numbers", True, "", "taken for the edges' weight"),
    ("", "{u},{i},{v},{i},{w}", "numbers", True, "i", ""),
    ("", "{i},{u},{i},{v},{w}", "numbers", True, "i", ""),
]


@pytest.mark.parametrize("is_file", [True, False], ids=["file", "frame"])
@pytest.mark.parametrize(("header", "form", "ends", "weight", "layer", "message"), TABLES)
def test_files_and_frames_agree(write, is_file, header, form, ends, weight, layer, message):
    text = rows(form, header)
    frame = pd.read_csv(io.StringIO(text), header=0 if header else None)
    graph, said = with_warnings(
        lambda: read_graph(write(text)) if is_file else Graph.from_edges(frame)
    )
    assert edge_set(graph) == expected(ends, weight, layer)
    assert message in said and bool(said) == bool(message)


@pytest.mark.parametrize(
    "text",
    [
        rows("{a}\t{b}\t1.P{u}\t1.P{v}\t{w}", "#node1\tnode2\tnode1_id\tnode2_id\tcombined_score"),
        rows("{a} {b} {w} 17000{k}", "# A graph\n# source target weight time"),
        rows("{w},{a},{b}", "# weight from to"),
        rows("0 1 {a} {b} {w}", "# day hour source target weight"),
        rows("{a}\t{b}\t{w}", "# Nodes: 8\n# FromNodeId\tToNodeId\tWeight"),
    ],
)
def test_a_header_in_a_comment(write, text):
    graph, said = with_warnings(lambda: read_graph(write(text)))
    assert edge_set(graph) == expected("names", True, "") and not said
    (reading,) = graph.readings
    named = read_graph(write(text), source=reading.source, target=reading.target, label="")
    assert edge_set(named) == expected("names", False, "")


def test_a_row_above_the_header_is_a_title(write):
    text = rows("{a},{b},{w}", "People,,Ties\nauthor1,author2,weight")
    assert edge_set(read_graph(write(text))) == expected("names", True, "")


def test_a_comment_heads_features_too(write):
    for header in "# id,age", "# id age":
        nodes = write(header + "\n" + "".join(f"{k},3{k}.5\n" for k in range(8)), "nodes.csv")
        assert read_graph(write(rows("{u} {v}")), nodes).features["age"]["7"] == 37.5


def test_the_features_tell_which_pair_is_meant(write):
    text = rows("P{u},P{v},{a},{b}", "id1,id2,name1,name2")
    people = pd.DataFrame({"age": range(8)}, pd.Index(NAMES, name="name"))
    from_file = read_graph(write(text), write(people.to_csv(), "nodes.csv"))
    from_frame = Graph.from_edges(pd.read_csv(io.StringIO(text)), people)
    assert edge_set(from_file) == edge_set(from_frame) == expected("names", False, "")


def test_an_ambiguous_table_is_refused(write):
    text = rows("p{k},{a},{b},{b}", "paper,writer,reader,editor")
    with pytest.raises(ValueError, match="unclear.*source="):
        read_graph(write(text))
    with pytest.raises(ValueError, match="unclear.*source="):
        Graph.from_edges(pd.read_csv(io.StringIO(text)))
    assert read_graph(write(text), source="writer", target="reader", layer="").n_edges == 13


def test_four_bare_columns_go_by_their_ranges_in_the_whole_of_a_sorted_file(write):
    random = np.random.default_rng(0)
    ends = np.c_[np.repeat(range(30), 400), random.integers(30, size=12_000)]
    small = random.integers(1, 4, (12_000, 2))

    def reading(table):
        text = "\n".join(" ".join(map(str, row)) for row in table.tolist())
        return with_warnings(lambda: read_graph(write(text)))[0].readings[0]

    assert reading(np.c_[ends, small])[2:6] == (1, 2, 3, None)
    assert reading(np.c_[small[:, 0], ends, small[:, 1]])[2:6] == (2, 3, 4, 1)


def test_the_account_of_a_reading(write):
    edges = write(rows("{k},{a},{b},{w},x", "id,from,to,weight,note"))
    nodes = write("name,age,mail\n" + "".join(f"{name},1,x\n" for name in NAMES), "nodes.csv")
    assert list(map(str, read_graph(edges, nodes, ignore="mail").readings)) == [
        "edges.csv: edge table; ends: 'from' and 'to'; weight: 'weight'; layer: none; unused: "
        "'id', 'note'",
        "nodes.csv: feature table; names: 'name'; features: 1; unused: 'mail'",
    ]
    assert Graph.from_edges(pd.read_csv(edges)).readings[0].unused == ("id", "note")


@pytest.mark.parametrize("form", ["{u},{v}.0", "{u}.0,{v}.0", "{u:.18e} {v:.18e}"])
def test_ids_that_became_floats(write, form):
    nodes = write("id,age\n" + "".join(f"{k},{k}\n" for k in range(8)), "nodes.csv")
    graph = read_graph(write(rows(form)), nodes)
    assert edge_set(graph) == expected("numbers", False, "") and graph.features["age"]["3"] == 3


def test_spellings_that_are_one_vertex_and_those_that_are_not(write):
    pairs = [("Zo\u00e9", "bob"), ("bob", "cy"), ("cy", "Zoe\u0301")]
    text = "from,to\n" + "".join(f"{u},{v}\n" for u, v in pairs)
    assert read_graph(write(text)).n_vertices == Graph.from_edges(pairs).n_vertices == 3
    features = pd.DataFrame({"x": [1, 2]}, ["Zoe\u0301", "bob"])
    assert Graph.from_edges(pairs[:1], features).n_edges == 1
    assert set(read_graph(write("from,to\n007,7.0\n7,8\n")).names) == {"007", "7", "8"}
    assert set(read_graph(write("from,to\n1.0,1.1\n1,2\n")).names) == {"1.0", "1.1", "1", "2"}


@pytest.mark.parametrize("last", ["Total,,22.75", ",,22.75", "Sum,13,22.75", "TOTAL:,,"])
def test_a_row_of_totals_is_noticed(write, last):
    text = rows("{a},{b},{w}", "from,to,weight") + last
    graph, said = with_warnings(lambda: read_graph(write(text)))
    assert edge_set(graph) == expected("names", True, "") and re.search("line 15.*totals", said)


def test_totals_among_features_and_a_vertex_of_that_name(write):
    nodes = write("id,x\nShell,1\nEni,2\nTotal,3\n", "nodes.csv")
    graph, said = with_warnings(lambda: read_graph(write("from,to\nShell,Eni"), nodes))
    assert graph.n_vertices == 2 and "totals" in said
    graph, said = with_warnings(lambda: read_graph(write("from,to\nShell,Eni\nTotal,Eni"), nodes))
    assert graph.features["x"]["Total"] == 3 and not said
