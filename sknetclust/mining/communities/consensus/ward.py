"""Ward's method, on leaves that are sets of points.

A merge costs the squared distance of the two centres, times (a b / (a + b))^power for the sizes a
and b. Ward's own power is 1, which would cut a large group before it parts two small ones.

References
----------
Ward (1963). Hierarchical grouping to optimize an objective function. Journal of the American
Statistical Association 58, 236.
"""

import numpy as np

from ....compiling.jit import inline, kernel
from ....compiling.records import Flags, FloatRows, Floats, Record
from .. import constants
from .dendrogram import Dendrogram

_TIER = 1e15  # more than one merge can cost over another


class _Branches(Record):
    products: FloatRows  # of their centres
    sizes: Floats  # 0 for one that has been taken in
    links: FloatRows  # above 0 for two that have an edge between them
    is_loose: Flags
    min_size: int
    power: float


def ward_tree(
    products: np.ndarray, sizes: np.ndarray, links: np.ndarray, is_loose: np.ndarray, min_size: int
) -> Dendrogram:
    """Branches below ``min_size`` merge first, and those without ``links`` last.

    Leaves that are loose need no link.
    """
    branches = _Branches(
        products=products.copy(),
        sizes=sizes.astype(float),
        links=links.astype(float),
        is_loose=is_loose.copy(),
        min_size=min_size,
        power=constants.SIZE_POWER,
    )
    merges = np.zeros((len(sizes) - 1, 2), np.int64)
    _merge_all(branches, merges)
    return Dendrogram(merges)


@inline
def _cost(branches: _Branches, one: int, other: int) -> float:
    products = branches.products
    sizes = branches.sizes
    distance = products[one, one] + products[other, other] - 2 * products[one, other]
    mass = sizes[one] * sizes[other] / (sizes[one] + sizes[other])
    cost = (distance + 1e-6) * mass**branches.power
    if min(sizes[one], sizes[other]) >= branches.min_size:
        cost *= _TIER
    if not (branches.links[one, other] or branches.is_loose[one] or branches.is_loose[other]):
        cost *= _TIER * _TIER
    return cost


@kernel
def _merge_all(branches: _Branches, merges: np.ndarray) -> None:
    """Merge the cheapest pair, again and again."""
    products = branches.products
    sizes = branches.sizes
    links = branches.links
    n_leaves = len(sizes)
    # A branch whose partner has merged keeps its old cost as a guess, until that is the lowest.
    partners = np.full(n_leaves, -1)
    costs = np.zeros(n_leaves)
    for step in range(n_leaves - 1):
        while True:
            kept = 0
            for branch in range(n_leaves):
                if costs[branch] < costs[kept]:
                    kept = branch
            if partners[kept] >= 0:
                break
            costs[kept] = np.inf
            for other in range(n_leaves):
                if sizes[other] and other != kept:
                    cost = _cost(branches, kept, other)
                    if cost < costs[kept]:
                        partners[kept] = other
                        costs[kept] = cost
        gone = partners[kept]
        merges[step, 0] = kept
        merges[step, 1] = gone

        share = sizes[kept] / (sizes[kept] + sizes[gone])
        with_kept = share * products[kept, kept] + (1 - share) * products[kept, gone]
        for other in range(n_leaves):
            products[kept, other] += (1 - share) * (products[gone, other] - products[kept, other])
            products[other, kept] = products[kept, other]
            links[kept, other] += links[gone, other]
            links[other, kept] = links[kept, other]
            if partners[other] == kept or partners[other] == gone:
                partners[other] = -1
        products[kept, kept] = share * with_kept + (1 - share) * products[kept, gone]
        sizes[kept] += sizes[gone]
        sizes[gone] = 0
        branches.is_loose[kept] &= branches.is_loose[gone]
        costs[kept] = 0
        costs[gone] = np.inf
