"""What every stage of a search is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

from ..control import HURRY, Control
from ..threads import Pool


@dataclass(frozen=True)
class Task:
    """Its threads end with its ``with`` block."""

    min_size: int
    seed: int
    n_threads: int
    control: Control

    @cached_property
    def _helpers(self) -> Pool:
        return Pool(max(self.n_threads - 1, 1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._helpers.shutdown(cancel_futures=True)

    def together(self, *stages: Callable[[], Any]) -> list[Any]:
        """Each stage's result. The caller runs those that no other thread has begun by its turn.

        So a stage may call this too, and gets help from whichever thread is free.
        """
        if self.n_threads == 1:
            return [stage() for stage in stages]
        offers = {place: self._helpers.submit(stages[place]) for place in range(1, len(stages))}
        done = {
            place: stage()
            for place, stage in enumerate(stages)
            if not place or offers[place].cancel()
        }
        return [done[at] if at in done else offers[at].result() for at in range(len(stages))]

    def each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The function of each item. In a hurry, all but the first are left out."""

        def unless_hurried(place: int) -> list[Any]:
            return [] if place and self.control.signal >= HURRY else [function(items[place])]

        return sum(self.together(*(partial(unless_hurried, at) for at in range(len(items)))), [])
