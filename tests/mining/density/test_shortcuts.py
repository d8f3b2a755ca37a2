"""The ways of refining that only larger or denser graphs take, against the definitions."""

import numpy as np
import pytest
from scipy import sparse

from sknetclust import HSC
from sknetclust.mining.density import search
from tests.mining.density.harness import clusters_of, random_graph, run
from tests.mining.density.oracles import Definition, PlainHSC, all_clusters_by_refinement, select
from tests.seeds import seeds

pytestmark = pytest.mark.oracle


@pytest.fixture
def has_listed(monkeypatch):
    """A function that says whether a search so far has listed pairs."""
    workers, make = [], search.make_worker
    monkeypatch.setattr(
        search, "make_worker", lambda *own: workers.append(make(*own)) or workers[-1]
    )
    return lambda: any(len(worker.region.pair_start) for worker in workers)


def test_listed_pairs_give_the_papers_fixpoint(has_listed):
    for seed in seeds(18):
        random = np.random.default_rng(seed)
        adjacency = random_graph(random, 130, random.uniform(5, 12))
        X = random.integers(0, random.integers(8, 16), (130, 4)) / 10
        X[random.random(X.shape) < random.choice([0, 0.1])] = np.nan
        X[random.random(X.shape) < random.choice([0, 0.4])] = 0
        problem = adjacency, X, random.choice([0, 0.1, 0.2]), 2, random.integers(1, 6)
        expected = select(all_clusters_by_refinement(Definition(*problem)), vertex_overlap=1)[0]
        assert clusters_of(run(*problem, vertex_overlap=1)) == expected, seed
    assert has_listed()


def test_listed_pairs_may_be_joined_by_another_type(has_listed):
    for seed in seeds(6):
        random, types = np.random.default_rng(seed), np.arange(170) % 2
        adjacency = random_graph(random, 170, 12) & (types[:, None] != types)
        X = random.integers(0, 12, (170, 3)) / 10
        model = {"types": types, "eps": [0.1] * 2, "n_hops": [2] * 2, "min_samples": [4] * 2}
        expected = PlainHSC(adjacency=adjacency, X=X, allow_empty="auto", **model).result()[0]
        assert clusters_of(run(adjacency, X, **model)) == expected, seed
    assert has_listed()


def test_a_chain_that_unravels_from_its_ends_leaves_its_knot(has_listed):
    places = np.arange(400)
    adjacency = (abs(places[:, None] - places) <= 2) & (places[:, None] != places)
    adjacency |= random_graph(np.random.default_rng(0), 400, 8)
    X = np.column_stack([places] * 3) * 1.0
    X[200:206] = 202
    problem = adjacency, X, 2.0, 2, 5
    expected = select(all_clusters_by_refinement(Definition(*problem)))[0]
    assert clusters_of(run(*problem)) == expected and len(expected[0][0]) < 10
    assert has_listed()


@pytest.mark.filterwarnings("ignore:One giant")
@pytest.mark.parametrize("place", [0, 2345])
@pytest.mark.parametrize("n_joined", [2, 3])
def test_two_giants_are_linked_wherever_they_meet(place, n_joined):
    ring = sparse.eye_array(5000, k=1) + sparse.eye_array(5000, k=-4999)
    between = sparse.lil_array((5000, 5000))
    between[place : place + n_joined, place : place + n_joined] = 1
    half = sparse.block_array([[ring, between], [None, ring]])
    model = HSC(min_samples=3, allow_empty_subspace=True)
    model.fit(np.ones((10_000, 1)), None, half + half.T, np.repeat([0, 1], 5000))
    assert model.n_clusters_ == 2 and model.links_.nnz == 2 * (n_joined == 3)
