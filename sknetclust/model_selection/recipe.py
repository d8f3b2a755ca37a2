"""Growing a fitted estimator's clusters into communities of the graph alone, and their score."""

from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import Estimator
from ..estimators.base import IncompleteSearchWarning
from ..graph.layers import stored, summed
from ..graph.matrices import canonical
from ..graph.messages import warn
from ..graph.ragged import unstacked
from ..mining.budget import Budget
from ..mining.covers import consolidation
from .scoring import find_clusterer

_MIN_SIZE = 3


def _edge_counts(clusterer: Any) -> sparse.csr_array:
    """The number of layers that hold each edge."""
    layers = stored(clusterer.network_.layers)
    counts = summed(layers, (np.ones(layer.nnz) for layer in layers))
    return canonical(counts if counts.nnz else clusterer.scored_graph())


def _budget_of(clusterer: Any) -> Budget:
    """Its ``max_time`` anew. A numeric ``max_nodes`` is meant for its own search alone."""
    is_unlimited = getattr(clusterer, "max_nodes", "auto") is None
    return Budget(
        max_nodes=None if is_unlimited else "auto", max_time=getattr(clusterer, "max_time", None)
    )


def description_score(estimator: Estimator, X: object = None, y: object = None) -> float:
    """A scorer without labels: the nats that the fitted clusters save in describing the graph.

    It counts their saving after `consolidate`, which does not punish overlap or small cores, plus a
    tenth of their own, which decides among candidates that lead to the same communities.

    Parameters
    ----------
    estimator : fitted estimator
        A Pipeline or a search that ends in one will do too.
    X : ignored
    y : ignored

    Returns
    -------
    float
        Higher is better.
    """
    clusterer = find_clusterer(estimator).clusterer
    if not clusterer.n_clusters_:
        return -np.finfo(np.float32).max.item()
    counts, cores = _edge_counts(clusterer), clusterer.memberships_
    grown = consolidation.consolidate(counts, cores, _MIN_SIZE, _budget_of(clusterer))[0]
    return (
        consolidation.graph_saving(counts, grown) + consolidation.graph_saving(counts, cores) / 10
    )


def consolidate(
    estimator: Estimator, min_size: int = _MIN_SIZE, *, by_name: bool = False
) -> list[tuple[Any, ...]]:
    """Grow, merge and drop a fitted estimator's clusters while that shortens the description.

    The result is overlapping communities, largest first, as tuples of vertex indices like
    those in ``clusters_``, or with ``by_name`` of the vertices' names. They follow the graph alone,
    and need no longer meet the estimator's definition.

    Parameters
    ----------
    estimator : fitted estimator
        A Pipeline or a search that ends in one will do too.
    min_size : int, default=3
        The fewest members of a community.
    by_name : bool, default=False
        Whether to give the vertices' names in place of their numbers.

    Returns
    -------
    list of tuple
    """
    clusterer = find_clusterer(estimator).clusterer
    if not clusterer.n_clusters_:
        return []
    counts, budget = _edge_counts(clusterer), _budget_of(clusterer)
    grown, is_whole = consolidation.consolidate(counts, clusterer.memberships_, min_size, budget)
    if not is_whole:
        warn(
            "consolidate was cut short by the estimator's limits, so its communities could grow "
            "further. Raise any max_time, set max_nodes=None, or start from fewer clusters.",
            IncompleteSearchWarning,
        )
    columns = sparse.csc_array(grown).sorted_indices()
    groups = unstacked(columns.indptr, columns.indices)
    groups.sort(key=lambda group: (-len(group), group.tolist()))
    return [tuple((clusterer.network_.names[own] if by_name else own).tolist()) for own in groups]
