"""Fitting and scoring on the whole graph, against known clusters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator

from ..aliases import ClusteringLike, Matrix
from ..graph.groups.forms import FittedClusters
from ..graph.groups.resolver import Vertices
from ..unwrapping import Unwrapped, unwrap


class WholeGraph(BaseCrossValidator):
    """One split, which trains and tests on every vertex. Other splits would cut the graph up."""

    def split(
        self, X: Matrix, y: object = None, groups: object = None
    ) -> Iterator[tuple[Any, Any]]:
        """The one split.

        Parameters
        ----------
        X : array or Graph
            One row a vertex.
        y : ignored
        groups : ignored

        Returns
        -------
        iterator
            One pair of arrays, which both hold every row.
        """
        if not hasattr(X, "shape") and not (isinstance(X, list) and np.ndim(X[0]) == 1):
            raise TypeError(
                "A search indexes X by row. Wrap a networkx graph, or a list or dict of layers, in "
                "sknetclust.Graph first."
            )
        everyone = np.arange(X.shape[0] if hasattr(X, "shape") else len(X))
        yield everyone, everyone

    def get_n_splits(self, X: object = None, y: object = None, groups: object = None) -> int:
        """The number of splits, which is 1.

        Parameters
        ----------
        X : ignored
        y : ignored
        groups : ignored

        Returns
        -------
        int
        """
        return 1


def find_clusterer(estimator: Any) -> Unwrapped:
    found = unwrap(estimator)
    if not hasattr(found.clusterer, "clusters_"):
        raise TypeError(f"{estimator!r} holds no fitted sknetclust estimator to score.")
    return found


def _original_dims(steps: list[Any]) -> list[int]:
    """Each column that leaves the steps, as a column that entered them or a number beyond those."""
    default = [f"x{dim}" for dim in range(steps[0].n_features_in_)]
    names = list(getattr(steps[0], "feature_names_in_", default))
    place_of = {name: dim for dim, name in enumerate(names)}
    for step in steps:
        if hasattr(step, "get_feature_names_out"):
            names = list(step.get_feature_names_out(names))
    # A ColumnTransformer prefixes the names with its own.
    return [
        place_of.get(name, place_of.get(name.partition("__")[2], len(place_of) + dim))
        for dim, name in enumerate(names)
    ]


@dataclass(repr=False)
class _ClusterScorer:
    metric: Callable[..., float]
    truth: Any
    options: dict[str, Any]

    def __call__(self, estimator: Any, X: Any = None, y: Any = None) -> float:
        clusterer, ahead = find_clusterer(estimator)
        clusters = clusterer.clusters_
        if ahead and clusterer.dim_kind != "layer":
            original = _original_dims(ahead)
            clusters = [
                replace(cluster, dims=tuple(sorted(original[dim] for dim in cluster.dims)))
                for cluster in clusters
            ]
        first = ahead[0] if ahead else clusterer
        named = FittedClusters(clusters)
        named.vertices = Vertices.of(clusterer.network_)
        named.dim_names = getattr(first, "feature_names_in_", None)
        return self.metric(self.truth, named, **self.options)


def make_cluster_scorer(
    metric: Callable[..., float], truth: ClusteringLike, **options: Any
) -> Callable[..., float]:
    """A scorer that calls ``metric(truth, clusters, **options)`` on the fitted clusters.

    In a Pipeline, the clusters' dimensions are mapped back to the columns of the original ``X``.

    Parameters
    ----------
    metric : callable
        Such as ``f1_score``.
    truth : labels or list of clusters
        The known answer.
    **options
        Passed on to the metric.

    Returns
    -------
    callable
        For the ``scoring`` of scikit-learn's searches.
    """
    return _ClusterScorer(metric, truth, options)
