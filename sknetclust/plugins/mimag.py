"""MiMAG's quality function and pruning rules. `mining.quasi_cliques.node` explains the node."""

from typing import Any

import numpy as np

from ..compiling import bitsets
from ..compiling.jit import inline, inner, kernel
from ..mining.quasi_cliques.bands import degree_to_reach
from ..mining.quasi_cliques.layers import (
    LayerNode,
    count_edges,
    find_label_ranges,
    is_enough_overlap,
    label_ends,
    lacks_features,
    open_slots_by,
)
from ..mining.quasi_cliques.node import (
    IMPOSSIBLE,
    close_slot,
    dismiss_rival,
    settle_sizes,
    weakest_degree,
)
from ..mining.quasi_cliques.problem import Problem, degree_for
from ..mining.quasi_cliques.shapes import check_common_neighbors, check_degree_sum, peel
from ..mining.strategies import PruningRule, QualityFunction
from .hookspecs import hookimpl
from .quasi_clique_rules import diameter, require_dims

_LAYERS_IN_A_NODES_CHARGE = 24


@kernel
def volume(size: int, n_dims: int, density: float) -> float:
    """The paper's size * layers * mean density."""
    return size * n_dims * density


def initial_filter(problem: Problem) -> None:
    """A member agrees with its neighbours, and has enough of them in enough layers."""
    problem.drop_edges(problem.n_agreeing < problem.model.min_features)
    if not problem.is_rushed:
        problem.keep_core(problem.min_degree, problem.model.min_dims)


@inline
def _charge_layers(node: LayerNode, n_passes: int) -> None:
    """Count a rule's passes over each layer's set. A node's own charge covers a few small ones."""
    if node.n_open > _LAYERS_IN_A_NODES_CHARGE or len(node.alive) > 2:
        for slot in node.slots[: node.n_open]:
            n_words = bitsets.count(node.sets[slot]) * (2 + len(node.alive))
            node.work += 40 + node.max_size - node.min_size + n_passes * n_words // 2


@kernel
def features(node: LayerNode) -> bool:
    """More members agree in no more features."""
    return lacks_features(node)


@kernel
def label_range(node: LayerNode) -> bool:
    """Every edge among a cluster's vertices agrees with the members' edges in its layer."""
    find_label_ranges(node)
    for place in range(node.n_open - 1, -1, -1):
        if node.label_low[node.slots[place]] > node.label_high[node.slots[place]]:
            close_slot(node, place)
    for member in node.member_list:
        edge = node.last_edge[member]
        while edge >= 0:
            slot, other = node.edge_slot[edge], node.edge_end[edge]
            low, high = label_ends(node, edge)
            if max(low, node.label_low[slot]) > min(high, node.label_high[slot]):
                if not bitsets.contains(node.member_set, other):
                    node.changes += bitsets.contains(node.sets[slot], other)
                    bitsets.remove(node.sets[slot], other)
            edge = node.previous_edge[edge]
    return False


@kernel
def quality_bound(node: LayerNode) -> bool:
    """At each size, the best layers' degrees must give a mean density that reaches the band."""
    _charge_layers(node, np.int64(0))
    degrees, sizes = node.slot_counts[0], node.slot_counts[1]
    for slot in node.slots[: node.n_open]:
        bitsets.intersect(node.sets[slot], node.alive)
        degrees[slot] = weakest_degree(node, node.links[slot + 1], node.sets[slot])
        sizes[slot] = bitsets.count(node.sets[slot])
    order, fewest = open_slots_by(node, degrees), IMPOSSIBLE
    for size in range(node.min_size, node.max_size + 1):
        n_layers, total, best = 0, 0, IMPOSSIBLE
        for slot in order[::-1]:
            if sizes[slot] < size or degrees[slot] < node.needed_degree[size]:
                continue
            n_layers, others = n_layers + 1, total
            total += min(degrees[slot], size - 1)
            whole = degree_to_reach(node, size, n_layers)
            if n_layers < node.min_dims or whole == -degree_for(node.model, size):
                continue
            # A mean of one degree less falls short, and anything above that may do.
            needed_total = n_layers * (abs(whole) - 1) + 1
            if total >= needed_total:
                best, fewest = min(best, needed_total - others), min(fewest, n_layers)
        if best > node.needed_degree[size]:
            node.needed_degree[size] = best
            node.changes += 1
    node.min_dims = fewest
    return settle_sizes(node)


@kernel
def layer_degree(node: LayerNode) -> bool:
    """In each of its layers, each vertex of a cluster has at least the smallest degree."""
    _charge_layers(node, np.int64(2))
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        bitsets.intersect(node.sets[slot], node.alive)
        if peel(node, node.links[slot + 1], node.sets[slot], node.min_degree):
            close_slot(node, place)
    return False


@kernel
def degree_sum(node: LayerNode) -> bool:
    """In each layer, the candidates that a size has room for must bring enough edges."""
    _charge_layers(node, np.int64(1))
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        for size in range(node.min_size, node.max_size + 1):
            node.layer_needs[size] = node.needed_degree[size]
        changes, n_before = node.changes, bitsets.count(node.sets[slot])
        if check_degree_sum(node, node.links[slot + 1], node.sets[slot], node.layer_needs):
            close_slot(node, place)
        elif bitsets.count(node.sets[slot]) == n_before:
            node.changes = changes  # only the scratch copy was narrowed
    return False


@kernel
def common_neighbors(node: LayerNode) -> bool:
    """In each layer, two vertices that reach most of a cluster have neighbours in common."""
    _charge_layers(node, min(len(node.member_list), 16) // 2)
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        if check_common_neighbors(node, node.links[slot + 1], node.sets[slot]):
            close_slot(node, place)
    return False


@kernel
def active_layers(node: LayerNode) -> bool:
    """A cluster needs enough layers that are still open, and each of its vertices is in them."""
    return require_dims(node)


@inner
def _least_overlap(node: LayerNode, slot: int, rival: Any) -> float:
    """A lower bound on the share of a cluster's edges in a layer that lie inside a rival."""
    links, vertices = node.links[slot + 1], node.sets[slot]
    n_outside = bitsets.count(vertices) - bitsets.count_common(vertices, rival)
    outer_edges = count_edges(links, vertices, vertices) - count_edges(links, vertices, rival)
    inner_edges = count_edges(links, node.member_set, rival)
    n_inside, least = bitsets.count_common(node.member_set, rival), 1.0
    node.work += 4 * bitsets.count(vertices) * len(vertices)
    for size in range(node.min_size, node.max_size + 1):
        if node.needed_degree[size] < IMPOSSIBLE:
            n_out = min(n_outside, size - n_inside)
            outer = min(outer_edges, n_out * (size - n_out) + n_out * (n_out - 1) // 2)
            within = max(inner_edges, (size * node.needed_degree[size] + 1) // 2 - outer)
            least = min(least, within / (within + outer))
    return least


@kernel
def redundancy(node: LayerNode) -> bool:
    """Cut if even the layers that overlap least with a cluster of the result overlap enough."""
    closest = 0
    if node.n_open < node.min_dims:
        return False
    for place in range(node.n_rivals - 1, -1, -1):
        rival = node.rivals[place]
        vertices, dims = node.rival_sets[rival], node.result.clusters.dims[node.rival_ids[rival]]
        n_within = bitsets.count_common(vertices, node.alive)
        n_layers = bitsets.count_common(dims, node.possible_dims)
        if n_within < 2 or not is_enough_overlap(node, float(n_layers), node.min_dims):
            dismiss_rival(node, place)
            continue
        n_inside = bitsets.count_common(vertices, node.member_set)
        if n_within + n_inside > closest:
            closest, node.hint = n_within + n_inside, rival
        if node.n_open - n_layers >= node.min_dims or (
            n_inside < 2 and bitsets.count(node.alive) - n_within >= node.min_size
        ):
            continue
        for slot in node.slots[: node.n_open]:
            is_common = bitsets.contains(dims, node.dim_of_slot[slot])
            node.slot_values[slot] = _least_overlap(node, slot, vertices) if is_common else 0.0
        total = 0.0
        for slot in open_slots_by(node, node.slot_values)[: node.min_dims]:
            total += node.slot_values[slot]
        if is_enough_overlap(node, total, node.min_dims):
            return True
    return False


_ON_NODES = features, label_range, quality_bound, layer_degree, degree_sum, common_neighbors
_RULES = [
    PruningRule("initial_filter", prepare=initial_filter),
    PruningRule("diameter", prepare=diameter),
    *(PruningRule(rule.__name__, rule) for rule in (*_ON_NODES, active_layers, redundancy)),
]


@hookimpl
def sknetclust_quality_functions(estimator: Any) -> list[QualityFunction]:
    return [QualityFunction("volume", volume)]


@hookimpl
def sknetclust_pruning_rules(estimator: Any) -> list[PruningRule]:
    return _RULES
