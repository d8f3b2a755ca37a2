"""Other community methods, each with its defaults. MCL and COACH need the ``bench`` extra."""

import contextlib
import io
import random

import igraph
import networkx as nx
import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer, StandardScaler

RESOLUTIONS = 0.1, 0.3, 1, 3, 10  # among which Leiden is tuned


def as_igraph(matrix):
    upper = sparse.triu(matrix, 1).tocoo()
    graph = igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]).tolist())
    graph.es["weight"] = upper.data.tolist()
    return graph


def groups_of(labels):
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def leiden(matrix, resolution=1):
    random.seed(0)
    return list(as_igraph(matrix).community_leiden("modularity", "weight", resolution))


def leiden_with_number(matrix, n_groups):
    """At the resolution that gives about this many groups with over 1% of the vertices."""
    low, high = 1e-3, 10
    for _ in range(12):
        groups = leiden(matrix, resolution := (low * high) ** 0.5)
        large = [group for group in groups if len(group) > matrix.shape[0] / 100]
        if len(large) == n_groups:
            break
        low, high = (resolution, high) if len(large) < n_groups else (low, resolution)
    return large


def infomap(matrix):
    random.seed(0)
    return list(as_igraph(matrix).community_infomap("weight"))


def mcl(matrix):
    import markov_clustering

    return markov_clustering.get_clusters(markov_clustering.run_mcl(sparse.csr_matrix(matrix)))


def coach(matrix):
    with contextlib.redirect_stdout(io.StringIO()):  # It lists its optional packages.
        from cdlib import algorithms

    return algorithms.coach(nx.from_scipy_sparse_array(matrix)).communities


def k_means(X, n_groups):
    """On the features alone: words by latent semantic analysis, and numbers standardised."""
    steps = [SimpleImputer(), StandardScaler()]
    if sparse.issparse(X):
        rank = min(64, X.shape[1] - 1)
        steps = [TfidfTransformer(), TruncatedSVD(rank, random_state=0), Normalizer()]
    model = make_pipeline(*steps, KMeans(n_groups, n_init=10, random_state=0))
    return groups_of(model.fit_predict(X))
