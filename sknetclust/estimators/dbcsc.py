"""DBCSC: density-based clusters in a graph with vertex features."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Features, Network
from .base import GraphClusterer
from .checks import check_number
from .density import DensityMixin


class DBCSC(DensityMixin, GraphClusterer):
    """Find groups of any shape that are dense in the graph and in some of the features.

    Two members are neighbours if a path of at most ``n_hops`` edges joins them within the cluster,
    and they differ by at most ``eps`` in each of its dimensions. A cluster is a maximal set that
    this relation connects, in which every vertex has ``min_samples`` neighbours.

    Parameters
    ----------
    eps : float, array of shape (n_dims,) or "auto", default="auto"
        "auto" takes for each dimension the distance within which a fifth of the pairs lie.
    n_hops : int, default=2
    min_samples : int, default=4
        A vertex counts as its own neighbour.
    min_dims : int, default=1
        The fewest dimensions of a cluster.
    vertex_overlap, dim_overlap : float, default=0.5
        A cluster is redundant to a better one that holds these shares of its vertices and of its
        dimensions. A ``vertex_overlap`` of 0 means any shared vertex.
    ties : {"keep", "first"}, default="keep"
        With "first", a cluster can also make a later one of equal quality redundant.
    quality : str, default="default"
        The name of a quality function.
    pruning : str or list of str, default="default"
        Names of rules. A leading "-" switches one off.
    plugins : list, default=()
        Objects that offer quality functions and rules.
    missing_values : float, default=nan
        A value that agrees with nothing. Use 0 for keyword and one-hot features.
    connectivity : "nearest_neighbors", callable or None, default=None
        How to build a graph from ``X`` if none is given.
    max_clusters : int or None, default=None
        Return only the first clusters of the full result.
    max_nodes : int, "auto" or None, default="auto"
        The most work to spend on the exact search. None means exact at any cost.
    max_time : float or None, default=None
        A limit in seconds.
    n_jobs : int or None, default=None
        The number of threads. The result does not depend on it.
    verbose : int, default=0
        Whether to show progress.

    Attributes
    ----------
    clusters_ : list of Cluster
        Best first.
    labels_ : ndarray of shape (n_vertices,)
        Each vertex's best cluster, or -1.
    memberships_ : sparse array of shape (n_vertices, n_clusters)
    subspaces_ : ndarray of bool of shape (n_clusters, n_dims)
    n_clusters_ : int
    is_exact_ : bool
        False if the search was cut short.
    search_stats_ : dict
        The nodes searched, and how often each rule acted.
    eps_ : ndarray of shape (n_dims,)
        The values used.

    References
    ----------
    S. Günnemann, B. Boden and T. Seidl. Finding density-based subspace clusters in graphs with
    feature vectors. Data Mining and Knowledge Discovery 25(2), 2012.

    Examples
    --------
    >>> from sknetclust import DBCSC
    >>> from sknetclust.datasets import make_density_graph
    >>> planted = make_density_graph(4, random_state=0)
    >>> DBCSC(eps=0.001).fit(planted.X, adjacency=planted.adjacency).n_clusters_
    4
    """

    def __init__(
        self,
        *,
        eps: Any = "auto",
        n_hops: int = 2,
        min_samples: int = 4,
        min_dims: int = 1,
        vertex_overlap: float = 0.5,
        dim_overlap: float = 0.5,
        ties: str = "keep",
        quality: str = "default",
        pruning: Any = "default",
        plugins: Any = (),
        missing_values: Any = np.nan,
        connectivity: Any = None,
        max_clusters: int | None = None,
        max_nodes: Any = "auto",
        max_time: float | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.eps = eps
        self.n_hops = n_hops
        self.min_samples = min_samples
        self.min_dims = min_dims
        self.vertex_overlap = vertex_overlap
        self.dim_overlap = dim_overlap
        self.ties = ties
        self.quality = quality
        self.pruning = pruning
        self.plugins = plugins
        self.missing_values = missing_values
        self.connectivity = connectivity
        self.max_clusters = max_clusters
        self.max_nodes = max_nodes
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _mine(self, network: Network, selection: Any, budget: Any) -> Any:
        from ..mining.widths import resolve_widths

        check_number(self.n_hops, "n_hops", Integral, 1)
        check_number(self.min_samples, "min_samples", Integral, 1)
        if network.features is None:
            raise ValueError("DBCSC needs features: call fit(X, adjacency=graph).")
        self.eps_ = resolve_widths(self.eps, network.features, "eps")
        return self._search(
            network,
            np.zeros(network.n_vertices, np.int32),
            selection,
            budget,
            quality_scale=np.ones(1),
            eps=self.eps_[None],
            n_hops=np.array([self.n_hops]),
            min_samples=np.array([self.min_samples]),
            owns_dim=np.ones((1, len(self.eps_)), bool),
            allows_empty=np.zeros(1, bool),
        )

    def _admit(
        self, features: Features | None, edges: sparse.csr_array, types: Any
    ) -> sparse.csr_array:
        return self._admit_typed(features, edges, np.zeros(edges.shape[0], np.int32))
