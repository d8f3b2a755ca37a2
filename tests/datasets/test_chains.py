import numpy as np
import pytest

from sknetclust.datasets import make_density_graph, make_heterogeneous_graph
from tests.mining.density.oracles import Definition


@pytest.mark.parametrize(("n_hops", "min_samples"), [(1, 4), (2, 4), (2, 6), (3, 5), (2, 2)])
def test_planted_clusters_are_dense_and_elongated(n_hops, min_samples):
    options = {"eps": 0.01, "n_hops": n_hops, "min_samples": min_samples}
    planted = make_density_graph(
        5, cluster_size=(20, 30), cluster_dims=(2, 4), n_dims=6, random_state=0, **options
    )
    definition = Definition(planted.adjacency.toarray(), planted.X, **options)
    assert len(planted.truth) == 5 and 0 <= planted.X.min() and planted.X.max() <= 1
    for vertices, dims in planted.truth:
        assert 20 <= len(vertices) <= 30 and 2 <= len(dims) <= 4
        assert definition.is_dense_and_connected(frozenset(vertices), frozenset(dims))
        assert np.ptp(planted.X[np.ix_(vertices, dims)], axis=0).max() > 0.02


def test_planted_links_make_both_clusters_dense():
    planted = make_heterogeneous_graph(
        3, n_dims=(4, 0, 2), cluster_size=(5, 14), extra_links=0.9, random_state=1
    )
    types, adjacency = planted.vertex_types, planted.adjacency.toarray()
    definition = Definition(adjacency, planted.X, 0.001, 2, 4)
    clusters = [tuple(map(frozenset, cluster)) for cluster in planted.truth]
    assert [len(dims) for _, dims in clusters] == [3] * 3 + [0] * 3 + [2] * 3
    assert len(planted.links) > 6
    for link in planted.links:
        for own, other in link, link[::-1]:
            assert definition.is_dense_and_connected(*clusters[own], clusters[other][0])
    assert set(abs(np.subtract(*types[np.array(adjacency.nonzero())]))) == {1}
    assert (np.isnan(planted.X) == (types[:, None] != [0, 0, 0, 0, 2, 2])).all()


@pytest.mark.parametrize("make", [make_density_graph, make_heterogeneous_graph])
def test_the_seed_decides(make):
    first, again, other = (make(3, random_state=seed) for seed in (0, 0, 1))
    assert first.truth == again.truth != other.truth
    assert (first.adjacency != again.adjacency).nnz == 0
    np.testing.assert_array_equal(first.X, again.X)


@pytest.mark.parametrize(
    ("make", "option"),
    [
        (make_density_graph, {"cluster_size": 3}),
        (make_density_graph, {"cluster_dims": 21}),
        (make_density_graph, {"eps": -1}),
        (make_heterogeneous_graph, {"n_dims": 5}),
        (make_heterogeneous_graph, {"extra_links": 2}),
    ],
)
def test_a_bad_option_is_named(make, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        make(**option)
