"""A division in which some vertices have their groups from the caller."""

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import strongest
from ..control import LATE
from .parts import as_memberships
from .proposing.ensemble import Ensemble
from .task import Task

_N_STEPS, _ONWARD = 20, 0.8  # of a random walk
_EVENING = (
    0.5  # the power of its seeds by which a group is divided, so that large ones do not take all
)
_WALK_WEIGHT = 0.5


def with_further_groups(
    known: np.ndarray, n_named: int, division: np.ndarray, n_groups: int | None
) -> np.ndarray:
    """Seeds: the known labels, and the members of a division's groups that hold none of those.

    With ``n_groups``, just enough of its groups are taken, those with the fewest known first.
    """
    sizes = np.bincount(division)
    held = np.bincount(division[known >= 0], minlength=len(sizes))
    order = np.lexsort((-sizes, held / sizes))
    order = order[(held < sizes)[order]]
    further = order[held[order] == 0] if n_groups is None else order[: max(n_groups - n_named, 0)]
    numbers = np.full(len(sizes), -1)
    numbers[further] = n_named + np.arange(len(further))
    return np.where(known >= 0, known, numbers[division])


def separates(known: np.ndarray, division: np.ndarray) -> bool:
    """Whether each named group has most of its known vertices in a group of its own."""
    homes = strongest(sparse.csr_array(as_memberships(known).T @ as_memberships(division)))
    return len(np.unique(homes[homes >= 0])) == np.count_nonzero(homes >= 0)


def spread(
    graph: sparse.csr_array, ensemble: Ensemble | None, seeds: np.ndarray, task: Task
) -> np.ndarray:
    """Each vertex's group, given some that have theirs; the others have -1.

    Two things vote. Random walks from the seeds know the neighbourhood. The ensemble's parts, each
    of which votes as the seeds in it do, know the groups at every scale.
    """
    is_seed, n_groups = seeds >= 0, seeds.max() + 1
    degrees, start = graph.sum(axis=1)[:, None], as_memberships(seeds, n_groups).toarray()
    walks = start
    for _ in range(_N_STEPS):
        if task.control.signal < LATE:
            walks = (1 - _ONWARD) * start + _ONWARD * (graph @ walks) / degrees
    sizes = start.sum(axis=0)
    votes = np.zeros(start.shape)
    for labels in ensemble.broad + ensemble.fine + ensemble.finer if ensemble else ():
        tallies = as_memberships(labels).T @ start
        totals = tallies.sum(axis=1, keepdims=True)
        purity = (tallies**2).sum(axis=1, keepdims=True) / (totals + 1) ** 2
        votes += (tallies / (totals + 1) * purity)[labels]
    scores = sum(
        weight * _shares(own / np.maximum(sizes, 1) ** _EVENING)
        for weight, own in ((_WALK_WEIGHT, walks), (1 - _WALK_WEIGHT, votes))
    )
    return np.where(is_seed, seeds, (scores + 1e-9 * sizes).argmax(axis=1))


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / amounts.sum(axis=1, keepdims=True).clip(1e-300)
