"""Communities with a largest size."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from benchmarks import planted
from sknetclust import Communities, io
from sknetclust.cli import main
from sknetclust.datasets import load_countries
from sknetclust.mining import budget

pytestmark = pytest.mark.filterwarnings("ignore:These groups may be chance")


def blocks_and_lonely_vertices(random):
    graph, labels = planted.blocks(random, [60] * 3, 10, 0.1)
    labels = np.r_[labels, np.arange(45) % 3]
    return random.normal(5 * np.eye(3)[labels]), sparse.block_diag([graph, np.zeros((45, 45))])


INPUTS = {
    "blocks": lambda random: (None, planted.blocks(random, [500, 100, 20], 10, 0.1)[0]),
    "teams": lambda random: (None, planted.teams(random, 200, 40)[0]),
    "roles": lambda random: (None, planted.flows(random, [60] * 3, [1, 2, 0], 8, 0.1)[0]),
    "factions": lambda random: (None, planted.factions(random, [60] * 3, 20, 0.1)[0]),
    "a star": lambda random: (None, nx.to_scipy_sparse_array(nx.star_graph(450))),
    "a clique": lambda random: (None, 1 - np.eye(40)),
    "vertices without edges": blocks_and_lonely_vertices,
}


def sizes_of(model):
    return np.array([len(cluster.vertices) for cluster in model.clusters_])


@pytest.mark.parametrize(("max_size", "seed"), [(5, 0), (35, 1)])
@pytest.mark.parametrize("name", INPUTS)
def test_no_group_is_larger_and_nobody_is_left_out(name, max_size, seed):
    X, graph = INPUTS[name](np.random.default_rng(seed))
    free = Communities().fit(X, adjacency=graph)
    model = Communities(max_size=max_size).fit(X, adjacency=graph)
    assert np.array_equal(model.labels_ >= 0, free.labels_ >= 0)
    groups = [set(cluster.vertices) for cluster in free.clusters_]
    parts = [set(cluster.vertices) for cluster in model.clusters_]
    assert all(any(part <= group for group in groups) for part in parts)
    assert all(group in parts for group in groups if len(group) <= max_size)
    assert ((model.probabilities_ >= 0) & (model.probabilities_ <= 1)).all()
    for level in model.levels_.index:
        assert sizes_of(model.at_level(level)).max() <= max_size


@pytest.mark.parametrize("seed", range(3))
def test_real_parts_are_found_and_arbitrary_ones_are_marked(seed):
    random = np.random.default_rng(seed)
    nested, _, parts = planted.nested_blocks(random, 3, 4, 40)
    model = Communities(3, max_size=50).fit(None, adjacency=nested)
    assert adjusted_rand_score(parts, model.labels_) > 0.95 and model.beyond_chance_.all()

    plain, labels = planted.blocks(random, [200, 40], 12, 0.05)
    model = Communities(max_size=50).fit(None, adjacency=plain)
    is_whole = [labels[list(cluster.vertices)].mean() > 0.5 for cluster in model.clusters_]
    assert model.summary()["beyond_chance"].tolist() == is_whole
    assert model.n_clusters_ <= 9 and sizes_of(model).min() >= 3


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("signal", [budget.HURRY, budget.LATE])
def test_it_holds_when_the_time_is_short(signal, monkeypatch):
    monkeypatch.setattr(
        budget.Budget, "run", lambda _, name, run, __: run(budget.Control(signal=signal))
    )
    model = Communities(2, max_size=30).fit(load_countries())
    assert sizes_of(model).max() <= 30 and (model.labels_ >= 0).all()


def test_parts_of_a_known_group_keep_its_name():
    graph = planted.blocks(np.random.default_rng(0), [100, 30], 12, 0.05)[0]
    model = Communities(max_size=60).fit(None, adjacency=graph, known={0: "large", 100: "small"})
    names = np.array(model.group_names_)[model.labels_]
    assert (names == np.repeat(["large", "small"], [100, 30])).mean() > 0.97
    assert sizes_of(model).max() <= 60


def test_the_command_and_the_files_carry_the_marks(tmp_path, capsys):
    graph = nx.disjoint_union(nx.complete_graph(30), nx.complete_graph(10))
    nx.write_edgelist(graph, tmp_path / "edges.txt", data=False)
    outputs = [tmp_path / "result.csv", tmp_path / "result.json"]
    flags = ["--max-size", "15", "--out", outputs[0], "--out", outputs[1]]
    main(list(map(str, ["communities", tmp_path / "edges.txt", *flags])))
    assert capsys.readouterr().out.count("(may be chance)") == 2
    for path in outputs:
        marks = [(len(each.vertices), each.beyond_chance) for each in io.read_clusters(path)]
        assert marks == [(15, False), (15, False), (10, True)]


@pytest.mark.parametrize(
    ("max_size", "cause"), [(2, "below min_size"), (0, "max_size"), (4.5, "max_size")]
)
def test_a_bad_size_names_its_cause(max_size, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        Communities(max_size=max_size).fit(nx.karate_club_graph())
