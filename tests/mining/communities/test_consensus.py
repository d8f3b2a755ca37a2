"""The Louvain method, the consensus space, its tree and its pruning, against their definitions."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from sknetclust.mining.communities import constants
from sknetclust.mining.communities.block_model.edges import Edges
from sknetclust.mining.communities.block_model.inference import BlockModel
from sknetclust.mining.communities.consensus.cuts import Consensus
from sknetclust.mining.communities.consensus.space import ConsensusSpace
from sknetclust.mining.communities.consensus.ward import ward_tree
from sknetclust.mining.communities.features.mixing import Mixture
from sknetclust.mining.communities.features.neighbors import neighbor_graph
from sknetclust.mining.communities.louvain import by_modularity
from sknetclust.mining.communities.partitions import (
    as_memberships,
    between_parts,
    merged_down_to,
    modularity,
    renumbered,
    split_up_to,
)
from sknetclust.mining.control import Control
from tests.mining.communities.graphs import as_graph, blocks, make_task, partitions

pytestmark = pytest.mark.oracle


def modularity_by_definition(weights, labels):
    degrees = weights.sum(axis=1)
    excess = weights - np.outer(degrees, degrees) / degrees.sum()
    return excess[np.equal.outer(labels, labels)].sum() / degrees.sum()


def consensus_of(weights, seed):
    graph = as_graph(weights)
    return Consensus.of(Mixture(graph), BlockModel(Edges.undirected(graph)), None, make_task(seed))


def test_louvain_mostly_reaches_the_highest_modularity():
    gaps = []
    for seed in range(12):
        weights, _ = blocks([3, 3, 2], 0.9, 0.25, seed, weighted=seed % 2)
        best = max(modularity_by_definition(weights, labels) for labels in partitions(8, 8))
        labels = by_modularity(as_graph(weights), 1, seed, Control())
        reached = modularity_by_definition(weights, labels)
        assert modularity(as_graph(weights), as_memberships(labels)) == pytest.approx(reached)
        gaps.append(best - reached)
    assert np.sum(np.array(gaps) < 1e-9) >= 9
    assert max(gaps) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_parts_are_contracted_absorbed_and_halved(seed):
    weights, _ = blocks([10, 10, 10], 0.6, 0.2, seed, weighted=True)
    labels = renumbered(np.random.default_rng(seed).integers(8, size=30))
    members = np.eye(labels.max() + 1)[labels]
    graph = as_graph(weights)
    np.testing.assert_allclose(
        between_parts(graph, labels).toarray(), members.T @ weights @ members
    )
    merged = merged_down_to(graph, labels, 3)
    assert len(set(merged)) == 3
    assert len(set(zip(labels, merged, strict=True))) == len(set(labels))
    halved = split_up_to(labels, 13)
    assert len(set(halved)) == len(set(zip(labels, halved, strict=True))) == 13


@pytest.mark.parametrize("seed", range(5))
def test_the_space_is_that_of_the_written_out_points(seed):
    random = np.random.default_rng(seed)
    ensemble = [renumbered(random.integers(n_parts, size=40)) for n_parts in (2, 3, 7, 12)]
    leaves = renumbered(random.integers(9, size=40))
    points = np.hstack([np.eye(labels.max() + 1)[labels] for labels in ensemble])
    centres = np.array([points[leaves == leaf].mean(axis=0) for leaf in range(leaves.max() + 1)])
    space = ConsensusSpace(ensemble, Control())
    np.testing.assert_allclose(space.products(leaves), centres @ centres.T / len(ensemble))

    matches = space.best_matches(leaves, len(centres), np.ones(40))
    for labels, row in zip(ensemble, matches, strict=True):
        shared = np.eye(len(centres))[leaves].T @ np.eye(labels.max() + 1)[labels]
        sizes = np.add.outer(np.bincount(leaves), np.bincount(labels))
        np.testing.assert_allclose(row, (2 * shared / sizes).max(axis=1))


@pytest.mark.parametrize("seed", range(8))
def test_the_tree_merges_the_cheapest_linked_pair(seed):
    random = np.random.default_rng(seed)
    centres = random.normal(size=(14, 5))
    sizes = random.integers(1, 9, 14)
    links = nx.to_numpy_array(nx.gnm_random_graph(14, 18, seed=seed))
    is_loose = random.random(14) < 0.2
    tree = ward_tree(centres @ centres.T, sizes, links, is_loose, min_size=3)

    def cost(pair):
        one, other = (branches[leaf] for leaf in pair)
        a, b = sizes[one].sum(), sizes[other].sum()
        gap = sizes[one] @ centres[one] / a - sizes[other] @ centres[other] / b
        may_join = links[np.ix_(one, other)].any() or is_loose[one].all() or is_loose[other].all()
        return not may_join, min(a, b) >= 3, gap @ gap * (a * b / (a + b)) ** constants.SIZE_POWER

    branches = {leaf: [leaf] for leaf in range(14)}
    for kept, gone in tree.merges.tolist():
        assert {kept, gone} == set(min(combinations(branches, 2), key=cost))
        branches[kept] += branches.pop(gone)
        cut = tree.cut(len(branches))
        assert all(len(set(cut[leaves])) == 1 for leaves in branches.values())
        assert len(set(cut)) == len(branches)


@pytest.mark.parametrize("seed", range(3))
def test_a_cuts_prominence_is_its_mean_rand_index_with_the_broad_partitions(seed):
    consensus = consensus_of(blocks([12, 12, 8], 0.5, 0.12, seed)[0], seed)
    cuts = consensus.all_cuts
    broad = consensus.ensemble.partitions[consensus.ensemble.n_fine :]
    for n_groups in 2, 3, 6:
        labels = cuts.tree.cut(n_groups)[consensus.leaves]
        expected = np.mean([max(adjusted_rand_score(labels, other), 0) for other in broad])
        assert cuts.prominence[n_groups - 1] == pytest.approx(expected)


def gain_by_definition(weights, groups):
    """The formula at the top of `consensus.pruning`, for a graph without weights."""
    degrees = weights.sum(axis=1)
    group_of = {vertex: number for number, group in enumerate(groups) for vertex in group}
    events = np.zeros(len(groups) + 1)
    expected = np.zeros(len(groups) + 1)
    for u, v in combinations(group_of, 2):
        place = group_of[u] if group_of[u] == group_of[v] else -1
        events[place] += weights[u, v]
        expected[place] += degrees[u] * degrees[v]
    expected *= events.sum() / expected.sum()
    fit = sum(e * math.log(e / E) for e, E in zip(events, expected, strict=True) if e)
    cost = sum(len(group) * math.log(len(group_of) / len(group)) for group in groups)
    return fit - cost - (len(groups) - 1) / 2 * math.log1p(events.sum())


@pytest.mark.parametrize("seed", range(6))
def test_a_branch_stays_divided_if_that_gains_within_it(seed):
    weights, _ = blocks([14, 12, 10, 8], 0.8, 0.04, seed)
    consensus = consensus_of(weights, seed)
    branches = {vertex: [[vertex]] for vertex in range(44)}
    for kept, gone in consensus.tree.merges.tolist():
        sides = branches[kept], branches.pop(gone)
        groups = sides[0] + sides[1]
        is_large = min(sum(map(len, side)) for side in sides) >= 3
        stays = is_large and gain_by_definition(weights, groups) > 0
        branches[kept] = groups if stays else [sum(groups, [])]
    [expected] = branches.values()
    cuts = consensus.significant_cuts
    labels = cuts.tree.cut(cuts.most_groups)
    found = [np.flatnonzero(labels == group).tolist() for group in range(cuts.most_groups)]
    assert sorted(found) == sorted(map(sorted, expected))
    assert len(found) > 1


@pytest.mark.parametrize("seed", range(4))
def test_each_point_is_linked_to_its_nearest_and_those_without_features_to_none(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(300, 4)).astype(np.float32)
    holders = np.flatnonzero(random.random(300) < 0.9)
    expected = np.zeros((300, 300))
    for vertex in holders:
        distances = np.linalg.norm(points[holders] - points[vertex], axis=1)
        expected[vertex, holders[np.argsort(distances)[1 : 1 + constants.N_NEIGHBORS]]] = 1
    found = neighbor_graph(points, holders, random, make_task())
    assert np.array_equal(found.toarray(), expected + expected.T)
