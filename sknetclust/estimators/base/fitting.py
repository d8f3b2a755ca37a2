"""A fit: what a subclass declares, and the steps that validate, search and store."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Number
from os import PathLike
from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning

from ...aliases import FeaturesLike, GraphLike, VertexTypes
from ...graph import Features, Network, build_network
from ...graph.arrays.matrices import strongest
from ...graph.core.messages import warn
from ...graph.objects.kinds import holds_edges, is_graph_object
from ...graph.tables.feature_table import as_features, warn_if_mostly_zero
from ...mining.budget import Budget
from ...mining.found import Found
from ...plugins import Selection, select
from ...results import attributes
from . import hints
from .checks import checked_budget, refuse_edge_table
from .connectivity import check_connectivity, connect

_DERIVED = "subspaces_", "_findings", "_taken_from"
GRAPH_METADATA = {"adjacency": True, "vertex_types": True}


class IncompleteSearchWarning(ConvergenceWarning):
    """The search was cut short. Its clusters are valid, but may not be the exact result."""


def _has_settled_zeros(missing_values: Any) -> bool:
    """Whether the caller has said what a zero means: missing (0), or a value (None)."""
    return missing_values is None or (isinstance(missing_values, Number) and missing_values == 0)


class Fitting(BaseEstimator):
    """The first layer of `GraphClusterer`, whose docstring describes the class attributes."""

    __metadata_request__fit = GRAPH_METADATA

    dim_kind: ClassVar[Literal["feature", "layer", "property"]] = "feature"
    members_agree: ClassVar[bool] = True
    uses_weights: ClassVar[bool] = False
    is_exhaustive: ClassVar[bool] = True
    has_links: ClassVar[bool] = False
    has_levels: ClassVar[bool] = False
    builtin_plugins: ClassVar[tuple[Any, ...]] = ("sknetclust.plugins.general",)
    default_quality: ClassVar[str] = "inner_edges"
    default_pruning: ClassVar[tuple[str, ...]] = ()
    trial_nodes: ClassVar[int | None] = 200_000

    # For a subclass that does not take these parameters.
    quality: str = "default"
    pruning: Any = "default"
    plugins: Any = ()
    missing_values: Any = np.nan
    connectivity: Any = None

    _has_given_groups: ClassVar[bool] = False  # which were not searched for
    _interprets: ClassVar[bool] = False  # as `build_network` describes
    # The further fitted attributes that go by cluster, each with the axes along which it does.
    _cluster_axes: ClassVar[dict[str, tuple[int, ...]]] = {}

    def check_parameters(self) -> None:
        """Raise if one of the model's own parameters is wrong. It runs first in `fit`."""

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        """Search a validated input. A subclass must implement this.

        Parameters
        ----------
        network : Network
        selection : Selection
            The quality function and the rules that the parameters name.
        budget : Budget

        Returns
        -------
        Found
        """
        raise NotImplementedError(f"{type(self).__name__} must implement find_clusters.")

    def admit(
        self,
        features: Features | None,
        edges: sparse.csr_array | Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> Any:
        """Say which clusters would take each new vertex.

        Parameters
        ----------
        features : Features or None
            One row a new vertex.
        edges : sparse array of shape (n_new, n_fitted), or a list with one a layer
        types : ndarray or None
            Positions in ``network_.type_names``.

        Returns
        -------
        matrix of shape (n_new, n_clusters)
            Nonzero where the cluster admits the vertex.
        """
        raise NotImplementedError(f"To place new vertices, {type(self).__name__} needs admit.")

    def empty_hint(self, network: Network) -> str:
        """Advice for a fit that found no clusters, as a sentence.

        Parameters
        ----------
        network : Network
            The input of the fit.

        Returns
        -------
        str
        """
        return "Try looser parameters." if network.adjacency.nnz else "The graph has no edges."

    def overlap_hint(self) -> str:
        """Advice for a fit that found hundreds of near-copies, as a sentence. Empty for none.

        Returns
        -------
        str
        """
        return ""

    def parameter_grid(
        self, graph: GraphLike | None = None, fixed: Collection[str] = ()
    ) -> list[dict[str, list[Any]]]:
        """The candidates that ``select_parameters`` tries.

        Parameters
        ----------
        graph : Graph, optional
            The data, if it is known.
        fixed : collection of str, default=()
            The parameters that the caller has set. They may stay in the grid, and are then ignored.

        Returns
        -------
        list of dict
            A ``param_grid`` for scikit-learn's searches.
        """
        return [{}]

    def read_quietly(self, graph: GraphLike) -> Network:
        """The input of `parameter_grid` as a `Network`, without the warnings that a fit gives.

        Parameters
        ----------
        graph : Graph, or anything else that `fit` takes as ``X`` alone

        Returns
        -------
        Network
        """
        with warnings.catch_warnings(action="ignore"):
            return graph if isinstance(graph, Network) else self.read_input(graph, None, None)

    @property
    def _uses_labels(self) -> bool:
        return self.dim_kind == "layer"

    @property
    def _checks_labels(self) -> bool:
        """Whether the edges of a cluster have similar labels."""
        return self._uses_labels

    @property
    def _compares_features(self) -> bool:
        """Whether the search looks for features that a cluster's members share."""
        return not self._uses_labels

    @property
    def _has_shares(self) -> bool:
        """Whether a cluster's dimensions are properties that a share of its members have."""
        return self.dim_kind == "property"

    @property
    def _has_roles(self) -> bool:
        """Whether the clusters are defined by whom they send to."""
        return False

    @property
    def ignores_weights(self) -> bool:
        """Whether every edge counts alike, whatever its value."""
        return not (self.uses_weights or self._checks_labels)

    @property
    def _reads_layers(self) -> bool:
        return self._uses_labels or self.uses_weights

    def _n_dims(self, network: Network) -> int:
        if self._uses_labels:
            return len(network.layers)
        return network.features.n_dims if network.features else 0

    def fit(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            The features, one row a vertex, or a graph that holds its features.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers
        vertex_types : sequence, dict or column name, optional

        Returns
        -------
        self
        """
        return self._fit(X, y, adjacency, vertex_types)

    def _fit(self, X: Any, y: Any, adjacency: Any, vertex_types: Any, **further: Any) -> Self:
        network, selection, budget = self._prepare(X, y, adjacency, vertex_types)
        with budget.stopwatch.timing():
            self._begin(network, (X, adjacency, vertex_types), **further)
            found = self.find_clusters(network, selection, budget)
        if budget.stopwatch.has_forced_shortcut:
            found.is_exact = False
        self._set_attributes(network, found)
        self._warn_of_shortfalls(network)
        return self

    def _begin(self, network: Network, given: tuple[Any, Any, Any], **further: Any) -> None:
        """Before the search, read the ``further`` arguments of a subclass's `fit`."""

    def _prepare(
        self, X: Any, y: Any, adjacency: Any, vertex_types: Any
    ) -> tuple[Network, Selection, Budget]:
        self.check_parameters()
        budget, selection = checked_budget(self), select(self)
        if adjacency is None and (is_graph_object(y) or sparse.issparse(y)):
            raise ValueError("The graph was passed as y. Call fit(X, adjacency=graph).")
        if isinstance(X, str | PathLike) or isinstance(adjacency, str | PathLike):
            raise TypeError("To fit files, call fit(sknetclust.io.read_graph(edges, features)).")
        network = X if isinstance(X, Network) else self.read_input(X, adjacency, vertex_types)
        if not isinstance(X, Network) and self.ignores_weights:
            hints.warn_if_negative(self, network)
        return network, selection, replace(budget)  # a copy, whose time starts now

    def _set_attributes(self, network: Network, found: Found) -> None:
        n_dims = self._n_dims(network)
        self.network_ = network
        self.clusters_ = attributes.clusters_of(found, n_dims)
        self.n_clusters_ = len(self.clusters_)
        self.memberships_ = attributes.memberships_of(found, network.n_vertices)
        self.labels_ = strongest(self.memberships_)
        self.is_exact_, self.search_stats_ = bool(found.is_exact), found.stats
        given = network.given_features
        self.n_features_in_, names = (given.n_dims, given.given_names) if given else (0, None)
        for stale in "feature_names_in_", "p_values_", "selection_", *_DERIVED:
            self.__dict__.pop(stale, None)
        if (contrasts := self.__dict__.pop("_fresh_contrasts", None)) is not None:
            self._findings = {"features": contrasts}  # which chose the dims, and so are at hand
        if names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)

    @cached_property
    def subspaces_(self) -> np.ndarray:
        """Boolean clusters x dimensions. It can be large, so it is built when it is asked for."""
        return attributes.subspaces_of(self.clusters_, self._n_dims(self.network_))

    def __getstate__(self) -> dict[str, Any]:
        # The findings are computed again, so that their form is no part of a saved estimator.
        return {key: own for key, own in super().__getstate__().items() if key != "_findings"}

    def _warn_of_shortfalls(self, network: Network) -> None:
        if not self.is_exact_:
            cure = "For a whole search, raise max_time."
            if hasattr(self, "max_nodes"):
                cure = (
                    "For an exact result, make the thresholds stricter, or raise max_nodes (None "
                    "has no limit) and any max_time."
                )
            warn(
                f"{type(self).__name__} was cut short: its clusters are valid and come from the "
                f"whole graph, but better ones may exist. {cure}",
                IncompleteSearchWarning,
            )
        if not self.clusters_:
            warn(f"{type(self).__name__} found no clusters. {self._why_empty(network)}")
        elif hint := hints.near_copies(self):
            warn(hint)

    def _why_empty(self, network: Network) -> str:
        if not self.is_exact_:
            return "A longer search may find some."
        cuts, usual = self.search_stats_.get("cuts", {}), self.default_pruning
        if acting := [name for name, count in cuts.items() if count and name not in usual]:
            return (
                f"The rules {acting} may be why. A rule that returns True also cuts all below the "
                "node; to leave out only the node's own cluster, call node.skip()."
            )
        return self.empty_hint(network)

    def read_input(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None,
        vertex_types: VertexTypes | None,
    ) -> Network:
        """Validate the arguments of `fit`, and put them in one form.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            As for `fit`.
        adjacency : matrix, graph, or list or dict of layers, optional
            As for `fit`.
        vertex_types : sequence, dict or column name, optional
            As for `fit`.

        Returns
        -------
        Network
        """
        connectivity = self.connectivity
        check_connectivity(connectivity)
        if adjacency is None:
            refuse_edge_table(X)
        if adjacency is None and holds_edges(X):
            X, adjacency = None, X
        elif adjacency is None and connectivity is not None:
            adjacency = connect(connectivity, as_features(X, self.missing_values))
        elif adjacency is None:
            name = type(self).__name__
            raise ValueError(
                f"{name} needs a graph. Call fit(X, adjacency=graph) with the features as X, or "
                f"pass {name.lower()}__adjacency=graph to a Pipeline. To build a graph from X, "
                "set connectivity='nearest_neighbors'."
            )
        network = build_network(
            X,
            adjacency,
            vertex_types,
            missing_values=self.missing_values,
            uses_labels=self._checks_labels,
            uses_weights=self.uses_weights,
            interprets=self._interprets,
        )
        if network.label_categories and self.uses_weights:
            warn("The edges' labels are categories and no weights, so all edges count alike.")
            network = network.without_labels()
        zeros_matter = self.members_agree and not _has_settled_zeros(self.missing_values)
        if network.features is not None and zeros_matter:
            warn_if_mostly_zero(network.features)
        return network
