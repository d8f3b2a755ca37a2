"""Which quasi-cliques admit a new vertex."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from scipy import sparse

from ...graph import Features, Network
from ...graph.arrays.matrices import from_columns
from ..agreement import TOLERANCE, lower_end, upper_end

_LAYERS_AT_HAND = 64


def admit(
    fitted: Features | None,
    new: Features | None,
    width: np.ndarray,
    min_density: float,
    clusters: Sequence[tuple[Sequence[int], Sequence[int]]],
    inward: sparse.csr_array,
) -> sparse.csr_array:
    """A vertex needs a member's degree, and to agree with all members in the dimensions.

    ``inward`` counts each new vertex's neighbours in each cluster.
    """
    admitted = sparse.csc_array(inward, dtype=np.float64, copy=True)
    for index, (vertices, dims) in enumerate(clusters):
        entries = slice(*admitted.indptr[index : index + 2])
        fits = admitted.data[entries] >= (len(vertices) - 1) * min_density * (1 - TOLERANCE)
        if dims and fitted is not None and new is not None and fits.any():
            columns = list(dims)
            rounding = np.maximum(fitted.rounding, new.rounding)[columns]
            values = new.dense(admitted.indices[entries], columns)
            fits &= _agree(values, fitted.dense(vertices, columns), rounding, width[columns]).all(1)
        admitted.data[entries] = fits
    return admitted.tocsr()


def admit_by_layers(
    network: Network,
    new_layers: Sequence[sparse.csr_array],
    width: np.ndarray,
    min_density: float,
    clusters: Sequence[tuple[Sequence[int], Sequence[int]]],
) -> sparse.csr_array:
    """In each of the layers, a vertex needs a member's degree, by edges with fitting labels."""
    fitted_layer = lru_cache(_LAYERS_AT_HAND)(network.layers.__getitem__)
    by_column = lru_cache(_LAYERS_AT_HAND)(lambda layer: sparse.csc_array(new_layers[layer]))
    rounding, rows = network.label_rounding, []
    for vertices, layers in clusters:
        members, fitting = list(vertices), []
        for layer in layers:
            edge_values, edges = (
                fitted_layer(layer)[members][:, members].data,
                by_column(layer)[:, members],
            )
            ends, degrees = np.unique(edges.indices, return_counts=True)
            misfits = edges.indices[~_agree(edges.data, edge_values, rounding, width[layer])]
            misfits = misfits if np.isfinite(width[layer]) else misfits[:0]
            is_tied = degrees >= (len(members) - 1) * min_density * (1 - TOLERANCE)
            fitting.append(np.setdiff1d(ends[is_tied], misfits))
        rows.append(reduce(np.intersect1d, fitting))
    return from_columns(rows, new_layers[0].shape[0])


def agreeing_features(
    features: Features | None, width: np.ndarray, groups: Sequence[np.ndarray]
) -> np.ndarray:
    """Boolean groups x features: where all of a group's vertices agree."""
    agreed = np.zeros((len(groups), len(width)), bool)
    if features is not None:
        for index, vertices in enumerate(groups):
            values = features.dense(vertices, np.arange(len(width)))
            agreed[index] = _agree(values, values, features.rounding, width).all(axis=0)
    return agreed


def _agree(values: np.ndarray, members: np.ndarray, rounding: Any, width: Any) -> np.ndarray:
    """Whether each value agrees with all the members' values in its column."""
    low, high = lower_end.py_func, upper_end.py_func
    return (low(values, rounding) <= high(members, rounding, width).min(axis=0)) & (
        low(members, rounding).max(axis=0) <= high(values, rounding, width)
    )
