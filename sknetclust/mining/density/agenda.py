"""What is still to be searched or decided, best first, and the result that grows from it.

A cluster is decided once it is better than the bound of every node that is left. So the result is
final at all times, and rules may prune by it.
"""

import math

import numpy as np

from ..jit import inline, inner, kernel
from ..records import Record, attribute, resize
from ..redundancy import is_better
from ..sorting import compare
from .bags import (
    DIMS,
    EXTRA,
    EXTRA_DIMS,
    VERTICES,
    Bag,
    copy_entry,
    empty,
    joined,
    kind_of,
    length_of,
    part,
    shelve,
)
from .node import DensityNode, find_rivals, first_coverer, is_in_result, show
from .tree import CLUSTER, DEFERRED, NODE, WITNESS, pass_links

_STEPS_PER_POP = 128
_MIN_GARBAGE = 1 << 20


class Agenda(Record):
    nodes: Bag  # these four are binary heaps
    deferred: Bag
    clusters: Bag
    surveyed: Bag  # the survey's clusters
    dives: Bag
    witnesses: Bag
    judge: DensityNode  # holds the result, and shows each cluster while it is decided
    max_clusters: int
    garbage: int  # items that the heaps store for entries that have left them

    @attribute
    def is_full(self) -> bool:
        return len(self.judge.result.bag.places) >= self.max_clusters


def make_agenda(judge: DensityNode, max_clusters: int) -> Agenda:
    names = "nodes", "deferred", "clusters", "surveyed", "dives", "witnesses"
    return Agenda(judge=judge, max_clusters=max_clusters, **{name: Bag() for name in names})


def tidy(agenda: Agenda) -> None:
    """Free the heaps' garbage, if it is most of what they store."""
    heaps = {name: getattr(agenda, name) for name in ("nodes", "deferred", "clusters")}
    if agenda.garbage > max(_MIN_GARBAGE, sum(len(heap.store) for heap in heaps.values()) // 2):
        for name, heap in heaps.items():
            setattr(agenda, name, joined(heap))
        agenda.garbage = 0


@inner
def _comes_first(bag: Bag, entry: int, other_bag: Bag, other: int) -> bool:
    """The order of the result: by quality, then by vertices, then by dimensions."""
    key, other_key = bag.keys[entry], other_bag.keys[other]
    if is_better(key, other_key) or is_better(other_key, key):
        return key > other_key
    order = compare(part(bag, entry, VERTICES), part(other_bag, other, VERTICES))
    return (order or compare(part(bag, entry, DIMS), part(other_bag, other, DIMS))) < 0


@inline
def _is_above(heap: Bag, entry: int, other: int, breaks_ties: bool) -> bool:
    if breaks_ties:
        return _comes_first(heap, entry, heap, other)
    return heap.keys[entry] > heap.keys[other]


@inline
def _swap(heap: Bag, entry: int, other: int) -> None:
    heap.keys[entry], heap.keys[other] = heap.keys[other], heap.keys[entry]
    heap.places[entry], heap.places[other] = heap.places[other], heap.places[entry]


@inner
def _push(heap: Bag, source: Bag, entry: int) -> None:
    copy_entry(heap, source, entry)
    breaks_ties, index = kind_of(source, entry) == CLUSTER, len(heap.keys) - 1
    while index and _is_above(heap, index, (index - 1) >> 1, breaks_ties):
        _swap(heap, index, (index - 1) >> 1)
        index = (index - 1) >> 1


@inner
def _pop(agenda: Agenda, heap: Bag) -> None:
    agenda.garbage += length_of(heap, 0)
    agenda.judge.clock.steps += _STEPS_PER_POP
    breaks_ties, size, index = kind_of(heap, 0) == CLUSTER, len(heap.keys) - 1, np.int64(0)
    _swap(heap, index, size)
    resize(heap, "keys", size)
    resize(heap, "places", size)
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += child + 1 < size and _is_above(heap, child + 1, child, breaks_ties)
        if not _is_above(heap, child, index, breaks_ties):
            break
        _swap(heap, index, child)
        index = child


@inline
def _top(heap: Bag) -> float:
    return heap.keys[0] if len(heap.keys) else -math.inf


@kernel
def file(agenda: Agenda, inbox: Bag, clusters: Bag) -> None:
    """Put what a round handed in where it belongs."""
    for entry in range(len(inbox.places)):
        kind = kind_of(inbox, entry)
        if kind & (CLUSTER | NODE | DEFERRED):
            heap = clusters if kind & CLUSTER else agenda.nodes if kind & NODE else agenda.deferred
            _push(heap, inbox, entry)
        else:
            copy_entry(agenda.witnesses if kind & WITNESS else agenda.dives, inbox, entry)


@inner
def _decide(agenda: Agenda, heap: Bag) -> None:
    """Put the best cluster of a heap in the result, unless it is redundant or there already."""
    node, top = agenda.judge, np.int64(0)
    vertices, dims = part(heap, top, VERTICES), part(heap, top, DIMS)
    show(node, vertices, dims, dims[:0])
    find_rivals(node)
    heir = first_coverer(node, heap.keys[top])
    if heir >= 0:
        if node.problem.has_links:
            pass_links(node, heir, agenda.witnesses)
    elif not is_in_result(node.result, vertices, dims):
        shelve(node.result, heap, top)
    _pop(agenda, heap)


@kernel
def advance(agenda: Agenda, tasks: Bag, n_tasks: int, max_steps: int) -> int:
    """Decide what can be decided, then move the best nodes to ``tasks``. Return the steps taken.

    After ``max_steps`` it returns early, with no tasks.
    """
    nodes, deferred, clusters, top = agenda.nodes, agenda.deferred, agenda.clusters, np.int64(0)
    clock = agenda.judge.clock
    clock.steps = 0
    empty(tasks)
    while clock.steps < max_steps and not agenda.is_full:
        is_searched = not len(nodes.keys) and not len(deferred.keys)
        bound = max(_top(nodes), _top(deferred))
        if len(clusters.keys) and (is_searched or is_better(_top(clusters), bound)):
            _decide(agenda, clusters)
        elif len(deferred.keys) and _top(deferred) >= _top(nodes):
            anchor, anchor_dims = part(deferred, top, EXTRA), part(deferred, top, EXTRA_DIMS)
            if not is_in_result(agenda.judge.result, anchor, anchor_dims):
                _push(nodes, deferred, top)
            _pop(agenda, deferred)
        else:
            for _ in range(min(n_tasks, len(nodes.keys))):
                copy_entry(tasks, nodes, top)
                _pop(agenda, nodes)
            break
    return clock.steps


@kernel
def conclude(agenda: Agenda, last_final: float, max_steps: int) -> int:
    """Decide the clusters found so far as if no node were left. Return the steps taken."""
    clusters, surveyed, top = agenda.clusters, agenda.surveyed, np.int64(0)
    clock = agenda.judge.clock
    clock.steps = 0
    while (len(clusters.keys) or len(surveyed.keys)) and clock.steps < max_steps:
        if agenda.is_full:
            break
        if len(clusters.keys) and (
            not len(surveyed.keys) or _comes_first(clusters, top, surveyed, top)
        ):
            _decide(agenda, clusters)
        elif math.isnan(last_final) or is_better(last_final, _top(surveyed)):
            _decide(agenda, surveyed)
        else:  # the search has been through all clusters this good
            _pop(agenda, surveyed)
    return clock.steps
