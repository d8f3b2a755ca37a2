"""A small file is read in little memory, or refused before it takes much."""

import io
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from sknetclust.io import FileFormatError, read_features, read_graph

MANY = 49_000_000
MARKET = "%%MatrixMarket matrix coordinate pattern general\n{} {} 1\n1 2\n"


def saved(save, matrix):
    content = io.BytesIO()
    save(content, matrix)
    return content.getvalue()


def graphml(body):
    return f"<graphml>{body}</graphml>"


def own_attributes(n):
    return graphml("".join(f'<node id="{i}" a{i}="1"/>' for i in range(n)))


def defaults(n):
    keys = "".join(f'<key id="a{i}"><default>1</default></key>' for i in range(n))
    return graphml(keys + "".join(f'<node id="{i}"/>' for i in range(n)))


@pytest.fixture
def write(tmp_path):
    """Writes a file. The test must then stay within 20 MB."""

    def write(content, name="graph"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        tracemalloc.start()
        return tmp_path / name

    yield write
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    ("read", "make"),
    [
        (read_graph, lambda: MARKET.format(MANY, MANY)),
        (read_graph, lambda: MARKET.format(2, MANY)),
        (read_features, lambda: MARKET.format(MANY, 2)),
        (read_graph, lambda: f"*Vertices {MANY}\n*Edges\n1 2\n"),
        (read_graph, lambda: saved(sparse.save_npz, sparse.coo_array((MANY, MANY)))),
        (read_graph, lambda: saved(np.save, np.zeros((MANY, 0)))),
        (read_graph, lambda: own_attributes(2500)),
        (read_graph, lambda: defaults(2500)),
        (read_features, lambda: "id,x" + "," * 3000 + "\n" + "a,1\n" * 3000),
    ],
)
def test_a_file_that_calls_for_more_than_it_holds_is_refused(write, read, make):
    with pytest.raises(FileFormatError, match="calls for .* max_empty="):
        read(write(make()))


def test_the_limit_counts_only_empty_vertices_and_can_be_set(write):
    path = write("12 1\n% a comment\n2\n1\n" + "\n" * 10, "sparse.graph")
    assert read_graph(path, max_empty=10).n_vertices == 12
    with pytest.raises(FileFormatError, match="12 vertices"):
        read_graph(path, max_empty=5)


def test_a_wide_table_is_not_padded_for_a_large_graph(write):
    features = write("id," + ",".join(f"x{i}" for i in range(200)) + "\n1" + ",1" * 200, "x.csv")
    with pytest.raises(FileFormatError, match="19,999 vertices have no row"):
        read_graph(write(MARKET.format(20_000, 20_000)), features)


def test_unused_attributes_take_no_cells(write):
    assert read_graph(write(own_attributes(2000)), columns=["a7"]).features.shape == (2000, 1)


def test_edge_attributes_take_no_cells(write):
    edges = "".join(f'<edge source="{i}" target="hub" a{i}="1"/>' for i in range(2000))
    assert read_graph(write(graphml(edges))).n_edges == 2000
