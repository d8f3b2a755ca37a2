"""Which splits of a tree are beyond chance, so that noise is never cut into parts.

A branch is taken for the whole graph, and its groups must describe the events within it more
briefly than one group does. With e events where chance expects E, and n members,

    gain = sum over the groups, and the pairs between them, of  e log(e / E) / dispersion
           - sum over the groups of  n log(the branch's n / n)
           - (groups - 1) / 2 x log(1 + the branch's e)

That is one term of the sum in the block model's evidence. So it is a lower bound of the evidence,
and it needs only sums over the leaves. Features make the groups cheaper to name: their nearest
neighbours' fit is taken off the second line, which never goes below 0.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..block_model.inference import BlockModel
from ..partitions import between_parts
from .dendrogram import Dendrogram

_TINY = 1e-9


@dataclass
class _Branch:
    """The arrays have an entry for each kind of event. Pairs count from both ends."""

    size: float
    volumes: np.ndarray
    squares: np.ndarray  # of the members' degrees
    events: np.ndarray
    # Sums over its present groups.
    n_groups: int
    size_terms: float  # n log n
    inner_events: np.ndarray
    inner_products: np.ndarray  # of two members' degrees
    fits: np.ndarray  # e log(e / those products)

    @classmethod
    def undivided(
        cls, size: float, volumes: np.ndarray, squares: np.ndarray, events: np.ndarray
    ) -> "_Branch":
        products = volumes**2 - squares
        fits = _fit(events, products)
        return cls(size, volumes, squares, events, 1, size * math.log(size), events, products, fits)

    def joined(self, other: "_Branch", between: np.ndarray) -> "_Branch":
        """With the groups of both, and so many events between the two."""
        total = _Branch(*(mine + vars(other)[name] for name, mine in vars(self).items()))
        total.events = total.events + 2 * between
        return total

    def gain_over(self, whole: "_Branch", n_kinds: int, dispersion: float) -> float:
        """Any entry of the arrays after ``n_kinds`` is that of the features' nearest neighbours."""
        between = _fit(self.events - self.inner_events, whole.inner_products - self.inner_products)
        fits = (self.fits + between - whole.fits) / 2
        cost = max(whole.size_terms - self.size_terms - fits[n_kinds:].sum(), 0)
        cost += (self.n_groups - 1) / 2 * math.log1p(self.events[:n_kinds].sum() / 2)
        return float(fits[:n_kinds].sum() / dispersion - cost)


def significant_splits(
    model: BlockModel,
    neighbors: sparse.csr_array | None,
    leaves: np.ndarray,
    tree: Dendrogram,
    min_size: int,
) -> np.ndarray:
    """For each merge, whether it undoes more than chance, as all merges above it do.

    From the leaves up, a branch stays divided if that gains, and else becomes one group.
    ``neighbors`` is the features' nearest-neighbour graph.
    """
    graphs = [model.edges.of_kind(kind) for kind in np.flatnonzero(model.edges.totals).tolist()]
    n_kinds = len(graphs)
    dispersion = model.dispersion
    if n_kinds == 1:
        # Light events vary less than a Poisson count does.
        events = graphs[0].data
        dispersion *= events @ events / events.sum()
    if neighbors is not None:
        graphs.append(neighbors)
    between = np.dstack([between_parts(graph, leaves).toarray() for graph in graphs])
    degrees = [graph.sum(axis=1) for graph in graphs]
    volumes = np.column_stack([np.bincount(leaves, degree) for degree in degrees])
    squares = np.column_stack([np.bincount(leaves, degree**2) for degree in degrees])
    branches = [
        _Branch.undivided(size, volumes[leaf], squares[leaf], between[leaf, leaf].copy())
        for leaf, size in enumerate(np.bincount(leaves).tolist())
    ]
    is_significant = np.zeros(len(tree.merges), bool)
    for step, (kept, gone) in enumerate(tree.merges.tolist()):
        divided = branches[kept].joined(branches[gone], between[kept, gone])
        whole = _Branch.undivided(divided.size, divided.volumes, divided.squares, divided.events)
        is_large = min(branches[kept].size, branches[gone].size) >= min_size
        is_significant[step] = is_large and divided.gain_over(whole, n_kinds, dispersion) > 0
        branches[kept] = divided if is_significant[step] else whole
        between[kept] += between[gone]
        between[:, kept] += between[:, gone]

    is_open = np.ones(tree.n_leaves, bool)  # whether all splits above a branch are significant
    for step in reversed(range(len(tree.merges))):
        kept, gone = tree.merges[step]
        is_significant[step] &= is_open[kept]
        is_open[[kept, gone]] = is_significant[step]
    return is_significant


def _fit(events: np.ndarray, products: np.ndarray) -> np.ndarray:
    return events * np.log(np.maximum(events, _TINY) / np.maximum(products, _TINY))
