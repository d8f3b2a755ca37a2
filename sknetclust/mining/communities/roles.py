"""When groups that send their arcs to one another may compete with the communities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...graph import Network
from ...graph.arrays.matrices import canonical, positive_part
from . import constants
from .block_model.edges import Edges
from .inputs.preparation import WeightedGraph
from .partitions import between_parts


@dataclass(frozen=True)
class Arcs:
    """The positive arcs among a graph's vertices.

    An undirected graph that is stored one way looks directed, but has no two opposite arcs. If it
    is stored in the order of its vertices, it has no cycle either.
    """

    weights: sparse.csr_array

    @classmethod
    def of(cls, network: Network, graph: WeightedGraph) -> "Arcs | None":
        """None if there are none, or if their direction tells only which end is of which kind."""
        if network.arcs is None or len(network.type_names) > 1:
            return None
        weights = positive_part(graph.weighting(network.arcs))[graph.order][:, graph.order]
        if not (weights.sum(axis=0) * weights.sum(axis=1)).any():
            return None
        return cls(canonical(weights.sorted_indices()))

    @cached_property
    def has_cycle(self) -> bool:
        return connected_components(self.weights, connection="strong")[0] < self.weights.shape[0]

    @cached_property
    def edges(self) -> Edges:
        return Edges.directed(self.weights)

    @cached_property
    def trusted_edges(self) -> Edges:
        """Without a cycle, the groups must show in who is linked, whatever the direction."""
        if self.has_cycle:
            return self.edges
        return Edges.directed(self.weights, ignores_direction=True)

    def are_roles(self, labels: np.ndarray) -> bool:
        """Whether these groups send to one another, and are no communities cut another way."""
        flows = between_parts(self.edges.of_kind(0), labels).toarray()
        by_chance = flows.sum(axis=0) * flows.sum(axis=1) / flows.sum()
        sends_elsewhere = flows.diagonal() <= constants.RATE_WITHIN_A_ROLE * by_chance
        if flows[sends_elsewhere].sum() < constants.SHARE_IN_ROLES * flows.sum():
            return False
        one_way = (flows - flows.T).clip(0).sum() / flows.sum()
        if not self.has_cycle:
            return one_way >= constants.NEARLY_ALL
        has_opposite_arcs = self.edges.events.all(axis=1).any()
        return bool(has_opposite_arcs or one_way >= constants.SHARE_IN_ROLES)
