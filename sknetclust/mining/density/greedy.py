"""Greedy dives that give every part of the graph good clusters when the search is cut short.

A dive serves some vertices. It hands each to the most promising child that holds it, and goes on
in those children, so each level of a dive costs about as much as its first.
"""

import numpy as np

from ...compiling.jit import inner, kernel
from ...compiling.records import append, resize
from ...compiling.sorting import holds, sort
from .node import show
from .packed import DIMS, EXTRA, FREE_DIMS, VERTICES, Packed, empty, kind_of, part, put_lists
from .problem import is_over
from .refine import settle
from .region import is_uniform
from .siblings import index_siblings, show_child
from .tasks import Round
from .tree import (
    DIVE,
    IS_WHOLE,
    Worker,
    emit,
    find_children,
    judge,
    load_parent,
    may_jump,
    merged,
    save,
)

_SERVED_SHARE = 4  # a child is followed if it serves at least one in so many of its vertices
_LOST_SHARE = 8  # a jump costs at most one in so many vertices
_MIN_RARE_DIMS = 16


@inner
def _follow(worker: Worker, served: np.ndarray) -> None:
    """Judge the node, and dive on in it for those served vertices that no sibling has taken."""
    node = worker.node
    goes_on = judge(worker)
    if not goes_on and node.is_skipped:
        return
    resize(node, "scratch", 0)
    for vertex in node.members:
        if holds(served, vertex) and worker.marks[vertex] != worker.mark:
            append(node, "scratch", vertex)
            worker.marks[vertex] = worker.mark
    if goes_on and len(node.scratch) and len(node.members) - node.n_dropped >= node.min_samples:
        save(worker, np.int64(DIVE))
        vertices, none = part(worker.saved, 0, VERTICES), served[:0]
        lists = vertices, node.dims, node.free_dims, node.scratch, none
        emit(worker, 0.0, kind_of(worker.saved, 0), lists)


@inner
def _jump(worker: Worker, tasks: Packed, task: int, served: np.ndarray) -> bool:
    """Add at once the dimensions that cost few vertices or none. Return whether any did.

    Where zeros agree, sparse features have thousands of those.
    """
    region, free_dims = worker.region, part(tasks, task, FREE_DIMS)
    resize(worker, "keys", len(free_dims))
    for column, dim in enumerate(free_dims):
        cost = region.column_start[column + 1] - region.column_start[column]
        if is_uniform(region, column, dim):
            cost = 0
        elif worker.problem.features.absent != 0:
            cost = region.n_members
        worker.keys[column] = cost << 32 | dim
    sort(worker.keys)
    n_free = n_cheap = lost = 0
    resize(worker, "items", len(free_dims))
    for column, key in enumerate(worker.keys):
        worker.items[column] = key & 0xFFFFFFFF
        lost += key >> 32
        n_free += lost == 0
        n_cheap += lost * _LOST_SHARE <= region.n_members
    worker.clock.steps += 16 * len(free_dims)
    n_added = n_cheap if n_cheap - n_free >= _MIN_RARE_DIMS else n_free
    if n_added < 2:
        return False

    # The list of children is idle here, and unlike the worker's lists it outlasts the calls below.
    plan, none = worker.siblings.children, served[:0]
    empty(plan)
    put_lists(plan, 0.0, np.int64(0), (none, none, worker.items, none, none))
    dims, free_dims = part(tasks, task, DIMS), part(plan, 0, FREE_DIMS)
    empty(worker.settled)
    all_dims = merged(worker, dims, free_dims[:n_added])
    settle(worker.refiner, part(tasks, task, VERTICES), all_dims, worker.settled)
    has_jumped = False
    for piece in range(len(worker.settled.places)):
        vertices = part(worker.settled, piece, VERTICES)
        if may_jump(worker, vertices, dims, free_dims, n_added):
            show(worker.node, vertices, part(worker.settled, piece, DIMS), free_dims[n_added:])
            _follow(worker, served)
            has_jumped = True
    return has_jumped


@kernel
def dive_greedily(worker: Worker, round: Round, task: int) -> None:
    """Dive one level."""
    tasks = round.tasks
    vertices, dims = part(tasks, task, VERTICES), part(tasks, task, DIMS)
    free_dims, siblings, problem = part(tasks, task, FREE_DIMS), worker.siblings, worker.problem
    served = part(tasks, task, EXTRA) if kind_of(tasks, task) & DIVE else vertices
    resize(worker, "marks", len(problem.types))
    worker.mark += 1
    load_parent(worker, vertices, dims, free_dims)
    if _jump(worker, tasks, task, served):
        return
    is_whole = kind_of(tasks, task) & IS_WHOLE != 0
    # Keep a part of the time for handing in the children that were found.
    limit = worker.clock.limit
    worker.clock.limit -= limit // 4
    find_children(worker, dims, free_dims, is_whole, problem.has_links)
    worker.clock.limit, worker.clock.has_stopped, worker.clock.next_poll = limit, False, 0
    index_siblings(siblings, len(vertices))

    # A child's promise is its area if each vertex kept all the dimensions that it has a cluster in.
    resize(siblings, "sort_keys", len(siblings.rank))
    for child in range(len(siblings.rank)):
        area = 0
        for vertex in part(siblings.children, child, VERTICES):
            member = siblings.local[vertex]
            area += len(dims) + siblings.holders_start[member + 1] - siblings.holders_start[member]
        siblings.sort_keys[child] = -min(area, 2**31 - 1) << 32 | child
    sort(siblings.sort_keys)
    for key in siblings.sort_keys:
        child, n_served = key & 0xFFFFFFFF, 0
        members = part(siblings.children, child, VERTICES)
        for vertex in members:
            n_served += worker.marks[vertex] != worker.mark and holds(served, vertex)
        worker.clock.steps += 4 * len(members)
        if n_served * _SERVED_SHARE >= len(members) and not is_over(worker.clock):
            show_child(worker.node, siblings, worker.tally, child, dims, np.bool_(True))
            _follow(worker, served)
