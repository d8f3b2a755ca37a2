"""Whether a fitted estimator's clusters are valid, by each definition and apart from the search.

Unlike the exhaustive oracles, this works at any size, and on a search that was cut short.
"""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

SLACK = 1 + 1e-6
MOST_CHECKED = 40


def sample_of(model):
    step = max(1, model.n_clusters_ // MOST_CHECKED)
    return list(enumerate(model.clusters_))[::step]


def values_of(model, vertices):
    features = model.network_.features
    return features.dense(vertices, range(features.n_dims))


def is_connected(matrix):
    return connected_components(sparse.csr_array(matrix), directed=False)[0] == 1


def density_in(layer, vertices, min_density):
    """The smallest degree over the size less one, or 0 if it is too low or the set is split."""
    inner = layer[vertices][:, vertices]
    density = np.diff(inner.indptr).min() / (len(vertices) - 1)
    return density if density * SLACK >= min_density and is_connected(inner) else 0


def check_gamer(model):
    for place, cluster in sample_of(model):
        vertices = list(cluster.vertices)
        with np.errstate(over="ignore"):
            spans = np.ptp(values_of(model, vertices), axis=0)
        assert set(np.flatnonzero(spans <= model.width_)) <= set(cluster.dims)
        assert (spans / SLACK <= model.width_)[list(cluster.dims)].all()
        assert len(vertices) >= model.min_size and len(cluster.dims) >= model.min_dims
        assert cluster.density == density_in(model.network_.adjacency, vertices, model.min_density)
        assert cluster.density > 0
        check_not_redundant(model, place)


def check_not_redundant(model, place):
    own = model.clusters_[place]
    n_common = model.memberships_[list(own.vertices)].sum(axis=0)[:place]
    for other in np.flatnonzero(n_common >= max(1, model.vertex_overlap * len(own.vertices))):
        other = model.clusters_[other]
        n_dims = len(set(own.dims) & set(other.dims))
        is_tie = other.quality == pytest.approx(own.quality) and model.ties == "keep"
        assert other != own and (is_tie or n_dims < model.dim_overlap * len(own.dims))


def check_mimag(model):
    for _, cluster in sample_of(model):
        vertices, densities = list(cluster.vertices), {}
        for dim, layer in enumerate(model.network_.layers):
            density = density_in(layer, vertices, model.min_density)
            if density and np.ptp(layer[vertices][:, vertices].data) <= model.width_[dim] * (
                1 + 1e-9
            ):
                densities[dim] = density
        assert cluster.dims == tuple(densities) and len(densities) >= model.min_layers
        assert len(vertices) >= model.min_size
        assert cluster.density == pytest.approx(np.mean(list(densities.values())))


def check_density(model):
    """With several types, paths may use any vertex of another type here."""
    network = model.network_
    types = (
        network.vertex_types
        if network.vertex_types is not None
        else np.zeros(network.n_vertices, int)
    )
    for place, cluster in sample_of(model)[::4]:
        vertices, dims = list(cluster.vertices), list(cluster.dims)
        own = types[vertices[0]]
        usable = np.r_[vertices, np.flatnonzero(types != own)]
        steps = (network.adjacency[usable][:, usable] != 0) + sparse.eye_array(
            len(usable), dtype=bool
        )
        near = sparse.csr_array(steps)[: len(vertices)]
        for _ in range(model.n_hops - 1):
            near = near @ steps
        eps = np.atleast_2d(model.eps_)[own, dims] * SLACK + 1e-300
        with np.errstate(over="ignore"):
            points = np.clip(values_of(model, vertices)[:, dims] / eps, -1e300, 1e300)
        neighbours = near[:, : len(vertices)].toarray() & (cdist(points, points, "chebyshev") <= 1)
        assert (types[vertices] == own).all() and len(dims) >= model.min_dims
        assert not np.isnan(points).any()
        assert neighbours.sum(axis=1).min() >= model.min_samples and is_connected(neighbours)
        check_not_redundant(model, place)


def check_seeds(model):
    matrix = (sparse.csr_array(model.network_.features.values) != 0).astype(float)
    for place, cluster in sample_of(model):
        seed, weights = model.seeds_[place], model.characteristics_[[place]].toarray().ravel()
        dims = list(cluster.dims)
        assert weights[dims] == pytest.approx(matrix[seed][:, dims].mean(axis=0))
        degrees = matrix @ weights / weights.sum()
        least = max(degrees[seed].min() - 1e-9, 1e-9)
        assert cluster.vertices == tuple(np.flatnonzero(degrees >= least))


def check_communities(model):
    if model.n_clusters is not None:
        assert model.n_clusters_ == model.n_clusters and (model.memberships_.sum(axis=1) == 1).all()
    for _, cluster in sample_of(model):
        vertices = list(cluster.vertices)
        inner = model.network_.adjacency[vertices][:, vertices]
        assert cluster.density == pytest.approx(
            inner.nnz / max(1, len(vertices) ** 2 - len(vertices))
        )
        assert model.n_clusters or len(vertices) >= model.min_size
        assert model._hierarchy.levels[model.level_].similarity is None or is_connected(inner)


CHECKS = {
    "GAMer": check_gamer,
    "MiMAG": check_mimag,
    "DBCSC": check_density,
    "HSC": check_density,
    "MixedGraphSeeds": check_seeds,
    "Communities": check_communities,
}


def assert_valid(model):
    qualities = np.array([cluster.quality for cluster in model.clusters_])
    assert (qualities[1:] <= qualities[:-1] * SLACK).all()
    CHECKS[type(model).__name__](model)
