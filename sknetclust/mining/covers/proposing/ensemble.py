"""Many partitions of one graph, at all scales."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import csr
from ...control import HURRY, LATE, Control
from ..parts import at_most, between_parts, largest, renumbered
from ..task import Task
from .louvain import ladder
from .settling import settled

_STARTS = 1.6 / 4 ** (np.arange(6) / 6)  # the resolutions at which the broad ladders start
_FOLDED = 2  # the ladder that starts at 1
_STEP_DOWN, _LOWEST = 4.0, 0.03
_MOST_FOLDED, _FOLD = 32, 0.7
_STEP_UP, _VERTICES_A_PART = 2.5, 12
_SHARE_IN_LEAVES = 0.8  # of all weight, that the leaves hold before the other parts join them


@dataclass(frozen=True)
class Ensemble:
    broad: list[np.ndarray]
    fine: list[np.ndarray]  # at resolutions above those of the broad ones, up to the leaves'
    finer: list[np.ndarray]  # and above that
    leaves: np.ndarray  # one more partition, into a bounded number of small parts


def ensemble_of(
    graph: sparse.csr_array,
    n_leaves: int,
    fewest_leaves: int,
    merit: Callable[[np.ndarray], float],
    task: Task,
    start: np.ndarray | None = None,
) -> Ensemble:
    """The broad partitions grow from ``start``. The fine ones divide that of the highest merit."""
    degrees, control = graph.sum(axis=1), task.control
    highest = max(len(degrees) / _VERTICES_A_PART, n_leaves / 4 * (len(degrees) > n_leaves), 4)
    upper = _falling(highest, _STARTS[0], _STEP_UP)

    def broad_ladder(place: int) -> list[np.ndarray]:
        prices = _falling(_STARTS[place], _LOWEST, _STEP_DOWN) / degrees.sum()
        rungs = _in_time(ladder(graph, degrees, prices, task.seed + place, control, start), control)
        if place == _FOLDED and control.signal < HURRY:
            rungs += sorted(_in_time(_folded(graph, rungs[0], control), control), key=merit)[-1:]
        return rungs

    ladders = task.each(broad_ladder, range(len(_STARTS)))
    broad = [labels for rungs in ladders for labels in rungs]
    best = max(broad, key=lambda labels: merit(labels) if control.signal < HURRY else 0)
    kept = np.flatnonzero(np.repeat(best, np.diff(graph.indptr)) == best[graph.indices])
    within = csr(
        graph.data[kept], graph.indices[kept], kept.searchsorted(graph.indptr), graph.shape
    )
    fine = _in_time(ladder(within, degrees, upper / degrees.sum(), task.seed, control), control)
    n_finer, leaves = _leaves(graph, [*fine, best], fewest_leaves, n_leaves)
    return Ensemble(broad, fine[n_finer:], fine[:n_finer], leaves)


def _falling(highest: float, lowest: float, step: float) -> np.ndarray:
    return highest / step ** np.arange(int(np.log(highest / lowest) / np.log(step) - 1e-9) + 1)


def _in_time(rungs: Iterable[np.ndarray], control: Control) -> list[np.ndarray]:
    done = []
    for labels in rungs:
        done.append(labels)
        control.nodes += len(labels)
        if control.signal >= LATE:
            break
    return done


def _folded(graph: sparse.csr_array, labels: np.ndarray, control: Control) -> Iterator[np.ndarray]:
    """Ever fewer parts, down to two. Those merge whose weight is the most above chance.

    A sparse graph shows its blocks only in a narrow range of resolutions: above it they shatter,
    and below it they fuse. Folding finds them without one.
    """
    labels = at_most(graph, labels, _MOST_FOLDED)
    while (n_parts := labels.max() + 1) > 2:
        between, targets = between_parts(graph, labels).toarray(), np.arange(n_parts)
        for _ in range(n_parts - max(round(_FOLD * n_parts), 2)):
            volumes, is_open = between.sum(axis=1), targets == np.arange(n_parts)
            expected = np.outer(volumes, volumes) / volumes.sum() + 1e-9
            excess = (between - expected) / np.sqrt(expected)
            excess[~np.triu(np.outer(is_open, is_open), 1)] = -np.inf
            kept, gone = np.unravel_index(excess.argmax(), excess.shape)
            for table in between, between.T:
                table[kept], table[gone] = table[kept] + table[gone], 0
            targets[targets == gone] = kept
        labels = settled(graph, renumbered(targets)[labels], 1, control)
        yield labels


def _leaves(
    graph: sparse.csr_array, rungs: list[np.ndarray], fewest: int, most: int
) -> tuple[int, np.ndarray]:
    """The first rung that has most weight in ``most`` parts, with its other parts absorbed."""
    if graph.shape[0] <= most:
        return 0, np.arange(graph.shape[0], dtype=np.int32)
    place, degrees = 0, graph.sum(axis=1)
    while place + 1 < len(rungs) and rungs[place + 1].max() + 1 >= fewest:
        volumes = np.bincount(rungs[place], degrees)
        if volumes[largest(volumes, most)].sum() >= _SHARE_IN_LEAVES * degrees.sum():
            break
        place += 1
    return place, at_most(graph, rungs[place], most)
