"""The input of a search, as a rule's ``prepare`` sees it, and as the kernels then read it."""

from dataclasses import dataclass, field

import numpy as np

from ..agreement import TOLERANCE, FeatureTable
from ..jit import inline, inner, kernel
from ..records import Floats, Ints, Longs, Record
from ..redundancy import share_of

NO_HOP_LIMIT = 2**31


class Model(Record):
    """The thresholds. MiMAG's ``min_dims`` is its ``min_layers``."""

    min_density: float
    min_size: int
    min_dims: int
    n_dims: int
    features: FeatureTable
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

    n_vertices: int
    model: Model
    edges: np.ndarray
    layers: np.ndarray
    labels: np.ndarray
    n_agreeing: np.ndarray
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
            self.edges, self.layers, self.labels, self.n_agreeing = (
                column.take(kept, axis=0)
                for column in (self.edges, self.layers, self.labels, self.n_agreeing)
            )

    def keep_core(self, min_degree: int, min_layers: int = 1) -> None:
        """Drop edges until each vertex has none, or ``min_degree`` in ``min_layers`` layers."""
        self.drop_edges(
            _outside_core(self.n_vertices, self.edges, self.layers, min_degree, min_layers)
        )

    def limit_hops(self, max_hops: int) -> None:
        """Look for a cluster's vertices only within so many edges of its first one."""
        self.max_hops = min(self.max_hops, max_hops)


class OrderedGraph(Record):
    """Adjacency lists in which the neighbours that come last in the order stand first."""

    position: Ints
    starts: Longs
    n_later: Ints  # the length of each list's first part: the neighbours after the vertex
    neighbors: Ints
    edge_ids: Ints
    layers: Ints  # this and the next two are by edge id
    labels: Floats
    n_agreeing: Ints
    max_hops: int


def ordered_graph(problem: Problem) -> OrderedGraph:
    position, starts, n_later, neighbors, edge_ids = _order(problem.n_vertices, problem.edges)
    return OrderedGraph(
        position=position,
        starts=starts,
        n_later=n_later,
        neighbors=neighbors,
        edge_ids=edge_ids,
        layers=problem.layers,
        labels=problem.labels,
        n_agreeing=problem.n_agreeing,
        max_hops=problem.max_hops,
    )


@inline
def later_entries(graph: OrderedGraph, vertex: int) -> range:
    return range(graph.starts[vertex], graph.starts[vertex] + graph.n_later[vertex])


@inner
def _incident_edges(n_vertices: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(n_vertices + 2, np.int64)
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 2] += 1
        starts[edges[edge, 1] + 2] += 1
    for vertex in range(n_vertices):
        starts[vertex + 2] += starts[vertex + 1]
    incident = np.zeros(2 * len(edges), np.int32)
    for edge in range(len(edges)):
        for side in range(2):
            incident[starts[edges[edge, side] + 1]] = edge
            starts[edges[edge, side] + 1] += 1
    return starts[:-1], incident


@kernel
def _outside_core(
    n_vertices: int, edges: np.ndarray, layers: np.ndarray, min_degree: int, min_layers: int
) -> np.ndarray:
    starts, incident = _incident_edges(n_vertices, edges)
    n_layers = 1
    for layer in layers:
        n_layers = max(n_layers, layer + 1)
    dropped = np.zeros(len(edges), np.bool_)
    is_waiting = np.zeros(n_vertices, np.bool_)
    degree = np.zeros(n_layers, np.int32)
    # Both ends' degrees in each edge's layer would need a table of vertices x layers. Recounting a
    # vertex when a neighbour goes does without, and a queue keeps a hub from being recounted often.
    queue = np.zeros(n_vertices + 1, np.int32)
    for vertex in range(n_vertices):
        queue[vertex], is_waiting[vertex] = vertex, True
    head, tail = 0, n_vertices
    while head != tail:
        vertex = queue[head]
        head = (head + 1) % len(queue)
        is_waiting[vertex] = False
        own = incident[starts[vertex] : starts[vertex + 1]]
        n_dense = 0
        for edge in own:
            if not dropped[edge]:
                degree[layers[edge]] += 1
                n_dense += degree[layers[edge]] == min_degree
        for edge in own:
            if not dropped[edge] and (n_dense < min_layers or degree[layers[edge]] < min_degree):
                dropped[edge] = True
                other = edges[edge, 0] + edges[edge, 1] - vertex
                if not is_waiting[other]:
                    queue[tail], is_waiting[other] = other, True
                    tail = (tail + 1) % len(queue)
        for edge in own:
            degree[layers[edge]] = 0
    return dropped


@kernel
def _order(n_vertices: int, edges: np.ndarray) -> tuple[np.ndarray, ...]:
    """Batagelj and Zaversnik's bucket peeling, then the lists in that order."""
    starts, incident = _incident_edges(n_vertices, edges)
    degree = np.zeros(n_vertices, np.int32)
    largest = 0
    for vertex in range(n_vertices):
        degree[vertex] = starts[vertex + 1] - starts[vertex]
        largest = max(largest, degree[vertex])
    bucket = np.zeros(largest + 2, np.int64)
    for vertex in range(n_vertices):
        bucket[degree[vertex]] += 1
    for value in range(largest):
        bucket[value + 1] += bucket[value]
    order, position = np.zeros(n_vertices, np.int32), np.zeros(n_vertices, np.int32)
    for vertex in range(n_vertices - 1, -1, -1):
        bucket[degree[vertex]] -= 1
        order[bucket[degree[vertex]]], position[vertex] = vertex, bucket[degree[vertex]]
    for place in range(n_vertices):
        vertex = order[place]
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            other = edges[edge, 0] + edges[edge, 1] - vertex
            if degree[other] > degree[vertex]:
                front = bucket[degree[other]]
                order[position[other]], position[order[front]] = order[front], position[other]
                order[front], position[other] = other, front
                bucket[degree[other]] += 1
                degree[other] -= 1

    neighbors, edge_ids = np.zeros(len(incident), np.int32), np.zeros(len(incident), np.int32)
    n_later, filled = np.zeros(n_vertices, np.int32), np.zeros(n_vertices, np.int32)
    for place in range(n_vertices - 1, -1, -1):
        vertex = order[place]
        n_later[vertex] = filled[vertex]
        for edge in incident[starts[vertex] : starts[vertex + 1]]:
            other = edges[edge, 0] + edges[edge, 1] - vertex
            entry = starts[other] + filled[other]
            neighbors[entry], edge_ids[entry] = vertex, edge
            filled[other] += 1
    return position, starts, n_later, neighbors, edge_ids
