"""The graph that is searched: one weight an edge, among the vertices that have any."""

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.matrices import canonical
from ..control import HURRY
from .proposing.louvain import by_density, by_modularity
from .task import Task
from .weights import Weighting, WeightScale

_FITS_THE_CACHE = 20_000  # vertices
_ROUNDS_OF_WEIGHING = 2


def searched_graph(
    network: Network, task: Task, is_rushed: bool
) -> tuple[np.ndarray, Weighting, sparse.csr_array]:
    """Those vertices in the order of the search, the way to weigh the layers, and the weights."""
    layers, control = network.layers, task.control
    weighting = Weighting((WeightScale(),) * len(layers), np.ones(len(layers)))
    weighting = weighting if is_rushed else Weighting.of(layers)
    everyone = weighting(layers)
    order = np.flatnonzero(np.diff(everyone.indptr))
    weights = _among(everyone, order)
    if is_rushed or not len(order):
        return order, weighting, weights
    if len(order) > _FITS_THE_CACHE:  # With neighbours side by side, all runs twice as fast.
        order = order[np.argsort(by_density(weights, 0.002, task.seed, control), kind="stable")]
        weights = _among(everyone, order)
    # The layers count alike at first, and then by how well they follow the groups of all.
    for _ in range(_ROUNDS_OF_WEIGHING if len(layers) > 1 else 0):
        if control.signal < HURRY:
            labels = np.zeros(network.n_vertices, int)
            labels[order] = by_modularity(weights, 1, task.seed, control)
            weighting = weighting.fitted_to(layers, labels)
            weights = _among(weighting(layers), order)
    return order, weighting, weights


def _among(graph: sparse.csr_array, order: np.ndarray) -> sparse.csr_array:
    if np.array_equal(order, np.arange(graph.shape[0])):
        return graph
    return canonical(graph[order].T.tocsr()[order])  # transposing sorts the rows
