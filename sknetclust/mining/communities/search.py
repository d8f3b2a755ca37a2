"""From a network to its levels."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.columns import Columns
from ...graph.arrays.matrices import strongest
from . import constants, finest, hasty
from .arranging import arranged
from .broad import broad_candidates, given_number
from .consensus.cuts import Consensus
from .dividing import within_size
from .inputs.preparation import weighted_graph
from .known import around_known
from .levels import Hierarchy, Level
from .overlap.search import cohesive_parts, grown_from, overlapping_groups
from .overlap.significance import significant_groups
from .overlap.similarity import Similarity, structural_similarity
from .partitions import as_memberships, renumbered
from .placing import with_all_vertices
from .problem import Problem
from .task import Task


def find_levels(
    network: Network,
    columns: Columns | None,
    task: Task,
    *,
    n_groups: int | None = None,
    cores: sparse.csr_array | None = None,
    known: np.ndarray | None = None,
    max_size: int | None = None,
    is_rushed: bool = False,
) -> Hierarchy:
    """Search a network. With ``n_groups``, ``cores`` or ``known``, there is one level.

    Parameters
    ----------
    network : Network
    columns : Columns or None
        Its features.
    task : Task
    n_groups : int, optional
    cores : csr_array of shape (n_vertices, n_clusters), optional
        Clusters to grow the groups from.
    known : ndarray of shape (n_vertices,), optional
        A group's number for some vertices, and -1 for the others.
    max_size : int, optional
        Larger groups are divided.
    is_rushed : bool
        Whether the time allows only a few passes over the edges.

    Returns
    -------
    Hierarchy
    """
    graph = weighted_graph(network, task, is_rushed or task.is_late)
    is_partition = n_groups is not None or known is not None
    uses_features = (is_partition or cores is None) and not is_rushed
    problem = Problem.of(network, columns if uses_features else None, graph, task)
    cores = None if cores is None else cores[graph.order]
    default = 0
    if not graph.weights.nnz:
        levels = [hasty.undivided(graph)]
    elif is_rushed or task.is_late:
        levels = [hasty.one_level(graph, task, n_groups, cores, known)]
    elif is_partition:
        levels = [_one_partition(problem, n_groups, cores, known)]
    elif cores is not None:
        levels = [_grown(problem, cores)]
    else:
        levels, default, _ = _all_levels(problem)
    levels = [with_all_vertices(level, problem, n_groups, known) for level in levels]
    if max_size is not None:
        levels, default = within_size(levels, default, problem, max_size, is_rushed)
    if problem.embedding is None:
        return Hierarchy(tuple(levels), default, graph)
    levels = [replace(level, feature_weight=problem.feature_weight) for level in levels]
    return Hierarchy(
        tuple(levels), default, graph, problem.embedding, problem.mixture.do_features_lead
    )


def _all_levels(problem: Problem) -> tuple[list[Level], int, Consensus]:
    """The levels, the place of the default, and the consensus behind them."""
    graph = problem.graph
    task = problem.task

    def partitions() -> tuple[Consensus, list[Level]]:
        consensus = Consensus.of(problem.mixture, problem.model, None, task)
        candidates = broad_candidates(problem, consensus)
        return consensus, [candidate.rated(graph, task) for candidate in candidates]

    def small_groups() -> tuple[sparse.csr_array, Similarity]:
        if not graph.positive.nnz:
            return sparse.csr_array((graph.n_vertices, 0)), Similarity(graph.positive, False)
        similarity = structural_similarity(graph.positive, task.control)
        groups = overlapping_groups(graph.positive, similarity.matrix, task)
        return cohesive_parts(graph.positive, groups, task.min_size), similarity

    (consensus, broad), (groups, similarity) = task.together(partitions, small_groups)
    regions = np.zeros(graph.n_vertices, int)
    if broad and broad[0].is_beyond_chance:
        regions = broad[0].strengths.indices
    groups = significant_groups(graph.positive, groups, regions, problem.embedding is not None)
    if not groups.shape[1] and np.bincount(regions).max() > constants.NEARLY_ALL * len(regions):
        # Groups beside one of nearly everyone are small groups too.
        groups = cohesive_parts(graph.positive, as_memberships(regions), task.min_size)
        groups = significant_groups(graph.positive, groups, regions)
    level = _overlapping_level(problem, groups, similarity.matrix)
    level = finest.with_stabilities(level, consensus)
    if not broad:
        return [level if level.n_groups else hasty.undivided(graph)], 0, consensus
    claim = finest.claim_of(level, broad[0], problem, similarity.has_triangles)
    return *arranged(broad, level, claim, graph), consensus


def _one_partition(
    problem: Problem, n_groups: int | None, cores: sparse.csr_array | None, known: np.ndarray | None
) -> Level:
    graph = problem.graph
    n_searched = n_groups and min(n_groups, graph.n_vertices)
    start = None
    if cores is not None:  # a part for each, and one for each other vertex
        labels = strongest(cores)
        start = renumbered(np.where(labels < 0, cores.shape[1] + np.arange(len(labels)), labels))
    if n_searched:
        consensus = Consensus.of(problem.mixture, problem.model, n_searched, problem.task, start)
        candidate = given_number(problem, consensus, n_searched)
        found = candidate.labels
    else:
        levels, default, consensus = _all_levels(problem)
        found = strongest(levels[default].strengths)
    if known is not None:
        n_named = int(known.max()) + 1
        candidate = around_known(problem, consensus, found, known[graph.order], n_named, n_groups)
    return candidate.rated(graph, problem.task)


def _grown(problem: Problem, cores: sparse.csr_array) -> Level:
    graph = problem.graph
    task = problem.task
    if not graph.positive.nnz:
        return Level.unrated(cores[:, :0], 0.0, graph.positive)
    weights = graph.positive
    similarity = structural_similarity(weights, task.control).matrix
    groups = cohesive_parts(weights, grown_from(cores, weights, similarity, task), task.min_size)
    kept = significant_groups(weights, groups, np.zeros(graph.n_vertices, int))
    if kept.shape[1] or not graph.has_few_cycles:
        groups = kept
    return _overlapping_level(problem, groups, similarity)


def _overlapping_level(
    problem: Problem, groups: sparse.csr_array, similarity: sparse.csr_array
) -> Level:
    level = Level.unrated(finest.strengths_of(groups, similarity), similarity=similarity)
    return finest.rated(level, problem.bare_model, problem.task)
