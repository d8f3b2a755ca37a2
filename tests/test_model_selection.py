import pickle

import networkx as nx
import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.feature_selection import VarianceThreshold
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler

from sknetclust import DBCSC, HSC, GAMer, Graph, MiMAG, MixedGraphSeeds
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score, f1_score
from sknetclust.model_selection import (
    EdgePredictor,
    WholeGraph,
    consolidate,
    description_score,
    make_cluster_scorer,
    parameter_grid,
    select_parameters,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*(no cluster|mostly zero|cut short)"),
]

LABELS = np.repeat(range(4), 8)
A = (LABELS[:, None] == LABELS) & ~np.eye(32, dtype=bool)
X = np.repeat(np.eye(4)[LABELS], 2, axis=1)
# Each estimator, with a parameter, a value that finds nothing, and one that finds the cliques.
CASES = [
    (GAMer(), "min_size", 9, 8),
    (DBCSC(), "min_samples", 9, 4),
    (HSC(), "min_samples", 9, 4),
    (MiMAG(min_layers=1), "min_size", 9, 8),
    (MixedGraphSeeds(), "seed_threshold", 9, 2),
]
each_estimator = pytest.mark.parametrize(("model", "name", "bad", "good"), CASES, ids=str)


@each_estimator
def test_pipelines_with_and_without_routing(model, name, bad, good):
    model, step = clone(model).set_params(**{name: good}), type(model).__name__.lower()
    pipe = make_pipeline(SimpleImputer(), MaxAbsScaler(), model)
    assert f1_score(LABELS, pipe.fit_predict(X, **{f"{step}__adjacency": A})) == 1
    with sklearn.config_context(enable_metadata_routing=True):
        assert pipe.fit(X, adjacency=A).score(X, LABELS, adjacency=A) == 1
        classifier = make_pipeline(MaxAbsScaler(), model, LogisticRegression())
        classifier.fit(X, LABELS, adjacency=A)
        assert classifier.predict(X[::8], adjacency=A[::8]).tolist() == [0, 1, 2, 3]


@each_estimator
def test_searches_with_and_without_a_truth(model, name, bad, good):
    scoring, grid = make_cluster_scorer(f1_score, LABELS), {name: [bad, good]}
    search = RandomizedSearchCV(model, grid, n_iter=2, cv=WholeGraph(), scoring=scoring, n_jobs=2)
    assert search.fit(X, adjacency=A).best_params_ == {name: good} and search.best_score_ == 1
    graph, cv = Graph(A, features=X), ShuffleSplit(2, test_size=0.05, random_state=0)
    search = GridSearchCV(EdgePredictor(model, graph), {f"estimator__{name}": [bad, good]}, cv=cv)
    assert search.fit(graph.edges).best_params_ == {f"estimator__{name}": good}
    assert f1_score(LABELS, consolidate(select_parameters(model, graph))) == 1
    with pytest.raises(ValueError, match="WholeGraph"):
        GridSearchCV(model, grid, error_score="raise").fit(graph)


def test_the_scorer_maps_dimensions_back_through_a_selector():
    planted = make_attributed_graph(6, random_state=0)
    padded = np.column_stack([np.zeros(len(planted.X)), planted.X])
    truth = [(vertices, np.add(dims, 1)) for vertices, dims in planted.truth]
    pipe = make_pipeline(VarianceThreshold(), GAMer(width=0.1, min_size=10))
    scorer = pickle.loads(pickle.dumps(make_cluster_scorer(e4sc_score, truth)))
    assert scorer(pipe.fit(padded, gamer__adjacency=planted.adjacency)) == 1


def test_a_search_refuses_to_index_layers_or_networkx():
    for graph in [A, A], nx.path_graph(3):
        with pytest.raises(TypeError, match="Graph"):
            next(WholeGraph().split(graph))


@pytest.mark.parametrize("seed", range(3))
def test_selection_without_labels_is_close_to_the_best_of_its_grid(seed):
    planted, model = make_attributed_graph(12, random_state=seed), GAMer(width=0.1)
    scoring = make_cluster_scorer(e4sc_score, planted.truth)
    best = GridSearchCV(model, parameter_grid(model), cv=WholeGraph(), scoring=scoring)
    chosen = select_parameters(model, planted.graph)
    assert scoring(chosen) >= best.fit(planted.graph).best_score_ - 0.05
    assert select_parameters(model, planted.graph, fixed=["min_size"]).min_size == 4


def test_names_reach_the_scorer_and_the_communities():
    names = [f"v{vertex}" for vertex in range(32)]
    model = GAMer().fit(Graph(A, features=X, names=names))
    truth = [tuple(names[first : first + 8]) for first in range(0, 32, 8)]
    assert make_cluster_scorer(f1_score, truth)(model) == 1
    assert consolidate(model, by_name=True) == truth


def test_the_order_of_the_layers_does_not_change_the_description():
    first, last = (
        description_score(MiMAG().fit(layers)) for layers in ([0 * A, A, A], [A, A, 0 * A])
    )
    assert first == last


def test_selection_refuses_what_it_cannot_do():
    graph = Graph(A, features=X)
    with pytest.raises(TypeError, match="GridSearchCV"):
        select_parameters(make_pipeline(GAMer()), graph)
    with pytest.raises(ValueError, match="minsize"):
        select_parameters(GAMer(), graph, fixed=["minsize"])
    with pytest.raises(ValueError, match="need a graph"):
        consolidate(MixedGraphSeeds().fit(X))
