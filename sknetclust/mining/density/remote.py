"""Rounds on a Dask cluster. The queues and the result stay with the caller."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..control import ABORT, Control
from ..dask_crew import Crew
from ..node import plugged_in
from ..strategies import Selection
from . import tasks as actions
from .packed import Packed, chosen, extend_indexed, index_by_vertex, joined
from .problem import STEPS_PER_NODE, Problem
from .rounds import Rounds
from .tasks import END, Action
from .tree import Worker, make_worker

_SOLO_STEPS = 5000 * STEPS_PER_NODE  # a round of less is over before a worker could answer


@dataclass
class _Job:
    action: str
    tasks: Packed
    allowance: int


@dataclass
class _Reply:
    entries: Packed
    counts: np.ndarray  # of entries, for each task that was finished
    steps: int
    cuts: np.ndarray


class Explorer:
    """A worker's thread. It is a `dask_crew.Site`, whose news are a name and a value each."""

    def __init__(
        self,
        problem: Problem,
        has_foreign_rules: bool,
        select: Callable[[], Selection],
        control: Control,
    ) -> None:
        self._selection, result = select(), index_by_vertex(Packed(), len(problem.types))
        # The copy shares the graph, and has path clusters of its own.
        self._worker = make_worker(0, copy(problem), result, control, has_foreign_rules)
        self._rounds = Rounds([self._worker], lambda run, workers: run(workers[0]), control)

    def learn(self, news: tuple[str, Any]) -> None:
        name, value = news
        if name == "result":
            extend_indexed(self._worker.node.result, value)
        else:
            setattr(self._worker.problem if name == "path_clusters" else self._rounds.round, *news)

    def work(self, job: _Job) -> _Reply:
        rounds, node = self._rounds, self._worker.node
        rounds.steps = 0
        rounds.allow(job.allowance, ABORT)
        with plugged_in([node], self._selection):
            rounds.run(getattr(actions, job.action), job.tasks)
        return _Reply(rounds.inbox, rounds.entries_by_task(), rounds.steps, node.cuts)


class RemoteRounds(Rounds):
    """Rounds that go to the crew if they are long, and otherwise run here."""

    growth = 4  # Each round costs a message to every worker, so they grow faster.

    def __init__(
        self,
        workers: Sequence[Worker],
        run_all: Callable[[Callable[[Any], Any], Sequence[Any]], None],
        control: Control,
        crew: Crew,
    ) -> None:
        super().__init__(workers, run_all, control)
        self._crew, self._untold, self._n_told = crew, dict[str, Any](), 0
        self._told_paths = workers[0].problem.path_clusters
        self._last_steps: dict[Action, int] = {}

    def show(self, name: str, value: Any) -> None:
        super().show(name, value)
        self._untold[name] = value

    def run(self, action: Action, tasks: Packed, keeps_partial: bool = False) -> bool:
        if keeps_partial or len(tasks.keys) < 2 or not self._crew.is_on_duty:
            return super().run(action, tasks, keeps_partial)
        before, limit = self.steps, self._limit
        is_done = False
        if self._last_steps.get(action, 0) < _SOLO_STEPS:
            self._limit = min(limit, before + _SOLO_STEPS)
            is_done, self._limit = super().run(action, tasks), limit
        if not is_done:
            self.steps = before
            is_done = self._share(action, tasks)
        if not is_done and not self._crew.is_on_duty:
            self.steps = before
            is_done = super().run(action, tasks)
        self._last_steps[action] = self.steps - before
        return is_done

    def _share(self, action: Action, tasks: Packed) -> bool:
        def job_for(share: np.ndarray) -> _Job | None:
            own = joined(chosen(tasks, share))
            return _Job(action.__name__, own, self.steps_left) if self.steps_left > 0 else None

        self._tell_of_changes()
        counts, owners, lists = np.full(len(tasks.keys) + 1, -1), [np.empty(0, int)], []
        for share, reply in self._crew.share(np.arange(len(tasks.keys)), job_for):
            finished = share[: len(reply.counts)]
            counts[finished] = reply.counts
            owners.append(np.repeat(finished, reply.counts))
            lists.append(reply.entries)
            self._workers[0].node.cuts[:] += reply.cuts
            self.spend(min(reply.steps, self.steps_left))
        # As on one machine, the tasks count in order, up to the first that was not finished.
        n_finished = int(counts.argmin())
        order = np.argsort(np.concatenate(owners), kind="stable")[: counts[:n_finished].sum()]
        self.inbox = chosen(joined(*lists), order)
        self.round.log = np.zeros((n_finished, 4))
        self.round.log[:, END] = counts[:n_finished]
        return n_finished == len(tasks.keys)

    def _tell_of_changes(self) -> None:
        node = self._workers[0].node
        if node.problem.path_clusters is not self._told_paths:
            self._untold["path_clusters"] = self._told_paths = node.problem.path_clusters
        if self._n_told < len(node.result.packed.keys):
            self._untold["result"] = joined(chosen(node.result.packed, slice(self._n_told, None)))
            self._n_told = len(node.result.packed.keys)
        while self._untold:
            self._crew.tell(self._untold.popitem())
