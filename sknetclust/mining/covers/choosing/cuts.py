"""The cuts of the tree of broad groups: which may be levels, and how prominent each is.

    prominence = agreement x gap^0.2

The agreement is the cut's mean adjusted Rand index with the ensemble's broad partitions. The gap is
how many times as much the next merge costs as the last one did.
"""

from dataclasses import replace

import numpy as np

from ...control import HURRY
from ..judging.divisions import DivisionJudge, nesting_savings
from ..levels import NEARLY_ALL, Level
from ..parts import as_memberships
from ..proposing.broad import Divisions
from ..proposing.settling import rates_of
from ..task import Task

_MOST_LEVELS = 5
_LEAST_RATIO = 1.4  # between two levels' numbers of groups
_GAP_POWER, _WIDEST_GAP = 0.2, 4.0
_FEW = 0.1  # of a cut's smallest group
_MOST_IN_DOUBT = 20  # groups, where no cut is beyond chance


class Cuts:
    """The arrays have an entry for each number of groups, from 1.

    Attributes
    ----------
    deepest : ndarray
        Each vertex's group in the finest division that is beyond chance, which may be one group.
    best : Level or None
        The most prominent division that is beyond chance, or else the best one, if there is any.
    agreement : float
        That level's.
    """

    def __init__(
        self, divisions: Divisions, judge: DivisionJudge, feature_weight: float, task: Task
    ) -> None:
        self.ensemble, self._judge, self._task = divisions.ensemble, judge, task
        self._feature_weight, leaves = feature_weight, divisions.ensemble.leaves
        is_real = judge.real_splits(leaves, divisions.tree, task.min_size)
        tree, n_real = divisions.tree.with_last(is_real), int(is_real.sum()) + 1
        self._divisions, self._numbers = (
            replace(divisions, tree=tree),
            np.arange(1, tree.n_parts + 1),
        )
        self.deepest = self._divisions.into(n_real, task)

        assert divisions.consensus is not None
        costs, agreements = divisions.consensus.history(tree)
        gaps = np.clip((np.roll(costs, 1) + 1e-9) / (costs + 1e-9), 1 / _WIDEST_GAP, _WIDEST_GAP)
        self._prominence = agreements.clip(1e-3) * gaps**_GAP_POWER

        sides = tree.sides(sizes := np.bincount(leaves))
        smallest = np.minimum.accumulate(np.r_[len(leaves), sides.min(axis=0)[::-1]])
        greatest = np.maximum.accumulate(np.r_[sizes.max(), sides.sum(axis=0)])[::-1]
        is_allowed = (greatest <= NEARLY_ALL * len(leaves)) & (smallest >= task.min_size)
        nesting = [nesting_savings(null, self.deepest, tree.top(n_real)) for null in judge.nulls]
        self._is_open = is_allowed & (self._numbers <= n_real)
        # A cut that only hands a few vertices to large groups needs no support from the edges.
        n_handed = sides.min(axis=0)[tree.n_parts - n_real :].cumsum()[::-1]
        self._is_open[: n_real - 1] &= (np.max(nesting, axis=0)[:-1] > 0) | (
            n_handed <= _FEW * smallest[: n_real - 1]
        )

        self.best = self._most_prominent() or self._best_in_doubt(is_allowed)
        self.agreement = agreements[self.best.n_groups - 1] if self.best else 0.0

    def others(self, most_groups: float) -> list[Level]:
        """Further levels: the finest that is allowed, and prominent ones far apart."""
        numbers, is_open, chosen = self._numbers, self._is_open & (self._numbers <= most_groups), []
        if (
            not (self.best and self.best.is_beyond_chance and is_open.any())
            or self._task.control.signal >= HURRY
        ):
            return []
        finest, last = numbers[is_open].max(), self.best.n_groups
        ratio = max(_LEAST_RATIO, (finest / 2) ** (1 / (_MOST_LEVELS + 2)))
        for _ in range(_MOST_LEVELS - 1):
            is_open &= (numbers * ratio <= last) | (numbers >= last * ratio)
            if is_open.any():
                chosen.append(last := finest if is_open[finest - 1] else self._top(is_open))
        return [own for own in self._task.each(self._level_of, chosen) if own.is_beyond_chance]

    def _top(self, is_open: np.ndarray) -> int:
        return int(self._numbers[(self._prominence * is_open).argmax()])

    def _level_of(self, n_groups: int) -> Level:
        is_deepest = n_groups == self.deepest.max() + 1
        labels = self.deepest if is_deepest else self._divisions.into(n_groups, self._task)
        evidence = self._judge.saving(labels)
        return Level(as_memberships(labels), evidence, evidence > 0, self._feature_weight)

    def _most_prominent(self) -> Level | None:
        while self._is_open.any():
            if (level := self._level_of(self._top(self._is_open))).is_beyond_chance:
                return level
            ratios = self._numbers / level.n_groups
            self._is_open &= np.maximum(ratios, 1 / ratios) >= _LEAST_RATIO
        return None

    def _best_in_doubt(self, is_allowed: np.ndarray) -> Level | None:
        if not (is_allowed := is_allowed & (self._numbers <= _MOST_IN_DOUBT)).any():
            return None
        level = self._level_of(self._top(is_allowed))
        if self.deepest.any():  # Its evidence may all come from the few groups that are real.
            level = replace(level, is_beyond_chance=False)
        inside, outside = rates_of(self._divisions.graph, level.strengths.indices)
        return level if inside > outside else None  # A clique or a star has no division.
