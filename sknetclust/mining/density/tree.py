"""One step of the subspace search: find a node's children, and put each before the rules."""

import numpy as np

from ...compiling.jit import inline, inner
from ...compiling.records import Ints, Longs, Record, append, resize
from ...compiling.sorting import sort
from ..control import LATE, Control, signal_of
from ..node import apply_rules, clear_verdict, python_nodes, quality_of
from ..redundancy import is_better
from .node import (
    DensityNode,
    bound_at,
    dims_in_rival,
    find_rivals,
    first_coverer,
    show,
)
from .packed import (
    DIMS,
    FREE_DIMS,
    VERTICES,
    Indexed,
    Packed,
    copy_into,
    empty,
    kind_of,
    part,
    put,
    put_lists,
)
from .problem import STEPS_PER_NODE, Clock, Problem, is_over
from .refine import Refiner, density_of, load_with_carriers, make_refiner, refine, settle
from .region import (
    Region,
    found_cluster,
    is_uniform,
    load_columns,
    load_subspace,
    make_region,
    take_column,
)
from .siblings import Siblings, Tally, index_siblings, make_siblings

# The kinds of entries in a worker's outbox, with what their EXTRA lists hold.
CLUSTER = 1
LINK_DONOR = 2  # a redundant cluster, kept for its links: the cluster that inherits them
NODE = 4
DEFERRED = 8  # a node: its anchor
DIVE = 16  # a node of a greedy dive: the vertices that it has to serve
# Added to a node's kind.
IS_WHOLE = 32  # its vertices are a cluster in its dimensions
IS_OFFERED = 64  # and no rule skipped that cluster

# Storing an item is charged as this many steps, so that the budget bounds memory as well as time.
STEPS_PER_ITEM = 16


class Worker(Record):
    """One thread's space."""

    number: int
    problem: Problem
    clock: Clock
    node: DensityNode
    region: Region
    refiner: Refiner
    siblings: Siblings
    tally: Tally
    has_foreign_rules: bool
    outbox: Packed
    settled: Packed
    saved: Packed
    items: Ints
    dims: Ints
    keys: Longs
    marks: Longs
    mark: int


def make_worker(
    number: int, problem: Problem, result: Indexed, control: Control, has_foreign_rules: bool
) -> Worker:
    clock = Clock(control=control)
    region = make_region(problem, clock)
    return Worker(
        number=number,
        problem=problem,
        clock=clock,
        node=DensityNode(
            n_all_vertices=len(problem.types),
            n_all_dims=problem.features.n_dims,
            problem=problem,
            clock=clock,
            result=result,
        ),
        region=region,
        refiner=make_refiner(problem, clock),
        siblings=make_siblings(Packed(), region.local, problem.features.n_dims),
        tally=Tally(),
        has_foreign_rules=has_foreign_rules,
        outbox=Packed(),
        settled=Packed(),
        saved=Packed(),
    )


@inner
def emit(worker: Worker, key: float, kind: int, lists: tuple[np.ndarray, ...]) -> None:
    before = len(worker.outbox.store)
    put_lists(worker.outbox, key, kind, lists)
    worker.clock.steps += STEPS_PER_ITEM * (len(worker.outbox.store) - before)


@inner
def is_cut(node: DensityNode) -> bool:
    """Put the node before the rules."""
    clear_verdict(node)
    node.looks_ahead = False
    if node.n_python_calls:  # which may take any time
        node.clock.next_poll = 0
    node.clock.steps += STEPS_PER_NODE * (1 + python_nodes(node))
    if len(node.free_dims):
        n_dims = len(node.dims) + len(node.free_dims)
        node.bound = min(node.bound, bound_at(node, len(node.members), n_dims))
    return apply_rules(node)


@inner
def own_quality(worker: Worker) -> float:
    node, problem = worker.node, worker.problem
    if len(problem.quality_scale):
        n_dims = len(node.dims) if problem.has_dims[node.vertex_type] else 1
        return bound_at(node, len(node.members), n_dims)
    density = density_of(worker.refiner, node.members, node.dims)
    return quality_of(node, node.members, node.dims, density)


@inner
def pass_links(node: DensityNode, coverer: int, link_donors: Packed) -> None:
    """Keep a redundant cluster for its links, unless its coverer is sure to have them all."""
    n_dims = len(part(node.result.packed, coverer, DIMS))
    if node.shared[coverer] < len(node.members) or dims_in_rival(node, node.dims, coverer) < n_dims:
        resize(node, "scratch", 1)
        node.scratch[0] = coverer
        none = node.dims[:0]
        put_lists(
            link_donors,
            0.0,
            np.int64(LINK_DONOR),
            (node.members, node.dims, none, node.scratch, none),
        )
        node.clock.steps += STEPS_PER_ITEM * (len(node.members) + len(node.dims))


@inner
def judge(worker: Worker) -> bool:
    """Put a new node before the rules, and hand in its cluster. Return whether to search below."""
    node, problem = worker.node, worker.problem
    find_rivals(node)
    if is_cut(node):
        return False
    if not node.is_skipped and not 0 < len(node.dims) < problem.min_dims:
        quality = own_quality(worker)
        coverer = first_coverer(node, quality)
        if coverer < 0:
            none = node.dims[:0]
            emit(worker, quality, np.int64(CLUSTER), (node.members, node.dims, none, none, none))
        elif problem.has_links:
            pass_links(node, coverer, worker.outbox)
    return not node.is_leaf and len(node.free_dims) > 0


@inner
def kept_members(worker: Worker) -> np.ndarray:
    """The node's candidates, until the next call."""
    resize(worker, "items", 0)
    for index, vertex in enumerate(worker.node.members):
        if not worker.node.is_dropped[index]:
            append(worker, "items", vertex)
    return worker.items


@inner
def merged(worker: Worker, dims: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Two lists of dimensions as one, sorted, until the next call."""
    resize(worker, "keys", len(dims) + len(more))
    resize(worker, "dims", len(dims) + len(more))
    copy_into(worker.keys, 0, dims)
    copy_into(worker.keys, len(dims), more)
    sort(worker.keys)
    copy_into(worker.dims, 0, worker.keys)
    worker.clock.steps += 8 * len(worker.dims)
    return worker.dims


@inner
def may_jump(
    worker: Worker, members: np.ndarray, dims: np.ndarray, free_dims: np.ndarray, n_added: int
) -> bool:
    """Whether a plugin's rules would let the search add the first free dimensions one by one."""
    node = worker.node
    for n_taken in range(1, n_added if worker.has_foreign_rules else 0):
        show(node, members, merged(worker, dims, free_dims[:n_taken]), free_dims[n_taken:])
        node.is_new = False
        find_rivals(node)
        if is_over(worker.clock) or is_cut(node):
            return False
        if node.is_leaf or node.is_deferred or node.n_dropped:
            return False
    return True


@inner
def save(worker: Worker, flags: int) -> None:
    """Keep the node's candidates and dimensions in ``saved``, while the node shows others."""
    node, none = worker.node, worker.node.dims[:0]
    empty(worker.saved)
    flags |= (0 if node.n_dropped else IS_WHOLE) | (0 if node.is_skipped else IS_OFFERED)
    lists = kept_members(worker), node.dims, node.free_dims, none, none
    put_lists(worker.saved, node.bound, flags, lists)


@inner
def look_ahead(worker: Worker) -> bool:
    """Try the saved node's vertices in all its dimensions, and hand in that cluster if it is best.

    The node's other descendants then have the same vertices and fewer dimensions. The saved key
    becomes their bound, and the node shows the cluster.
    """
    node, saved = worker.node, worker.saved
    members, dims, free_dims = (
        part(saved, 0, VERTICES),
        part(saved, 0, DIMS),
        part(saved, 0, FREE_DIMS),
    )
    empty(worker.settled)
    n_found = settle(worker.refiner, members, merged(worker, dims, free_dims), worker.settled)
    if n_found != 1 or len(part(worker.settled, 0, VERTICES)) < len(members):
        return False
    if not may_jump(worker, members, dims, free_dims, len(free_dims)):
        return False
    show(node, members, part(worker.settled, 0, DIMS), dims[:0])
    bound = bound_at(node, len(members), len(node.dims) - 1)
    if not is_better(own_quality(worker), bound):
        return False
    judge(worker)
    saved.keys[0] = min(saved.keys[0], bound)
    return True


@inner
def offer(worker: Worker) -> None:
    """Judge a new node, and hand in its descendants to be searched in their turn."""
    node, saved = worker.node, worker.saved
    if not judge(worker) or len(node.members) - node.n_dropped < node.min_samples:
        return
    save(worker, np.int64(0))
    anchor = anchor_dims = node.dims[:0]
    kind = NODE
    if node.is_deferred:
        kind, anchor, anchor_dims = DEFERRED, node.anchor, node.anchor_dims
    elif node.looks_ahead and not node.n_dropped and look_ahead(worker):
        kind = DEFERRED
        if not worker.problem.has_links:  # redundant or not, they may have links to pass on
            anchor, anchor_dims = node.members, node.dims
    lists = (
        part(saved, 0, VERTICES),
        part(saved, 0, DIMS),
        part(saved, 0, FREE_DIMS),
        anchor,
        anchor_dims,
    )
    emit(worker, saved.keys[0], kind | kind_of(saved, 0), lists)


@inner
def load_parent(
    worker: Worker, vertices: np.ndarray, dims: np.ndarray, free_dims: np.ndarray
) -> None:
    load_with_carriers(worker.region, vertices, 0)
    load_subspace(worker.region, dims)
    load_columns(worker.region, free_dims)


@inline
def add_children(children: Packed, region: Region, added: np.ndarray) -> None:
    """Add the clusters in the region's loaded column, which is the dimension ``added``."""
    for index in range(refine(region, region.n_members)):
        put(children, 0.0, 0, found_cluster(region, index), added)


@inline
def _add_settled_children(worker: Worker, dims: np.ndarray, added: np.ndarray) -> None:
    """The same, with each refined again so that its paths use only the clusters linked to it."""
    region = worker.region
    for index in range(refine(region, region.n_members)):
        empty(worker.settled)
        all_dims = merged(worker, dims, added)
        settle(worker.refiner, found_cluster(region, index), all_dims, worker.settled)
        for piece in range(len(worker.settled.places)):
            put(worker.siblings.children, 0.0, 0, part(worker.settled, piece, VERTICES), added)


@inner
def find_children(
    worker: Worker, dims: np.ndarray, free_dims: np.ndarray, is_whole: bool, settles: bool
) -> None:
    """Fill the siblings with the loaded parent's clusters in each free dimension.

    Unless it ``settles``, paths may use all path clusters, linked or not.
    """
    region, children = worker.region, worker.siblings.children
    empty(children)
    for column in range(len(free_dims)):
        added = free_dims[column : column + 1]
        # Once it is late, the time that remains goes to handing in what has been found.
        worker.clock.has_stopped |= (
            len(children.places) > 0 and signal_of(worker.clock.control) >= LATE
        )
        if is_over(worker.clock):
            return
        before = len(children.store)
        if is_whole and not settles and is_uniform(region, column, added[0]):
            put(children, 0.0, 0, region.vertices[: region.n_members], added)
        else:
            take_column(region, column, added[0])
            if settles:
                _add_settled_children(worker, dims, added)
            else:
                add_children(children, region, added)
        worker.clock.steps += 8 * (len(children.store) - before)


@inner
def revisit(worker: Worker, tasks: Packed, task: int) -> bool:
    """Put a node before the rules again, and load it if its descendants are still wanted."""
    node, problem = worker.node, worker.problem
    show(node, part(tasks, task, VERTICES), part(tasks, task, DIMS), part(tasks, task, FREE_DIMS))
    node.bound, node.is_new = tasks.keys[task], False
    flags = kind_of(tasks, task)
    if flags & IS_WHOLE:  # or else the members are no cluster, and not for the rules to see
        find_rivals(node)
        if problem.has_links and flags & IS_OFFERED and len(node.dims) >= problem.min_dims:
            node.coverer = first_coverer(node, -np.inf)
        if is_cut(node) or node.is_leaf or len(node.members) - node.n_dropped < node.min_samples:
            return False
    load_parent(worker, kept_members(worker), node.dims, part(tasks, task, FREE_DIMS))
    is_whole = flags & IS_WHOLE != 0 and node.n_dropped == 0
    dims = part(tasks, task, DIMS)
    find_children(worker, dims, part(tasks, task, FREE_DIMS), is_whole, problem.has_links)
    index_siblings(worker.siblings, worker.region.n_members)
    return True
