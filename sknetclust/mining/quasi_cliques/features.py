"""GAMer's part of the search: a dimension is a feature in which the vertices agree."""

import math
from functools import partial

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import Bits, Floats, Ints, append, method, resize
from ...compiling.sorting import sort_by
from ...graph import Network
from ...graph.arrays.matrices import edge_array
from ..agreement import FeatureTable, agree, agreeing_bits, lower_end, prefetch_row, upper_end
from ..budget import Budget
from ..redundancy import covering_dims, covering_vertices
from ..threads import in_slices
from .containers import Clusters, vertices_of
from .neighborhood import add_slot
from .node import QuasiCliqueNode, must_stop, weakest_degree
from .ordering import later_edges
from .problem import Model, Problem, degree_for
from .shapes import is_connected

_COMPARISONS_PER_BLOCK = 1 << 24  # between two looks at the clock
_MAX_COMPARED_WORDS = 4  # beyond this, a window over sorted values beats comparing all pairs


@inner
def count_agreeing(table: FeatureTable, first: int, second: int) -> int:
    """The number of features in which two vertices agree."""
    rounding, width = table.rounding, table.width
    total = 0
    if not table.is_sparse:
        for dim in range(table.n_dims):
            values = table.dense[first, dim], table.dense[second, dim]
            total += agree(values[0], values[1], rounding[dim], width[dim])
        return total
    left, right = table.indptr[first], table.indptr[second]
    n_unstored = table.n_dims
    while left < table.indptr[first + 1] or right < table.indptr[second + 1]:
        left_dim = table.indices[left] if left < table.indptr[first + 1] else table.n_dims
        right_dim = table.indices[right] if right < table.indptr[second + 1] else table.n_dims
        dim = min(left_dim, right_dim)
        left_value = table.data[left] if left_dim == dim else table.absent
        right_value = table.data[right] if right_dim == dim else table.absent
        total += agree(left_value, right_value, rounding[dim], width[dim])
        left += left_dim == dim
        right += right_dim == dim
        n_unstored -= 1
    return total if math.isnan(table.absent) else total + n_unstored


@kernel
def _count_all(table: FeatureTable, edges: np.ndarray, n_agreeing: np.ndarray) -> None:
    for edge in range(len(edges)):
        prefetch_row(table, edges[min(edge + 8, len(edges) - 1), 1])
        n_agreeing[edge] = count_agreeing(table, edges[edge, 0], edges[edge, 1])


def agreement_of_edges(table: FeatureTable, edges: np.ndarray, budget: Budget) -> np.ndarray:
    """In how many features each edge's ends agree. Without the time to count, in all of them."""
    counts = np.full(len(edges), table.n_dims, np.int32)
    row_length = len(table.data) // len(table.indptr) if table.is_sparse else table.n_dims
    step = 1 + _COMPARISONS_PER_BLOCK * budget.n_threads // (8 + row_length)
    for first in range(0, len(edges) if table.n_dims else 0, step):
        if budget.is_preparation_late:
            break
        ends, own = edges[first : first + step], counts[first : first + step]
        in_slices(partial(_count_slice, table, ends, own), len(own), budget.n_threads)
    return counts


def _count_slice(table: FeatureTable, edges: np.ndarray, counts: np.ndarray, rows: slice) -> None:
    _count_all(table, edges[rows], counts[rows])


def feature_problem(
    network: Network, model: Model, features: FeatureTable, budget: Budget
) -> Problem:
    edges = edge_array(network.adjacency, np.int32)
    layers, edge_values = np.broadcast_to(np.int32(0), len(edges)), np.broadcast_to(0.0, len(edges))
    n_agreeing = agreement_of_edges(features, edges, budget)
    return Problem(network.n_vertices, model, features, edges, layers, edge_values, n_agreeing)


@inline
def comparison_work(table: FeatureTable, vertex: int) -> int:
    """What `count_agreeing` costs for a long row, beyond what it does for a short one."""
    if table.is_sparse:
        return max(0, 8 * (table.indptr[vertex + 1] - table.indptr[vertex] - 32))
    return max(0, table.n_dims - 64)


class FeatureNode(QuasiCliqueNode):
    """A node of GAMer's search."""

    # The ends of each vertex's interval in the dimension being loaded.
    lows: Floats
    highs: Floats
    # Sparse features by column, as linked lists of entries.
    stored_dims: Bits
    last_entry: Ints
    previous_entry: Ints
    entry_vertex: Ints
    entry_value: Floats

    @method
    def suits(self, root: int, vertex: int) -> bool:
        """Whether two vertices can be in one cluster."""
        self.work += 30 + comparison_work(self.graph.features, vertex)
        return count_agreeing(self.graph.features, root, vertex) >= self.model.min_dims

    @method
    def profile_root(self, root: int) -> None:
        """Set ``tally[degree]`` to the most dimensions that the root can have with that degree."""
        graph, edges = self.graph, later_edges(self.graph, root)
        n_later = len(edges)
        resize(self, "order", n_later)
        for place in range(n_later):
            self.order[place] = edges.start + place
        sort_by(self.order, graph.n_agreeing)
        resize(self, "tally", n_later + 1)
        for degree in range(1, n_later + 1):
            self.tally[degree] = graph.n_agreeing[self.order[n_later - degree]]

    @method
    def load_dims(self, max_words: int) -> bool:
        table = self.graph.features
        resize(self, "values", len(self.vertices))
        resize(self, "lows", 64 * len(self.alive))
        resize(self, "highs", 64 * len(self.alive))
        resize(self, "stored_dims", len(self.own_dims))
        resize(self, "last_entry", table.n_dims)
        if table.is_sparse:
            _transpose(self)
        else:
            bitsets.fill(self.stored_dims, table.n_dims)
        for dim in each(self.stored_dims):
            _load_dim(self, dim)
            if self.links.size > max_words or must_stop(self):
                break
        n_vertices, n_words = self.adjacency.shape
        n_further = max(0, bitsets.count(self.stored_dims) - 64)
        self.work += n_vertices * n_further * (1 if table.is_sparse else 3)
        n_cells = n_vertices * (min(table.n_dims, 64) + 3 * (len(self.links) - 1) * (4 + n_words))
        self.work += 3 * n_cells + 120 * len(self.dim_of_slot)
        return self.links.size <= max_words and not must_stop(self)

    @method
    def measure_members(self) -> float:
        """Set ``own_dims`` and return the density, or 0 if the members are no twofold cluster.

        These are the paper's Definitions 1 to 3.
        """
        size = len(self.member_list)
        degree = weakest_degree(self, self.adjacency, self.member_set)
        if degree < degree_for(self.model, size):
            return 0.0
        find_agreeing_dims(self, self.member_set)
        if bitsets.count(self.own_dims) < self.model.min_dims:
            return 0.0
        is_valid = is_connected(self, self.adjacency, self.member_set, degree)
        return degree / (size - 1) if is_valid else 0.0

    @method
    def is_redundant_to_rival(self, rival: int) -> bool:
        """Whether the members, with ``own_dims``, are."""
        n_common = bitsets.count_common(self.member_set, self.rival_sets[rival])
        return is_covered(
            self, len(self.member_list), n_common, self.own_dims, self.rival_ids[rival]
        )

    @method
    def is_blocked(
        self, found: Clusters, index: int, kept: int, n_common: int, is_tie: bool
    ) -> bool:
        """Whether a kept cluster, with so many vertices in common, keeps a found one out."""
        return is_covered(self, len(vertices_of(found, index)), n_common, found.dims[index], kept)


@inline
def is_covered(node: FeatureNode, size: int, n_common: int, dims: np.ndarray, kept: int) -> bool:
    """Whether a better cluster makes this one redundant (Definition 5)."""
    if n_common < covering_vertices(size, node.model.vertex_overlap):
        return False
    n_covering = covering_dims(bitsets.count(dims), node.model.dim_overlap)
    return bitsets.count_common(dims, node.result.clusters.dims[kept]) >= n_covering


@inline
def all_agree(node: FeatureNode, slot: int, vertices: np.ndarray) -> bool:
    """Whether the vertices agree in a slot, given that each agrees with the root."""
    if node.table_of_slot[slot]:
        agreeing = node.agreeing[node.table_of_slot[slot]]
        for local in each(vertices):
            if not bitsets.is_subset(vertices, agreeing[local]):
                return False
    return True


@inner
def find_agreeing_dims(node: FeatureNode, vertices: np.ndarray) -> None:
    """Set ``own_dims`` to all dimensions in which a set of at least ``min_size`` agrees."""
    bitsets.copy(node.own_dims, node.first_shared)
    for slot, dim in enumerate(node.dim_of_slot):
        if bitsets.is_subset(vertices, node.first_sets[slot]) and all_agree(node, slot, vertices):
            bitsets.add(node.own_dims, dim)


@inner
def _transpose(node: FeatureNode) -> None:
    """List the stored values by dimension. Where none is stored, all agree or none does."""
    table, stored_dims = node.graph.features, node.stored_dims
    has_zeros = not math.isnan(table.absent)
    bitsets.clear(stored_dims)
    resize(node, "previous_entry", 0)
    resize(node, "entry_vertex", 0)
    resize(node, "entry_value", 0)
    for local, vertex in enumerate(node.vertices):
        for entry in range(table.indptr[vertex], table.indptr[vertex + 1]):
            dim = table.indices[entry]
            if not bitsets.contains(stored_dims, dim):
                if local and not has_zeros:
                    continue
                bitsets.add(stored_dims, dim)
                node.last_entry[dim] = -1
            append(node, "previous_entry", node.last_entry[dim])
            append(node, "entry_vertex", local)
            append(node, "entry_value", table.data[entry])
            node.last_entry[dim] = len(node.entry_value) - 1
    if has_zeros:
        bitsets.fill(node.first_shared, table.n_dims)
        bitsets.subtract(node.first_shared, stored_dims)


@inner
def _read_column(node: FeatureNode, dim: int) -> None:
    table, values = node.graph.features, node.values
    if not table.is_sparse:
        for local, vertex in enumerate(node.vertices):
            values[local] = table.dense[vertex, dim]
        return
    for local in range(len(values)):
        values[local] = table.absent
    entry = node.last_entry[dim]
    while entry >= 0:
        values[node.entry_vertex[entry]] = node.entry_value[entry]
        entry = node.previous_entry[entry]


@inner
def _load_dim(node: FeatureNode, dim: int) -> None:
    """Make a dimension shared, or a slot, or nothing if too few agree with the root in it."""
    _read_column(node, dim)
    values, with_root = node.values, node.spare_sets[0]
    rounding, width = node.graph.features.rounding[dim], node.graph.features.width[dim]
    lows, highs = node.lows, node.highs
    for local in range(len(values)):
        lows[local] = lower_end(values[local], rounding)
        highs[local] = upper_end(values[local], rounding, width)
    for word in range(len(with_root)):
        with_root[word] = _agreeing_word(node, 0, word)
    n_fitting = bitsets.count(with_root)
    if n_fitting < node.model.min_size:
        return
    highest_low, lowest_high = lows[0], highs[0]
    for local in each(with_root):
        highest_low, lowest_high = max(highest_low, lows[local]), min(lowest_high, highs[local])
    if highest_low > lowest_high:
        add_slot(node, dim, _add_table(node))
    elif n_fitting < len(values):
        add_slot(node, dim, 0)
    else:
        bitsets.add(node.first_shared, dim)


@inline
def _agreeing_word(node: FeatureNode, local: int, word: int) -> np.uint64:
    end = min(64 * word + 64, len(node.vertices))
    return agreeing_bits(node.lows, node.highs, local, 64 * word, end)


@inner
def _add_table(node: FeatureNode) -> int:
    """Find who agrees with whom among ``spare_sets[0]``."""
    table, with_root, window = len(node.links), node.spare_sets[0], node.spare_sets[1]
    resize(node, "links", (table + 1, len(node.vertices), len(window)))
    resize(node, "agreeing", (table + 1, len(node.vertices), len(window)))
    links, agreeing, lows, highs = node.links[table], node.agreeing[table], node.lows, node.highs
    if len(window) <= _MAX_COMPARED_WORDS:
        for local in each(with_root):
            for word in range(len(window)):
                agreeing[local, word] = _agreeing_word(node, local, word) & with_root[word]
                links[local, word] = agreeing[local, word] & node.adjacency[local, word]
        return table
    resize(node, "order", 0)
    for local in each(with_root):
        append(node, "order", local)
    order, start, stop = node.order, 0, 0
    sort_by(order, node.values)
    bitsets.clear(window)
    for local in order:
        while stop < len(order) and lows[order[stop]] <= highs[local]:
            bitsets.add(window, order[stop])
            stop += 1
        while highs[order[start]] < lows[local]:
            bitsets.remove(window, order[start])
            start += 1
        for word in range(len(window)):
            agreeing[local, word] = window[word]
            links[local, word] = window[word] & node.adjacency[local, word]
    return table
