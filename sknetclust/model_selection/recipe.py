"""Choosing parameters without labels, by how far the clusters shorten the data's description."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from ..estimators.base import GraphClusterer, IncompleteSearchWarning
from ..graph import Graph
from ..graph.kinds import is_graph_object, is_layer_collection
from ..graph.layers import stored, summed
from ..graph.matrices import canonical
from ..graph.messages import warn
from ..graph.ragged import unstacked
from ..mining.budget import Budget
from ..mining.covers import consolidation
from .scoring import find_clusterer

_MIN_SIZE = 3
_TRIAL_SHARE = 0.4  # of max_time


def parameter_grid(estimator: Any) -> list[dict[str, list[Any]]]:
    """A ready grid for an estimator. It leaves the widths, which "auto" fits to the data."""
    if not isinstance(estimator, GraphClusterer):
        raise TypeError(
            f"parameter_grid takes a sknetclust estimator, not a {type(estimator).__name__}. For "
            "a Pipeline, pass its step, and put the step's name and '__' before each key."
        )
    return estimator.parameter_grid()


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


def description_score(estimator: Any, X: Any = None, y: Any = None) -> float:
    """A scorer without labels: the nats that the fitted clusters save in describing the graph.

    It counts their saving after `consolidate`, which does not punish overlap or small cores, plus a
    tenth of their own, which decides among candidates that lead to the same communities.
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
    estimator: Any, min_size: int = _MIN_SIZE, *, by_name: bool = False
) -> list[tuple[Any, ...]]:
    """Grow, merge and drop a fitted estimator's clusters while that shortens the description.

    The result is overlapping communities, largest first, as tuples of vertex indices like
    those in ``clusters_``, or with ``by_name`` of the vertices' names. They follow the graph alone,
    and need no longer meet the estimator's definition.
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


def select_parameters(estimator: Any, graph: Any, fixed: Collection[str] = ()) -> Any:
    """Search `parameter_grid` by `description_score`, and return a copy fitted with the best.

    Candidates get a small budget, and the winner is fitted with the estimator's own. The
    parameters named in ``fixed`` keep their values.
    """
    if not isinstance(estimator, GraphClusterer):
        raise TypeError(
            f"select_parameters takes a sknetclust estimator, not a {type(estimator).__name__}. "
            "For a Pipeline, use GridSearchCV with scoring=description_score and cv=WholeGraph()."
        )
    if unknown := sorted(set(fixed) - set(estimator.get_params())):
        raise ValueError(f"fixed names {unknown}, which {type(estimator).__name__} does not take.")
    if is_layer_collection(graph) or (is_graph_object(graph) and not isinstance(graph, Graph)):
        graph = Graph(graph)
    grid = [
        {name: values for name, values in each.items() if name not in fixed}
        for each in estimator.parameter_grid(graph, fixed)
    ]
    if not any(grid):
        return clone(estimator).fit(graph)
    trial, parameters = clone(estimator), estimator.get_params()
    if "verbose" in parameters:
        trial.set_params(verbose=0)
    if parameters.get("max_nodes") == "auto" and estimator.trial_nodes:
        trial.set_params(max_nodes=estimator.trial_nodes)
    candidates, budget = list(ParameterGrid(grid)), Budget(max_time=parameters.get("max_time"))
    best: dict[str, Any] = {}
    best_score, n_tried = -np.inf, 0
    with warnings.catch_warnings(), budget.stopwatch.timing():
        # The final fit repeats whatever concerns the winner.
        warnings.simplefilter("ignore", IncompleteSearchWarning)
        warnings.filterwarnings(
            "ignore", ".*(found no clusters|giant cluster|no cluster|too short)"
        )
        for candidate in candidates:
            if budget.max_time is not None:
                left = _TRIAL_SHARE * budget.max_time - budget.stopwatch.seconds
                if left <= 0:
                    break
                trial.set_params(max_time=left / (len(candidates) - n_tried) / 2)
            score = description_score(clone(trial).set_params(**candidate).fit(graph))
            best, best_score = (candidate, score) if score > best_score else (best, best_score)
            n_tried += 1
    winner = clone(estimator).set_params(**best)
    if budget.max_time is None:
        return winner.fit(graph)
    if n_tried < len(candidates):
        warn(
            f"max_time={budget.max_time} allowed only {n_tried} of the {len(candidates)} "
            "candidates to be tried. Raise it to try them all.",
            IncompleteSearchWarning,
        )
    winner.set_params(max_time=max(budget.seconds_left or 0, 1e-3)).fit(graph)
    return winner.set_params(max_time=budget.max_time)
