"""The objects that other libraries hold a graph in."""

from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from sknetclust import DBCSC, HSC, Communities, GAMer, Graph, MiMAG, MixedGraphSeeds
from tests.io.files import EDGES, NAMES, edge_set, with_warnings

ENDS, AGES = np.array(EDGES), np.array([[30, 31, 32, 33, 70, 71, 72, 73.0]]).T
PLAIN = edge_set(Graph.from_edges(EDGES))
NAMED = nx.Graph((NAMES[u], NAMES[v]) for u, v in EDGES)
MODEL = GAMer(width=5, min_size=3, min_dims=1)


class Tensor:
    """As much of a PyTorch tensor as is used. Like one on a GPU, it is no array."""

    def __init__(self, values):
        self._values = values

    def detach(self):
        return self

    cpu = detach

    def numpy(self):
        return self._values


def groups(model):
    return sorted(map(sorted, model.summary()["vertices"]))


@pytest.mark.parametrize(
    "edges",
    [
        ENDS,
        ENDS.T,
        tuple(ENDS.T),
        ENDS.T.tolist(),
        Tensor(ENDS.T),
        nx.Graph(EDGES).edges(data=True),
    ],
)
def test_edge_arrays_of_either_orientation(edges):
    assert edge_set(Graph.from_edges(edges, AGES)) == PLAIN


def test_a_shape_that_could_be_either_is_announced():
    with pytest.warns(UserWarning, match="transpose"):
        assert Graph.from_edges(ENDS[:3].T).n_edges == 1


@pytest.mark.parametrize("convert", [lambda table: table, pl.DataFrame.lazy, pl.DataFrame.to_arrow])
def test_polars_and_arrow(convert):
    names = np.array(NAMES)[ENDS]
    edges = pl.DataFrame({"weight": range(1, 14), "from": names[:, 0], "to": names[:, 1]})
    people = pl.DataFrame({"age": AGES[::-1, 0], "who": NAMES[::-1]})
    graph = Graph.from_edges(convert(edges), convert(people))
    assert edge_set(graph) == edge_set(Graph.from_edges(edges.to_pandas()))
    assert graph.features.to_dict() == {"age": dict(zip(NAMES, AGES[:, 0], strict=True))}


def test_a_column_of_ids_stands_for_a_missing_index():
    people = pd.DataFrame({"id": range(8)[::-1], "age": AGES[::-1, 0]})
    with pytest.warns(UserWarning, match="column 'id'"):
        assert Graph.from_edges(ENDS, people).features["age"][0] == 30


def test_an_object_with_an_edge_index():
    both = np.r_[ENDS, ENDS[:, ::-1]].T
    data = SimpleNamespace(edge_index=Tensor(both), x=Tensor(AGES), edge_attr=None)
    model, said = with_warnings(lambda: MODEL.fit(data))
    assert groups(model) == [[0, 1, 2, 3], [4, 5, 6, 7]] and not said
    data = SimpleNamespace(
        edge_index=ENDS.T, num_nodes=9, edge_attr=np.full((13, 1), 2.0), edge_type=ENDS[:, 0] // 4
    )
    graph, said = with_warnings(lambda: Graph(data))
    assert repr(graph) == "Graph(9 vertices, 13 edges, 2 layers)" and graph.is_directed and not said
    assert set(graph.layers[1].data) == {2}
    with pytest.raises(ValueError, match="runs from 0 to 7"):
        Graph(SimpleNamespace(edge_index=ENDS.T, x=AGES[:5]))


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix])
def test_an_anndata(kind):
    links = nx.to_scipy_sparse_array(NAMED, NAMES)
    data = SimpleNamespace(
        X=kind(AGES), obs_names=pd.Index(NAMES), var_names=pd.Index(["age"]), n_vars=1, uns={}
    )
    data.obsp = {"distances": links[::-1], "connectivities": links}
    summary = MODEL.fit(data).summary()
    assert groups(MODEL) == [NAMES[:4], NAMES[4:]] and summary["dims"][0] == ["age"]
    assert MODEL.network_.features.is_sparse == (kind is not np.array)
    data.obsp = {}
    with pytest.raises(ValueError, match="scanpy.pp.neighbors"):
        MODEL.fit(data)


def test_memberships_go_back_onto_a_graph_by_name():
    theirs = igraph.Graph.from_networkx(NAMED)  # which keeps the names in _nx_name
    people = pd.DataFrame(AGES, NAMES).iloc[[4, 0, 5, 1, 6, 2, 7, 3]]
    assert groups(MODEL.fit(people, adjacency=theirs)) == [NAMES[:4], NAMES[4:]]
    wanted = [1] * 4 + [0] * 4
    assert MODEL.annotate(theirs).vs["cluster"] == wanted
    graph = MODEL.annotate(NAMED.copy(), "circle")
    assert dict(graph.nodes(data="circles")) == {n: [c] for n, c in zip(NAMES, wanted, strict=True)}
    with pytest.raises(ValueError, match="no vertices called 'zed'"):
        MODEL.annotate(nx.Graph([("ann", "zed")]))


@pytest.mark.parametrize(
    "model", [GAMer(), DBCSC(), HSC(), MiMAG(edge_labels="ignore"), MixedGraphSeeds()], ids=str
)
def test_a_model_that_ignores_weights_warns_once_of_negative_ones(model):
    signs = np.where(AGES // 50 == AGES.T // 50, 0.9, -0.9) * (1 - np.eye(8))
    said = with_warnings(lambda: model.fit_transform(AGES, adjacency=signs))[1]
    assert said.count("16 edges whose weight is negative") == 1
    kept = Graph(signs, features=AGES).keep_edges(min_weight=0)
    assert "negative" not in with_warnings(lambda: model.fit(kept))[1]
    assert not MiMAG().ignores_weights and not Communities().ignores_weights
