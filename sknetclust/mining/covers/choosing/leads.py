"""When a division by arcs or by signs takes the lead from those of the plain edges."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....graph.arrays.matrices import entry_rows
from ..judging.null import FALSE_SHARE
from ..judging.relations import Kind, Relation, naming_of, saving_of

_OUTWARD = 0.25  # of all weight, that runs between groups which avoid themselves
_ONE_WAY = 0.9  # of all weight, that has no counterpart back between the same two groups


def are_roles(arcs: Relation, labels: np.ndarray, has_rival: bool, is_asked: bool) -> bool:
    """Whether these are groups that send to one another, and no communities cut another way.

    ``has_rival`` means that the plain edges gave a level beyond chance.
    """
    weights, expected = arcs.table(labels, int(labels.max()) + 1)
    is_outward = weights.diagonal() <= expected.diagonal()
    if has_rival and weights[is_outward][:, is_outward].sum() < _OUTWARD * weights.sum():
        if 2 * arcs.fit_of_direction(labels) < arcs.fit(labels):
            return False
    if _has_cycle(arcs):
        if not arcs.mutual_share and arcs.fit_of_direction(labels) <= 0:
            return False  # These are undirected edges, each with either end first.
        return (
            saving_of([arcs], labels) > 0 or arcs.fit_of_direction(labels) > naming_of(labels) / 2
        )
    # Without a cycle, the arcs may only follow the order in which undirected edges were stored.
    if not np.multiply(*arcs.degrees).any():  # as the two modes of a graph do
        return is_asked and not has_rival
    undirected = Relation(Kind.ARCS, sparse.csr_array(arcs.graph + arcs.graph.T))
    is_one_way = (weights - weights.T).clip(0).sum() >= _ONE_WAY * weights.sum()
    return bool(is_one_way and saving_of([undirected], labels) > 0)


def tells_direction(arcs: Relation, labels: np.ndarray) -> bool:
    """Whether the weight between these groups runs one way by more than chance allows."""
    return arcs.fit_of_direction(labels) + np.log(FALSE_SHARE) > 0 and _has_cycle(arcs)


def _has_cycle(arcs: Relation) -> bool:
    return connected_components(arcs.graph, connection="strong")[0] < arcs.graph.shape[0]


def frustration(graph: sparse.csr_array, labels: np.ndarray) -> float:
    """The negative weight within groups, and the positive weight between them."""
    is_within = labels[entry_rows(graph)] == labels[graph.indices]
    return float(abs(graph.data[is_within == (graph.data < 0)]).sum())
