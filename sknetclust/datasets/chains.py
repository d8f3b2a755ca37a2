"""Planted elongated clusters, after the DB-CSC paper's experiments and the HSC paper's model.

A cluster is a chain: its values drift along it, so only vertices close in the chain agree.
"""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..aliases import Seed
from ..graph import Graph
from .layout import Layout, noise_edges, random_layout, random_subspaces, symmetric_matrix
from .options import check_count, check_range, check_share, generator
from .planted import Planted


def make_density_graph(
    n_clusters: int = 80,
    *,
    cluster_size: int | tuple[int, int] = 15,
    n_dims: int = 20,
    cluster_dims: int | tuple[int, int] = 5,
    eps: float = 0.001,
    n_hops: int = 2,
    min_samples: int = 4,
    extra_degree: float = 1.0,
    noise_vertices: float = 0.2,
    noise_degree: float = 2.0,
    random_state: Seed = None,
) -> Planted:
    """Generate a graph with vertex features in [0, 1] and planted elongated DBCSC clusters.

    The default counts follow the DB-CSC paper. Every planted cluster is dense and connected for
    ``DBCSC(eps=eps, n_hops=n_hops, min_samples=min_samples)``, and several times longer than
    ``eps`` unless it is very small.

    Parameters
    ----------
    n_clusters : int, default=80
    cluster_size : int or (int, int), default=15
        The vertices in a cluster. A pair is a range, here and below, drawn from uniformly.
    n_dims : int, default=20
    cluster_dims : int or (int, int), default=5
        The relevant dimensions of a cluster. Its other values are uniform in [0, 1].
    eps : float, default=0.001
        ``min_samples`` vertices in a row of the chain differ by at most this in those dimensions.
    n_hops : int, default=2
        They are joined by paths of at most this many edges.
    min_samples : int, default=4
    extra_degree : float, default=1.0
        The mean number of a member's further edges, to random members.
    noise_vertices : float, default=0.2
        The share of all vertices that lies in no cluster.
    noise_degree : float, default=2.0
        The mean number of a vertex's edges to random vertices outside its cluster.
    random_state : int, RandomState, Generator or None, default=None

    Returns
    -------
    Planted

    Examples
    --------
    >>> from sknetclust.datasets import make_density_graph
    >>> planted = make_density_graph(4, random_state=0)
    >>> planted.X.shape, len(planted.truth)
    ((75, 20), 4)
    """
    random = generator(random_state)
    check_count(n_dims, "n_dims", 1)
    check_count(n_hops, "n_hops", 1)
    _check_options(n_clusters, eps, min_samples, extra_degree, noise_vertices, noise_degree)
    sizes = _draw(cluster_size, "cluster_size", min_samples, np.inf, n_clusters, random)
    counts = _draw(cluster_dims, "cluster_dims", 1, n_dims, n_clusters, random)
    dims = random_subspaces(counts, n_dims, random)
    layout = random_layout(sizes, dims, 0, 2, noise_vertices, random)
    X = random.random((layout.n_vertices, n_dims))
    _plant_values(X, layout, eps, min_samples, random)

    owners, members, edges = layout.owners, layout.members, []
    for gap in range(1, -(-(min_samples - 1) // n_hops) + 1):
        places = np.flatnonzero(owners[gap:] == owners[:-gap])
        edges.append(np.column_stack([members[places], members[places + gap]]))
    clusters = random.choice(owners, round(extra_degree * len(members) / 2))
    edges.append(_random_edges(layout, clusters, clusters, random))
    edges.append(noise_edges(layout.memberships, round(noise_degree * len(X) / 2), random))
    adjacency = symmetric_matrix(len(X), np.concatenate(edges))
    return Planted(Graph(adjacency, features=X), layout.truth(dims))


def make_heterogeneous_graph(
    n_clusters: int = 20,
    *,
    n_dims: Sequence[int] = (10, 10),
    cluster_size: int | tuple[int, int] = 15,
    cluster_dims: int | tuple[int, int] = 3,
    eps: float = 0.001,
    min_samples: int = 4,
    extra_links: float = 0.25,
    extra_degree: float = 1.0,
    noise_vertices: float = 0.2,
    noise_degree: float = 1.0,
    random_state: Seed = None,
) -> Planted:
    """Generate a network of several vertex types, with planted, linked HSC clusters.

    The types are 0, 1, ..., and edges join only consecutive ones. The ``i``-th clusters of
    consecutive types are linked, for ``HSC(eps=eps, min_samples=min_samples)``.

    Parameters
    ----------
    n_clusters : int, default=20
        The clusters of each type.
    n_dims : sequence of int, default=(10, 10)
        For each type, its number of columns, which are NaN for the other types. In a type with
        none, only the edges tell clusters apart: noise edges and extra links can merge them.
    cluster_size : int or (int, int), default=15
        The vertices in a cluster. A pair is a range, here and below, drawn from uniformly.
    cluster_dims : int or (int, int), default=3
        The relevant dimensions of a cluster, as far as its type has that many.
    eps : float, default=0.001
        ``min_samples`` vertices in a row of a cluster's chain differ by at most this in those
        dimensions, and share a neighbour in each linked cluster.
    min_samples : int, default=4
    extra_links : float, default=0.25
        The share of clusters that are also linked to a random one of the next type.
    extra_degree : float, default=1.0
        About the number of a member's further edges to random members of each linked cluster.
    noise_vertices : float, default=0.2
        The share of all vertices that lies in no cluster.
    noise_degree : float, default=1.0
        The mean number of a vertex's edges to random vertices.
    random_state : int, RandomState, Generator or None, default=None

    Returns
    -------
    Planted
        With ``vertex_types`` and ``links``.

    Examples
    --------
    >>> from sknetclust.datasets import make_heterogeneous_graph
    >>> planted = make_heterogeneous_graph(2, extra_links=0, random_state=0)
    >>> planted.X.shape, planted.links
    ((75, 20), [(0, 2), (1, 3)])
    """
    random = generator(random_state)
    _check_options(n_clusters, eps, min_samples, extra_degree, noise_vertices, noise_degree)
    check_range(extra_links, "extra_links", Real, 0, 1)
    if np.ndim(n_dims) != 1 or len(n_dims) < 2 or not sum(n_dims):
        raise ValueError(
            f"n_dims must give the columns of each of two or more types, not all 0; got {n_dims!r}."
        )
    for count in n_dims:
        check_count(count, "n_dims", 0)
    n_types = len(n_dims)
    cluster_types = np.repeat(np.arange(n_types), n_clusters)
    column_types = np.repeat(np.arange(n_types), n_dims)
    sizes = _draw(cluster_size, "cluster_size", min_samples, np.inf, len(cluster_types), random)
    dims = np.zeros((len(sizes), len(column_types)), bool)
    for own, count in enumerate(n_dims):
        counts = _draw(cluster_dims, "cluster_dims", 1, np.inf, n_clusters, random)
        block = np.ix_(cluster_types == own, column_types == own)
        dims[block] = random_subspaces(counts, count, random)
    layout = random_layout(sizes, dims, 0, 2, noise_vertices, random)
    types = random.integers(n_types, size=layout.n_vertices)
    types[layout.members] = cluster_types[layout.owners]
    X = random.random((len(types), len(column_types)))
    _plant_values(X, layout, eps, min_samples, random)
    X[types[:, None] != column_types] = np.nan

    firsts = np.arange(len(sizes) - n_clusters)
    extras = firsts[random.random(len(firsts)) < extra_links]
    partners = (cluster_types[extras] + 1) * n_clusters
    partners += random.integers(n_clusters, size=len(extras))
    links = np.unique(np.c_[np.r_[firsts, extras], np.r_[firsts + n_clusters, partners]], axis=0)
    edges = [_shared_neighbours(layout, pairs, min_samples) for pairs in (links, links[:, ::-1])]
    drawn = np.repeat(links, np.round(extra_degree * sizes[links].mean(axis=1)).astype(int), axis=0)
    edges.append(_random_edges(layout, drawn[:, 0], drawn[:, 1], random))
    by_type, counts = np.argsort(types, kind="stable"), np.bincount(types)
    ends: Any = random.integers(n_types - 1, size=(round(noise_degree * len(X) / 2), 1)) + [0, 1]
    edges.append(by_type[(counts.cumsum() - counts)[ends] + random.integers(counts[ends])])
    graph = Graph(symmetric_matrix(len(X), np.concatenate(edges)), features=X, vertex_types=types)
    return Planted(graph, layout.truth(dims), [(first, second) for first, second in links.tolist()])


def _check_options(
    n_clusters: int,
    eps: float,
    min_samples: int,
    extra_degree: float,
    noise_vertices: float,
    noise_degree: float,
) -> None:
    check_count(n_clusters, "n_clusters", 1)
    check_count(min_samples, "min_samples", 2)
    check_share(eps, "eps")
    check_share(noise_vertices, "noise_vertices")
    check_range(extra_degree, "extra_degree", Real, 0, np.inf)
    check_range(noise_degree, "noise_degree", Real, 0, np.inf)


def _draw(
    value: Any, name: str, low: int, high: float, count: int, random: np.random.Generator
) -> np.ndarray:
    lowest, highest = check_range(value, name, Integral, low, high)
    return random.integers(lowest, highest + 1, count)


def _plant_values(
    X: np.ndarray, layout: Layout, eps: float, min_samples: int, random: np.random.Generator
) -> None:
    """Let each cluster drift one way in each relevant dimension, turning round at 0 and 1."""
    owners = layout.owners
    for dim, column in enumerate(X.T):
        places = np.flatnonzero(layout.dims[owners, dim])
        clusters = owners[places]
        drift = (random.uniform(0.6, 1, len(places)) * eps / (min_samples - 1)).cumsum()
        # A start in [0, 2) also picks the direction: beyond 1 the values come back down.
        values = (random.uniform(0, 2, len(layout.dims))[clusters] + drift) % 2
        column[layout.members[places]] = np.minimum(values, 2 - values)


def _random_edges(
    layout: Layout, first: np.ndarray, second: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """For each pair of clusters, an edge between random members, unless it is a loop."""
    clusters = np.column_stack([first, second])
    edges = layout.members[random.integers(layout.starts[clusters], layout.starts[clusters + 1])]
    return edges[edges[:, 0] != edges[:, 1]]


def _shared_neighbours(layout: Layout, pairs: np.ndarray, min_samples: int) -> np.ndarray:
    """Edges from each ``min_samples`` vertices in a row of one chain to one of the other chain."""
    sizes = np.diff(layout.starts)
    n_rows = sizes[pairs[:, 0]] - min_samples + 1
    own, other = np.repeat(pairs, n_rows, axis=0).T
    offsets = np.arange(len(own)) - np.repeat(n_rows.cumsum() - n_rows, n_rows)
    shared = layout.starts[other] + (offsets + min_samples // 2) * sizes[other] // sizes[own]
    rows = (layout.starts[own] + offsets)[:, None] + np.arange(min_samples)
    return layout.members[np.column_stack([rows.ravel(), np.repeat(shared, min_samples)])]
