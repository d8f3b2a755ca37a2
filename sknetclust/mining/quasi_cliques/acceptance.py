"""Moving found clusters into the result, best first, unless they are redundant.

That gives GAMer's optimal clustering (Definition 6), and a maximal one for MiMAG.
"""

from ...compiling.jit import inline, inner
from ...compiling.records import Ints, Longs, Record, append, resize
from ...compiling.sorting import compare, sorter
from ..agreement import TOLERANCE
from ..control import ABORT, OVER, signal_of
from ..redundancy import is_better
from .containers import (
    Clusters,
    Heap,
    copy_cluster,
    last_entry_of,
    link_cluster,
    pop,
    top_key,
    vertices_of,
)
from .node import QuasiCliqueNode

_LAST_WORK = 100_000_000  # about a tenth of a second, for deciding after the time is over


class Acceptance(Record):
    found: Clusters
    waiting: Heap
    ties: Longs
    n_common: Ints  # by kept cluster; zero between uses
    overlapping: Ints
    work_since_over: int


@inner
def accept_ready(
    acceptance: Acceptance, node: QuasiCliqueNode, ceiling: float, max_work: int
) -> bool:
    """Decide on the waiting clusters that beat everything below a ceiling.

    Return False if the work or the time ran out first. Some of them are then lost.
    """
    waiting, found, kept = acceptance.waiting, acceptance.found, node.result.clusters
    last_work = node.work
    while len(waiting.keys) and top_key(waiting) - 2 * TOLERANCE * abs(top_key(waiting)) > ceiling:
        quality = top_key(waiting)
        resize(acceptance, "ties", 0)
        while len(waiting.keys) and not is_better(quality, top_key(waiting)):
            append(acceptance, "ties", pop(waiting))
        ties, first_tie = acceptance.ties, len(kept.quality)
        _sort_by_vertices(ties, found)
        for place, index in enumerate(ties):
            if len(kept.quality) >= node.control.max_clusters:
                return True
            signal = signal_of(node.control)
            acceptance.work_since_over += (node.work - last_work) * (signal >= OVER)
            last_work = node.work
            if signal == ABORT or node.work > max_work or acceptance.work_since_over > _LAST_WORK:
                return False
            if place and not _precedes(found, ties[place - 1], index):
                continue  # two tasks met the same cluster
            is_blocked, n_steps = _is_blocked(acceptance, node, index, first_tie)
            node.work += 10 * n_steps
            if not is_blocked:
                copy = copy_cluster(kept, found, index)
                if not node.model.keeps_ties:
                    link_cluster(node.result, copy)
        if node.model.keeps_ties:  # they cannot block each other, so they need not meet
            for copy in range(first_tie, len(kept.quality)):
                link_cluster(node.result, copy)
    return True


@inner
def _is_blocked(
    acceptance: Acceptance, node: QuasiCliqueNode, index: int, first_tie: int
) -> tuple[bool, int]:
    result, found = node.result, acceptance.found
    resize(acceptance, "n_common", len(result.clusters.quality))
    resize(acceptance, "overlapping", 0)
    n_common, n_steps = acceptance.n_common, 0
    for vertex in vertices_of(found, index):
        entry = last_entry_of(result, vertex)
        while entry >= 0:
            kept = result.cluster_of_entry[entry]
            if not n_common[kept]:
                append(acceptance, "overlapping", kept)
            n_common[kept] += 1
            entry = result.previous_entry[entry]
            n_steps += 1
    is_blocked = False
    for kept in acceptance.overlapping:
        if not is_blocked:
            is_blocked = node.is_blocked(found, index, kept, n_common[kept], kept >= first_tie)
        n_common[kept] = 0
    return is_blocked, n_steps


@inline
def _precedes(clusters: Clusters, first: int, second: int) -> bool:
    return compare(vertices_of(clusters, first), vertices_of(clusters, second)) < 0


_sort_by_vertices = sorter(_precedes)
