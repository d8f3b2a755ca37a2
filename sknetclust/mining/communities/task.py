"""What every stage of a search is given: its seed, its threads and its clock."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from ..control import HURRY, LATE, Control
from ..threads import Pool
from .constants import FULL_EFFORT, Allowance


@dataclass(frozen=True)
class Task:
    """The settings of one search. Its threads end with its ``with`` block.

    Attributes
    ----------
    min_size : int
        The fewest members of a group.
    seed, n_threads : int
    control : Control
        It carries the signals of ``max_time`` and Ctrl-C.
    effort : float
        The share of the usual work that goes into repeated runs. At 0 there are as few as can be.
    """

    min_size: int
    seed: int
    n_threads: int
    control: Control
    effort: float = 1.0

    @cached_property
    def _helpers(self) -> Pool:
        return Pool(max(self.n_threads - 1, 1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._helpers.shutdown(cancel_futures=True)

    @property
    def is_hurried(self) -> bool:
        """Whether the time allows no further stage that can be left out."""
        return self.control.signal >= HURRY

    @property
    def is_late(self) -> bool:
        """Whether the time is up."""
        return self.control.signal >= LATE

    def random(self, stage: str, run: int = 0) -> np.random.Generator:
        """A generator for one run of one stage, so that the threads' timing changes no draw."""
        return np.random.default_rng([self.seed, run, *stage.encode()])

    def affordable(self, allowance: Allowance, cost: float) -> int:
        """How often a step of this cost may be repeated."""
        work = self.effort * allowance.work / math.sqrt(max(cost / FULL_EFFORT, 1))
        n_times = work // max(cost + allowance.overhead, 1)
        return int(np.clip(n_times, allowance.fewest, allowance.most))

    def together(self, *stages: Callable[[], Any]) -> list[Any]:
        """Each stage's result. The caller runs those that no other thread has begun by its turn.

        So a stage may call this too, and gets help from whichever thread is free.
        """
        if self.n_threads == 1 or len(stages) < 2:
            return [stage() for stage in stages]
        offers = {place: self._helpers.submit(stages[place]) for place in range(1, len(stages))}
        results = {0: stages[0]()}
        for place, offer in offers.items():
            if offer.cancel():
                results[place] = stages[place]()
        for place, offer in offers.items():
            if place not in results:
                results[place] = offer.result()
        return [results[place] for place in range(len(stages))]

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The function of each item. In a hurry, all but the first are left out."""

        def unless_hurried(place: int) -> list[Any]:
            if place and self.is_hurried:
                return []
            return [function(items[place])]

        stages = [partial(unless_hurried, place) for place in range(len(items))]
        return [result for results in self.together(*stages) for result in results]
