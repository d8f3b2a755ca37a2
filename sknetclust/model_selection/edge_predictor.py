"""Choosing parameters by held-out edges, as the HSC paper does."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.utils.validation import check_is_fitted

from ..aliases import Estimator, Matrix, Seed
from ..graph import Graph
from ..metrics.edge_prediction import smaller_accuracy


class EdgePredictor(MetaEstimatorMixin, BaseEstimator):
    """A clusterer whose samples are a graph's edges, so that any splitter holds edges out.

    Parameters
    ----------
    estimator : an estimator of this package
    graph : Graph
        With its features and vertex types.
    random_state : int, default=0
        Seeds the non-edges that `score` samples.

    Attributes
    ----------
    estimator_ : the clusterer, fitted on the training edges
    """

    def __init__(self, estimator: Estimator, graph: Graph, random_state: Seed = 0) -> None:
        self.estimator = estimator
        self.graph = graph
        self.random_state = random_state

    def fit(self, X: Matrix, y: object = None) -> Self:
        """Fit on the graph with only these of its edges: rows of ``graph.edges``.

        Parameters
        ----------
        X : array of shape (n_edges, 2)
            Pairs of vertex numbers.
        y : ignored

        Returns
        -------
        self
        """
        if not isinstance(self.graph, Graph):
            raise TypeError("graph must be a sknetclust.Graph: pass Graph(adjacency, features=X).")
        pairs, edges = self._pairs(X), self.graph.edges
        key = np.array([self.graph.n_vertices, 1], np.int64)
        held_out = edges[~np.isin(edges @ key, np.sort(pairs, axis=1) @ key)]
        self.estimator_ = clone(self.estimator).fit(self.graph.without_edges(held_out))
        return self

    def score(self, X: Matrix, y: object = None) -> float:
        """The smaller of the accuracies on these edges and on as many sampled non-edges.

        Parameters
        ----------
        X : array of shape (n_edges, 2)
            Pairs of vertex numbers.
        y : ignored

        Returns
        -------
        float
            Higher is better.
        """
        check_is_fitted(self, "estimator_")
        return smaller_accuracy(
            self.estimator_, self.graph.adjacency, self._pairs(X), self.random_state
        )

    @staticmethod
    def _pairs(X: Any) -> np.ndarray:
        pairs = np.asarray(X)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise ValueError("EdgePredictor's samples are edges: pass graph.edges as X.")
        return pairs
