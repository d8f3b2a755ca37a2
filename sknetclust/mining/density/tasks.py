"""What a thread does with each task of a round."""

import math

import numpy as np

from ..jit import inner, kernel
from ..records import Ints, LongRows, Record, append, fetch_add, resize
from .bags import DIMS, EXTRA, FREE_DIMS, VERTICES, Bag, Shelf, copy_entry, empty, part, put
from .family import Family
from .node import show
from .problem import is_over, start
from .refine import are_linked, density_of, load_with_backbone, settle
from .survey import dive
from .tree import Worker, find_children, judge, load_parent, offer_child, revisit

# What a round does with each task.
SPLIT = 0  # hand in the clusters among `Round.root` in each of its free dimensions
SETTLE = 1  # hand in the clusters among its vertices
JUDGE = 2  # judge it as a cluster without descendants
SPAWN = 3  # offer that child of `Round.family`
EXPAND = 4  # offer its children
SURVEY = 5  # dive one level
MEASURE = 6  # hand in its density, as a key
LINK = 7  # hand in the heirs of `Round.linkable` that are linked to those that it lists

# The columns of `Round.log`.
WORKER, FIRST, END, STEPS = range(4)


class Round(Record):
    action: int
    tasks: Bag
    allowance: int
    stop_signal: int
    root: Ints
    family: Family
    linkable: Shelf
    heirs: Ints

    next_task: int
    spent: int
    # For each task: who ran it, its entries in that worker's outbox, and its steps. The steps are
    # negative if it was not finished.
    log: LongRows


@inner
def _find_links(worker: Worker, round: Round, task: int) -> None:
    """Test the clusters that have one heir against those of later types next to them."""
    linkable, heirs, problem, region = round.linkable, round.heirs, worker.problem, worker.region
    resize(worker, "marks", len(heirs))
    resize(worker.tally, "hits", len(heirs))
    resize(worker, "items", 0)
    hits, is_linked = worker.tally.hits, worker.marks
    worker.mark += 1
    for own in part(round.tasks, task, EXTRA):
        vertices, dims = part(linkable.bag, own, VERTICES), part(linkable.bag, own, DIMS)
        load_with_backbone(region, vertices, 1)
        resize(worker.tally, "touched", 0)
        for vertex in region.vertices[region.n_members : region.n_members + region.n_bordering]:
            vertex_type = problem.types[vertex]
            link = linkable.first[vertex] if vertex_type > region.vertex_type else -1
            while link >= 0 and not is_over(worker.clock):
                other, link = np.int64(linkable.cluster[link]), linkable.following[link]
                worker.clock.steps += 3
                if is_linked[heirs[other]] == worker.mark:
                    continue
                if hits[other] == 0:
                    append(worker.tally, "touched", other)
                hits[other] += 1
                if hits[other] == problem.min_samples[vertex_type]:
                    if are_linked(worker.refiner, vertices, dims, linkable.bag, other):
                        is_linked[heirs[other]] = worker.mark
                        append(worker, "items", heirs[other])
        for other in worker.tally.touched:
            hits[other] = 0
        if is_over(worker.clock):
            break
    put(worker.outbox, 0.0, 0, worker.items, worker.items[:0])


@inner
def _run(worker: Worker, round: Round, task: int) -> None:
    tasks, action = round.tasks, round.action
    vertices, dims = part(tasks, task, VERTICES), part(tasks, task, DIMS)
    if action == EXPAND or action == SPAWN:
        family, first, end, bound = round.family, task, task + 1, math.inf
        if action == SPAWN:
            dims = dims[:0]
        elif revisit(worker, tasks, task):
            family, first, end = worker.family, 0, len(worker.family.rank)
            bound = worker.node.bound
        else:
            return
        for child in range(first, end):
            if not is_over(worker.clock):
                offer_child(worker, family, child, dims, bound)
    elif action == SPLIT:
        load_parent(worker, round.root, dims, part(tasks, task, FREE_DIMS))
        find_children(worker, dims, part(tasks, task, FREE_DIMS), np.bool_(False), np.bool_(False))
        for child in range(len(worker.family.children.places)):
            copy_entry(worker.outbox, worker.family.children, child)
    elif action == SETTLE:
        settle(worker.refiner, vertices, dims, worker.outbox)
    elif action == JUDGE:
        show(worker.node, vertices, dims, dims[:0])
        judge(worker)
    elif action == SURVEY:
        dive(worker, tasks, task)
    elif action == MEASURE:
        put(worker.outbox, density_of(worker.refiner, vertices, dims), 0, dims[:0], dims[:0])
    else:
        _find_links(worker, round, task)


@kernel
def work(worker: Worker, round: Round) -> None:
    """Run tasks until none is left, or the allowance is spent."""
    clock, outbox = worker.clock, worker.outbox
    empty(outbox)
    while fetch_add(round, "spent", 0) <= round.allowance:
        task = fetch_add(round, "next_task", 1)
        if task >= len(round.log):
            return
        start(clock, round.allowance, round.stop_signal)
        first = len(outbox.places)
        if not is_over(clock):
            _run(worker, round, task)
        log = round.log[task]
        log[WORKER], log[FIRST], log[END] = worker.number, first, len(outbox.places)
        log[STEPS] = -1 if clock.has_stopped else clock.steps
        fetch_add(round, "spent", clock.steps)
        if clock.has_stopped:
            return
