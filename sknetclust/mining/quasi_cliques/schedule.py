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
from .greedy import search_greedily
from .neighborhood import prefetch_roots
from .node import QuasiCliqueNode
from .ordering import later_edges
from .problem import degree_for, size_for
from .visit import TICKS_PER_NODE, search_band

_VISIT_WORK = 20_000 * TICKS_PER_NODE
_GREEDY_WORK = 200_000 * TICKS_PER_NODE
_MIN_VISIT_WORK = 1000 * TICKS_PER_NODE
_VISITS_PER_ROUND = 12
_MAX_BATCH = 8192
_LONG_WORK = 200_000 * TICKS_PER_NODE  # from here on, a round has at least _MIN_BATCH tasks
_MIN_BATCH = 12
_ROOTS_PER_CLAIM = 4096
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
    must_sweep: bool
    is_sweeping: bool
    is_cut_short: bool
    n_sweep_visits: Ints  # by root
    root_ceiling: Floats
    n_bounded: int
    # The round.
    batch: Longs
    n_claimed: int
    visit_work: int
    first_work: int  # `work` at its start
    round_work: int  # what the last one took
    root_floor: Floats  # where a root's last visits stopped. Its other pieces need go no lower
    n_visits: int  # in all earlier rounds


@kernel
def bound_roots(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Set each root's ceiling. All threads may call this at once."""
    ceilings, min_degree = schedule.root_ceiling, degree_for(node.model, node.model.min_size)
    while True:
        first = fetch_add(schedule, "n_bounded", _ROOTS_PER_CLAIM)
        if first >= len(ceilings):
            return
        for root in range(first, min(first + _ROOTS_PER_CLAIM, len(ceilings))):
            is_root = len(later_edges(node.graph, root)) >= min_degree
            ceilings[root] = just_above(_root_bound(node, root)) if is_root else -math.inf


@inner
def _open_roots(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Make one task of each root that has a ceiling."""
    no_steps = node.path[:0]
    for root, ceiling in enumerate(schedule.root_ceiling):
        if ceiling > -np.inf:
            task = add_task(schedule.tasks, root, (-np.inf, ceiling), root, no_steps, no_steps)
            push(schedule.queue, ceiling, root, task)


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
        last_work = UNLIMITED
        if schedule.is_shared and not is_helping:
            last_work = -1 if schedule.round_work > 2 * _SOLO_WORK else node.work + _SOLO_WORK
        while fetch_add(schedule.control, "signal", 0) != ABORT:
            if node.work > last_work and schedule.n_claimed + 1 < len(schedule.batch):
                return True
            place = fetch_add(schedule, "n_claimed", 1)
            if place >= len(schedule.batch):
                break
            tasks, task, work = schedule.tasks, schedule.batch[place], schedule.visit_work
            if place + 3 < len(schedule.batch):
                roots, following = tasks.root, schedule.batch[place + 1 :]
                prefetch_roots(node, roots[following[2]], roots[following[1]], roots[following[0]])
            floor = schedule.root_floor[tasks.root[task]]
            node.n_python_calls = 0  # or a task would pay for its thread's last one
            node.serial = (1 << 31) + ((schedule.n_visits + place) << 24)
            if schedule.is_sweeping:
                if not search_greedily(node, tasks, task, work):
                    schedule.is_cut_short = True
            elif not search_band(node, tasks, task, floor, work, schedule.is_bounded):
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
    control, queue = schedule.control, schedule.queue
    signal = fetch_add(control, "signal", 0)
    if not len(schedule.batch):
        _open_roots(schedule, node)
    _close_round(schedule, signal)
    schedule.work += accept_ready(schedule.acceptance, node, top_key(queue))
    control.nodes = schedule.work // TICKS_PER_NODE
    control.n_clusters = len(node.result.clusters.quality)
    if signal == ABORT or not len(queue.keys) or control.n_clusters >= control.max_clusters:
        return False

    left = schedule.max_work // 2 - schedule.work
    if not schedule.is_sweeping and (left <= 0 or signal != GO or schedule.must_sweep):
        _start_sweep(schedule, node)
    if schedule.is_sweeping:
        left = 0 if signal == LATE else max(0, schedule.max_work - schedule.work)
        limit = _GREEDY_WORK if signal == GO else _MIN_VISIT_WORK
        schedule.visit_work = min(limit, left // (3 * len(queue.keys)))
        _pick_batch(schedule, np.int64(_MAX_BATCH))
    else:
        # A thread waits for the round's last visit, so that has to be a small part of the round.
        share = max(_MIN_VISIT_WORK, schedule.round_work // _VISITS_PER_ROUND)
        schedule.visit_work = min(_VISIT_WORK, share, left)
        # Getting to a task can cost more than its visit may, and only the last round tells.
        cost = max(schedule.visit_work // 4, schedule.round_work // max(1, len(schedule.batch)), 1)
        _pick_batch(schedule, min(_MAX_BATCH, 64 + 2 * schedule.n_visits, left // (4 * cost)))
    return True


@inline
def _close_round(schedule: Schedule, signal: int) -> None:
    tasks = schedule.tasks
    schedule.n_visits += len(schedule.batch)
    schedule.round_work = schedule.work - schedule.first_work
    for task in schedule.batch:
        schedule.root_floor[tasks.root[task]] = -np.inf
    for task in schedule.batch:
        root = tasks.root[task]
        schedule.root_floor[root] = max(schedule.root_floor[root], tasks.ceiling[task])
        if tasks.ceiling[task] > tasks.bottom[task] and _may_return(schedule, task, signal):
            push(schedule.queue, tasks.ceiling[task], tasks.serial[task], task)


@inner
def _pick_batch(schedule: Schedule, max_batch: int) -> None:
    tasks, queue = schedule.tasks, schedule.queue
    # Tasks below a waiting cluster are better off once it is in the result, unless threads idle.
    lowest = max(top_key(schedule.acceptance.waiting), BAND_RATIO * top_key(queue))
    is_long = schedule.work > _LONG_WORK and schedule.round_work > _MIN_VISIT_WORK
    min_batch, highest = _MIN_BATCH if schedule.is_sweeping or is_long else 1, top_key(queue)
    resize(schedule, "batch", 0)
    append(schedule, "batch", pop(queue))
    while len(schedule.batch) < max_batch and len(queue.keys):
        if top_key(queue) < lowest and len(schedule.batch) >= min_batch:
            break
        if len(anchor_of(tasks, queue.items[0])) and top_key(queue) < highest:
            break  # its anchor may yet be found
        append(schedule, "batch", pop(queue))
    _sort_by_root(schedule.batch, tasks)  # neighbouring roots read the same memory
    schedule.n_claimed, schedule.first_work = 0, schedule.work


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
    ceilings = schedule.root_ceiling
    for root in range(n_ranks):
        ceilings[root] = -np.inf
    while len(queue.keys):
        task = pop(queue)
        ceilings[tasks.root[task]] = max(ceilings[tasks.root[task]], tasks.ceiling[task])
    clear_tasks(tasks)
    _open_roots(schedule, node)
