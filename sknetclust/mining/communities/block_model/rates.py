"""The block model's rates: how many times as many events some pairs have as chance gives them.

Without direction, each kind of event has a rate within each group, and one between groups. With
direction, there is a rate for the arcs from each group to each group.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div, xlogy

from .edges import Edges
from .propagation import Tallies

_N_SCALINGS = 8


@dataclass(frozen=True)
class Rates:
    """The tables are kinds x (groups + 1), with "between" last, or groups x groups for arcs.

    Attributes
    ----------
    values : ndarray
    observed, expected : ndarray
        The events that the model accounts for, and those that chance gives the same pairs.
    pressures : ndarray
        The events that a vertex should have by being in a group, for each unit of its degree and
        of the partners' volume. Those that it lacks count against the group.
    """

    values: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    pressures: np.ndarray

    @classmethod
    def of_edges(cls, edges: Edges, tallies: Tallies, is_assortative: bool) -> "Rates":
        """If assortative, a group has no fewer positive edges inside, and no more negative ones."""
        class_volumes = tallies.class_volumes
        volumes = class_volumes.sum(axis=0).reshape(2, -1).clip(1e-12)
        products = (class_volumes * (edges.saturation @ class_volumes)).sum(axis=0).reshape(2, -1)
        products *= edges.scales[:, None]
        # The tallies have each edge from both ends.
        observed = tallies.counts / 2
        within = (products - edges.scales[:, None] * tallies.loops).clip(0) / 2
        expected = np.column_stack([within, (edges.totals / 2 - within.sum(axis=1)).clip(0)])
        values = _ratio(observed, expected)
        if is_assortative:
            values[0] = values[0].clip(min=values[0, -1])
            values[1] = values[1].clip(max=values[1, -1])
        pressures = (values[:, :-1] - values[:, -1:]) * products / volumes**2
        return cls(values, observed, expected, pressures)

    @classmethod
    def of_arcs(cls, edges: Edges, tallies: Tallies) -> "Rates":
        sent, received = np.split(tallies.class_volumes, 2, axis=1)
        products = edges.scales[0] * sent.T @ edges.saturation @ received
        expected = (products - edges.scales[0] * tallies.loops).clip(0)
        observed = _with_margins(tallies.counts, sent.sum(axis=0), received.sum(axis=0))
        values = _ratio(observed, expected)
        volumes = np.outer(sent.sum(axis=0), received.sum(axis=0)).clip(1e-24)
        return cls(values, observed, expected, values * products / volumes)

    @property
    def fit(self) -> float:
        """The log likelihood ratio against chance, if the groups were known."""
        return float(xlogy(self.observed, self.values).sum() - self.surplus(self.values))

    def drift_from(self, values: np.ndarray) -> float:
        """The nats between the events that these rates and those lead one to expect."""
        return float(kl_div(self.expected * self.values, self.expected * values).sum())

    def surplus(self, values: np.ndarray) -> float:
        """How many more events these rates lead one to expect than chance does."""
        return float((self.expected * (values - 1)).sum())


def _with_margins(counts: np.ndarray, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
    """Scaled to the arcs that each group sends and receives, by iterative proportional fitting.

    A hub may change its group after its arcs were counted. The rates would then run away.
    """
    counts = counts + 1e-9
    for _ in range(_N_SCALINGS):
        counts *= (sent / counts.sum(axis=1).clip(1e-300))[:, None]
        counts *= received / counts.sum(axis=0).clip(1e-300)
    return counts


def _ratio(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The rates are drawn towards 1 by one more event, which keeps a low one from 0."""
    extra = np.where(observed > expected, expected / observed.clip(1), 1).clip(1e-9)
    return (observed + extra) / (expected + extra)
