"""The edges as the block model counts them, and what chance expects of them.

An edge counts as one event if it has at least the mean weight, and a lighter one as that share of
an event. So no single heavy edge can fake a group. The events are of two kinds: positive and
negative edges, or else arcs out and arcs in.

Chance is a random graph that keeps each vertex's events of each kind (Chung and Lu). Two vertices
expect events in proportion to the product of their degrees, except that two hubs can share only one
edge.

References
----------
Chung and Lu (2002). Connected components in random graphs with given expected degree sequences.
Annals of Combinatorics 6, 125.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....graph.arrays.columns import entries_at
from ....graph.arrays.matrices import entry_rows, mirrors_of, positive_part, with_values
from ..partitions import renumbered

_CLASSES_PER_DOUBLING = 2  # of the degree
_N_STEPS = 40  # that fit the propensities of the classes


@dataclass(frozen=True)
class Edges:
    """A graph's events.

    Attributes
    ----------
    graph : csr_array
        Its entries are the edges. Their values play no part.
    events : ndarray of float32 of shape (n_entries, 2)
        Positive and negative, or out of and into the entry's row. A pair's add up to at most 1.
    units : tuple of float
        The positive and the negative weight from which an edge counts in full.
    is_directed : bool
    """

    graph: sparse.csr_array
    events: np.ndarray
    units: tuple[float, float]
    is_directed: bool = False

    @classmethod
    def undirected(
        cls, weights: sparse.csr_array, units: tuple[float, float] | None = None
    ) -> "Edges":
        """Positive and negative edges."""
        values = weights.data
        units = units or (_mean(values[values > 0]), _mean(-values[values < 0]))
        events = np.empty((weights.nnz, 2), np.float32)
        events[:, 0] = (values / units[0]).clip(0, 1)
        events[:, 1] = (-values / units[1]).clip(0, 1)
        return cls(weights, events, units)

    @classmethod
    def directed(cls, arcs: sparse.csr_array, ignores_direction: bool = False) -> "Edges":
        """Two opposite arcs are one edge, whose event they share by their weights."""
        arcs = positive_part(arcs)
        pairs = sparse.csr_array(arcs + arcs.T).sorted_indices()
        undirected = cls.undirected(pairs)
        outward = entries_at(arcs, entry_rows(pairs), pairs.indices) / pairs.data
        if ignores_direction:
            outward[:] = 1 / 2
        events = undirected.events[:, :1] * np.column_stack([outward, 1 - outward])
        return cls(pairs, events.astype(np.float32), undirected.units, is_directed=True)

    def of_new(self, rows: sparse.csr_array) -> "Edges":
        """The events of new vertices, given their weights to these, or the arcs that they send."""
        rows = positive_part(rows) if self.is_directed else rows
        new = Edges.undirected(rows, self.units)
        return Edges(rows, new.events, self.units, self.is_directed)

    def of_kind(self, kind: int) -> sparse.csr_array:
        """The events of one kind, as a matrix."""
        return with_values(self.graph, self.events[:, kind])

    @property
    def n_vertices(self) -> int:
        return self.graph.shape[0]

    @cached_property
    def mirrors(self) -> np.ndarray:
        return mirrors_of(self.graph)

    @cached_property
    def degrees(self) -> np.ndarray:
        """Vertices x kinds."""
        return np.column_stack([self.of_kind(kind).sum(axis=1) for kind in range(2)])

    @cached_property
    def positive(self) -> sparse.csr_array:
        """The events of the first kind."""
        return self.of_kind(0)

    @cached_property
    def effective_degrees(self) -> np.ndarray:
        """The number of full positive edges that would say as much as each vertex's do."""
        squares = with_values(self.graph, self.events[:, 0] ** 2).sum(axis=1)
        return (self.degrees[:, 0] ** 2 / squares.astype(float).clip(1e-300)).clip(1)

    @cached_property
    def totals(self) -> np.ndarray:
        """For each kind, the sum of the degrees."""
        return self.degrees.sum(axis=0)

    @cached_property
    def classes(self) -> np.ndarray:
        """For each vertex, a class of vertices that have about as many edges."""
        n_edges = np.diff(self.graph.indptr).clip(1)
        return renumbered((_CLASSES_PER_DOUBLING * np.log2(n_edges)).astype(int))

    @cached_property
    def saturation(self) -> np.ndarray:
        """Classes x classes: the chance of an edge, over the product of its ends' degrees.

        The chance is 1 - exp(-x x), where each class's propensity x gives it its mean degree.
        """
        sizes = np.bincount(self.classes)
        degrees = np.bincount(self.classes, np.diff(self.graph.indptr).clip(1)) / sizes
        propensities = degrees / np.sqrt(degrees @ sizes)
        partners = sizes - np.eye(len(sizes))
        for _ in range(_N_STEPS):
            chances = -np.expm1(-np.outer(propensities, propensities))
            reached = (chances * partners).sum(axis=1)
            propensities *= np.sqrt(degrees / reached.clip(1e-12))
        return chances / np.outer(degrees, degrees)

    @cached_property
    def scales(self) -> np.ndarray:
        """For each kind, the factor by which all pairs together expect all its events."""
        volumes = np.array([np.bincount(self.classes, degrees) for degrees in self.degrees.T])
        partners = slice(None, None, -1 if self.is_directed else 1)
        products = ((volumes @ self.saturation) * volumes[partners]).sum(axis=1)
        loops = self.saturation.diagonal()[self.classes] @ (
            self.degrees * self.degrees[:, partners]
        )
        return self.totals / np.maximum(products - loops, 1e-300)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else 1.0
