"""Growing a fitted estimator's clusters into communities of the graph alone."""

from typing import Any

import numpy as np

from ..aliases import Estimator
from ..estimators.base import IncompleteSearchWarning
from ..graph.arrays.ragged import unstacked
from ..graph.core.messages import warn
from .objective import budget_of, edges_alone, finest_level
from .scoring import find_clusterer


def consolidate(
    estimator: Estimator, min_size: int = 3, *, by_name: bool = False
) -> list[tuple[Any, ...]]:
    """Grow, merge and drop a fitted estimator's clusters while that shortens the description.

    The result is overlapping communities, largest first, as tuples of vertex indices like
    those in ``clusters_``, or with ``by_name`` of the vertices' names. They are what
    ``Communities(estimator=...)`` finds without weights and features, and need no longer meet the
    estimator's definition.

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
    network, budget = edges_alone(clusterer), budget_of(clusterer)
    level, is_whole = finest_level(network, None, budget, min_size, clusterer.memberships_)
    if not is_whole:
        warn(
            "consolidate was cut short by the estimator's max_time, so its communities could grow "
            "further. Raise it, or start from fewer clusters.",
            IncompleteSearchWarning,
        )
    groups = [np.sort(own) for own in unstacked(level.members.indptr, level.members.indices)]
    groups.sort(key=lambda group: (-len(group), group.tolist()))
    return [tuple((clusterer.network_.names[own] if by_name else own).tolist()) for own in groups]
