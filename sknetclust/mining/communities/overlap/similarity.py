"""Structural similarity: an edge's weight, scaled by how far its ends share their neighbours.

    similarity = weight x cosine^2, scaled to a mean of 1

Without weights, the cosine is (common neighbours + 1) / sqrt(degree x degree), which is 1 inside a
clique and near 0 on a bridge.

References
----------
Xu, Yuruk, Feng and Schweiger (2007). SCAN: a structural clustering algorithm for networks. KDD.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....compiling.jit import inline, kernel
from ....compiling.rows import Rows, rows_of
from ....graph.arrays.matrices import entry_rows, mirrors_of, with_values
from ...control import HURRY, Control, signal_of
from .. import constants

_TINY = 1e-12


class Similarity(NamedTuple):
    matrix: sparse.csr_array
    has_triangles: bool


def structural_similarity(weights: sparse.csr_array, control: Control) -> Similarity:
    """For positive weights. Without triangles, or without the time, it is only the weights."""
    common = np.zeros(weights.nnz)
    _count_triangles(rows_of(weights), common, control)
    has_triangles = bool(common.any())
    if control.signal >= HURRY or not has_triangles:
        return Similarity(with_values(weights, weights.data / weights.data.mean()), has_triangles)
    mirrors = mirrors_of(weights)
    cosines = _cosines(weights, np.maximum(common, common[mirrors]))
    values = weights.data * cosines**constants.SIMILARITY_POWER
    values = np.maximum(values / values.mean(), _TINY)
    return Similarity(with_values(weights, values), has_triangles)


def _cosines(weights: sparse.csr_array, common: np.ndarray) -> np.ndarray:
    sources = entry_rows(weights)
    targets = weights.indices
    squares = np.bincount(sources, weights.data**2, weights.shape[0])
    typical = squares / weights.sum(axis=1).clip(_TINY)
    # The edge itself counts as one more common neighbour, of its ends' typical weight.
    common += weights.data * ((typical[sources] + typical[targets]) / 2)
    return common / np.sqrt(squares[sources] * squares[targets])


@inline
def _is_stopped(control: Control, vertex: int, degree: int) -> bool:
    return (degree > 64 or vertex % 1024 == 0) and signal_of(control) >= HURRY


@kernel
def _count_triangles(graph: Rows, common: np.ndarray, control: Control) -> None:
    """The weight of the two-step paths along each edge, stored at its end of higher degree."""
    starts = graph.starts
    neighbors = graph.columns
    weights = graph.values
    weight_to = np.zeros(len(starts))
    for vertex in range(len(starts) - 1):
        entries = range(starts[vertex], starts[vertex + 1])
        if _is_stopped(control, vertex, len(entries)):
            return
        for entry in entries:
            weight_to[neighbors[entry]] = weights[entry]
        for entry in entries:
            other = neighbors[entry]
            excess = starts[other + 1] - starts[other] - len(entries)
            if excess > 0 or (excess == 0 and other > vertex):
                continue
            total = 0.0
            for onward in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                total += weight_to[np.uint32(neighbors[onward])] * weights[onward]
            common[entry] = total
        for entry in entries:
            weight_to[neighbors[entry]] = 0
