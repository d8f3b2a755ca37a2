"""What every generator returns."""

from dataclasses import dataclass, field
from typing import Any

from ..graph import Graph


@dataclass(frozen=True)
class Planted:
    """A generated graph and the clusters that were planted in it.

    Attributes
    ----------
    graph : Graph
        Everything that an estimator needs: ``estimator.fit(planted.graph)``.
    truth : list of (vertices, dims)
        Tuples of sorted indices.
    links : list of (int, int)
        The pairs of linked clusters, as positions in ``truth``, where the model has links.
    """

    graph: Graph
    truth: list[tuple[tuple[int, ...], tuple[int, ...]]] = field(repr=False)
    links: list[tuple[int, int]] = field(default_factory=list, repr=False)

    @property
    def X(self) -> Any:
        """The features, one row a vertex, or None."""
        return self.graph.features

    @property
    def adjacency(self) -> Any:
        """The sparse adjacency, or a list of them where the graph has several layers."""
        layers = list(self.graph.layers.values())
        return layers if len(layers) > 1 else layers[0]

    @property
    def vertex_types(self) -> Any:
        """Each vertex's type, or None."""
        return self.graph.vertex_types
