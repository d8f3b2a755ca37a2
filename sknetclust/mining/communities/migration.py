"""Opens what earlier releases kept in a pickled `Communities`, whose search was another.

The groups, their evidence and its verdict stay as they were. The probabilities are computed now,
and the stabilities are unknown, since the runs that would show them were not kept.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.columns import columns_of
from ...graph.arrays.matrices import among
from ..control import Control
from . import finest
from .block_model.edges import Edges
from .block_model.inference import BlockModel
from .features.embedding import Embedding, embedding_of, with_relevance
from .inputs.preparation import WeightedGraph
from .levels import Hierarchy, Level
from .roles import Arcs
from .task import Task

_ARCS = 0  # the value of the kind of relation that commit 29cc971 saved for roles


def hierarchy_of(saved: Any, network: Network) -> Hierarchy:
    """From the hierarchy of commit 29cc971, or the one level of commit e79e10e."""
    task = Task(min_size=3, seed=0, n_threads=1, control=Control())
    has_levels = hasattr(saved, "levels")
    weighting = saved.weighting if has_levels else saved.model.weighting
    everyone = weighting(network.layers)
    # Vertices with negative edges alone were not in the saved order.
    others = np.setdiff1d(np.flatnonzero(np.diff(everyone.indptr)), saved.order)
    order = np.r_[saved.order, others]
    graph = WeightedGraph(order, among(everyone, order), weighting)

    levels = list(map(_level_of, saved.levels)) if has_levels else [_only_level(saved)]
    has_features = saved.code is not None if has_levels else bool(saved.model.feature_weight)
    embedding = _embedding(network, graph, task) if has_features else None
    levels = [_rated(level, network, graph, task) for level in levels]
    return Hierarchy(tuple(levels), saved.default if has_levels else 0, graph, embedding)


def _level_of(saved: Any) -> Level:
    similarity = None if saved.fine_model is None else saved.fine_model.bonds.matrix
    return replace(
        Level.unrated(saved.strengths, saved.evidence, similarity),
        feature_weight=saved.feature_weight,
        has_roles=any(kind.value == _ARCS for kind in saved.pulls or ()),
        saved_verdict=bool(saved.is_beyond_chance),
    )


def _only_level(grouping: Any) -> Level:
    model = grouping.model
    similarity = model.ties.matrix if hasattr(model, "ties") else None
    level = Level.unrated(grouping.strengths, model.saving, similarity)
    return replace(level, feature_weight=model.feature_weight)


def _embedding(network: Network, graph: WeightedGraph, task: Task) -> Embedding | None:
    columns = columns_of(network)
    if columns is None:
        return None
    embedding, table = embedding_of(columns.take(graph.order), task)
    return with_relevance(embedding, table, graph.positive, task)


def _rated(level: Level, network: Network, graph: WeightedGraph, task: Task) -> Level:
    if level.similarity is not None:
        similarity = sparse.csr_array(level.similarity, copy=True)
        similarity.resize(graph.weights.shape)
        level = replace(level, similarity=similarity)
    if graph.weights.nnz:
        arcs = Arcs.of(network, graph) if level.has_roles else None
        edges = Edges.undirected(graph.weights) if arcs is None else arcs.trusted_edges
        rated = finest.rated(Level.unrated(level.strengths[graph.order]), BlockModel(edges), task)
        for name, values in vars(rated.certainty).items():
            getattr(level.certainty, name)[graph.order] = values
    level.certainty.probabilities[np.diff(level.strengths.indptr) == 0] = 0
    return level
