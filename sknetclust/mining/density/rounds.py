"""Rounds of independent tasks, whose outcome does not depend on the number of threads.

Threads take the tasks in order. What the tasks hand in is read in that order too, and only up to
the one that exhausts the round's allowance, however many more were started.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...compiling.jit import kernel
from ...compiling.records import resize
from ..control import ABORT, UNLIMITED, Control
from .packed import Packed, copy_into, empty, length_of
from .problem import STEPS_PER_NODE
from .tasks import END, FIRST, STEPS, WORKER, Action, Round, pointer_to, work
from .tree import Worker


class Aborted(Exception):
    """Nobody is waiting for the result any more."""


@kernel
def _close(round: Round, inbox: Packed, keeps_partial: bool) -> tuple[int, int]:
    """Cut the log down to the tasks that count. Return their steps, and how many were finished."""
    steps = n_entries = n_counted = n_finished = 0
    for task in range(min(round.next_task, len(round.log))):
        log = round.log[task]
        steps += round.allowance + 1 if log[STEPS] < 0 else log[STEPS]
        is_finished = steps <= round.allowance
        if is_finished or keeps_partial:
            n_counted += 1
            n_entries += log[END] - log[FIRST]
        if not is_finished:
            break
        n_finished += 1
    resize(round, "log", (n_counted, 4))
    empty(inbox)
    resize(inbox, "places", n_entries)
    resize(inbox, "keys", n_entries)
    return min(steps, round.allowance), n_finished


@kernel
def _gather(round: Round, worker: Worker, inbox: Packed) -> None:
    outbox, slot = worker.outbox, 0
    for log in round.log:
        if log[WORKER] != worker.number:
            slot += log[END] - log[FIRST]
            continue
        for entry in range(log[FIRST], log[END]):
            place, start, length = len(inbox.store), outbox.places[entry], length_of(outbox, entry)
            resize(inbox, "store", place + length)
            copy_into(inbox.store, place, outbox.store[start : start + length])
            inbox.places[slot], inbox.keys[slot] = place, outbox.keys[entry]
            slot += 1


class Rounds:
    """The threads of one search, and the steps that they may still take."""

    growth = 16  # a round of the subspace search has at most one in so many of the nodes so far

    def __init__(
        self,
        workers: Sequence[Worker],
        run_all: Callable[[Callable[[Any], Any], Sequence[Any]], None],
        control: Control,
    ) -> None:
        self.round = Round()
        self.inbox = Packed()  # what the last round handed in; the next one overwrites it
        self.steps = 0
        self.control = control
        self._workers, self._run_all = workers, run_all
        self._limit, self._stop_signal = UNLIMITED, ABORT

    def show(self, name: str, value: Any) -> None:
        """Set a field of the `Round` for the tasks to come."""
        setattr(self.round, name, value)

    def allow(self, steps: int, stop_signal: int) -> None:
        """From now on, stop after so many more steps, or at this signal."""
        self._limit, self._stop_signal = min(self.steps + steps, UNLIMITED), stop_signal

    def hurry_at(self, stop_signal: int) -> None:
        self._stop_signal = stop_signal

    @property
    def steps_left(self) -> int:
        return self._limit - self.steps

    @property
    def is_over(self) -> bool:
        if self.control.signal == ABORT:
            raise Aborted
        return self.steps_left <= 0 or self.control.signal >= self._stop_signal

    def spend(self, steps: int) -> None:
        self.steps += steps
        self.control.nodes = self.steps // STEPS_PER_NODE

    def run(self, action: Action, tasks: Packed, keeps_partial: bool = False) -> bool:
        """Run a round into ``inbox``, and return whether every task was finished.

        With ``keeps_partial``, what the first unfinished task handed in counts too.
        """
        round, n_tasks = self.round, len(tasks.places)
        round.tasks, round.next_task, round.spent = tasks, 0, 0
        if n_tasks:  # an action is compiled when it is first needed
            round.action = pointer_to(action)
        round.allowance, round.stop_signal = max(0, self.steps_left), self._stop_signal
        round.log = np.empty((n_tasks, 4), np.int64)
        workers = self._workers[: max(1, n_tasks)]
        self._run_all(lambda worker: work(worker, round), workers)
        if self.control.signal == ABORT:
            raise Aborted
        steps, n_finished = _close(round, self.inbox, keeps_partial)
        for worker in workers:
            _gather(round, worker, self.inbox)
        if n_finished < n_tasks and self.control.signal >= self._stop_signal:
            steps = min(steps, round.spent)  # stopped by the time, not by the allowance
        self.spend(steps)
        return n_finished == n_tasks

    def entries_by_task(self) -> np.ndarray:
        """How many entries each task of the last round handed in."""
        return self.round.log[:, END] - self.round.log[:, FIRST]
