"""Seeded graphs of the shapes that make a search overrun. ``scale`` shrinks them for the tests."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .planted import from_ends, noise


class Shape(NamedTuple):
    X: Any
    layers: list[sparse.csr_array]
    clique: int = 0  # so many of the first vertices are alike, and all adjacent


def _clique(size, n_vertices):
    return from_ends(*np.triu_indices(size, 1), n_vertices)


def _with_clique(random, size, n_vertices):
    """A sparse graph, and the authors of one large paper."""
    X = random.random((n_vertices, 5))
    X[:size] = 0.5
    layers = [noise(random, n_vertices, 3) + _clique(size, n_vertices) for _ in range(2)]
    return Shape(X, [(layer > 0).astype(float) for layer in layers], size)


def clique(random, scale):
    return _with_clique(random, round(600 * scale**0.5), round(20_000 * scale))


def huge_clique(random, scale):
    return _with_clique(random, round(2000 * scale), round(20_000 * scale))


def complete_alike(random, scale):
    size = round(1000 * scale**0.5)
    return Shape(np.ones((size, 5)), [_clique(size, size)] * 2, size)


def complete(random, scale):
    size = round(1000 * scale**0.5)
    layers = [sparse.triu(_clique(size, size)) * random.random((size, size)) for _ in range(3)]
    return Shape(random.random((size, 10)), [sparse.csr_array(half + half.T) for half in layers])


def endless_ties(random, scale):
    """Alike vertices that each lack half of the edges, in a pattern with many symmetries."""
    side = round(150 * scale**0.5)
    halves = np.kron(1 - np.eye(2), np.ones((side, side)))
    pairs = np.kron(np.eye(side), 1 - np.eye(2))
    return Shape(np.ones((2 * side, 5)), [sparse.csr_array(np.maximum(halves, pairs))] * 2)


def blob(random, scale):
    size = round(1000 * scale**0.5)
    return Shape(random.random((size, 10)), [noise(random, size, size // 3)] * 2)


def power_law(random, scale):
    size = round(50_000 * scale)
    return Shape(random.random((size, 10)), [noise(random, size, 20, 0.9)] * 2)


def stars(random, scale):
    size = round(100_000 * scale)
    hubs, leaves = np.divmod(np.arange(3 * size), size)
    return Shape(random.random((size, 10)), [from_ends(hubs, leaves, size)] * 2)


def chain(random, scale):
    size = round(200_000 * scale)
    first = np.arange(size - 2)
    strip = from_ends(np.r_[first, first], np.r_[first + 1, first + 2], size)
    return Shape(random.integers(1, 3, (size, 10)), [strip] * 2)


def dense_features(random, scale):
    size = round(2000 * scale**0.5)
    X = random.random((size, round(5000 * scale**0.5)))
    return Shape(X, [noise(random, size, 20)] * 2)


def keywords(random, scale):
    size, n_dims = round(5000 * scale**0.5), round(50_000 * scale**0.5)
    cells = np.repeat(np.arange(size), 50), (n_dims * random.random(50 * size) ** 3).astype(int)
    X = (sparse.csr_array((np.ones(50 * size), cells), (size, n_dims)) > 0).astype(float)
    return Shape(X, [noise(random, size, 20, 0.5)] * 2)


def many_layers(random, scale):
    size = round(2000 * scale**0.5)
    layers = [noise(random, size, 10, 0.75) for _ in range(round(200 * scale**0.5))]
    return Shape(random.random((size, 5)), layers)


def extreme_values(random, scale):
    size = round(20_000 * scale)
    X = random.normal(size=(size, 4)) * 10.0 ** random.integers(-300, 300, (size, 4))
    X[:2] = np.finfo(float).max * np.array([[1], [-1]])
    return Shape(X, [noise(random, size, 10, 0.5)] * 2)


SHAPES = {
    shape.__name__: shape
    for shape in (
        *(clique, huge_clique, complete_alike, complete, endless_ties, blob, power_law, stars),
        *(chain, dense_features, keywords, many_layers, extreme_values),
    )
}


def hostile_input(estimator, name, scale=1.0):
    """A shape, and the arguments with which this estimator's ``fit`` takes it."""
    shape, kind = SHAPES[name](np.random.default_rng(0), scale), type(estimator).__name__
    X, layers, _ = shape
    is_layered = kind == "MiMAG" or (kind == "Communities" and name == "many_layers")
    arguments = {"X": X, "adjacency": layers if is_layered else sum(layers[1:], layers[0])}
    if kind == "HSC":
        vertices = np.arange(X.shape[0])
        arguments["vertex_types"] = np.where(
            vertices < min(shape.clique, X.shape[0] - 9), 0, vertices % 2
        )
    if kind == "MixedGraphSeeds" and estimator.has_properties:
        properties = {"dense_features": lambda: X < 0.3, "keywords": lambda: X}
        arguments = {"X": properties.get(name, lambda: arguments["adjacency"])()}
    return shape, arguments


def holds_clique(model, shape):
    """Whether one cluster has the whole clique, or None if there is none."""
    wanted = set(range(shape.clique))
    if model.network_.vertex_types is not None:
        wanted = {vertex for vertex in wanted if model.network_.vertex_types[vertex] == 0}
    return any(wanted <= set(each.vertices) for each in model.clusters_) if wanted else None
