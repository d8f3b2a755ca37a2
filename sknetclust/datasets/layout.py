"""Overlapping vertex sets with subspaces, and the random edges within and between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..graph.arrays.ragged import starts_of, unstacked

_CELLS_PER_BATCH = 1 << 22


@dataclass(frozen=True)
class Layout:
    """Cluster ``c`` holds ``members[starts[c]:starts[c + 1]]`` and is relevant in ``dims[c]``."""

    n_vertices: int
    members: np.ndarray
    starts: np.ndarray
    dims: np.ndarray

    @property
    def owners(self) -> np.ndarray:
        """The cluster of each entry of ``members``."""
        return np.repeat(np.arange(len(self.dims)), np.diff(self.starts))

    @property
    def memberships(self) -> sparse.csr_array:
        """Vertices x clusters."""
        entries = np.ones(len(self.members), bool), (self.members, self.owners)
        return sparse.csr_array(entries, (self.n_vertices, len(self.dims)))

    def truth(self, dims: np.ndarray) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The clusters as ``(vertices, dims)`` pairs."""
        return [
            (tuple(np.sort(vertices).tolist()), tuple(np.flatnonzero(relevant).tolist()))
            for vertices, relevant in zip(unstacked(self.starts, self.members), dims, strict=True)
        ]


def random_subspaces(counts: np.ndarray, n_dims: int, random: np.random.Generator) -> np.ndarray:
    """Clusters x dimensions, with ``counts[c]`` random dimensions set in row ``c``."""
    return random.permuted(np.arange(n_dims) < counts[:, None], axis=1)


def random_layout(
    sizes: np.ndarray,
    dims: np.ndarray,
    overlap: float,
    max_memberships: int,
    noise_vertices: float,
    random: np.random.Generator,
) -> Layout:
    """Clusters in which about ``overlap`` of the vertices have ``max_memberships`` clusters."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    n_shared = int(overlap * len(owners) / (1 + overlap * (max_memberships - 1)))
    places = random.choice(len(owners), (n_shared, max_memberships), replace=False)
    places.sort(axis=1)
    # A vertex fills the places of one row, except a second place in the same cluster.
    is_new_cluster = np.diff(owners[places], axis=1) > 0
    members = np.arange(len(owners))
    members[places[:, 1:]] = np.where(is_new_cluster, places[:, :1], places[:, 1:])
    clustered, members = np.unique(members, return_inverse=True)
    n_vertices = round(len(clustered) / (1 - noise_vertices))
    return Layout(n_vertices, random.permutation(n_vertices)[members], starts_of(sizes), dims)


def interval_starts(layout: Layout, width: float, random: np.random.Generator) -> np.ndarray:
    """Clusters x dimensions: where in [0, 1] the values of each cluster begin.

    Clusters that share a vertex and a dimension get the same interval there, so both stay valid.
    """
    memberships = layout.memberships
    touching = sparse.csr_array(memberships.T @ memberships)
    starts = np.zeros(layout.dims.shape)
    for dim, is_relevant in enumerate(layout.dims.T):
        clusters = np.flatnonzero(is_relevant)
        n_groups, groups = connected_components(touching[clusters][:, clusters], directed=False)
        starts[clusters, dim] = random.uniform(0, 1 - width, n_groups)[groups]
    return starts


def cluster_edges(
    layout: Layout, clusters: np.ndarray, densities: np.ndarray, random: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of edges that make ``clusters`` connected quasi-cliques, with each edge's cluster."""
    sizes = np.diff(layout.starts)[clusters]
    for size in np.unique(sizes):
        alike = clusters[sizes == size]
        step = max(1, _CELLS_PER_BATCH // size**2)
        for batch in np.split(alike, np.arange(step, len(alike), step)):
            which, *ends = np.nonzero(np.triu(_quasi_cliques(size, densities[batch], random)))
            offsets = layout.starts[batch[which]]
            yield layout.members[offsets[:, None] + np.column_stack(ends)], batch[which]


def _quasi_cliques(size: int, densities: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Random adjacency matrices whose degrees are what the density asks, or just over."""
    linked = np.zeros((len(densities), size, size), bool)
    # From a density of 0.5 the degrees connect the graph. Below, a path does.
    linked[densities < 0.5] = np.eye(size, k=1, dtype=bool) | np.eye(size, k=-1, dtype=bool)
    degrees = linked.sum(axis=2)
    min_degree = np.ceil(densities * (size - 1) - 1e-9)[:, None]
    for vertex in range(size):
        # Neighbours sort first, then the others, the more edges they lack the likelier.
        lacking = np.maximum(min_degree - degrees, 1e-9)
        keys = np.where(linked[:, vertex], -1, random.exponential(1 / lacking))
        keys[:, vertex] = np.inf
        added = (keys.argsort(axis=1).argsort(axis=1) < min_degree) & ~linked[:, vertex]
        linked[:, vertex] |= added
        linked[:, :, vertex] |= added
        degrees += added
        degrees[:, vertex] += added.sum(axis=1)
    return linked


def noise_edges(
    memberships: sparse.csr_array, count: int, random: np.random.Generator
) -> np.ndarray:
    """``count`` random pairs, less the loops and those that fall within a cluster."""
    pairs = random.integers(memberships.shape[0], size=(count, 2))
    is_inside = memberships[pairs[:, 0]].multiply(memberships[pairs[:, 1]]).sum(axis=1) > 0
    return pairs[~is_inside & (pairs[:, 0] != pairs[:, 1])]


def symmetric_matrix(
    n_vertices: int, edges: np.ndarray, edge_values: np.ndarray | None = None
) -> sparse.csr_array:
    """The adjacency of ``edges``. An edge that is repeated keeps its first label."""
    keys = edges.min(axis=1) * n_vertices + edges.max(axis=1)
    keys, first = np.unique(keys, return_index=True)
    ends = tuple(end.astype(np.int32) for end in np.divmod(keys, n_vertices))
    values = np.ones(len(keys)) if edge_values is None else edge_values[first]
    upper = sparse.csr_array((values, ends), (n_vertices, n_vertices))
    return sparse.csr_array(upper + upper.T)
