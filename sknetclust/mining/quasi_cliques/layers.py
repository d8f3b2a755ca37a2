"""MiMAG's part of the search: a dimension is a layer that is dense, with similar edge labels."""

import math

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each, each_common
from ...compiling.jit import inline, inner
from ...compiling.records import Floats, Ints, append, method, resize
from ...compiling.sorting import holds, sort_by
from ...graph import Network
from ...graph.arrays.layers import entries_of
from ..agreement import TOLERANCE, FeatureTable, lower_end, upper_end, value_at
from ..budget import Budget
from .containers import Clusters, vertices_of
from .features import agreement_of_edges, comparison_work, count_agreeing
from .neighborhood import add_slot
from .node import QuasiCliqueNode, must_stop, weakest_degree
from .ordering import later_edges
from .problem import Model, Problem, degree_for
from .shapes import is_connected

_WORDS_IN_CACHE = 1 << 17


def layer_problem(
    network: Network, model: Model, features: FeatureTable, budget: Budget
) -> Problem:
    ends, edge_values = [], []
    for layer in entries_of(network.layers):
        is_upper = layer.row < layer.col
        ends.append(np.column_stack([layer.row[is_upper], layer.col[is_upper]]).astype(np.int32))
        edge_values.append(layer.data[is_upper])
    edges = np.concatenate(ends)
    layers = np.repeat(np.arange(len(ends), dtype=np.int32), list(map(len, ends)))
    columns = (
        edges,
        layers,
        np.concatenate(edge_values),
        agreement_of_edges(features, edges, budget),
    )
    return Problem(network.n_vertices, model, features, *columns)


class LayerNode(QuasiCliqueNode):
    """A node of MiMAG's search. Slot ``i`` has the table ``i + 1``, and no dimension is shared."""

    slot_of_layer: Ints
    # Each local vertex's edges, as a linked list, in the slots whose labels do not all agree.
    last_edge: Ints
    previous_edge: Ints
    edge_end: Ints
    edge_slot: Ints
    edge_label: Floats
    # By slot: the members' edge labels agree if low <= high.
    label_low: Floats
    label_high: Floats
    # Scratch space.
    n_edges: Ints
    n_inside: Ints
    layer_needs: Ints

    @method
    def suits(self, root: int, vertex: int) -> bool:
        n_needed = self.model.min_features
        self.work += comparison_work(self.graph.features, vertex) if n_needed else 0
        return n_needed == 0 or count_agreeing(self.graph.features, root, vertex) >= n_needed

    @method
    def profile_root(self, root: int) -> None:
        graph = self.graph
        _zeros_by_layer(self)
        resize(self, "tally", len(later_edges(graph, root)) + 1)
        for degree in range(len(self.tally)):
            self.tally[degree] = 0
        for edge in later_edges(graph, root):
            self.n_edges[graph.layers[edge]] += 1
        resize(self, "order", 0)
        min_degree = degree_for(self.model, self.model.min_size)
        for layer in range(self.model.n_dims):
            if self.n_edges[layer] >= min_degree:
                append(self, "order", layer)
        sort_by(self.order, self.n_edges)
        # The density is a mean over layers, so a strong layer makes up for a weak one.
        total = 0
        for rank, layer in enumerate(self.order[::-1]):
            total += self.n_edges[layer]
            for degree in range((total + rank) // (rank + 1) + 1):
                self.tally[degree] = rank + 1

    @method
    def load_dims(self, max_words: int) -> bool:
        graph, model = self.graph, self.model
        n_vertices, n_words = self.adjacency.shape
        _zeros_by_layer(self)
        for edge in later_edges(graph, self.vertices[0]):
            if self.local_number[graph.later[edge]] >= 0:
                self.n_edges[graph.layers[edge]] += 1
        resize(self, "slot_of_layer", model.n_dims)
        bitsets.fill(self.spare_sets[0], n_vertices)
        for layer in range(model.n_dims):
            self.slot_of_layer[layer] = -1
            if self.n_edges[layer] >= degree_for(model, model.min_size):
                self.slot_of_layer[layer] = len(self.dim_of_slot)
                add_slot(self, layer, len(self.dim_of_slot) + 1)
        n_slots = len(self.dim_of_slot)
        if n_slots * n_vertices * n_words > max_words:
            return False
        resize(self, "links", (n_slots + 1, n_vertices, n_words))
        resize(self, "label_low", n_slots)
        resize(self, "label_high", n_slots)
        resize(self, "layer_needs", n_vertices + 2)
        resize(self, "last_edge", n_vertices)
        resize(self, "previous_edge", 0)
        resize(self, "edge_end", 0)
        resize(self, "edge_slot", 0)
        resize(self, "edge_label", 0)
        for local in range(n_vertices):
            self.last_edge[local] = -1
            for slot in range(n_slots):
                bitsets.clear(self.links[slot + 1, local])
        _load_edges(self)
        self.work += n_slots * n_vertices * n_words
        return not must_stop(self)

    @method
    def measure_members(self) -> float:
        """Set ``own_dims`` and return the mean density, or 0 (the paper's Definitions 2 to 4)."""
        size, total, n_layers = len(self.member_list), 0, 0
        find_label_ranges(self)
        bitsets.clear(self.own_dims)
        for slot, layer in enumerate(self.dim_of_slot):
            if self.label_low[slot] <= self.label_high[slot]:
                degree = weakest_degree(self, self.links[slot + 1], self.member_set)
                if degree >= degree_for(self.model, size):
                    if is_connected(self, self.links[slot + 1], self.member_set, degree):
                        bitsets.add(self.own_dims, layer)
                        total, n_layers = total + degree, n_layers + 1
        if n_layers < self.model.min_dims or lacks_features(self):
            return 0.0
        return total / (n_layers * (size - 1))

    @method
    def is_redundant_to_rival(self, rival: int) -> bool:
        """Whether a better cluster holds too many of the members' edges (Definition 5)."""
        inside, dims = self.rival_sets[rival], self.result.clusters.dims[self.rival_ids[rival]]
        if bitsets.count_common(inside, self.member_set) < 2:
            return False
        total = 0.0
        for layer in each_common(self.own_dims, dims):
            self.work += 2 * len(self.member_list) * len(inside)
            links = self.links[self.slot_of_layer[layer] + 1]
            n_inside = count_edges(links, self.member_set, inside)
            total += n_inside / count_edges(links, self.member_set, self.member_set)
        return is_enough_overlap(self, total, bitsets.count(self.own_dims))

    @method
    def is_blocked(
        self, found: Clusters, index: int, kept: int, n_common: int, is_tie: bool
    ) -> bool:
        result, other = self.result.clusters, np.int64(kept)
        if n_common < 2:
            return False
        # The overlap is not symmetric, and among equals neither may be redundant to the other.
        return _is_covered(self, found, index, result, other) or (
            is_tie and _is_covered(self, result, other, found, index)
        )


@inner
def _zeros_by_layer(node: LayerNode) -> None:
    resize(node, "n_edges", node.model.n_dims)
    resize(node, "n_inside", node.model.n_dims)
    for layer in range(node.model.n_dims):
        node.n_edges[layer] = node.n_inside[layer] = 0
    node.work += node.model.n_dims // 2


@inner
def _load_edges(node: LayerNode) -> None:
    """Fill ``links``, and then list the edges of the slots in which labels can matter."""
    graph, lows, highs, has_labels = node.graph, node.label_low, node.label_high, False
    for slot in range(len(lows)):
        lows[slot], highs[slot] = -math.inf, math.inf
    work = 10 if node.links.size < _WORDS_IN_CACHE else 40  # for an edge
    for is_listing in False, True:
        for local, vertex in enumerate(node.vertices):
            if (is_listing and not has_labels) or must_stop(node):
                return
            for edge in later_edges(graph, vertex):
                other = np.int64(node.local_number[graph.later[edge]])
                slot, label = node.slot_of_layer[graph.layers[edge]], graph.labels[edge]
                if other < 0 or slot < 0:
                    continue
                if not is_listing:
                    bitsets.add(node.links[slot + 1, local], other)
                    bitsets.add(node.links[slot + 1, other], local)
                    low, high = _ends_of(node, label, slot)
                    lows[slot], highs[slot] = max(lows[slot], low), min(highs[slot], high)
                    has_labels |= lows[slot] > highs[slot]
                    node.work += work
                elif lows[slot] > highs[slot]:
                    _add_edge(node, local, other, slot, label)
                    _add_edge(node, other, local, slot, label)
                    node.work += 10


@inner
def _add_edge(node: LayerNode, local: int, other: int, slot: int, label: float) -> None:
    append(node, "previous_edge", node.last_edge[local])
    append(node, "edge_end", other)
    append(node, "edge_slot", slot)
    append(node, "edge_label", label)
    node.last_edge[local] = len(node.edge_end) - 1


@inline
def label_ends(node: LayerNode, edge: int) -> tuple[float, float]:
    """The interval that a local edge's label stands for. A missing label's is empty."""
    return _ends_of(node, node.edge_label[edge], node.edge_slot[edge])


@inline
def _ends_of(node: LayerNode, label: float, slot: int) -> tuple[float, float]:
    if math.isnan(label):
        return math.inf, -math.inf
    rounding, width = node.model.label_rounding, node.model.label_width[node.dim_of_slot[slot]]
    return lower_end(label, rounding), upper_end(label, rounding, width)


@inner
def find_label_ranges(node: LayerNode) -> None:
    for slot in range(len(node.label_low)):
        node.label_low[slot], node.label_high[slot] = -math.inf, math.inf
    for member in node.member_list:
        edge = node.last_edge[member]
        while edge >= 0:
            if bitsets.contains(node.member_set, node.edge_end[edge]):
                slot, (low, high) = node.edge_slot[edge], label_ends(node, edge)
                node.label_low[slot] = max(node.label_low[slot], low)
                node.label_high[slot] = min(node.label_high[slot], high)
            edge = node.previous_edge[edge]
            node.work += 4


@inner
def lacks_features(node: LayerNode) -> bool:
    """Whether the members agree in fewer than ``min_features`` features."""
    table, n_missing = node.graph.features, node.model.min_features
    for dim in range(table.n_dims):
        if n_missing <= 0:
            break
        low, high = -math.inf, math.inf
        for member in node.member_list:
            value = value_at(table, node.vertices[member], dim)
            low = math.inf if math.isnan(value) else max(low, lower_end(value, table.rounding[dim]))
            if low == math.inf:
                high = -math.inf
                break
            high = min(high, upper_end(value, table.rounding[dim], table.width[dim]))
        n_missing -= low <= high
        node.work += 4 * len(node.member_list)
    return n_missing > 0


@inner
def count_edges(links: np.ndarray, vertices: np.ndarray, within: np.ndarray) -> int:
    """The edges among the vertices that are in both sets."""
    total = 0
    for local in each(vertices):
        if bitsets.contains(within, local):
            total += bitsets.count_in_all(links[local], vertices, within)
    return total // 2


@inline
def is_enough_overlap(node: LayerNode, total: float, n_layers: int) -> bool:
    return total >= n_layers * node.model.edge_overlap * (1 - TOLERANCE)


@inner
def _is_covered(node: LayerNode, own: Clusters, index: int, others: Clusters, other: int) -> bool:
    graph, vertices, cover = node.graph, vertices_of(own, index), vertices_of(others, other)
    _zeros_by_layer(node)
    for vertex in vertices:
        is_inside, edges = holds(cover, vertex), later_edges(graph, graph.rank_of[vertex])
        node.work += 20 * len(edges)
        for edge in edges:
            end = graph.vertex_of[graph.later[edge]]
            if holds(vertices, end):
                node.n_edges[graph.layers[edge]] += 1
                node.n_inside[graph.layers[edge]] += is_inside and holds(cover, end)
    total = 0.0
    for layer in each_common(own.dims[index], others.dims[other]):
        total += node.n_inside[layer] / node.n_edges[layer]
    return is_enough_overlap(node, total, bitsets.count(own.dims[index]))


@inner
def open_slots_by(node: LayerNode, keys: np.ndarray) -> np.ndarray:
    """The open slots, by rising key."""
    resize(node, "order", node.n_open)
    for place in range(node.n_open):
        node.order[place] = node.slots[place]
    sort_by(node.order, keys)
    return node.order
