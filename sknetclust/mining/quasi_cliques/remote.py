"""The visits of a round on a Dask cluster. The schedule and the result stay with the caller."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...compiling.jit import kernel
from ...graph.arrays.ragged import ranges, starts_of
from ..control import Control
from ..dask_crew import Crew
from ..node import plugged_in
from ..strategies import Selection
from .containers import Clusters, Result, Tasks, copy_cluster, link_cluster
from .node import QuasiCliqueNode
from .schedule import Schedule, advance, collect
from .workspace import Input, link_visits, new_node, new_result


@dataclass
class _Job:
    tasks: Tasks
    floors: np.ndarray  # of the tasks' roots
    settings: dict[str, int]  # of the schedule


@dataclass
class _Reply:
    ceilings: np.ndarray  # these three are by task
    costs: np.ndarray
    is_unfinished: np.ndarray
    visits: np.ndarray  # and the rest is the node's
    found: Clusters
    pieces: Tasks
    nodes: int
    cuts: np.ndarray


@kernel
def _extend(result: Result, clusters: Clusters) -> None:
    for index in range(len(clusters.quality)):
        link_cluster(result, copy_cluster(result.clusters, clusters, index))


class Visitor:
    """A worker's thread. It is a `dask_crew.Site`, whose news are the result's latest clusters."""

    def __init__(self, given: Input, select: Callable[[], Selection], control: Control) -> None:
        self._selection = select()
        self._node = new_node(given, new_result(given), self._selection, control)
        self._schedule = Schedule(control=control, root_floor=np.empty(len(given.graph.vertex_of)))
        link_visits(self._schedule, given.node_class)

    def learn(self, news: Clusters) -> None:
        _extend(self._node.result, news)

    def work(self, job: _Job) -> _Reply:
        node, schedule, n_tasks = self._node, self._schedule, len(job.floors)
        for name, value in job.settings.items():
            setattr(schedule, name, value)
        schedule.tasks, schedule.root_floor[job.tasks.root] = job.tasks, job.floors
        schedule.batch, schedule.n_claimed, schedule.spent = np.arange(n_tasks), 0, 0
        schedule.costs, schedule.is_unfinished = np.zeros(n_tasks), np.zeros(n_tasks)
        schedule.old_ceilings = np.empty(n_tasks)
        node.visits, node.found, node.pieces = np.empty((0, 3)), Clusters(), Tasks()
        node.work = node.nodes = 0
        with plugged_in([node], self._selection):
            advance(schedule, node, True)
        by_task = job.tasks.ceiling, schedule.costs, schedule.is_unfinished
        return _Reply(*by_task, node.visits, node.found, node.pieces, node.nodes, node.cuts)


class RemoteRounds:
    """The caller's side, with the node that takes in the workers' findings as its own."""

    def __init__(self, crew: Crew, schedule: Schedule, node: QuasiCliqueNode) -> None:
        self.crew, self._schedule, self._node, self._n_told = crew, schedule, node, 0

    def finish_round(self) -> None:
        """Have the unclaimed tasks visited, and collect. One that is not keeps its ceiling."""
        schedule, node, replies = self._schedule, self._node, []
        self._tell_of_result()
        places = np.arange(schedule.n_claimed, len(schedule.batch))
        schedule.n_claimed = len(schedule.batch)
        schedule.old_ceilings[places] = schedule.tasks.ceiling[schedule.batch[places]]
        schedule.costs[places], schedule.is_unfinished[places] = 0, False
        for share, reply in self.crew.share(places, self._job_for):
            schedule.tasks.ceiling[schedule.batch[share]] = reply.ceilings
            schedule.costs[share], schedule.is_unfinished[share] = reply.costs, reply.is_unfinished
            schedule.spent += reply.costs.sum()
            reply.visits[:, 0] = share[reply.visits[:, 0]]
            replies.append(reply)
        collect(schedule, node)
        for reply in replies:
            node.visits, node.found, node.pieces = reply.visits, reply.found, reply.pieces
            node.nodes, node.cuts[:] = node.nodes + reply.nodes, node.cuts + reply.cuts
            collect(schedule, node)

    def _tell_of_result(self) -> None:
        kept, first = self._node.result.clusters, self._n_told
        self._n_told = len(kept.quality)
        if first < self._n_told:
            offset = kept.starts[first]
            ends = {name: getattr(kept, name)[first:] - offset for name in ("starts", "stops")}
            rows = {name: getattr(kept, name)[first:] for name in ("dims", "quality", "density")}
            self.crew.tell(Clusters(vertices=kept.vertices[offset:], **ends, **rows))

    def _job_for(self, share: np.ndarray) -> _Job | None:
        schedule = self._schedule
        if schedule.spent > schedule.allowance:
            return None
        tasks = _chosen(schedule.tasks, schedule.batch[share])
        # Each job numbers its visits apart from the caller's, and from every other job's.
        schedule.n_visits += len(schedule.batch)
        settings = {
            name: getattr(schedule, name) for name in ("is_sweeping", "visit_work", "n_visits")
        }
        settings["allowance"] = schedule.allowance - schedule.spent
        return _Job(tasks, schedule.root_floor[tasks.root], settings)


def _chosen(tasks: Tasks, which: np.ndarray) -> Tasks:
    firsts = tasks.path_start[which]
    lengths = tasks.anchor_stop[which] - firsts
    starts = starts_of(lengths)
    return Tasks(
        **{name: getattr(tasks, name)[which] for name in ("root", "ceiling", "bottom", "serial")},
        path_start=starts[:-1],
        anchor_start=starts[:-1] + tasks.anchor_start[which] - firsts,
        anchor_stop=starts[1:],
        steps=tasks.steps[ranges(firsts, lengths)],
    )
