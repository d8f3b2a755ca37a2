"""Random small problems, and the search's answer in the oracles' terms."""

import numpy as np
from scipy import sparse

from sknetclust.graph.core.network import build_network
from sknetclust.mining.budget import Budget
from sknetclust.mining.density.components import mine
from sknetclust.mining.density.problem import Model
from sknetclust.plugins import Selection
from sknetclust.plugins.density import QUALITY, RULES


def random_graph(random, n_vertices, degree):
    upper = np.triu(random.random((n_vertices, n_vertices)) < degree / n_vertices, 1)
    return upper | upper.T


def random_values(random, n_vertices, n_dims):
    """Tenths, so that many pairs differ by exactly an eps of 0.1, some missing, some copied."""
    X = random.integers(0, random.integers(2, 6), (n_vertices, n_dims)) / 10
    X[:, random.random(n_dims) < 0.3] = X[:, :1]
    X[random.random(X.shape) < random.choice([0, 0.1])] = np.nan
    return X


def random_redundancy(random):
    return {
        "vertex_overlap": random.choice([0, 0.3, 0.5, 0.5, 0.8, 1]),
        "dim_overlap": random.choice([0, 1e-6, 0.5, 0.5, 0.7, 1]),
        "ties": random.choice(["keep", "first"]),
        "min_dims": random.choice([1, 1, 2, 3]),
    }


def without(name):
    return tuple(rule for rule in RULES if rule.name != name)


def run(
    adjacency,
    X,
    eps,
    n_hops,
    min_samples,
    *,
    types=None,
    allow_empty="auto",
    vertex_overlap=0.5,
    dim_overlap=0.5,
    ties="keep",
    min_dims=1,
    quality=QUALITY,
    rules=RULES,
    missing_values=np.nan,
    **budget,
):
    network = build_network(X, sparse.csr_array(adjacency), types, missing_values=missing_values)
    is_typed = types is not None
    owns = network.type_dims if is_typed else np.ones((1, X.shape[1]), bool)
    codes = network.vertex_types if is_typed else np.zeros(X.shape[0], np.int32)
    scale = 1 / (np.bincount(codes) * owns.sum(axis=1).clip(1)) if is_typed else np.ones(1)
    model = Model(
        eps=np.broadcast_to(np.reshape(eps, (-1, 1)), owns.shape),
        n_hops=np.broadcast_to(n_hops, len(owns)),
        min_samples=np.broadcast_to(min_samples, len(owns)),
        owns_dim=owns,
        allows_empty=~owns.any(1) if allow_empty == "auto" else np.full(len(owns), allow_empty),
        min_dims=min_dims,
        vertex_overlap=vertex_overlap,
        dim_overlap=dim_overlap,
        keeps_ties=ties == "keep",
        quality_scale=scale if quality is QUALITY else None,
        has_foreign_rules=not set(rules) <= set(RULES),
    )
    return mine("test", network, codes, model, Selection(quality, rules, None), Budget(**budget))


def clusters_of(found):
    pairs = zip(found.vertex_lists(), found.dim_lists(), strict=True)
    return [(frozenset(vertices.tolist()), frozenset(dims.tolist())) for vertices, dims in pairs]
