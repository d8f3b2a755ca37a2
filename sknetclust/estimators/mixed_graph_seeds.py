"""MixedGraphSeeds: seeds in an object-property matrix, grown into overlapping clusters."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from ..aliases import FeaturesLike, GraphLike, MaxNodes, MissingValues, Pruning, VertexTypes
from ..checks import check_choice, check_number, check_positive
from ..graph import Features, Network, build_network
from ..graph.arrays.matrices import canonical, from_columns
from ..graph.arrays.one_hot import one_hot
from ..graph.core.container import held_features
from ..graph.core.messages import warn
from ..graph.objects.kinds import holds_edges
from ..graph.tables.feature_table import as_features, as_table
from ..mining.agreement import TOLERANCE
from ..mining.budget import Budget
from ..mining.found import Found
from ..mining.seeds.pairs import METRICS, PROPERTY_METRICS
from ..mining.seeds.problem import SeedProblem
from ..mining.seeds.search import make_matcher, mine
from ..mining.thresholds import as_ceiling, as_floor
from ..plugins import Selection
from .base import GraphClusterer, grids, hints
from .base.checks import refuse_edge_table
from .base.connectivity import connect
from .base.new_vertices import NewVertices, check_columns, check_same_vertices, read_rows

_LARGEST = 1e140


class MixedGraphSeeds(GraphClusterer):
    """Find tight seeds among objects that share properties, and grow each into a cluster.

    ``X`` is objects x properties (nonzero means present), an adjacency, points or distances. A
    graph stands for its features, or for its adjacency if it has none. A column of text stands for
    one property for each of its values.

    Parameters
    ----------
    metric : {"shared", "hamming", "jaccard", "euclidean", "precomputed"}, default="shared"
    threshold : float or "auto", default="auto"
        The largest distance in the first forest; "auto" is their mean plus standard deviation.
        Under "shared", a number here or in ``seed_threshold`` is the fewest shared properties.
    seed_threshold : float, "mean" or "mean_std", default="mean"
        The same for the second forest. The rules apply to the first forest's weights.
    keep_fraction : float in (0, 1], default=0.75
        The least share of a seed's objects, and of its properties, that refinement keeps.
    membership : {"overlap", "agreement"}, default="overlap"
    min_membership : float or "auto", default="auto"
        The degree at which an object joins; "auto" is that of the seed's weakest member.
    $plugins
    max_clusters : int or None, default=None
        Return only the best clusters.
    max_nodes : int, "auto" or None, default="auto"
        The most comparisons of two objects. Beyond it, seeds come from a sample of the objects.
    max_time : float or None, default=None
        A limit in seconds.
    n_jobs : int or None, default=None
        The number of threads that refine and grow the seeds, which changes no result.
    verbose : int, default=0
        Whether to show progress.

    Attributes
    ----------
    $results
    seeds_ : list of ndarray
        Each cluster's refined seed.
    characteristics_ : sparse array of shape (n_clusters, n_properties)
        The seeds' column means.
    membership_degrees_ : sparse array of shape (n_objects, n_clusters)

    References
    ----------
    A. Keszler, T. Szirányi and Z. Tuza. Dense subgraph mining with a mixed graph model.

    Examples
    --------
    >>> import numpy as np
    >>> from sknetclust import MixedGraphSeeds
    >>> M = np.kron(np.eye(2), np.ones((4, 3)))
    >>> [cluster.vertices for cluster in MixedGraphSeeds().fit(M).clusters_]
    [(0, 1, 2, 3), (4, 5, 6, 7)]
    """

    dim_kind = "property"
    trial_nodes = 200_000_000
    n_jobs: int | None = None  # for an estimator that was pickled before it took this
    _cluster_axes = {
        "seeds_": (0,),
        "_profiles": (0,),
        "characteristics_": (0,),
        "membership_degrees_": (1,),
    }
    builtin_plugins = ("sknetclust.plugins.seeds",)
    default_quality = "links"
    default_pruning = ("locally_dense", "peel")

    def __init__(
        self,
        *,
        metric: str = "shared",
        threshold: float | str = "auto",
        seed_threshold: float | str = "mean",
        keep_fraction: float = 0.75,
        membership: str = "overlap",
        min_membership: float | str = "auto",
        quality: str = "default",
        pruning: Pruning = "default",
        plugins: Sequence[object] = (),
        missing_values: MissingValues = np.nan,
        max_clusters: int | None = None,
        max_nodes: MaxNodes = "auto",
        max_time: float | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.metric = metric
        self.threshold = threshold
        self.seed_threshold = seed_threshold
        self.keep_fraction = keep_fraction
        self.membership = membership
        self.min_membership = min_membership
        self.quality = quality
        self.pruning = pruning
        self.plugins = plugins
        self.missing_values = missing_values
        self.max_clusters = max_clusters
        self.max_nodes = max_nodes
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.verbose = verbose

    def check_parameters(self) -> None:
        check_choice(self.metric, "metric", METRICS)
        check_choice(self.membership, "membership", ("overlap", "agreement"))
        check_positive(self.keep_fraction, "keep_fraction", 1)
        for name, rules, high in (
            ("threshold", ["auto"], np.inf),
            ("seed_threshold", ["mean", "mean_std"], np.inf),
            ("min_membership", ["auto"], 1),
        ):
            if isinstance(getattr(self, name), str):
                check_choice(getattr(self, name), name, rules)
            else:
                check_number(getattr(self, name), name, Real, 0, high)

    def parameter_grid(
        self, graph: GraphLike | None = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        grid: dict[str, list[Any]] = {
            "seed_threshold": ["mean", "mean_std"],
            "keep_fraction": [0.5, 0.75, 1.0],
        }
        if graph is None:
            return [grid]
        if self.min_membership == "auto":
            grid["min_membership"] = [0.3, 0.5, 0.7, "auto"]
        if not self.has_properties:
            del grid["keep_fraction"]  # points are not refined
        if self.metric != "shared":
            return [grid]
        counts = grids.shared_counts(self._matrix(self.read_quietly(graph).features))
        return [grid, grid | {"seed_threshold": counts}]

    @property
    def has_properties(self) -> bool:
        """Whether the columns are present or absent, as opposed to coordinates or distances."""
        return self.metric in PROPERTY_METRICS

    @property
    def _has_shares(self) -> bool:
        return self.has_properties

    @property
    def _compares_features(self) -> bool:
        return self.metric != "precomputed"

    @property
    def ignores_weights(self) -> bool:
        return self.has_properties

    def read_input(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None,
        vertex_types: VertexTypes | None,
    ) -> Network:
        if adjacency is None and holds_edges(X):
            X, adjacency = None, X
        elif adjacency is None:
            refuse_edge_table(X)
            adjacency = sparse.csr_array((as_table(X).shape[0],) * 2)
        network = build_network(X, adjacency, vertex_types, missing_values=self.missing_values)
        if network.features is None:
            names = None if network.given_names is None else tuple(network.given_names.tolist())
            features = Features(network.adjacency, 0.0, np.zeros(network.n_vertices), names)
            return replace(network, features=features)
        return replace(network, features=self._encoded(network.features))

    def _encoded(self, features: Any) -> Features:
        if features.categories and self.metric == "precomputed":
            columns = [features.names[dim] for dim in features.categories]
            raise ValueError(f"The columns {columns} hold text, and so no distances.")
        return one_hot(features, is_sparse=self.has_properties)

    def _read_new(self, X: Any, adjacency: Any, vertex_types: Any) -> NewVertices:
        graph = X if adjacency is None else adjacency
        if X is None or holds_edges(X):
            if (X := held_features(graph)) is None:  # then the columns are the fitted vertices
                new: Any = self.read_input(None, graph, vertex_types)
                check_same_vertices(new, self.network_)
                check_columns(self, new.features)
                return NewVertices(new.features, [], None)
        features: Any = read_rows(self, X, None)[0]
        fitted: Any = self.network_.features
        if fitted.encoded_from is not None:  # without the values that are new
            features = replace(features, categories=fitted.encoded_from.categories)
        return NewVertices(self._encoded(features), [], None)

    def _matrix(self, features: Any) -> Any:
        values = features.values
        if not features.n_dims:
            raise ValueError(
                f"X has 0 feature(s) (shape={values.shape}) while a minimum of 1 is required."
            )
        if self.has_properties:
            matrix = sparse.csr_array(values, copy=True)
            matrix.data = np.where(np.isnan(matrix.data), 0.0, 1.0)
            matrix.eliminate_zeros()
            return canonical(matrix)
        if np.isnan(values.data if features.is_sparse else values).any():
            raise ValueError(
                f"metric={self.metric!r} cannot take missing values (NaN). Impute them."
            )
        largest = abs(values.data if features.is_sparse else values).max(initial=0)
        if self.metric == "euclidean" and largest > _LARGEST:
            raise ValueError(
                f"X holds values beyond {_LARGEST:g}, whose squares overflow. Scale it down, or "
                "replace the values that stand for infinity."
            )
        return values

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        matrix = self._matrix(network.features)
        if self.metric == "precomputed":
            is_square = matrix.shape[0] == matrix.shape[1]
            if not is_square or matrix.min() < 0 or matrix.diagonal().any():
                raise ValueError(
                    "metric='precomputed' takes a square matrix of distances: none negative, and "
                    "zeros on the diagonal."
                )
        first, second = (
            self._as_distance(value, network.features)
            for value in (self.threshold, self.seed_threshold)
        )
        least = self.min_membership
        least = least if isinstance(least, str) else as_floor(least)
        options = as_floor(self.keep_fraction), self.membership, least
        problem = SeedProblem(matrix, self.metric, first, second, *options)
        found, self._profiles, degrees, _ = mine(problem, selection, budget)
        self.seeds_ = [profile.seed for profile in self._profiles]
        means = np.concatenate([np.empty(0), *(each.characteristic for each in self._profiles)])
        if self.metric == "euclidean" and network.features and network.features.origins:
            means = means + np.array(network.features.origins, float)[found.dims]
        shape = len(self._profiles), matrix.shape[1]
        self.characteristics_ = sparse.csr_array((means, found.dims, found.dim_indptr), shape)
        parts = degrees, found.vertices, found.vertex_indptr
        self.membership_degrees_ = sparse.csc_array(parts, (matrix.shape[0], shape[0])).tocsr()
        self._warn_if_giant(found, matrix)
        return found

    def _warn_if_giant(self, found: Found, matrix: Any) -> None:
        sizes = np.diff(found.vertex_indptr)
        if (giant := hints.giant(sizes, matrix.shape[0])) is None:
            return
        cure = "a lower seed_threshold"
        if 2 * len(self.seeds_[giant]) < sizes[giant]:
            cure = f"min_membership={(1 + self._profiles[giant].min_degree) / 2:.2g}"
        elif self.metric == "shared":
            cure = f"seed_threshold={grids.shared_counts(matrix)[-1]}, or metric='jaccard'"
        warn(
            f"One giant cluster holds {sizes[giant]:,} of the {matrix.shape[0]:,} objects. For "
            f"smaller ones, try {cure}."
        )

    def _as_distance(self, threshold: Any, features: Any) -> float | str:
        """A given threshold, widened by the rounding error of its own type and of the data's."""
        if isinstance(threshold, str):
            return threshold
        if self.metric == "shared":
            return -as_floor(threshold)
        error, rounding = 0.0, features.rounding * (features.rounding > TOLERANCE)
        if self.metric == "precomputed":
            error = float(threshold) * rounding.max()
        elif self.metric == "euclidean" and rounding.any():
            largest = abs(features.values).max(axis=0)
            largest = largest.toarray().ravel() if features.is_sparse else largest
            error = 2 * float(np.linalg.norm(rounding * largest))
        return as_ceiling(threshold) + error

    def admit(
        self,
        features: Features | None,
        edges: sparse.csr_array | Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        matrix = self._matrix(features)
        matcher = make_matcher(matrix, self.metric)
        rows = [matcher.admitted(profile)[0] for profile in self._profiles]
        return from_columns(rows, matrix.shape[0])

    def scored_graph(self) -> sparse.csr_array:
        """The graph if one was given, or else a square ``X`` read as an adjacency.

        Returns
        -------
        sparse array
        """
        network = self.network_
        assert network.features is not None
        if network.adjacency.nnz:
            return network.adjacency
        if network.features.n_dims != network.n_vertices or not self.has_properties:
            raise ValueError(
                "Scoring and consolidating without labels need a graph, and X is objects x "
                "properties. Score with labels, or use select_parameters."
            )
        return connect(lambda matrix: matrix, as_features(self._matrix(network.features)))

    def empty_hint(self, network: Network) -> str:
        cure = "seed_threshold='mean_std', or a larger number"
        if self.metric == "shared":
            counts = grids.shared_counts(self._matrix(network.features))
            cure = f"threshold=1 and seed_threshold={counts[len(counts) // 4]}"
        return f"No three objects are close enough for a seed. Try {cure}."

    def overlap_hint(self) -> str:
        least = np.median([profile.min_degree for profile in self._profiles])
        return f"For less overlap, try min_membership={(1 + least) / 2:.2g}."
