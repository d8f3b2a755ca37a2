"""What files say of direction, modes, names and columns, and how the command tells it."""

import json

import networkx as nx
import pytest
from matplotlib.figure import Figure

from sknetclust import Communities
from sknetclust.cli import main
from sknetclust.graph import build_network
from sknetclust.io import FileFormatError, FileWarning, read_graph
from sknetclust.plotting import plot_graph

pytestmark = pytest.mark.filterwarnings("ignore:These groups may be chance")


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


def arcs_of(graph):
    network = build_network(None, graph, interprets=True)
    if network.arcs is not None:
        ends = sum(network.arcs).nonzero()
        return sorted(map("".join, zip(*(network.names[end] for end in ends), strict=True)))


EDGES = '<edge source="b" target="a"/><edge source="b" target="c" %s/>'
GRAPHML = f'<graphml><graph edgedefault="%s">{EDGES}</graph></graphml>'
GEXF = f'<gexf><graph defaultedgetype="%s"><edges>{EDGES}</edges></graph></gexf>'
PAJEK = "*Vertices 3\n1 a\n2 b\n3 c\n"
ARCS, MIXED = ["ba", "bc"], ["ba", "bc", "cb"]


@pytest.mark.parametrize(
    ("name", "text", "arcs"),
    [
        ("g.csv", "from,to\nb,a\nb,c\n", None),
        ("g.csv", "Source,Target,Type\nb,a,Directed\nb,c,Directed\n", ARCS),
        ("g.csv", "Source,Target,Type\nb,a,Undirected\nb,c,Undirected\n", None),
        ("g.txt", "# Directed graph: g.txt\n# FromNodeId\tToNodeId\nb\ta\nb\tc\n", ARCS),
        ("out.g", "% asym unweighted\nb a\nb c\n", ARCS),
        ("g.csv", ",a,b,c\na,0,0,0\nb,1,0,1\nc,0,0,0\n", ARCS),
        ("g.csv", ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", None),
        ("g.graphml", GRAPHML % ("directed", ""), ARCS),
        ("g.graphml", GRAPHML % ("directed", 'directed="false"'), MIXED),
        ("g.graphml", GRAPHML % ("undirected", ""), None),
        ("g.gexf", GEXF % ("directed", ""), ARCS),
        ("g.gexf", GEXF % ("directed", 'type="undirected"'), MIXED),
        ("g.gml", "\n".join(nx.generate_gml(nx.DiGraph(["ba", "bc"]))), ARCS),
        ("g.gml", "\n".join(nx.generate_gml(nx.Graph(["ba", "bc"]))), None),
        (
            "g.gdf",
            "nodedef>name\na\nb\nc\nedgedef>node1,node2,directed\nb,a,true\nb,c,false\n",
            MIXED,
        ),
        ("g.net", PAJEK + "*Arcs\n2 1\n*Edges\n2 3\n", MIXED),
        ("g.net", PAJEK + "*Matrix\n0 0 0\n1 0 1\n0 0 0\n", ARCS),
        ("g.net", PAJEK + "*Matrix\n0 1 0\n1 0 1\n0 1 0\n", None),
        ("g.mpx", "#LAYERS\nx,DIRECTED\ny,UNDIRECTED\n#EDGES\nb,a,x\nb,c,y\n", MIXED),
    ],
)
def test_a_file_that_says_so_is_directed(write, name, text, arcs):
    graph = read_graph(write(name, text))
    assert arcs_of(graph) == arcs and graph.is_directed == bool(arcs) and graph.n_edges == 2
    assert ("direction counts" in str(graph.readings[0])) == bool(arcs)
    assert arcs_of(read_graph(name, directed=False)) is None


def test_the_caller_can_say_so_and_each_file_keeps_its_own(write):
    plain = write("plain.csv", "from,to\nb,c\n")
    assert arcs_of(read_graph(plain, directed=True)) == ["bc"]
    assert arcs_of(read_graph([write("g.csv", "from,to,Type\nb,a,Directed\n"), plain])) == MIXED


RATINGS = "userId,movieId,rating\n" + "".join(
    f"{user},{film},4\n" for user in range(1, 13) for film in range(1 + user // 7, 9, 2)
)
FILMS = "".join(
    f"{film},Film {'ABCDEFGH'[film - 1]},{'Drama|War' if film % 2 else 'Comedy'}\n"
    for film in range(1, 9)
)


@pytest.mark.parametrize(("name", "key"), [("n.csv", "movieId"), ("movies.csv", "id")])
@pytest.mark.parametrize("two_mode", [None, True])
def test_a_table_of_films_describes_the_films(write, name, key, two_mode, recwarn):
    files = write("r.csv", RATINGS), write(name, f"{key},title,genres\n{FILMS}")
    graph = read_graph(*files, two_mode=two_mode)
    assert len(recwarn) == (two_mode is None)
    films = graph.vertex_types == ("property" if two_mode else "movie")
    assert films.sum() == 8 and graph.features["title"].notna().tolist() == films.tolist()
    model = Communities().fit(graph)
    assert [len(own.vertices) for own in model.clusters_] == [10, 10]


def test_a_table_that_may_be_about_either_mode_is_told(write):
    with pytest.warns(FileWarning) as caught:
        read_graph(write("r.csv", RATINGS), write("n.csv", f"id,title,genres\n{FILMS}"))
    assert any("taken to be about 'user'" in str(own.message) for own in caught)


def test_spaces_in_names(write):
    edges = write("e.csv", "from,to\nAnn Lee,Bo\nAnn\xa0Lee,Cy Young\n")
    nodes = write("n.csv", "id,first\xa0job,age\nAnn Lee,a,1\nBo,b,2\nCy  Young,c,3\n")
    with pytest.warns(FileWarning, match="exact_names"):
        graph = read_graph(edges, nodes, ignore=["first job"])
    assert graph.features["age"].to_dict() == {"Ann Lee": 1, "Bo": 2, "Cy Young": 3}
    with pytest.warns(FileWarning, match="only in the graph"):
        assert read_graph(edges, nodes, exact_names=True).n_vertices == 5
    both = write("b.csv", "id,age\nAnn Lee,1\nAnn\xa0Lee,2\nBo,3\nCy Young,4\n")
    assert read_graph(edges, both).n_vertices == 4


def test_words_among_numbers(write):
    edges = write("e.csv", "from,to\na,b\nb,c\n")
    nodes = write("n.csv", "id,zip,paid,rooms,age\na,123,1,1;2,30\nb,124,0,2,40\nc,W1,yes,1,old\n")
    with pytest.raises(FileFormatError, match="'old'.*--read-as age=number"):
        read_graph(edges, nodes)
    table = read_graph(edges, nodes, read_as={"age": "number"}).features
    assert table["age"].isna().tolist() == [False, False, True]
    assert table.iloc[2, :3].tolist() == ["W1", "yes", "1"]


@pytest.fixture
def gephi(write):
    edges = "".join(f"{u},{v}\n" for u, v in nx.ring_of_cliques(3, 8).edges)
    rows = (f'{i},"Tree, {chr(65 + i)}",{2001 + i // 8 * 5}-03-{i + 1:02}\n' for i in range(24))
    return (
        write("e.csv", "Source,Target\n" + edges),
        "--features",
        write("n.csv", "Id,Label,planted\n" + "".join(rows)),
    )


def test_names_label_the_output_and_the_ids_stay_in_the_files(gephi, capsys, tmp_path):
    outputs = "--report r.html --out r.json --out r.graphml".split()
    assert main(["communities", *gephi, *outputs]) == 0
    printed = capsys.readouterr()
    assert "Tree, B; " in printed.out and "earlier planted: typically 2001-03-04" in printed.out
    assert "--read-as planted=category" in printed.out and "read_as" not in printed.out
    assert "warning" not in printed.err and "Tree, X" in (tmp_path / "r.html").read_text("utf-8")
    assert json.loads((tmp_path / "r.json").read_text())["clusters"][0]["vertices"][0].isdecimal()
    assert nx.read_graphml("r.graphml").nodes["1"]["label"] == "Tree, B"
    display = plot_graph(
        Communities().fit(read_graph("e.csv", "n.csv")), labels=True, ax=Figure().subplots()
    )
    assert {own.get_text()[:5] for own in display.ax_.texts} >= {"Tree,"}


def test_the_flags_overrule_and_the_published_commands_keep_their_reading(gephi, write, capsys):
    main(
        [
            "communities",
            *gephi,
            "--read-as",
            "Label=unused",
            "--read-as",
            "planted=text",
            "--no-weight",
        ]
    )
    assert "Tree" not in (printed := capsys.readouterr().out) and "planted" not in printed
    main(["gamer", *gephi, "--min-dims", "0"])
    assert "give the graph --read-as planted=date." in capsys.readouterr().err
    main(["seeds", write("r.csv", RATINGS)])
    printed = capsys.readouterr()
    assert "Read 12 vertices" in printed.out and "add --two-mode" in printed.err


def test_a_quiet_command_still_warns_of_a_guess(write, capsys):
    log = write("e.csv", "from,to\na,b\na,b\nb,c\n")
    main(["communities", log])
    printed = capsys.readouterr()
    assert "1 of the 3 rows repeat" in printed.out and "repeat" not in printed.err
    main(["communities", log, "--quiet"])
    assert "1 of the 3 rows repeat" in capsys.readouterr().err
