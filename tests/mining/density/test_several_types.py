"""HSC's search against a plain transcription of the paper's stages."""

import numpy as np
import pytest

from sknetclust.datasets import make_heterogeneous_graph
from sknetclust.metrics import e4sc_score
from sknetclust.plugins import PruningRule
from sknetclust.plugins.density import RULES
from tests.mining.density.harness import (
    clusters_of,
    random_graph,
    random_redundancy,
    random_values,
    run,
    without,
)
from tests.mining.density.oracles import PlainHSC
from tests.seeds import seeds


def random_network(seed, n_types, per_type):
    """Mostly edges between types, and in some networks a type without attributes."""
    random = np.random.default_rng(seed)
    types = random.permutation(np.repeat(np.arange(n_types), per_type))
    adjacency = random_graph(random, len(types), random.uniform(4, 8))
    is_inner = types[:, None] == types
    adjacency &= ~is_inner | random_graph(random, len(types), random.choice([0, 0.4]) * len(types))
    X = random_values(random, len(types), 4 if per_type < 20 else 2)
    for own in range(n_types):
        X[np.ix_(types == own, random.random(X.shape[1]) < random.choice([0, 0.3, 0.3, 1]))] = (
            np.nan
        )
    model = {
        "eps": random.choice([0, 0.1, 0.1, 0.2], n_types),
        "n_hops": random.choice([2, 2, 2, 3, 4], n_types),
        "min_samples": random.integers(2, 5, n_types),
        "allow_empty": ["auto", "auto", True, False][random.integers(4)],
    }
    return {"adjacency": adjacency, "X": X, "types": types, **model}, random_redundancy(random)


def links_of(found):
    return {pair for a, b in found.links.tolist() for pair in [(a, b), (b, a)]}


@pytest.mark.parametrize(("n_types", "per_type", "n_seeds"), [(2, 10, 70), (3, 8, 50), (2, 45, 8)])
@pytest.mark.oracle
def test_equals_the_papers_stages(n_types, per_type, n_seeds):
    n_links, tried = 0, seeds(n_seeds) if n_seeds > 8 else range(n_seeds)  # so few have few links
    for seed in tried:
        network, redundancy = random_network(seed, n_types, per_type)
        plain = PlainHSC(**network)
        expected, links = plain.result(**redundancy)
        n_links += len(links)
        for rules in RULES, (), without(RULES[seed % len(RULES)].name):
            found = run(**network, **redundancy, rules=rules, n_jobs=seed % 2 + 1)
            assert found.is_exact and clusters_of(found) == expected, seed
            assert links_of(found) == links, seed
            assert found.quality == pytest.approx([float(plain.quality(c)) for c in expected])
    assert n_links > 2 * len(tried)


def test_skipped_clusters_still_carry_paths():
    def small(node):
        if len(node.members) > 6:
            node.skip()

    for seed in range(20):
        network, _ = random_network(seed, 2, 10)
        plain = PlainHSC(**network)
        expected, links = plain.result([c for c in plain.clusters if len(c[0]) <= 6])
        found = run(**network, rules=(*RULES, PruningRule("small", small)))
        assert (clusters_of(found), links_of(found)) == (expected, links), seed


@pytest.mark.parametrize("n_dims", [(10, 10), (8, 12, 6)])
@pytest.mark.parametrize("max_nodes", ["auto", 1])
def test_finds_planted_clusters_and_their_links(n_dims, max_nodes):
    planted = make_heterogeneous_graph(n_dims=n_dims, random_state=0)
    problem = planted.adjacency, planted.X, 0.001, 2, 4
    found = run(*problem, types=planted.vertex_types, max_nodes=max_nodes)
    clusters = clusters_of(found)
    assert found.is_exact == (max_nodes == "auto")
    assert e4sc_score(planted.truth, clusters) >= 0.85
    best = [np.argmax([len(c[0] & set(true)) for c in clusters]) for true, _ in planted.truth]
    assert {(best[a], best[b]) for a, b in planted.links} <= links_of(found)
    assert len(found.links) <= 1.5 * len(planted.links)
    again = run(*problem, types=planted.vertex_types, max_nodes=max_nodes, n_jobs=2)
    assert (clusters_of(again), links_of(again)) == (clusters, links_of(found))
