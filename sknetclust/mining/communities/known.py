"""A partition in which some vertices have their groups from the caller."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import entry_rows, row_maxima, strongest
from .candidates import Candidate
from .consensus.cuts import Consensus
from .partitions import as_memberships, shared_members
from .problem import Problem

_MOST_VOTERS = 48  # partitions


def around_known(
    problem: Problem, consensus: Consensus, known: np.ndarray, n_named: int, n_groups: int | None
) -> Candidate:
    """``known`` has a group's number below ``n_named`` for some vertices, and -1 for the others.

    The ensemble's parts vote for a start, and the block model spreads the groups from there.
    """
    if n_groups:
        partition = consensus.into(min(n_groups, len(known)))
    else:
        partition = _broadest_that_separates(known, consensus)
    seeds = with_further_groups(known, n_named, partition, n_groups)
    ensemble = consensus.ensemble
    n_runs = max(_MOST_VOTERS // len(ensemble.runs[0]), 1)
    runs = [[ensemble.partitions[place] for place in run] for run in ensemble.runs]
    start = voted(seeds, [labels for run in runs[:n_runs] for labels in run])
    n_in_all = max(n_named, int(start.max()) + 1)
    is_fixed = known >= 0
    posterior = problem.model.fit(start, n_in_all, problem.task, is_fixed=is_fixed)
    labels = posterior.labels if posterior.evidence > 0 else start
    # A further group that has lost all its members gets them back.
    while (is_lost := np.setdiff1d(start, labels)).size:
        labels = np.where(np.isin(start, is_lost), start, labels)
    return Candidate(
        labels, problem.model, posterior, lambda: (voted(seeds, run) for run in runs), 1.0, is_fixed
    )


def with_further_groups(
    known: np.ndarray, n_named: int, partition: np.ndarray, n_groups: int | None
) -> np.ndarray:
    """Seeds: the known labels, and the members of a partition's groups that hold none of those.

    With ``n_groups``, just enough of its groups are taken, those with the fewest known first.
    """
    sizes = np.bincount(partition)
    n_known = np.bincount(partition[known >= 0], minlength=len(sizes))
    order = np.lexsort((-sizes, n_known / sizes))
    if n_groups is None:
        further = order[n_known[order] == 0]
    else:
        further = order[n_known[order] < sizes[order]][: max(n_groups - n_named, 0)]
    numbers = np.full(len(sizes), -1)
    numbers[further] = n_named + np.arange(len(further))
    return np.where(known >= 0, known, numbers[partition])


def voted(seeds: np.ndarray, partitions: Sequence[np.ndarray]) -> np.ndarray:
    """Each vertex's group. Each part votes as most seeds in it do, and by their lead."""
    is_seed = seeds >= 0
    if not is_seed.any():
        return np.zeros(len(seeds), int)
    n_seeds = np.bincount(seeds[is_seed])
    votes = sparse.csr_array((len(seeds), len(n_seeds)))
    for labels in partitions:
        counts = shared_members(labels, seeds)
        parts = entry_rows(counts)
        totals = counts.sum(axis=1) + 1
        purities = np.bincount(parts, counts.data**2, len(totals)) / totals**2
        # By the root of their seeds, so that large groups do not take all.
        counts.data *= (purities / totals)[parts] / np.sqrt(n_seeds[counts.indices])
        winners = as_memberships(strongest(counts), len(n_seeds))
        for_winners = counts * winners
        leads = for_winners.sum(axis=1) - row_maxima(sparse.csr_array(counts - for_winners))
        votes = votes + sparse.csr_array(winners * leads[:, None])[labels]
    chosen = strongest(sparse.csr_array(votes))
    return np.where(is_seed, seeds, np.where(chosen < 0, n_seeds.argmax(), chosen))


def _broadest_that_separates(known: np.ndarray, consensus: Consensus) -> np.ndarray:
    """The broadest level in which each named group has most of its vertices to itself."""
    if consensus.tree is None:
        return consensus.leaves
    cuts = consensus.significant_cuts
    numbers = cuts.levels() or [cuts.most_groups]
    for n_groups in sorted(numbers):
        labels = cuts.labels(n_groups)
        homes = strongest(shared_members(known, labels))
        if len(np.unique(homes[homes >= 0])) == np.count_nonzero(homes >= 0):
            return labels
    return cuts.labels(numbers[0])
