"""What all estimators share: validate, mine and store, and scikit-learn's protocols."""

import copy
import warnings
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral, Number
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from ..aliases import (
    ClusteringLike,
    FeaturesLike,
    GraphLike,
    VertexTypes,
)
from ..explaining.view import ResultView
from ..graph import Features, Network, build_network
from ..graph.container import held_features
from ..graph.feature_table import as_features, warn_if_mostly_zero
from ..graph.kinds import is_frame, is_graph_object, is_layer_collection
from ..graph.matrices import canonical, edge_array, pattern, strongest, union
from ..graph.messages import warn
from ..graph.names import in_order_of, row_names
from ..graph.ragged import unstacked
from ..graph.vertex_types import split_type_column
from ..mining.budget import Budget
from ..mining.found import Found
from ..plugins import Selection, select
from . import annotating, hints, notebook, results, significance
from .checks import check_choice, check_number, checked_budget, refuse_edge_table
from .connectivity import check_connectivity, connect
from .docstrings import with_shared_parts
from .new_vertices import (
    NewVertices,
    as_new,
    from_network,
    from_rows,
    is_fitted_data,
    is_whole_graph,
    read_rows,
)

if TYPE_CHECKING:
    import pandas as pd

Annotated = TypeVar("Annotated")

_DERIVED = "subspaces_", "_findings", "_taken_from"
_GRAPH_METADATA = {"adjacency": True, "vertex_types": True}
# Subclasses written for the first release declare these under the names on the left.
_FORMER_NAMES = {
    "_builtin_plugins": "builtin_plugins",
    "_default_quality": "default_quality",
    "_default_pruning": "default_pruning",
    "_check_parameters": "check_parameters",
    "_mine": "find_clusters",
    "_admit": "admit",
    "_empty_hint": "empty_hint",
}


class IncompleteSearchWarning(ConvergenceWarning):
    """The search was cut short. Its clusters are valid, but may not be the exact result."""


def _has_settled_zeros(missing_values: Any) -> bool:
    """Whether the caller has said what a zero means: missing (0), or a value (None)."""
    return missing_values is None or (isinstance(missing_values, Number) and missing_values == 0)


def _keep_former_names(cls: type) -> None:
    for former, name in _FORMER_NAMES.items():
        if former in vars(cls):
            setattr(cls, name, vars(cls)[former])
        else:
            setattr(cls, former, getattr(cls, name))


class GraphClusterer(ClusterMixin, TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """The base of all estimators, yours included.

    A subclass takes its parameters in ``__init__`` and implements `find_clusters`. With `admit`,
    it also has `predict` and `transform`. The parameters ``quality``, ``pruning``, ``plugins``,
    ``missing_values`` and ``connectivity``, and those of `Budget`, work if it takes them.

    Attributes
    ----------
    dim_kind : {"feature", "layer", "property"}
        What a cluster's ``dims`` count. With "layer", edge values are checked as labels, and
        `admit` gets the layers one by one.
    members_agree : bool
        Whether all members agree in a cluster's ``dims``. If not, they only differ there from the
        other vertices, and are described by shares and by the range of most of them.
    uses_weights : bool
        Whether edge values are weights. Then `admit` gets the layers one by one too.
    is_exhaustive : bool
        Whether a search that is not cut short gives the exact result of a definition.
    has_links : bool
        Whether each cluster holds one vertex type, and ``links_`` says which clusters are linked.
    builtin_plugins : tuple
        The plugins that are always on offer: objects, or the import names of modules.
    default_quality : str
        The quality function that ``quality="default"`` stands for.
    default_pruning : tuple of str
        The rules that ``pruning="default"`` stands for, in the order in which they run.
    trial_nodes : int or None
        What ``max_nodes="auto"`` becomes for each candidate in ``select_parameters``.
    """

    __metadata_request__fit = _GRAPH_METADATA
    __metadata_request__predict = _GRAPH_METADATA
    __metadata_request__transform = _GRAPH_METADATA
    __metadata_request__score = _GRAPH_METADATA

    dim_kind: ClassVar[Literal["feature", "layer", "property"]] = "feature"
    members_agree: ClassVar[bool] = True
    uses_weights: ClassVar[bool] = False
    is_exhaustive: ClassVar[bool] = True
    has_links: ClassVar[bool] = False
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

    _output: str | None = None
    _interprets: ClassVar[bool] = False  # as `build_network` describes
    # The further fitted attributes that go by cluster, each with the axes along which it does.
    _cluster_axes: ClassVar[dict[str, tuple[int, ...]]] = {}

    def __init_subclass__(cls, **kwargs: Any) -> None:
        # scikit-learn's wrapper refuses sparse output, so `transform` does its own wrapping.
        super().__init_subclass__(auto_wrap_output_keys=None, **kwargs)
        cls.__doc__ = with_shared_parts(cls.__doc__)
        _keep_former_names(cls)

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
        return self._uses_labels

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
        network, selection, budget = self._prepare(X, y, adjacency, vertex_types)
        with budget.stopwatch.timing():
            found = self.find_clusters(network, selection, budget)
        if budget.stopwatch.has_forced_shortcut:
            found.is_exact = False
        self._store(network, found)
        return self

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

    def _store(self, network: Network, found: Found) -> None:
        self._set_attributes(network, found)
        self._warn_of_shortfalls(network)

    def _set_attributes(self, network: Network, found: Found) -> None:
        n_dims = self._n_dims(network)
        self.network_ = network
        self.clusters_ = results.clusters_of(found, n_dims)
        self.n_clusters_ = len(self.clusters_)
        self.memberships_ = results.memberships_of(found, network.n_vertices)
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
        return results.subspaces_of(self.clusters_, self._n_dims(self.network_))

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
        if adjacency is None and (is_graph_object(X) or is_layer_collection(X)):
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

    def _read_new(self, X: Any, adjacency: Any, vertex_types: Any) -> NewVertices:
        graph = X if adjacency is None else adjacency
        if not is_whole_graph(graph):
            return from_rows(self, X, adjacency, vertex_types, self._reads_layers)
        table = held_features(graph) if X is None or adjacency is None else X
        if isinstance(vertex_types, str) and vertex_types in getattr(table, "columns", ()):
            table = split_type_column(table, vertex_types)[0]
        return from_network(
            self, self.read_input(X, adjacency, vertex_types), table, self._reads_layers
        )

    def _admitted(self, new: NewVertices) -> sparse.csr_array:
        edges = new.layers if self._reads_layers or not new.layers else union(new.layers)
        admitted = sparse.csr_array(self.admit(new.features, edges, new.types), dtype=np.float64)
        admitted.eliminate_zeros()
        admitted.sort_indices()
        return canonical(admitted)

    def predict(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> np.ndarray:
        """The best cluster that admits each new vertex, or -1. ``adjacency`` is new x fitted.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
            The new vertices' features. A whole graph of the fitted vertices will do too.
        adjacency : matrix of shape (n_new, n_fitted), or list or dict of them
            Their edges to the fitted vertices.
        vertex_types : sequence or column name, optional
            Their types.

        Returns
        -------
        ndarray of shape (n_new,)
        """
        check_is_fitted(self, "clusters_")
        return strongest(pattern(self._admitted(self._read_new(X, adjacency, vertex_types))))

    def transform(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> "sparse.csr_array | pd.DataFrame":
        """All clusters that admit each new vertex, as a sparse matrix of vertices x clusters.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
            The new vertices' features. A whole graph of the fitted vertices will do too.
        adjacency : matrix of shape (n_new, n_fitted), or list or dict of them
            Their edges to the fitted vertices.
        vertex_types : sequence or column name, optional
            Their types.

        Returns
        -------
        sparse array of shape (n_new, n_clusters)
            A DataFrame after ``set_output(transform="pandas")``.
        """
        check_is_fitted(self, "clusters_")
        admitted = self._admitted(self._read_new(X, adjacency, vertex_types))
        return self._wrapped(admitted, getattr(X, "index", None) if is_frame(X) else None)

    def fit_transform(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> "sparse.csr_array | pd.DataFrame":
        """Fit, then transform with the same graph. This can hold more than ``memberships_``.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            As for `fit`.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers, optional
            As for `fit`.
        vertex_types : sequence, dict or column name, optional
            As for `fit`.

        Returns
        -------
        sparse array of shape (n_vertices, n_clusters)
        """
        self.fit(X, y, adjacency, vertex_types)
        if adjacency is None and not (is_graph_object(X) or is_layer_collection(X)):
            return self.transform(X, vertex_types=vertex_types)
        return self._wrapped(self._admitted(as_new(self.network_)), self.network_.names)

    def fit_predict(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> np.ndarray:
        """Fit, and return ``labels_``.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            As for `fit`.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers, optional
            As for `fit`.
        vertex_types : sequence, dict or column name, optional
            As for `fit`.

        Returns
        -------
        ndarray of shape (n_vertices,)
        """
        return self.fit(X, y, adjacency, vertex_types).labels_

    def score(
        self,
        X: FeaturesLike | GraphLike | None,
        y: ClusteringLike | None = None,
        sample_weight: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> float:
        """F1 against ``y``, or else the smaller edge-prediction accuracy on the fitted graph.

        ``y`` is compared with ``clusters_`` on the fitted data, and with `transform` on any other.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            As for `fit`.
        y : labels or list of clusters, optional
            The known answer.
        sample_weight : ignored
        adjacency : matrix, graph, or list or dict of layers, optional
            As for `fit`.
        vertex_types : sequence, dict or column name, optional
            As for `fit`.

        Returns
        -------
        float
            Higher is better.
        """
        from ..metrics import edge_prediction_accuracy, f1_score, sample_non_edges

        check_is_fitted(self, "clusters_")
        network = self.network_
        rows = None
        if len(getattr(X, "shape", ())) == 2:
            rows = NewVertices(read_rows(self, X, vertex_types)[0], [], None)
        if y is None:
            graph = self.scored_graph()
            edges, types = edge_array(graph), network.vertex_types
            others = sample_non_edges(graph, edges, vertex_types=types, random_state=0)
            return float(min(edge_prediction_accuracy(self, edges, others)))
        if adjacency is None and (
            X is None or (rows is not None and is_fitted_data(rows, network))
        ):
            return f1_score(y, self)
        new = self._read_new(X, adjacency, vertex_types)
        if is_fitted_data(new, network):
            return f1_score(y, self)
        admitted, y = self._admitted(new).tocsc(), in_order_of(y, row_names(X))
        groups = unstacked(admitted.indptr, admitted.indices)
        return f1_score(y, [set(group.tolist()) for group in groups if len(group)])

    def scored_graph(self) -> sparse.csr_array:
        """The fitted graph, as scores without labels read it.

        Returns
        -------
        sparse array
        """
        return self.network_.adjacency

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with one row a membership, in the caller's names.

        Returns
        -------
        DataFrame
            Its columns are ``vertex``, ``cluster`` and, with vertex types, ``type``.
        """
        check_is_fitted(self, "clusters_")
        return results.membership_table(self)

    def annotate(self, graph: Annotated, name: str = "cluster") -> Annotated:
        """Put the memberships onto a graph or a table, matching its vertices by name.

        Parameters
        ----------
        graph : networkx or igraph graph, DataFrame or AnnData
            It is changed in place. A later fit of a graph leaves the new attributes out.
        name : str, default="cluster"
            The attribute or column for each vertex's best cluster, or -1. The same name with an "s"
            gets the list of all its clusters. Named groups go by their names. An ``AnnData`` gets
            one categorical in ``obs``, with the plots' colours in ``uns``.

        Returns
        -------
        graph
        """
        check_is_fitted(self, "clusters_")
        annotating.annotate(self, graph, name)
        return graph

    def summary(self) -> "pd.DataFrame":
        """A DataFrame with one row a cluster, with its members and what sets them apart.

        Returns
        -------
        DataFrame
            Its columns are ``size``, ``n_dims``, ``quality``, ``density``, ``vertices``,
            ``dims``, ``ranges``, ``description`` and ``title``, and where they apply ``group``,
            ``type`` and ``p_value``.
        """
        return results.cluster_table(self)

    def explain(self, cluster: Hashable = None, against: Any = None) -> "pd.DataFrame":
        """Compare each cluster's members with all other vertices, in its features and layers.

        Parameters
        ----------
        cluster : int or name, optional
            A position in ``clusters_``, or a name in ``group_names_``. The default is all.
        against : int, name, list of them or "siblings", optional
            Compare only with the members of these clusters, in all features. The siblings are the
            clusters with the same parent, or all others for one that has none.

        Returns
        -------
        DataFrame
            One row for each cluster and relevant feature or layer, with the lowest p-value first.
            For `describe`, and for one group of `Communities`, they have the descriptions' order.
            ``members`` and ``others`` are medians for a number, and otherwise shares: of the
            vertices that have the feature or its ``value``, or of the pairs that are linked.
            ``effect`` runs from -1 to 1. ``p_value`` is adjusted for all clusters and dimensions,
            but not for the search having looked at the same data. ``text`` says it in words.
        """
        return results.finding_table(self, cluster, against)

    def fit_significance(self, n_refits: int = 5, random_state: int | None = 0) -> Self:
        """Test whether each cluster's members share more than chance and the search account for.

        The same search is run on shuffled data. A cluster's value in ``p_values_`` is the share of
        the clusters at least as strong as it that those runs lead one to expect: a false discovery
        rate. From then on it is also in `summary`, the JSON result and the report.

        Parameters
        ----------
        n_refits : int, default=5
            Each takes about as long as the fit did.
        random_state : int or None, default=0

        Returns
        -------
        self
        """
        check_is_fitted(self, "clusters_")
        check_number(n_refits, "n_refits", Integral, 1)
        self.p_values_ = significance.p_values(self, n_refits, np.random.default_rng(random_state))
        return self

    def _refitted(self, network: Network) -> Self:
        """The same search on other data, for comparison."""
        return clone(self).fit(network)

    def take(self, clusters: np.ndarray | Sequence[int]) -> Self:
        """A copy that has only some of the clusters, or has them in another order.

        Parameters
        ----------
        clusters : array of int or of bool
            Positions in ``clusters_``, or one flag for each, as in ``model.p_values_ <= 0.05``.

        Returns
        -------
        estimator
        """
        check_is_fitted(self, "clusters_")
        return results.with_clusters(self, clusters, self._cluster_axes)

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        """The names of `transform`'s columns.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self, "clusters_")
        prefix = type(self).__name__.lower()
        return np.array([f"{prefix}{index}" for index in range(self.n_clusters_)], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Make `transform` return a sparse DataFrame ("pandas") or a sparse array ("default").

        Parameters
        ----------
        transform : {"default", "pandas"}, optional

        Returns
        -------
        self
        """
        if transform is not None:
            check_choice(transform, "transform", ["default", "pandas"])
            self._output = transform
        return self

    def _wrapped(self, admitted: sparse.csr_array, index: Any) -> Any:
        if (self._output or get_config()["transform_output"]) != "pandas":
            return admitted
        import pandas as pd

        columns = sparse.csc_matrix(admitted)
        arrays = {
            name: pd.arrays.SparseArray(columns[:, [place]].toarray().ravel(), fill_value=0.0)
            for place, name in enumerate(self.get_feature_names_out())
        }
        return pd.DataFrame(arrays, index=range(admitted.shape[0]) if index is None else index)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """For notebooks: once fitted, the best clusters above scikit-learn's diagram."""
        bundle = super()._repr_mimebundle_(**options)
        if "text/html" in bundle and hasattr(self, "clusters_"):
            bundle["text/html"] = notebook.top_clusters(ResultView(self)) + bundle["text/html"]
        return bundle

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if get_config()["display"] != "diagram":
            raise AttributeError("_repr_html_ needs scikit-learn's display='diagram'.")
        return lambda: self._repr_mimebundle_()["text/html"]

    def __sklearn_clone__(self) -> Self:
        # Plugins are shared, not copied: a module cannot be.
        bare = copy.copy(self)
        bare.plugins = ()
        twin = super(GraphClusterer, bare).__sklearn_clone__()
        if "plugins" in vars(self):
            twin.plugins = self.plugins
        twin.set_output(transform=self._output)
        return twin

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags


_keep_former_names(GraphClusterer)
