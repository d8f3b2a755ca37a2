"""Whether clusters share more than those that the same search finds in shuffled data."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Features, Network
from ..graph.arrays.columns import columns_of
from ..graph.arrays.layers import entries_of, on_demand, packed, stored
from ..graph.arrays.matrices import canonical, entry_rows, moved, union
from ..graph.arrays.ragged import positions_by_code
from . import evidence
from .view import ResultView

_TAIL = 10  # so many of the strongest chance clusters tell how fast their numbers fall


def p_values(estimator: Any, n_refits: int, random: np.random.Generator) -> np.ndarray:
    """For each cluster, the share of the clusters at least as strong that chance accounts for."""
    view = ResultView(estimator)
    null = _null_of(view)

    def refitted(own_random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        return _strengths(ResultView(estimator._refitted(null(view.network, own_random))), null)

    strengths, counts = _strengths(view, null)
    if not strengths.any():
        return np.ones(len(strengths))
    with warnings.catch_warnings(action="ignore"):
        by_chance = list(map(refitted, random.spawn(n_refits)))
    chance, chance_counts = map(np.concatenate, zip(*by_chance, strict=True))
    expected = _count_from(strengths, chance, chance_counts) + _beyond(strengths, chance)
    rates = expected / n_refits / np.maximum(_count_from(strengths, strengths, counts), 1)
    # A cluster is no less significant than a weaker one.
    order, adjusted = np.argsort(strengths, kind="stable"), np.empty(len(rates))
    adjusted[order] = np.minimum.accumulate(np.where(strengths > 0, rates, 1)[order])
    return adjusted.clip(0, 1)


def _count_from(limits: np.ndarray, strengths: np.ndarray, counts: np.ndarray) -> np.ndarray:
    order = np.argsort(strengths)
    return np.r_[counts[order][::-1].cumsum()[::-1], 0][strengths[order].searchsorted(limits)]


def _beyond(strengths: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """One more chance cluster than was seen, which fades out above the strongest that was."""
    top = np.unique(np.r_[0, chance])[-_TAIL:]
    scale = max(2 * (top - top[0]).mean(), top[-1] / 4, 3)
    return np.exp(-np.maximum(strengths - top[-1], 0) / scale)


def _strengths(view: ResultView, null: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's evidence, and how much it counts, so that near-copies count as one."""
    if null is _unaligned_layers:
        parts = [evidence.of_layers(view)]
    else:
        parts = [evidence.of_features(view, columns_of(view.network))]
        parts += [evidence.of_labels(view)] if null is _shuffled_labels else []
    total = sum(part.beyond_naming(len(view.clusters)) for part in parts)
    return np.asarray(total), evidence.own_shares(view.estimator.memberships_)


def _null_of(view: ResultView) -> Any:
    """The shuffle that removes what this model looks for, and leaves the rest."""
    if view.kind == "layer":
        if view.reads_labels and any(view.is_labelled):
            return _shuffled_labels
        return _shuffled_rows if view.estimator._compares_features else _unaligned_layers
    if view.network.features is None or not view.estimator._compares_features:
        raise ValueError(
            "Significance is about the features that a cluster's members share, and this fit has "
            "none. Fit with features."
        )
    return _shuffled_cells if view.kind == "property" else _shuffled_rows


def _shuffled_rows(network: Network, random: np.random.Generator) -> Network:
    """Each vertex gets the features of another of its type."""
    if network.features is None:
        return network
    order, types = np.arange(network.n_vertices), network.vertex_types
    for own in [order] if types is None else positions_by_code(types):
        order[own.copy()] = random.permutation(own)
    return replace(network, features=network.features.take(order))


def _shuffled_labels(network: Network, random: np.random.Generator) -> Network:
    """Each edge also gets the label of another in its layer."""
    layers = []
    for layer in entries_of(network.layers):
        is_upper = layer.row < layer.col
        rows, columns = layer.row[is_upper], layer.col[is_upper]
        entries = (
            np.tile(random.permutation(layer.data[is_upper]), 2),
            (np.r_[rows, columns], np.r_[columns, rows]),
        )
        layers.append(
            packed(canonical(sparse.csr_array(entries, layer.shape)), len(network.layers))
        )
    return replace(_shuffled_rows(network, random), layers=on_demand(layers))


def _unaligned_layers(network: Network, random: np.random.Generator) -> Network:
    """Each layer keeps its shape, on other vertices."""
    size, n_layers = network.n_vertices, len(network.layers)
    layers = [
        moved(each, random.permutation(size), size, n_layers) for each in stored(network.layers)
    ]
    return replace(network, adjacency=union(layers), layers=on_demand(layers))


def _shuffled_cells(network: Network, random: np.random.Generator) -> Network:
    """Objects keep about their number of properties, and properties their number of objects."""
    features: Any = network.features
    stored_cells = sparse.csr_array(features.values)
    if 2 * stored_cells.nnz > np.prod(stored_cells.shape):  # coordinates, or nearly all present
        dense = features.dense(range(network.n_vertices), range(features.n_dims))
        return replace(network, features=_with(features, random.permuted(dense, axis=0)))
    rows = random.permutation(entry_rows(stored_cells)).astype(np.int64)
    cells, firsts = np.unique(rows * features.n_dims + stored_cells.indices, return_index=True)
    entries = stored_cells.data[firsts], np.divmod(cells, features.n_dims)
    values = canonical(sparse.csr_array(entries, stored_cells.shape))
    return replace(network, features=_with(features, values))


def _with(features: Features, values: Any) -> Features:
    absent = features.absent if features.is_sparse else 0.0
    return replace(features, values=values, absent=absent)
