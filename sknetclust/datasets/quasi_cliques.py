"""Planted quasi-cliques, after the experiments in the GAMer and MiMAG papers."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from ..aliases import Seed
from ..graph import Graph
from .layout import (
    cluster_edges,
    interval_starts,
    noise_edges,
    random_layout,
    random_subspaces,
    symmetric_matrix,
)
from .options import check_count, check_range, check_share, generator
from .planted import Planted


def make_attributed_graph(
    n_clusters: int = 80,
    *,
    cluster_size: int | tuple[int, int] = 15,
    density: float | tuple[float, float] = 0.6,
    n_dims: int = 20,
    cluster_dims: int | tuple[int, int] = (5, 10),
    width: float = 0.1,
    overlap: float = 0.06,
    max_memberships: int = 2,
    noise_vertices: float = 0.2,
    noise_degree: float = 2.0,
    random_state: Seed = None,
) -> Planted:
    """Generate a graph with vertex features in [0, 1] and planted GAMer clusters.

    The defaults follow the GAMer paper's experiments. Every planted cluster is connected, and
    valid for ``GAMer(width=width, min_density=density)``.

    Parameters
    ----------
    n_clusters : int, default=80
    cluster_size : int or (int, int), default=15
        The vertices in a cluster. A pair is a range, here and below, drawn from uniformly.
    density : float or (float, float), default=0.6
        Each member gets random edges in its cluster until it is adjacent to this share of the
        others.
    n_dims : int, default=20
    cluster_dims : int or (int, int), default=(5, 10)
        The relevant dimensions of a cluster. Its other values are uniform in [0, 1].
    width : float, default=0.1
        The span of a cluster's values in a relevant dimension.
    overlap : float, default=0.06
        About this share of the clustered vertices lies in several clusters.
    max_memberships : int, default=2
        The number of clusters that such a vertex lies in.
    noise_vertices : float, default=0.2
        The share of all vertices that lies in no cluster.
    noise_degree : float, default=2.0
        The mean number of a vertex's edges to random vertices outside its clusters.
    random_state : int, RandomState, Generator or None, default=None

    Returns
    -------
    Planted
        The truth lists all dimensions in which a cluster agrees, also any that do so by chance.

    Examples
    --------
    >>> from sknetclust.datasets import make_attributed_graph
    >>> planted = make_attributed_graph(4, overlap=0, random_state=0)
    >>> planted.X.shape, len(planted.truth)
    ((75, 20), 4)
    """
    random = generator(random_state)
    check_count(n_dims, "n_dims", 1)
    check_range(noise_degree, "noise_degree", Real, 0, np.inf)
    _check_shares(width, overlap, max_memberships, noise_vertices)
    sizes, densities = _sizes_and_densities(n_clusters, cluster_size, density, random)
    low, high = check_range(cluster_dims, "cluster_dims", Integral, 0, n_dims)
    dims = random_subspaces(random.integers(low, high + 1, n_clusters), n_dims, random)
    layout = random_layout(sizes, dims, overlap, max_memberships, noise_vertices, random)

    X = random.random((layout.n_vertices, n_dims))
    starts, owners = interval_starts(layout, width, random), layout.owners
    agrees = dims.copy()
    for dim, column in enumerate(X.T):
        places = np.flatnonzero(dims[owners, dim])
        offsets = random.uniform(0, width, len(places))
        column[layout.members[places]] = starts[owners[places], dim] + offsets
        values, first = column[layout.members], layout.starts[:-1]
        spans = np.maximum.reduceat(values, first) - np.minimum.reduceat(values, first)
        agrees[:, dim] |= spans <= width

    edges = [edges for edges, _ in cluster_edges(layout, np.arange(n_clusters), densities, random)]
    edges.append(noise_edges(layout.memberships, round(noise_degree * len(X) / 2), random))
    adjacency = symmetric_matrix(len(X), np.concatenate(edges))
    del edges
    return Planted(Graph(adjacency, features=X), layout.truth(agrees))


def make_multilayer_graph(
    n_clusters: int = 30,
    *,
    cluster_size: int | tuple[int, int] = 10,
    density: float | tuple[float, float] = 0.6,
    n_layers: int = 10,
    cluster_layers: int | tuple[int, int] = 3,
    width: float = 0.1,
    overlap: float = 0.06,
    max_memberships: int = 2,
    noise_vertices: float = 0.1,
    n_noise_edges: int = 60,
    random_state: Seed = None,
) -> Planted:
    """Generate layers with edge labels in [0, 1] and planted MiMAG clusters.

    The defaults follow the MiMAG paper's experiments. A cluster has other edges in each of its
    layers, and is valid there for ``MiMAG(width=width, min_density=density)``.

    Parameters
    ----------
    n_clusters : int, default=30
    cluster_size, density, overlap, max_memberships, noise_vertices, random_state
        As in :func:`make_attributed_graph`.
    n_layers : int, default=10
    cluster_layers : int or (int, int), default=3
        The number of layers in which a cluster is planted.
    width : float, default=0.1
        The span of a cluster's labels in one layer.
    n_noise_edges : int, default=60
        The random edges drawn for each layer, with uniform labels. Those that fall within a
        cluster are left out.

    Returns
    -------
    Planted
        The dimensions in its truth are layers.

    Examples
    --------
    >>> from sknetclust.datasets import make_multilayer_graph
    >>> planted = make_multilayer_graph(9, overlap=0, random_state=0)
    >>> len(planted.adjacency), planted.adjacency[0].shape
    (10, (100, 100))
    """
    random = generator(random_state)
    check_count(n_layers, "n_layers", 1)
    check_count(n_noise_edges, "n_noise_edges", 0)
    _check_shares(width, overlap, max_memberships, noise_vertices)
    sizes, densities = _sizes_and_densities(n_clusters, cluster_size, density, random)
    low, high = check_range(cluster_layers, "cluster_layers", Integral, 1, n_layers)
    dims = random_subspaces(random.integers(low, high + 1, n_clusters), n_layers, random)
    layout = random_layout(sizes, dims, overlap, max_memberships, noise_vertices, random)

    starts, memberships = interval_starts(layout, width, random), layout.memberships
    layers = []
    for layer, is_relevant in enumerate(dims.T):
        edges = [noise_edges(memberships, n_noise_edges, random)]
        edge_values = [1 - random.random(len(edges[0]))]
        for pairs, owners in cluster_edges(layout, np.flatnonzero(is_relevant), densities, random):
            edges.append(pairs)
            edge_values.append(starts[owners, layer] + random.uniform(0, width, len(pairs)))
        layers.append(
            symmetric_matrix(layout.n_vertices, *map(np.concatenate, (edges, edge_values)))
        )
    return Planted(Graph(layers), layout.truth(dims))


def _check_shares(width: Any, overlap: Any, max_memberships: Any, noise_vertices: Any) -> None:
    check_share(width, "width")
    check_share(overlap, "overlap")
    check_share(noise_vertices, "noise_vertices")
    check_count(max_memberships, "max_memberships", 1)


def _sizes_and_densities(
    n_clusters: int, cluster_size: Any, density: Any, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    check_count(n_clusters, "n_clusters", 1)
    smallest, largest = check_range(cluster_size, "cluster_size", Integral, 2, np.inf)
    sparsest, densest = check_range(density, "density", Real, 0, 1)
    return (
        random.integers(smallest, largest + 1, n_clusters),
        random.uniform(sparsest, densest, n_clusters),
    )
