"""DBCSC by exhaustive enumeration of its definition, and HSC as its paper's stages, on plain sets.

A cluster is a pair of frozensets: vertices and dimensions.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np


def subsets(items):
    items = list(items)
    return [frozenset(c) for size in range(1, len(items) + 1) for c in combinations(items, size)]


@dataclass
class Definition:
    """Neighbours among the vertices of one type."""

    adjacency: np.ndarray
    X: np.ndarray
    eps: float
    n_hops: int
    min_samples: int

    def __post_init__(self):
        self.adjacent = [set(np.flatnonzero(row).tolist()) for row in self.adjacency]
        close = abs(self.X[:, None] - self.X[None]) <= self.eps + 1e-9
        self.agreeing = [[set(np.flatnonzero(c).tolist()) for c in row] for row in close]

    def reachable(self, vertex, vertices, carriers=frozenset(), inner_edges=True):
        reached = {vertex}
        for _ in range(self.n_hops):
            for each in list(reached):
                may_enter = vertices if inner_edges or each not in vertices else set()
                reached |= self.adjacent[each] & (may_enter | carriers)
        return reached & vertices

    def neighbours(self, vertices, dims, carriers=frozenset(), inner_edges=True):
        return {
            v: {
                u
                for u in self.reachable(v, vertices, carriers, inner_edges)
                if u == v or dims <= self.agreeing[u][v]
            }
            for v in vertices
        }

    def is_dense_and_connected(self, vertices, dims, carriers=frozenset()):
        neighbours = self.neighbours(vertices, dims, carriers)
        is_dense = all(len(each) >= self.min_samples for each in neighbours.values())
        return is_dense and len(components(neighbours)) == 1

    def cores(self, vertices, dims, carriers=frozenset(), inner_edges=True):
        """The connected (min_samples - 1)-cores of the enriched subgraph."""
        neighbours = self.neighbours(vertices, dims, carriers, inner_edges)
        while weak := {v for v, each in neighbours.items() if len(each) < self.min_samples}:
            neighbours = {v: each - weak for v, each in neighbours.items() if v not in weak}
        return components(neighbours)

    def refine(self, vertices, dims, carriers=frozenset(), inner_edges=True):
        cores = self.cores(vertices, dims, carriers, inner_edges)
        if cores == [vertices]:
            return cores
        return [each for core in cores for each in self.refine(core, dims, carriers, inner_edges)]

    def admits(self, row, adjacent, vertices, dims, carriers=frozenset()):
        """Whether a new vertex has enough neighbours among a cluster's."""
        usable = vertices | carriers
        reached = set(adjacent) & usable
        for _ in range(self.n_hops - 1):
            reached |= {u for v in reached for u in self.adjacent[v] & usable}
        close = [
            v
            for v in reached & vertices
            if all(abs(row[d] - self.X[v, d]) <= self.eps + 1e-9 for d in dims)
        ]
        return len(close) >= max(1, self.min_samples - 1)


def components(neighbours):
    left, found = set(neighbours), []
    while left:
        component, new = set(), {min(left)}
        while new:
            component |= new
            new = set().union(*(neighbours[v] for v in new)) - component
        found.append(frozenset(component))
        left -= component
    return found


def all_clusters(definition):
    """Every vertex set is tried in every subspace, and the maximal valid ones are kept."""
    n_vertices, n_dims = definition.X.shape
    sets = [each for each in subsets(range(n_vertices)) if len(each) >= definition.min_samples]
    clusters = []
    for dims in subsets(range(n_dims)):
        maximal = []
        for vertices in reversed(sets):
            if not any(vertices < other for other in maximal):
                if definition.is_dense_and_connected(vertices, dims):
                    maximal.append(vertices)
        clusters += [(vertices, dims) for vertices in maximal]
    return clusters


def all_clusters_by_refinement(definition):
    """The paper's fixpoint in every subspace, for graphs too large for `all_clusters`."""
    n_vertices, n_dims = definition.X.shape
    everyone = frozenset(range(n_vertices))
    return [(v, dims) for dims in subsets(range(n_dims)) for v in definition.refine(everyone, dims)]


def area(cluster):
    return len(cluster[0]) * len(cluster[1])


def select(clusters, quality=area, vertex_overlap=0.5, dim_overlap=0.5, ties="keep", min_dims=1):
    """The result, in order, and for each cluster with enough dimensions, its heir's position."""

    def is_redundant(cluster, other):
        (vertices, dims), shared = cluster, len(cluster[0] & other[0])
        return (
            (ties == "first" or quality(cluster) < quality(other))
            and shared >= max(1, vertex_overlap * len(vertices) - 1e-9)
            and len(dims & other[1]) >= dim_overlap * len(dims) - 1e-9
        )

    result, heirs = [], {}
    for cluster in sorted(clusters, key=lambda c: (-quality(c), sorted(c[0]), sorted(c[1]))):
        if not 0 < len(cluster[1]) < min_dims:
            covering = (i for i, other in enumerate(result) if is_redundant(cluster, other))
            heirs[cluster] = next(covering, len(result))
            if heirs[cluster] == len(result):
                result.append(cluster)
    return result, heirs


class PlainHSC:
    """Every subspace cluster is found, and all are refined together, with no pruning."""

    def __init__(self, adjacency, X, types, eps, n_hops, min_samples, allow_empty="auto"):
        self.types = types
        names = sorted(set(types.tolist()))
        self.of_type = {
            t: Definition(adjacency, X, eps[t], n_hops[t], min_samples[t]) for t in names
        }
        self.vertices = {t: frozenset(np.flatnonzero(types == t).tolist()) for t in names}
        self.dims = {
            t: np.flatnonzero(~np.isnan(X[types == t]).all(axis=0)).tolist() for t in names
        }
        self._is_dense_through = {}

        networks = self.converge({(self.vertices[t], frozenset()) for t in names})
        clusters = set()
        for network in networks:
            own = self.type_of(network)
            if allow_empty is True or (allow_empty == "auto" and not self.dims[own]):
                clusters.add(network)
            carriers = self.carriers(network, networks)
            for dims in subsets(self.dims[own]):
                clusters |= {
                    (v, dims) for v in self.of_type[own].refine(network[0], dims, carriers)
                }
        self.clusters = self.converge(clusters)

    def type_of(self, cluster):
        return self.types[min(cluster[0])]

    def is_dense_through(self, cluster, other):
        key = cluster, other[0]
        if key not in self._is_dense_through:
            definition = self.of_type[self.type_of(cluster)]
            self._is_dense_through[key] = bool(definition.refine(*cluster, other[0], False))
        return self._is_dense_through[key]

    def are_linked(self, cluster, other):
        return (
            self.type_of(cluster) != self.type_of(other)
            and self.is_dense_through(cluster, other)
            and self.is_dense_through(other, cluster)
        )

    def carriers(self, cluster, clusters):
        return frozenset().union(*(c[0] for c in clusters if self.are_linked(cluster, c)))

    def converge(self, clusters):
        while True:
            refined = {
                (vertices, c[1])
                for c in clusters
                for vertices in self.of_type[self.type_of(c)].refine(*c, self.carriers(c, clusters))
            }
            if refined == clusters:
                return clusters
            clusters = refined

    def quality(self, cluster):
        own = self.type_of(cluster)
        share = Fraction(len(cluster[0]), len(self.vertices[own]))
        return share * Fraction(len(cluster[1]), len(self.dims[own])) if self.dims[own] else share

    def result(self, clusters=None, **redundancy):
        """The result, and its links as pairs of positions, both ways round."""
        clusters = self.clusters if clusters is None else clusters
        result, heirs = select(clusters, self.quality, **redundancy)
        return result, {(heirs[a], heirs[b]) for a in heirs for b in heirs if self.are_linked(a, b)}
