"""The fine groups' objective and search, against the definitions written out pair by pair."""

import math
from collections import Counter
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sknetclust.graph import build_network
from sknetclust.graph.arrays.columns import columns_of
from sknetclust.mining.control import Control
from sknetclust.mining.covers.connected import connected_parts
from sknetclust.mining.covers.parts import weights_within
from sknetclust.mining.covers.proposing.bonds import bonds_of
from sknetclust.mining.covers.proposing.cover import assign
from sknetclust.mining.covers.proposing.fine import FineModel, fine_groups
from sknetclust.mining.covers.proposing.profiles import FeatureCode
from sknetclust.mining.covers.task import Task
from tests.mining.covers.graphs import as_graph, as_matrix, blocks, partitions

pytestmark = pytest.mark.oracle


def plogp(amount, whole):
    return amount * math.log(amount / whole) if amount > 1e-12 else 0


def saving_by_definition(T, theta, groups, bond_weight):
    """docs/communities_model.md, "Fine groups", without features."""
    n, pairs = len(T), list(combinations(range(len(T)), 2))
    counts = [sum(v in group for group in groups) for v in range(n)]
    total, everything = T.sum() / 2, sum(theta[u] * theta[v] for u, v in pairs)
    within = [list(combinations(group, 2)) for group in groups]
    exposures = [sum(theta[u] * theta[v] for u, v in own) for own in within]
    rates = [
        sum(T[p] for p in own) / max(x, 1e-300) for own, x in zip(within, exposures, strict=True)
    ]
    inner = [0] * len(groups)
    for pair in pairs:
        holders = [
            g for g, own in enumerate(within) if pair in own and rates[g] > total / everything
        ]
        if holders:
            inner[max(holders, key=rates.__getitem__)] += T[pair]
    fit = sum(map(plogp, inner, exposures)) + plogp(total - sum(inner), everything)
    histogram = Counter(counts)
    costs = [-math.log((histogram[m] + 1) / n * math.factorial(m)) for m in range(9)]
    costs = [min(costs[:2]), *np.maximum.accumulate(costs[1:])]
    naming = sum(costs[m] for m in counts) - sum(plogp(len(g), sum(counts)) for g in groups)
    return bond_weight * fit - naming - sum(math.log1p(len(own)) for own in within)


def saving_of(model, groups):
    theta = model.bonds.propensities / model.bonds.propensities.mean()
    return saving_by_definition(model.bonds.matrix.toarray(), theta, groups, model.bond_weight)


def searched(A):
    model = FineModel.of(bonds_of(as_graph(A), Control()), None)
    found = fine_groups(model, Task(3, 0, 1, Control()))
    return model, [tuple(np.flatnonzero(column).tolist()) for column in found.toarray().T]


@pytest.mark.parametrize("seed", range(12))
def test_the_saving_is_the_stated_objective(seed):
    A, _ = blocks([9, 8, 7], 0.85, 0.03, seed, weighted=seed % 2)
    A[0, 9:17] = A[9:17, 0] = 1  # a member of two groups
    model, groups = searched(A)
    assert len(groups) > 1
    with_groups, without = (
        assign(model.cover(Control()), as_matrix(own, 24)) for own in (groups, [])
    )
    assert with_groups - without == pytest.approx(saving_of(model, groups) - saving_of(model, []))


@pytest.mark.parametrize("seed", range(6))
def test_no_split_of_a_small_graph_saves_more(seed):
    model, found = searched(blocks([5, 5], 1, 0.04, seed, weighted=seed % 2)[0])
    best = -np.inf
    for labels in partitions(10, 2):
        groups = [tuple(np.flatnonzero(np.equal(labels, part)).tolist()) for part in set(labels)]
        if min(map(len, groups)) > 2 and len(groups) > 1:
            best = max(best, saving_of(model, groups))
    assert saving_of(model, found) == pytest.approx(best) and len(found) == 2


@pytest.mark.parametrize("is_bipartite", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_bonds_are_weights_times_the_square_of_closeness(seed, is_bipartite):
    W, _ = blocks([14, 5, 5], 0.9, 0.04, seed, weighted=True)
    if is_bipartite:
        W *= np.add.outer(range(24), range(24)) % 2
    bonds = bonds_of(as_graph(W), Control())
    closeness = np.zeros(W.shape)
    for u, v in np.argwhere(W):
        paths = W[u] * W[v]
        if is_bipartite:
            others = permutations(set(range(24)) - {u, v}, 2)
            paths = np.array([W[u, x] * W[x, y] * W[y, v] * W[u, v] for x, y in others])
        own = W[u, v] * sum(W[end] @ W[end] / W[end].sum() for end in (u, v)) / 2
        common = paths.sum() ** (0.5 if is_bipartite else 1)
        closeness[u, v] = (common + own) / np.linalg.norm(W[u]) / np.linalg.norm(W[v])
    expected = W * closeness**2
    np.testing.assert_allclose(bonds.matrix.toarray(), expected / expected[W > 0].mean(), 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_connected_parts_and_their_edges(seed):
    graph, random = nx.gnm_random_graph(30, 55, seed=seed), np.random.default_rng(seed)
    groups = [random.choice(30, random.integers(1, 25), replace=False) for _ in range(6)]
    matrix = as_graph(nx.to_numpy_array(graph))
    parts = connected_parts(matrix, as_matrix(groups, 30))
    expected = [
        graph.subgraph(part)
        for own in groups
        for part in nx.connected_components(graph.subgraph(own))
    ]
    members = (np.flatnonzero(column).tolist() for column in parts.toarray().T)
    found = zip(members, weights_within(matrix, parts), strict=True)
    assert sorted(found) == sorted((sorted(own), own.number_of_edges()) for own in expected)
    assert (
        weights_within(matrix, parts, once=True).sum() == nx.compose_all(expected).number_of_edges()
    )


@pytest.mark.parametrize("seed", range(5))
def test_profiles_save_what_their_distributions_say(seed):
    random, members = np.random.default_rng(seed), np.arange(20)
    inside = np.arange(80) < 20
    flag = (random.random(80) < np.where(inside, 0.9, 0.1)) * 1.0
    value = random.normal(3 * inside, 1)
    flag[[0, 40]] = value[[1, 41]] = np.nan
    table = pd.DataFrame({"flag": flag, "value": value, "noise": random.random(80) < 0.5})
    code = FeatureCode.of(columns_of(build_network(table, np.zeros((80, 80)))))
    coefficients, (saving,) = code.profiles(as_matrix([members], 80).T.tocsr())

    usual = np.nanmean(flag)
    own = (np.nansum(flag[members]) + usual) / 20
    gains = np.nan_to_num(stats.bernoulli.logpmf(flag, own) - stats.bernoulli.logpmf(flag, usual))
    # Each rank stands for its stretch of the normal distribution.
    steps = (np.arange(2000) + 0.5) / 2000
    scores = stats.norm.ppf((stats.rankdata(value, nan_policy="omit")[:, None] - 1 + steps) / 78)
    mean, variance = np.nanmean(scores[members]), (19 * np.nanvar(scores[members]) + 1) / 20
    ratios = stats.norm.logpdf(scores, mean, variance**0.5) - stats.norm.logpdf(scores)
    gains += np.nan_to_num(ratios.mean(axis=1))
    np.testing.assert_allclose((code.terms @ coefficients.T).toarray()[:, 0], gains, atol=0.02)
    costs = 2 * math.log(3) + 3 * math.log(20) / 2
    assert saving == pytest.approx(gains[members].sum() - costs, abs=0.05)
