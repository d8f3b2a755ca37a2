"""The one tree of groups on which many partitions agree most.

Each vertex is a point with one coordinate for each part of each partition: 1 if it is in that part.
So two vertices are near if the partitions seldom separate them. The tree is Ward's (1963) on those
points. The idea of a consensus across scales is from Jeub, Sporns and Fortunato (2018).
"""

import numpy as np

from ....compiling.jit import inline, kernel
from ..parts import largest
from ..tree import Tree
from .ensemble import Ensemble

_TIER = 1e15  # more than one merge can cost over another


class Consensus:
    """How an ensemble's partitions divide its leaves."""

    def __init__(self, ensemble: Ensemble) -> None:
        leaves, partitions = ensemble.leaves, ensemble.fine + ensemble.broad
        self._sizes, self._n_broad = np.bincount(leaves).astype(float), len(ensemble.broad)
        n_leaves, self._pairs = len(self._sizes), np.zeros(len(partitions))
        widths = np.minimum([labels.max() + 1 for labels in partitions], n_leaves)
        self._firsts = widths.cumsum() - widths
        self._counts = np.zeros((n_leaves, widths.sum()), np.float32)  # leaves x all their parts
        for place, (labels, first, width) in enumerate(
            zip(partitions, self._firsts, widths, strict=True)
        ):
            sizes = np.bincount(labels).astype(float)
            self._pairs[place] = sizes @ (sizes - 1)
            # The smallest parts share a column that is then left out, to bound the memory.
            columns = np.full(len(sizes), width)
            columns[largest(sizes, width)] = np.arange(width)
            table = np.bincount(
                columns[labels] * n_leaves + leaves, minlength=(width + 1) * n_leaves
            )
            self._counts[:, first : first + width] = table.reshape(-1, n_leaves)[:-1].T

    def tree(self, components: np.ndarray, min_size: int) -> Tree:
        """Branches below ``min_size`` merge first, and leaves of different ``components`` last."""
        sizes, merges = self._sizes.copy(), np.zeros((len(self._sizes) - 1, 2), np.int64)
        products = self._counts @ self._counts.T / np.outer(sizes, sizes) / len(self._firsts)
        _merge_all(products, sizes, components.astype(np.int64), min_size, merges)
        return Tree(merges)

    def history(self, tree: Tree) -> tuple[np.ndarray, np.ndarray]:
        """For the cut into each number of groups, from 1: Ward's cost of the merge that made it,
        and its mean adjusted Rand index with the broad partitions.
        """
        counts, sizes, firsts = self._counts.copy(), self._sizes.copy(), self._firsts
        together, pairs = np.zeros((tree.n_parts, len(firsts))), np.zeros((tree.n_parts, 1))
        together[0] = np.add.reduceat(
            np.einsum("ij,ij->j", counts, counts, dtype=float) - counts.sum(axis=0, dtype=float),
            firsts,
        )
        pairs[0], costs = sizes @ (sizes - 1), np.zeros(tree.n_parts)
        for step, (kept, gone) in enumerate(tree.merges.tolist(), 1):
            one, other, n_pairs = counts[kept], counts[gone], sizes[kept] * sizes[gone]
            together[step], pairs[step] = 2 * np.add.reduceat(one * other, firsts), 2 * n_pairs
            apart = one / float(sizes[kept]) - other / float(sizes[gone])
            one += other
            sizes[kept] += sizes[gone]
            costs[step] = apart @ apart * n_pairs / sizes[kept]
        together, pairs = together.cumsum(axis=0), pairs.cumsum(axis=0)
        by_chance = pairs * self._pairs / pairs[-1]
        indices = (together - by_chance) / np.maximum((pairs + self._pairs) / 2 - by_chance, 1)
        return costs[::-1], indices[::-1, -self._n_broad :].mean(axis=1)


@inline
def _cost(
    products: np.ndarray, sizes: np.ndarray, components: np.ndarray, min_size: int, a: int, b: int
) -> float:
    distance = products[a, a] + products[b, b] - 2 * products[a, b]
    tier = 2 * (components[a] != components[b]) + (min(sizes[a], sizes[b]) >= min_size)
    # Ward weighs by root^2, which would cut a large group before it parts two small ones.
    root = np.sqrt(sizes[a] * sizes[b] / (sizes[a] + sizes[b]))
    return (distance + 1e-6) * root * np.sqrt(root) * _TIER**tier


@kernel
def _merge_all(
    products: np.ndarray,
    sizes: np.ndarray,
    components: np.ndarray,
    min_size: int,
    merges: np.ndarray,
) -> None:
    """Merge the cheapest pair, again and again. ``products`` are those of the branches' centres."""
    n_leaves = len(sizes)
    # A branch whose partner has merged keeps its old cost as a guess, until that is the lowest.
    partners, costs = np.full(n_leaves, -1), np.zeros(n_leaves)
    for step in range(n_leaves - 1):
        while True:
            kept = 0
            for branch in range(n_leaves):
                kept = branch if costs[branch] < costs[kept] else kept
            if partners[kept] >= 0:
                break
            costs[kept] = np.inf
            for other in range(n_leaves):
                if sizes[other] and other != kept:
                    cost = _cost(products, sizes, components, min_size, kept, other)
                    if cost < costs[kept]:
                        partners[kept], costs[kept] = other, cost
        gone = partners[kept]
        merges[step, 0], merges[step, 1] = kept, gone
        share = sizes[kept] / (sizes[kept] + sizes[gone])
        own = share * products[kept, kept] + (1 - share) * products[kept, gone]
        for other in range(n_leaves):
            products[kept, other] += (1 - share) * (products[gone, other] - products[kept, other])
            products[other, kept] = products[kept, other]
            if partners[other] == kept or partners[other] == gone:
                partners[other] = -1
        products[kept, kept] = share * own + (1 - share) * products[kept, gone]
        sizes[kept], sizes[gone] = sizes[kept] + sizes[gone], 0
        costs[kept], costs[gone] = 0, np.inf
