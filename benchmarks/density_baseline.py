"""DBCSC and HSC written straightforwardly on SciPy, after the papers, to be timed beside ours."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

NOBODY = np.empty(0, int)


class Baseline:
    """A cluster is a pair of tuples: vertices and dimensions."""

    def __init__(self, adjacency, X, eps, n_hops=2, min_samples=4):
        self.adjacency, self.X = sparse.csr_array(adjacency, dtype=np.int64), X
        self.eps, self.n_hops, self.min_samples = eps, n_hops, min_samples

    def cores(self, vertices, dims, carriers, inner_edges):
        size, usable = len(vertices), np.concatenate([vertices, carriers])
        step = self.adjacency[usable][:, usable].tocoo()
        if not inner_edges:
            step.data[(step.row < size) & (step.col < size)] = 0
        step = (step + sparse.eye_array(len(usable))).tocsr()
        reach = step[:size]
        for _ in range(self.n_hops - 1):
            reach = reach @ step
        first, second = reach[:, :size].nonzero()
        values = self.X[np.ix_(vertices, np.array(dims, int))]
        agree = (abs(values[first] - values[second]) <= self.eps * (1 + 1e-9)).all(axis=1)
        enriched = sparse.csr_array(
            (np.ones(agree.sum()), (first[agree], second[agree])), (size, size)
        )
        alive = np.ones(size, bool)
        while (weak := alive & (enriched @ alive < self.min_samples)).any():
            alive &= ~weak
        n_cores, labels = connected_components(enriched[alive][:, alive], directed=False)
        return [vertices[alive][labels == core] for core in range(n_cores)]

    def refine(self, vertices, dims, carriers=NOBODY, inner_edges=True):
        todo, found = [np.array(vertices)], []
        while todo:
            candidate = todo.pop()
            cores = self.cores(candidate, dims, carriers, inner_edges)
            if len(cores) == 1 and len(cores[0]) == len(candidate):
                found.append((tuple(candidate.tolist()), dims))
            else:
                todo += cores
        return found

    def walk(self, vertices, dims, later, carriers=NOBODY):
        for index, dim in enumerate(later):
            for cluster in self.refine(vertices, (*dims, dim), carriers):
                yield cluster
                yield from self.walk(*cluster, later[index + 1 :], carriers)

    def dbcsc(self):
        clusters = self.walk(range(len(self.X)), (), range(self.X.shape[1]))
        return without_redundancy(clusters, lambda cluster: len(cluster[0]) * len(cluster[1]))

    def carriers(self, clusters, types):
        """For each cluster, the vertices of those linked to it."""
        around = [set(self.adjacency[list(vertices)].indices.tolist()) for vertices, _ in clusters]
        linked = [set() for _ in clusters]
        for (i, first), (j, second) in combinations(enumerate(clusters), 2):
            if types[first[0][0]] == types[second[0][0]]:
                continue
            if len(around[i].intersection(second[0])) >= self.min_samples and all(
                self.refine(*own, np.array(other[0]), False)
                for own, other in [(first, second), (second, first)]
            ):
                linked[i].update(second[0])
                linked[j].update(first[0])
        return [np.array(sorted(vertices), int) for vertices in linked]

    def converge(self, clusters, types):
        while True:
            pairs = list(zip(clusters, self.carriers(clusters, types), strict=True))
            refined = [each for cluster, paths in pairs for each in self.refine(*cluster, paths)]
            if refined == clusters:
                return pairs
            clusters = refined

    def hsc(self, types):
        """For types 0, 1, ... that all have attributes."""
        members = [np.flatnonzero(types == own) for own in range(types.max() + 1)]
        dims = [np.flatnonzero(~np.isnan(self.X[each]).all(axis=0)).tolist() for each in members]
        clusters = []
        for network, paths in self.converge([(tuple(v.tolist()), ()) for v in members], types):
            clusters += self.walk(*network, dims[types[network[0][0]]], paths)

        def quality(cluster):
            own = types[cluster[0][0]]
            return len(cluster[0]) * len(cluster[1]) / (len(members[own]) * len(dims[own]))

        return without_redundancy([each for each, _ in self.converge(clusters, types)], quality)


def without_redundancy(clusters, quality):
    kept = []
    for cluster in sorted(clusters, key=quality, reverse=True):
        vertices, dims, own = *map(set, cluster), quality(cluster)
        if not any(
            own < better
            and 2 * len(vertices & theirs) >= len(vertices)
            and 2 * len(dims.intersection(other[1])) >= len(dims)
            for other, theirs, better in kept
        ):
            kept.append((cluster, vertices, own))
    return {cluster for cluster, _, _ in kept}
