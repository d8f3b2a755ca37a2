import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from sknetclust.datasets import make_attributed_graph, make_multilayer_graph

SETTINGS = [
    {},
    {"density": 0.1, "cluster_size": (2, 20)},
    {"density": 1.0, "cluster_size": 3, "width": 0.4},
    {"density": (0.4, 0.8), "overlap": 0.6, "max_memberships": 4, "noise_vertices": 0},
    {"density": 0.5, "cluster_size": (4, 9), "width": 0},
]


def assert_quasi_clique(inside, options):
    assert connected_components(inside)[0] == 1
    density = np.min(options.get("density", 0.6))
    assert (inside != 0).sum(axis=1).min() >= density * (len(inside) - 1) - 1e-9


@pytest.mark.parametrize("options", SETTINGS)
def test_attributed_clusters_are_valid(options):
    planted = make_attributed_graph(40, random_state=0, **options)
    adjacency = planted.adjacency.toarray()
    assert len(planted.truth) == 40
    assert 0 <= planted.X.min() and planted.X.max() <= 1
    for vertices, dims in planted.truth:
        assert list(vertices) == sorted(set(vertices))
        assert_quasi_clique(adjacency[np.ix_(vertices, vertices)], options)
        spans = np.ptp(planted.X[list(vertices)], axis=0)
        assert dims == tuple(np.flatnonzero(spans <= options.get("width", 0.1)))
        assert len(dims) >= 5


@pytest.mark.parametrize("options", SETTINGS)
def test_multilayer_clusters_are_valid(options):
    planted = make_multilayer_graph(random_state=0, n_noise_edges=500, **options)
    layers = [layer.toarray() for layer in planted.adjacency]
    for vertices, dims in planted.truth:
        assert len(dims) == 3
        for dim in dims:
            inside = layers[dim][np.ix_(vertices, vertices)]
            assert_quasi_clique(inside, options)
            assert np.ptp(inside[inside != 0]) <= options.get("width", 0.1)


def test_overlap_and_noise_are_as_asked():
    planted = make_attributed_graph(
        400, overlap=0.2, max_memberships=3, noise_vertices=0.3, noise_degree=4, random_state=0
    )
    counts = np.bincount(np.concatenate([v for v, _ in planted.truth]), minlength=len(planted.X))
    assert counts.max() == 3
    assert np.mean(counts == 0) == pytest.approx(0.3, abs=0.001)
    assert np.mean(counts[counts > 0] > 1) == pytest.approx(0.2, abs=0.005)
    assert planted.adjacency.sum(axis=1)[counts == 0].mean() == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("make", [make_attributed_graph, make_multilayer_graph])
def test_the_seed_decides(make):
    first, again, other = (make(5, random_state=seed) for seed in (0, 0, 1))
    assert first.truth == again.truth != other.truth
    assert np.array_equal(first.graph.edges, again.graph.edges)


@pytest.mark.parametrize(
    "options",
    [
        {"n_clusters": 0},
        {"cluster_size": 1},
        {"cluster_size": (9, 5)},
        {"density": 1.5},
        {"cluster_dims": 21},
        {"width": np.nan},
        {"overlap": 1},
        {"noise_degree": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_attributed_graph(**options)
