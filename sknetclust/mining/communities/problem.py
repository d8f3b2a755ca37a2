"""All that a search starts from: the graph, the features if they count, and the block model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...graph import Network
from ...graph.arrays.columns import Columns
from .block_model.edges import Edges
from .block_model.inference import BlockModel
from .consensus.ensemble import with_damped_hubs
from .features.association import follow_the_graph
from .features.embedding import Embedding, embedding_of, with_relevance
from .features.mixing import Mixture, with_features
from .features.redundancy import redundancy_of
from .inputs.preparation import WeightedGraph
from .roles import Arcs
from .task import Task


@dataclass(frozen=True)
class Problem:
    """The ``columns`` have the caller's vertices, and the embedding those of the graph."""

    network: Network
    columns: Columns | None
    graph: WeightedGraph
    embedding: Embedding | None
    task: Task

    @classmethod
    def of(
        cls, network: Network, columns: Columns | None, graph: WeightedGraph, task: Task
    ) -> "Problem":
        """With the features embedded, if they follow the graph and there is time."""
        without = cls(network, columns, graph, None, task)
        if columns is None or not graph.positive.nnz or task.is_hurried:
            return without
        embedding, table = embedding_of(columns.take(graph.order), task)
        types = network.vertex_types
        types = np.zeros(graph.n_vertices, int) if types is None else types[graph.order]
        if not follow_the_graph(embedding.points, graph.positive, types, task) or task.is_hurried:
            return without
        # Only now, as the test must not know which numbers follow the edges.
        embedding = with_relevance(embedding, table, graph.positive, task)
        return cls(network, columns, graph, embedding, task)

    @property
    def points(self) -> np.ndarray | None:
        return None if self.embedding is None else self.embedding.points

    @cached_property
    def places(self) -> np.ndarray:
        """Each of the caller's vertices in the graph's numbers, or -1 if it has no edge."""
        places = np.full(self.network.n_vertices, -1)
        places[self.graph.order] = np.arange(self.graph.n_vertices)
        return places

    @cached_property
    def bare_model(self) -> BlockModel:
        """The block model of the edges alone."""
        return BlockModel(Edges.undirected(self.graph.weights), None, self.graph.dispersion)

    @cached_property
    def model(self) -> BlockModel:
        do_features_lead = self.mixture.do_features_lead
        return replace(self.bare_model, points=self.points, do_features_lead=do_features_lead)

    @cached_property
    def arcs(self) -> Arcs | None:
        return Arcs.of(self.network, self.graph)

    @cached_property
    def mixture(self) -> Mixture:
        graph = with_damped_hubs(self.graph.weights)
        if self.points is None:
            return Mixture(graph)
        return with_features(graph, self.graph.positive, self.bare_model, self.points, self.task)

    @cached_property
    def feature_weight(self) -> float:
        """Their share of the mixture. Features that repeat one another share it."""
        share = self.mixture.feature_share
        if self.columns is None or not share:
            return 0.0
        return share / redundancy_of(self.columns.take(self.graph.order), self.task)
