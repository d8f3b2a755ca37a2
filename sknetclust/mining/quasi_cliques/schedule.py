"""Best-first scheduling, in rounds whose outcome does not depend on the number of threads.

A task's ceiling lies above every cluster that it has not reported, so a reported cluster that beats
all ceilings is next in the result. A round takes the top tasks and visits them, in any order and on
any thread, while the result stands still.

When the budget for exact search is spent, the *sweep* takes over: each root that is still open gets
an equal share of the rest, for a greedy search. So the whole graph is covered.
"""

import math

import numpy as np

from ..budget import ABORT, GO, LATE, UNLIMITED, Control
from ..jit import inline, inner, kernel
from ..node import bound_of
from ..records import Floats, Ints, Longs, Record, append, fetch_add, resize
from ..sorting import sorter
from .acceptance import Acceptance, accept_ready
from .bands import BAND_RATIO, just_above
from .containers import (
    Heap,
    Tasks,
    add_task,
    anchor_of,
    clear_tasks,
    copy_cluster,
    keep_first,
    path_of,
    pop,
    push,
    top_key,
)
from .node import QuasiCliqueNode
from .ordering import later_edges
from .problem import degree_for, size_for
from .visit import FINISHED, TICKS_PER_NODE, TOO_LARGE, search_band, search_greedily

_VISIT_WORK = 20_000 * TICKS_PER_NODE
_MAX_BATCH = 8192
_SWEEP_VISITS = 2  # that a root gets even when the budget is spent
_SOLO_WORK = 200 * TICKS_PER_NODE  # a round is worth waking the other threads after this much


class Schedule(Record):
    control: Control
    acceptance: Acceptance
    tasks: Tasks
    queue: Heap
    is_bounded: bool
    is_shared: bool  # whether there are other threads
    work: int
    max_work: int
    max_exact_work: int
    must_sweep: bool
    is_sweeping: bool
    is_cut_short: bool
    n_sweep_visits: Ints  # by root
    root_ceiling: Floats
    # The round.
    batch: Longs
    n_claimed: int
    visit_work: int
    serial: int


@kernel
def open_roots(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Make a task of each vertex that has enough later neighbours to be a root."""
    graph, model, no_steps = node.graph, node.model, node.path[:0]
    for root in range(len(graph.vertex_of)):
        if len(later_edges(graph, root)) >= degree_for(model, model.min_size):
            ceiling = just_above(_root_bound(node, root))
            if ceiling > -math.inf:
                task = add_task(
                    schedule.tasks, root, (-math.inf, ceiling), root, no_steps, no_steps
                )
                push(schedule.queue, ceiling, root, task)
    schedule.serial = len(graph.vertex_of)
    reserve = min(schedule.max_work // 2, len(schedule.tasks.root) * _VISIT_WORK)
    schedule.max_exact_work = schedule.max_work - reserve


@inner
def _root_bound(node: QuasiCliqueNode, root: int) -> float:
    model = node.model
    node.profile_root(root)
    n_dims_at, best = node.tally, -math.inf
    n_left = len(node.graph.vertex_of) - root
    for degree in range(degree_for(model, model.min_size), len(n_dims_at)):
        n_dims = n_dims_at[degree]
        if n_dims < model.min_dims:
            break
        if degree + 1 == len(n_dims_at) or n_dims_at[degree + 1] < n_dims:
            largest = min(size_for(model, degree), n_left)
            for size in range(max(model.min_size, min(degree + 1, largest)), largest + 1):
                best = max(best, bound_of(node, size, n_dims, min(1.0, degree / (size - 1))))
    return best


@kernel
def advance(schedule: Schedule, node: QuasiCliqueNode, is_helping: bool) -> bool:
    """Run rounds. Return False at the end, and True in a round that all threads should share.

    They then call this with ``is_helping``, and `collect` takes each one's output.
    """
    while is_helping or _plan_round(schedule, node):
        last_work = node.work + _SOLO_WORK if schedule.is_shared and not is_helping else UNLIMITED
        while fetch_add(schedule.control, "signal", 0) != ABORT:
            if node.work > last_work and schedule.n_claimed + 1 < len(schedule.batch):
                return True
            place = fetch_add(schedule, "n_claimed", 1)
            if place >= len(schedule.batch):
                break
            tasks, task, work = schedule.tasks, schedule.batch[place], schedule.visit_work
            node.serial = schedule.serial + (place << 24)
            if schedule.is_sweeping:
                if search_greedily(node, tasks, task, work) != FINISHED:
                    schedule.is_cut_short = True
            elif search_band(node, tasks, task, work, schedule.is_bounded) == TOO_LARGE:
                schedule.must_sweep = True
        if is_helping:
            break
        collect(schedule, node)
    return False


@kernel
def collect(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Take over what a thread found in the round, and what it handed back."""
    acceptance, pieces = schedule.acceptance, node.pieces
    for index in range(len(node.found.quality)):
        copy = copy_cluster(acceptance.found, node.found, index)
        push(acceptance.waiting, node.found.quality[index], copy, copy)
    for index in range(len(pieces.root)):
        band, serial = (pieces.bottom[index], pieces.ceiling[index]), pieces.serial[index]
        path, anchor = path_of(pieces, index), anchor_of(pieces, index)
        task = add_task(schedule.tasks, pieces.root[index], band, serial, path, anchor)
        push(schedule.queue, band[1], serial, task)
    keep_first(node.found, 0)
    clear_tasks(pieces)
    schedule.work += node.work
    node.work = 0


@inner
def _plan_round(schedule: Schedule, node: QuasiCliqueNode) -> bool:
    """Requeue the last batch, accept what is ready, and pick the next. Return False at the end."""
    control, tasks, queue = schedule.control, schedule.tasks, schedule.queue
    signal = fetch_add(control, "signal", 0)
    schedule.serial += len(schedule.batch) << 24
    for task in schedule.batch:
        if tasks.ceiling[task] > tasks.bottom[task] and _may_return(schedule, task, signal):
            push(queue, tasks.ceiling[task], tasks.serial[task], task)
    schedule.work += accept_ready(schedule.acceptance, node, top_key(queue))
    control.nodes = schedule.work // TICKS_PER_NODE
    control.n_clusters = len(node.result.clusters.quality)
    if signal == ABORT or not len(queue.keys) or control.n_clusters >= control.max_clusters:
        return False

    left = schedule.max_exact_work - schedule.work
    if not schedule.is_sweeping and (left <= 0 or signal != GO or schedule.must_sweep):
        _start_sweep(schedule, node)
    if schedule.is_sweeping:
        left = 0 if signal == LATE else max(0, schedule.max_work - schedule.work)
        limit = _VISIT_WORK if signal == GO else _VISIT_WORK // 20
        schedule.visit_work = min(limit, left // (3 * len(queue.keys)))
        max_batch = _MAX_BATCH
    else:
        schedule.visit_work = min(_VISIT_WORK, left)
        max_batch = min(_MAX_BATCH, left // schedule.visit_work)

    # Tasks below a waiting cluster are better off once it is in the result.
    lowest = max(top_key(schedule.acceptance.waiting), BAND_RATIO * top_key(queue))
    resize(schedule, "batch", 0)
    append(schedule, "batch", pop(queue))
    while len(schedule.batch) < max_batch and len(queue.keys) and top_key(queue) >= lowest:
        if (
            len(anchor_of(tasks, queue.items[0]))
            and top_key(queue) < tasks.ceiling[schedule.batch[0]]
        ):
            break  # its anchor may yet be found
        append(schedule, "batch", pop(queue))
    _sort_by_root(schedule.batch, tasks)  # neighbouring roots read the same memory
    schedule.n_claimed = 0
    return True


@inline
def _has_earlier_root(tasks: Tasks, task: int, other: int) -> bool:
    if tasks.root[task] == tasks.root[other]:
        return tasks.serial[task] < tasks.serial[other]
    return tasks.root[task] < tasks.root[other]


_sort_by_root = sorter(_has_earlier_root)


@inline
def _may_return(schedule: Schedule, task: int, signal: int) -> bool:
    if not schedule.is_sweeping:
        return True
    root = schedule.tasks.root[task]
    schedule.n_sweep_visits[root] += 1
    is_spent = schedule.work >= schedule.max_work or signal != GO
    if signal == LATE or (is_spent and schedule.n_sweep_visits[root] >= _SWEEP_VISITS):
        schedule.is_cut_short = True
        return False
    return True


@inner
def _start_sweep(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Replace all open tasks by one for each root."""
    tasks, queue, n_ranks = schedule.tasks, schedule.queue, len(node.graph.vertex_of)
    schedule.is_sweeping = True
    resize(schedule, "n_sweep_visits", n_ranks)
    resize(schedule, "root_ceiling", n_ranks)
    ceilings, no_steps = schedule.root_ceiling, node.path[:0]
    for root in range(n_ranks):
        ceilings[root] = -np.inf
    while len(queue.keys):
        task = pop(queue)
        ceilings[tasks.root[task]] = max(ceilings[tasks.root[task]], tasks.ceiling[task])
    clear_tasks(tasks)
    for root, ceiling in enumerate(ceilings):
        if ceiling > -np.inf:
            task = add_task(tasks, root, (-np.inf, ceiling), root, no_steps, no_steps)
            push(queue, ceiling, root, task)
