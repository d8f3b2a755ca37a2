"""Best-first scheduling, in rounds whose outcome does not depend on the number of threads.

A task's ceiling lies above every cluster that it has not reported, so a reported cluster that beats
all ceilings is next in the result. A round takes the top tasks and visits them, in any order and on
any thread, while the result stands still.

When the budget for exact search is spent, the *sweep* takes over: each root that is still open gets
an equal share of the rest, for a greedy search. So the whole graph is covered.

A round counts its tasks in order, up to the one that exhausts its allowance. What other threads did
beyond that one is undone.
"""

import math

import numpy as np

from ...compiling import bitsets
from ...compiling.function_pointers import load
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import Flags, Floats, Ints, Longs, Record, append, fetch_add, peek, resize
from ...compiling.sorting import sorter
from ..control import ABORT, GO, HURRY, ITEMS_PER_CLUSTER, LATE, OVER, UNLIMITED, Control, signal_of
from ..node import bound_of
from .acceptance import Acceptance, accept_ready
from .bands import BAND_RATIO, just_above
from .containers import (
    Heap,
    Tasks,
    add_task,
    anchor_of,
    copy_cluster,
    keep_first,
    keep_first_tasks,
    path_of,
    pop,
    push,
    top_key,
)
from .neighborhood import prefetch_roots
from .node import QuasiCliqueNode
from .ordering import later_edges
from .problem import degree_for, size_for
from .visit import STEPS_PER_NODE, items_of

_VISIT_WORK = 20_000 * STEPS_PER_NODE
_GREEDY_WORK = 200_000 * STEPS_PER_NODE
_MIN_VISIT_WORK = 1000 * STEPS_PER_NODE
_VISITS_PER_ROUND = 12
_MAX_BATCH = 8192
_LONG_WORK = 200_000 * STEPS_PER_NODE  # from here on, a round has at least `min_batch` tasks
_ROOTS_PER_CLAIM = 4096
_SWEEP_VISITS = 2  # that a root gets even when the budget is spent
_MIN_OVERDRAFT = 1_000_000 * STEPS_PER_NODE  # that a round of the exact search may finish on


class Schedule(Record):
    control: Control
    acceptance: Acceptance
    tasks: Tasks
    queue: Heap
    # `search_band` and `search_greedily`. Numba would optimise them anew within each caller.
    band_pointer: Longs
    greedy_pointer: Longs
    is_shared: bool  # whether there are other threads
    solo_work: int  # after which a round is worth waking them
    min_batch: int
    work: int
    max_work: int
    last_work: int  # where even the covering of the graph ends
    must_sweep: bool
    is_sweeping: bool
    is_cut_short: bool
    n_sweep_visits: Ints  # by root
    root_ceiling: Floats
    n_bounded: int
    n_roots: int  # that had a task at the start
    # The round.
    batch: Longs
    n_claimed: int
    visit_work: int
    allowance: int
    spent: int  # by the visits that have ended
    costs: Longs  # by place in the batch
    old_ceilings: Floats
    is_unfinished: Flags
    n_counted: int  # -1 until the round has ended
    first_work: int  # `work` at its start
    round_work: int  # what the last one took
    root_floor: Floats  # where a root's last visits stopped. Its other pieces need go no lower
    n_visits: int  # in all earlier rounds
    n_swept: int
    n_kept_items: int  # in the first `n_measured` clusters of the result
    n_measured: int


@kernel
def bound_roots(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Set each root's ceiling. All threads may call this at once."""
    ceilings, min_degree = schedule.root_ceiling, degree_for(node.model, node.model.min_size)
    while True:
        first = fetch_add(schedule, "n_bounded", _ROOTS_PER_CLAIM)
        if first >= len(ceilings):
            return
        last = len(ceilings) - 1 - first  # the densest part comes last, and must not be left out
        for root in range(last, max(last - _ROOTS_PER_CLAIM, -1), -1):
            signal, ceilings[root] = signal_of(schedule.control), -math.inf
            if signal == ABORT:
                return
            if len(later_edges(node.graph, root)) < min_degree:
                continue
            if signal < OVER:
                ceilings[root] = just_above(_root_bound(node, root))
            else:
                schedule.is_cut_short = True
        node.work = 0  # which thread took which roots must not matter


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
    n_bounds = 256 + 2 * len(n_dims_at)  # that may be computed, so that all stays linear
    for degree in range(len(n_dims_at) - 1, degree_for(model, model.min_size) - 1, -1):
        n_dims = n_dims_at[degree]
        if n_dims >= model.min_dims and (
            degree + 1 == len(n_dims_at) or n_dims_at[degree + 1] < n_dims
        ):
            largest = min(size_for(model, degree), n_left)
            smallest = max(model.min_size, min(degree + 1, largest))
            is_rough = largest - smallest >= n_bounds or signal_of(node.control) >= HURRY
            n_bounds -= 0 if is_rough else largest - smallest + 1
            for size in range(max(smallest, largest * is_rough), largest + 1):
                density = min(1.0, degree / ((smallest if is_rough else size) - 1))
                best = max(best, bound_of(node, size, n_dims, density))
    return best


@kernel
def advance(schedule: Schedule, node: QuasiCliqueNode, is_helping: bool) -> bool:
    """Run rounds. Return False at the end, and True in a round that all threads should share.

    They then call this with ``is_helping``, and `collect` takes each one's output.
    """
    while is_helping or _plan_round(schedule, node):
        last_work = UNLIMITED
        if schedule.is_shared and not is_helping:
            solo_work = schedule.solo_work
            last_work = -1 if schedule.round_work > 2 * solo_work else node.work + solo_work
        node.stop_signal = OVER if schedule.is_sweeping else HURRY
        while peek(schedule, "spent") <= schedule.allowance:
            if signal_of(schedule.control) >= node.stop_signal:
                break
            if node.work > last_work and schedule.n_claimed + 1 < len(schedule.batch):
                return True
            place = fetch_add(schedule, "n_claimed", 1)
            if place >= len(schedule.batch):
                break
            _visit(schedule, node, place)
        if is_helping:
            break
        collect(schedule, node)
    return False


@inline
def _visit(schedule: Schedule, node: QuasiCliqueNode, place: int) -> None:
    tasks, task, work = schedule.tasks, schedule.batch[place], schedule.visit_work
    if place + 3 < len(schedule.batch):
        roots, following = tasks.root, schedule.batch[place + 1 :]
        prefetch_roots(node, roots[following[2]], roots[following[1]], roots[following[0]])
    resize(node, "visits", (len(node.visits) + 1, 3))
    visit, first_work = node.visits[len(node.visits) - 1], node.work
    visit[0], visit[1], visit[2] = place, len(node.found.quality), len(node.pieces.root)
    schedule.old_ceilings[place] = tasks.ceiling[task]
    node.n_python_calls = 0  # or a task would pay for its thread's last one
    node.serial = (1 << 31) + ((schedule.n_visits + place) << 24)
    node.stop_work, node.is_called_off = node.work + schedule.allowance, False
    node.first_floor = schedule.root_floor[tasks.root[task]]
    pointer = schedule.greedy_pointer if schedule.is_sweeping else schedule.band_pointer
    is_finished = load(pointer, False, (node, tasks, task, work))(node, tasks, task, work)
    schedule.is_unfinished[place], schedule.costs[place] = not is_finished, node.work - first_work
    fetch_add(schedule, "spent", node.work - first_work)


@inner
def _count_visits(schedule: Schedule) -> None:
    """Charge the round's visits in order, and undo those after the allowance was exhausted."""
    spent = schedule.n_counted = 0
    for place in range(min(schedule.n_claimed, len(schedule.batch))):
        if spent > schedule.allowance:
            schedule.tasks.ceiling[schedule.batch[place]] = schedule.old_ceilings[place]
            continue
        spent += schedule.costs[place]
        schedule.n_counted += 1
        schedule.is_cut_short |= schedule.is_unfinished[place] and schedule.is_sweeping
        schedule.must_sweep |= schedule.is_unfinished[place]
    schedule.work += spent


@kernel
def collect(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Take over what a thread found in the round, and what it handed back."""
    acceptance, pieces = schedule.acceptance, node.pieces
    if schedule.n_counted < 0:
        _count_visits(schedule)
    n_found, n_pieces = len(node.found.quality), len(pieces.root)
    for visit in node.visits:
        if visit[0] >= schedule.n_counted:
            n_found, n_pieces = min(n_found, visit[1]), min(n_pieces, visit[2])
    for index in range(n_found):
        copy = copy_cluster(acceptance.found, node.found, index)
        push(acceptance.waiting, node.found.quality[index], copy, copy)
    for index in range(n_pieces):
        band, serial = (pieces.bottom[index], pieces.ceiling[index]), pieces.serial[index]
        path, anchor = path_of(pieces, index), anchor_of(pieces, index)
        task = add_task(schedule.tasks, pieces.root[index], band, serial, path, anchor)
        push(schedule.queue, band[1], serial, task)
    keep_first(node.found, 0)
    keep_first_tasks(pieces, 0)
    resize(node, "visits", (0, 3))
    node.work = 0


@inner
def _plan_round(schedule: Schedule, node: QuasiCliqueNode) -> bool:
    """Requeue the last batch, accept what is ready, and pick the next. Return False at the end."""
    control, queue = schedule.control, schedule.queue
    signal = signal_of(control)
    if not len(schedule.batch):
        _open_roots(schedule, node)
        schedule.n_roots = len(queue.keys)
    _close_round(schedule, signal)
    is_last = signal >= OVER or schedule.work >= schedule.last_work
    schedule.is_cut_short |= is_last and len(queue.keys) > 0
    max_work = max(0, schedule.last_work - schedule.work) + _MIN_OVERDRAFT
    if not accept_ready(
        schedule.acceptance, node, -np.inf if is_last else top_key(queue), max_work
    ):
        is_last = schedule.is_cut_short = True
    schedule.work, node.work = schedule.work + node.work, 0
    _report(schedule, node)
    if is_last or not len(queue.keys) or control.n_clusters >= control.max_clusters:
        return False

    left = schedule.max_work - _kept_for_sweep(schedule, node) - schedule.work
    if not schedule.is_sweeping and (left <= 0 or signal != GO or schedule.must_sweep):
        _start_sweep(schedule, node)
    if schedule.is_sweeping:
        left = 0 if signal >= LATE else max(0, schedule.max_work - schedule.work)
        limit = _GREEDY_WORK if signal == GO else _MIN_VISIT_WORK
        schedule.visit_work = min(limit, left // (3 * len(queue.keys)))
        schedule.allowance = max(0, schedule.last_work - schedule.work)
        # The first rounds are small, so that a large cluster is known before its other vertices'
        # turn comes.
        _pick_batch(schedule, min(_MAX_BATCH, 1 + schedule.n_swept))
        schedule.n_swept += len(schedule.batch)
    else:
        # A thread waits for the round's last visit, so that has to be a small part of the round.
        share = max(_MIN_VISIT_WORK, schedule.round_work // _VISITS_PER_ROUND)
        schedule.visit_work = min(_VISIT_WORK, share, left)
        schedule.allowance = left + max(_MIN_OVERDRAFT, schedule.max_work // 8)
        # Getting to a task can cost more than its visit may, and only the last round tells.
        cost = max(schedule.visit_work // 4, schedule.round_work // max(1, len(schedule.batch)), 1)
        _pick_batch(schedule, min(_MAX_BATCH, 64 + 2 * schedule.n_visits, left // (4 * cost)))
    return True


@inline
def _kept_for_sweep(schedule: Schedule, node: QuasiCliqueNode) -> int:
    """Half of the budget, or an eighth if a quarter of the tasks is left, all for weak clusters."""
    kept, queue = node.result.clusters.quality, schedule.queue
    is_near_end = (
        len(kept) > 0 and 4 * top_key(queue) < kept[0] and 4 * len(queue.keys) < schedule.n_roots
    )
    return schedule.max_work // (8 if is_near_end else 2)


@inline
def _report(schedule: Schedule, node: QuasiCliqueNode) -> None:
    """Tell the caller how far the search is, and how large a result it may have to take over."""
    control, kept = schedule.control, node.result.clusters
    control.nodes, control.n_clusters = schedule.work // STEPS_PER_NODE, len(kept.quality)
    for index in range(schedule.n_measured, control.n_clusters):
        size, n_dims = kept.stops[index] - kept.starts[index], bitsets.count(kept.dims[index])
        schedule.n_kept_items += items_of(size, n_dims, node.model)
    schedule.n_measured = control.n_clusters
    typical = max(ITEMS_PER_CLUSTER, schedule.n_kept_items // max(1, control.n_clusters))
    control.n_items = schedule.n_kept_items + typical * len(schedule.acceptance.waiting.keys)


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
    min_batch, highest = (
        schedule.min_batch if schedule.is_sweeping or is_long else 1,
        top_key(queue),
    )
    resize(schedule, "batch", 0)
    append(schedule, "batch", pop(queue))
    while len(schedule.batch) < max_batch and len(queue.keys):
        if top_key(queue) < lowest and len(schedule.batch) >= min_batch:
            break
        if len(anchor_of(tasks, queue.items[0])) and top_key(queue) < highest:
            break  # its anchor may yet be found
        append(schedule, "batch", pop(queue))
    _sort_by_root(schedule.batch, tasks)  # neighbouring roots read the same memory
    resize(schedule, "costs", len(schedule.batch))
    resize(schedule, "old_ceilings", len(schedule.batch))
    resize(schedule, "is_unfinished", len(schedule.batch))
    schedule.n_claimed = schedule.spent = 0
    schedule.n_counted, schedule.first_work = -1, schedule.work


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
    if signal >= LATE or (is_spent and schedule.n_sweep_visits[root] >= _SWEEP_VISITS):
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
    keep_first_tasks(tasks, 0)
    _open_roots(schedule, node)
