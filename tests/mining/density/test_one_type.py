"""DBCSC's search against its definition."""

import numpy as np
import pytest
from numba import njit
from scipy import sparse

from sknetclust.datasets import make_density_graph
from sknetclust.metrics import e4sc_score
from sknetclust.plugins import PruningRule, QualityFunction
from sknetclust.plugins.density import RULES
from tests.mining.density.harness import (
    clusters_of,
    random_graph,
    random_redundancy,
    random_values,
    run,
    without,
)
from tests.mining.density.oracles import (
    Definition,
    all_clusters,
    all_clusters_by_refinement,
    select,
)
from tests.seeds import seeds

RULE_SETS = [RULES, (), RULES[::-1], *(without(rule.name) for rule in RULES)]


def random_problem(seed, n_vertices, n_dims):
    random = np.random.default_rng(seed)
    adjacency = random_graph(random, n_vertices, random.uniform(2, 6))
    X = random_values(random, n_vertices, n_dims)
    problem = adjacency, X, random.choice([0, 0.1, 0.1]), seed % 3 + 1, random.integers(1, 5)
    return problem, random_redundancy(random)


def test_equals_exhaustive_enumeration_with_each_rule_off():
    n_clusters = 0
    for seed in range(90):
        problem, redundancy = random_problem(seed, 8, 3)
        clusters = all_clusters(Definition(*problem))
        assert set(clusters) == set(all_clusters_by_refinement(Definition(*problem)))
        expected = select(clusters, **redundancy)[0]
        n_clusters += len(expected)
        for rules in RULE_SETS:
            found = run(*problem, rules=rules, **redundancy)
            assert found.is_exact and clusters_of(found) == expected, seed
    assert n_clusters > 200


@pytest.mark.parametrize(
    ("n_vertices", "n_dims", "n_seeds"), [(14, 7, 60), (64, 4, 9), (90, 4, 30)]
)
@pytest.mark.oracle
def test_equals_the_papers_fixpoint_in_every_subspace(n_vertices, n_dims, n_seeds):
    acted = set()
    for seed in seeds(n_seeds):
        problem, redundancy = random_problem(seed, n_vertices, n_dims)
        expected = select(all_clusters_by_refinement(Definition(*problem)), **redundancy)[0]
        for rules in RULE_SETS:
            found = run(*problem, rules=rules, n_jobs=seed % 2 + 1, **redundancy)
            assert clusters_of(found) == expected, seed
            acted |= {name for name, count in found.stats["cuts"].items() if count}
    assert n_dims < 7 or acted == {rule.name for rule in RULES}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.oracle
def test_hubs_and_a_narrow_eps(seed):
    planted = make_density_graph(8, n_dims=3, cluster_dims=2, eps=0.012, random_state=seed)
    adjacency = planted.adjacency.toarray() > 0
    if seed % 2:
        hub = planted.truth[0][0][0]
        adjacency[hub, ::2] = adjacency[::2, hub] = True
        adjacency[hub, hub] = False
    problem = adjacency, planted.X, 0.012, 2, 4
    expected = select(all_clusters_by_refinement(Definition(*problem)), vertex_overlap=1)[0]
    assert clusters_of(run(*problem, vertex_overlap=1)) == expected and len(expected) >= 8


@pytest.mark.oracle
def test_a_graph_large_enough_to_be_narrowed_by_value():
    planted = make_density_graph(60, n_dims=4, cluster_dims=1, eps=0.004, random_state=0)
    problem = planted.adjacency.toarray() > 0, planted.X, 0.004, 2, 4
    expected = select(all_clusters_by_refinement(Definition(*problem)))[0]
    assert clusters_of(run(*problem)) == expected and len(expected) > 50


@pytest.mark.parametrize("missing_values", [np.nan, 0])
@pytest.mark.oracle
def test_sparse_features(missing_values):
    for seed in seeds(12):
        (adjacency, X, *model), redundancy = random_problem(seed, 80 if seed % 2 else 12, 4)
        X -= 0.1
        meant = np.where(X == missing_values, np.nan, X)
        clusters = all_clusters_by_refinement(Definition(adjacency, meant, *model))
        found = run(
            adjacency, sparse.csr_array(X), *model, missing_values=missing_values, **redundancy
        )
        assert clusters_of(found) == select(clusters, **redundancy)[0], seed


def small(node):
    if len(node.members) > 6:
        node.skip()
    return False


def two_dims(node):
    if len(node.dims) == 2:
        node.cut_descendants()
    return False


def large(node):
    return len(node.members) < 5


def behind_itself(node):
    if node.bound < len(node.members) * len(node.dims) and len(node.free_dims) <= len(node.dims):
        node.defer(node.members, node.dims)
    return False


def shallow_members(node):
    for index in range(len(node.members)):
        if node.depth[index] == 0:
            node.drop(node.members[index])
    return False


@pytest.mark.parametrize("compile_rule", [lambda rule: rule, njit], ids=["python", "compiled"])
@pytest.mark.parametrize(
    ("rule", "allows"),
    [
        (small, lambda vertices, dims: len(vertices) <= 6),
        (two_dims, lambda vertices, dims: len(dims) <= 2),
        (large, lambda vertices, dims: len(vertices) >= 5),
        (behind_itself, lambda vertices, dims: True),
        (shallow_members, lambda vertices, dims: True),
    ],
)
def test_a_users_rule(rule, allows, compile_rule):
    rules, n_cuts = (*without("defer_to_parent"), PruningRule("mine", compile_rule(rule))), 0
    for seed in range(14):
        problem, _ = random_problem(seed, 13, 5)
        clusters = [c for c in all_clusters_by_refinement(Definition(*problem)) if allows(*c)]
        found = run(*problem, rules=rules, n_jobs=2)
        assert clusters_of(found) == select(clusters)[0], seed
        n_cuts += found.stats["cuts"]["mine"]
        assert all(allows(*c) for c in clusters_of(run(*problem, rules=rules, max_nodes=1)))
    assert n_cuts


def test_deferred_descendants_go_only_if_the_anchor_is_kept():
    problem = ~np.eye(5, dtype=bool), np.zeros((5, 3)), 0, 1, 3
    everyone = np.arange(5, dtype=np.int32)

    def sizes(anchor):
        def wait(node):
            node.defer(anchor, np.array([2], np.int32))

        narrow = QualityFunction("narrow", lambda size, n_dims, _: 9 - n_dims, lambda *_: 7.5)
        rules = (PruningRule("wait", wait),)
        found = run(*problem, rules=rules, quality=narrow, dim_overlap=1)
        return [len(dims) for _, dims in clusters_of(found)]

    assert sizes(everyone) == [1, 1, 1]
    assert sizes(everyone[:4]) == [1, 1, 1, 2, 2, 2, 3]


def mixed(size, n_dims, density):
    return size * size + n_dims + round(8 * density)


def odd(vertices, dims, density):
    return (vertices.sum() + 3 * dims.sum()) % 7


@pytest.mark.parametrize("compile_score", [lambda score: score, njit], ids=["python", "compiled"])
def test_a_users_quality(compile_score):
    by_counts = QualityFunction("mixed", compile_score(mixed))
    by_content = QualityFunction("odd", score_cluster=compile_score(odd))
    for seed in range(15):
        problem, redundancy = random_problem(seed, 12, 5)
        clusters = all_clusters_by_refinement(Definition(*problem))

        def density(vertices, adjacency=problem[0]):
            inside = adjacency[np.ix_(list(vertices), list(vertices))]
            return inside.sum(axis=1).min() / max(1, len(vertices) - 1)

        for quality, plain in [
            (by_counts, lambda c: mixed(len(c[0]), len(c[1]), density(c[0]))),
            (by_content, lambda c: (sum(c[0]) + 3 * sum(c[1])) % 7),
        ]:
            expected = select(clusters, plain, **redundancy)[0]
            found = run(*problem, quality=quality, **redundancy)
            assert clusters_of(found) == expected, seed
            assert found.quality.tolist() == [plain(c) for c in expected]
            assert found.density.tolist() == [density(c[0]) for c in expected]


def test_a_failing_rule_is_named():
    problem, _ = random_problem(1, 13, 5)
    with pytest.raises(ZeroDivisionError, match="'broken'"):
        run(*problem, rules=(PruningRule("broken", lambda node: 1 // 0),), n_jobs=2)


def test_max_clusters_gives_the_first_of_the_full_result():
    problem, _ = random_problem(1, 90, 5)
    full = clusters_of(run(*problem))
    assert len(full) > 3 and clusters_of(run(*problem, max_clusters=3)) == full[:3]


@pytest.mark.parametrize("options", [{}, {"n_dims": 100, "cluster_dims": 30}])
def test_finds_planted_elongated_clusters(options):
    planted = make_density_graph(**options, random_state=0)
    found = run(planted.adjacency, planted.X, 0.001, 2, 4)
    assert found.is_exact and e4sc_score(planted.truth, clusters_of(found)) >= 0.95


@pytest.mark.parametrize("max_nodes", [1, 5000])
def test_a_cut_short_search_covers_the_whole_graph(max_nodes):
    planted = make_density_graph(80, random_state=0)
    found = run(planted.adjacency, planted.X, 0.001, 2, 4, max_nodes=max_nodes)
    assert not found.is_exact
    clustered = {vertex for vertices, _ in planted.truth for vertex in vertices}
    assert len(clustered & set(found.vertices.tolist())) > 0.95 * len(clustered)
    assert found.stats["nodes"] <= max_nodes
    assert e4sc_score(planted.truth, clusters_of(found)) >= 0.9


@pytest.mark.parametrize("max_nodes", [1, 300, 3000])
@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.oracle
def test_a_cut_short_result_is_valid_and_the_same_on_any_threads(max_nodes, is_binary):
    random = np.random.default_rng(max_nodes)
    X = random.random((300, 80)) < 0.004 if is_binary else random.random((100, 12))
    problem = random_graph(random, len(X), 5), X.astype(float), 0.4, 2, 4
    found = run(*problem, max_nodes=max_nodes)
    clusters, definition = clusters_of(found), Definition(*problem)
    assert not found.is_exact and clusters == select(clusters)[0] != []
    for vertices, dims in clusters[:8]:
        assert vertices in definition.refine(frozenset(range(len(X))), dims)
    for n_jobs in 2, 3:
        assert clusters_of(run(*problem, max_nodes=max_nodes, n_jobs=n_jobs)) == clusters
