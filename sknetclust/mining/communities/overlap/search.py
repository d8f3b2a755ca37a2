"""The search for small overlapping groups: starts at several densities, and a local search."""

from functools import partial

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import pattern
from .. import constants
from ..louvain import resolution_sweep
from ..partitions import as_memberships, weights_within
from ..task import Task
from .cliques import covering_cliques
from .connected import connected_parts
from .cover import Cover, assign, make_cover, with_size
from .local_search import improved

_DENSITY_STEP = 3
_N_DENSITIES = 7
_ROUNDS_FROM_CORES = 60
# The looks at a neighbour's group that growing cores may take: so many, and so many for each entry.
_WORK_FROM_CORES = 2_250_000_000
_WORK_PER_ENTRY = 3000
_MOST_ENTRIES_A_VERTEX = 100


def overlapping_groups(
    weights: sparse.csr_array, similarity: sparse.csr_array, task: Task
) -> sparse.csr_array:
    """Vertices x groups, from the better of two starts: a partition, and near-cliques."""
    n_runs = task.affordable(constants.OVERLAP_RUNS, weights.nnz)
    cover = make_cover(weights, similarity, task.control)
    results = [_from_a_partition(cover, similarity, task.random("overlap"))]
    while len(results) < n_runs and not task.is_hurried:
        results.append(_from_a_partition(cover, similarity, task.random("overlap", len(results))))
    best = max(results, key=partial(assign, cover)) if len(results) > 1 else results[0]
    if task.is_hurried:
        return best

    def covered(groups: sparse.csr_array) -> float:
        return weights_within(similarity, groups, once=True).sum()

    cliques = covering_cliques(similarity, task.control)
    if covered(cliques) <= covered(best):
        return best
    cliques = improved(cover, cliques, 2 * constants.OVERLAP_ROUNDS)
    return max(best, cliques, key=partial(assign, cover))


def _from_a_partition(
    cover: Cover, similarity: sparse.csr_array, random: np.random.Generator
) -> sparse.csr_array:
    """The start has the density, from a falling series, at which the gain stops rising."""
    n_vertices = similarity.shape[0]
    densities = constants.HIGHEST_DENSITY / _DENSITY_STEP ** np.arange(_N_DENSITIES)
    best = sparse.csr_array((n_vertices, 0))
    best_gain = -np.inf
    masses = np.ones(n_vertices)
    for labels in resolution_sweep(similarity, masses, densities, random, cover.control):
        start = with_size(as_memberships(labels), 3)
        gain = assign(cover, start)
        if gain <= best_gain:
            break
        best = start
        best_gain = gain
    return improved(cover, best, constants.OVERLAP_ROUNDS)


def grown_from(
    cores: sparse.csr_array, weights: sparse.csr_array, similarity: sparse.csr_array, task: Task
) -> sparse.csr_array:
    """The groups that grow from given ones, whose overlap could make that take any time.

    Overlap from the start keeps small cores that touch apart, but can leave a large group as a
    patchwork. So the cores also grow with one group a vertex first, and the better result wins.
    """
    n_entries = min(weights.nnz, _MOST_ENTRIES_A_VERTEX * weights.shape[0])

    def grown(is_split_first: bool) -> sparse.csr_array:
        cover = make_cover(weights, similarity, task.control)
        cover.work_left = _WORK_FROM_CORES + _WORK_PER_ENTRY * n_entries
        start = cores
        if is_split_first:
            start = improved(cover, cores, _ROUNDS_FROM_CORES, most_joined=1)
        return improved(cover, start, _ROUNDS_FROM_CORES)

    results = task.each(grown, [False, True])
    cover = make_cover(weights, similarity, task.control)
    return max(results, key=partial(assign, cover))


def cohesive_parts(
    weights: sparse.csr_array, groups: sparse.csr_array, min_size: int
) -> sparse.csr_array:
    """The groups' connected parts that are large enough, and that hold a cycle."""
    parts = connected_parts(weights, groups)
    sizes = parts.sum(axis=0)
    n_edges = weights_within(pattern(weights), parts)
    return parts[:, np.flatnonzero((sizes >= min_size) & (n_edges >= sizes))]
