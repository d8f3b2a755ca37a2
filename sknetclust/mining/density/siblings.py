"""The children of one node, and what each child's siblings tell about its descendants.

A cluster in a subspace lies within a cluster in each smaller one. So a descendant of a child that
adds some dimension lies within a sibling in that dimension.
"""

import numpy as np

from ...compiling.hardware import prefetch
from ...compiling.jit import inner, kernel
from ...compiling.records import Ints, Longs, Record, append, resize
from ...compiling.sorting import sort
from .node import DensityNode, add_dim, show
from .packed import DIMS, VERTICES, Packed, part
from .region import BEYOND_CACHES

_N_AHEAD = 64


class Siblings(Record):
    children: Packed  # each with the one dimension that it adds
    local: Ints  # numbers the parent's members from 0
    n_members: int
    # The dimensions that have a child, those with the fewest vertices first: a child adds only
    # later ones, so the large children, which are dear to search, have the fewest to add.
    order: Ints
    rank: Ints  # for each child, its dimension's place in `order`
    # For each member, the children that hold it.
    holders_start: Longs
    holders: Ints
    sort_keys: Longs
    rank_of_dim: Ints  # zero between calls


class Tally(Record):
    """Scratch space for reading siblings, which threads may share."""

    hits: Ints  # for each sibling, the vertices shared with it; zero between calls
    touched: Ints


def make_siblings(children: Packed, local: np.ndarray, n_dims: int) -> Siblings:
    return Siblings(children=children, local=local, rank_of_dim=np.zeros(n_dims))


@kernel
def index_siblings(siblings: Siblings, n_members: int) -> None:
    children, by_dim = siblings.children, siblings.rank_of_dim
    n_children = len(children.places)
    siblings.n_members = n_members
    resize(siblings, "order", 0)
    resize(siblings, "holders_start", n_members + 2)
    starts = siblings.holders_start
    starts[:] = 0
    for child in range(n_children):
        dim, vertices = part(children, child, DIMS)[0], part(children, child, VERTICES)
        if by_dim[dim] == 0:
            append(siblings, "order", dim)
        by_dim[dim] += len(vertices)
        for vertex in vertices:
            starts[siblings.local[vertex] + 2] += 1
    for member in range(n_members):
        starts[member + 2] += starts[member + 1]

    resize(siblings, "sort_keys", len(siblings.order))
    for rank, dim in enumerate(siblings.order):
        siblings.sort_keys[rank] = np.int64(by_dim[dim]) << 32 | dim
    sort(siblings.sort_keys)
    for rank, key in enumerate(siblings.sort_keys):
        siblings.order[rank] = key & 0xFFFFFFFF
        by_dim[key & 0xFFFFFFFF] = rank

    resize(siblings, "rank", n_children)
    resize(siblings, "holders", starts[-1])
    for child in range(n_children):
        siblings.rank[child] = by_dim[part(children, child, DIMS)[0]]
        for vertex in part(children, child, VERTICES):
            member = siblings.local[vertex]
            siblings.holders[starts[member + 1]] = child
            starts[member + 1] += 1
    for dim in siblings.order:
        by_dim[dim] = 0


@inner
def _prefetch_holders(siblings: Siblings, vertices: np.ndarray) -> None:
    local, starts = siblings.local, siblings.holders_start
    for vertex in vertices[:_N_AHEAD]:
        prefetch(starts, local[vertex])
    for vertex in vertices[:_N_AHEAD]:
        prefetch(siblings.holders, starts[local[vertex]])


@inner
def show_child(
    node: DensityNode,
    siblings: Siblings,
    tally: Tally,
    child: int,
    dims: np.ndarray,
    adds_any: bool,
) -> None:
    """Make the node a child of the cluster in ``dims``.

    It may add the dimensions after its own or, with ``adds_any``, all of its siblings'.
    """
    vertices, own = part(siblings.children, child, VERTICES), siblings.rank[child]
    first = 0 if adds_any else own + 1
    show(node, vertices, dims, siblings.order[first:])
    add_dim(node, siblings.order[own])
    resize(tally, "hits", len(siblings.rank))
    resize(tally, "touched", len(siblings.rank))
    hits, touched, rank, starts = tally.hits, tally.touched, siblings.rank, siblings.holders_start
    n_touched = steps = 0
    if siblings.n_members > BEYOND_CACHES:
        _prefetch_holders(siblings, vertices)
    for vertex in vertices:
        member = siblings.local[vertex]
        steps += 2 * (starts[member + 1] - starts[member])
        for holder in siblings.holders[starts[member] : starts[member + 1]]:
            sibling = np.uint32(holder)
            if rank[sibling] >= first and sibling != child:
                if hits[sibling] == 0:
                    touched[n_touched] = sibling
                    n_touched += 1
                hits[sibling] += 1
    for index, vertex in enumerate(vertices):
        member, depth = siblings.local[vertex], 0
        for holder in siblings.holders[starts[member] : starts[member + 1]]:
            depth += hits[np.uint32(holder)] >= node.min_samples
        node.depth[index] = depth
    support = node.support
    support[:] = 0
    for holder in touched[:n_touched]:
        support[rank[holder] - first] = max(support[rank[holder] - first], hits[holder])
        hits[holder] = 0
    if adds_any:
        last = len(support) - 1
        node.free_dims[own], support[own] = node.free_dims[last], support[last]
        resize(node, "free_dims", last)
        resize(node, "support", last)
    node.clock.steps += steps
