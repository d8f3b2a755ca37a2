"""Quick partitions to start from: the Louvain method (Blondel et al. 2008)."""

import numpy as np
from scipy import sparse

from ...compiling.hardware import prefetch
from ...compiling.jit import kernel
from ..control import ABORT, LATE, Control, signal_of

_MAX_SWEEPS, _STRETCH = 8, 4096


def by_density(ties: sparse.csr_array, density: float, seed: int, control: Control) -> np.ndarray:
    """Parts with at least this mean tie between two members: the constant Potts model."""
    return _louvain(ties, np.ones(ties.shape[0]), density, seed, control)


def by_modularity(
    ties: sparse.csr_array, resolution: float, seed: int, control: Control
) -> np.ndarray:
    """Parts with ``resolution`` times the ties that their members' degrees predict."""
    return _louvain(ties, ties.sum(axis=1), resolution / max(ties.sum(), 1e-300), seed, control)


def as_memberships(labels: np.ndarray, n_groups: int = 0) -> sparse.csr_array:
    """Vertices x groups, with a 1 at each label."""
    shape = len(labels), max(labels.max(initial=0) + 1, n_groups)
    parts = labels.astype(np.int32), np.arange(len(labels) + 1, dtype=np.int32)
    return sparse.csr_array((np.ones(len(labels)), *parts), shape)


def _louvain(
    ties: sparse.csr_array, masses: np.ndarray, price: float, seed: int, control: Control
) -> np.ndarray:
    """Maximise the ties within parts, less ``price`` x mass x mass for each pair in a part."""
    random = np.random.default_rng(seed)

    def moved(graph: sparse.csr_array, own_masses: np.ndarray, labels: np.ndarray) -> np.ndarray:
        arrays = graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
        _move(
            *arrays, own_masses, price, labels, _shuffled_by_stretch(len(labels), random), control
        )
        return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]

    graph, joint_masses, labels = ties, masses, np.arange(len(masses))
    while True:
        parts = moved(graph, joint_masses, np.arange(len(joint_masses)))
        labels = parts[labels]
        if control.signal >= LATE:
            return labels
        if parts.max() + 1 == len(parts):
            return moved(ties, masses, labels)  # frees the vertices that merging carried along
        members = as_memberships(parts)
        graph, joint_masses = (
            members.T.tocsr() @ (graph @ members),
            np.bincount(parts, joint_masses),
        )


def _shuffled_by_stretch(length: int, random: np.random.Generator) -> np.ndarray:
    """A random order that stays within one stretch at a time, which the cache can hold."""
    stretches = np.array_split(np.arange(length), 1 + length // _STRETCH)
    return np.concatenate([random.permutation(each) for each in stretches])


@kernel
def _move(
    starts: np.ndarray,
    neighbors: np.ndarray,
    ties: np.ndarray,
    masses: np.ndarray,
    price: float,
    labels: np.ndarray,
    order: np.ndarray,
    control: Control,
) -> None:
    """Move each vertex to its best part, and again whenever a neighbour has moved elsewhere."""
    totals, tallies, is_settled = np.zeros((3, len(labels)))
    for vertex in range(len(labels)):
        totals[labels[vertex]] += masses[vertex]
    last = len(order) - 1
    for sweep in range(_MAX_SWEEPS):
        for place, vertex in enumerate(order):
            if place % 1024 == 0 and signal_of(control) >= (LATE if sweep else ABORT):
                return
            soon, later = order[min(place + 4, last)], order[min(place + 8, last)]
            prefetch(neighbors, starts[later])
            prefetch(ties, starts[later])
            if is_settled[vertex]:
                continue
            for entry in range(starts[soon], min(starts[soon + 1], starts[soon] + 16)):
                prefetch(labels, neighbors[entry])
            is_settled[vertex], own, entries = (
                1,
                labels[vertex],
                range(starts[vertex], starts[vertex + 1]),
            )
            for entry in entries:
                if neighbors[entry] != vertex:
                    tallies[labels[neighbors[entry]]] += ties[entry]
            totals[own] -= masses[vertex]
            best, best_gain = own, tallies[own] - price * masses[vertex] * totals[own]
            for entry in entries:
                part = labels[neighbors[entry]]
                gain = tallies[part] - price * masses[vertex] * totals[part]
                if tallies[part] and gain > best_gain + 1e-9:
                    best, best_gain = part, gain
                tallies[part] = 0
            totals[best] += masses[vertex]
            labels[vertex] = best
            if best != own:
                for entry in entries:
                    if labels[neighbors[entry]] != best:
                        is_settled[neighbors[entry]] = 0
