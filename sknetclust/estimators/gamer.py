"""GAMer: quasi-cliques whose vertices agree in a subset of the features."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import Connectivity, GraphLike, MaxNodes, MissingValues, Pruning, Width
from ..checks import check_number, check_positive
from ..compiling.ahead import compile_ahead
from ..graph import Features, Network
from ..graph.arrays.matrices import edge_array
from ..mining.agreement import feature_table
from ..mining.budget import Budget
from ..mining.found import Found
from ..mining.quasi_cliques.admission import admit
from ..mining.quasi_cliques.features import FeatureNode, agreement_of_edges, feature_problem
from ..mining.quasi_cliques.problem import Model
from ..mining.quasi_cliques.search import mine
from ..mining.quasi_cliques.workspace import visit_kernels
from ..mining.thresholds import as_floor
from ..mining.widths import resolve_widths
from ..plugins import Selection
from .base import GraphClusterer, grids, hints
from .base.checks import check_redundancy


class GAMer(GraphClusterer):
    """Find densely connected groups whose vertices agree in some of the features.

    A cluster's dimensions are all those in which its values span at most ``width``. Its density is
    its smallest inner degree over its size less one. The result holds the valid, connected clusters
    by falling quality, without those that are redundant to a better one in the result.

    Parameters
    ----------
    width : float, array of shape (n_dims,), dict by feature or "auto", default="auto"
        "auto" takes for each dimension the distance within which a fifth of the pairs lie.
        A text such as "5%" does the same for that share of the pairs.
    min_density : float in (0, 1], default=0.5
    min_size : int, default=4
    min_dims : int, default=2
    density_exponent, size_exponent, dims_exponent : float, default=1
        The default quality is the product of density, size and dimensions, raised to these.
    $redundancy
    $plugins
    $search

    Attributes
    ----------
    $results
    width_ : ndarray of shape (n_dims,)
        The values used.

    References
    ----------
    S. Günnemann, I. Färber, B. Boden and T. Seidl. GAMer: a synthesis of subspace clustering and
    dense subgraph mining. Knowledge and Information Systems 40(2), 2014.

    Examples
    --------
    >>> from sknetclust import GAMer
    >>> from sknetclust.datasets import make_attributed_graph
    >>> planted = make_attributed_graph(5, random_state=0)
    >>> GAMer(width=0.1, min_size=10).fit(planted.X, adjacency=planted.adjacency).n_clusters_
    5
    """

    builtin_plugins = ("sknetclust.plugins.gamer",)
    default_quality = "twofold"
    default_pruning = (
        "initial_filter",
        "diameter",
        "subspace",
        "quality_bound",
        "degree",
        "degree_sum",
        "redundancy",
        "outside_degree",
        "common_neighbors",
        "dim_degree",
        "subset_collection",
    )

    def __init__(
        self,
        *,
        width: Width = "auto",
        min_density: float = 0.5,
        min_size: int = 4,
        min_dims: int = 2,
        vertex_overlap: float = 0.5,
        dim_overlap: float = 0.5,
        density_exponent: float = 1,
        size_exponent: float = 1,
        dims_exponent: float = 1,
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
        self.width = width
        self.min_density = min_density
        self.min_size = min_size
        self.min_dims = min_dims
        self.vertex_overlap = vertex_overlap
        self.dim_overlap = dim_overlap
        self.density_exponent = density_exponent
        self.size_exponent = size_exponent
        self.dims_exponent = dims_exponent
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
        check_positive(self.min_density, "min_density", 1)
        check_number(self.min_size, "min_size", Integral, 2, 2**30)
        check_number(self.min_dims, "min_dims", Integral, 0, 2**30)
        for name in "density_exponent", "size_exponent", "dims_exponent":
            check_number(getattr(self, name), name, Real, 0)
        check_redundancy(self)

    def parameter_grid(
        self, graph: GraphLike | None = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        shapes: dict[str, list[Any]] = {"min_size": [3, 5, 8], "min_density": [0.5, 1.0]}
        shapes.update(vertex_overlap=[0, 0.5], dim_overlap=[0], ties=["first"])
        without_features = {"min_dims": [0], "dims_exponent": [0]}
        if graph is None:
            return [{**shapes, "min_dims": [1]}, {**shapes, **without_features}]
        network = self.read_quietly(graph)
        shapes.update(min_size=grids.sizes(network.adjacency), min_density=[0.5, 0.6, 0.8, 1.0])
        shapes.update(vertex_overlap=[0, 0.25, 0.5])
        shapes.update({"density_exponent": [0, 1]} if self.density_exponent == 1 else {})
        if network.features is None:
            return [shapes | without_features]
        shapes.update(min_dims=grids.dim_counts(network.features.n_dims), dims_exponent=[0, 1])
        shapes.update({"width": grids.widths(network)} if grids.is_auto(self.width) else {})
        return grids.by_zero_meaning(shapes, self, network)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        features = network.features
        wants_cliques = features is None and self._keeps_only_maximal_cliques()
        if not wants_cliques:
            compile_ahead(_slow_kernels)
        if features is None and self.min_dims:
            raise ValueError(
                "GAMer needs features: call fit(X, adjacency=graph) with the features as X. For "
                "dense groups alone, set min_dims=0 and dims_exponent=0."
            )
        self.width_ = np.zeros(0)
        if features is not None:
            self.width_ = resolve_widths(self.width, features, "width", budget)
        model = Model(
            min_density=as_floor(self.min_density),
            min_size=self.min_size,
            min_dims=self.min_dims,
            n_dims=len(self.width_),
            vertex_overlap=as_floor(self.vertex_overlap),
            dim_overlap=as_floor(self.dim_overlap),
            keeps_ties=self.ties == "keep",
        )
        problem = feature_problem(network, model, feature_table(features, self.width_), budget)
        return mine("GAMer", FeatureNode, problem, selection, budget, wants_cliques)

    def _keeps_only_maximal_cliques(self) -> bool:
        """Whether, without features, a larger clique is better, and no plugin may say otherwise."""
        is_plain = repr([self.quality, self.pruning]) == repr(["default"] * 2)
        shape = self.min_density, self.vertex_overlap, self.dims_exponent
        return is_plain and shape == (1, 1, 0) and self.size_exponent >= 0.5

    def admit(
        self,
        features: Features | None,
        edges: sparse.csr_array | Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        clusters = [(cluster.vertices, cluster.dims) for cluster in self.clusters_]
        ties = edges @ self.memberships_
        return admit(
            self.network_.features,
            features,
            self.width_,
            as_floor(self.min_density),
            clusters,
            ties,
        )

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        edges, table = (
            edge_array(network.adjacency, np.int32),
            feature_table(network.features, self.width_),
        )
        brief = Budget(max_time=self.max_time and self.max_time / 10)
        n_agreeing = agreement_of_edges(table, edges, brief)
        usual = int(np.quantile(n_agreeing, 0.9))
        fewer = f"min_dims={max(usual // 2, 1)}" * (max(usual // 2, 1) < self.min_dims)
        wider = "width='45%'" if grids.is_auto(self.width) else "a larger width, such as '20%'"
        if n_agreeing.max() < self.min_dims:
            return (
                f"No edge's ends agree in min_dims={self.min_dims} features. Try "
                f"{hints.either(fewer, wider)}."
            )
        smaller = hints.smaller_size(self, edges[n_agreeing >= self.min_dims])
        looser = "min_density=0.5" * (self.min_density > 0.5)
        options = hints.either(smaller, looser, fewer, wider * bool(self.min_dims))
        return (
            f"No set of min_size={self.min_size} agreeing vertices reaches min_density="
            f"{self.min_density}. Try {options}."
        )

    def overlap_hint(self) -> str:
        return hints.by_redundancy(self)


def _slow_kernels() -> list[tuple[Any, Any]]:
    return visit_kernels(FeatureNode)
