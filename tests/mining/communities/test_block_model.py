"""Belief propagation and the spectrum, against sums over all labellings and dense matrices."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.special import logsumexp
from sklearn.metrics import adjusted_rand_score

from benchmarks import planted
from sknetclust.mining.communities.block_model import inference, propagation
from sknetclust.mining.communities.block_model.edges import Edges
from sknetclust.mining.communities.block_model.inference import BlockModel
from sknetclust.mining.communities.block_model.prior import Prior, overdispersion
from sknetclust.mining.communities.spectral import spectrum_of
from sknetclust.mining.control import Control
from tests.mining.communities.graphs import as_graph, blocks, make_task, partitions

pytestmark = pytest.mark.oracle


def propagated(edges, rates, shares, pressures):
    """The state after many sweeps under fixed parameters."""
    n_groups = len(shares)
    state = inference._state_of(edges, n_groups, n_groups, Control())
    BlockModel(edges)._begin(state, np.arange(edges.n_vertices) % n_groups)
    state.prior = Prior(log_shares=np.log(shares))
    state.rates = rates
    state.pressures = pressures
    for _ in range(30):
        inference._clear_tallies(state)
        propagation.sweep(state, True)
    return state


def beliefs_of(state):
    beliefs = np.zeros(state.beliefs.chances.shape)
    np.put_along_axis(beliefs, state.beliefs.groups, state.beliefs.chances, axis=1)
    return beliefs


@pytest.mark.parametrize("kind", ["plain", "weighted", "signed", "directed"])
@pytest.mark.parametrize("seed", range(4))
def test_on_a_tree_beliefs_and_likelihood_are_the_sums_over_all_labellings(seed, kind):
    random = np.random.default_rng(seed)
    arcs = np.triu(nx.to_numpy_array(nx.random_labeled_tree(7, seed=seed)))
    if kind != "plain":
        arcs *= random.uniform(0.3, 2, arcs.shape)
    is_flipped = random.random(arcs.shape) < 0.4
    if kind == "signed":
        arcs[is_flipped] *= -1
    if kind == "directed":
        arcs = arcs * ~is_flipped + (arcs * is_flipped).T
    edges = (
        Edges.directed(as_graph(arcs))
        if kind == "directed"
        else Edges.undirected(as_graph(arcs + arcs.T))
    )
    rates = random.uniform(0.4, 2.5, (3, 3) if kind == "directed" else (2, 4))
    shares = random.dirichlet([8, 8, 8])

    def log_factor(u, v, labels):
        alike = np.sign(arcs) == np.sign(arcs[u, v])
        event = min(arcs[u, v] / arcs[alike].mean(), 1)
        if kind == "directed":
            rate = rates[labels[u], labels[v]]
        else:
            rate = rates[int(arcs[u, v] < 0), labels[u] if labels[u] == labels[v] else -1]
        return np.log1p(event * (rate - 1))

    labellings = np.array(list(product(range(3), repeat=7)))
    ends = np.argwhere(arcs)
    scores = np.array([sum(log_factor(u, v, labels) for u, v in ends) for labels in labellings])
    scores += np.log(shares)[labellings].sum(axis=1)
    chances = np.exp(scores - logsumexp(scores))
    expected = np.einsum("l,lvg->vg", chances, np.eye(3)[labellings])

    state = propagated(
        edges, rates, shares, np.zeros(rates.shape if kind == "directed" else (2, 3))
    )
    np.testing.assert_allclose(beliefs_of(state), expected, atol=1e-5)
    assert state.tallies.log_likelihood == pytest.approx(logsumexp(scores), abs=1e-4)


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_poor_start_is_refined_to_the_best_of_all_splits(seed, is_signed):
    weights, truth = blocks([7, 6], 0.95, 0.08, seed)
    if is_signed:
        weights -= (weights == 0) * blocks([7, 6], 0, 0.6, seed + 10)[0]
    degrees = weights.clip(0).sum(axis=1)
    excess = weights - np.outer(degrees, degrees) / degrees.sum()
    best = max(partitions(13, 2), key=lambda labels: excess[np.equal.outer(labels, labels)].sum())
    start = truth.copy()
    start[[0, 12]] = 1, 0
    posterior = BlockModel(Edges.undirected(as_graph(weights))).fit(start, 2, make_task())
    assert adjusted_rand_score(best, posterior.labels) == 1


@pytest.mark.parametrize("seed", range(3))
def test_clear_groups_have_the_evidence_of_their_description_length(seed):
    graph, labels = planted.blocks(np.random.default_rng(seed), [500] * 4, 24, 0.1)
    degrees = graph.sum(axis=1)
    n_edges = degrees.sum() / 2
    members = np.eye(4)[labels]
    inside = np.diag(members.T @ graph @ members) / 2
    by_chance = (degrees @ members) ** 2 / (4 * n_edges)
    events = np.r_[inside, n_edges - inside.sum()]
    expected = np.r_[by_chance, n_edges - by_chance.sum()]
    gain = events @ np.log(events / expected) - 2000 * np.log(4)
    gain -= 7 / 2 * np.log1p(n_edges / 7) + np.log(20)
    posterior = BlockModel(Edges.undirected(as_graph(graph))).fit(labels, 4, make_task())
    assert posterior.evidence == pytest.approx(gain, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_no_split_of_a_small_random_graph_leads_to_evidence(seed):
    weights, _ = blocks([9], 0.5, 0, seed)
    weights[range(8), range(1, 9)] = weights[range(1, 9), range(8)] = 1
    model = BlockModel(Edges.undirected(as_graph(weights)), dispersion=1 - weights.mean())
    splits = [np.array(labels) for labels in partitions(9, 2) if max(labels)]
    assert max(model.fit(labels, 2, make_task()).evidence for labels in splits) < 0


@pytest.mark.parametrize("seed", range(3))
def test_edges_repeat_one_another_only_where_vertices_differ(seed):
    random = np.random.default_rng(seed)
    graph, labels = planted.blocks(random, [500] * 2, 20, 0.3)
    assert overdispersion(Edges.undirected(as_graph(graph)), labels) < 0.02
    mislabelled = np.where(random.random(1000) < 0.15, 1 - labels, labels)
    assert overdispersion(Edges.undirected(as_graph(graph)), mislabelled) > 0.08


@pytest.mark.parametrize("n_groups", [1, 2, 5])
@pytest.mark.parametrize("size", [250, 900])
def test_the_spectrum_counts_the_bethe_hessians_negative_eigenvalues(size, n_groups):
    random = np.random.default_rng(size + n_groups)
    graph, _ = planted.blocks(random, [size // n_groups] * n_groups, 7, 0.2)
    degrees = graph.sum(axis=1)
    radius = np.sqrt(degrees @ degrees / degrees.sum() - 1)
    hessian = np.diag(radius**2 - 1 + degrees) - radius * graph.toarray()
    spectrum = spectrum_of(Edges.undirected(as_graph(graph)), None, make_task())
    assert spectrum.n_significant == np.sum(np.linalg.eigvalsh(hessian) < 0) == n_groups
