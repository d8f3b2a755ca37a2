"""The finest level: small overlapping groups, rated by the block model and by the ensemble."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import pattern, strongest
from . import constants
from .block_model.inference import BlockModel
from .consensus.cuts import Consensus
from .levels import Certainty, Level
from .partitions import modularity, weights_within
from .problem import Problem
from .task import Task


def strengths_of(groups: sparse.csr_array, similarity: sparse.csr_array) -> sparse.csr_array:
    """Vertices x groups: each member's structural similarity to the other members."""
    return sparse.csr_array((similarity @ groups) * groups)


def with_background(strengths: sparse.csr_array) -> np.ndarray:
    """Each vertex's strongest group. Those that are in none make up one more group, the last."""
    labels = strongest(strengths)
    return np.where(labels < 0, strengths.shape[1], labels)


def rated(level: Level, model: BlockModel, task: Task) -> Level:
    """With the evidence for its groups as they are, and the probabilities of their members."""
    if not level.n_groups:
        return replace(level, evidence=0.0)
    # The fewest sweeps, or the model would drift to other groups and speak of those.
    posterior = model.fit(
        with_background(level.strengths), level.n_groups + 1, replace(task, effort=0)
    )
    if np.isnan(posterior.evidence):
        return level
    certainty = Certainty.of(level.strengths, posterior.probabilities[:, :-1])
    return replace(level, evidence=posterior.evidence, certainty=certainty)


def with_stabilities(level: Level, consensus: Consensus) -> Level:
    """A member of several groups counts only for its strongest, as a partition places it once."""
    stabilities = stabilities_of(strongest(level.strengths), consensus, level.n_groups)
    return replace(level, stabilities=stabilities)


def stabilities_of(labels: np.ndarray, consensus: Consensus, n_groups: int = 0) -> np.ndarray:
    """Each group's mean F1 with its best matches, at two resolutions of each run.

    Two, because any patch of a lattice is matched at the resolution that gives its size. A vertex
    in no group counts half in a part.
    """
    counts = np.where(labels < 0, 1 / 2, 1)
    matches = consensus.space.best_matches(labels, max(labels.max() + 1, n_groups), counts)
    by_run = [np.sort(matches[run], axis=0)[-2:].mean(axis=0) for run in consensus.ensemble.runs]
    return np.mean(by_run, axis=0)


def claim_of(level: Level, rival: Level, problem: Problem, has_triangles: bool) -> float:
    """Its claim to be the default in place of the most prominent partition. It wins from 1 on.

    It wins if its groups are distinct, as protein complexes are and patches of a lattice are not,
    and account for enough of the graph. It also wins if they are few, fairly stable, and account
    for nearly all, as the circles of a person's friends do. Each condition is a ratio to its
    threshold, so a claim near 1 is a close call.
    """
    if not level.n_groups or rival.has_roles:
        return 0.0
    graph = problem.graph
    doubt = _doubt(level, graph.positive, has_triangles)
    share = modularity(graph.positive, pattern(level.strengths))
    share /= max(modularity(graph.positive, rival.strengths), 1e-9)

    accounts_for_all = min(
        share / constants.MODULARITY_OF_FEW, level.coverage / constants.COVERAGE_OF_FEW
    )
    accounts_for_enough = share / constants.MODULARITY_OF_DISTINCT
    if graph.is_nearly_a_forest or (graph.has_few_cycles and rival.is_beyond_chance):
        accounts_for_enough = accounts_for_all  # A few cycles are no overview of the graph.
    elif problem.embedding is None and rival.evidence > 0:  # The rival may only add noise to them.
        accounts_for_enough = max(accounts_for_enough, level.evidence / rival.evidence)

    sizes = np.bincount(level.strengths.indices)
    are_few = constants.FEW_GROUPS * (sizes @ sizes) / sizes.sum() ** 2
    as_distinct = min(constants.DOUBT_OF_DISTINCT / doubt, accounts_for_enough)
    as_few = min(constants.DOUBT_OF_FEW / doubt, accounts_for_all, are_few)
    return float(max(as_distinct, as_few))


def _doubt(level: Level, weights: sparse.csr_array, has_triangles: bool) -> float:
    """1 less the groups' mean stability, by the similarities that they hold.

    No partition can match near-cliques that overlap, so those count as stable. But patches of
    a lattice share edges too, so the doubt is at least the share that is held twice.
    """
    assert level.similarity is not None
    groups = pattern(level.strengths)
    sizes = groups.sum(axis=0)
    # Without triangles, as in a two-mode graph, at most half of the pairs can be edges.
    n_pairs = sizes * (sizes - 1) / 2 if has_triangles else sizes**2 / 4
    densities = weights_within(pattern(weights), groups) / n_pairs
    stabilities = np.fmax(level.stabilities, densities / constants.NEAR_CLIQUE).clip(max=1)
    held = weights_within(level.similarity, groups, once=True)
    share_held_twice = weights_within(level.similarity, groups).sum() / held.sum() - 1
    return max(1 - stabilities @ held / held.sum(), share_held_twice, 1e-9)
