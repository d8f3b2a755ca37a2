"""Communities on directed and signed graphs."""

import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from benchmarks import planted
from sknetclust import Communities, Graph
from sknetclust.io import read_graph, read_result, write_result

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:These groups may be chance", "ignore:.*no clusters"),
]
both_searches = pytest.mark.parametrize("is_told", [False, True])


def fitted(graph, classes=None, is_told=False, **parameters):
    n_clusters = int(classes.max()) + 1 if is_told else None
    return Communities(n_clusters, **parameters).fit(None, adjacency=graph)


def cycle(seed=0, n_groups=3, size=60):
    partners = np.roll(range(n_groups), -1)
    return planted.flows(np.random.default_rng(seed), [size] * n_groups, partners, 8, 0.15)


def every_level(model):
    return [model.at_level(place).labels_.tolist() for place in model.levels_.index]


@both_searches
@pytest.mark.parametrize(
    ("sizes", "partners"),
    [
        ([100] * 2, [1, 0]),
        ([15] * 3, [1, 2, 0]),
        ([300, 100, 50, 200], [1, 2, 3, 0]),
        ([1500] * 5, [1, 2, 3, 4, 0]),
        ([40] * 12, np.roll(range(12), 1)),
        ([80] * 4, [1, 0, 3, 2]),
        ([80] * 6, [0, 1, 2, 4, 5, 3]),
        ([80] * 5, range(5)),
    ],
)
def test_groups_that_send_to_one_another(sizes, partners, is_told):
    arcs, classes = planted.flows(np.random.default_rng(len(sizes)), sizes, partners, 9, 0.15)
    model = fitted(arcs, classes, is_told)
    assert adjusted_rand_score(classes, model.labels_) > 0.95
    assert model.levels_.beyond_chance[model.level_]


@both_searches
def test_groups_that_differ_only_in_the_direction_of_their_arcs(is_told):
    random, classes = np.random.default_rng(0), np.arange(400) % 4
    u, v = sparse.triu(planted.noise(random, 400, 40)).nonzero()
    steps = (classes[v] - classes[u]) % 4
    is_kept = random.random(len(u)) < np.array([0.5, 0.97, 0.5, 0.03])[steps]
    ends = np.where(is_kept, u, v), np.where(is_kept, v, u)
    model = fitted(sparse.csr_array((np.ones(len(u)), ends), (400, 400)), classes, is_told)
    assert adjusted_rand_score(classes, model.labels_) > 0.9


@both_searches
def test_a_chain_of_groups_without_a_cycle(is_told):
    arcs, classes = planted.flows(np.random.default_rng(0), [80] * 4, [1, 2, 3, 0], 9, 0)
    chain = sparse.csr_array(arcs * (classes != 3)[:, None])
    assert adjusted_rand_score(classes, fitted(chain, classes, is_told).labels_) > 0.95


@both_searches
@pytest.mark.parametrize("kind", ["blocks", "teams", "two modes", "noise"])
@pytest.mark.parametrize("stored", ["upper", "shuffled", "at random"])
def test_edges_that_are_stored_one_way_lose_nothing(kind, stored, is_told):
    random = np.random.default_rng(1)
    graph = {
        "blocks": lambda: planted.blocks(random, [100] * 4, 10, 0.2)[0],
        "teams": lambda: planted.teams(random, 300, 60)[0],
        "two modes": lambda: planted.teams(random, 300, 30, two_modes=True)[0],
        "noise": lambda: planted.noise(random, 400, 12),
    }[kind]()
    edges = sparse.triu(graph).tocoo()
    ranks = random.permutation(graph.shape[0])
    is_kept = {
        "upper": np.ones(edges.nnz, bool),
        "shuffled": ranks[edges.row] < ranks[edges.col],
        "at random": random.random(edges.nnz) < 0.5,
    }[stored]
    ends = np.where(is_kept, edges.coords, edges.coords[::-1])
    arcs, four = sparse.csr_array((edges.data, tuple(ends)), graph.shape), np.arange(4)
    assert every_level(fitted(arcs, four, is_told)) == every_level(fitted(graph, four, is_told))


@both_searches
@pytest.mark.parametrize(
    ("sizes", "degree", "noise"),
    [([8] * 2, 10, 0), ([100] * 3, 20, 0.1), ([2000] * 2, 12, 0.1), ([50] * 10, 80, 0.05)],
)
def test_factions(sizes, degree, noise, is_told):
    graph, classes = planted.factions(np.random.default_rng(0), sizes, degree, noise)
    assert adjusted_rand_score(classes, fitted(graph, classes, is_told).labels_) > 0.93


@both_searches
def test_foes_alone_show_factions_with_a_warning(is_told):
    graph, classes = planted.factions(np.random.default_rng(0), [100] * 3, 25, 0)
    with pytest.warns(UserWarning, match="have a negative weight"):
        model = fitted(graph.minimum(0), classes, is_told)
    assert adjusted_rand_score(classes, model.labels_) > 0.95


def test_factions_are_a_level_above_the_circles_of_friends_in_them():
    random = np.random.default_rng(0)
    friends, circles = planted.blocks(random, [60] * 6, 10, 0.05)
    foes = planted.noise(random, 360, 12) * (circles[:, None] // 3 != circles // 3)
    model = fitted({"friends": friends, "foes": -foes})
    found = [adjusted_rand_score(circles // 3, every_level(model)[0])]
    found.append(max(adjusted_rand_score(circles, own) for own in every_level(model)))
    assert min(found) > 0.95 and (model.layer_weights_ == 1).all()


@both_searches
def test_a_matrix_of_correlations_with_a_common_factor(is_told):
    matrix, classes = planted.correlations(np.random.default_rng(0), [30] * 5, 300, 0.5)
    model = fitted(matrix, classes, is_told)
    assert adjusted_rand_score(classes, model.labels_) > (0.95 if is_told else 0.8)
    assert (model.predict(None, adjacency=matrix) == model.labels_).all()


def test_the_correlations_of_short_series_have_no_more_groups_than_factors():
    matrix, classes = planted.correlations(np.random.default_rng(0), [80] * 6, 80, 0.7)
    model = fitted(matrix)
    assert model.n_clusters_ <= 7 and adjusted_rand_score(classes, model.labels_) > 0.8


@pytest.mark.parametrize(("n_vertices", "degree"), [(40, 5), (400, 3), (400, 30), (2500, 8)])
def test_noise_of_either_kind_gives_no_groups(n_vertices, degree):
    random = np.random.default_rng(degree)
    arcs = planted.flows(random, [n_vertices], [0], degree, 1)[0]
    signs = planted.factions(random, [n_vertices], degree, 0.5)[0]
    mutual = arcs + arcs.T.multiply(random.random(arcs.shape) < 0.8)
    uneven = arcs * random.lognormal(0, 2, arcs.shape)
    for graph in arcs, mutual, uneven, arcs * random.normal(size=arcs.shape), signs:
        model = fitted(sparse.csr_array(graph))
        assert not model.levels_.beyond_chance.any()
        assert n_vertices < 300 or not model.n_clusters_


@pytest.mark.parametrize("mean", [0, 0.5])
def test_a_full_table_of_noise_gives_no_groups(mean):
    upper = np.triu(np.random.default_rng(0).normal(mean, size=(320, 320)), 1)
    assert fitted(upper + upper.T).n_clusters_ == fitted(np.sign(upper + upper.T)).n_clusters_ == 0


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array, sparse.coo_array, nx.DiGraph])
def test_explain_says_whom_each_group_sends_to(form):
    arcs, classes = cycle()
    model = Communities().fit(None, adjacency=form(arcs))
    class_of = [classes[cluster.vertices[0]] for cluster in model.clusters_]
    findings = model.explain()
    assert len(findings) == 6 and (findings["members"] > 0.8).all()
    for row in findings.itertuples():
        step = {"sends": 1, "receives": 2}[row.kind]
        assert class_of[row.name] == (class_of[row.cluster] + step) % 3
        assert row.text.startswith(row.kind) and f"cluster {row.name}," in row.text


def test_explain_says_whom_each_faction_opposes_and_nothing_of_a_stored_direction():
    random = np.random.default_rng(0)
    findings = fitted(planted.factions(random, [40] * 2, 15, 0)[0]).explain()
    assert findings[["cluster", "kind", "name", "members"]].sort_values(
        "cluster"
    ).values.tolist() == [
        [0, "opposes", 1, 1.0],
        [1, "opposes", 0, 1.0],
    ]
    assert fitted(sparse.triu(planted.blocks(random, [40] * 3, 10, 0.1)[0])).explain().empty


@both_searches
@pytest.mark.parametrize("kind", ["arcs", "signs"])
def test_predict_agrees_with_the_labels_and_places_new_vertices(kind, is_told):
    random = np.random.default_rng(0)
    graph, classes = (
        cycle(size=100) if kind == "arcs" else planted.factions(random, [100] * 3, 30, 0.05)
    )
    old = graph[:270][:, :270]
    model = pickle.loads(pickle.dumps(fitted(old, classes, is_told)))
    for same in old, old + sparse.eye_array(270), Graph(old):
        assert (model.predict(None, adjacency=same) == model.labels_).all()
    labels = np.r_[model.labels_, model.predict(None, adjacency=graph[270:][:, :270])]
    assert adjusted_rand_score(classes, labels) > 0.95
    assert (model.predict(None, adjacency=np.zeros((1, 270)))[0] >= 0) == is_told


@both_searches
def test_vertices_without_edges_and_threads_change_nothing(is_told):
    for graph, classes in cycle(), planted.factions(np.random.default_rng(0), [60] * 3, 20, 0.1):
        padded = sparse.block_diag([graph, sparse.csr_array((50, 50))], format="csr")
        labels = fitted(padded, classes, is_told, n_jobs=2).labels_
        assert adjusted_rand_score(labels[:-50], fitted(graph, classes, is_told).labels_) == 1
        assert ((labels[-50:] >= 0) == is_told).all()


def test_features_describe_roles_and_place_the_vertices_without_arcs():
    arcs, classes = cycle()
    arcs, classes = sparse.block_diag([arcs, np.zeros((3, 3))]), np.r_[classes, 0, 1, 2]
    X = np.random.default_rng(0).normal(6 * np.eye(3)[classes])
    model = Communities().fit(X, adjacency=arcs)
    assert adjusted_rand_score(classes, model.labels_) == 1 and model.subspaces_.any(axis=1).all()


def test_the_direction_can_be_ignored():
    arcs, classes = cycle()
    model = Communities(3).fit(Graph(arcs, directed=False))
    assert model.labels_.tolist() == Communities(3).fit(Graph(arcs + arcs.T)).labels_.tolist()
    assert adjusted_rand_score(classes, model.labels_) < 0.5


def test_saved_files_keep_the_direction_and_the_partners(tmp_path):
    model = fitted(cycle()[0])
    for name in "r.json", "r.graphml", "r.gexf":
        write_result(model, tmp_path / name)
    kinds = [own.kind for own in read_result(tmp_path / "r.json").clusters[0].findings]
    assert kinds == ["sends", "receives"]
    for name in "r.graphml", "r.gexf":
        again = Communities().fit(read_graph(tmp_path / name, columns=[]))
        assert (again.network_.arcs[0] != model.network_.arcs[0]).nnz == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_factions_of_a_large_graph_are_all_counted(seed):
    graph, truth = planted.factions(np.random.default_rng(seed), [3000] * 5, 30, 0.1)
    assert adjusted_rand_score(truth, Communities().fit(None, adjacency=graph).labels_) > 0.95
