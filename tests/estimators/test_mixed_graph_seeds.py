import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from benchmarks.data import load
from sknetclust import MixedGraphSeeds
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl
from tests.shared_data import shared_path

pytestmark = pytest.mark.filterwarnings("ignore:.*(found no clusters|giant cluster)")


@pytest.mark.parametrize(
    ("name", "thresholds", "sizes"),
    [
        ("dolphins", [4], [2, 2, 3, 4, 6]),
        ("dolphins", [3, "mean"], [9, 18]),
        ("dolphins", [2, "mean_std"], [47]),
        ("football", [6, "mean"], [2, 2, 4, 8, 8, 9, 9, 10, 10, 11, 11]),
        ("football", [5, "mean_std"], [8, 9, 9, 9, 11, 12, 12, 13, 18]),
        ("jazz", [31], [62]),
        ("jazz", [17], [128]),
        ("jazz", [10, "mean_std"], [162]),
    ],
)
def test_the_papers_seed_sizes(name, thresholds, sizes):
    shared_path()
    for threshold in thresholds:
        model = MixedGraphSeeds(seed_threshold=threshold, pruning=[]).fit(load(name).adjacency)
        assert sorted(map(len, model.seeds_)) == sizes


def plain_seeds(distances):
    """Steps 2 and 3 with the default thresholds, on the whole matrix."""
    first, second = np.triu_indices(len(distances), 1)
    weights, component = distances[first, second], np.arange(len(distances))
    rest, forest = weights <= weights.mean() + weights.std() + 1e-12, []
    for pair in np.argsort(weights, kind="stable"):
        if rest[pair] and component[first[pair]] != component[second[pair]]:
            component[component == component[first[pair]]] = component[second[pair]]
            rest[pair] = False
            forest.append(weights[pair])
    return first, second, weights, rest, np.mean(forest)


@pytest.mark.parametrize("metric", ["shared", "hamming", "jaccard", "euclidean", "precomputed"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.oracle
def test_seeds_equal_a_plain_transcription(metric, seed):
    M = (np.random.default_rng(seed).random((25, 9)) < 0.4).astype(float)
    M[:, 0] = 1
    distances = {
        "shared": -M @ M.T,
        "hamming": cdist(M, M, "cityblock"),
        "jaccard": cdist(M > 0, M > 0, "jaccard"),
    }.get(metric, cdist(M, M))
    first, second, weights, rest, mean = plain_seeds(distances)
    limit = np.round(mean) if metric in ("shared", "hamming") else mean
    close = rest & (weights <= limit + 1e-12)
    graph = sparse.coo_array((np.ones(close.sum()), (first[close], second[close])), (25, 25))
    labels = connected_components(graph, directed=False)[1]
    groups = [np.flatnonzero(labels == label).tolist() for label in set(labels)]
    inputs = [distances] if metric == "precomputed" else [M, sparse.csr_array(M)]
    for X in inputs:
        model = MixedGraphSeeds(metric=metric, seed_threshold=abs(limit), pruning=[]).fit(X)
        assert sorted(map(list, model.seeds_)) == sorted(g for g in groups if len(g) > 1)
        assert (model.transform(X) != model.memberships_).nnz == 0


@pytest.mark.parametrize("membership", ["overlap", "agreement"])
@pytest.mark.oracle
def test_membership_degrees_follow_their_formula(membership):
    M = (np.random.default_rng(0).random((40, 12)) < 0.3).astype(float)
    model = MixedGraphSeeds(membership=membership, seed_threshold=3, pruning=[]).fit(M)
    assert model.n_clusters_
    for index, seed in enumerate(model.seeds_):
        c = M[seed].mean(axis=0)
        degrees = M @ c / c.sum() if membership == "overlap" else 1 - abs(M - c).mean(axis=1)
        expected = np.where(degrees >= degrees[seed].min() - 1e-9, degrees, 0)
        np.testing.assert_allclose(model.membership_degrees_.toarray()[:, index], expected)
        np.testing.assert_allclose(model.characteristics_.toarray()[index], c)


@pytest.mark.parametrize("seed", range(20))
def test_algorithm_4_meets_its_lemma(seed):
    rng = np.random.default_rng(seed)
    M = (rng.random((30, 20)) < rng.uniform(0.8, 1, (30, 1)) ** 2).astype(float)
    M[:2, 3:] = 0
    options = dict(threshold=0, seed_threshold=0, keep_fraction=0.5, pruning=["locally_dense"])
    model = MixedGraphSeeds(**options).fit(M)
    assert 15 <= len(model.seeds_[0]) < 30 and len(model.clusters_[0].dims) >= 10
    kept = M[np.ix_(model.seeds_[0], model.clusters_[0].dims)]
    assert min(*kept.mean(axis=0), *kept.mean(axis=1)) >= (M.mean() - 0.5) / (1 - 0.5) - 1e-9


def peeled(M, keep_fraction):
    """The rule in plain terms: what remains of the rows and of the columns."""
    sides = [list(range(length)) for length in M.shape]
    fewest = [math.ceil(keep_fraction * length) for length in M.shape]
    while True:
        block = M[np.ix_(*sides)]
        shares = [
            [Fraction(int(n), block.shape[1 - side]) for n in block.sum(axis=1 - side)]
            for side in (0, 1)
        ]
        side = int(min(shares[1]) <= min(shares[0]))
        if len(sides[side]) <= fewest[side] or min(shares[side]) >= Fraction(
            int(block.sum()), block.size
        ):
            return sides
        del sides[side][shares[side].index(min(shares[side]))]


@pytest.mark.oracle
@pytest.mark.parametrize("seed", range(20))
def test_peeling_follows_its_description(seed):
    rng, keep_fraction = np.random.default_rng(seed), [0.25, 0.5, 0.75][seed % 3]
    M = rng.random((16, 12)) < np.outer(rng.uniform(0.4, 1, 16), rng.uniform(0, 1, 12))
    options = dict(threshold=0, seed_threshold=0, keep_fraction=keep_fraction)
    whole = MixedGraphSeeds(**options, pruning=[]).fit(M).seeds_[0]
    model, (rows, columns) = (
        MixedGraphSeeds(**options, pruning=["peel"]).fit(M),
        peeled(M[whole], keep_fraction),
    )
    assert len(rows) + len(columns) < len(whole) + 12
    assert model.seeds_[0].tolist() == whole[rows].tolist()
    assert list(model.clusters_[0].dims) == [dim for dim in columns if M[whole[rows], dim].any()]


BLOCKS = np.kron(np.eye(30), np.ones((5, 4)))


@pytest.mark.parametrize(
    ("rule", "first"),
    [
        (
            lambda node: node.is_seed and 0 in node.members and node.drop(0),
            ((0, 1, 2, 3, 4), (0, 1, 2, 3)),
        ),
        (lambda node: node.drop(0), ((1, 2, 3, 4), (0, 1, 2, 3))),
        (lambda node: node.drop_dim(2), ((0, 1, 2, 3, 4), (0, 1, 3))),
        (lambda node: 0 in node.members, ((5, 6, 7, 8, 9), (4, 5, 6, 7))),
        (lambda node: 0 in node.members and node.skip(), ((5, 6, 7, 8, 9), (4, 5, 6, 7))),
        (
            lambda node: node.is_seed and (node.drop(0), node.cut_descendants()) and False,
            ((1, 2, 3, 4), (0, 1, 2, 3)),
        ),
    ],
)
def test_what_a_rule_can_do_to_seeds_and_clusters(rule, first):
    class Plugin:
        @hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [PruningRule("mine", rule)]

        @hookimpl
        def sknetclust_quality_functions(self, estimator):
            return [QualityFunction("early", score_cluster=lambda vertices, *_: -vertices[-1])]

    model = MixedGraphSeeds(plugins=[Plugin()], pruning=["mine"], quality="early", n_jobs=2)
    assert (model.fit(BLOCKS).clusters_[0].vertices, model.clusters_[0].dims) == first


@pytest.mark.parametrize("metric", ["shared", "euclidean"])
def test_text_is_one_property_for_each_value(metric):
    table = pd.DataFrame(
        {
            "town": ["a"] * 4 + ["b"] * 4,
            "tall": [1] * 4 + [0] * 4,
            "job": ["x"] * 4 + [None] + ["y"] * 3,
        }
    )
    model = MixedGraphSeeds(metric=metric).fit(table)
    assert (
        model.clusters_
        == MixedGraphSeeds(metric=metric)
        .fit(
            np.c_[
                table[["town"]] == "a",
                table[["town"]] == "b",
                table.tall,
                table.job == "x",
                table.job == "y",
            ]
        )
        .clusters_
    )
    assert model.summary()["dims"][0][0] == "town=a" and model.feature_names_in_.tolist() == list(
        table
    )
    new = pd.DataFrame({"town": ["b", "a", "c"], "tall": [0, 1, 0], "job": ["y", "x", "z"]})
    assert model.predict(new).tolist() == [1, 0, -1]


def test_graphs_with_text_layers_and_edge_tables():
    karate = nx.karate_club_graph()
    model = MixedGraphSeeds().fit(karate)
    assert sorted(dims for (dims,) in model.summary()["dims"]) == ["club=Mr. Hi", "club=Officer"]
    assert (model.predict(karate) == model.labels_).all()
    A = nx.to_scipy_sparse_array(karate)
    layered = MixedGraphSeeds().fit([A, A])
    assert layered.clusters_ == MixedGraphSeeds().fit(A).clusters_ != []
    assert (layered.predict([A, A]) == layered.labels_).all()
    with pytest.raises(ValueError, match="table of edges"):
        model.fit(nx.to_pandas_edgelist(karate))
