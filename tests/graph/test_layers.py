"""Many small layers take little memory, and behave like any others."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sknetclust import Graph, MiMAG
from sknetclust.graph import build_network
from sknetclust.graph.arrays import layers

N_VERTICES, N_LAYERS = 50_000, 100


def test_memory_follows_the_edges():
    table = pd.DataFrame({"source": range(N_LAYERS), "target": N_LAYERS, "layer": range(N_LAYERS)})
    X = pd.DataFrame({"x": 1.0}, np.arange(N_VERTICES)[::-1])
    tracemalloc.start()
    try:
        graph = Graph.from_edges(table, layer="layer", names=np.arange(N_VERTICES)).without_edges(
            [(0, N_LAYERS)]
        )
        networks = [build_network(X, graph), build_network(None, graph.layers)]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [network.adjacency.nnz for network in networks] == [2 * N_LAYERS - 2] * 2
    assert peak < 4 * N_VERTICES * N_LAYERS / 2  # half of the row pointers of one graph


@pytest.mark.filterwarnings("ignore:The layers store")
def test_the_stored_form_changes_nothing(monkeypatch):
    rows = [(u, v, layer, u / 100) for layer in "ab" for u in range(4) for v in range(u)]
    rows += [(v, v + 1, "path", 0) for v in range(59)]
    table = pd.DataFrame(rows, columns=["source", "target", "layer", "weight"])
    X = pd.DataFrame({"x": 1.0}, np.arange(60)[::-1])

    def observed():
        graph = Graph.from_edges(table).without_edges([(2, 3)])
        model = MiMAG(min_size=4, width=1).fit(X, adjacency=graph)
        model = pickle.loads(pickle.dumps(model))
        matrices = [*graph.layers.values(), *model.network_.layers, graph.adjacency]
        assert all(type(m) is sparse.csr_array and m.has_sorted_indices for m in matrices)
        arrays = [(m.data.tolist(), m.indices.tolist(), m.indptr.tolist()) for m in matrices]
        labels = model.predict(X, graph), model.predict(X, model.network_.layers)
        return model, (arrays, model.summary().to_dict(), np.array(labels).tolist())

    plain, expected = observed()
    monkeypatch.setattr(layers, "_FREE_POINTERS", 0)
    thin, found = observed()
    assert (type(plain.network_.layers), type(thin.network_.layers)) == (tuple, layers.Layers)
    assert found == expected and thin.n_clusters_ == 1
