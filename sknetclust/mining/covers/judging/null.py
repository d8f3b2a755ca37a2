"""Chance: a random graph in which every vertex keeps its degree (Chung and Lu 2002)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import pattern

FALSE_SHARE = 0.05  # of findings, that chance may account for
_LEAST_DISPERSION = 0.01


@dataclass(frozen=True)
class Null:
    """Vertices u and v expect the weight d(u) d(v) / 2m."""

    graph: sparse.csr_array

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.graph.sum(axis=1)

    @cached_property
    def unit(self) -> float:
        """Half of what u and v expect, over d(u) d(v). The share of the loops goes to the pairs."""
        total = self.degrees.sum()
        return total / 2 / (total**2 - self.degrees @ self.degrees)

    @cached_property
    def mean(self) -> float:
        """Of all pairs' weights."""
        return float(self.degrees.sum() / (len(self.degrees) * (len(self.degrees) - 1)))

    @cached_property
    def dispersion(self) -> float:
        """How many times as much a pair's weight varies as a Poisson count does.

        It is about 1 for a sparse graph, more for uneven weights, and less for a dense graph.
        """
        values = self.graph.data
        return max(float(values @ values / values.sum()) - self.mean, _LEAST_DISPERSION)

    @cached_property
    def lightness(self) -> float:
        """From 0 to 1: a Poisson count's skew over the weights'. A few heavy edges make it low."""
        values = self.graph.data
        third = (
            (values * values) @ values / values.sum()
            - 3 * self.mean * self.dispersion
            - self.mean**2
        )
        return min(self.dispersion**2 / third, 1.0) if third > 0 else 1.0

    def expected_within(self, memberships: sparse.csr_array) -> np.ndarray:
        """For each group, the weight that chance puts among its members."""
        volumes, squares = self.degrees @ memberships, self.degrees**2 @ memberships
        return (volumes**2 - squares) * self.unit


def nulls_of(weights: sparse.csr_array) -> list[Null]:
    """For the bare edges and, if they differ, the weights. Groups may show in either alone."""
    return [Null(pattern(weights)), *[Null(weights)] * bool(np.ptp(weights.data))]
