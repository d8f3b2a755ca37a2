"""DBCSC: density-based clusters in a graph with vertex features."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from scipy import sparse

from ..aliases import Connectivity, MaxNodes, MissingValues, Pruning, Width
from ..checks import check_number
from ..graph import Features, Network
from ..mining.budget import Budget
from ..mining.found import Found
from ..mining.widths import resolve_widths
from ..plugins import Selection
from .base.density import DensityClusterer


class DBCSC(DensityClusterer):
    """Find groups of any shape that are dense in the graph and in some of the features.

    Two members are neighbours if a path of at most ``n_hops`` edges joins them within the cluster,
    and they differ by at most ``eps`` in each of its dimensions. A cluster is a maximal set that
    this relation connects, in which every vertex has ``min_samples`` neighbours.

    Parameters
    ----------
    eps : float, array of shape (n_dims,), dict by feature or "auto", default="auto"
        "auto" takes for each dimension the distance within which a fifth of the pairs lie.
        A text such as "5%" does the same for that share of the pairs.
    n_hops : int, default=2
    min_samples : int, default=4
        A vertex counts as its own neighbour.
    min_dims : int, default=1
        The fewest dimensions of a cluster.
    $redundancy
    $plugins
    $search

    Attributes
    ----------
    $results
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
        eps: Width = "auto",
        n_hops: int = 2,
        min_samples: int = 4,
        min_dims: int = 1,
        vertex_overlap: float = 0.5,
        dim_overlap: float = 0.5,
        ties: str = "keep",
        quality: str = "default",
        pruning: Pruning = "default",
        plugins: Sequence[object] = (),
        missing_values: MissingValues = np.nan,
        connectivity: Connectivity = None,
        max_clusters: int | None = None,
        max_nodes: MaxNodes = "auto",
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

    def check_parameters(self) -> None:
        super().check_parameters()
        check_number(self.n_hops, "n_hops", Integral, 1)
        check_number(self.min_samples, "min_samples", Integral, 1)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        if network.features is None:
            raise ValueError("DBCSC needs features: call fit(X, adjacency=graph).")
        self.eps_ = resolve_widths(self.eps, network.features, "eps", budget)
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

    def admit(
        self, features: Features | None, edges: sparse.csr_array, types: np.ndarray | None
    ) -> sparse.csr_array:
        return self._admit_typed(features, edges, np.zeros(edges.shape[0], np.int32))
