"""Many partitions of one graph, from sweeps of the Louvain method over falling resolutions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....graph.arrays.matrices import entry_rows, positive_part, with_values
from .. import constants
from ..louvain import resolution_sweep
from ..partitions import are_largest, merged_down_to
from ..task import Task

_SHARE_IN_LEAVES = 0.8  # of all weight, that the leaves hold before the other parts join them


@dataclass(frozen=True)
class Ensemble:
    """The partitions of all runs.

    Attributes
    ----------
    partitions : list of ndarray
        The fine ones come first.
    n_fine : int
        The partitions above the highest broad resolution. They come from fewer sweeps.
    runs : list of ndarray
        For each run, the positions of its partitions from fine to broad. Runs share the fine ones.
    leaves : ndarray
        One more partition, into a bounded number of small parts.
    """

    partitions: list[np.ndarray]
    n_fine: int
    runs: list[np.ndarray]
    leaves: np.ndarray


def with_damped_hubs(weights: sparse.csr_array) -> sparse.csr_array:
    """With the edges of hubs, which reach into every group, counting less."""
    scales = abs(weights).sum(axis=1).clip(1e-12) ** -constants.HUB_DAMPING
    values = weights.data * (scales[entry_rows(weights)] * scales[weights.indices])
    return with_values(weights, values / abs(values).mean())


def ensemble_of(
    graph: sparse.csr_array,
    n_leaves: int,
    fewest_leaves: int,
    task: Task,
    start: np.ndarray | None = None,
) -> Ensemble:
    """The broad partitions grow from the labels ``start``, if there are any."""
    degrees = positive_part(graph).sum(axis=1)
    is_signed = bool((graph.data < 0).any())
    n_vertices = len(degrees)
    cost = graph.nnz + 8 * n_vertices
    n_broad = task.affordable(constants.BROAD_RUNS, cost)
    n_fine = task.affordable(constants.FINE_RUNS, cost)
    # A vertex has so many times the weight in its part that it would have there by chance.
    finest = max(
        n_vertices / constants.SMALLEST_PARTS, fewest_leaves, 4 * constants.RESOLUTION_STEP
    )

    def sweep(job: tuple[str, int]) -> tuple[str, list[np.ndarray]]:
        kind, run = job
        if kind == "fine":
            resolutions = _falling(finest, constants.HIGHEST_RESOLUTION, run / n_fine)
        else:
            highest = constants.HIGHEST_RESOLUTION
            resolutions = _falling(highest, constants.LOWEST_RESOLUTION, (run + 0.5) / n_broad)
            if is_signed:  # Negative edges keep factions apart even at 0.
                resolutions = np.r_[resolutions, 0]
        partitions = resolution_sweep(
            graph,
            degrees,
            resolutions / (degrees.sum() or 1),
            task.random(kind, run),
            task.control,
            start if kind == "broad" else None,
        )
        return kind, list(partitions)

    # In a hurry the later jobs are left out, so each kind has one among the first.
    jobs = [("broad", run) for run in task.random("order").permutation(n_broad).tolist()]
    jobs[1:1] = [("fine", run) for run in range(n_fine)]
    sweeps = task.each(sweep, jobs)
    broad = [partitions for kind, partitions in sweeps if kind == "broad"]
    fine = [partitions for kind, partitions in sweeps if kind == "fine"] or [broad[0][:1]]

    lengths = [len(partitions) for partitions in fine + broad]
    positions = np.split(np.arange(sum(lengths)), np.cumsum(lengths)[:-1])
    runs = [
        np.r_[positions[run % len(fine)], positions[len(fine) + run]] for run in range(len(broad))
    ]
    leaves = _leaves(graph, fine[0] + broad[0][:1], fewest_leaves, n_leaves)
    partitions = [labels for partitions in fine + broad for labels in partitions]
    return Ensemble(partitions, sum(lengths[: len(fine)]), runs, leaves)


def _falling(highest: float, lowest: float, offset: float) -> np.ndarray:
    """At least one resolution. Sweeps with offsets from 0 to 1 cover the range evenly."""
    step = constants.RESOLUTION_STEP
    n_steps = max(int(np.ceil(np.log(highest / lowest) / np.log(step) - offset)), 1)
    return highest / step ** (np.arange(n_steps) + offset)


def _leaves(
    graph: sparse.csr_array, partitions: list[np.ndarray], fewest: int, most: int
) -> np.ndarray:
    """The first partition that has most weight in ``most`` parts, with the others absorbed."""
    if graph.shape[0] <= most:
        return np.arange(graph.shape[0], dtype=np.int32)
    degrees = abs(graph).sum(axis=1)
    for labels, broader in zip(partitions, partitions[1:], strict=False):
        volumes = np.bincount(labels, degrees)
        held = volumes[are_largest(volumes, most)].sum()
        if held >= _SHARE_IN_LEAVES * degrees.sum() or broader.max() + 1 < fewest:
            return merged_down_to(graph, labels, most)
    return merged_down_to(graph, partitions[-1], most)
