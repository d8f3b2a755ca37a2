"""The model of arcs and signs against its definition, pair by pair and over all divisions."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from scipy import sparse

from sknetclust import Communities
from sknetclust.mining.covers.judging.relations import Kind, Relation, saving_of

pytestmark = [pytest.mark.oracle, pytest.mark.filterwarnings("ignore")]


def fit_by_definition(matrix, labels, kind):
    """With the dispersion and the mean of all pairs."""
    size, n_groups, total = len(labels), max(labels) + 1, matrix.sum()
    pairs = list(permutations(range(size), 2))
    chance = {(u, v): matrix[u].sum() * matrix[:, v].sum() for u, v in pairs}
    weights, expected = {}, {}
    for u, v in pairs:
        cell = labels[u], labels[v]
        cell = cell if kind == Kind.ARCS or cell[0] == cell[1] else "between"
        weights[cell] = weights.get(cell, 0) + matrix[u, v]
        expected[cell] = expected.get(cell, 0) + chance[u, v] * total / sum(chance.values())
    rates = {cell: (weights[cell] + 1e-9) / (expected[cell] + 1e-9) for cell in weights}
    if kind != Kind.ARCS:
        bound = max if kind == Kind.FRIENDS else min
        rates = {cell: bound(rate, rates["between"]) for cell, rate in rates.items()}
    scale = total / sum(rates[cell] * expected[cell] for cell in rates)
    values = np.array([matrix[pair] for pair in pairs])
    spread = values.var() / values.mean()
    dispersion = spread * (1 + np.minimum(matrix, matrix.T).sum() / total)
    fit = sum(own * math.log(scale * rates[cell]) for cell, own in weights.items() if own)
    n_rates = (n_groups - 1) ** 2 if kind == Kind.ARCS else n_groups - 1
    cost = n_rates * (1 + math.log(1 + total / dispersion / n_rates)) / 2
    return fit / dispersion - cost, values.mean() / spread


def saving_by_definition(matrices, labels):
    fits, odds = zip(
        *(fit_by_definition(own, labels, kind) for kind, own in matrices.items()), strict=True
    )
    exclusion = min(math.sqrt(math.prod(odds)), 1) if len(odds) == 2 else 0
    naming = -sum(math.log(labels.count(own) / len(labels)) for own in labels)
    return sum(fits) / (1 + exclusion) - naming - math.log(20)


def drawn(random, classes, is_signed, noise):
    size, is_same = len(classes), classes[:, None] == classes
    is_odd = random.random((size, size)) < noise
    if not is_signed:
        arcs = (is_same == is_odd) * (random.random((size, size)) < 0.85) * (1 - np.eye(size))
        return arcs, {Kind.ARCS: arcs}
    upper = np.triu(
        np.where(is_same != is_odd, 1.0, -1.0) * (random.random((size, size)) < 0.75), 1
    )
    signs = upper + upper.T
    return signs, {Kind.FRIENDS: signs.clip(0), Kind.FOES: (-signs).clip(0)}


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_saving_is_the_definition(seed, is_signed):
    random = np.random.default_rng(seed)
    matrices = drawn(random, np.arange(12) % 3, is_signed, 0.3)[1]
    weights = random.uniform(0.5, 2, (12, 12))
    matrices = {kind: own * (weights + weights.T) for kind, own in matrices.items()}
    labels = random.permutation(np.arange(12) % (2 + seed % 3))
    relations = [Relation(kind, sparse.csr_array(own)) for kind, own in matrices.items()]
    assert saving_of(relations, labels) == pytest.approx(
        saving_by_definition(matrices, labels.tolist())
    )


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_two_groups_are_the_best_of_all_divisions(seed, is_signed):
    random = np.random.default_rng(seed)
    graph, matrices = drawn(random, random.permutation(10) < 4 + seed % 2, is_signed, 0.04)
    divisions = [[0, *rest] for rest in product([0, 1], repeat=9) if 3 <= sum(rest) <= 7]
    best = max(saving_by_definition(matrices, labels) for labels in divisions)
    assert Communities(2).fit(None, adjacency=graph).search_stats_["saving"] == pytest.approx(best)
