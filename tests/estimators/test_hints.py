"""A result of little use names a value, and that value helps."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone

from sknetclust import DBCSC, HSC, GAMer, Graph, MiMAG, MixedGraphSeeds, datasets

PLANTED = datasets.make_attributed_graph(6, random_state=0).graph
random = np.random.default_rng(0)
BLOB = Graph(nx.gnm_random_graph(300, 1500, seed=0), features=random.random((300, 2)))
CAVES = Graph(
    nx.gaussian_random_partition_graph(200, 25, 50, 0.6, 0, seed=0), features=np.ones((200, 2))
)
WEIGHTS = [np.triu(random.random((9, 9)), 1) for _ in range(2)]
NESTED = np.arange(40) < np.linspace(5, 40, 200)[:, None]


def advice(model, data, about):
    """The first value that the warning names, and the fit."""
    with pytest.warns(UserWarning, match=about) as caught:
        fit = clone(model).fit(data)
    text = next(str(each.message) for each in caught if re.search(about, str(each.message)))
    pairs = re.findall(r"(\w+)=('[^']*'|\d+\.?\d*\b)", re.split("[Tt]ry", text)[1].split(", or")[0])
    with warnings.catch_warnings(action="ignore"):
        return fit, clone(model).set_params(**{name: eval(value) for name, value in pairs}).fit(
            data
        )


@pytest.mark.parametrize(
    ("model", "data"),
    [
        (GAMer(width=0.1, min_dims=19), PLANTED),
        (GAMer(width=0.1, min_size=40), PLANTED),
        (DBCSC(eps=0.1, min_samples=90), PLANTED),
        (HSC(eps=0.1, min_dims=15), PLANTED),
        (MiMAG(), [half + half.T for half in WEIGHTS]),
        (MixedGraphSeeds(seed_threshold=50), NESTED),
    ],
    ids=lambda each: str(each)[:30],
)
def test_an_empty_result(model, data):
    assert advice(model, data, "found no clusters")[1].n_clusters_


@pytest.mark.parametrize(
    ("model", "data"),
    [(DBCSC(), BLOB), (MixedGraphSeeds(seed_threshold=1), NESTED)],
    ids=["DBCSC", "seeds"],
)
def test_a_giant_cluster(model, data):
    before, after = (
        fit.memberships_.sum(axis=0).max(initial=0) for fit in advice(model, data, "giant")
    )
    assert after < before / 2


def test_hundreds_of_near_copies():
    before, after = advice(GAMer(min_density=1), CAVES, "near-copies")
    assert after.n_clusters_ < before.n_clusters_ / 3
