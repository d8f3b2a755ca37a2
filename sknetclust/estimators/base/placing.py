"""Placing vertices in the fitted clusters, and scoring those."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.utils.validation import check_is_fitted

from ...aliases import ClusteringLike, FeaturesLike, GraphLike, VertexTypes
from ...checks import check_choice
from ...graph.arrays.matrices import canonical, edge_array, pattern, strongest, union
from ...graph.core.container import held_features
from ...graph.core.vertex_types import split_type_column
from ...graph.objects.kinds import holds_edges, is_frame, is_series
from ...graph.values.names import in_order_of, row_names
from .fitting import GRAPH_METADATA, Fitting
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


class Placing(Fitting):
    """The second layer of `GraphClusterer`."""

    __metadata_request__predict = GRAPH_METADATA
    __metadata_request__transform = GRAPH_METADATA
    __metadata_request__score = GRAPH_METADATA

    _output: str | None = None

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
        return self._transform_fitted(X, adjacency, vertex_types)

    def _transform_fitted(self, X: Any, adjacency: Any, vertex_types: Any) -> Any:
        if adjacency is None and not holds_edges(X):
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
        from ...metrics import f1_score
        from ...metrics.edge_prediction import smaller_accuracy

        check_is_fitted(self, "clusters_")
        network = self.network_
        rows = None
        if len(getattr(X, "shape", ())) == 2:
            rows = NewVertices(read_rows(self, X, vertex_types)[0], [], None)
        if y is None:
            graph = self.scored_graph()
            return smaller_accuracy(self, graph, edge_array(graph), 0)
        if is_series(y) and network.naming == "positions" and network.given_names is None:
            y = np.asarray(y)  # A Pipeline may have dropped the index that X shared with it.
        if adjacency is None and (
            X is None or (rows is not None and is_fitted_data(rows, network))
        ):
            return f1_score(y, self)
        new = self._read_new(X, adjacency, vertex_types)
        if is_fitted_data(new, network):
            return f1_score(y, self)
        if is_series(y):
            y = in_order_of(y, row_names(X)).to_numpy()
        return f1_score(y, self._admitted(new))

    def scored_graph(self) -> sparse.csr_array:
        """The fitted graph, as scores without labels read it.

        Returns
        -------
        sparse array
        """
        return self.network_.adjacency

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
