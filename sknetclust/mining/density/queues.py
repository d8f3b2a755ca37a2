"""What is still to be searched or decided, best first, and the result that grows from it.

A cluster is decided once it is better than the bound of every node that is left. So the result is
final at all times, and rules may prune by it.
"""

import math

import numpy as np

from ...compiling.heaps import sifters
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import Record, attribute, resize
from ...compiling.sorting import compare
from ..redundancy import is_better
from .node import DensityNode, find_rivals, first_coverer, is_in_result, show
from .packed import (
    DIMS,
    EXTRA,
    EXTRA_DIMS,
    VERTICES,
    Packed,
    add_indexed,
    copy_entry,
    empty,
    joined,
    kind_of,
    length_of,
    part,
)
from .tree import CLUSTER, DEFERRED, LINK_DONOR, NODE, pass_links

_STEPS_PER_POP = 128
_MIN_GARBAGE = 1 << 20


class Queues(Record):
    nodes: Packed  # these four are binary heaps
    deferred: Packed
    clusters: Packed
    from_dives: Packed  # the greedy dives' clusters
    dives: Packed
    link_donors: Packed
    judge: DensityNode  # holds the result, and shows each cluster while it is decided
    max_clusters: int
    garbage: int  # items that the heaps store for entries that have left them

    @attribute
    def is_full(self) -> bool:
        return len(self.judge.result.packed.places) >= self.max_clusters


def make_queues(judge: DensityNode, max_clusters: int) -> Queues:
    names = "nodes", "deferred", "clusters", "from_dives", "dives", "link_donors"
    return Queues(judge=judge, max_clusters=max_clusters, **{name: Packed() for name in names})


def tidy(queues: Queues) -> None:
    """Free the heaps' garbage, if it is most of what they store."""
    heaps = {name: getattr(queues, name) for name in ("nodes", "deferred", "clusters")}
    if queues.garbage > max(_MIN_GARBAGE, sum(len(heap.store) for heap in heaps.values()) // 2):
        for name, heap in heaps.items():
            setattr(queues, name, joined(heap))
        queues.garbage = 0


@inner
def _comes_first(packed: Packed, entry: int, other_packed: Packed, other: int) -> bool:
    """The order of the result: by quality, then by vertices, then by dimensions."""
    key, other_key = packed.keys[entry], other_packed.keys[other]
    if is_better(key, other_key) or is_better(other_key, key):
        return key > other_key
    order = compare(part(packed, entry, VERTICES), part(other_packed, other, VERTICES))
    return (order or compare(part(packed, entry, DIMS), part(other_packed, other, DIMS))) < 0


@inline
def _is_above(heap: Packed, entry: int, other: int) -> bool:
    key, other_key = heap.keys[entry], heap.keys[other]
    # The first item stored is a kind, and a heap holds either clusters alone or none.
    if is_better(key, other_key) or is_better(other_key, key) or heap.store[0] != CLUSTER:
        return key > other_key
    return _comes_first(heap, entry, heap, other)


@inline
def _swap(heap: Packed, entry: int, other: int) -> None:
    heap.keys[entry], heap.keys[other] = heap.keys[other], heap.keys[entry]
    heap.places[entry], heap.places[other] = heap.places[other], heap.places[entry]


_sift_up, _sift_down = sifters(_is_above, _swap)


@inner
def _push(heap: Packed, source: Packed, entry: int) -> None:
    copy_entry(heap, source, entry)
    _sift_up(heap, len(heap.keys) - 1)


@inner
def _pop(queues: Queues, heap: Packed) -> None:
    queues.garbage += length_of(heap, 0)
    queues.judge.clock.steps += _STEPS_PER_POP
    size = len(heap.keys) - 1
    _swap(heap, np.int64(0), size)
    _sift_down(heap, size)
    resize(heap, "keys", size)
    resize(heap, "places", size)


@inline
def _top(heap: Packed) -> float:
    return heap.keys[0] if len(heap.keys) else -math.inf


@kernel
def enqueue(queues: Queues, inbox: Packed, clusters: Packed) -> None:
    """Put what a round handed in where it belongs."""
    for entry in range(len(inbox.places)):
        kind = kind_of(inbox, entry)
        if kind & (CLUSTER | NODE | DEFERRED):
            heap = clusters if kind & CLUSTER else queues.nodes if kind & NODE else queues.deferred
            _push(heap, inbox, entry)
        else:
            copy_entry(queues.link_donors if kind & LINK_DONOR else queues.dives, inbox, entry)


@inner
def _decide(queues: Queues, heap: Packed) -> None:
    """Put the best cluster of a heap in the result, unless it is redundant or there already."""
    node, top = queues.judge, np.int64(0)
    vertices, dims = part(heap, top, VERTICES), part(heap, top, DIMS)
    show(node, vertices, dims, dims[:0])
    find_rivals(node)
    coverer = first_coverer(node, heap.keys[top])
    if coverer >= 0:
        if node.problem.has_links:
            pass_links(node, coverer, queues.link_donors)
    elif not is_in_result(node.result, vertices, dims):
        add_indexed(node.result, heap, top)
    _pop(queues, heap)


@kernel
def advance(queues: Queues, tasks: Packed, n_tasks: int, max_steps: int) -> int:
    """Decide what can be decided, then move the best nodes to ``tasks``. Return the steps taken.

    After ``max_steps`` it returns early, with no tasks.
    """
    nodes, deferred, clusters, top = queues.nodes, queues.deferred, queues.clusters, np.int64(0)
    clock = queues.judge.clock
    clock.steps = 0
    empty(tasks)
    while clock.steps < max_steps and not queues.is_full:
        is_searched = not len(nodes.keys) and not len(deferred.keys)
        bound = max(_top(nodes), _top(deferred))
        if len(clusters.keys) and (is_searched or is_better(_top(clusters), bound)):
            _decide(queues, clusters)
        elif len(deferred.keys) and _top(deferred) >= _top(nodes):
            anchor, anchor_dims = part(deferred, top, EXTRA), part(deferred, top, EXTRA_DIMS)
            if not is_in_result(queues.judge.result, anchor, anchor_dims):
                _push(nodes, deferred, top)
            _pop(queues, deferred)
        else:
            for _ in range(min(n_tasks, len(nodes.keys))):
                copy_entry(tasks, nodes, top)
                _pop(queues, nodes)
            break
    return clock.steps


@kernel
def conclude(queues: Queues, last_final: float, max_steps: int) -> int:
    """Decide the clusters found so far as if no node were left. Return the steps taken."""
    clusters, from_dives, top = queues.clusters, queues.from_dives, np.int64(0)
    clock = queues.judge.clock
    clock.steps = 0
    while (len(clusters.keys) or len(from_dives.keys)) and clock.steps < max_steps:
        if queues.is_full:
            break
        if len(clusters.keys) and (
            not len(from_dives.keys) or _comes_first(clusters, top, from_dives, top)
        ):
            _decide(queues, clusters)
        elif math.isnan(last_final) or is_better(last_final, _top(from_dives)):
            _decide(queues, from_dives)
        else:  # the search has been through all clusters this good
            _pop(queues, from_dives)
    return clock.steps
