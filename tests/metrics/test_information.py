"""Overlapping NMI and the omega index, against their definitions and other implementations."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import entropy
from sklearn.metrics import adjusted_rand_score

from sknetclust.metrics import information, omega_score, onmi_score


def covers(seed):
    random = np.random.default_rng(seed)
    n = random.integers(8, 60)

    def cover():
        sizes = random.choice([1, 2, 4, n // 3, n * 3 // 4], random.integers(1, 7))
        return [set(random.choice(n, size, replace=False).tolist()) for size in sizes]

    return int(n), cover(), cover()


def onmi_by_definition(n, X, Y):
    def h(count):
        return -count / n * np.log(count / n) if count else 0

    def H(x):
        return entropy([len(x), n - len(x)])

    def given(x, y):
        a, b, c, d = n - len(x | y), len(y - x), len(x - y), len(x & y)
        return entropy([a, b, c, d]) - H(y) if h(a) + h(d) >= h(b) + h(c) else H(x)

    gains = [sum(H(x) - min(given(x, y) for y in B) for x in A) for A, B in ((X, Y), (Y, X))]
    return np.mean(gains) / max(sum(map(H, X)), sum(map(H, Y)))


def omega_by_definition(n, X, Y):
    pairs = list(map(set, combinations(range(n), 2)))
    first, second = ([sum(pair <= each for each in cover) for pair in pairs] for cover in (X, Y))
    expected = sum(count * second.count(j) for j, count in Counter(first).items()) / len(pairs) ** 2
    return 1 if first == second else (np.equal(first, second).mean() - expected) / (1 - expected)


@pytest.mark.parametrize("seed", range(60))
def test_against_the_definitions(seed, monkeypatch):
    monkeypatch.setattr(information, "_PAIRS_PER_BLOCK", 50)
    n, X, Y = covers(seed)
    assert onmi_score(X, Y, n) == pytest.approx(onmi_by_definition(n, X, Y), abs=1e-12)
    assert omega_score(X, Y, n) == pytest.approx(omega_by_definition(n, X, Y), abs=1e-12)
    assert onmi_score(X, X, n) == pytest.approx(1) and omega_score(X, X, n) == 1


def test_omega_of_partitions_is_the_adjusted_rand_index():
    first, second = np.random.default_rng(0).integers(0, 4, (2, 100_000))
    second[:30_000] = first[:30_000]
    assert omega_score(first, second) == pytest.approx(adjusted_rand_score(first, second))


def test_empty_sides_and_the_size_of_the_graph():
    for score in onmi_score, omega_score:
        assert score([], []) == score([{0, 1}], [{0, 1}]) == 1 and score([{0, 1}, {2, 3}], []) == 0
        with pytest.raises(ValueError, match="n_vertices must be an integer of at least 3"):
            score([{0, 1}], [{1, 2}], n_vertices=2)
