"""A root's best cluster within a fixed amount of work, for when the exact search is cut short.

A greedy dive finds a first cluster. Then a random part of its members is kept, and a short search
looks for the best way to complete them, again and again.
"""

import math

import numpy as np

from ...compiling import bitsets
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import append, resize
from ..control import LATE, UNLIMITED, signal_of
from .bands import set_floor
from .containers import Tasks, vertices_of
from .neighborhood import gather, load
from .node import QuasiCliqueNode, must_stop
from .ordering import later_edges, later_neighbors
from .visit import MAX_WORDS, descend, explore

_MAX_VERTICES = 512  # unless the root has more neighbours
_STEPS_PER_PAIR = 200  # how loading grows with the neighbourhood
_FIRST_SHARE = 3  # the first search gets one part in so many
_WORK_PER_DESCENT = 3  # a completion may cost this much more than getting to it


@kernel
def search_greedily(node: QuasiCliqueNode, tasks: Tasks, task: int, work: int) -> bool:
    """Lower a task's ceiling to the best cluster found. Return whether none can be better."""
    root, last_work = tasks.root[task], node.work + work
    node.ceiling, node.first_found = tasks.ceiling[task], len(node.found.quality)
    set_floor(node, -math.inf)
    n_later = _count_distinct(later_neighbors(node.graph, root))
    if node.result.last_entry[root] >= 0 and n_later > _MAX_VERTICES and work < n_later**2:
        tasks.ceiling[task] = -math.inf  # it is in a cluster already, and the others need the time
        return False
    room = max(2 * len(later_edges(node.graph, root)), int(math.sqrt(work / _STEPS_PER_PAIR)))
    room, is_complete = max(min(room, _MAX_VERTICES), n_later + 1), True
    while True:  # with fewer vertices each time, until their tables fit
        is_complete &= gather(node, root, 64 * bitsets.n_words(room))
        max_words = MAX_WORDS if len(node.vertices) > 64 else UNLIMITED
        is_loaded = len(node.vertices) >= node.model.min_size and load(node, max_words)
        if is_loaded or len(node.vertices) < node.model.min_size or must_stop(node):
            break
        room = len(node.vertices) // 2
    resize(node, "kept_path", 0)
    node.has_strided = False
    if is_loaded:
        first_stop = node.work + (last_work - node.work) // _FIRST_SHARE
        if descend(node, node.kept_path) and not explore(node, first_stop, np.bool_(True)):
            node.stop_work = min(node.stop_work, last_work + work)
            is_complete = not node.is_called_off and _improve(node, last_work) and is_complete
    tasks.ceiling[task] = node.floor
    return is_complete and not node.has_strided and not node.is_called_off


@inline
def _count_distinct(ordered: np.ndarray) -> int:
    count = min(1, len(ordered))
    for place in range(1, len(ordered)):
        count += ordered[place] != ordered[place - 1]
    return count


@inner
def _improve(node: QuasiCliqueNode, last_work: int) -> bool:
    """Search around the best cluster. Return whether that came to cover the whole root."""
    found, share, state = node.found, 0.7, np.uint64(node.vertices[0])
    if len(found.quality) == node.first_found or not node.has_bound:
        return not descend(node, node.kept_path) or explore(node, last_work, np.bool_(True))
    while node.work < last_work and len(found.quality) > node.first_found:
        if signal_of(node.control) >= LATE or node.is_called_off:
            break
        resize(node, "kept_path", 0)
        for vertex in vertices_of(found, len(found.quality) - 1):  # the best, or its newest tie
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            rank = node.graph.rank_of[vertex]
            if rank != node.vertices[0] and (state >> np.uint64(40)) < share * 2**24:
                append(node, "kept_path", rank)
        before, is_finished = node.work, True
        if descend(node, node.kept_path):
            stop = node.work + _WORK_PER_DESCENT * (node.work - before) + (last_work - before) // 32
            is_finished = explore(node, min(stop, last_work), np.bool_(True))
        share = max(0.1, share - 0.05) if is_finished else min(0.9, share + 0.05)
    return False
