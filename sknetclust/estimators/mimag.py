"""MiMAG: dense subgraphs with similar edge labels in a subset of the layers."""

from collections.abc import Collection, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import Connectivity, GraphLike, MaxNodes, MissingValues, Pruning, Width
from ..checks import check_choice, check_number, check_positive
from ..compiling.ahead import compile_ahead
from ..graph import Features, Network
from ..graph.arrays.layers import stored
from ..mining.agreement import feature_table
from ..mining.budget import Budget
from ..mining.found import Found
from ..mining.quasi_cliques.admission import admit, admit_by_layers, agreeing_features
from ..mining.quasi_cliques.layers import LayerNode, layer_problem
from ..mining.quasi_cliques.problem import Model
from ..mining.quasi_cliques.search import mine
from ..mining.quasi_cliques.workspace import visit_kernels
from ..mining.thresholds import as_floor
from ..mining.widths import expand_widths, label_widths, resolve_widths
from ..plugins import Selection
from .base import GraphClusterer, grids, hints


class MiMAG(GraphClusterer):
    """Find groups that are dense in several layers, with similar edge labels in each.

    A cluster's ``dims`` are all layers in which it is connected, reaches ``min_density``, and has
    edge labels that span at most ``width``.

    Parameters
    ----------
    width : float, array of shape (n_layers,) or "auto", default="auto"
        "auto" takes for each layer the distance within which a fifth of the pairs of labels lie.
        A text such as "5%" does the same for that share of the pairs.
    edge_labels : {"auto", "categories", "ignore"}, default="auto"
        "auto" compares numbers by ``width``, and text as categories, which agree when equal.
        "categories" also takes numbers for codes. "ignore" suits values that are weights.
    min_density : float in (0, 1], default=0.5
    min_size : int, default=8
    min_layers : int, default=2
    edge_overlap : float in (0, 1], default=0.25
        A cluster is redundant to one no worse that holds this mean share of its layers' edges.
    min_features : int, default=0
        The fewest features in which the members agree, if features are given.
    feature_width : float, array of shape (n_features,) or "auto", default="auto"
    $plugins
    $search

    Attributes
    ----------
    $results
    width_, feature_width_ : ndarray
        The values used.
    feature_subspaces_ : ndarray of bool of shape (n_clusters, n_features)
        The features in which each cluster's members agree.

    References
    ----------
    B. Boden, S. Günnemann, H. Hoffmann and T. Seidl. Mining coherent subgraphs in multi-layer
    graphs with edge labels. KDD 2012.

    Examples
    --------
    >>> from sknetclust import MiMAG
    >>> from sknetclust.datasets import make_multilayer_graph
    >>> MiMAG(width=0.1).fit(make_multilayer_graph(5, random_state=0).graph).n_clusters_
    5
    """

    dim_kind = "layer"
    _cluster_axes = {"feature_subspaces_": (0,)}
    edge_labels = "auto"  # for an estimator that was pickled before it took this
    builtin_plugins = ("sknetclust.plugins.mimag",)
    default_quality = "volume"
    default_pruning = (
        "initial_filter",
        "diameter",
        "features",
        "label_range",
        "quality_bound",
        "layer_degree",
        "degree_sum",
        "common_neighbors",
        "active_layers",
        "redundancy",
    )

    def __init__(
        self,
        *,
        width: Width = "auto",
        edge_labels: str = "auto",
        min_density: float = 0.5,
        min_size: int = 8,
        min_layers: int = 2,
        edge_overlap: float = 0.25,
        min_features: int = 0,
        feature_width: Width = "auto",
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
        self.edge_labels = edge_labels
        self.min_density = min_density
        self.min_size = min_size
        self.min_layers = min_layers
        self.edge_overlap = edge_overlap
        self.min_features = min_features
        self.feature_width = feature_width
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
        check_choice(self.edge_labels, "edge_labels", ("auto", "categories", "ignore"))
        check_positive(self.min_density, "min_density", 1)
        check_positive(self.edge_overlap, "edge_overlap", 1)
        for name, low in ("min_size", 2), ("min_layers", 1), ("min_features", 0):
            check_number(getattr(self, name), name, Integral, low, 2**30)

    def parameter_grid(
        self, graph: GraphLike | None = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        if graph is None:
            return [{"min_size": [3, 5, 8], "min_density": [0.5, 1.0], "min_layers": [1, 2]}]
        network = self.read_quietly(graph)
        grid: dict[str, list[Any]] = {
            "min_size": grids.sizes(network.adjacency),
            "min_density": [0.5, 0.6, 0.8, 1.0],
            "min_layers": grids.ladder(1, min(len(network.layers), 4)),
        }
        grid.update({"edge_overlap": [0.05, 0.25]} if self.edge_overlap == 0.25 else {})
        if not _has_labels(network) or self.edge_labels != "auto" or not grids.is_auto(self.width):
            return [grid]
        widths = ["auto"] if network.label_categories else grids.label_widths(network)
        return [grid | {"width": widths}, grid | {"edge_labels": ["ignore"]}]

    @property
    def _checks_labels(self) -> bool:
        return self.edge_labels != "ignore"

    @property
    def _compares_features(self) -> bool:
        return self.min_features > 0

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        compile_ahead(_slow_kernels)
        features, layers = network.features, network.layers
        if features is None and self.min_features:
            raise ValueError("min_features needs features: call fit(X, adjacency=layers).")
        self.width_ = np.full(len(layers), np.inf if self.edge_labels == "ignore" else 0.0)
        if self.edge_labels == "ignore":
            network = network.without_labels()
        elif self.edge_labels == "auto" and not network.label_categories:
            of_share = partial(label_widths, layers, budget)
            self.width_ = expand_widths(self.width, network.layer_names, "width", of_share)
        self.feature_width_ = np.zeros(0)
        if features is not None:
            self.feature_width_ = resolve_widths(
                self.feature_width, features, "feature_width", budget
            )
        model = Model(
            min_density=as_floor(self.min_density),
            min_size=self.min_size,
            min_dims=self.min_layers,
            n_dims=len(layers),
            edge_overlap=as_floor(self.edge_overlap),
            min_features=self.min_features,
            label_width=self.width_,
            label_rounding=network.label_rounding,
        )
        table = feature_table(features, self.feature_width_)
        problem = layer_problem(network, model, table, budget)
        found = mine("MiMAG", LayerNode, problem, selection, budget)
        members = found.vertex_lists()
        self.feature_subspaces_ = agreeing_features(features, self.feature_width_, members)
        return found

    def admit(
        self,
        features: Features | None,
        edges: sparse.csr_array | Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        clusters = [(cluster.vertices, cluster.dims) for cluster in self.clusters_]
        admitted = admit_by_layers(
            self.network_, edges, self.width_, as_floor(self.min_density), clusters
        )
        if not self.min_features:
            return admitted
        agreed = [
            (vertices, np.flatnonzero(flags).tolist())
            for (vertices, _), flags in zip(clusters, self.feature_subspaces_, strict=True)
        ]
        return admit(self.network_.features, features, self.feature_width_, 0, agreed, admitted)

    def empty_hint(self, network: Network) -> str:
        if (n_layers := len(network.layers)) < self.min_layers:
            return f"The graph has {n_layers} layer(s): set min_layers={n_layers}, or pass more."
        if not network.adjacency.nnz:
            return "The graph has no edges."
        has_values = self.edge_labels != "ignore" and _has_labels(network)
        options = hints.either(
            "edge_labels='ignore' if the edges' values are weights" * has_values,
            hints.smaller_size(self, network.edges),
            f"min_layers={self.min_layers - 1}" * (self.min_layers > 1),
            "min_density=0.5" * (self.min_density > 0.5),
            f"min_features={self.min_features - 1}" * bool(self.min_features),
        )
        return f"Try {options or 'a larger width'}."

    def overlap_hint(self) -> str:
        if self.edge_overlap == 1:
            return ""
        lower, larger = self.edge_overlap / 5, self.min_size + 2
        return f"For fewer, try edge_overlap={lower:g} or min_size={larger}."


def _has_labels(network: Network) -> bool:
    return any(len(np.unique(layer.data)) > 1 for layer in stored(network.layers))


def _slow_kernels() -> list[tuple[Any, Any]]:
    return visit_kernels(LayerNode)
