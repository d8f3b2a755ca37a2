"""The built-in quality function and pruning rules of DBCSC and HSC."""

from typing import Any

from ..compiling.jit import kernel
from ..compiling.records import resize
from ..mining.density.node import DensityNode, bound_at, dims_in_rival
from ..mining.redundancy import covering_dims, covering_vertices, is_better
from ..mining.strategies import PruningRule, QualityFunction
from .hookspecs import hookimpl


@kernel
def area(size: int, n_dims: int, density: float) -> float:
    """Definition 5 of both papers. HSC divides it by the area of the cluster's whole type."""
    return float(size * n_dims)


@kernel
def anti_monotonicity(node: DensityNode) -> bool:
    """Drop the free dimensions in which no sibling shares enough members to hold a cluster.

    A descendant that adds a dimension lies within a cluster of the parent's subspace plus that
    dimension, which is a sibling.
    """
    free_dims, support, n_kept = node.free_dims, node.support, 0
    for index in range(len(free_dims)):
        free_dims[n_kept], support[n_kept] = free_dims[index], support[index]
        n_kept += support[index] >= node.min_samples
    node.changes += n_kept < len(free_dims)
    resize(node, "free_dims", n_kept)
    resize(node, "support", n_kept)
    return False


@kernel
def too_few_dims(node: DensityNode) -> bool:
    """Cut a node that stays under ``min_dims`` even with all its free dimensions."""
    return 0 < len(node.dims) < node.problem.min_dims - len(node.free_dims)


@kernel
def quality_bound(node: DensityNode) -> bool:
    """Lower the bound, since a descendant cannot be both large and deep.

    With ``s`` vertices and ``t`` more dimensions, it needs ``t`` free dimensions with a support of
    ``s``, and ``s`` members with a depth of ``t``.
    """
    size, n_free = len(node.members), len(node.free_dims)
    if not node.is_new or not n_free:
        return False
    resize(node, "scratch", size + n_free + 2)
    node.scratch[:] = 0
    by_support, by_depth = node.scratch[: size + 1], node.scratch[size + 1 :]
    for support in node.support:
        by_support[support] += 1
    for depth in node.depth:
        by_depth[min(depth, n_free)] += 1
    depth, n_deep, n_supported, most_added, bound = 0, size, 0, 0, node.bound
    # The depth of the s-th deepest member rises as s falls.
    for kept in range(size, node.min_samples - 1, -1):
        n_supported += by_support[kept]
        while depth < n_free and n_deep - by_depth[depth] >= kept:
            n_deep -= by_depth[depth]
            depth += 1
        if min(depth, n_supported) > most_added:
            value = bound_at(node, kept, len(node.dims) + min(depth, n_supported))
            bound = max(bound, value) if most_added else value
            most_added = min(depth, n_supported)
    if not most_added:
        node.cut_descendants()
    elif bound < node.bound:
        node.bound = bound
        node.changes += 1
    return False


@kernel
def redundant_subtree(node: DensityNode) -> bool:
    """Cut the descendants if one cluster of the result makes them all redundant.

    It is better than any of them. The descendant that overlaps it least is as small as can be,
    and has all the vertices and free dimensions that it lacks.

    With links, the descendants must also have nothing to pass on: the node's own cluster, which
    has all their links, must have the same coverer as each of them.
    """
    problem, n_dims, n_free = node.problem, len(node.dims), len(node.free_dims)
    if node.is_leaf or not n_free or (problem.has_links and node.coverer < 0):
        return False
    fewest = covering_vertices(node.min_samples, problem.vertex_overlap)
    is_covered = False
    for rival in node.rivals:
        covers_vertices = len(node.members) - node.shared[rival] <= node.min_samples - fewest
        is_earlier = problem.has_links and rival < node.coverer and node.shared[rival] >= fewest
        if not is_earlier and not (
            covers_vertices and (not problem.has_links or rival == node.coverer)
        ):
            continue
        inside, free_inside = (
            dims_in_rival(node, node.dims, rival),
            dims_in_rival(node, node.free_dims, rival),
        )
        if is_earlier:
            if inside + free_inside >= covering_dims(
                n_dims + max(1, free_inside), problem.dim_overlap
            ):
                return False
        elif inside + (free_inside == n_free) >= covering_dims(
            n_dims + max(1, n_free - free_inside), problem.dim_overlap
        ):
            is_covered = True
            if not problem.has_links:
                break
    if is_covered:
        node.cut_descendants()
    return False


@kernel
def defer_to_parent(node: DensityNode) -> bool:
    """Defer the descendants if the node's own cluster makes them all redundant.

    They cannot be cut: that cluster may be redundant itself, and then they may not be.
    """
    problem, n_dims = node.problem, len(node.dims)
    if not node.is_new or node.is_leaf or not len(node.free_dims) or not len(problem.quality_scale):
        return False
    if n_dims >= covering_dims(n_dims + len(node.free_dims), problem.dim_overlap):
        if is_better(bound_at(node, len(node.members), n_dims), node.bound):
            # With links they only wait, behind no anchor, as they may have links to pass on.
            node.defer(node.members[: 0 if problem.has_links else len(node.members)], node.dims)
    return False


@kernel
def all_dims_at_once(node: DensityNode) -> bool:
    """Look ahead if no free dimension costs a member. That spares a walk through their subsets."""
    if not node.is_new or node.is_leaf or node.is_deferred or len(node.free_dims) < 2:
        return False
    for support in node.support:
        if support < len(node.members):
            return False
    node.look_ahead()
    return False


_RULES = (
    anti_monotonicity,
    too_few_dims,
    quality_bound,
    redundant_subtree,
    defer_to_parent,
    all_dims_at_once,
)
QUALITY = QualityFunction("area", area)
RULES = tuple(PruningRule(rule.__name__, rule) for rule in _RULES)


@hookimpl
def sknetclust_quality_functions(estimator: Any) -> list[QualityFunction]:
    return [QUALITY]


@hookimpl
def sknetclust_pruning_rules(estimator: Any) -> tuple[PruningRule, ...]:
    return RULES
