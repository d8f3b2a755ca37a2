"""MixedGraphSeeds' built-in quality function, and the two rules that refine its seeds."""

from typing import Any

import numpy as np

from ..compiling.jit import inner, kernel
from ..mining.agreement import TOLERANCE
from ..mining.redundancy import share_of
from ..mining.seeds.node import SeedNode, remove, remove_empty
from ..mining.seeds.tournament import assign, lowest, reset, retire
from ..mining.strategies import PruningRule, QualityFunction
from .hookspecs import hookimpl


@kernel
def links(size: int, n_dims: int, density: float) -> float:
    """The object-property pairs present in the cluster."""
    return size * max(n_dims, 1) * density


@kernel
def locally_dense(node: SeedNode) -> bool:
    """The paper's Algorithm 4, for a seed whose density c exceeds r, the fraction to keep.

    It removes whatever is linked to less than (c - r) / (1 - r) of the other side. By the Dense
    Bipartite Subgraph Lemma, each side keeps at least r of its elements.
    """
    if node.is_refined or node.density <= node.keep_fraction:
        return False
    node.is_refined = True
    share = (node.density - node.keep_fraction) / (1 - node.keep_fraction) * (1 - TOLERANCE)
    changes = -1
    while changes != node.changes:
        changes = node.changes
        _remove_below(node, 0, node.first_property, share * node.n_properties)
        remove_empty(node, node.n_empty)
        _remove_below(node, node.first_property, len(node.ids), share * node.n_objects)
    return False


@inner
def _remove_below(node: SeedNode, start: int, stop: int, min_degree: float) -> None:
    for element in range(start, stop):
        if node.is_kept[element] and node.degrees[element] < min_degree:
            remove(node, element)


@kernel
def peel(node: SeedNode) -> bool:
    """Remove the element of lowest relative degree while that raises the density.

    It stops when that element's side is down to the fraction to keep. Ties go to properties, then
    to the first element. Seeds that `locally_dense` refined are left alone.
    """
    if node.is_refined or not node.n_links:
        return False
    fewest_objects = max(1, share_of(node.n_objects, node.keep_fraction))
    fewest_properties = max(1, share_of(node.n_properties, node.keep_fraction))
    remove_empty(node, min(node.n_empty, node.n_properties - fewest_properties))
    if node.n_empty:
        return False

    reset(node.object_queue, node.first_property)
    reset(node.property_queue, len(node.ids) - node.first_property)
    for element in range(len(node.ids)):
        _requeue(node, element)
    while True:
        weakest_object = lowest(node.object_queue)
        weakest_property = lowest(node.property_queue) + node.first_property
        # Relative degrees and the density, all times n_objects * n_properties.
        of_object = node.degrees[weakest_object] * node.n_objects
        of_property = node.degrees[weakest_property] * node.n_properties
        if of_object < of_property:
            element, is_spare = weakest_object, node.n_objects > fewest_objects
        else:
            element, is_spare = weakest_property, node.n_properties > fewest_properties
        if not is_spare or min(of_object, of_property) >= node.n_links:
            return False
        remove(node, element)
        _requeue(node, element)
        for other in node.links[node.link_starts[element] : node.link_starts[element + 1]]:
            _requeue(node, np.int64(other))


@inner
def _requeue(node: SeedNode, element: int) -> None:
    is_object = element < node.first_property
    queue = node.object_queue if is_object else node.property_queue
    slot = element if is_object else element - node.first_property
    if node.is_kept[element]:
        assign(queue, slot, float(node.degrees[element]), slot)
    else:
        retire(queue, slot)


@hookimpl
def sknetclust_quality_functions(estimator: Any) -> list[QualityFunction]:
    return [QualityFunction("links", links)]


@hookimpl
def sknetclust_pruning_rules(estimator: Any) -> list[PruningRule]:
    return [PruningRule("locally_dense", locally_dense), PruningRule("peel", peel)]
