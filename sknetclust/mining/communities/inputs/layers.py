"""How much each layer counts: by the log odds that its edges fall within groups.

That is a layer's weight in the likelihood of a block model. The groups come from the Louvain method
on the sum of all layers, and on each large layer alone, so that noise cannot drown a clear layer.

References
----------
Pamfil, Howison, Lambiotte and Porter (2019). Relating modularity maximization and stochastic block
models in multilayer networks. SIAM Journal on Mathematics of Data Science 1, 667.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import rel_entr, xlogy

from ....graph.arrays.layers import entries_of, stored
from ....graph.arrays.matrices import among
from ....graph.values.names import name_order
from .. import constants
from ..louvain import by_modularity
from ..task import Task
from .weights import Weighting

_COST_OF_A_LAYER = 2000  # what even an empty one takes, counted in entries


class Agreement(NamedTuple):
    """How well the positive edges of a layer follow a partition."""

    inside: float  # their weight within parts
    expected: float  # what their degrees predict there
    total: float

    @classmethod
    def of(cls, layer: sparse.coo_array, weights: np.ndarray, labels: np.ndarray) -> "Agreement":
        weights = weights.clip(0)
        total = weights.sum()
        parts = labels[layer.row]
        inside = weights[parts == labels[layer.col]].sum()
        volumes = np.unique(parts, return_inverse=True)[1] if len(parts) < len(labels) else parts
        volumes = np.bincount(volumes, weights)
        return cls(inside, float(volumes @ volumes) / (total or 1), total)

    @property
    def log_odds(self) -> float:
        """How much likelier an edge is within parts than between them. It is at least 0."""
        within = (self.inside + 2) / (self.expected + 2)
        between = (self.total - self.inside + 2) / (self.total - self.expected + 2)
        return max(float(np.log(within / between)), 0.0)

    @property
    def fit(self) -> float:
        """The nats by which those odds make the edges likelier than chance does."""
        if self.inside <= self.expected:
            return 0.0
        between = rel_entr(max(self.total - self.inside, 0), self.total - self.expected)
        return float(rel_entr(self.inside, self.expected) + between) / 2


def with_layer_weights(
    weighting: Weighting,
    layers: Sequence[sparse.csr_array],
    layer_names: Sequence[object],
    order: np.ndarray,
    task: Task,
) -> Weighting:
    """The weighting that suits the partition which describes all layers most briefly.

    ``order`` lists the vertices that have edges.
    """
    n_vertices = layers[0].shape[0]
    by_name = name_order(layer_names)
    sizes = np.array([layer.nnz for layer in stored(layers)])
    largest = by_name[np.argsort(-sizes[by_name], kind="stable")]
    entries = list(zip(entries_of(layers), weighting.scaled(layers), strict=True))
    # Negative edges count in full, since the odds know nothing of them.
    is_signed = np.array([(weights < 0).any() for _, weights in entries])

    def refitted(layer_weights: np.ndarray, n_runs: int) -> tuple[float, np.ndarray]:
        """The description length that a partition under these weights gains, and its weights."""
        graph = among(replace(weighting, layer_weights=layer_weights)(layers), order)
        labels = np.zeros(n_vertices, int)
        odds = np.zeros(len(layers))
        for run in range(n_runs):
            labels[order] = by_modularity(graph, 1, task.random("layers", run), task.control)
            agreements = [Agreement.of(layer, weights, labels) for layer, weights in entries]
            odds += [agreement.log_odds for agreement in agreements]
        part_sizes = np.bincount(labels[order])
        gain = sum(sorted(agreement.fit for agreement in agreements))
        gain += xlogy(part_sizes, part_sizes / len(order)).sum()
        if not odds.any():
            return gain, layer_weights
        return gain, np.where(is_signed, 1, odds / odds.max())

    def led_by(layer: int | None) -> tuple[float, np.ndarray]:
        if layer is None:
            return refitted(np.ones(len(layers)), 1)
        return refitted(1.0 * (np.arange(len(layers)) == layer), 1)

    cost = sizes.sum() + _COST_OF_A_LAYER * len(layers)
    n_leaders = task.affordable(constants.LEADING_LAYERS, cost)
    trials = task.each(led_by, [None, *largest[:n_leaders]])
    layer_weights = max(trials, key=lambda trial: trial[0])[1]
    if not task.is_hurried:
        n_runs = task.affordable(constants.PILOT_RUNS, cost)
        layer_weights = refitted(layer_weights, n_runs)[1]
    return replace(weighting, layer_weights=layer_weights)
