import pickle

import numpy as np
import pytest
from sklearn.base import clone

from sknetclust import DBCSC, HSC, Communities, GAMer, Graph, MiMAG, MixedGraphSeeds, datasets
from sknetclust.io import read_result, write_result

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

LABELS = np.repeat(range(6), 10)
BLOCKS = (LABELS[:, None] == LABELS) ^ (np.random.default_rng(0).random((60, 60)) < 0.04)


def case(model, planted):
    return model, planted.graph, [vertices for vertices, _ in planted.truth]


# The thresholds are loose, so that chance clusters abound.
CASES = [
    case(GAMer(min_size=3, min_dims=1), datasets.make_attributed_graph(8, random_state=0)),
    case(DBCSC(eps=0.02), datasets.make_density_graph(8, random_state=0)),
    case(HSC(eps=0.02, min_samples=3), datasets.make_heterogeneous_graph(6, random_state=0)),
    case(
        MiMAG(min_size=3, min_layers=1, width=0.1),
        datasets.make_multilayer_graph(8, random_state=0),
    ),
    (MixedGraphSeeds(), BLOCKS, np.arange(60).reshape(6, 10)),
    case(Communities(), datasets.make_attributed_graph(8, random_state=0)),
]
each_case = pytest.mark.parametrize(
    ("model", "data", "truth"), CASES, ids=[type(c[0]).__name__ for c in CASES]
)


def shuffled(data, seed):
    random = np.random.default_rng(seed)
    if not isinstance(data, Graph):
        return random.permuted(data, axis=0)
    if data.features is None:
        halves = [np.triu(layer.toarray()) for layer in data.layers.values()]
        for half in halves:
            half[half > 0] = random.permutation(half[half > 0])
        return Graph([half + half.T for half in halves])
    X, types = data.features, data.vertex_types
    X = (
        {key: random.permutation(own) for key, own in X.items()}
        if isinstance(X, dict)
        else random.permutation(X)
    )
    return Graph(data.adjacency, features=X, vertex_types=types)


@each_case
def test_planted_clusters_are_significant(model, data, truth):
    model = clone(model).fit(data).fit_significance()
    for vertices in map(set, truth):
        overlaps = [
            len(vertices & set(c.vertices)) / len(vertices | set(c.vertices))
            for c in model.clusters_
        ]
        assert model.p_values_[np.argmax(overlaps)] <= 0.05


@each_case
def test_chance_clusters_are_not(model, data, truth):
    fits = [clone(model).fit(shuffled(data, seed)).fit_significance() for seed in range(4)]
    p_values = np.concatenate([fit.p_values_ for fit in fits])
    assert len(p_values) >= 4 and (p_values <= 0.05).mean() <= 0.05


def test_without_labels_mimag_is_tested_against_layers_that_do_not_line_up():
    planted = datasets.make_multilayer_graph(6, random_state=0)
    model = MiMAG(edge_labels="ignore").fit(planted.graph).fit_significance()
    assert model.n_clusters_ >= 6 and (model.p_values_[:6] <= 0.05).all()


@each_case
def test_a_selection_of_clusters_is_a_whole_estimator(model, data, truth, tmp_path):
    model = clone(model).fit(data).fit_significance(n_refits=1)
    part = pickle.loads(pickle.dumps(model.take([3, 0])))
    assert part.clusters_ == [model.clusters_[3], model.clusters_[0]] and model.n_clusters_ > 3
    assert (part.transform(data) != model.transform(data)[:, [3, 0]]).nnz == 0
    assert set(part.labels_) <= {-1, 0, 1} and set(part.explain()["cluster"]) == {0, 1}
    assert part.summary()["p_value"].tolist() == model.p_values_[[3, 0]].tolist()
    write_result(part, tmp_path / "result.json")
    assert [
        c.p_value for c in read_result(tmp_path / "result.json").clusters
    ] == part.p_values_.tolist()
    assert model.take(model.p_values_ > 1).summary().empty
    assert not hasattr(model.fit(data), "p_values_")


def test_refusals():
    model = GAMer(min_dims=0, dims_exponent=0).fit(None, adjacency=1 - np.eye(5))
    with pytest.raises(ValueError, match="Fit with features"):
        model.fit_significance()
    for wrong in [0, 0], [1], [True, False], [0.5]:
        with pytest.raises(ValueError, match="1 booleans, or distinct positions"):
            model.take(wrong)
