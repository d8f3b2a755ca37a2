"""What the five estimators share: validate, mine and store, and scikit-learn's protocols."""

import copy
from numbers import Number
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from ..graph import Features, Network, build_network
from ..graph.adjacency import as_sparse
from ..graph.feature_table import read_features, warn_if_mostly_zero
from ..graph.kinds import is_frame, is_graph_object, is_layer_collection
from ..graph.matrices import canonical, edge_array, union
from ..graph.messages import some_of, warn
from ..graph.ragged import unstacked
from ..graph.vertex_types import is_by_type, read_types, split_type_column, stack_by_type
from ..mining.budget import Budget
from ..mining.found import Found
from ..plugins import Selection, select
from . import results
from .checks import check_choice, checked_budget
from .connectivity import check_connectivity, connect, connect_new
from .docstrings import with_shared_parts

_GRAPH_METADATA = {"adjacency": True, "vertex_types": True}


class IncompleteSearchWarning(ConvergenceWarning):
    """The search was cut short. Its clusters are valid, but may not be the exact result."""


def _has_settled_zeros(missing_values: Any) -> bool:
    """Whether the caller has said what a zero means: missing (0), or a value (None)."""
    return missing_values is None or (isinstance(missing_values, Number) and missing_values == 0)


class GraphClusterer(ClusterMixin, TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """The base of the estimators. A subclass has `_mine`, `_admit` and `_empty_hint`."""

    __metadata_request__fit = _GRAPH_METADATA
    __metadata_request__predict = _GRAPH_METADATA
    __metadata_request__transform = _GRAPH_METADATA
    __metadata_request__score = _GRAPH_METADATA

    _uses_labels = False  # whether the model reads layers and their edge labels
    _output: str | None = None
    missing_values: Any
    plugins: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        # scikit-learn's wrapper refuses sparse output, so `transform` does its own wrapping.
        super().__init_subclass__(auto_wrap_output_keys=None, **kwargs)
        cls.__doc__ = with_shared_parts(cls.__doc__)

    def _check_parameters(self) -> None:
        """Check the model's own parameters, before the plugins' hooks read them."""

    def _mine(self, network: Network, selection: Selection, budget: Budget) -> Found:
        raise NotImplementedError

    def _admit(self, features: Features | None, edges: Any, types: Any) -> Any:
        """Sparse new vertices x clusters: nonzero where the cluster admits the vertex."""
        raise NotImplementedError

    def _empty_hint(self, network: Network) -> str:
        raise NotImplementedError

    def _n_dims(self, network: Network) -> int:
        if self._uses_labels:
            return len(network.layers)
        return network.features.n_dims if network.features else 0

    def fit(self, X: Any, y: Any = None, adjacency: Any = None, vertex_types: Any = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or graph
            The features, one row a vertex, or a graph that holds its features.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers
        vertex_types : sequence, dict or column name, optional
        """
        self._check_parameters()
        budget, selection = checked_budget(self), select(self)
        if adjacency is None and (is_graph_object(y) or sparse.issparse(y)):
            raise ValueError("The graph was passed as y. Call fit(X, adjacency=graph).")
        network = self._read(X, adjacency, vertex_types)
        found = self._mine(network, selection, budget)
        n_dims = self._n_dims(network)
        self.network_ = network
        self.clusters_ = results.clusters_of(found, n_dims)
        self.n_clusters_ = len(self.clusters_)
        self.memberships_ = results.memberships_of(found, network.n_vertices)
        self.subspaces_ = results.subspaces_of(found, n_dims)
        self.labels_ = results.best_clusters(self.memberships_)
        self.is_exact_, self.search_stats_ = bool(found.is_exact), found.stats
        self.n_features_in_ = network.features.n_dims if network.features else 0
        names = network.features.given_names if network.features else None
        self.__dict__.pop("feature_names_in_", None)
        if names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)
        if not self.is_exact_:
            warn(
                f"{type(self).__name__} was cut short: its clusters are valid and come from the "
                "whole graph, but better ones may exist. For an exact result, make the thresholds "
                "stricter, or raise max_nodes (None has no limit) and any max_time.",
                IncompleteSearchWarning,
            )
        if not self.clusters_:
            warn(f"{type(self).__name__} found no clusters. {self._empty_hint(network)}")
        return self

    def _read(self, X: Any, adjacency: Any, vertex_types: Any) -> Network:
        connectivity = getattr(self, "connectivity", None)
        check_connectivity(connectivity)
        if adjacency is None and (is_graph_object(X) or is_layer_collection(X)):
            X, adjacency = None, X
        elif adjacency is None and connectivity is not None:
            adjacency = connect(connectivity, read_features(X, self.missing_values))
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
            uses_labels=self._uses_labels,
        )
        if network.features is not None and not _has_settled_zeros(self.missing_values):
            warn_if_mostly_zero(network.features)
        return network

    def _read_new(self, X: Any, adjacency: Any, vertex_types: Any) -> tuple[Any, Any, Any]:
        """The features, the edges to the fitted vertices, and the type codes of new vertices."""
        network, connectivity = self.network_, getattr(self, "connectivity", None)
        whole = X if adjacency is None else adjacency
        parts = whole.values() if isinstance(whole, dict) else whole
        if is_graph_object(whole) or (
            is_layer_collection(whole) and all(map(is_graph_object, parts))
        ):
            new = self._read(X, adjacency, vertex_types)
            if not np.array_equal(new.names, network.names):
                raise ValueError(
                    "A whole graph must have the fitted vertices, in their order. For new "
                    "vertices, pass their features and an adjacency of shape (new, fitted)."
                )
            return self._as_new(new)
        if adjacency is None and is_layer_collection(X):
            X, adjacency = None, X
        features, codes = self._new_features(X, vertex_types)
        if adjacency is None:
            if connectivity is None or features is None:
                raise ValueError(
                    "New vertices need their edges: pass adjacency, of shape (new, fitted). In a "
                    "Pipeline this needs sklearn.set_config(enable_metadata_routing=True)."
                )
            layers = [connect_new(connectivity, network, features)]
        else:
            layers = self._new_layers(adjacency, features)
        return features, layers if self._uses_labels else union(layers), codes

    def _new_features(self, X: Any, vertex_types: Any) -> tuple[Features | None, Any]:
        network, codes = self.network_, None
        if isinstance(vertex_types, str):
            X, vertex_types = split_type_column(X, vertex_types)
        if vertex_types is not None and network.type_names:
            types = read_types(vertex_types, None, len(vertex_types)).tolist()
            if unknown := set(types) - set(network.type_names):
                raise ValueError(f"The vertex types {some_of(unknown)} were not seen in fit.")
            codes = np.array([network.type_names.index(each) for each in types], np.int32)
        fitted = network.features
        if fitted is None:
            return None, codes
        if is_by_type(X) and codes is not None:
            features = stack_by_type(X, codes, network.type_names, None, self.missing_values)
        else:
            features = read_features(X, self.missing_values, fitted.categories)
        if features is None or features.n_dims != fitted.n_dims:
            raise ValueError(
                f"X has {features.n_dims if features else 0} features, but {type(self).__name__} "
                f"is expecting {fitted.n_dims} features as input."
            )
        if features.given_names and fitted.given_names not in (None, features.given_names):
            raise ValueError(
                "The feature names should match those that were passed during fit, in the same "
                f"order: {some_of(fitted.names)}."
            )
        return features, codes

    def _new_layers(self, adjacency: Any, features: Features | None) -> list[sparse.csr_array]:
        network = self.network_
        if isinstance(adjacency, dict) and set(adjacency) == set(network.layer_names):
            adjacency = [adjacency[name] for name in network.layer_names]
        layers = []
        for given in adjacency if is_layer_collection(adjacency) else [adjacency]:
            if is_frame(given) and set(given.columns) == set(network.names.tolist()):
                given = given[network.names]
            layer = sparse.csr_array(as_sparse(given), dtype=np.float64, copy=True)
            layer.sum_duplicates()
            layer.eliminate_zeros()
            layers.append(canonical(layer))
        shape = (features.values if features else layers[0]).shape[0], network.n_vertices
        if any(layer.shape != shape for layer in layers):
            raise ValueError(
                f"adjacency must have shape {shape} (new x fitted vertices), not {layers[0].shape}."
            )
        if self._uses_labels and len(layers) != len(network.layers):
            raise ValueError(f"adjacency must have the {len(network.layers)} layers seen in fit.")
        return layers

    def _as_new(self, network: Network) -> tuple[Any, Any, Any]:
        edges = list(network.layers) if self._uses_labels else network.adjacency
        return network.features, edges, network.vertex_types

    def _admitted(self, new: tuple[Any, Any, Any]) -> sparse.csr_array:
        admitted = sparse.csr_array(self._admit(*new), dtype=np.float64)
        admitted.eliminate_zeros()
        admitted.sort_indices()
        return canonical(admitted)

    def predict(self, X: Any, adjacency: Any = None, vertex_types: Any = None) -> np.ndarray:
        """The best cluster that admits each new vertex, or -1. ``adjacency`` is new x fitted."""
        check_is_fitted(self, "clusters_")
        return results.best_clusters(self._admitted(self._read_new(X, adjacency, vertex_types)))

    def transform(self, X: Any, adjacency: Any = None, vertex_types: Any = None) -> Any:
        """All clusters that admit each new vertex, as a sparse matrix of vertices x clusters."""
        check_is_fitted(self, "clusters_")
        admitted = self._admitted(self._read_new(X, adjacency, vertex_types))
        return self._wrapped(admitted, X.index if is_frame(X) else None)

    def fit_transform(
        self, X: Any, y: Any = None, adjacency: Any = None, vertex_types: Any = None
    ) -> Any:
        """Fit, then transform with the same graph. This can hold more than ``memberships_``."""
        self.fit(X, y, adjacency, vertex_types)
        if adjacency is None and not (is_graph_object(X) or is_layer_collection(X)):
            return self.transform(X, vertex_types=vertex_types)
        return self._wrapped(self._admitted(self._as_new(self.network_)), self.network_.names)

    def fit_predict(
        self, X: Any, y: Any = None, adjacency: Any = None, vertex_types: Any = None
    ) -> np.ndarray:
        """Fit, and return ``labels_``."""
        return self.fit(X, y, adjacency, vertex_types).labels_

    def score(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        adjacency: Any = None,
        vertex_types: Any = None,
    ) -> float:
        """F1 against ``y``, or else the smaller edge-prediction accuracy on the fitted graph.

        A ``y`` with a label for each row of an ``X`` of another size is compared with `transform`.
        """
        from ..metrics import edge_prediction_accuracy, f1_score, sample_non_edges

        check_is_fitted(self, "clusters_")
        network = self.network_
        if hasattr(X, "shape") and len(X.shape) == 2 and not isinstance(vertex_types, str):
            self._new_features(X, None)
        if y is None:
            graph = self._scored_graph()
            edges, types = edge_array(graph), network.vertex_types
            others = sample_non_edges(graph, edges, vertex_types=types, random_state=0)
            return float(min(edge_prediction_accuracy(self, edges, others)))
        if not hasattr(X, "shape") or X.shape[0] == network.n_vertices:
            return f1_score(y, self)
        admitted = self._admitted(self._read_new(X, adjacency, vertex_types)).tocsc()
        groups = unstacked(admitted.indptr, admitted.indices)
        return f1_score(y, [set(group.tolist()) for group in groups if len(group)])

    def _scored_graph(self) -> sparse.csr_array:
        return self.network_.adjacency

    def to_frame(self) -> Any:
        """A DataFrame with one row a membership, in the caller's names."""
        check_is_fitted(self, "clusters_")
        return results.membership_table(self)

    def summary(self) -> Any:
        """A DataFrame with one row a cluster, with each relevant dimension's range."""
        return results.cluster_table(self)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names of `transform`'s columns."""
        check_is_fitted(self, "clusters_")
        prefix = type(self).__name__.lower()
        return np.array([f"{prefix}{index}" for index in range(self.n_clusters_)], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Make `transform` return a sparse DataFrame ("pandas") or a sparse array ("default")."""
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

    def __sklearn_clone__(self) -> Self:
        # Plugins are shared, not copied: a module cannot be.
        bare = copy.copy(self)
        bare.plugins = ()
        twin = super(GraphClusterer, bare).__sklearn_clone__()
        twin.plugins = self.plugins
        twin.set_output(transform=self._output)
        return twin

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags
