"""What degrees say about the quasi-cliques in a set: the reasoning that both models' rules share.

Each function takes the rows of a graph (``links``) and a set of vertices that holds the members.
It takes out vertices that no wanted cluster within that set can hold, and returns True if there is
no such cluster at all.
"""

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each, each_outside
from ...compiling.hardware import popcount, sharing
from ...compiling.jit import inline, inner
from .node import IMPOSSIBLE, QuasiCliqueNode, restrict

_MAX_COMPARED_WORDS = 1024  # for each candidate; deeper down, comparing all pairs does not pay


@inner
def is_connected(
    node: QuasiCliqueNode, links: np.ndarray, vertices: np.ndarray, degree: int
) -> bool:
    """Whether a set that holds the root, and has this smallest degree, is connected."""
    size = bitsets.count(vertices)
    if 2 * degree >= size - 1:
        return True
    reached, done = node.spare_sets[0], node.spare_sets[1]
    bitsets.fill(reached, 1)
    bitsets.clear(done)
    while not bitsets.is_subset(reached, done):
        for local in each_outside(reached, done):
            bitsets.add(done, local)
            bitsets.unite(reached, links[local])
            bitsets.intersect(reached, vertices)
    return bitsets.count(reached) == size


@inline
def _tied_to(links: np.ndarray, vertices: np.uint64, degree: int) -> np.uint64:
    """Where a set is one word: all that have so many neighbours in it, and junk beyond the last."""
    tied = bitsets.NONE
    for start in range(0, len(links), 16):
        tied |= sharing(links, start, vertices, degree) << np.uint64(start)
    return tied


@inline
def peel(node: QuasiCliqueNode, links: np.ndarray, vertices: np.ndarray, degree: int) -> bool:
    """Remove vertices with fewer than ``degree`` neighbours, until none is left to remove."""
    member_set = node.member_set
    if len(vertices) == 1:
        before, kept = bitsets.NONE, vertices[0]
        while kept != before and not member_set[0] & ~kept:
            before, kept = kept, kept & _tied_to(links, kept, degree)
        node.changes += kept != vertices[0]
        vertices[0] = kept | member_set[0]
        return member_set[0] & ~kept != bitsets.NONE or popcount(kept) < node.min_size
    while True:
        for member in each(member_set):
            if bitsets.count_common(links[member], vertices) < degree:
                return True
        n_removed = 0
        for local in each_outside(vertices, member_set):
            is_weak = bitsets.count_common(links[local], vertices) < degree
            vertices[local >> 6] ^= np.uint64(is_weak) << np.uint64(local & 63)
            n_removed += is_weak
        if not n_removed:
            return bitsets.count(vertices) < node.min_size
        node.changes += 1


@inner
def check_degree_sum(
    node: QuasiCliqueNode, links: np.ndarray, vertices: np.ndarray, needed: np.ndarray
) -> bool:
    """Set ``needed[size]`` to IMPOSSIBLE for each size at which the members fall short.

    Growing to a size adds ``size - len(members)`` candidates. That must suffice for the member with
    the fewest neighbours among the members. And the members' degrees, summed, get at most the
    edges of that many of the candidates with the most neighbours among them.
    """
    member_set, tally, inward = node.member_set, node.tally, node.counts
    n_members = len(node.member_list)
    total, loneliest, weakest = 0, IMPOSSIBLE, IMPOSSIBLE
    for member in each(member_set):
        inner_degree = bitsets.count_common(links[member], member_set)
        inward[member] = inner_degree
        total += inner_degree
        loneliest = min(loneliest, inner_degree)
        weakest = min(weakest, bitsets.count_common(links[member], vertices))
    for n_inward in range(n_members + 1):
        tally[n_inward] = 0
    for local in each_outside(vertices, member_set):
        inward[local] = bitsets.count_common(links[local], member_set)
        tally[inward[local]] += 1

    fewest_inward, most_misses, n_inward = IMPOSSIBLE, -1, n_members
    for size in range(n_members, node.max_size + 1):
        n_added = size - n_members
        if n_added:
            while n_inward >= 0 and not tally[n_inward]:
                n_inward -= 1
            if n_inward >= 0:
                tally[n_inward] -= 1
                total += n_inward
        if size < node.min_size or needed[size] >= IMPOSSIBLE:
            continue
        surplus = total - n_members * needed[size]
        if n_inward < 0 or surplus < 0 or min(weakest, loneliest + n_added) < needed[size]:
            needed[size] = IMPOSSIBLE
            node.changes += 1
            continue
        most_misses = max(most_misses, size - 1 - needed[size])
        if n_added:  # a candidate can take the last one's place, and needs neighbours of its own
            fewest_inward = min(fewest_inward, max(n_inward - surplus, needed[size] - n_added + 1))
    if most_misses < 0:
        return True
    for local in each_outside(vertices, member_set):
        if inward[local] < fewest_inward:
            bitsets.remove(vertices, local)
            node.changes += 1
    for member in each(member_set):
        if n_members - 1 - inward[member] >= most_misses:
            restrict(node, vertices, links[member])
    return False


@inner
def check_common_neighbors(node: QuasiCliqueNode, links: np.ndarray, vertices: np.ndarray) -> bool:
    """Two vertices of degree d among n others share 2d - n neighbours, 2 fewer if adjacent."""
    n_common = IMPOSSIBLE
    for size in range(node.min_size, node.max_size + 1):
        n_common = min(n_common, 2 * node.needed_degree[size] - size + 2)
    if n_common <= 0 or len(node.member_list) * len(vertices) > _MAX_COMPARED_WORDS:
        return False
    for member in each(node.member_set):
        own = links[member]
        if len(vertices) == 1:
            common = own[0] & vertices[0]
            fitting = _tied_to(links, common, n_common) | bitsets.bit(member)
            fitting |= own[0] & _tied_to(links, common, n_common - 2) if n_common > 2 else own[0]
            if node.member_set[0] & ~fitting:
                return True
            node.changes += vertices[0] & ~fitting != bitsets.NONE
            vertices[0] &= fitting
            continue
        for local in each(vertices) if n_common > 2 else each_outside(vertices, own):
            needed = n_common - 2 * bitsets.contains(own, local)
            if bitsets.count_in_all(own, links[local], vertices) < needed and local != member:
                if bitsets.contains(node.member_set, local):
                    return True
                bitsets.remove(vertices, local)
                node.changes += 1
    return False
