"""Moving single vertices among a division's groups, whose number stays."""

import numpy as np
from scipy import sparse

from ...control import Control
from ..parts import weights_inside
from .louvain import polished


def settled(
    graph: sparse.csr_array, labels: np.ndarray, min_size: int, control: Control
) -> np.ndarray:
    """A division after single vertices have moved to the groups in which they are most likely.

    That is modularity at the resolution which the division's own rates imply (Newman 2016). A
    group keeps its members if it would lose most of them.
    """
    inside, outside = rates_of(graph, labels)
    if inside <= outside:
        return labels
    degrees, sizes = graph.sum(axis=1), np.bincount(labels)
    price = (inside - outside) / np.log(inside / outside) / degrees.sum()
    moved, least = polished(graph, degrees, price, labels, control), np.minimum(sizes, min_size)
    least = np.maximum(least, sizes / 4)
    while (is_lost := np.bincount(moved, minlength=len(sizes)) < least).any():
        moved = np.where(is_lost[labels], labels, moved)
    return moved


def rates_of(graph: sparse.csr_array, labels: np.ndarray) -> tuple[float, float]:
    """The weight within groups and that between them, each over what the degrees predict."""
    volumes, inside = (
        np.bincount(labels, graph.sum(axis=1)),
        2 * weights_inside(graph, labels).sum(),
    )
    total, expected = volumes.sum(), volumes @ volumes / volumes.sum()
    return (inside + 1) / (expected + 1), (total - inside + 1) / (total - expected + 1)
