"""What the rules of MixedGraphSeeds see: first each seed, then the cluster that it grows into."""

from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...compiling.jit import inner, kernel
from ...compiling.records import Flags, Ints, Longs, append, attribute, method
from ...graph.arrays.ragged import ranges, starts_of
from ..guards import one_index
from ..node import Node, apply_rules, clear_verdict, quality_of
from .tournament import Tournament


def _stay_refined(node: "SeedNode", is_refined: Any) -> bool:
    return node.is_refined or bool(is_refined)


class SeedNode(Node):
    """A bipartite graph of objects and properties, from which rules remove elements.

    The elements are numbered with the objects first. A seed has every property, but those that
    none of its objects have are only counted, in ``n_empty``: they are the last so many of them.
    """

    plugin_calls: ClassVar[dict[str, Any]] = {**Node.plugin_calls, "drop_dim": one_index}
    plugin_settings: ClassVar[dict[str, Any]] = {"is_refined": _stay_refined}

    is_seed: bool
    is_refined: bool
    keep_fraction: float

    ids: Ints  # each element's row or column
    first_property: int
    link_starts: Longs
    links: Ints
    degrees: Longs
    is_kept: Flags
    n_objects: int
    n_properties: int
    n_empty: int
    n_links: int
    banned: Ints  # objects outside a seed that must not join it

    object_queue: Tournament
    property_queue: Tournament

    @attribute
    def members(self) -> Any:
        """The objects, ascending."""
        return _kept_ids(self, 0, self.first_property)

    @attribute
    def dims(self) -> Any:
        """The properties that any of a seed's objects have, or a cluster's dimensions."""
        return _kept_ids(self, self.first_property, len(self.ids))

    @attribute
    def candidates(self) -> Any:
        """The objects that may still join a seed. A cluster has none."""
        is_free = np.ones(self.n_all_vertices if self.is_seed else 0, np.bool_)
        if self.is_seed:
            for vertex in _kept_ids(self, 0, self.first_property):
                is_free[vertex] = False
            for vertex in self.banned:
                is_free[vertex] = False
        return np.nonzero(is_free)[0].astype(np.int32)

    @attribute
    def density(self) -> Any:
        """The share of the object-property pairs that are present."""
        return self.n_links / max(1, self.n_objects * self.n_properties)

    @method
    def drop(self, vertex: int) -> None:
        """Take an object out. One that leaves a seed can join its cluster; a candidate cannot."""
        if not _remove_id(self, 0, self.first_property, vertex):
            if self.is_seed and 0 <= vertex < self.n_all_vertices:
                append(self, "banned", vertex)
                self.changes += 1

    @method
    def drop_dim(self, dim: int) -> None:
        """Take one of ``dims`` out of a seed."""
        if self.is_seed:
            _remove_id(self, self.first_property, len(self.ids), dim)


def load_seed(node: SeedNode, objects: np.ndarray, matrix: sparse.csr_array) -> None:
    """Make the node a seed, with its objects' rows of a sparse matrix of ones."""
    starts = matrix.indptr[objects]
    sizes = matrix.indptr[objects + 1] - starts
    owners = np.repeat(np.arange(len(objects)), sizes)
    entries = ranges(starts, sizes)
    properties, columns, counts = np.unique(
        matrix.indices[entries], return_inverse=True, return_counts=True
    )
    links = np.concatenate([columns + len(objects), owners[np.argsort(columns)]])
    _load(node, objects, properties, np.concatenate([sizes, counts]), links)
    node.is_seed, node.is_refined = True, False
    node.n_properties = matrix.shape[1]
    node.n_empty = matrix.shape[1] - len(properties)


def load_fixed(node: SeedNode, objects: np.ndarray, dims: np.ndarray, *, is_seed: bool) -> None:
    """Make the node a cluster, or a seed of points. Neither has links to refine."""
    _load(node, objects, dims, np.zeros(len(objects) + len(dims), np.int64), np.empty(0, np.int32))
    node.is_seed, node.is_refined = is_seed, True
    node.n_properties, node.n_empty = len(dims), 0


def _load(
    node: SeedNode, objects: np.ndarray, dims: np.ndarray, degrees: np.ndarray, links: np.ndarray
) -> None:
    node.ids = np.concatenate([objects, dims])
    node.first_property = node.n_objects = len(objects)
    node.link_starts, node.links = starts_of(degrees), links
    node.degrees, node.is_kept = degrees, np.ones(len(degrees), bool)
    node.n_links = len(links) // 2
    node.banned = links[:0].copy()


@kernel
def is_cut(node: SeedNode) -> bool:
    """Run the rules, and return whether they cut the node or left it without objects."""
    clear_verdict(node)
    return apply_rules(node) or not node.n_objects


@kernel
def rate(node: SeedNode, vertices: np.ndarray, dims: np.ndarray, density: float) -> float:
    return quality_of(node, vertices, dims, density)


@inner
def remove(node: SeedNode, element: int) -> None:
    node.is_kept[element] = False
    node.changes += 1
    node.n_links -= node.degrees[element]
    if element < node.first_property:
        node.n_objects -= 1
    else:
        node.n_properties -= 1
    for other in node.links[node.link_starts[element] : node.link_starts[element + 1]]:
        node.degrees[other] -= 1


@inner
def remove_empty(node: SeedNode, count: int) -> None:
    """Remove the first ``count`` of the properties that no object has."""
    node.n_empty -= count
    node.n_properties -= count
    node.changes += count


@inner
def _remove_id(node: SeedNode, start: int, stop: int, wanted: int) -> bool:
    end = stop
    while start < stop:
        middle = (start + stop) // 2
        start, stop = (middle + 1, stop) if node.ids[middle] < wanted else (start, middle)
    if start == end or node.ids[start] != wanted or not node.is_kept[start]:
        return False
    remove(node, start)
    return True


@inner
def _kept_ids(node: SeedNode, start: int, stop: int) -> np.ndarray:
    ids = np.empty(stop - start, np.int32)
    count = 0
    for element in range(start, stop):
        is_linked_property = len(node.links) > 0 and element >= node.first_property
        if node.is_kept[element] and not (is_linked_property and node.degrees[element] == 0):
            ids[count] = node.ids[element]
            count += 1
    return ids[:count]
