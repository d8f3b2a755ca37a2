"""The finest level's objective and search, against the definitions written out pair by pair."""

import math
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from benchmarks import planted
from sknetclust.mining.communities import constants
from sknetclust.mining.communities.overlap.connected import connected_parts
from sknetclust.mining.communities.overlap.cover import assign, make_cover
from sknetclust.mining.communities.overlap.search import cohesive_parts, overlapping_groups
from sknetclust.mining.communities.overlap.significance import significant_groups
from sknetclust.mining.communities.overlap.similarity import structural_similarity
from sknetclust.mining.communities.partitions import weights_within
from sknetclust.mining.control import Control
from tests.mining.communities.graphs import as_graph, as_matrix, blocks, make_task, partitions

pytestmark = pytest.mark.oracle


def plogp(amount, whole):
    return amount * math.log(amount / whole) if amount > 1e-12 else 0


def gain_by_definition(weights, groups):
    """The formula at the top of `overlap.cover`, but for a constant."""
    similarity = structural_similarity(as_graph(weights), Control()).matrix.toarray()
    propensities = np.cbrt(weights.sum(axis=1) * similarity.sum(axis=1))
    propensities /= propensities.mean()
    n_vertices = len(weights)

    def exposure(pairs):
        return sum(propensities[u] * propensities[v] for u, v in pairs)

    all_pairs = list(combinations(range(n_vertices), 2))
    total = similarity.sum() / 2
    within = [list(combinations(group, 2)) for group in groups]
    exposures = list(map(exposure, within))
    rates = [sum(similarity[pair] for pair in pairs) / exposure(pairs) for pairs in within]
    dense = [group for group, rate in enumerate(rates) if rate > total / exposure(all_pairs)]
    inner = [0] * len(groups)
    for pair in all_pairs:
        if holders := [group for group in dense if pair in within[group]]:
            inner[max(holders, key=rates.__getitem__)] += similarity[pair]
    fit = sum(map(plogp, inner, exposures)) + plogp(total - sum(inner), exposure(all_pairs))

    n_joined = [sum(vertex in group for group in groups) for vertex in range(n_vertices)]
    histogram = Counter(n_joined)
    costs = [-math.log((histogram[j] + 1) / n_vertices * math.factorial(j)) for j in range(9)]
    costs = [min(costs[:2]), *np.maximum.accumulate(costs[1:])]
    cost = sum(costs[j] for j in n_joined)
    cost -= sum(plogp(len(group), sum(n_joined)) for group in groups)
    cost += sum(math.log1p(len(pairs)) for pairs in within)
    return constants.WEIGHT_OF_THE_FIT * fit - cost


def as_tuples(matrix):
    return [tuple(np.flatnonzero(column).tolist()) for column in matrix.toarray().T]


def searched(graph):
    similarity = structural_similarity(graph, Control()).matrix
    return overlapping_groups(graph, similarity, make_task()), similarity


@pytest.mark.parametrize("seed", range(12))
def test_the_gain_is_the_stated_one(seed):
    weights, _ = blocks([9, 8, 7], 0.85, 0.03, seed, weighted=seed % 2)
    weights[0, 9:17] = weights[9:17, 0] = 1  # a member of two groups
    found, similarity = searched(as_graph(weights))
    assert found.shape[1] > 1
    cover = make_cover(as_graph(weights), similarity, Control())
    gain = assign(cover, found) - assign(cover, as_matrix([], 24))
    expected = gain_by_definition(weights, as_tuples(found)) - gain_by_definition(weights, [])
    assert gain == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_no_split_of_a_small_graph_gains_more(seed):
    weights, _ = blocks([5, 5], 1, 0.04, seed, weighted=seed % 2)
    best = -np.inf
    for labels in partitions(10, 2):
        groups = [tuple(np.flatnonzero(np.equal(labels, part)).tolist()) for part in set(labels)]
        if min(map(len, groups)) > 2 and len(groups) > 1:
            best = max(best, gain_by_definition(weights, groups))
    found = as_tuples(searched(as_graph(weights))[0])
    assert len(found) == 2
    assert gain_by_definition(weights, found) == pytest.approx(best)


@pytest.mark.parametrize("is_bipartite", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_similarities_are_weights_times_squared_cosines(seed, is_bipartite):
    W, _ = blocks([14, 5, 5], 0.9, 0.04, seed, weighted=True)
    if is_bipartite:
        W *= np.add.outer(range(24), range(24)) % 2
    cosines = np.zeros(W.shape)
    for u, v in np.argwhere(W):
        common = W[u] @ W[v]
        itself = W[u, v] * sum(W[end] @ W[end] / W[end].sum() for end in (u, v)) / 2
        cosines[u, v] = (common + itself) / np.linalg.norm(W[u]) / np.linalg.norm(W[v])
    expected = W if is_bipartite else W * cosines**2
    found = structural_similarity(as_graph(W), Control())
    assert found.has_triangles != is_bipartite
    np.testing.assert_allclose(found.matrix.toarray(), expected / expected[W > 0].mean(), 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_connected_parts_and_their_edges(seed):
    graph = nx.gnm_random_graph(30, 55, seed=seed)
    random = np.random.default_rng(seed)
    groups = [random.choice(30, random.integers(1, 25), replace=False) for _ in range(6)]
    matrix = as_graph(nx.to_numpy_array(graph))
    parts = connected_parts(matrix, as_matrix(groups, 30))
    expected = [
        graph.subgraph(part)
        for members in groups
        for part in nx.connected_components(graph.subgraph(members))
    ]
    found = zip(as_tuples(parts), weights_within(matrix, parts), strict=True)
    assert sorted(found) == sorted((tuple(sorted(part)), part.size()) for part in expected)
    assert weights_within(matrix, parts, once=True).sum() == nx.compose_all(expected).size()


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_densest_sets_of_random_graphs_are_seldom_kept(is_weighted):
    n_found = 0
    n_kept = 0
    for seed in range(20):
        graph = as_graph(blocks([80], 0.12, 0, seed, is_weighted)[0])
        found = cohesive_parts(graph, searched(graph)[0], 3)
        n_found += found.shape[1]
        n_kept += significant_groups(graph, found, np.zeros(80, int)).shape[1]
    assert n_found > 40
    assert n_kept <= 1


@pytest.mark.parametrize(("size", "n_others"), [(6, 200), (7, 2000), (12, 100)])
def test_a_lone_clique_in_sparse_noise_is_kept_and_a_random_set_is_not(size, n_others):
    random = np.random.default_rng(size)
    weights = planted.noise(random, n_others, 3).toarray()
    weights[:size, :size] = 1 - np.eye(size)
    groups = [tuple(range(size)), tuple(range(20, 20 + size))]
    kept = significant_groups(
        as_graph(weights), as_matrix(groups, n_others), np.zeros(n_others, int)
    )
    assert as_tuples(kept) == groups[:1]
