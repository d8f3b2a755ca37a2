"""Random graphs, written by other libraries with their common options, read back the same."""

import io
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from sknetclust.io import FileFormatError, read_graph
from tests.io.files import edge_set

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
SPELLINGS = [str, "n{}".format, "YAL{:03}W".format, "Zoé {}".format]


def random_graph(seed, is_numbered):
    random = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(int(random.integers(7, 25)), 0.35, seed=seed)
    nx.add_path(graph, list(graph))
    for _, values in graph.nodes(data=True):
        values.update(
            age=float(random.integers(90)) + 0.5, town=str(random.choice(["Köln", "Rio"]))
        )
    for place, (*_, values) in enumerate(graph.edges(data=True)):
        weight = int(random.integers(1, 99))
        values["weight"] = weight / 8 if seed % 2 else weight
        values.update({"layer": ("kin", "work")[place % 2]} if seed % 3 else {})
    return graph if is_numbered else nx.relabel_nodes(graph, SPELLINGS[seed % 4])


def by_igraph(form, **options):
    def write(graph, path):
        own = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
        own.vs["name"] = list(map(str, own.vs["name"]))
        own.write(str(path), form, **options)

    return write


def table(method, columns=None, **options):
    def write(graph, path):
        frame = nx.to_pandas_edgelist(graph)
        order = [
            name for name in columns or ("source", "target", "weight", "layer") if name in frame
        ]
        getattr(frame[order], method)(path, **options)

    return write


def square(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_adjacency(graph), method)(path, **options)


def array(save, make):
    def write(graph, path):
        content = io.BytesIO()
        save(content, make(graph))
        path.write_bytes(content.getvalue())

    return write


def pairs(graph):
    return np.array(graph.edges)


def triples(graph):
    return np.array(list(graph.edges(data="weight")))


# The ending, the writer, and what it keeps: Names, Weights, Layers, Features; or counts from 1.
WRITERS = [
    ("gexf", nx.write_gexf, "NWLF"),
    ("gexf", partial(nx.write_gexf, version="1.1draft", prettyprint=False), "NWLF"),
    ("graphml", nx.write_graphml, "NWLF"),
    ("graphml", partial(nx.write_graphml, named_key_ids=True), "NWLF"),
    ("gml", nx.write_gml, "NWLF"),
    ("net", nx.write_pajek, "NWL"),
    *(
        entry
        for mark in " ,;\t|"
        for entry in [
            ("txt", partial(nx.write_edgelist, delimiter=mark), "NWL"),
            ("txt", partial(nx.write_edgelist, delimiter=mark, data=False), "N"),
            ("txt", partial(nx.write_edgelist, delimiter=mark, data=["weight", "layer"]), "NWL"),
            ("txt", partial(nx.write_weighted_edgelist, delimiter=mark), "NW"),
            ("txt", partial(nx.write_adjlist, delimiter=mark), "N"),
            ("txt", partial(nx.write_multiline_adjlist, delimiter=mark), "NWL"),
        ]
    ),
    ("graphml", by_igraph("graphml"), "NWLF"),
    ("graphmlz", by_igraph("graphmlz"), "NWLF"),
    ("gml", by_igraph("gml"), "NWLF"),
    ("net", by_igraph("pajek"), "NW"),
    ("ncol", by_igraph("ncol"), "NW"),
    ("lgl", by_igraph("lgl"), "NW"),
    ("txt", by_igraph("edgelist"), ""),
    ("txt", by_igraph("adjacency", attribute="weight"), "W1"),
    ("csv", table("to_csv"), "NWL"),
    ("csv", table("to_csv", ["weight", "layer", "target", "source"], index=False), "NWL"),
    ("csv", table("to_csv", sep=";", decimal=",", index=False, encoding="utf-8-sig"), "NWL"),
    ("tsv", table("to_csv", sep="\t", header=False, index=False), "NWL"),
    ("csv", table("to_csv", quoting=1, lineterminator="\r\n"), "NWL"),
    ("csv.gz", table("to_csv"), "NWL"),
    ("xlsx", table("to_excel"), "NWL"),
    ("parquet", table("to_parquet"), "NWL"),
    ("csv", square("to_csv"), "NW"),
    ("csv", square("to_csv", index=False), "NW"),
    ("csv", square("to_csv", index_label="who"), "NW"),
    ("xlsx", square("to_excel"), "NW"),
    ("npy", array(np.save, nx.to_numpy_array), "W"),
    ("npy", array(np.save, pairs), ""),
    ("npy", array(np.save, lambda graph: pairs(graph).T), ""),
    ("npy", array(np.save, triples), "W"),
    ("npz", array(lambda to, ends: np.savez(to, edge_index=ends.T, y=ends), pairs), ""),
    ("npz", array(sparse.save_npz, nx.to_scipy_sparse_array), "W"),
    ("mtx", array(scipy.io.mmwrite, nx.to_scipy_sparse_array), "W1"),
    ("txt", array(np.savetxt, nx.to_numpy_array), "W1"),
    ("txt", array(np.savetxt, triples), "W"),
    ("txt", array(partial(np.savetxt, fmt="%d"), lambda graph: pairs(graph).T), ""),
    ("csv", array(partial(np.savetxt, delimiter=",", header="u,v,weight"), triples), "W"),
]


@pytest.mark.parametrize(("ending", "writer", "kept"), WRITERS)
def test_it_reads_back(tmp_path, ending, writer, kept):
    path = tmp_path / f"graph.{ending}"
    for seed in range(6):
        graph = random_graph(seed, "N" not in kept)
        delimiter = getattr(writer, "keywords", {}).get("delimiter")
        if seed % 4 == 3 and (delimiter == " " or ending in ("ncol", "lgl")):
            continue  # These cannot tell a blank in a name from one between names.
        writer(graph, path)
        read = read_graph(path)
        wanted = {
            (
                *sorted(str(end + 1 if "1" in kept else end) for end in (u, v)),
                values["weight"] if "W" in kept else 1,
                *[values.get("layer")] * ("L" in kept and "layer" in values),
            )
            for u, v, values in graph.edges(data=True)
        }
        assert edge_set(read) == wanted and read.n_vertices == len(graph), seed
        if "F" in kept:
            given = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), orient="index")
            assert read.features.to_dict() == given.to_dict(), seed


@pytest.mark.parametrize("writer", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_names_that_hold_the_delimiter_are_refused(tmp_path, writer):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("bob", "cy", 1), ("cy", "di", 2), ("Ann Lee", "di", 3), ("bob", "di", 1)]
    )
    writer(graph, tmp_path / "a.txt")
    with pytest.raises(FileFormatError, match="line .*Ann Lee"):
        read_graph(tmp_path / "a.txt")
