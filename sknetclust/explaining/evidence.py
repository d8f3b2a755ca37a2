"""How unlikely it is that randomly chosen vertices share what a cluster's members share."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..graph.arrays.columns import Columns
from .contrasts import feature_contrasts, layer_contrasts
from .view import ResultView

_LEAST_P = 1e-300


class Evidence(NamedTuple):
    """For each pair of a cluster and one of its dimensions, minus the log of a p-value."""

    clusters: np.ndarray
    nats: np.ndarray
    n_dims: int  # that the search could choose from

    def beyond_naming(self, n_clusters: int) -> np.ndarray:
        """Each cluster's total, after each dimension has paid for being picked out of them all."""
        left = np.maximum(self.nats - math.log(max(self.n_dims, 2)), 0)
        return np.bincount(self.clusters, left, n_clusters)


def of_features(view: ResultView, columns: Columns | None) -> Evidence:
    """By the tests of ``explain()``."""
    if columns is None or not view.relevant_features.nnz:
        return Evidence(np.zeros(0, int), np.zeros(0), 0)
    rows = feature_contrasts(columns, view.member_rows, view.relevant_features, adjusts=False)
    return Evidence(rows["cluster"], _nats(rows["p_value"]), columns.n_dims)


def of_layers(view: ResultView) -> Evidence:
    """That the members are so densely connected in each of the cluster's layers."""
    rows = layer_contrasts(view.network, view.member_rows, view.relevant_layers, adjusts=False)
    return Evidence(rows["cluster"], _nats(rows["p_value"]), len(view.network.layers))


def of_labels(view: ResultView) -> Evidence:
    """That so many edges have labels so close together, in each of the cluster's layers."""
    by_layer, clusters, nats = sparse.csc_array(view.relevant_layers), [], []
    for dim in np.flatnonzero(np.diff(by_layer.indptr) * view.is_labelled):
        layer = view.network.layers[dim]
        ordered = np.sort(layer.data)
        for index in by_layer.indices[by_layer.indptr[dim] : by_layer.indptr[dim + 1]]:
            edge_values = view.edges_among(view.members(index), layer)[2]
            if len(edge_values) > 1 and not np.isnan(edge_values).any():
                first, end = (
                    ordered.searchsorted(edge_values.min()),
                    ordered.searchsorted(edge_values.max(), "right"),
                )
                clusters.append(index)
                nats.append(
                    (len(edge_values) - 1) * math.log(len(ordered) / (end - first))
                    - math.log(len(edge_values))
                )
    return Evidence(np.array(clusters, int), np.array(nats), len(view.network.layers))


def own_shares(memberships: sparse.csr_array) -> np.ndarray:
    """How much of each cluster is its own: 1 if it overlaps no other, and 1/m for m copies."""
    shares = 1 / np.maximum(memberships.sum(axis=1), 1)
    return shares @ memberships / np.maximum(memberships.sum(axis=0), 1)


def _nats(p_values: np.ndarray) -> np.ndarray:
    return -np.log(np.clip(np.nan_to_num(p_values, nan=1), _LEAST_P, 1))
