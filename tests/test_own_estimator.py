"""An estimator written outside the package, from public names alone, is a member of the suite."""

import pickle

import matplotlib
import networkx as nx
import numpy as np
import pytest
from sklearn import config_context
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sknetclust import GAMer, Graph
from sknetclust.base import Cluster, Found, GraphClusterer
from sknetclust.io import Result, write_report
from sknetclust.metrics import edge_prediction_accuracy, f1_score
from sknetclust.model_selection import WholeGraph, consolidate, parameter_grid, select_parameters
from sknetclust.plotting import plot_cluster, plot_graph
from sknetclust.plugins import QualityFunction, available, hookimpl

LABELS = np.repeat(range(4), 8)
A = (LABELS[:, None] == LABELS) & ~np.eye(32, dtype=bool)
X = np.column_stack([LABELS, np.arange(32) % 8]).astype(float)


class BySize:
    @hookimpl
    def sknetclust_quality_functions(self, estimator):
        return [QualityFunction("size", score_cluster=lambda vertices, dims, _: len(vertices))]


class Cliques(GraphClusterer):
    """Its parameters have the names of MiMAG's and MixedGraphSeeds', and other meanings."""

    builtin_plugins = (BySize(),)
    default_quality = "size"

    def __init__(self, min_layers=9, metric=None):
        self.min_layers, self.metric = min_layers, metric

    def parameter_grid(self, graph=None, fixed=()):
        return [{"min_layers": [9, 8]}]

    def find_clusters(self, network, selection, budget):
        clusters = []
        for members in nx.find_cliques(nx.from_scipy_sparse_array(network.adjacency)):
            dims = np.flatnonzero(np.ptp(network.features.values[members], axis=0) == 0)
            if len(members) >= self.min_layers:
                quality = selection.quality.rate(members, dims, 1)
                clusters.append(Cluster(members, dims, quality, 1))
        return Found.from_clusters(clusters)

    def admit(self, features, edges, types):
        return (edges @ self.memberships_).toarray() >= 7


def test_in_a_pipeline():
    with config_context(enable_metadata_routing=True):
        pipe = make_pipeline(StandardScaler(), Cliques(8)).fit(X, adjacency=A)
        assert f1_score(LABELS, pipe.predict(X, adjacency=A)) == 1
    model = pickle.loads(pickle.dumps(pipe[-1]))
    assert {(each.dims, each.quality) for each in model.clusters_} == {((0,), 8)}
    assert available(Cliques).quality == ["size"]


def test_selected_plotted_and_reported(tmp_path):
    matplotlib.use("Agg")
    assert parameter_grid(Cliques()) == [{"min_layers": [9, 8]}]
    model = select_parameters(Cliques(), Graph(A, features=X))
    assert model.min_layers == 8 and f1_score(LABELS, consolidate(model)) == 1
    assert plot_graph(model).clusters_ == [0, 1, 2, 3]
    assert plot_cluster(model).ax_.get_yticklabels()[0].get_text().startswith("feature 0")
    matplotlib.pyplot.close("all")
    write_report(model, tmp_path / "r.html")
    assert '"name":"feature 0"' in (tmp_path / "r.html").read_text()


def test_what_is_left_out_is_named():
    class Bare(GraphClusterer):
        def find_clusters(self, network, selection, budget):
            return Found.from_clusters([])

    with pytest.warns(UserWarning, match="found no clusters"):
        model = select_parameters(Bare(), Graph(A))
    with pytest.raises(NotImplementedError, match="admit"):
        model.predict(None, adjacency=A)
    with pytest.raises(NotImplementedError, match="find_clusters"):
        GraphClusterer().fit(Graph(A))


def test_the_first_releases_names_still_work():
    class Former(GAMer):
        _default_pruning = GAMer._default_pruning[:2]

        def _mine(self, network, selection, budget):
            self.rules_ = [rule.name for rule in selection.rules]
            return super()._mine(network, selection, budget)

    model = Former(min_dims=1, width=0).fit(X, adjacency=A)
    assert model.rules_ == ["initial_filter", "diameter"] and model.n_clusters_ == 4


def test_every_reader_looks_into_the_same_wrappers():
    def fitted(*steps):
        return make_pipeline(*steps).fit(X, LABELS, adjacency=A)

    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(Cliques(), {"min_layers": [8]}, cv=WholeGraph())
        wrappers = [
            fitted(StandardScaler(), Cliques(8), LogisticRegression()),
            fitted(make_pipeline(StandardScaler(), Cliques(8)), "passthrough"),
            search.fit(X, LABELS, adjacency=A),
        ]
    for wrapper in wrappers:
        assert f1_score(LABELS, wrapper) == f1_score(LABELS, consolidate(wrapper)) == 1
        assert len(Result.from_estimator(wrapper).clusters) == 4
        assert edge_prediction_accuracy(wrapper, [[0, 1]], [[0, 9]]) == (1, 1)
