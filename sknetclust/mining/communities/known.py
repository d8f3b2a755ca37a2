"""A partition in which some vertices have their groups from the caller.

Where the known vertices confirm the groups that are found without them, they only name those.
Where they do not, the parts of the ensemble's partitions vote as the known vertices in them do.
The block model then refines either start, with the known vertices held in place.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import entry_rows, row_maxima, strongest
from . import constants
from .candidates import Candidate
from .consensus.cuts import Consensus
from .consensus.ensemble import Ensemble
from .partitions import as_memberships, shared_members
from .problem import Problem

_MOST_VOTERS = 48  # partitions


def around_known(
    problem: Problem,
    consensus: Consensus,
    found: np.ndarray,
    known: np.ndarray,
    n_named: int,
    n_groups: int | None,
) -> Candidate:
    """``known`` has a group's number below ``n_named`` for some vertices, and -1 for the others.

    ``found`` has the groups of a fit without them, and -1 for a vertex in none.
    """
    is_fixed = known >= 0
    trusted = without_strays(known, found)
    runs = _voters(consensus.ensemble)
    n_runs = 1 if problem.task.is_hurried else max(_MOST_VOTERS // len(runs[0]), 1)
    voters = [labels for run in runs[:n_runs] for labels in run]

    def seeds_in(partition: np.ndarray) -> np.ndarray:
        partition = np.where(is_fixed & (trusted < 0), -1, partition)
        return with_further_groups(trusted, n_named, partition, n_groups)

    def refined(start: np.ndarray, seeds: np.ndarray) -> Candidate:
        start = np.where(is_fixed, known, start)
        n_in_all = max(n_named, int(seeds.max()) + 1)
        posterior = problem.model.fit(start, n_in_all, problem.task, is_fixed=is_fixed)
        labels = posterior.labels if posterior.evidence > 0 else start
        # A further group that has lost all its members gets them back.
        while (lost := np.setdiff1d(seeds[seeds >= n_named], labels)).size:
            labels = np.where(np.isin(seeds, lost), seeds, labels)
        other_runs = partial(_votes_of_runs, seeds, runs)
        return Candidate(labels, problem.model, posterior, other_runs, 1.0, is_fixed)

    seeds = seeds_in(found)
    by_votes = voted(seeds, voters)
    named, is_contested = _named(found, seeds, by_votes)
    n_confirming = np.count_nonzero(named[is_fixed] == known[is_fixed])
    are_confirmed = n_confirming >= constants.CONFIRMING_SHARE * is_fixed.sum()
    if not n_groups and not _are_of_one_scale(trusted, found):
        other_seeds = seeds_in(_broadest_that_separates(trusted, consensus))
        candidate = refined(voted(other_seeds, voters), other_seeds)
    elif not are_confirmed:
        candidate = refined(by_votes, seeds)
    else:
        candidate = refined(np.where(is_contested, by_votes, named), seeds)
    if problem.task.is_hurried or (are_confirmed and not is_contested.any()):
        return candidate

    # The votes are blind where the Louvain method is, near the limit of detection.
    rival = refined(named, seeds)
    is_far_ahead = rival.evidence > max(constants.LEAD_OVER_VOTES * candidate.evidence, 0)
    return rival if is_far_ahead else candidate


def _named(
    found: np.ndarray, seeds: np.ndarray, by_votes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex by the most seeds in its found group, and whether other seeds contest that group.

    Groups without any seed go to the names that have no group, the largest first.
    """
    counts = shared_members(found, seeds)
    names = strongest(counts)
    homeless = np.setdiff1d(seeds[seeds >= 0], names)
    free = np.flatnonzero(names < 0)
    free = free[np.argsort(-np.bincount(found[found >= 0])[free], kind="stable")][: len(homeless)]
    names[free] = homeless[: len(free)]
    named = np.r_[names, -1][found]
    is_contested = np.r_[np.diff(counts.indptr) > 1, False][found]
    return np.where(named < 0, by_votes, named), is_contested


def _voters(ensemble: Ensemble) -> list[list[np.ndarray]]:
    return [[ensemble.partitions[place] for place in run] for run in ensemble.runs]


def without_strays(known: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Without the labels that are far rarer in their found group than where their name is at home.

    Those are mistakes or outliers, and must not claim that group.
    """
    counts = shared_members(known, found)
    if not counts.nnz:
        return known
    sizes = np.bincount(found[found >= 0])
    rates_at_home = row_maxima(counts) / sizes[strongest(counts)].clip(1)
    both = np.flatnonzero((known >= 0) & (found >= 0))
    expected = rates_at_home[known[both]] * sizes[found[both]]
    most = np.minimum(expected, row_maxima(counts)[known[both]])
    is_stray = constants.RARITY_OF_A_STRAY * counts[known[both], found[both]] <= most
    trusted = known.copy()
    trusted[both[is_stray]] = -1
    return trusted


def with_further_groups(
    known: np.ndarray, n_named: int, partition: np.ndarray, n_groups: int | None
) -> np.ndarray:
    """Seeds: the known labels, and the members of a partition's groups that hold none of those.

    With ``n_groups``, just enough of its groups are taken, those with the fewest known first.
    """
    is_placed = partition >= 0
    sizes = np.bincount(partition[is_placed])
    n_known = np.bincount(partition[is_placed & (known >= 0)], minlength=len(sizes))
    order = np.lexsort((-sizes, n_known / sizes.clip(1)))
    order = order[n_known[order] < sizes[order]]
    if n_groups is None:
        further = order[n_known[order] == 0]
    else:
        further = order[: max(n_groups - n_named, 0)]
    numbers = np.full(len(sizes) + 1, -1)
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


def _votes_of_runs(seeds: np.ndarray, runs: list[list[np.ndarray]]) -> Iterator[np.ndarray]:
    return (voted(seeds, run) for run in runs)


def _are_of_one_scale(known: np.ndarray, found: np.ndarray) -> bool:
    """Whether nearly every name is in just one found group, and has that to itself."""
    n_groups = np.diff(shared_members(known, found).indptr)
    share_in_one = float(np.mean(n_groups[n_groups > 0] == 1)) if n_groups.any() else 0.0
    return min(share_in_one, _share_apart(known, found)) >= constants.CONFIRMING_SHARE


def _share_apart(known: np.ndarray, labels: np.ndarray) -> float:
    """The share of the names whose vertices are mostly in a group that no other name claims so."""
    homes = strongest(shared_members(known, labels))
    n_names = len(np.unique(known[known >= 0]))
    return len(np.unique(homes[homes >= 0])) / n_names if n_names else 1.0


def _broadest_that_separates(known: np.ndarray, consensus: Consensus) -> np.ndarray:
    """The broadest level in which each named group has most of its vertices to itself."""
    if consensus.tree is None:
        return consensus.leaves
    cuts = consensus.significant_cuts
    numbers = cuts.levels() or [cuts.most_groups]
    for n_groups in sorted(numbers):
        labels = cuts.labels(n_groups)
        if _share_apart(known, labels) == 1:
            return labels
    return cuts.labels(numbers[0])
