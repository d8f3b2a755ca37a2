"""Divisions of the whole graph into any number of groups, from one tree."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....graph.arrays.matrices import canonical, entry_rows, with_values
from ...control import LATE
from ..judging.divisions import DivisionJudge
from ..parts import at_least_so_many, at_most, between_parts
from ..task import Task
from ..tree import Tree
from ..weights import log_odds
from .consensus import Consensus
from .ensemble import Ensemble, ensemble_of
from .likeness import Likeness
from .louvain import by_modularity
from .settling import settled

_HUB_DAMPING = 0.25
_MOST_WEIGHT, _MOST_IF_LEADING = 1.0, 30.0  # of the features, over that of the edges
_USUAL_LEAVES, _MOST_LEAVES = 400, 1500  # a tree takes time and memory for each pair of them
_LEAVES_A_GROUP = 3
# A component is kept apart from the others if it has this share of the vertices that a group has
# on average. Smaller ones would use up the groups.
_LEAST_COMPONENT, _USUAL_GROUPS = 1 / 40, 3


def damped(weights: sparse.csr_array) -> sparse.csr_array:
    """With the edges of hubs, which reach into every group, counting less."""
    scales = weights.sum(axis=1) ** -_HUB_DAMPING
    values = weights.data * scales[entry_rows(weights)] * scales[weights.indices]
    return with_values(weights, values / values.mean())


def with_likeness(
    graph: sparse.csr_array, likeness: Likeness, judge: DivisionJudge, task: Task
) -> tuple[sparse.csr_array, float]:
    """The graph with the features' edges added, and their share of all weight.

    Like any layer, they count by the log odds that they fall within the graph's own groups, over
    the same odds of the edges, up to half of all weight. If the ``judge`` puts those groups down
    to chance, the edges' odds come from the features' groups, and the features may lead.
    """
    labels, own = by_modularity(graph, 1, task.seed, task.control), likeness.own
    odds, layer = log_odds(own.tocoo(), own.data, labels), own + likeness.smoothed
    most = _MOST_WEIGHT
    if judge.saving(labels) <= 0:
        labels, most = by_modularity(own, 1, task.seed, task.control), _MOST_IF_LEADING
    edge_odds, most = log_odds(graph.tocoo(), graph.data, labels), most * graph.sum() / layer.sum()
    weight = min(odds / edge_odds, most) if edge_odds else most
    joint = canonical(graph + weight * layer) if weight else graph
    return joint, float(1 - graph.sum() / joint.sum())


@dataclass(frozen=True)
class Divisions:
    graph: sparse.csr_array
    ensemble: Ensemble
    consensus: Consensus | None  # None if the leaves are too many for a tree
    tree: Tree

    def into(self, n_groups: int, task: Task) -> np.ndarray:
        """Each vertex's group, of exactly so many."""
        labels = self.ensemble.leaves
        if self.consensus is None:
            labels = at_most(self.graph, labels, n_groups)
        elif n_groups < self.tree.n_parts:
            labels = self.tree.cut(n_groups)[labels]
        labels = at_least_so_many(labels, n_groups)
        if n_groups == 1 or task.control.signal >= LATE:
            return labels
        return settled(self.graph, labels, task.min_size, task.control)


def divisions_of(
    graph: sparse.csr_array,
    n_groups: int | None,
    judge: DivisionJudge,
    task: Task,
    start: np.ndarray | None = None,
) -> Divisions:
    """``n_groups`` is the number that will be asked for, if that is known."""
    wanted, n_vertices = n_groups or _USUAL_GROUPS, graph.shape[0]
    n_leaves = max(min(_LEAVES_A_GROUP * wanted, _MOST_LEAVES), _USUAL_LEAVES, wanted)
    ensemble = ensemble_of(graph, n_leaves, n_groups or 1, judge.saving, task, start)
    if n_leaves > (_USUAL_LEAVES if task.control.signal >= LATE else _MOST_LEAVES):
        return Divisions(graph, ensemble, None, Tree(np.zeros((0, 2), int)))
    min_size, consensus = min(task.min_size, n_vertices // wanted), Consensus(ensemble)
    components = connected_components(between_parts(graph, ensemble.leaves), directed=False)[1]
    sizes = np.bincount(components[ensemble.leaves])
    is_apart = sizes[components] >= max(min_size, _LEAST_COMPONENT * n_vertices / wanted)
    tree = consensus.tree(np.where(is_apart, components, sizes.argmax()), min_size)
    return Divisions(graph, ensemble, consensus, tree)
