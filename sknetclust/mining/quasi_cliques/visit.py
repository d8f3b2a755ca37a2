"""The depth-first search of one task, for its best clusters within a band of qualities.

Each node branches on one candidate: first with it, then without. A visit that runs long hands the
rest of its band back as new tasks, so that no thread holds up a round.
"""

import math

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each, each_outside
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import append, fetch_add, resize
from ..control import ITEMS_PER_CLUSTER, LATE, UNLIMITED, signal_of
from ..node import apply_rules, clear_verdict, python_nodes, quality_of
from .bands import just_above, next_floor, raise_floor, set_floor
from .containers import (
    Tasks,
    add_cluster,
    add_task,
    anchor_of,
    keep_first,
    last_entry_of,
    path_of,
    vertices_of,
)
from .neighborhood import gather, keep_alive, load
from .node import (
    IMPOSSIBLE,
    PATH_LENGTH,
    QuasiCliqueNode,
    count_fits,
    include,
    must_stop,
    restore,
    save,
    settle_sizes,
    to_sorted_vertices,
)
from .problem import Model, degree_for, size_for

# Work is counted in steps of roughly a nanosecond, and a budget's node stands for this many.
STEPS_PER_NODE = 1000
_MAX_VERTICES = 4096  # in a neighbourhood, and
MAX_WORDS = 2**23  # in its tables, unless the budget is unlimited
_MAX_PASSES = 3
_STEPS_PER_PASS, _STEPS_PER_STRIDE = 200, 50  # beside those for the words that they read
_NODES_PER_CLUSTER, _NODES_PER_PIECE = 20, 10  # for the memory that each takes
# In branching, where lacking the edge to a member of the least degree costs 1.
_COST_OF_A_DIM, _COST_OF_A_RIVAL = 0.025, 0.5
_MOST_SPARE = 5  # neighbours above the least, each of which halves a member's say
_PROBE_NODES = 40
_STRIDE_FROM, _STRIDE_SHARE = 32, 0.95  # members, and the share of the highest promise
_WORK_PER_SETUP = 10  # a visit may search this much longer than it took to get to its task


@kernel
def search_band(node: QuasiCliqueNode, tasks: Tasks, task: int, work: int) -> bool:
    """Search a task's next band exactly, and lower its ceiling to that band's floor.

    The band ends early at ``first_floor``. Return False, with the ceiling as it was, if the task
    is too large or the visit is called off.
    """
    ceiling, bottom, root = tasks.ceiling[task], tasks.bottom[task], tasks.root[task]
    path, first_work = path_of(tasks, task), node.work
    hint, is_bounded = node.first_floor, node.is_bounded
    node.ceiling, node.first_found = ceiling, len(node.found.quality)
    if is_in_result(node, anchor_of(tasks, task)):
        tasks.ceiling[task] = -math.inf
        return True
    if not gather(node, root, _MAX_VERTICES if is_bounded else 2**31):
        return False
    if len(node.vertices) < node.model.min_size:
        tasks.ceiling[task] = -math.inf
        return True
    if not load(node, MAX_WORDS if is_bounded else UNLIMITED):
        return False

    # Most roots are easy, and a short look through all bands at once spares them further visits.
    set_floor(node, bottom)
    floor = max(bottom, next_floor(node, ceiling), hint if hint < ceiling else bottom)
    last_work = 2 * node.work - first_work + _PROBE_NODES * STEPS_PER_NODE
    if floor == bottom or (descend(node, path) and not explore(node, last_work, np.bool_(False))):
        set_floor(node, max(floor, node.floor))
        keep_first(node.found, node.first_found)
        is_open = descend(node, path)
        if is_open and bitsets.n_words(bitsets.count(node.alive)) < len(node.alive):
            keep_alive(node)
            is_open = len(node.vertices) >= node.model.min_size
            is_open = is_open and load(node, np.int64(UNLIMITED)) and descend(node, path)
        work = max(work, _WORK_PER_SETUP * (node.work - first_work - _PROBE_NODES * STEPS_PER_NODE))
        if is_open and not explore(node, node.work + work, np.bool_(False)):
            _hand_back(node)
    if not node.is_called_off:
        tasks.ceiling[task] = node.floor
    return not node.is_called_off


@inner
def is_in_result(node: QuasiCliqueNode, vertices: np.ndarray) -> bool:
    result = node.result
    entry = last_entry_of(result, vertices[0]) if len(vertices) else -1
    while entry >= 0:
        kept = vertices_of(result.clusters, result.cluster_of_entry[entry])
        if len(kept) == len(vertices):
            n_common = 0
            for vertex in vertices:
                for other in kept:
                    n_common += vertex == other
            if n_common == len(kept):
                return True
        entry = result.previous_entry[entry]
    return False


@inner
def _reset(node: QuasiCliqueNode) -> None:
    """Make the node the one without members."""
    model = node.model
    resize(node, "member_list", 0)
    resize(node, "path", 0)
    resize(node, "saved", 0)
    resize(node, "saved_limits", (0, 0))
    bitsets.clear(node.member_set)
    bitsets.fill(node.alive, len(node.vertices))
    bitsets.copy(node.shared_dims, node.first_shared)
    bitsets.copy(node.possible_dims, node.first_shared)
    node.n_shared, node.n_open = bitsets.count(node.first_shared), len(node.slots)
    for slot in range(node.n_open):
        node.slots[slot] = slot
        bitsets.copy(node.sets[slot], node.first_sets[slot])
        bitsets.add(node.possible_dims, node.dim_of_slot[slot])
    node.n_rivals = len(node.rivals)
    for rival in range(node.n_rivals):
        node.rivals[rival] = rival
    node.min_dims, node.max_dims = model.min_dims, model.n_dims
    node.min_size = model.min_size
    node.max_size = min(len(node.vertices), size_for(model, bitsets.count(node.adjacency[0])))
    for size in range(node.min_size, node.max_size + 1):
        node.needed_degree[size] = degree_for(model, size)


@inner
def descend(node: QuasiCliqueNode, path: np.ndarray) -> bool:
    """Go from the root to the top of a task. Return whether there is anything below it."""
    _reset(node)
    include(node, 0)
    for step in path:
        if must_stop(node):
            return False
        local = node.local_number[step if step >= 0 else ~step]
        if step < 0:
            if local >= 0:
                bitsets.remove(node.alive, local)
        # Rules see each set of members on the way, as they did when the path was first taken.
        elif _prune(node) or node.is_leaf or local < 0 or not bitsets.contains(node.alive, local):
            return False
        else:
            include(node, local)
        append(node, "path", step)
    if _prune(node):
        return False
    _consider_members(node)
    return not (node.is_leaf or (node.is_deferred and is_in_result(node, node.anchor)))


@inner
def _prune(node: QuasiCliqueNode) -> bool:
    """Run the rules, again while they shrink the node. Return whether one cut it."""
    node.nodes += 1
    node.hint = -1
    clear_verdict(node)
    if settle_sizes(node):
        node.work += STEPS_PER_NODE
        return True
    work, is_cut = 0, False
    for _ in range(_MAX_PASSES):
        n_alive, n_open = bitsets.count(node.alive), node.n_open
        n_shapes = min(n_open, 24) * (node.max_size - node.min_size + 1)
        n_rows = (n_open if n_open <= 64 else 24) + len(node.member_list) + 8  # of degrees
        n_cells = n_alive * n_rows + 4 * n_open + n_shapes
        work += _STEPS_PER_PASS + (n_cells + 3 * node.n_rivals) * (1 + len(node.alive)) // 2
        is_cut = apply_rules(node)
        if is_cut or (bitsets.count(node.alive) == n_alive and node.n_open == n_open):
            break
    node.work += max(work, STEPS_PER_NODE) + python_nodes(node) * STEPS_PER_NODE
    return is_cut


@inner
def _consider_members(node: QuasiCliqueNode) -> None:
    """Record the node's own cluster if it is wanted, and raise the floor to it."""
    size = len(node.member_list)
    if size < node.min_size or node.is_skipped:
        return
    density = node.measure_members()
    if not density:
        return
    resize(node, "own_vertices", size)
    for place in range(size):
        node.own_vertices[place] = node.member_list[place]
    to_sorted_vertices(node, node.own_vertices)
    resize(node, "own_dim_list", bitsets.count(node.own_dims))
    for place, dim in enumerate(each(node.own_dims)):
        node.own_dim_list[place] = dim
    node.work += len(node.own_dim_list) + 3 * len(node.rivals)
    quality = quality_of(node, node.own_vertices, node.own_dim_list, density)
    if math.isinf(quality):
        raise ValueError("The quality function returned an infinite value, which cannot be ranked.")
    if not node.floor <= quality < node.ceiling:
        return
    for rival in range(len(node.rivals)):
        if node.is_redundant_to_rival(rival):
            return
    found = node.found
    # Without a bound no floor saves any work, so one visit may as well collect everything.
    if node.has_bound:
        raise_floor(node, quality)
    add_cluster(found, node.own_vertices, node.own_dims, quality, density)
    fetch_add(node.control, "n_items", items_of(size, len(node.own_dim_list), node.model))
    # Ties can be without number, and each costs memory here and in the caller's result.
    node.work += STEPS_PER_NODE * (_NODES_PER_CLUSTER + size + len(node.own_dim_list) // 2)


@inline
def items_of(size: int, n_dims: int, model: Model) -> int:
    return ITEMS_PER_CLUSTER + size + n_dims + model.n_dims // 16


@inner
def explore(node: QuasiCliqueNode, last_work: int, is_greedy: bool) -> bool:
    """Search below a pruned node. Return False if the work ran out, at a node yet to be pruned."""
    has_children, is_diving = True, is_greedy
    while True:
        local = -1
        if has_children and len(node.member_list) < node.max_size:
            local = _most_promising(node) if is_greedy else _most_needed(node)
        if local >= 0:
            if is_diving and node.may_stride and len(node.member_list) >= _STRIDE_FROM:
                _stride(node, local)
            _branch(node, local)
        elif len(node.saved_limits):
            is_diving = False
            excluded = restore(node)
            append(node, "path", ~node.vertices[excluded])
            bitsets.remove(node.alive, excluded)
        else:
            return True
        is_late = signal_of(node.control) >= LATE
        if must_stop(node) or (not is_diving and (is_late or node.work > last_work)):
            return False
        floor = node.floor
        has_children = not _prune(node)
        is_diving |= is_greedy and node.floor > floor  # a rule has seen a cluster, so fetch it
        if has_children:
            if local >= 0:
                _consider_members(node)
            has_children = not (node.is_leaf or (node.is_deferred and _defer(node, is_greedy)))


@inner
def _branch(node: QuasiCliqueNode, local: int) -> None:
    save(node)
    append(node, "path", node.vertices[local])
    include(node, local)


@inner
def _stride(node: QuasiCliqueNode, best: int) -> None:
    """Deep in a dive, take half of the candidates that are nearly as good as the best, unpruned.

    A clique of n vertices then takes log n nodes instead of n, each of which costs n * n.
    """
    least, n_close = _STRIDE_SHARE * node.values[best], 0
    for local in each_outside(node.alive, node.member_set):
        n_close += node.values[local] >= least
    n_members = len(node.member_list)
    n_left = min(n_close // 2, n_members // 2, node.max_size - n_members - 1)
    for local in each_outside(node.alive, node.member_set):
        if n_left > 0 and local != best and node.values[local] >= least:
            _branch(node, local)
            node.work += (
                _STEPS_PER_STRIDE
                + (node.n_open + 1) * len(node.alive)
                + node.max_size
                - node.min_size
            )
            n_left, node.has_strided = n_left - 1, True


@inner
def _defer(node: QuasiCliqueNode, is_greedy: bool) -> bool:
    """Discard or put off the descendants, as a rule asked. Return whether they are dealt with."""
    if is_in_result(node, node.anchor):
        return True
    if not is_greedy:
        ceiling = min(node.ceiling, just_above(node.descendant_bound()))
        _add_piece(node, ceiling, node.path, node.anchor)
    return not is_greedy


@inner
def _hand_back(node: QuasiCliqueNode) -> None:
    """Turn the current node, and each branch not yet taken above it, into a task."""
    if node.is_called_off:
        return
    path, no_anchor = node.path, node.path[:0]
    _add_piece(node, node.ceiling, path, no_anchor)
    for limits in node.saved_limits:
        step = limits[PATH_LENGTH]
        path[step] = ~path[step]
        _add_piece(node, node.ceiling, path[: step + 1], no_anchor)
        path[step] = ~path[step]


@inline
def _add_piece(node: QuasiCliqueNode, ceiling: float, path: np.ndarray, anchor: np.ndarray) -> None:
    if ceiling > node.floor:
        node.serial += 1
        node.work += _NODES_PER_PIECE * STEPS_PER_NODE
        add_task(node.pieces, node.vertices[0], (node.floor, ceiling), node.serial, path, anchor)


@inner
def _most_needed(node: QuasiCliqueNode) -> int:
    """The candidate that the members with the fewest neighbours left can least do without.

    The branch without it then soon fails on their degrees. Among equals, one that fits few
    dimensions narrows the branch with it. The nearest rival's vertices come later: once only
    they are left, the subtree is redundant.
    """
    count_fits(node)
    alive, least = node.alive, IMPOSSIBLE
    for member in node.member_list:
        least = min(least, bitsets.count_common(node.adjacency[member], alive))
    resize(node, "values", len(node.vertices))
    for local in each(alive):
        node.values[local] = _COST_OF_A_DIM * node.fit_count[local]
    for member in node.member_list:
        n_spare = bitsets.count_common(node.adjacency[member], alive) - least
        if n_spare <= _MOST_SPARE:
            for stranger in each_outside(alive, node.adjacency[member]):
                node.values[stranger] += 1 / (1 << n_spare)
    choice, lowest = -1, math.inf
    for local in each_outside(alive, node.member_set):
        cost = node.values[local]
        if node.hint >= 0 and bitsets.contains(node.rival_sets[node.hint], local):
            cost += _COST_OF_A_RIVAL
        if cost < lowest:
            choice, lowest = local, cost
    return choice


@inner
def _most_promising(node: QuasiCliqueNode) -> int:
    """The candidate with the most inward edges and dimensions, best outside the nearest rival.

    Each candidate's promise is left in ``values``.
    """
    count_fits(node)
    resize(node, "values", len(node.vertices))
    choice, highest = -1, -1.0
    for local in each_outside(node.alive, node.member_set):
        n_inward = bitsets.count_common(node.adjacency[local], node.member_set)
        degree = bitsets.count_common(node.adjacency[local], node.alive)
        promise = (n_inward + 0.25 * degree) * (node.fit_count[local] + node.n_shared + 1)
        if node.hint >= 0 and bitsets.contains(node.rival_sets[node.hint], local):
            promise /= 2
        node.values[local] = promise
        if promise > highest:
            choice, highest = local, promise
    return choice
