"""The input of a search, as a rule's ``prepare`` sees it."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ...compiling.hardware import prefetch
from ...compiling.jit import inline, kernel
from ...compiling.records import Floats, Ints, Longs, Record
from ..agreement import TOLERANCE, FeatureTable
from ..guards import number_within
from ..redundancy import share_of

NO_HOP_LIMIT = 2**31


class Model(Record):
    """The thresholds. MiMAG's ``min_dims`` is its ``min_layers``."""

    min_density: float
    min_size: int
    min_dims: int
    n_dims: int
    # GAMer's
    vertex_overlap: float
    dim_overlap: float
    keeps_ties: bool
    # MiMAG's
    edge_overlap: float
    min_features: int
    label_width: Floats
    label_rounding: float


@inline
def degree_for(model: Model, size: int) -> int:
    """The smallest degree that a valid cluster of this size can have."""
    return share_of(size - 1, model.min_density)


@inline
def size_for(model: Model, degree: int) -> int:
    """The largest size that a valid cluster with this smallest degree can have."""
    return int(min(degree / model.min_density * (1 + 2 * TOLERANCE), 2.0**31)) + 1


def _counts(problem: "Problem", *counts: Any) -> list[int]:
    checked = (number_within(0, np.inf, count, "The argument") for count in counts)
    return [math.ceil(min(count, NO_HOP_LIMIT)) for count in checked]


@dataclass
class Problem:
    """What ``prepare(problem)`` may read and shrink.

    Attributes
    ----------
    edges : ndarray of shape (n_edges, 2)
        The edges that are left, as vertex indices. MiMAG has a row for each layer of an edge.
    layers, labels : ndarray of shape (n_edges,)
        Each edge's layer and label. GAMer's are all 0.
    n_agreeing : ndarray of shape (n_edges,)
        The number of features in which each edge's ends agree.
    n_vertices : int
    model : Model
        The thresholds: ``min_size``, ``min_density``, ``min_dims`` and ``min_features``.
    """

    plugin_calls: ClassVar[dict[str, Any]] = {
        "drop_edges": None,
        "keep_core": _counts,
        "limit_hops": _counts,
        "components": None,
    }

    n_vertices: int
    model: Model
    features: FeatureTable
    edges: np.ndarray
    layers: np.ndarray
    labels: np.ndarray
    n_agreeing: np.ndarray
    is_rushed: bool = field(default=False, init=False)  # then only what is quick should be done
    max_hops: int = field(default=NO_HOP_LIMIT, init=False)

    @property
    def min_degree(self) -> int:
        """The smallest degree in any valid cluster."""
        return share_of.py_func(self.model.min_size - 1, self.model.min_density)

    def drop_edges(self, dropped: np.ndarray) -> None:
        """Remove edges from the graph, given one boolean an edge."""
        dropped = np.asarray(dropped)
        if dropped.dtype != bool or dropped.shape != (len(self.edges),):
            raise ValueError(f"drop_edges takes {len(self.edges)} booleans, one an edge.")
        kept = np.flatnonzero(~dropped)
        if len(kept) < len(dropped):
            vars(self).update(vars(self.with_edges(kept)))

    def with_edges(self, kept: np.ndarray) -> "Problem":
        """A copy with only these edges, given by their rows."""
        part = copy.copy(self)
        for name in "edges", "layers", "labels", "n_agreeing":
            column = getattr(self, name)
            # A column that is a broadcast constant stays one, and takes no memory.
            setattr(part, name, column.take(kept, 0) if column.strides[0] else column[: len(kept)])
        return part

    def components(self) -> np.ndarray:
        """Each edge's connected component."""
        from scipy.sparse import coo_array, csgraph

        entries = np.ones(len(self.edges), bool), tuple(self.edges.T)
        graph = coo_array(entries, (self.n_vertices, self.n_vertices))
        return csgraph.connected_components(graph, directed=False)[1][self.edges[:, 0]]

    def keep_core(self, min_degree: int, min_layers: int = 1) -> None:
        """Drop edges until each vertex has none, or ``min_degree`` in ``min_layers`` layers."""
        lists, dropped = incidence(self.n_vertices, self.edges), np.full(len(self.edges), False)
        layers = self.layers if self.layers.strides[0] else np.zeros(0, np.int32)
        _peel(lists, layers, min_degree, min_layers, dropped)
        self.drop_edges(dropped)

    def limit_hops(self, max_hops: int) -> None:
        """Look for a cluster's vertices only within so many edges of its first one."""
        self.max_hops = min(self.max_hops, max_hops)


class Incidence(Record):
    """Each vertex's edges, and their other ends."""

    starts: Longs
    edges: Ints
    ends: Ints


def incidence(n_vertices: int, edges: np.ndarray) -> Incidence:
    entries = {name: np.empty(edges.size, np.int32) for name in ("edges", "ends")}
    lists = Incidence(starts=np.full(n_vertices + 2, 0), **entries)
    _fill(lists, edges)
    lists.starts = lists.starts[:-1]
    return lists


@kernel
def _fill(lists: Incidence, edges: np.ndarray) -> None:
    starts = lists.starts
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 2] += 1
        starts[edges[edge, 1] + 2] += 1
    for vertex in range(2, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for edge in range(len(edges)):
        ahead = starts[edges[min(edge + 16, len(edges) - 1), 1] + 1]
        prefetch(lists.edges, ahead)
        prefetch(lists.ends, ahead)
        for side in range(2):
            entry = starts[edges[edge, side] + 1]
            lists.edges[entry], lists.ends[entry] = edge, edges[edge, 1 - side]
            starts[edges[edge, side] + 1] += 1


@kernel
def _peel(
    lists: Incidence, layers: np.ndarray, min_degree: int, min_layers: int, dropped: np.ndarray
) -> None:
    starts, n_vertices, n_layers = lists.starts, len(lists.starts) - 1, 1
    for layer in layers:
        n_layers = max(n_layers, layer + 1)
    # Both ends' degrees in each edge's layer would need a table of vertices x layers. Recounting a
    # vertex when a neighbour goes does without, and a queue keeps a hub from being recounted often.
    degree, is_waiting = np.zeros(n_layers, np.int32), np.zeros(n_vertices, np.bool_)
    queue, head, tail = np.zeros(n_vertices + 1, np.int32), 0, 0
    for vertex in range(n_vertices):
        is_waiting[vertex] = (
            max(n_layers, min_layers) > 1 or starts[vertex + 1] - starts[vertex] < min_degree
        )
        queue[tail] = vertex
        tail += is_waiting[vertex]
    while head != tail:
        vertex = queue[head]
        head = (head + 1) % len(queue)
        is_waiting[vertex] = False
        own = lists.edges[starts[vertex] : starts[vertex + 1]]
        n_dense = 0
        for edge in own:
            if not dropped[edge]:
                layer = layers[edge] if n_layers > 1 else 0
                degree[layer] += 1
                n_dense += degree[layer] == min_degree
        for place, edge in enumerate(own):
            layer = layers[edge] if n_layers > 1 else 0
            if not dropped[edge] and (n_dense < min_layers or degree[layer] < min_degree):
                dropped[edge], other = True, lists.ends[starts[vertex] + place]
                if not is_waiting[other]:
                    queue[tail], is_waiting[other] = other, True
                    tail = (tail + 1) % len(queue)
        for edge in own:
            degree[layers[edge] if n_layers > 1 else 0] = 0
