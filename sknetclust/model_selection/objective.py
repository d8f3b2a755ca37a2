"""What a candidate's own clusters are worth: as a description, or for held-out edges."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import Estimator
from ..explaining import evidence
from ..explaining.view import ResultView
from ..graph import Network, build_network
from ..graph.arrays.columns import Columns, columns_of
from ..graph.arrays.matrices import edge_array, pattern
from ..graph.arrays.ragged import unstacked
from ..metrics import edge_prediction_accuracy, f1_score, sample_non_edges
from ..mining.budget import Budget
from ..mining.communities.features.redundancy import redundancy_of
from ..mining.communities.levels import Level
from ..mining.communities.search import find_levels
from ..mining.communities.task import Task
from ..mining.control import GO, UNLIMITED, Control
from .scoring import find_clusterer

_IDLE_DIM = 1.0  # nats, for a dimension in which the members' agreement is no surprise
_COPY_EXPONENT = 0.03  # ten near-copies of each cluster cost 7% of the credit
_HELD_OUT_SHARE = 0.1


def edges_alone(clusterer: Any) -> Network:
    """The fitted graph without features, or the one that stands for it where the fit had none."""
    if clusterer.network_.adjacency.nnz:
        return replace(clusterer.network_, features=None)
    return build_network(None, clusterer.scored_graph(), None)


def budget_of(clusterer: Any) -> Budget:
    """Its ``max_time`` anew."""
    return Budget(max_time=getattr(clusterer, "max_time", None))


def finest_level(
    network: Network,
    columns: Columns | None,
    budget: Budget,
    min_size: int = 3,
    cores: sparse.csr_array | None = None,
) -> tuple[Level, bool]:
    """That of `Communities`, or what it grows from ``cores``, and whether it had all its time."""

    def search(control: Control) -> tuple[Level, bool]:
        bare = network.without_labels()  # the five methods do not read edge values as weights
        task = Task(min_size, 0, 1, control, effort=0)  # The finest level needs few runs.
        hierarchy = find_levels(bare, columns, task, cores=cores)
        return hierarchy.levels[-1], control.signal == GO

    return budget.run("Communities", search, UNLIMITED)


class Description:
    """About how many nats a candidate's clusters save in describing a network.

    The finest level of `Communities` is the yardstick. A candidate is credited with its evidence as
    far as its clusters match it, by F1. Its clusters' own saving would mislead: the definitions
    allow so much overlap that a few huge clusters would beat many good ones.

    To that comes what the members share, by the tests of ``explain()``, beyond the cost of naming
    them. A dimension in which their agreement is no surprise costs a little.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._columns, self._feature_weight = columns_of(network), 1.0
        if self._columns is not None:
            self._feature_weight = 1 / redundancy_of(self._columns, Task(3, 0, 1, Control()))
        self.groups: list[set[int]] = []
        self._saving = 0.0
        if network.adjacency.nnz:
            self._find_groups(network, budget)

    def _find_groups(self, network: Network, budget: Budget) -> None:
        is_own_graph = network.features is not None and network.features.values is network.adjacency

        finest = finest_level(network, None if is_own_graph else self._columns, budget)[0]
        members = pattern(finest.strengths).T.tocsr()
        self.groups = [set(own.tolist()) for own in unstacked(members.indptr, members.indices)]
        self._saving = max(np.nan_to_num(finest.evidence), members.nnz)

    def __call__(self, estimator: Any) -> float:
        view, memberships = ResultView(estimator), estimator.memberships_
        shares, sizes = evidence.own_shares(memberships), memberships.sum(axis=0)
        features = evidence.of_features(view, self._columns)
        shared = self._feature_weight * features.beyond_naming(len(sizes))
        if view.kind == "layer" and view.reads_labels:
            shared += evidence.of_labels(view).beyond_naming(len(sizes))
        shared -= sizes * np.log(memberships.shape[0] / sizes)
        if not self.groups:
            return float(shares @ shared)
        n_idle = shares[features.clusters] @ (features.nats < 1) if view.kind == "feature" else 0
        return float(self._credit(view, shares) + shares @ shared.clip(0) - _IDLE_DIM * n_idle)

    def of_edges(self, estimator: Any) -> float:
        """The credit for matching the yardstick."""
        if not self.groups:
            return 0.0
        return self._credit(ResultView(estimator), evidence.own_shares(estimator.memberships_))

    def _credit(self, view: ResultView, shares: np.ndarray) -> float:
        return float(self._saving * self._match(view) * shares.mean() ** _COPY_EXPONENT)

    def _match(self, view: ResultView) -> float:
        groups, types = self.groups, view.network.vertex_types
        if view.has_links and types is not None:  # a cluster has one type
            groups = [
                {vertex for vertex in own if types[vertex] == code}
                for own in groups
                for code in set(types[list(own)])
            ]
        return f1_score(groups, [set(each.vertices) for each in view.clusters])


def description_score(estimator: Estimator, X: object = None, y: object = None) -> float:
    """A scorer without labels: the nats that the fitted clusters save in describing the graph.

    It is the default score of `select_parameters`, on the edges alone: the evidence for the finest
    groups of `Communities`, as far as the clusters match those, with a little off for near-copies.

    Parameters
    ----------
    estimator : fitted estimator
        A Pipeline or a search that ends in one will do too.
    X : ignored
    y : ignored

    Returns
    -------
    float
        Higher is better.
    """
    clusterer = find_clusterer(estimator).clusterer
    if not clusterer.n_clusters_:
        return -np.finfo(np.float32).max.item()
    return Description(edges_alone(clusterer), budget_of(clusterer)).of_edges(clusterer)


class HeldOutEdges:
    """The smaller of the two accuracies of the HSC paper, on a tenth of the edges.

    Only edges count whose two vertex types can form clusters.
    """

    def __init__(self, network: Network) -> None:
        edges, random = predictable_edges(network), np.random.default_rng(0)
        if len(edges) < 1 / _HELD_OUT_SHARE:
            raise ValueError(
                f"scoring='edges' holds out a tenth of the edges, and {len(edges)} are too few. "
                "Only edges count whose vertex types can form clusters. Use scoring='description'."
            )
        self.edges = random.permutation(edges)[: int(_HELD_OUT_SHARE * len(edges))]
        self._others = sample_non_edges(
            network.adjacency, self.edges, vertex_types=network.vertex_types, random_state=0
        )

    def __call__(self, estimator: Any) -> float:
        accuracies = edge_prediction_accuracy(estimator, self.edges, self._others)
        return min(accuracies) + sum(accuracies) / 1000  # which decides among equals


def predictable_edges(network: Network) -> np.ndarray:
    """The edges between types that each have two vertices within two hops of each other."""
    edges, types = edge_array(network.adjacency), network.vertex_types
    if types is None:
        return edges
    by_type = sparse.csr_array((np.ones(len(types)), (np.arange(len(types)), types)))
    counts = sparse.csr_array(network.adjacency @ by_type + by_type)
    can_cluster = np.bincount(counts.indices, counts.data > 1, by_type.shape[1]) > 0
    return edges[can_cluster[types[edges]].all(axis=1)]
