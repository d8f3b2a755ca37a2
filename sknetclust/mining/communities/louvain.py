"""Quick partitions at any resolution, by the Louvain method.

It maximises the weight within parts, less resolution x mass x mass for each pair in a part. With
the degrees as masses that is modularity, and with masses of 1 it is the constant Potts model. A
negative weight keeps its ends apart.

References
----------
Blondel, Guillaume, Lambiotte and Lefebvre (2008). Fast unfolding of communities in large networks.
Journal of Statistical Mechanics, P10008.
Traag, Van Dooren and Nesterov (2011). Narrow scope for resolution-limit-free community detection.
Physical Review E 84, 016114.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from ...compiling.hardware import prefetch
from ...compiling.jit import kernel
from ...compiling.rows import Rows, rows_of
from ...graph.arrays.matrices import positive_part
from ..control import ABORT, LATE, Control, signal_of
from .partitions import contracted, renumbered

_MOST_PASSES = 8
_STRETCH = 4096  # vertices whose edges the processor's cache can hold

Seed = int | np.random.Generator


def by_density(graph: sparse.csr_array, density: float, seed: Seed, control: Control) -> np.ndarray:
    """Parts with at least this mean weight between two members."""
    return next(resolution_sweep(graph, np.ones(graph.shape[0]), [density], seed, control))


def by_modularity(
    graph: sparse.csr_array, resolution: float, seed: Seed, control: Control
) -> np.ndarray:
    """Parts with ``resolution`` times the weight that their members' degrees predict."""
    degrees = positive_part(graph).sum(axis=1)
    return next(
        resolution_sweep(graph, degrees, [resolution / (degrees.sum() or 1)], seed, control)
    )


def resolution_sweep(
    graph: sparse.csr_array,
    masses: np.ndarray,
    resolutions: Iterable[float],
    seed: Seed,
    control: Control,
    start: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """A partition for each of some falling resolutions. Each grows from the one before it.

    The first grows from the labels ``start``, or else from single vertices. When the time is up,
    the sweep ends after the present partition.
    """
    rows = rows_of(graph)
    random = np.random.default_rng(seed)
    labels = start
    for resolution in resolutions:
        if labels is None:
            labels = _moved(rows, masses, resolution, np.arange(len(masses)), random, control)
        labels = _coarsened(rows, masses, resolution, labels, random, control)
        if control.signal >= LATE:
            yield labels
            return
        control.nodes += len(labels)
        yield labels


def _coarsened(
    graph: Rows,
    masses: np.ndarray,
    resolution: float,
    labels: np.ndarray,
    random: np.random.Generator,
    control: Control,
) -> np.ndarray:
    """Move whole parts, and then free the vertices that they carried along."""
    if control.signal >= LATE:
        return labels
    quotient = contracted(graph, labels)
    part_masses = np.bincount(labels, masses)
    singletons = np.arange(len(part_masses))
    merged = _moved(quotient, part_masses, resolution, singletons, random, control)
    if merged.max() + 1 == len(merged):
        return labels
    labels = _coarsened(quotient, part_masses, resolution, merged, random, control)[labels]
    if control.signal >= LATE:
        return labels
    return _moved(graph, masses, resolution, labels, random, control)


def _moved(
    graph: Rows,
    masses: np.ndarray,
    resolution: float,
    labels: np.ndarray,
    random: np.random.Generator,
    control: Control,
) -> np.ndarray:
    """The partition after local moving, in a random order that keeps to one stretch at a time."""
    order = np.arange(len(labels))
    for first in range(0, len(labels), _STRETCH):
        random.shuffle(order[first : first + _STRETCH])
    labels = labels.astype(np.int32)
    _move(graph, masses, resolution, labels, order, control)
    return renumbered(labels)


@kernel
def _move(
    graph: Rows,
    masses: np.ndarray,
    resolution: float,
    labels: np.ndarray,
    order: np.ndarray,
    control: Control,
) -> None:
    """Move each vertex to its best part, and again whenever a neighbour has moved elsewhere."""
    starts = graph.starts
    neighbors = graph.columns
    weights = graph.values
    n_vertices = len(labels)
    part_masses = np.zeros(n_vertices)
    for vertex in range(n_vertices):
        part_masses[labels[vertex]] += masses[vertex]
    weight_to = np.zeros(n_vertices)
    near_parts = np.empty(n_vertices + 1, np.uint32)
    is_settled = np.zeros(n_vertices, np.uint8)
    for n_passes in range(_MOST_PASSES):
        for place, vertex in enumerate(order):
            if place % 1024 == 0 and signal_of(control) >= (LATE if n_passes else ABORT):
                return
            if is_settled[vertex]:
                continue
            is_settled[vertex] = 1
            soon = starts[order[min(place + 4, n_vertices - 1)]]
            prefetch(neighbors, soon)
            prefetch(weights, soon)

            home = labels[vertex]
            entries = range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1]))
            weight_at_home = 0.0
            n_near = np.uint64(0)
            for entry in entries:
                neighbor = np.uint32(neighbors[entry])
                part = np.uint32(labels[neighbor])
                if part == home:
                    weight_at_home += weights[entry] if neighbor != vertex else 0.0
                else:
                    near_parts[n_near] = part
                    n_near += np.uint64(weight_to[part] == 0)  # which needs no branch
                    weight_to[part] += weights[entry]

            cost = resolution * masses[vertex]
            best = home
            best_gain = weight_at_home - cost * (part_masses[home] - masses[vertex]) + 1e-9
            for part in near_parts[:n_near]:
                gain = weight_to[part] - cost * part_masses[part]
                if gain > best_gain and weight_to[part] != 0:
                    best = np.int32(part)
                    best_gain = gain
                weight_to[part] = 0
            if best != home:
                part_masses[home] -= masses[vertex]
                part_masses[best] += masses[vertex]
                labels[vertex] = best
                for entry in entries:
                    neighbor = np.uint32(neighbors[entry])
                    is_settled[neighbor] &= labels[neighbor] == best
