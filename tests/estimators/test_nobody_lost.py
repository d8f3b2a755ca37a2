"""Communities on sparse graphs, forests, uneven groups, noisy layers and each kind of noise."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from benchmarks import planted
from benchmarks.trust import NOISE
from sknetclust import Communities
from sknetclust.io import read_graph
from sknetclust.metrics import f1_score

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*(may be chance|no clusters)")]
each_seed = pytest.mark.parametrize("seed", range(2))


def fitted(graph, X=None, **parameters):
    return Communities(**parameters).fit(X, adjacency=graph)


def every_level(model):
    return [model.at_level(place) for place in model.levels_.index]


@each_seed
@pytest.mark.parametrize(
    ("sizes", "degree", "mixing"),
    [([100] * 8, 4, 0.3), ([1000] * 4, 4, 0.3), ([2000] * 2, 5, 0.35), ([400] * 10, 10, 0.55)],
    ids=lambda each: f"{len(each)}x{each[0]}" if isinstance(each, list) else None,
)
def test_sparse_blocks_are_found_near_the_limit_of_detection(sizes, degree, mixing, seed):
    graph, truth = planted.blocks(np.random.default_rng(seed), sizes, degree, mixing)
    model = fitted(graph)
    assert model.levels_["beyond_chance"][model.level_]
    assert adjusted_rand_score(truth, model.labels_) > 0.45


@pytest.mark.parametrize(("size", "seed"), [(400, 0), (1500, 1), (1500, 6), (4000, 3)])
@pytest.mark.parametrize("kind", list(NOISE)[3:])
def test_no_kind_of_noise_is_beyond_chance_and_some_level_still_places_everyone(kind, size, seed):
    model = fitted(NOISE[kind](np.random.default_rng(seed), size))
    assert not model.levels_["beyond_chance"].any()
    assert np.all(model.levels_["evidence"] <= 0)
    has_edges = np.diff(model.network_.adjacency.indptr) > 0
    assert np.array_equal(model.at_level(0).labels_ >= 0, has_edges)


@each_seed
@pytest.mark.parametrize(("n_suppliers", "n_customers"), [(12, 60), (40, 25), (5, 600)])
def test_a_few_cycles_do_not_hide_a_forest(n_suppliers, n_customers, seed):
    graph, truth = planted.suppliers(np.random.default_rng(seed), n_suppliers, n_customers)
    graph = graph.tolil()
    graph[-7:, -7:] = 1 - np.eye(7)
    model = fitted(graph)
    assert np.all(model.labels_ >= 0)
    assert max(f1_score(truth, level) for level in every_level(model)) > 0.9


@each_seed
@pytest.mark.parametrize("size", [500, 4000])
def test_a_tree_has_broad_and_finer_levels(size, seed):
    model = Communities().fit(nx.random_labeled_tree(size, seed=seed))
    assert np.all(model.labels_ >= 0)
    for level in every_level(model):
        assert np.mean(level.strengths_.sum(axis=1) > 0) > 0.999  # Members have an edge inside.
    assert model.levels_["groups"].max() > 2 * model.levels_["groups"].min() > 2


@each_seed
@pytest.mark.parametrize("size", [600, 3000])
def test_a_default_that_covers_little_names_the_level_that_places_all(size, seed):
    noise = planted.noise(np.random.default_rng(seed), size, 8)
    graph = sparse.block_diag([planted.cliques(6, 10), noise], format="csr")
    with pytest.warns(UserWarning, match=r"cover only \d+%") as said:
        model = fitted(graph)
    [text] = (str(each.message) for each in said if "cover only" in str(each.message))
    place = int(text.split("at_level(")[1].split(")")[0])
    assert model.n_clusters_ == 6
    assert np.array_equal(model.at_level(place).labels_ >= 0, np.diff(graph.indptr) > 0)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*cover only")
        fitted(graph, level=-1)


@each_seed
@pytest.mark.parametrize(
    ("large", "small"),
    [([500] * 4, [20] * 30), ([1500] * 2, [15] * 80), ([150] * 3, [12] * 10)],
    ids=len,
)
def test_large_groups_survive_beside_small_ones(large, small, seed):
    graph, truth = planted.blocks(np.random.default_rng(seed), large + small, 12, 0.1)
    found = [
        set(group.vertices) for level in every_level(fitted(graph)) for group in level.clusters_
    ]
    matches = []
    for number in range(len(large + small)):
        members = set(np.flatnonzero(truth == number).tolist())
        matches.append(
            max(2 * len(members & other) / (len(members) + len(other)) for other in found)
        )
    assert min(matches[: len(large)]) > 0.9
    assert np.mean(matches[len(large) :]) > 0.85


@each_seed
@pytest.mark.parametrize(("size", "n_noisy"), [(40, 3), (150, 5), (150, 12), (800, 5)])
def test_a_clear_layer_survives_beside_noisy_ones(size, n_noisy, seed):
    random = np.random.default_rng(seed)
    clear, truth = planted.blocks(random, [size] * 4, 8, 0.2)
    layers = [planted.noise(random, 4 * size, 8) for _ in range(n_noisy)]
    layers.insert(seed + 1, clear)
    model = fitted(layers)
    assert adjusted_rand_score(truth, model.labels_) > 0.85
    assert np.delete(model.layer_weights_, seed + 1).max() < 0.2 * model.layer_weights_[seed + 1]


@each_seed
@pytest.mark.parametrize("scale", [1, 6])
def test_a_column_of_vertex_types_does_not_become_the_groups(scale, seed, tmp_path):
    random = np.random.default_rng(seed)
    edges = set()
    for kind, count, n_links in ("college", 28 * scale, 10), ("firm", 84 * scale, 3):
        for number in np.repeat(range(count), n_links):
            field = number % 4 if random.random() < 0.7 else random.integers(4)
            edges.add((f"{kind} {number}", f"subject {field}-{random.integers(20 * scale)}"))
    pd.DataFrame(sorted(edges), columns=["source", "target"]).to_csv(
        tmp_path / "e.csv", index=False
    )
    names = pd.Series(np.unique(sorted(edges)))
    pd.DataFrame({"id": names, "type": names.str.split().str[0]}).to_csv(
        tmp_path / "v.csv", index=False
    )
    with pytest.warns(UserWarning, match="vertex.types"):
        model = Communities().fit(read_graph(tmp_path / "e.csv", tmp_path / "v.csv"))
    assert model.n_clusters_ > 1
    assert np.all(model.summary()["density"] > 0)


@each_seed
@pytest.mark.parametrize("size", [600, 2400])
def test_features_lead_where_the_edges_have_stronger_groups_of_another_kind(size, seed):
    random = np.random.default_rng(seed)
    graph, words, topics = planted.topics_and_places(random, size)
    assert adjusted_rand_score(topics, fitted(graph, words, n_clusters=4).labels_) > 0.9
    assert max(f1_score(topics, level) for level in every_level(fitted(graph, words))) > 0.9
    bare = fitted(graph, n_clusters=4)
    assert adjusted_rand_score(topics, bare.labels_) < 0.2
    with_shuffled = fitted(graph, words[random.permutation(size)], n_clusters=4)
    assert np.array_equal(with_shuffled.labels_, bare.labels_)


@each_seed
@pytest.mark.parametrize("n_islands", [500, 1200])
def test_a_forest_among_many_islands_has_broad_levels(n_islands, seed):
    mainland, branches = planted.suppliers(np.random.default_rng(seed), 30, 200)
    islands = [nx.to_scipy_sparse_array(nx.star_graph(3))] * n_islands
    model = fitted(sparse.block_diag([mainland, *islands]))
    assert model.n_clusters_ < 100
    assert adjusted_rand_score(branches, model.labels_[: len(branches)]) > 0.7


@each_seed
def test_the_hub_of_a_branch_is_as_sure_as_its_leaves(seed):
    graph, branches = planted.suppliers(np.random.default_rng(seed), 12, 15)
    graph = nx.from_scipy_sparse_array(graph)
    graph.add_edges_from((0, vertex) for vertex in [*range(1, 12), *range(200, 400)])
    probabilities = Communities().fit(graph).probabilities_[: len(branches)]
    assert probabilities[0] > 0.9
    for hub in range(12):
        assert probabilities[hub] >= np.median(probabilities[branches == hub])
