import numpy as np
import pytest
from scipy import sparse

from sknetclust import DBCSC, HSC
from sknetclust.datasets import make_density_graph, make_heterogeneous_graph
from tests.mining.density.harness import random_graph, random_values
from tests.mining.density.oracles import Definition, PlainHSC, all_clusters_by_refinement, select

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def as_sets(model):
    return [(frozenset(c.vertices), frozenset(c.dims)) for c in model.clusters_]


def dense(matrix):
    return sparse.csr_array(matrix).toarray().astype(bool)


@pytest.mark.parametrize("to_input", [np.asarray, sparse.csr_array])
def test_dbcsc_admits_by_its_definition_and_equals_hsc(to_input):
    n_admitted = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        graph, X = random_graph(random, 40, 6), random_values(random, 40, 3)
        model = {"eps": 0.1, "n_hops": seed % 3 + 1, "min_samples": 3}
        definition = Definition(graph[:25, :25], X[:25], **model)
        fitted = DBCSC(**model).fit(to_input(X[:25]), adjacency=graph[:25, :25])
        clusters = as_sets(fitted)
        assert clusters == select(all_clusters_by_refinement(definition))[0]
        assert clusters == as_sets(HSC(**model).fit(X[:25], adjacency=graph[:25, :25]))
        admitted = dense(fitted.transform(to_input(X), adjacency=graph[:, :25]))
        assert admitted.tolist() == [
            [definition.admits(row, np.flatnonzero(edges), *c) for c in clusters]
            for row, edges in zip(X, graph[:, :25], strict=True)
        ]
        assert (admitted[:25] >= dense(fitted.memberships_)).all()
        n_admitted += admitted[25:].sum()
    assert n_admitted > 50


def test_hsc_admits_through_the_paths_that_its_clusters_had():
    n_admitted = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        types, X = np.arange(36) % 2, random_values(random, 36, 3)
        graph = random_graph(random, 36, 14) & (types[:, None] != types)
        model = {
            "eps": {0: 0.1, 1: 0},
            "n_hops": {0: 2, 1: seed % 3 + 2},
            "min_samples": {0: 3, 1: 2},
        }
        plain = PlainHSC(graph[:24, :24], X[:24], types[:24], **model)
        fitted = HSC(**model).fit(X[:24], adjacency=graph[:24, :24], vertex_types=types[:24])
        clusters, links = plain.result()
        assert as_sets(fitted) == clusters
        assert set(zip(*fitted.links_.nonzero(), strict=True)) == links
        admitted = dense(fitted.transform(X, adjacency=graph[:, :24], vertex_types=types))
        for column, cluster in zip(admitted.T, clusters, strict=True):
            own, carriers = plain.type_of(cluster), plain.carriers(cluster, plain.clusters)
            admits = plain.of_type[own].admits
            assert column.tolist() == [
                types[v] == own and admits(X[v], np.flatnonzero(graph[v, :24]), *cluster, carriers)
                for v in range(36)
            ]
        assert (admitted[:24] >= dense(fitted.memberships_)).all()
        n_admitted += admitted[24:].sum()
    assert n_admitted > 30


def test_hsc_takes_a_matrix_a_type_and_lists_its_links():
    planted = make_heterogeneous_graph(3, n_dims=(4, 3), extra_links=0, random_state=0)
    types = np.array(["author", "paper"])[planted.vertex_types]
    X = {"author": planted.X[types == "author", :4], "paper": planted.X[types == "paper", 4:]}
    model = HSC(eps={"author": 0.001, "paper": [0.001] * 3})
    model.fit(X, adjacency=planted.adjacency, vertex_types=types)
    assert {(c.vertices, c.dims) for c in model.clusters_} == set(planted.truth)
    table = model.link_table()
    assert len(table) == 3 and (table["type"] != table["linked_type"]).all()
    assert np.isnan(model.eps_).sum() == 7


def test_hsc_names_a_type_that_forms_no_cluster():
    planted = make_heterogeneous_graph(3, n_dims=(4, 4, 4), random_state=0)
    with pytest.warns(UserWarning, match="type 2 forms no cluster.*n_hops"):
        model = HSC(eps=0.001, n_hops={2: 1}).fit(planted.graph)
    assert model.n_clusters_ == 6


def test_a_giant_cluster_gets_advice():
    planted = make_density_graph(20, n_dims=2, cluster_dims=1, random_state=0)
    with pytest.warns(UserWarning, match="giant cluster.*min_samples"):
        DBCSC(eps=0.9).fit(planted.graph)


@pytest.mark.parametrize("estimator", [DBCSC, HSC])
@pytest.mark.parametrize(
    "bad",
    [
        {"n_hops": 0},
        {"n_hops": {"nobody": 2}},
        {"min_samples": True},
        {"min_samples": 2.5},
        {"min_dims": -1},
        {"vertex_overlap": np.nan},
        {"dim_overlap": 2},
        {"ties": "last"},
    ],
)
def test_a_bad_parameter_is_named(estimator, bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        estimator(**bad).fit(make_heterogeneous_graph(1, random_state=0).graph)
