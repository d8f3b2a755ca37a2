"""The graph that is searched: one weight an edge, among the vertices that have any."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....compiling.jit import kernel
from ....compiling.rows import Rows, rows_of
from ....graph import Network
from ....graph.arrays.matrices import among, positive_part
from .. import constants
from ..louvain import by_density
from ..task import Task
from .full_tables import Centring, dispersion_of
from .layers import with_layer_weights
from .weights import Weighting, WeightScale, is_full

_FITS_THE_CACHE = 20_000  # vertices
_DENSITY_OF_A_STRETCH = 0.002  # of the parts whose members are put side by side in a larger graph


@dataclass(frozen=True)
class WeightedGraph:
    """A network's edges as the search reads them.

    Attributes
    ----------
    order : ndarray
        The caller's numbers of the vertices that have edges. The search numbers them in this order,
        which follows from their names, so that the order of the input changes nothing.
    weights : csr_array
        Symmetric, among those vertices. A weight below 0 keeps its ends apart.
    weighting : Weighting
    centring : Centring or None
        What was taken from the weights, if they were a full table.
    """

    order: np.ndarray
    weights: sparse.csr_array
    weighting: Weighting
    centring: Centring | None = None

    @property
    def n_vertices(self) -> int:
        return len(self.order)

    @cached_property
    def positive(self) -> sparse.csr_array:
        return positive_part(self.weights)

    @cached_property
    def dispersion(self) -> float:
        """How many times as strong a pattern chance can make here as among Poisson counts."""
        if self.centring is not None:
            return dispersion_of(self.weights)
        if self.positive is not self.weights or not self.weights.nnz:
            return 1.0
        # Edges in a dense graph vary less than Poisson counts do.
        n_events = (self.weights.data / self.weights.data.mean()).clip(max=1).sum()
        return 1 - n_events / self.n_vertices**2

    @cached_property
    def components(self) -> np.ndarray:
        # The strong components of a symmetric matrix are found without a copy of it.
        return connected_components(self.weights, connection="strong")[1]

    @cached_property
    def is_nearly_a_forest(self) -> bool:
        n_in_cycles = _size_of_two_core(rows_of(self.weights))
        return n_in_cycles < constants.NEARLY_A_FOREST * self.n_vertices

    @property
    def has_few_cycles(self) -> bool:
        """Whether it is small or nearly a forest. Only cycles can show groups to be no chance."""
        return self.n_vertices <= constants.SMALL_GRAPH or self.is_nearly_a_forest

    def rows_for(self, layers: Sequence[sparse.csr_array]) -> sparse.csr_array:
        """The weights of new vertices, given their edges to all of the caller's vertices."""
        rows = self.weighting(layers)[:, self.order].sorted_indices()
        return rows if self.centring is None else self.centring(rows)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "positive"}


def weighted_graph(network: Network, task: Task, is_rushed: bool = False) -> WeightedGraph:
    """``is_rushed`` means that the time allows only a few passes over the edges."""
    layers = network.layers
    if is_rushed:
        weighting = Weighting((WeightScale(),) * len(layers), np.ones(len(layers)))
    else:
        weighting = Weighting.of(layers)
    everyone = weighting(layers)
    order = np.flatnonzero(np.diff(everyone.indptr))
    if is_rushed or not len(order):
        return WeightedGraph(order, among(everyone, order), weighting)

    order = order[np.argsort(network.name_ranks[order])]
    if len(order) > _FITS_THE_CACHE:  # With neighbours side by side, all runs twice as fast.
        parts = by_density(among(everyone, order), _DENSITY_OF_A_STRETCH, task.seed, task.control)
        order = order[np.argsort(parts, kind="stable")]
    if len(layers) > 1 and not task.is_hurried:
        weighting = with_layer_weights(weighting, layers, network.layer_names, order, task)
        everyone = weighting(layers)
    weights = among(everyone, order)
    if not is_full(weights.nnz, len(order)) or task.is_hurried:
        return WeightedGraph(order, weights, weighting)
    centring, residuals = Centring.of(weights)
    return WeightedGraph(order, residuals, weighting, centring)


@kernel
def _size_of_two_core(graph: Rows) -> int:
    """The vertices that are left once those with a single edge are removed, again and again."""
    degrees = graph.starts[1:] - graph.starts[:-1]
    leaves = np.empty(len(degrees), np.int64)
    n_leaves = 0
    for vertex, degree in enumerate(degrees):
        if degree <= 1:
            leaves[n_leaves] = vertex
            n_leaves += 1
    n_removed = 0
    while n_removed < n_leaves:
        leaf = leaves[n_removed]
        n_removed += 1
        for neighbor in graph.columns[graph.starts[leaf] : graph.starts[leaf + 1]]:
            degrees[neighbor] -= 1
            if degrees[neighbor] == 1:
                leaves[n_leaves] = neighbor
                n_leaves += 1
    return len(degrees) - n_removed
