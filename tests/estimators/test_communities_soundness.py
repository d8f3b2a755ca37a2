"""Communities on noise and on obvious answers, over sizes and degrees."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

from benchmarks import planted
from sknetclust import Communities
from sknetclust.metrics import f1_score
from sknetclust.mining import budget

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*(may be chance|no clusters)")]


def fitted(graph, X=None, **parameters):
    return Communities(**parameters).fit(X, adjacency=graph)


def generator(*parameters):
    return np.random.default_rng([int(100 * each) for each in parameters])


def groups(model):
    return [cluster.vertices for cluster in model.clusters_]


@pytest.mark.parametrize("skew", [0, 0.5, 0.9])
@pytest.mark.parametrize("degree", [2, 6, 25])
@pytest.mark.parametrize("size", [100, 600, 4000])
def test_noise_is_never_beyond_chance(size, degree, skew):
    model = fitted(planted.noise(generator(size, degree, skew), size, degree, skew))
    assert not model.levels_["beyond_chance"].any()
    assert (model.n_clusters_ > 1) if size == 100 else (model.n_clusters_ == 0)


@pytest.mark.parametrize("draw", ["lognormal", "geometric", "rare", "by_vertex"])
@pytest.mark.parametrize(("size", "share"), [(60, 1), (350, 1), (350, 0.5), (1500, 0.004)])
def test_noisy_weights_are_never_beyond_chance(size, share, draw):
    random, shape = generator(size, share), (size, size)
    values = {
        "lognormal": lambda: random.lognormal(0, 1.5, shape),
        "geometric": lambda: random.geometric(0.7, shape),
        "rare": lambda: 1 + 99 * (random.random(shape) < 0.03),
        "by_vertex": lambda: np.outer(*[random.lognormal(size=size)] * 2) * random.random(shape),
    }[draw]()
    upper = np.triu(values * (random.random(shape) < share), 1) * 1.0
    assert not fitted(upper + upper.T).levels_["beyond_chance"].any()


@pytest.mark.parametrize("is_apart", [False, True])
@pytest.mark.parametrize(("size", "degree", "skew"), [(500, 4, 0), (2000, 10, 0), (3000, 8, 0.6)])
@pytest.mark.parametrize(("n_cliques", "members"), [(1, 10), (25, 9), (1, 120)])
def test_noise_beside_cliques_gives_the_cliques_alone(
    n_cliques, members, size, degree, skew, is_apart
):
    real = planted.cliques(n_cliques, members)
    n_real, noise = real.shape[0], planted.noise(generator(size, members), size, degree, skew)
    graph = sparse.block_diag([real, noise], format="csr")
    if not is_apart:  # the cliques lie on the vertices with the fewest edges
        graph = (
            sparse.block_diag([real, sparse.csr_array((size - n_real,) * 2)]) + noise[::-1][:, ::-1]
        )
    model = fitted((graph > 0) * 1.0)
    assert model.n_clusters_ == n_cliques and model.level_ == len(model.levels_) - 1
    assert f1_score(np.arange(n_real).reshape(n_cliques, -1).tolist(), model) > 0.95


@pytest.mark.parametrize(("size", "degree"), [(400, 20), (2000, 10), (6000, 6)])
def test_noise_beside_dense_blocks_is_left_out(size, degree):
    random = generator(size)
    real, labels = planted.blocks(random, [40] * 20, 16, 0.1)
    model = fitted(sparse.block_diag([real, planted.noise(random, size, degree)], format="csr"))
    assert f1_score(labels, model.labels_[:800]) > 0.98 and (model.labels_[800:] == -1).all()


@pytest.mark.parametrize("degree", [4, 12])
def test_noise_beside_sparse_blocks_is_not_divided(degree):
    random = generator(degree)
    real, labels = planted.blocks(random, [400] * 4, 14, 0.1)
    model = fitted(sparse.block_diag([real, planted.noise(random, 800, degree)], format="csr"))
    assert adjusted_rand_score(labels, model.labels_[:1600]) > 0.97
    for place in np.flatnonzero(model.levels_["beyond_chance"]):
        own = model.at_level(place).labels_[1600:]
        assert np.bincount(own[own >= 0], minlength=1).max() >= 0.95 * np.sum(own >= 0)


@pytest.mark.parametrize(
    ("sizes", "degree", "mixing"),
    [
        ([25] * 4, 10, 0.15),
        ([500] * 4, 6, 0.25),
        ([5000] * 4, 6, 0.25),
        ([5000] * 4, 10, 0.4),
        ([3000] * 2, 10, 0.3),
        ([20_000] * 3, 8, 0.3),
        ([2000, 400, 200, 100], 12, 0.15),
        ([200] * 30, 16, 0.3),
        ([20] * 600, 8, 0.1),
        ([80] * 500, 8, 0.15),
    ],
    ids=lambda each: f"{len(each)}x{each[0]}" if isinstance(each, list) else None,
)
def test_clear_blocks_are_found_at_any_size(sizes, degree, mixing):
    graph, labels = planted.blocks(generator(len(sizes), degree), sizes, degree, mixing)
    assert f1_score(labels, fitted(graph)) > 0.9
    assert f1_score(labels, fitted(graph, n_clusters=len(sizes))) > 0.9


def test_a_small_block_beside_one_of_nearly_everything_is_the_only_group():
    graph, labels = planted.blocks(generator(0), [6000, 300], 12, 0.1)
    assert f1_score(labels - 1, fitted(graph)) > 0.97


@pytest.mark.parametrize("size", [4, 5, 9])
@pytest.mark.parametrize("count", [5, 30, 1000])
def test_a_ring_of_cliques_gives_the_cliques(count, size):
    model = Communities().fit(nx.ring_of_cliques(count, size))
    assert model.n_clusters_ == count and {len(own) for own in groups(model)} == {size}


@pytest.mark.parametrize(
    ("size", "n_neighbors", "least"),
    [(600, 6, 0.85), (2500, 6, 0.85), (2500, 15, 0.85), (600, 15, 0.6)],
)
def test_a_tissue_opens_on_its_bands_and_not_on_patches(size, n_neighbors, least):
    """In the last one, a band is barely wider than a neighbourhood."""
    graph, X, labels = planted.tissue(generator(size, n_neighbors), size, 4, n_neighbors)
    model = fitted(graph, X)
    assert model.n_clusters_ <= 5 and f1_score(labels, model) > least


def test_tiny_groups_beside_two_large_ones_do_not_hide_the_level_of_two():
    graph, labels = planted.blocks(generator(0), [600, 600], 20, 0.1)
    graph = sparse.block_diag([graph, planted.cliques(2, 8)], format="csr")
    model = fitted(graph + planted.from_ends(np.r_[0, 700], np.r_[1200, 1208], 1216))
    assert f1_score(labels, model.at_level(0).labels_[:1200]) > 0.99
    # Each tiny group is on its own or with the large one that it hangs on, never with the other.
    assert model.at_level(0).labels_[1200] != model.at_level(0).labels_[1208]
    assert model.at_level(0).n_clusters_ <= 4


@pytest.mark.parametrize("n_clusters", [None, 3])
@pytest.mark.parametrize("n_alone", [1, 100, 5000])
@pytest.mark.parametrize(
    "graph", [nx.karate_club_graph(), nx.les_miserables_graph(), nx.ring_of_cliques(90, 4)], ids=len
)
def test_vertices_without_edges_change_nothing_for_the_others(graph, n_alone, n_clusters):
    A = nx.to_scipy_sparse_array(graph)
    rows = np.sort(generator(n_alone).permutation(len(graph) + n_alone)[: len(graph)])
    spread = sparse.eye_array(len(graph) + n_alone, format="csr")[rows]
    before, after = (fitted(own, n_clusters=n_clusters) for own in (A, spread.T @ A @ spread))
    assert before.level_ == after.level_ and before.levels_["evidence"].equals(
        after.levels_["evidence"]
    )
    assert adjusted_rand_score(before.labels_, after.labels_[rows]) == 1
    assert n_clusters or np.sum(after.labels_ >= 0) == np.sum(before.labels_ >= 0)


@pytest.mark.parametrize("n_neighbors", [6, 15])
@pytest.mark.parametrize("sizes", [(200, 40, 20), (1500, 60, 30), (900, 300, 50, 25, 25)], ids=str)
def test_a_given_number_respects_components(sizes, n_neighbors):
    kinds = np.repeat(range(len(sizes)), sizes)
    graph = planted.neighbors(generator(sizes[0]).normal(50 * np.eye(5)[kinds]), n_neighbors)
    assert adjusted_rand_score(kinds, fitted(graph, n_clusters=len(sizes)).labels_) == 1
    more, fewer = (fitted(graph, n_clusters=len(sizes) + step).labels_ for step in (2, -1))
    assert len(set(zip(more, kinds, strict=True))) == len(sizes) + 2
    assert len(set(zip(fewer, kinds, strict=True))) == len(sizes)


@pytest.mark.parametrize("n_clusters", [2, 5, 12])
@pytest.mark.parametrize("size", [120, 1500])
def test_a_given_number_makes_no_group_of_a_lone_hub(size, n_clusters):
    random = generator(size)
    graph = planted.blocks(random, [size // 3] * 3, 6, 0.1)[0]
    hubs = planted.from_ends(np.repeat([0, 1], size // 2), random.permutation(size), size)
    labels = fitted((graph + hubs > 0) * 1.0, n_clusters=n_clusters).labels_
    assert np.bincount(labels).min() >= 3


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("signal", [budget.GO, budget.HURRY, budget.LATE])
def test_memory_follows_the_edges_however_many_groups_are_asked_for(signal, monkeypatch):
    graph, labels = planted.blocks(generator(0), [8] * 5000, 7, 0.05)
    fitted(graph[:400][:, :400], n_clusters=2)  # loads the code
    monkeypatch.setattr(
        budget.Budget, "run", lambda _, name, run, __: run(budget.Control(signal=signal))
    )
    tracemalloc.start()
    try:
        model = fitted(graph, n_clusters=5000)
        assert tracemalloc.get_traced_memory()[1] < 8 * 5000**2 / 4  # of one groups x groups table
    finally:
        tracemalloc.stop()
    assert model.n_clusters_ == 5000 and (signal != budget.GO or f1_score(labels, model) > 0.9)


@pytest.mark.parametrize(
    "graph",
    [
        nx.florentine_families_graph(),
        nx.davis_southern_women_graph(),
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.path_graph(12),
        nx.random_labeled_tree(250, seed=0),
    ],
    ids=len,
)
def test_a_small_graph_is_no_dead_end(graph):
    model = fitted(nx.to_scipy_sparse_array(graph))
    assert np.mean(model.labels_ >= 0) >= 0.75 and max(map(len, groups(model))) <= 0.9 * len(graph)


def test_a_core_with_a_small_clique_on_its_edge_is_still_divided():
    graph = sparse.block_diag([planted.noise(generator(0), 92, 12), planted.cliques(1, 4)], "lil")
    graph[0, 92] = graph[92, 0] = 1
    assert np.sum(np.bincount(fitted(graph).labels_) > 10) >= 2


@pytest.mark.parametrize("size", [3, 20, 400])
def test_a_clique_is_not_cut_into_arbitrary_parts(size):
    with pytest.warns(UserWarning, match="may be chance"):
        assert groups(fitted(planted.cliques(1, size))) == [tuple(range(size))]


@pytest.mark.parametrize("seed", range(3))
def test_large_plain_blocks_have_no_finer_level(seed):
    graph = planted.blocks(generator(seed), [1000] * 20, 20, 0.2)[0]
    assert fitted(graph).levels_["groups"].tolist()[-1] == 20


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [80, 100, 200])
def test_clouds_of_points_open_on_the_clouds_and_not_on_their_patches(size, seed):
    kinds = np.repeat(range(3), size)
    points = generator(size, seed).normal(6 * np.eye(3, 10)[kinds])
    model = fitted(kneighbors_graph(points, 15), points)
    assert adjusted_rand_score(kinds, model.labels_) > 0.95
