"""The proposals of broad groups, against plain versions of each step."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from sknetclust.mining.control import Control
from sknetclust.mining.covers.parts import at_least_so_many, at_most, between_parts, renumbered
from sknetclust.mining.covers.proposing.consensus import Consensus
from sknetclust.mining.covers.proposing.ensemble import Ensemble
from sknetclust.mining.covers.proposing.likeness import likeness_of
from sknetclust.mining.covers.proposing.louvain import by_modularity
from sknetclust.mining.covers.task import Task
from tests.mining.covers.graphs import as_graph, blocks, partitions
from tests.seeds import seeds

pytestmark = pytest.mark.oracle


def test_louvain_mostly_reaches_the_highest_modularity():
    every, n_best = np.array(list(partitions(9, 4))), 0
    for seed in range(20):
        W, resolution = blocks([3, 3, 3], 0.9, 0.15, seed, seed % 2)[0], 0.5 + seed % 3 / 2
        gains = W - resolution * np.outer(W.sum(axis=0), W.sum(axis=0)) / W.sum()
        labels = by_modularity(as_graph(W), resolution, seed, Control())
        best = ((every[:, :, None] == every[:, None]) * gains).sum(axis=(1, 2)).max()
        n_best += gains[labels[:, None] == labels].sum() > best - 1e-9
    assert n_best >= 17  # it is a local search


@pytest.mark.parametrize("seed", seeds(15))
def test_the_tree_merges_the_cheapest_pair_and_its_history_is_true(seed):
    random = np.random.default_rng(seed)
    runs = [renumbered(random.integers(k, size=80)) for k in (9, 7, 5, 3, 2)]
    leaves, components = renumbered(random.integers(12, size=80)), random.integers(2, size=12)
    consensus = Consensus(Ensemble(runs[2:], runs[:2], [], leaves))
    tree = consensus.tree(components, 7)
    costs, agreements = consensus.history(tree)
    points = np.hstack([np.eye(9)[labels] for labels in runs])

    def ward(one, other, power):
        distance = ((points[one].mean(axis=0) - points[other].mean(axis=0)) ** 2).sum()
        return distance * (one.sum() * other.sum() / (one.sum() + other.sum())) ** power

    def rank(pair):
        one, other = (branches[head] for head in pair)
        is_apart = components[pair[0]] != components[pair[1]]
        return is_apart, min(one.sum(), other.sum()) >= 7, ward(one, other, 0.75)

    branches = {leaf: leaves == leaf for leaf in range(12)}
    for kept, gone in tree.merges.tolist():
        assert rank((kept, gone)) == pytest.approx(min(map(rank, combinations(branches, 2))), 1e-4)
        cost = ward(branches[kept], branches[gone], 1)
        branches[kept] = branches[kept] | branches.pop(gone)
        labels = tree.cut(len(branches))[leaves]
        assert all(len(set(labels[own])) == 1 for own in branches.values())
        assert costs[len(branches) - 1] == pytest.approx(cost, 1e-4)
        indices = [adjusted_rand_score(labels, own) for own in runs[2:]]
        assert agreements[len(branches) - 1] == pytest.approx(np.mean(indices), abs=1e-6)


@pytest.mark.parametrize("seed", seeds(9))
def test_parts_are_contracted_absorbed_and_halved(seed):
    W, truth = blocks([12, 12, 12], 0.9, 0.03, seed, weighted=True)
    labels = renumbered(np.where(np.arange(36) % 12 < 2, 3 + np.arange(36), truth))
    members = np.eye(9)[labels]
    np.testing.assert_allclose(
        between_parts(as_graph(W), labels).toarray(), members.T @ W @ members
    )
    assert adjusted_rand_score(truth, at_most(as_graph(W), labels, 3)) == 1
    for n_parts in 3, 4, 7, 35, 36:
        halved = at_least_so_many(truth, n_parts)
        assert len(set(halved)) == len(set(zip(halved, truth, strict=True))) == n_parts


@pytest.mark.parametrize("seed", seeds(6))
def test_likeness_links_each_point_to_its_nearest_and_leaves_out_those_without_features(seed):
    W, labels = blocks([30, 30], 0.5, 0.05, seed)
    points = np.random.default_rng(seed).normal(3 * np.eye(2)[labels]).astype(np.float32)
    points[:4] = 0
    likeness = likeness_of(points, as_graph(W), Task(3, seed, 1, Control()))
    arcs = np.zeros(W.shape)
    np.put_along_axis(arcs[4:, 4:], cdist(points[4:], points[4:]).argsort()[:, 1:6], 1, axis=1)
    np.testing.assert_array_equal(likeness.own.toarray(), arcs + arcs.T)
