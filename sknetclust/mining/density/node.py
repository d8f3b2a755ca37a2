"""A node of the subspace search, as rules see it, and how it stands to the result so far."""

import math
from typing import Any, ClassVar

import numpy as np

from ...compiling.bitsets import bit
from ...compiling.jit import inline, inner
from ...compiling.records import Flags, Ints, append, attribute, method, resize
from ...compiling.sorting import compare, holds, position
from ..guards import number_within
from ..node import Node, bound_of
from ..redundancy import covering_dims, covering_vertices, is_better
from .packed import DIMS, VERTICES, Indexed, copy_into, part
from .problem import Clock, Problem


def _lower_bound(node: "DensityNode", bound: Any) -> float:
    return min(node.bound, number_within(-math.inf, math.inf, bound, "bound"))


class DensityNode(Node):
    """A cluster, and below it the clusters among its vertices in subspaces that extend its own.

    Attributes
    ----------
    members, dims : ndarray
        The cluster's vertices and dimensions, sorted.
    candidates : ndarray
        The members that descendants may keep: all that were not dropped.
    free_dims : ndarray
        The dimensions that descendants may add.
    support : ndarray
        For each free dimension, at least the size of every descendant that adds it.
    depth : ndarray
        For each member, at least the number of dimensions added by any descendant that keeps it.
    bound : float
        At least the quality of every descendant. A rule may lower it.
    is_new : bool
        Rules see a node when it is found, and again when its descendants' turn comes, since the
        result has grown by then. This is True the first time.
    """

    plugin_calls: ClassVar[dict[str, Any]] = {**Node.plugin_calls, "look_ahead": None}
    plugin_settings: ClassVar[dict[str, Any]] = {"bound": _lower_bound}

    members: Ints
    dims: Ints
    free_dims: Ints
    support: Ints
    depth: Ints
    bound: float
    is_new: bool

    problem: Problem
    clock: Clock
    vertex_type: int
    min_samples: int
    result: Indexed  # only clusters that are better than anything still to be searched
    rivals: Ints  # the clusters of the result that share members with this node
    shared: Ints  # for each cluster of the result, how many
    # With links: the rival that has taken over the links of this node's own cluster, or -1.
    coverer: int
    is_dropped: Flags
    n_dropped: int
    looks_ahead: bool
    scratch: Ints
    links: Ints

    @attribute
    def candidates(self) -> np.ndarray:
        kept = np.empty(len(self.members) - self.n_dropped, np.int32)
        size = 0
        for index in range(len(self.members)):
            if not self.is_dropped[index]:
                kept[size] = self.members[index]
                size += 1
        return kept

    @method
    def drop(self, vertex: int) -> None:
        """Search for descendants without this vertex. The node's own cluster keeps it."""
        index = position(self.members, vertex)
        if holds(self.members, vertex) and not self.is_dropped[index]:
            self.is_dropped[index] = True
            self.n_dropped += 1
            self.changes += 1

    @method
    def look_ahead(self) -> None:
        """Try all free dimensions at once.

        If the members are a cluster in them all, and it is better than every other descendant, it
        is queued at once and the others are deferred behind it.
        """
        self.looks_ahead = True
        self.changes += 1


@inline
def bound_at(node: DensityNode, size: int, n_dims: int) -> float:
    """The most that a cluster of this node's type can score, at such a size and dimension."""
    scales = node.problem.quality_scale
    scale = scales[node.vertex_type] if len(scales) else 1.0
    return scale * bound_of(node, np.int64(size), np.int64(n_dims), 1.0)


@inner
def show(node: DensityNode, members: np.ndarray, dims: np.ndarray, free_dims: np.ndarray) -> None:
    """Make the node this one, knowing nothing yet about its descendants."""
    size = len(members)
    resize(node, "members", size)
    resize(node, "depth", size)
    resize(node, "is_dropped", size)
    resize(node, "dims", len(dims))
    resize(node, "free_dims", len(free_dims))
    resize(node, "support", len(free_dims))
    copy_into(node.members, 0, members)
    copy_into(node.dims, 0, dims)
    copy_into(node.free_dims, 0, free_dims)
    node.support[:], node.depth[:], node.is_dropped[:] = size, len(free_dims), False
    node.vertex_type = node.problem.types[members[0]]
    node.min_samples = node.problem.min_samples[node.vertex_type]
    node.bound, node.is_new, node.coverer, node.n_dropped = math.inf, True, -1, 0
    node.clock.steps += size + len(dims) + len(free_dims)


@inner
def add_dim(node: DensityNode, dim: int) -> None:
    index = len(node.dims)
    append(node, "dims", dim)
    while index and node.dims[index - 1] > dim:
        node.dims[index] = node.dims[index - 1]
        index -= 1
    node.clock.steps += (len(node.dims) - index) // 4
    node.dims[index] = dim


@inner
def find_rivals(node: DensityNode) -> None:
    result = node.result
    for rival in node.rivals:
        node.shared[rival] = 0
    resize(node, "shared", len(result.packed.places))
    resize(node, "rivals", len(node.shared) + 1)
    resize(node, "links", len(node.members))
    shared, rivals, links, n_rivals, n_links = node.shared, node.rivals, node.links, 0, 0
    for vertex in node.members:
        link = links[np.uint64(n_links)] = result.last_entry[np.uint32(vertex)]
        n_links += link >= 0
    # The members' lists are read in turns, so that the waits for memory overlap.
    clusters, previous = result.cluster_of_entry, result.previous_entry
    while n_links:
        node.clock.steps += n_links
        n_read, n_links = n_links, 0
        for link in links[:n_read]:
            rival = rivals[np.uint64(n_rivals)] = np.uint32(clusters[np.uint32(link)])
            n_rivals += shared[rival] == 0
            shared[rival] += 1
            following = links[np.uint64(n_links)] = previous[np.uint32(link)]
            n_links += following >= 0
    resize(node, "rivals", n_rivals)


@inline
def dims_in_rival(node: DensityNode, dims: np.ndarray, rival: int) -> int:
    bits, count = node.result.dim_bits[rival], 0
    for dim in dims:
        count += bits & bit(dim) != 0
    node.clock.steps += 1 + len(dims) // 2
    return _count_dims(node, dims, rival) if count and node.problem.features.n_dims > 64 else count


@inner
def _count_dims(node: DensityNode, dims: np.ndarray, rival: int) -> int:
    theirs, bits, count = part(node.result.packed, rival, DIMS), node.result.dim_bits[rival], 0
    for dim in dims:
        if bits & bit(dim):
            count += holds(theirs, dim)
            node.clock.steps += 4
    return count


@inner
def first_coverer(node: DensityNode, quality: float) -> int:
    """The first cluster of the result that makes the node's own cluster redundant, or -1.

    This is Definition 6 of both papers.
    """
    problem, first = node.problem, -1
    n_vertices = covering_vertices(len(node.members), problem.vertex_overlap)
    n_dims = covering_dims(len(node.dims), problem.dim_overlap)
    for rival in node.rivals:
        if node.shared[rival] < n_vertices or 0 <= first < rival:
            continue
        if problem.keeps_ties and not is_better(node.result.packed.keys[rival], quality):
            continue
        if dims_in_rival(node, node.dims, rival) >= n_dims:
            first = rival
            if not problem.has_links:  # then any one will do
                break
    return first


@inner
def is_in_result(result: Indexed, vertices: np.ndarray, dims: np.ndarray) -> bool:
    link = (
        result.last_entry[vertices[0]]
        if len(vertices) and 0 <= vertices[0] < len(result.last_entry)
        else -1
    )
    while link >= 0:
        cluster = result.cluster_of_entry[link]
        if compare(part(result.packed, cluster, DIMS), dims) == 0:
            if compare(part(result.packed, cluster, VERTICES), vertices) == 0:
                return True
        link = result.previous_entry[link]
    return False
