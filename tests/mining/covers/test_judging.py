"""The judges, against their formulas written out pair by pair, and against chance itself."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse, stats

from sknetclust import Communities
from sknetclust.mining.covers.judging.divisions import DivisionJudge, nesting_savings
from sknetclust.mining.covers.judging.groups import GroupJudge
from sknetclust.mining.covers.judging.null import Null
from sknetclust.mining.covers.tree import Tree
from tests.mining.covers.graphs import as_graph, as_matrix, blocks, partitions
from tests.seeds import seeds

pytestmark = pytest.mark.oracle


def saving_by_definition(W, groups):
    """docs/communities_model.md, "Divisions": of these groups over their union."""
    degrees, values = W.sum(axis=1), W[np.triu_indices(len(W), 1)]
    chance = np.triu(np.outer(degrees, degrees), 1)
    chance *= values.sum() / chance.sum()
    third = ((values - values.mean()) ** 3).mean()
    lightness = min(values.var() ** 2 / values.mean() / third, 1) if third > 0 else 1

    def totals(pairs):
        return sum(W[pair] for pair in pairs), sum(chance[pair] for pair in pairs)

    def fit(weight, expected, lightness=lightness):
        h = lightness if weight > expected else 1
        excess = weight - (1 - h) * expected
        return (excess and h * excess * math.log(excess / h / expected)) + (1 - h) * (
            weight - expected
        )

    union = sorted(set().union(*groups))
    pairs, within = set(combinations(union, 2)), [set(combinations(own, 2)) for own in groups]
    gain = sum(fit(*totals(own)) for own in within) - fit(*totals(pairs))
    gain += fit(*totals(pairs.difference(*within)), 1)
    weight = totals(pairs)[0]
    dispersion = values.var() / values.mean() + max(values.mean() - weight / len(pairs), 0)
    naming = sum(len(own) * math.log(len(union) / len(own)) for own in groups)
    rates = (len(groups) - 1) * math.log1p(weight / dispersion) / 2
    return gain / dispersion - naming - rates - math.log(20) * (len(union) == len(W))


def groups_of(labels):
    return [np.flatnonzero(np.equal(labels, own)).tolist() for own in sorted(set(labels))]


def random_tree(n_parts, random):
    """Neighbours merge, so that planted blocks tend to be branches."""
    heads, merges = list(range(n_parts)), []
    while len(heads) > 1:
        place = random.integers(len(heads) - 1)
        merges.append((heads[place], heads.pop(place + 1)))
    return Tree(np.array(merges))


@pytest.mark.parametrize("seed", seeds(18))
def test_a_divisions_saving_is_the_stated_one(seed):
    W, labels = blocks([9, 8, 7], 0.8, 0.1 * (1 + seed % 5), seed, weighted=seed % 2)
    labels[seed] = (labels[seed] + 1) % 3
    saving = DivisionJudge([Null(as_graph(W))]).saving(labels)
    assert saving == pytest.approx(saving_by_definition(W, groups_of(labels)))


@pytest.mark.parametrize("seed", seeds(30))
def test_a_branch_stays_divided_if_that_saves_nats_within_it(seed):
    W, _ = blocks([10, 10, 10, 20], 0.9, 0.04, seed, weighted=seed % 2)
    labels, tree = np.arange(50) // 5, random_tree(10, np.random.default_rng(seed))
    branches = {part: [own] for part, own in enumerate(groups_of(labels))}
    for kept, gone in tree.merges.tolist():
        both = branches[kept] + branches.pop(gone)
        branches[kept] = both if saving_by_definition(W, both) > 0 else [sorted(sum(both, []))]
    is_real = DivisionJudge([Null(as_graph(W))]).real_splits(labels, tree, 1)
    found = tree.with_last(is_real).cut(is_real.sum() + 1)[labels]
    assert sorted(groups_of(found)) == sorted(branches[0])


def test_no_division_of_a_random_graph_is_beyond_chance():
    divisions = [np.array(labels) for labels in partitions(9, 3) if max(labels)][::7]
    n_false = 0
    for seed in range(12):
        W = blocks([9], 0.3 + seed / 25, 0, seed, weighted=seed % 2)[0] + np.roll(np.eye(9), 1, 1)
        judge = DivisionJudge([Null(as_graph(np.maximum(W, W.T)))])
        n_false += max(map(judge.saving, divisions)) > 0
    assert n_false <= 1


def test_a_given_number_mostly_reaches_the_best_division():
    shortfalls, halves = [], [own for own in partitions(10, 2) if 3 <= sum(own) <= 7]
    for seed in range(10):
        A, _ = blocks([5, 5], 0.9, 0.08, seed)
        model = Communities(2).fit(None, adjacency=A)
        saving = saving_by_definition(A, groups_of(model.labels_))
        assert model.search_stats_["saving"] == pytest.approx(saving)
        shortfalls.append(max(saving_by_definition(A, groups_of(own)) for own in halves) - saving)
    assert np.sum(np.array(shortfalls) < 1e-9) >= 8 and max(shortfalls) < 1  # it is a local search


def test_features_can_pay_for_naming_the_groups_but_never_for_more():
    W, labels = blocks([20, 20], 0.3, 0.15, 0)
    nulls, alike = [Null(as_graph(W))], (labels[:, None] == labels) - np.eye(40)
    alone = DivisionJudge(nulls).saving(labels)
    for strength in 1, 5:
        helped = DivisionJudge(nulls, as_graph(strength * 2 * alike / 19)).saving(labels)
        assert helped - alone == pytest.approx(40 * math.log(2))


@pytest.mark.parametrize(("siblings", "is_level"), [(0.02, False), (0.15, True)])
def test_groups_are_put_together_only_if_their_links_say_so(siblings, is_level):
    W = np.maximum(blocks([20] * 8, 0.8, 0.02, 0)[0], blocks([80] * 2, siblings - 0.02, 0, 1)[0])
    tree = Tree(np.array([(0, 1), (2, 3), (4, 5), (6, 7), (0, 2), (4, 6), (0, 4)]))
    assert (nesting_savings(Null(as_graph(W)), np.arange(160) // 20, tree)[1] > 0) == is_level


@pytest.mark.parametrize("weighted", [False, True])
def test_chance_gives_no_more_strong_groups_than_their_evidence_says(weighted):
    """All connected sets of three to five vertices are judged, each as if it were the only one."""
    evidence, n_graphs = [], 8
    for seed in range(n_graphs):
        W = blocks([15], 0.25, 0, seed, weighted)[0] + np.roll(np.eye(15), 1, 1)
        W = np.maximum(W, W.T)
        sets = [
            own
            for size in (3, 4, 5)
            for own in combinations(range(15), size)
            if np.count_nonzero(W[np.ix_(own, own)]) >= 2 * size
        ]
        nulls = [Null(as_graph((W > 0) * 1.0)), Null(as_graph(W))]
        evidence += list(GroupJudge(nulls, as_matrix(sets, 15)).verdicts(np.zeros(15, int))[0])
    assert len(evidence) > 1000
    for nats in -4, -2, 0, 3:
        assert np.sum(np.array(evidence) >= nats) <= stats.poisson.ppf(
            0.99, n_graphs * math.exp(-nats)
        )


@pytest.mark.parametrize(("size", "n_others"), list(product([4, 6, 12], [200, 5000])))
def test_a_lone_clique_has_most_of_the_evidence_that_its_exact_chance_gives(size, n_others):
    ring = sparse.eye_array(n_others, k=1) + sparse.eye_array(n_others, k=1 - n_others)
    graph = as_graph(sparse.block_diag([1 - np.eye(size), ring + ring.T]))
    pairs, n_vertices = math.comb(size, 2), size + n_others
    # The ways to pair the members' stubs into a clique, over the ways to find partners for them.
    log_chance = size * math.lgamma(size) - sum(
        math.log(graph.nnz - 1 - 2 * i) for i in range(pairs)
    )
    exact = -log_chance - math.log(math.comb(n_vertices, size) * pairs)
    judge = GroupJudge([Null(graph)], as_matrix([range(size)], n_vertices))
    (evidence,), (target,) = judge.verdicts(np.zeros(n_vertices, int))
    assert target == 0 and 0.65 * exact < evidence < exact + 1
