"""The objective and the search, against the definitions written out pair by pair."""

import math
from collections import Counter
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from sknetclust import Communities
from sknetclust.graph import build_network
from sknetclust.graph.columns import columns_of
from sknetclust.graph.matrices import canonical, from_columns
from sknetclust.mining.control import Control
from sknetclust.mining.covers.profiles import FeatureCode
from sknetclust.mining.covers.support import connected_parts, without_pockets
from sknetclust.mining.covers.ties import ties_of

pytestmark = [
    pytest.mark.oracle,
    pytest.mark.filterwarnings("ignore:.*(may be chance|no clusters)"),
]


def blocks(sizes, inside, outside, seed, weighted=False):
    random, labels = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    chances = np.where(labels[:, None] == labels, inside, outside)
    upper = np.triu(random.random(chances.shape) < chances, 1) * 1.0
    upper *= random.uniform(0.2, 3, upper.shape) if weighted else 1
    return upper + upper.T, labels


def partitions(n_items, most):
    if not n_items:
        yield []
        return
    for rest in partitions(n_items - 1, most):
        yield from ([*rest, part] for part in range(min(max(rest, default=-1) + 2, most)))


def as_matrix(groups, n_vertices):
    return from_columns([np.array(sorted(group)) for group in groups], n_vertices)


def plogp(amount, whole):
    return amount * math.log(amount / whole) if amount > 1e-12 else 0


def saving_by_definition(T, theta, groups, tie_weight):
    """docs/communities.md, "The objective", without features."""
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
    taken = sum(
        theta[u] * theta[v] / counts[u] / counts[v]
        for own, amount in zip(within, inner, strict=True)
        for u, v in own * bool(amount)
    )
    fit = sum(map(plogp, inner, exposures)) + plogp(total - sum(inner), max(everything - taken, 1))
    histogram = Counter(counts)
    costs = [-math.log((histogram[m] + 1) / n * math.factorial(m)) for m in range(9)]
    costs = [min(costs[:2]), *np.maximum.accumulate(costs[1:])]
    naming = sum(costs[m] for m in counts) - sum(plogp(len(g), sum(counts)) for g in groups)
    return tie_weight * fit - naming - sum(2 * math.log1p(len(own)) for own in within)


def saving_of(model, groups):
    growth = model._grouping.model
    theta = growth.ties.propensities / growth.ties.propensities.mean()
    own, none = (
        saving_by_definition(growth.ties.matrix.toarray(), theta, each, growth.tie_weight)
        for each in (groups, [])
    )
    return own - none


@pytest.mark.parametrize("seed", range(12))
def test_the_reported_saving_is_the_stated_objective(seed):
    A, _ = blocks([9, 8, 7], 0.85, 0.03, seed, weighted=seed % 2)
    A[0, 9:17] = A[9:17, 0] = 1  # a member of two groups
    model = Communities().fit(None, adjacency=A)
    assert model.n_clusters_ > 1
    groups = [cluster.vertices for cluster in model.clusters_]
    assert model.search_stats_["saving"] == pytest.approx(saving_of(model, groups))


@pytest.mark.parametrize("seed", range(6))
def test_no_split_of_a_small_graph_saves_more(seed):
    A, _ = blocks([5, 5], 1, 0.04, seed, weighted=seed % 2)
    model = Communities().fit(None, adjacency=A)
    best = -np.inf
    for labels in partitions(10, 2):
        groups = [tuple(np.flatnonzero(np.equal(labels, part)).tolist()) for part in set(labels)]
        if min(map(len, groups)) > 2 and len(groups) > 1:
            best = max(best, saving_of(model, groups))
    assert model.search_stats_["saving"] == pytest.approx(best) and model.n_clusters_ == 2


def block_model_shortfall(seed):
    A, _ = blocks([5, 5], 0.9, 0.08, seed)

    def saving(labels):
        Z = np.eye(2)[labels]
        between, volumes = Z.T @ A @ Z, A.sum(axis=1) @ Z
        expected = np.outer(volumes, volumes) / A.sum()
        ratios = (between + 1) / (expected + 1)
        fit = (between * np.log(ratios) - expected * (ratios - 1)).sum() / 2
        return fit + sum(plogp(size, 10) for size in Z.sum(axis=0))

    model = Communities(2).fit(None, adjacency=A)
    assert model.search_stats_["saving"] == pytest.approx(saving(model.labels_))
    # With so few edges, naming costs more than any split saves, so sizes are held to 3 or more.
    best = max(saving(labels) for labels in partitions(10, 2) if 3 <= sum(labels) <= 7)
    return best - model.search_stats_["saving"]


def test_a_given_number_mostly_reaches_the_best_block_model():
    shortfalls = np.array(list(map(block_model_shortfall, range(10))))
    assert (shortfalls < 1e-9).sum() >= 8 and shortfalls.max() < 1  # it is a local search


@pytest.mark.parametrize("is_bipartite", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_ties_are_weights_times_a_power_of_closeness(seed, is_bipartite):
    W, _ = blocks([14, 5, 5], 0.9, 0.04, seed, weighted=True)
    if is_bipartite:
        W *= np.add.outer(range(24), range(24)) % 2
    ties = ties_of(canonical(sparse.csr_array(W)), Control(), 1 + seed % 2)
    closeness, counts = np.zeros(W.shape), []
    for u, v in np.argwhere(W):
        paths = W[u] * W[v]
        if is_bipartite:
            others = permutations(set(range(24)) - {u, v}, 2)
            paths = np.array([W[u, x] * W[x, y] * W[y, v] * W[u, v] for x, y in others])
        counts.append(np.count_nonzero(paths))
        own = W[u, v] * sum(W[end] @ W[end] / W[end].sum() for end in (u, v)) / 2
        common = paths.sum() ** (0.5 if is_bipartite else 1)
        closeness[u, v] = (common + own) / np.linalg.norm(W[u]) / np.linalg.norm(W[v])
    assert ties.power == pytest.approx(2 * np.clip(np.var(counts) / np.mean(counts) - 1, 0, 1))
    expected = W * closeness**ties.power
    assert ties.power > 0
    np.testing.assert_allclose(ties.matrix.toarray(), expected / expected[W > 0].mean(), 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_parts_cycles_and_triangles(seed):
    graph, random = nx.gnm_random_graph(30, 55, seed=seed), np.random.default_rng(seed)
    groups = [random.choice(30, random.integers(1, 25), replace=False) for _ in range(6)]
    parts = connected_parts(nx.to_scipy_sparse_array(graph), as_matrix(groups, 30))
    expected = [
        (place, sorted(part), own.number_of_edges(), any(nx.triangles(own).values()))
        for place, group in enumerate(groups)
        for part in nx.connected_components(graph.subgraph(group))
        for own in [graph.subgraph(part)]
    ]
    members = (np.flatnonzero(column).tolist() for column in parts.memberships.toarray().T)
    found = zip(parts.groups, members, parts.n_edges, parts.has_triangle, strict=True)
    assert sorted(found) == sorted(expected)


def test_a_pocket_is_merged_but_cliques_that_overlap_are_not():
    A, _ = blocks([20, 4, 20, 20, 20], 1, 0, 0)
    A[20:24, :10] = A[:10, 20:24] = 1
    A[34:54, 34:54] = 1 - np.eye(20)
    groups = [range(20), range(20, 24), range(24, 44), range(34, 54), range(64, 84)]
    merged = without_pockets(sparse.csr_array(A), as_matrix(groups, 84), Control())
    assert (merged != as_matrix([range(24), *groups[2:]], 84)).nnz == 0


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
