"""The groups of vertices that the search did not see: new ones, and those without edges."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.matrices import strongest
from .block_model.edges import Edges
from .block_model.inference import BlockModel
from .finest import with_background
from .levels import Certainty, Hierarchy, Level
from .partitions import as_memberships
from .problem import Problem
from .roles import Arcs


def placed(
    hierarchy: Hierarchy,
    level: Level,
    network: Network,
    layers: Sequence[sparse.csr_array],
    points: np.ndarray | None,
) -> sparse.csr_array:
    """New vertices' ``strengths``, given their edges to the fitted ones, and their points.

    In a partition, each goes to its likeliest group. Among overlapping groups, it joins each that
    it has an edge to, and that is likelier than being in none.
    """
    graph = hierarchy.graph
    strengths = level.strengths[graph.order]
    if not strengths.nnz:
        return sparse.csr_array((layers[0].shape[0], level.n_groups))
    arcs = Arcs.of(network, graph) if level.has_roles else None
    edges = Edges.undirected(graph.weights) if arcs is None else arcs.trusted_edges
    rows = (graph if arcs is None else replace(graph, centring=None)).rows_for(layers)
    if not level.may_overlap:
        fitted_points = None if hierarchy.embedding is None else hierarchy.embedding.points
        model = BlockModel(edges, fitted_points, do_features_lead=hierarchy.do_features_lead)
        labels = strongest(strengths).clip(0)  # An earlier release may have left some out.
        groups, _ = model.place(labels, level.n_groups, rows, points)
        return as_memberships(groups[:, 0], level.n_groups)

    labels = with_background(strengths)
    groups, log_chances = BlockModel(edges).place(labels, level.n_groups + 1, rows, None)
    is_joined = (groups >= 0) & (np.cumsum(groups == level.n_groups, axis=1) == 0)
    vertices, ranks = np.nonzero(is_joined)
    entries = 1 / (1 + ranks), (vertices, groups[is_joined])
    joined = sparse.csr_array(entries, (len(groups), level.n_groups))
    return sparse.csr_array(joined * ((rows > 0) @ strengths > 0))


def with_all_vertices(
    level: Level, problem: Problem, n_groups: int | None, known: np.ndarray | None
) -> Level:
    """The level in the caller's numbers, with the vertices that have no edges.

    A partition places those that are known or have telling features. With ``n_groups`` it must
    place them all, and have so many groups.
    """
    order = problem.graph.order
    n_vertices = problem.network.n_vertices
    certainty = Certainty(np.zeros(n_vertices), np.full(n_vertices, -1), np.zeros(n_vertices))
    for name, values in vars(level.certainty).items():
        getattr(certainty, name)[order] = values
    if level.may_overlap:
        strengths = sparse.csr_array(as_memberships(order, n_vertices).T @ level.strengths)
        certainty.probabilities[np.diff(strengths.indptr) == 0] = 0
        return replace(level, strengths=strengths, certainty=certainty)

    labels = np.full(n_vertices, -1)
    labels[order] = level.strengths.indices
    if known is not None:
        labels[known >= 0] = known[known >= 0]
        certainty.probabilities[known >= 0] = 1
    _place_by_features(labels, certainty, level, problem)
    if n_groups is not None:
        _fill_groups(labels, certainty, n_groups, known, problem.network.name_ranks)
    strengths = as_memberships(labels)
    stabilities = np.zeros(strengths.shape[1])  # No run has seen a group without edges.
    stabilities[: level.n_groups] = level.stabilities
    return replace(level, strengths=strengths, certainty=certainty, stabilities=stabilities)


def _place_by_features(
    labels: np.ndarray, certainty: Certainty, level: Level, problem: Problem
) -> None:
    alone = np.flatnonzero(labels < 0)
    if problem.embedding is None or problem.columns is None or not len(alone):
        return
    points = problem.embedding.points_of(problem.columns.take(alone))
    no_edges = sparse.csr_array((len(alone), problem.graph.n_vertices))
    groups, log_chances = problem.model.place(
        level.strengths.indices, level.n_groups, no_edges, points
    )
    labels[alone] = groups[:, 0]
    certainty.probabilities[alone] = np.exp(log_chances[:, 0])
    if level.n_groups > 1:
        certainty.second_choices[alone] = groups[:, 1]
        certainty.second_probabilities[alone] = np.exp(log_chances[:, 1])


def _fill_groups(
    labels: np.ndarray,
    certainty: Certainty,
    n_groups: int,
    known: np.ndarray | None,
    name_ranks: np.ndarray,
) -> None:
    """Put the unplaced into the largest group, and make further groups of single vertices."""
    sizes = np.bincount(labels[labels >= 0], minlength=1)
    is_unplaced = labels < 0
    labels[is_unplaced] = sizes.argmax()
    certainty.probabilities[is_unplaced] = sizes.max() / max(sizes.sum(), 1)
    n_missing = n_groups - len(sizes)
    if n_missing <= 0:
        return
    # The least sure go first, but each group keeps its surest member, and all its known ones.
    by_doubt = np.lexsort((name_ranks, ~is_unplaced))
    if known is not None:
        by_doubt = by_doubt[np.argsort(known[by_doubt] >= 0, kind="stable")]
    keepers = by_doubt[::-1][np.unique(labels[by_doubt[::-1]], return_index=True)[1]]
    spare = by_doubt[~np.isin(by_doubt, keepers)][:n_missing]
    labels[spare] = len(sizes) + np.arange(len(spare))
    certainty.probabilities[spare] = 1 / len(labels)
