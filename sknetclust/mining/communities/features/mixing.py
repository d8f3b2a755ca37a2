"""The features as one more layer of edges, in two mixtures that compete.

Where the edges lead, the features count as any layer does, by their log odds, up to half of all
weight. Where the features lead, they have most of it. Each mixture is partitioned a few times, and
is scored by how well its groups can be told from the edges alone and from the features alone:

    information = the mean gain in log likelihood of a vertex's group, given its neighbours' groups
    score       = (the edges' information + the features' information) / the entropy of the groups

Clusters of the features alone are always told well by the features. So the features lead only if
the edges tell some of their groups too, or if the edges alone show no groups at all.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import log_softmax
from scipy.stats import entropy

from ....graph.arrays.matrices import canonical, positive_part
from .. import constants
from ..block_model.inference import BlockModel
from ..block_model.prior import best_sharpness
from ..inputs.layers import Agreement
from ..louvain import by_modularity
from ..partitions import as_memberships, merged_down_to, renumbered
from ..task import Task
from .neighbors import neighbor_graph, smoothed

_N_SAMPLED = 4000  # vertices, on which the information is measured
_MOST_PARTS = 8


@dataclass(frozen=True)
class Mixture:
    """The graph that the ensemble divides.

    Attributes
    ----------
    graph : csr_array
    feature_share : float
        Of its weight.
    neighbors : csr_array or None
        The nearest neighbours by the features alone, if those count. Each vertex starts a weight 1.
    """

    graph: sparse.csr_array
    feature_share: float = 0.0
    neighbors: sparse.csr_array | None = None

    @property
    def do_features_lead(self) -> bool:
        return self.feature_share > 1 / 2


def with_features(
    graph: sparse.csr_array,
    weights: sparse.csr_array,
    bare_model: BlockModel,
    points: np.ndarray,
    task: Task,
) -> Mixture:
    """Link each vertex to the nearest points, and to the nearest after smoothing.

    The points are smoothed over the positive ``weights``. In a hurry, the graph stays as it is.
    """
    holders = np.flatnonzero(points.any(axis=1))

    def nearest(is_smoothed: bool) -> sparse.csr_array:
        places = smoothed(points, weights) if is_smoothed else points
        return neighbor_graph(places, holders, task.random("neighbors", is_smoothed), task)

    graphs = task.each(nearest, [False, True])
    if task.is_hurried:
        return Mixture(graph)
    neighbors = graphs[0] * (2 * len(holders) / graphs[0].sum())
    layer = graphs[0] + graphs[1]
    edges = positive_part(graph)
    n_runs = task.affordable(constants.PILOT_RUNS, graph.nnz + layer.nnz)

    def pilots(divided: sparse.csr_array) -> list[np.ndarray]:
        randoms = [task.random("pilot", run) for run in range(n_runs)]
        return task.each(lambda random: by_modularity(divided, 1, random, task.control), randoms)

    def mixed(share: float) -> Mixture:
        if not share:
            return Mixture(graph)
        factor = share / (1 - share) * edges.sum() / layer.sum()
        return Mixture(canonical(graph + factor * layer), float(share), neighbors)

    of_edges = pilots(graph)
    if task.is_hurried:
        return Mixture(graph)
    leading = mixed(constants.SHARE_OF_LEADING_FEATURES)
    if bare_model.fit(of_edges[0], of_edges[0].max() + 1, replace(task, effort=0)).evidence <= 0:
        return leading

    feature_odds = sum(_log_odds(graphs[0], labels) for labels in of_edges)
    edge_odds = max(sum(_log_odds(edges, labels) for labels in of_edges), 1e-9)
    odds = feature_odds / edge_odds * constants.FEATURE_DEGREE * len(holders) / edges.sum()
    following = mixed(min(odds / (1 + odds), 1 / 2))
    if task.is_hurried:
        return following
    pairs = zip(pilots(following.graph), pilots(leading.graph), strict=False)
    told = [_told(edges, neighbors, leading.graph, pair) for pair in pairs]
    when_following, when_leading = np.mean(told, axis=0)
    is_in_the_edges = when_leading[0] >= constants.LEAST_TOLD_BY_EDGES
    is_ahead = when_leading.sum() > constants.LEAD_OF_FEATURES * when_following.sum()
    return leading if is_in_the_edges and is_ahead else following


def _log_odds(graph: sparse.csr_array, labels: np.ndarray) -> float:
    return Agreement.of(graph.tocoo(), graph.data, labels).log_odds


def _told(
    edges: sparse.csr_array,
    neighbors: sparse.csr_array,
    both: sparse.csr_array,
    partitions: tuple[np.ndarray, ...],
) -> np.ndarray:
    """Partitions x (edges, features): the share of the groups' entropy that each tells.

    The partitions are first brought to one number of groups.
    """
    fewest = min(np.exp(entropy(np.bincount(labels))) for labels in partitions)
    n_parts = int(np.clip(round(fewest), 2, _MOST_PARTS))
    told = np.zeros((len(partitions), 2))
    for row, labels in zip(told, partitions, strict=True):
        labels = renumbered(merged_down_to(both, labels, n_parts))
        row[:] = _information(edges, labels), _information(neighbors, labels)
        row /= max(entropy(np.bincount(labels)), 1e-9)
    return told


def _information(graph: sparse.csr_array, labels: np.ndarray) -> float:
    """The nats that the shares of a vertex's weight to each group tell about its own group."""
    sample = np.arange(0, len(labels), 1 + len(labels) // _N_SAMPLED)
    votes = (graph[sample] @ as_memberships(labels)).toarray()
    votes /= votes.sum(axis=1, keepdims=True).clip(1e-300)
    shares = np.bincount(labels) / len(labels)
    labels = labels[sample]
    scores = best_sharpness(votes, labels, shares) * votes + np.log(shares)
    told = log_softmax(scores, axis=1)[np.arange(len(sample)), labels]
    return float(np.mean(told - np.log(shares[labels])))
