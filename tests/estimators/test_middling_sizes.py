"""Properties on both sides of 64 and 128 vertices, dimensions and layers: a word, and two."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.base import clone

from sknetclust import DBCSC, HSC, Communities, GAMer, MiMAG, MixedGraphSeeds
from tests.estimators.definitions import assert_valid
from tests.seeds import seeds

pytestmark = [pytest.mark.slow, pytest.mark.oracle, pytest.mark.filterwarnings("ignore")]

SIZES = st.sampled_from([63, 64, 65, 100, 127, 128, 129, 150])
cases = given(st.integers(0, 10**6), SIZES, SIZES)
quickly = settings(max_examples=len(seeds(8)), deadline=None, derandomize=True, database=None)
MODELS = [
    GAMer(width=1, min_size=5, min_dims=8, min_density=0.6),
    MiMAG(width=1, min_size=5, min_layers=8, min_density=0.6, edge_overlap=0.5),
    DBCSC(eps=1, min_samples=5, min_dims=3),
    HSC(eps=1, min_samples=4, min_dims=3),
    MixedGraphSeeds(),
]


def planted_input(model, seed, n_vertices, n_dims):
    """Groups that overlap, in a graph whose hub brings all vertices into one neighbourhood."""
    random = np.random.default_rng(seed)
    X = random.integers(0, 400, (n_vertices, n_dims)) * (random.random((n_vertices, n_dims)) < 0.9)
    is_layered = isinstance(model, MiMAG)
    shape = n_dims if is_layered else 1, n_vertices, n_vertices
    layers = (random.random(shape) < 2 / n_vertices) * random.integers(1, 9, shape)
    layers[:, 0] = 1
    if isinstance(model, Communities):  # which takes the values for weights
        layers = layers.clip(0, 1)
    properties = random.random(X.shape) < 0.02
    for _ in range(6):
        members = random.choice(n_vertices, random.integers(6, 12), replace=False)
        dims = random.choice(n_dims, random.integers(8, 10), replace=False)
        X[np.ix_(members, dims)] = random.integers(
            0, 2, (len(members), len(dims))
        ) + random.integers(1, 400)
        properties[np.ix_(members, dims)] = True
        for layer in dims if is_layered else [0]:
            layers[layer][np.ix_(members, members)] = random.random((len(members),) * 2) < 0.9
    layers = [np.triu(layer, 1) + np.triu(layer, 1).T for layer in layers]
    if isinstance(model, MixedGraphSeeds):
        return {"X": properties.astype(float)}
    arguments = {"X": X.astype(float), "adjacency": layers if is_layered else layers[0]}
    return (
        arguments | {"vertex_types": np.arange(n_vertices) % 2}
        if isinstance(model, HSC)
        else arguments
    )


def as_sparse(arguments):
    layers = arguments.get("adjacency")
    if layers is not None:
        layers = (
            list(map(sparse.csr_array, layers))
            if isinstance(layers, list)
            else sparse.coo_array(layers)
        )
    return {**arguments, "X": sparse.csr_array(arguments["X"]), "adjacency": layers}


def in_threads(model):
    return clone(model).set_params(**{"n_jobs": 3} if "n_jobs" in model.get_params() else {})


@pytest.mark.parametrize("model", [*MODELS, Communities(), Communities(5)], ids=str)
@quickly
@cases
def test_valid_and_the_same_in_threads_and_when_sparse(model, seed, n_vertices, n_dims):
    arguments = planted_input(model, seed, n_vertices, n_dims)
    fit = clone(model).fit(**arguments)
    assert_valid(fit)
    assert fit.is_exact_
    assert fit.n_clusters_
    assert in_threads(model).fit(**as_sparse(arguments)).clusters_ == fit.clusters_


@pytest.mark.parametrize("model", MODELS[:4], ids=str)
@quickly
@cases
def test_the_order_of_vertices_and_dimensions_changes_nothing(model, seed, n_vertices, n_dims):
    arguments, random = planted_input(model, seed, n_vertices, n_dims), np.random.default_rng(seed)
    rows, dims = random.permutation(n_vertices), random.permutation(n_dims)
    moved = {name: value[rows] for name, value in arguments.items() if name != "adjacency"}
    moved["X"], layers = (
        moved["X"][:, dims],
        np.array(arguments["adjacency"])[..., rows, :][..., rows],
    )
    moved["adjacency"] = list(layers[dims]) if layers.ndim == 3 else layers
    first, second = (clone(model).fit(**each).clusters_ for each in (arguments, moved))
    if isinstance(model, MiMAG):  # of two overlapping clusters of one quality, it keeps the first
        assert first[0].quality == pytest.approx(second[0].quality)
        if len({round(each.quality, 6) for each in first}) < len(first):
            return
        first, second = first[:1], second[:1]
    back = {(frozenset(rows[list(c.vertices)]), frozenset(dims[list(c.dims)])) for c in second}
    assert back == {(frozenset(c.vertices), frozenset(c.dims)) for c in first}


@pytest.mark.parametrize("model", MODELS, ids=str)
@quickly
@cases
def test_valid_and_the_same_in_threads_when_cut_short(model, seed, n_vertices, n_dims):
    loose = {"width": 80, "eps": 60, "min_layers": 2, "min_dims": 1, "max_nodes": 1 + seed % 3000}
    model = clone(model).set_params(**{k: v for k, v in loose.items() if k in model.get_params()})
    arguments = planted_input(model, seed, n_vertices, n_dims)
    fit = clone(model).fit(**arguments)
    assert_valid(fit)
    assert fit.n_clusters_
    assert in_threads(model).fit(**arguments).clusters_ == fit.clusters_
