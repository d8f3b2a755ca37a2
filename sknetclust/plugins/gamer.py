"""GAMer's quality function and pruning rules. `mining.quasi_cliques.node` explains the node."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..compiling import bitsets
from ..compiling.bitsets import each
from ..compiling.jit import inline, kernel
from ..mining.node import bound_of, quality_of
from ..mining.quasi_cliques.bands import degree_to_reach, just_below, raise_floor
from ..mining.quasi_cliques.features import FeatureNode, all_agree, is_covered
from ..mining.quasi_cliques.node import (
    IMPOSSIBLE,
    close_slot,
    count_fits,
    dismiss_rival,
    drop_local,
    find_fitting,
    forbid,
    restrict,
    settle_sizes,
    share_slot,
    weakest_degree,
)
from ..mining.quasi_cliques.problem import Problem, degree_for
from ..mining.quasi_cliques.shapes import (
    check_common_neighbors,
    check_degree_sum,
    is_connected,
    peel,
)
from ..mining.redundancy import covering_dims, covering_vertices, is_better
from ..mining.strategies import PruningRule, QualityFunction
from .hookspecs import hookimpl
from .quasi_clique_rules import diameter, require_dims

_MAX_LEVELS = 24
_MAX_PEELED_SLOTS = 64


@lru_cache(maxsize=64)
def twofold_quality(a: float, b: float, c: float) -> Callable[[int, int, float], float]:
    """Definition 4, density^a * size^b * n_dims^c, compiled for these exponents."""

    def score(size: int, n_dims: int, density: float) -> float:
        return density**a * float(size) ** b * float(n_dims) ** c

    return kernel(score)


def initial_filter(problem: Problem) -> None:
    """The ends of a cluster's edge agree in its dimensions, and its vertices have enough edges."""
    problem.drop_edges(problem.n_agreeing < problem.model.min_dims)
    if not problem.is_rushed:
        problem.keep_core(problem.min_degree)


@kernel
def subspace(node: FeatureNode) -> bool:
    """A dimension needs enough vertices that agree in it, and a vertex needs enough dimensions.

    This rule also notices the dimensions in which everyone left agrees.
    """
    alive = node.alive
    n_alive = bitsets.count(alive)
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        n_fitting = bitsets.count_common(node.sets[slot], alive)
        if n_fitting < node.min_size:
            close_slot(node, place)
        elif n_fitting == n_alive and all_agree(node, slot, alive):
            share_slot(node, place)
    node.min_dims = max(node.min_dims, node.n_shared)
    return node.min_dims > node.max_dims or require_dims(node)


@kernel
def quality_bound(node: FeatureNode) -> bool:
    """Keep only the shapes (size, dimensions, degree) whose quality lies in the band.

    A cluster with s dimensions lies among the vertices that still fit s of them, so the members'
    degrees there bound its own. The quality's bound then says which sizes remain, and what degree
    each needs. This stands for the paper's Theorems 4 and 5.
    """
    fitting, best = node.spare_sets[0], node.tally
    count_fits(node)
    low_size, high_size = node.min_size, min(node.max_size, bitsets.count(node.alive))
    for size in range(low_size, high_size + 1):
        best[size] = IMPOSSIBLE
    top = min(node.n_shared + node.n_open, node.max_dims)
    if top < node.min_dims:
        return True
    step = 1 + (top - node.min_dims) // _MAX_LEVELS
    fewest, most, n_fitting, degree = IMPOSSIBLE, -1, 0, 0
    for n_dims in range(top, node.min_dims - 1, -step):
        lowest = max(node.min_dims, n_dims - step + 1)
        if find_fitting(node, lowest - node.n_shared, fitting) > n_fitting:
            n_fitting = bitsets.count(fitting)
            degree = weakest_degree(node, node.adjacency, fitting)
        for size in range(low_size, min(high_size, n_fitting) + 1):
            needed = degree_to_reach(node, size, n_dims)
            if needed < 0 and step == 1:
                continue
            needed = max(abs(needed), node.needed_degree[size])
            if needed <= degree:
                best[size] = min(best[size], needed)
                fewest, most = lowest, max(most, n_dims)
    if most < 0:
        return True
    for size in range(low_size, high_size + 1):
        node.changes += node.needed_degree[size] != best[size]
        node.needed_degree[size] = best[size]
    node.max_size, node.min_dims, node.max_dims = high_size, fewest, most
    find_fitting(node, fewest - node.n_shared, fitting)
    restrict(node, node.alive, fitting)
    return settle_sizes(node)


@kernel
def degree(node: FeatureNode) -> bool:
    """Each vertex of a cluster has at least the smallest degree, among those that are left."""
    return peel(node, node.adjacency, node.alive, node.min_degree)


@kernel
def dim_degree(node: FeatureNode) -> bool:
    """The same within each dimension, among the neighbours that agree in it (Definitions 8, 9)."""
    if node.n_open > _MAX_PEELED_SLOTS:
        return False
    changes = node.changes
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        bitsets.intersect(node.sets[slot], node.alive)
        if peel(node, node.links[node.table_of_slot[slot]], node.sets[slot], node.min_degree):
            close_slot(node, place)
            if node.n_shared + node.n_open < node.min_dims:
                return True
    return node.changes != changes and require_dims(node)


@kernel
def degree_sum(node: FeatureNode) -> bool:
    """The candidates that a size leaves room for must bring the members enough edges."""
    is_cut = check_degree_sum(node, node.adjacency, node.alive, node.needed_degree)
    return is_cut or settle_sizes(node)


@kernel
def common_neighbors(node: FeatureNode) -> bool:
    """Two vertices that each reach most of a cluster have neighbours in common."""
    return check_common_neighbors(node, node.adjacency, node.alive)


@inline
def _must_cover_dims(node: FeatureNode, n_inside: int, n_outside: int) -> bool:
    """Whether a rival covers the dimensions, with so many of its own and all the others taken."""
    n_dims = min(max(n_inside + n_outside, node.min_dims), node.max_dims)
    return max(n_inside, n_dims - n_outside) >= covering_dims(n_dims, node.model.dim_overlap)


@inline
def _must_cover_vertices(node: FeatureNode, n_inside: int, n_outside: int) -> bool:
    size = min(max(n_inside + n_outside, node.min_size), node.max_size)
    return max(n_inside, size - n_outside) >= covering_vertices(size, node.model.vertex_overlap)


@kernel
def redundancy(node: FeatureNode) -> bool:
    """A wanted cluster gets away from each cluster of the result, in vertices or in dimensions.

    Whatever is in the result beats the whole band. The best case takes all that lies outside the
    rival. If even that is covered on one side, it has to stay clear on the other. This stands for
    the paper's Theorems 6 and 7.
    """
    model, alive, result_dims = node.model, node.alive, node.result.clusters.dims
    n_harmless = covering_vertices(node.min_size, model.vertex_overlap) - 1
    closest, n_alive = 0, bitsets.count(alive)
    for place in range(node.n_rivals - 1, -1, -1):
        rival = node.rivals[place]
        vertices = node.rival_sets[rival]
        n_within = bitsets.count_common(vertices, alive)
        if n_within <= n_harmless:
            dismiss_rival(node, place)
            continue
        n_inside, n_outside = bitsets.count_common(vertices, node.member_set), n_alive - n_within
        if n_inside < n_harmless and n_outside >= node.min_size:
            continue
        dims = result_dims[node.rival_ids[rival]]
        n_dims_within = bitsets.count_common(dims, node.possible_dims)
        if n_dims_within < covering_dims(node.min_dims, model.dim_overlap):
            dismiss_rival(node, place)
            continue
        n_dims_inside = bitsets.count_common(dims, node.shared_dims)
        n_dims_outside = node.n_shared + node.n_open - n_dims_within
        is_inside = _must_cover_vertices(node, n_inside, n_outside)
        is_full = is_inside or _must_cover_vertices(node, n_inside + 1, n_outside)
        if _must_cover_dims(node, n_dims_inside, n_dims_outside):
            if is_inside:
                return True
            if is_full:
                forbid(node, alive, vertices)
            for size in range(node.min_size, node.max_size + 1):
                if max(n_inside, size - n_outside) >= covering_vertices(size, model.vertex_overlap):
                    node.changes += node.needed_degree[size] != IMPOSSIBLE
                    node.needed_degree[size] = IMPOSSIBLE
            if settle_sizes(node):
                return True
            n_alive = bitsets.count(alive)
        elif is_full and _must_cover_dims(node, n_dims_inside + 1, n_dims_outside):
            for at in range(node.n_open - 1, -1, -1):
                if bitsets.contains(dims, node.dim_of_slot[node.slots[at]]):
                    if is_inside:
                        close_slot(node, at)
                    else:
                        forbid(node, node.sets[node.slots[at]], vertices)
        if n_within + n_inside > closest:
            closest, node.hint = n_within + n_inside, rival
    return False


@kernel
def outside_degree(node: FeatureNode) -> bool:
    """A cluster that may hold only so many of a rival's vertices needs neighbours outside it.

    This looks at the nearest of the rivals that are sure to cover its dimensions.
    """
    alive, nearest, closest = node.alive, -1, 0
    for rival in node.rivals[: node.n_rivals]:
        vertices, dims = node.rival_sets[rival], node.result.clusters.dims[node.rival_ids[rival]]
        n_inside = bitsets.count_common(vertices, node.member_set)
        closeness = bitsets.count_common(vertices, alive) + 2 * n_inside
        if closeness > closest:
            n_others = node.n_shared + node.n_open - bitsets.count_common(dims, node.possible_dims)
            if _must_cover_dims(node, bitsets.count_common(dims, node.shared_dims), n_others):
                nearest, closest = rival, closeness
    if nearest < 0:
        return False
    slack = -IMPOSSIBLE
    for size in range(node.min_size, node.max_size + 1):
        room = covering_vertices(size, node.model.vertex_overlap) - 1
        slack = max(slack, room - node.needed_degree[size])
    vertices, outside, inside = node.rival_sets[nearest], node.spare_sets[0], node.spare_sets[1]
    for word in range(len(alive)):
        outside[word] = alive[word] & ~vertices[word]
        inside[word] = node.member_set[word] & vertices[word]
    n_inside = bitsets.count(inside)
    for local in each(alive):
        # Its own place, and each member in the rival that it lacks, uses up some of the room.
        links, is_member = node.adjacency[local], bitsets.contains(node.member_set, local)
        n_wasted = n_inside - bitsets.count_common(links, inside)
        n_wasted += bitsets.contains(vertices, local) & (not is_member)
        if bitsets.count_common(links, outside) + slack < n_wasted:
            if is_member:
                return True
            drop_local(node, local)
            bitsets.remove(outside, local)
    return False


@kernel
def subset_collection(node: FeatureNode) -> bool:
    """If members and candidates together are a wanted cluster, put off all that are weaker.

    Once that cluster is in the result, `redundancy` cuts the subsets that are redundant to it.
    """
    alive, size = node.alive, bitsets.count(node.alive)
    if not node.is_monotone or size > node.max_size or node.n_shared < node.min_dims:
        return False
    degree, needed = size, degree_for(node.model, size)
    for local in each(alive):
        degree = min(degree, bitsets.count_common(node.adjacency[local], alive))
        if degree < needed:
            return False
    if size < node.min_size or not is_connected(node, node.adjacency, alive, degree):
        return False
    quality = bound_of(node, size, node.n_shared, degree / (size - 1))
    if not node.floor < just_below(quality) or quality >= node.ceiling:
        return False
    for rival in node.rivals[: node.n_rivals]:
        n_common = bitsets.count_common(alive, node.rival_sets[rival])
        if is_covered(node, size, n_common, node.shared_dims, node.rival_ids[rival]):
            return False
    raise_floor(node, quality)
    node.changes += 1
    return False


@kernel
def superset_collection(node: FeatureNode) -> bool:
    """Defer the supersets of a cluster that would all be redundant to it.

    They keep to its dimensions, so it is enough that it beats them and holds enough of the largest.
    """
    size = len(node.member_list)
    largest = min(node.max_size, bitsets.count(node.alive))
    if size < node.model.min_size or size < covering_vertices(largest, node.model.vertex_overlap):
        return False
    density = node.measure_members()
    if density:
        members, dims = node.members, _listed(node.own_dims)
        if is_better(quality_of(node, members, dims, density), node.descendant_bound()):
            node.defer(members, dims)
    return False


@inline
def _listed(dims: np.ndarray) -> np.ndarray:
    listed = np.empty(bitsets.count(dims), np.int32)
    for place, dim in enumerate(bitsets.each(dims)):
        listed[place] = dim
    return listed


_RULES = [
    PruningRule("initial_filter", prepare=initial_filter),
    PruningRule("diameter", prepare=diameter),
    PruningRule("subspace", subspace),
    PruningRule("quality_bound", quality_bound),
    PruningRule("degree", degree),
    PruningRule("degree_sum", degree_sum),
    PruningRule("redundancy", redundancy),
    PruningRule("outside_degree", outside_degree),
    PruningRule("common_neighbors", common_neighbors),
    PruningRule("dim_degree", dim_degree),
    PruningRule("subset_collection", subset_collection),
    PruningRule("superset_collection", superset_collection),
]


@hookimpl
def sknetclust_quality_functions(estimator: Any) -> list[QualityFunction]:
    exponents = estimator.density_exponent, estimator.size_exponent, estimator.dims_exponent
    return [QualityFunction("twofold", twofold_quality(*map(float, exponents)))]


@hookimpl
def sknetclust_pruning_rules(estimator: Any) -> list[PruningRule]:
    return _RULES
