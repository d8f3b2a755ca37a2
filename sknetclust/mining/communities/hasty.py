"""One level with as few passes over the edges as can be, for when ``max_time`` is short."""

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import pattern, strongest
from .finest import strengths_of
from .inputs.preparation import WeightedGraph
from .known import voted, with_further_groups
from .levels import Certainty, Level
from .louvain import by_density, by_modularity
from .overlap.search import cohesive_parts
from .overlap.significance import significant_groups
from .partitions import as_memberships, merged_down_to, renumbered, split_up_to, weights_within
from .task import Task

_DENSITY = 0.03
_HEAVY = 0.1  # of all edges


def one_level(
    graph: WeightedGraph,
    task: Task,
    n_groups: int | None,
    cores: sparse.csr_array | None,
    known: np.ndarray | None,
) -> Level:
    """Its evidence, probabilities and stabilities are unknown. The arguments are the search's."""
    if n_groups is None and known is None:
        return _small_groups(graph, task, cores)
    n_named = 0 if known is None else int(known.max()) + 1
    n_parts = min(n_groups or n_named, graph.n_vertices)
    parts = by_modularity(graph.weights, 1, task.seed, task.control)
    labels = split_up_to(merged_down_to(graph.weights, parts, n_parts), n_parts)
    if known is not None:
        labels = voted(with_further_groups(known[graph.order], n_named, labels, n_groups), [parts])
    return Level.unrated(as_memberships(labels, n_named))


def undivided(graph: WeightedGraph) -> Level:
    """All vertices with edges as one group, for a graph that cannot be divided."""
    labels = np.zeros(graph.n_vertices, int)
    n_vertices = graph.n_vertices
    certainty = Certainty(np.ones(n_vertices), np.full(n_vertices, -1), np.zeros(n_vertices))
    groups = as_memberships(labels)
    return Level(groups, 0.0, certainty, np.ones(groups.shape[1]))


def _small_groups(graph: WeightedGraph, task: Task, cores: sparse.csr_array | None) -> Level:
    edges = pattern(graph.positive)
    if cores is None:
        cores = as_memberships(by_density(graph.positive, _DENSITY, task.seed, task.control))
    groups = cohesive_parts(edges, cores, task.min_size)
    # A group with much of all edges makes the others look sparse, so it is a region of its own.
    heavy = groups[:, np.flatnonzero(2 * weights_within(edges, groups) > _HEAVY * edges.nnz)]
    kept = significant_groups(edges, groups, renumbered(strongest(heavy) + 1))
    if kept.shape[1] or not (graph.has_few_cycles or 2 * edges.nnz > graph.n_vertices**2):
        groups = kept
    return Level.unrated(strengths_of(groups, edges), similarity=edges)
