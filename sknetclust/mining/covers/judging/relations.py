"""Whether a division describes arcs, or friends and foes, more briefly than chance does.

By chance, the weight from u to v is out(u) in(v) / m, which keeps each vertex's weight out and in.
From group g to group h there is the weight e(g, h), where chance expects E(g, h). A relation gives
each pair of groups a rate r(g, h), and saves

    fit = sum over g and h of  e(g, h) log r(g, h) / dispersion

Arcs have any rates, r = e / E, as in the directed block model of Karrer and Newman (2011). Friends
have one rate between groups and no lower one within each, and foes no higher one. An edge that runs
both ways is one event, so the dispersion grows with the share of such weight. As in `divisions`,

    saving = the relations' fits - naming - the cost of their rates - log 20
"""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from ....graph.arrays.matrices import entry_rows
from .null import FALSE_SHARE, Null

_LEAST = 1e-9


class Kind(Enum):
    ARCS, FRIENDS, FOES, LIKENESS = range(4)


@dataclass(frozen=True)
class Relation:
    """Weights from row to column, which are symmetric unless they are arcs."""

    kind: Kind
    graph: sparse.csr_array

    @cached_property
    def null(self) -> Null:
        return Null(self.graph)

    @cached_property
    def degrees(self) -> tuple[np.ndarray, np.ndarray]:
        return self.graph.sum(axis=1), self.graph.sum(axis=0)

    @cached_property
    def mutual_share(self) -> float:
        if self.kind != Kind.ARCS:
            return 1.0
        return float(self.graph.minimum(self.graph.T).sum() / self.graph.sum())

    @cached_property
    def dispersion(self) -> float:
        own = 1.0 if self.kind == Kind.LIKENESS else self.null.dispersion
        return own * (1 + self.mutual_share)

    def table(self, labels: np.ndarray, n_groups: int) -> tuple[np.ndarray, np.ndarray]:
        """Groups x groups: the weight, and what chance expects. Loops' share goes to the pairs."""
        cells = labels[entry_rows(self.graph)] * np.int64(n_groups) + labels[self.graph.indices]
        weights = np.bincount(cells, self.graph.data, n_groups**2).reshape(n_groups, -1)
        expected = np.outer(weights.sum(axis=1), weights.sum(axis=0))
        expected -= np.diag(np.bincount(labels, np.multiply(*self.degrees), n_groups))
        return weights, expected.clip(0) * (weights.sum() / max(expected.sum(), _LEAST))

    def rates(self, weights: np.ndarray, expected: np.ndarray, prior: float) -> np.ndarray:
        """``prior`` is a weight that is added on both sides, so that no rate is 0."""
        if self.kind == Kind.ARCS:
            return (weights + prior) / (expected + prior)
        outside = (weights.sum() - weights.trace() + prior) / (
            expected.sum() - expected.trace() + prior
        )
        inside = (weights.diagonal() + prior) / (expected.diagonal() + prior)
        rates = np.full(weights.shape, max(outside, _LEAST))
        bound = np.minimum if self.kind == Kind.FOES else np.maximum
        np.fill_diagonal(rates, bound(inside, rates[0, 0]))
        return rates

    def fit(self, labels: np.ndarray) -> float:
        """In nats, less the cost of the rates."""
        n_groups = int(labels.max()) + 1
        weights, expected = self.table(labels, n_groups)
        rates, total = self.rates(weights, expected, _LEAST), weights.sum()
        fit = xlogy(weights, rates * total / (rates * expected).sum()).sum() / self.dispersion
        return float(fit - self._cost((n_groups - 1) ** (2 if self.kind == Kind.ARCS else 1)))

    def fit_of_direction(self, labels: np.ndarray) -> float:
        """The part of the fit that comes from which way the weight runs between two groups."""
        n_groups = int(labels.max()) + 1
        weights, expected = self.table(labels, n_groups)
        even = (expected * (weights + weights.T) / (expected + expected.T + _LEAST)).clip(_LEAST)
        fit = xlogy(weights, weights / even).sum() / self.null.dispersion
        return float(fit - self._cost(n_groups * (n_groups - 1) // 2))

    def _cost(self, n_rates: int) -> float:
        n_events = self.degrees[0].sum() / self.dispersion
        return float(n_rates * (1 + np.log1p(n_events / max(n_rates, 1))) / 2)


def naming_of(labels: np.ndarray) -> float:
    sizes = np.bincount(labels)
    return float(-xlogy(sizes, sizes / len(labels)).sum())


def saving_of(relations: list[Relation], labels: np.ndarray) -> float:
    """Likeness of features makes the groups cheaper to name, and is no evidence by itself."""
    fits = {own.kind: own.fit(labels) for own in relations}
    naming = max(naming_of(labels) - max(fits.pop(Kind.LIKENESS, 0), 0), 0)
    fit = sum(fits.values()) / (1 + _exclusion(relations))
    return fit - naming + float(np.log(FALSE_SHARE))


def _exclusion(relations: list[Relation]) -> float:
    """From 0 to 1. In a dense graph, those who are no friends are foes, which is no news."""
    signs = [own for own in relations if own.kind in (Kind.FRIENDS, Kind.FOES)]
    if len(signs) < 2:
        return 0.0
    return min(float(np.sqrt(np.prod([own.null.mean / own.null.dispersion for own in signs]))), 1.0)
