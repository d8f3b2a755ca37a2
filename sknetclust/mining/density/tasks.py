"""What a thread does with each task of a round."""

import math
from collections.abc import Callable

import numpy as np
from numba import types

from ...compiling.function_pointers import compiled_pointer, load
from ...compiling.jit import inline, kernel
from ...compiling.records import Ints, LongRows, Longs, Record, append, fetch_add, peek, resize
from ...compiling.sorting import sort
from .node import show
from .packed import (
    DIMS,
    EXTRA,
    FREE_DIMS,
    VERTICES,
    Indexed,
    Packed,
    copy_entry,
    empty,
    kind_of,
    part,
    put,
)
from .problem import is_over, start
from .refine import are_linked, density_of, load_with_carriers, settle
from .refine_large import order_by_value, sift
from .region import Region, load_subspace, take_column, take_members
from .siblings import Siblings, show_child
from .tree import STEPS_PER_ITEM, Worker, add_children, judge, load_parent, offer, revisit

_MIN_NARROWED = 1000
# The columns of `Round.log`.
WORKER, FIRST, END, STEPS = range(4)


class Round(Record):
    action: Longs  # points to the function that runs a task
    tasks: Packed
    allowance: int
    stop_signal: int
    root: Ints
    siblings: Siblings
    linkable: Indexed
    coverers: Ints

    next_task: int
    spent: int
    # For each task: who ran it, its entries in that worker's outbox, and its steps. The steps are
    # negative if it was not finished.
    log: LongRows


Action = Callable[[Worker, Round, int], None]
ACTION = types.none(Worker.numba_type, Round.numba_type, types.int64)


def pointer_to(action: Action) -> np.ndarray:
    return compiled_pointer(action, ACTION)


@inline
def _narrowed(worker: Worker) -> Region:
    """The worker's region or, if few of its many items are left after sifting, a copy of those.

    The copy goes by value, so that each cluster's vertices lie close together in memory.
    """
    region, copy = worker.region, worker.refiner.region
    if len(region.items) < _MIN_NARROWED or region.min_samples == 1:
        return region
    sift(region)
    if not 0 < 2 * len(region.items) <= region.n_members:
        return region
    order_by_value(region)
    resize(worker, "items", len(region.items))
    for index, member in enumerate(region.items):
        worker.items[index] = region.vertices[member]
    load_with_carriers(copy, worker.items, 0)
    load_subspace(copy, worker.items[:0])
    take_members(copy)
    copy.eps, copy.rounding, copy.is_sifted = region.eps, region.rounding, True
    for index, member in enumerate(region.items):
        copy.value[index] = region.value[member]
    return copy


@kernel
def split_by_dim(worker: Worker, round: Round, task: int) -> None:
    """Hand in the clusters among ``round.root`` in each of the task's free dimensions."""
    dims, free_dims = part(round.tasks, task, DIMS), part(round.tasks, task, FREE_DIMS)
    load_parent(worker, round.root, dims, free_dims)
    children = worker.siblings.children
    empty(children)
    for column in range(len(free_dims)):
        if not is_over(worker.clock):
            before, added = len(children.store), free_dims[column : column + 1]
            take_column(worker.region, column, added[0])
            add_children(children, _narrowed(worker), added)
            worker.clock.steps += 8 * (len(children.store) - before)
    worker.clock.steps += 4 * STEPS_PER_ITEM * len(children.store)  # they are copied a few times
    for child in range(0 if is_over(worker.clock) else len(children.places)):
        sort(part(children, child, VERTICES))  # A narrowed region goes by value.
        copy_entry(worker.outbox, children, child)


@kernel
def refine_anew(worker: Worker, round: Round, task: int) -> None:
    """Hand in the clusters among the task's vertices."""
    vertices, dims = part(round.tasks, task, VERTICES), part(round.tasks, task, DIMS)
    settle(worker.refiner, vertices, dims, worker.outbox)


@kernel
def judge_alone(worker: Worker, round: Round, task: int) -> None:
    """Judge a cluster that has no descendants."""
    dims = part(round.tasks, task, DIMS)
    show(worker.node, part(round.tasks, task, VERTICES), dims, dims[:0])
    judge(worker)


@kernel
def expand(worker: Worker, round: Round, task: int) -> None:
    """Offer a node's children. At the top, offer the child of ``round.siblings`` at the key."""
    siblings, bound = round.siblings, math.inf
    dims = part(round.tasks, task, DIMS)
    if not kind_of(round.tasks, task):
        first = int(round.tasks.keys[task])
        dims, end = dims[:0], first + 1
    elif revisit(worker, round.tasks, task):
        siblings, bound = worker.siblings, worker.node.bound
        first, end = 0, len(siblings.rank)
    else:
        return
    for child in range(first, end):
        if not is_over(worker.clock):
            show_child(worker.node, siblings, worker.tally, child, dims, np.bool_(False))
            worker.node.bound = bound
            offer(worker)


@kernel
def measure(worker: Worker, round: Round, task: int) -> None:
    """Hand in a cluster's density, as a key."""
    vertices, dims = part(round.tasks, task, VERTICES), part(round.tasks, task, DIMS)
    put(worker.outbox, density_of(worker.refiner, vertices, dims), 0, dims[:0], dims[:0])


@kernel
def find_links(worker: Worker, round: Round, task: int) -> None:
    """Hand in the coverers, of later types, of the clusters linked to those that the task lists."""
    linkable, coverers, problem, region = (
        round.linkable,
        round.coverers,
        worker.problem,
        worker.region,
    )
    resize(worker, "marks", len(coverers))
    resize(worker.tally, "hits", len(coverers))
    resize(worker, "items", 0)
    hits, is_linked = worker.tally.hits, worker.marks
    worker.mark += 1
    for own in part(round.tasks, task, EXTRA):
        vertices, dims = part(linkable.packed, own, VERTICES), part(linkable.packed, own, DIMS)
        load_with_carriers(region, vertices, 1)
        resize(worker.tally, "touched", 0)
        for vertex in region.vertices[region.n_members : region.n_members + region.n_bordering]:
            vertex_type = problem.types[vertex]
            link = linkable.last_entry[vertex] if vertex_type > region.vertex_type else -1
            while link >= 0 and not is_over(worker.clock):
                other, link = (
                    np.int64(linkable.cluster_of_entry[link]),
                    linkable.previous_entry[link],
                )
                worker.clock.steps += 3
                if is_linked[coverers[other]] == worker.mark:
                    continue
                if hits[other] == 0:
                    append(worker.tally, "touched", other)
                hits[other] += 1
                if hits[other] == problem.min_samples[vertex_type]:
                    if are_linked(worker.refiner, vertices, dims, linkable, other):
                        is_linked[coverers[other]] = worker.mark
                        append(worker, "items", coverers[other])
        for other in worker.tally.touched:
            hits[other] = 0
        if is_over(worker.clock):
            break
    put(worker.outbox, 0.0, 0, worker.items, worker.items[:0])


@kernel
def work(worker: Worker, round: Round) -> None:
    """Run tasks until none is left, or the allowance is spent."""
    clock, outbox = worker.clock, worker.outbox
    empty(outbox)
    while peek(round, "spent") <= round.allowance:
        task = fetch_add(round, "next_task", 1)
        if task >= len(round.log):
            return
        start(clock, round.allowance, round.stop_signal)
        first, worker.node.n_python_calls = len(outbox.places), 0
        if not is_over(clock):
            load(round.action, None, (worker, round, task))(worker, round, task)
        log = round.log[task]
        log[WORKER], log[FIRST], log[END] = worker.number, first, len(outbox.places)
        log[STEPS] = -1 if clock.has_stopped else clock.steps
        fetch_add(round, "spent", clock.steps)
        if clock.has_stopped:
            return
