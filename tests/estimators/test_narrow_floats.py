"""A threshold in float32 means what the same digits mean in float64."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from sknetclust import DBCSC, HSC, GAMer, MiMAG, MixedGraphSeeds

pytestmark = pytest.mark.filterwarnings("ignore")

CLIQUE = 1 - np.eye(4)
SPAN_07 = np.array([[0.1], [0.8], [0.1], [0.8]])
DEGREE_3_OF_5 = nx.to_numpy_array(nx.circulant_graph(6, [1, 3]))
DEGREE_2_OF_3 = nx.to_numpy_array(nx.cycle_graph(4))
# Two cliques of five share three vertices, and the second agrees in fewer features.
TWO_CLIQUES = np.maximum(
    *(
        sparse.block_diag(b).toarray()
        for b in [(1 - np.eye(5), np.zeros((2, 2))), (np.zeros((2, 2)), 1 - np.eye(5))]
    )
)
TWO_X = np.array([[1, 1]] * 5 + [[1, 2]] * 2)
LABELS = CLIQUE * np.where(np.add.outer(range(4), range(4)) % 2, 0.1, 0.8)
CASES = {
    "width": (lambda n: GAMer(width=n(0.7), min_dims=1), SPAN_07, CLIQUE, 1),
    "widths": (lambda n: GAMer(width=np.array([0.7], n), min_dims=1), SPAN_07, CLIQUE, 1),
    "mixed list": (lambda n: GAMer(width=[n(0.7), 0.7]), np.tile(SPAN_07, 2), CLIQUE, 1),
    "by name": (lambda n: DBCSC(eps={0: n(0.7)}), SPAN_07, CLIQUE, 1),
    "eps": (lambda n: HSC(eps=n(0.7)), SPAN_07, CLIQUE, 1),
    "labels": (lambda n: MiMAG(width=n(0.7), min_size=4, min_layers=1), None, LABELS, 1),
    "density": (lambda n: GAMer(min_density=n(0.6), min_size=6), np.ones((6, 2)), DEGREE_3_OF_5, 1),
    "thirds": (
        lambda n: MiMAG(min_density=n(2 / 3), min_size=4, min_layers=1),
        None,
        DEGREE_2_OF_3,
        1,
    ),
    "overlap": (
        lambda n: GAMer(width=0, min_dims=1, min_size=5, min_density=1, vertex_overlap=n(0.6)),
        *(TWO_X, TWO_CLIQUES, 1),
    ),
    "distance": (
        lambda n: MixedGraphSeeds(metric="precomputed", threshold=n(0.7), seed_threshold=n(0.7)),
        *(0.7 * CLIQUE, None, 1),
    ),
}


@pytest.mark.parametrize("kind", [float, np.float32, np.float16])
@pytest.mark.parametrize("name", CASES)
def test_a_cluster_at_the_boundary_is_kept(name, kind):
    make, X, adjacency, n_clusters = CASES[name]
    assert make(kind).fit(X, adjacency=adjacency).n_clusters_ == n_clusters


@pytest.mark.parametrize("metric", ["precomputed", "euclidean"])
def test_float32_distances_at_the_threshold(metric):
    X = 0.3 * CLIQUE if metric == "precomputed" else 5 + np.eye(4) * 0.3 / np.sqrt(2)
    model = MixedGraphSeeds(metric=metric, threshold=0.3, seed_threshold=0.3)
    assert model.fit(X.astype(np.float32)).n_clusters_ == 1
    assert model.set_params(seed_threshold=0.2999).fit(X.astype(np.float32)).n_clusters_ == 0


def test_the_tolerance_is_no_wider_than_the_types_error():
    model = GAMer(width=np.float32(0.7), min_dims=1)
    assert model.fit(SPAN_07 * 1.000001, adjacency=CLIQUE).n_clusters_ == 0
    assert model.set_params(width=np.float32(0.5)).fit(SPAN_07, adjacency=CLIQUE).width_ == 0.5
