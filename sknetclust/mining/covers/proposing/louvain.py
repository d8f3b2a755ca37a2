"""Quick partitions at any scale, by the Louvain method (Blondel et al. 2008).

It maximises the weight within parts, less a price x mass x mass for each pair in a part. With the
degrees as masses that is modularity, and with masses of 1 the constant Potts model.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from ....compiling.hardware import prefetch
from ....compiling.jit import kernel
from ....compiling.rows import Rows, rows_of
from ...control import ABORT, LATE, Control, signal_of
from ..parts import contracted, renumbered

_MOST_SWEEPS = 8
_STRETCH = 4096  # vertices whose edges the cache can hold


def by_density(graph: sparse.csr_array, density: float, seed: int, control: Control) -> np.ndarray:
    """Parts with at least this mean weight between two members."""
    return next(ladder(graph, np.ones(graph.shape[0]), [density], seed, control))


def by_modularity(
    graph: sparse.csr_array, resolution: float, seed: int, control: Control
) -> np.ndarray:
    """Parts with ``resolution`` times the weight that their members' degrees predict."""
    degrees = graph.sum(axis=1)
    return next(ladder(graph, degrees, [resolution / (degrees.sum() or 1)], seed, control))


def ladder(
    graph: sparse.csr_array,
    masses: np.ndarray,
    prices: Iterable[float],
    seed: int,
    control: Control,
    start: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """A partition for each of these falling prices. Each grows from the one before it."""
    rows, random = rows_of(graph), np.random.default_rng(seed)
    order = _shuffled(len(masses), random)

    def coarsened(
        own: Rows, own_masses: np.ndarray, labels: np.ndarray, price: float
    ) -> np.ndarray:
        """Move whole parts, and then free the vertices that they carried along."""
        if control.signal >= LATE:
            return labels
        joint, joint_masses = contracted(own, labels), np.bincount(labels, own_masses)
        alone = np.arange(len(joint_masses), dtype=np.int32)
        parts = _moved(joint, joint_masses, price, alone, _shuffled(len(alone), random), control)
        if parts.max() + 1 < len(parts):
            labels = coarsened(joint, joint_masses, parts, price)[labels]
            if control.signal < LATE:
                own_order = order if own is rows else _shuffled(len(labels), random)
                labels = _moved(own, own_masses, price, labels, own_order, control)
        return labels

    labels = start
    for price in prices:
        if labels is None:
            labels = _moved(rows, masses, price, np.arange(len(masses)), order, control)
        labels = coarsened(rows, masses, labels, price)
        yield labels


def polished(
    graph: sparse.csr_array, masses: np.ndarray, price: float, labels: np.ndarray, control: Control
) -> np.ndarray:
    """The same parts after single vertices have moved. A part may be left empty."""
    labels = labels.astype(np.int32)
    _move(rows_of(graph), masses, price, labels, np.arange(len(labels)), control)
    return labels


def _moved(
    graph: Rows,
    masses: np.ndarray,
    price: float,
    labels: np.ndarray,
    order: np.ndarray,
    control: Control,
) -> np.ndarray:
    labels = labels.astype(np.int32)
    _move(graph, masses, price, labels, order, control)
    return renumbered(labels)


def _shuffled(length: int, random: np.random.Generator) -> np.ndarray:
    """A random order that stays within one stretch at a time."""
    order = np.arange(length)
    for first in range(0, length, _STRETCH):
        random.shuffle(order[first : first + _STRETCH])
    return order


@kernel
def _move(
    graph: Rows,
    masses: np.ndarray,
    price: float,
    labels: np.ndarray,
    order: np.ndarray,
    control: Control,
) -> None:
    """Move each vertex to its best part, and again whenever a neighbour has moved elsewhere."""
    starts, neighbors, values, last = graph.starts, graph.columns, graph.values, len(order) - 1
    totals, tallies = np.zeros((2, len(labels)))
    touched, is_settled = np.empty(len(labels) + 1, np.uint32), np.zeros(len(labels), np.uint8)
    for vertex in range(len(labels)):
        totals[labels[vertex]] += masses[vertex]
    for sweep in range(_MOST_SWEEPS):
        for place, vertex in enumerate(order):
            if place % 1024 == 0 and signal_of(control) >= (LATE if sweep else ABORT):
                return
            if is_settled[vertex]:
                continue
            soon = starts[order[min(place + 4, last)]]
            prefetch(neighbors, soon)
            prefetch(values, soon)
            is_settled[vertex], own, n_touched = 1, labels[vertex], np.uint64(0)
            entries = range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1]))
            inside = 0.0
            for entry in entries:
                other = np.uint32(neighbors[entry])
                part = np.uint32(labels[other])
                if part == own:
                    inside += values[entry] * (other != vertex)
                else:
                    touched[n_touched] = part
                    n_touched += np.uint64(tallies[part] == 0)
                    tallies[part] += values[entry]
            own_price = price * masses[vertex]
            best, best_gain = own, inside - own_price * (totals[own] - masses[vertex]) + 1e-9
            for part in touched[:n_touched]:
                gain, tallies[part] = tallies[part] - own_price * totals[part], 0
                if gain > best_gain:
                    best, best_gain = np.int32(part), gain
            if best != own:
                totals[own] -= masses[vertex]
                totals[best] += masses[vertex]
                labels[vertex] = best
                for entry in entries:
                    other = np.uint32(neighbors[entry])
                    is_settled[other] &= labels[other] == best
