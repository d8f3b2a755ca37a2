"""The distances between objects, produced for one object at a time and never stored.

Two objects that share nothing are at the *implicit* distance ``offsets[i] + offsets[j]``, so only
the other pairs, which are never farther than that, have to be listed.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ...compiling.jit import inline, inner
from ...compiling.records import Flags, FloatRows, Floats, Ints, Longs, Record, resize

PROPERTY_METRICS = ("shared", "hamming", "jaccard")
METRICS = (*PROPERTY_METRICS, "euclidean", "precomputed")
_COUNTS, _JACCARD, _DENSE_POINTS, _SPARSE_POINTS, _DENSE_DISTANCES, _SPARSE_DISTANCES = range(6)
_COORDINATES_PER_NODE = 4
_BLOCK = 1024  # points
_CLOSED_SHARE = 32  # the kept points are thinned out once one in so many is closed


class Pairs(Record):
    kind: int
    offsets: Floats
    gain: float  # how much nearer each shared property brings two objects
    dense: FloatRows
    # The open points and a few closed ones, with a row for each coordinate, for vector arithmetic.
    kept: Ints
    coordinates: FloatRows
    row_starts: Longs
    row_items: Ints
    row_values: Floats
    # Each column's objects. Closed ones are moved behind the column's end as they are met.
    column_starts: Longs
    column_ends: Longs
    column_items: Ints
    is_open: Flags
    shared: Ints
    # What `list_near` found.
    near: Ints
    distances: Floats
    work: int


def make_pairs(matrix: Any, metric: str) -> Pairs:
    """The pairs of a matrix's rows. For the property metrics it is a sparse matrix of ones."""
    n_objects = matrix.shape[0]
    pairs = Pairs(
        offsets=np.full(n_objects, np.inf),
        shared=np.zeros(n_objects),
        near=np.zeros(n_objects + 1),
        distances=np.zeros(n_objects),
    )
    if not sparse.issparse(matrix):
        pairs.kind = _DENSE_POINTS if metric == "euclidean" else _DENSE_DISTANCES
        pairs.dense = matrix
        return pairs
    if metric == "jaccard":
        pairs.kind, pairs.offsets = _JACCARD, np.full(n_objects, 0.5)
    elif metric in PROPERTY_METRICS:
        # Having a common property is counted through lacking it, which few pairs share.
        is_common = _holders(matrix) > n_objects / 2
        matrix = _flipped(matrix, is_common)
        pairs.kind, pairs.gain = _COUNTS, 1 if metric == "shared" else 2
        lacking = matrix @ is_common.astype(float) - is_common.sum() / 2
        pairs.offsets = lacking if metric == "shared" else np.diff(matrix.indptr)
    else:
        pairs.kind = _SPARSE_POINTS if metric == "euclidean" else _SPARSE_DISTANCES
        pairs.row_values = matrix.data
    pairs.row_starts, pairs.row_items = matrix.indptr, matrix.indices
    if metric in PROPERTY_METRICS:
        columns = sparse.csc_array(matrix)
        pairs.column_starts, pairs.column_items = columns.indptr, columns.indices
    return pairs


def reopen(pairs: Pairs) -> None:
    """Start a pass over all objects."""
    pairs.is_open = np.ones(len(pairs.offsets), bool)
    pairs.column_ends = pairs.column_starts[1:].copy()
    if pairs.kind == _DENSE_POINTS:
        pairs.kept, pairs.coordinates = np.arange(len(pairs.dense)), pairs.dense.T.copy()


def count_nodes(matrix: Any, metric: str) -> int:
    """The work of one pass: comparisons of two objects, on a property or a few coordinates."""
    n_objects = matrix.shape[0]
    if metric in PROPERTY_METRICS:
        holders = _holders(matrix).astype(float)
        if metric != "jaccard":
            holders = np.minimum(holders, n_objects - holders)
        return int(holders @ (holders - 1)) // 2
    if metric == "precomputed":
        return matrix.nnz // 2 if sparse.issparse(matrix) else math.comb(n_objects, 2)
    width = 4 * matrix.nnz / n_objects if sparse.issparse(matrix) else matrix.shape[1]
    return math.comb(n_objects, 2) * max(1, math.ceil(width / _COORDINATES_PER_NODE))


def _holders(matrix: sparse.csr_array) -> np.ndarray:
    return np.bincount(matrix.indices, minlength=matrix.shape[1])


def _flipped(matrix: sparse.csr_array, columns: np.ndarray) -> sparse.csr_array:
    if not columns.any():
        return matrix
    ones = sparse.csr_array(np.ones((matrix.shape[0], 1), bool)) @ sparse.csr_array(columns[None])
    return sparse.csr_array(matrix.astype(bool) != ones)


@inner
def list_near(pairs: Pairs, source: int) -> int:
    """Fill ``near`` and ``distances`` with the open objects that have an explicit distance."""
    if pairs.kind == _COUNTS or pairs.kind == _JACCARD:
        return _list_sharing(pairs, source)
    near, distances, is_open = pairs.near, pairs.distances, pairs.is_open
    count = 0
    if pairs.kind == _SPARSE_DISTANCES:
        for entry in range(pairs.row_starts[source], pairs.row_starts[source + 1]):
            if is_open[pairs.row_items[entry]]:
                near[count], distances[count] = pairs.row_items[entry], pairs.row_values[entry]
                count += 1
        pairs.work += count
        return count
    if pairs.kind == _DENSE_POINTS:
        return _list_points(pairs, source)
    for other in range(len(is_open)):
        near[count] = other
        count += is_open[other]
    if pairs.kind == _DENSE_DISTANCES:
        for place in range(count):
            distances[place] = pairs.dense[source, near[place]]
    else:
        for place in range(count):
            distances[place] = _sparse_distance(pairs, source, near[place])
    pairs.work += count
    return count


@inner
def _list_points(pairs: Pairs, source: int) -> int:
    kept, near, distances, count = pairs.kept, pairs.near, pairs.distances, 0
    for first in range(0, len(kept), _BLOCK):
        sums = distances[first : min(first + _BLOCK, len(kept))]
        sums[:] = 0
        for column, own in enumerate(pairs.dense[source]):
            values = pairs.coordinates[column, first:]
            for place in range(len(sums)):
                sums[place] += (own - values[place]) ** 2
        for place in range(len(sums)):
            sums[place] = math.sqrt(sums[place])
    for place, other in enumerate(kept):
        near[np.uint64(count)], distances[np.uint64(count)] = other, distances[place]
        count += pairs.is_open[np.uint32(other)]
    if _CLOSED_SHARE * (len(kept) - count) > len(kept):
        for values in pairs.coordinates:
            n_moved = 0
            for place, other in enumerate(kept):
                values[n_moved] = values[place]
                n_moved += pairs.is_open[other]
        for place in range(count):
            kept[place] = near[place]
        resize(pairs, "kept", count)
    pairs.work += count
    return count


@inner
def _list_sharing(pairs: Pairs, source: int) -> int:
    near, shared, is_open, items = pairs.near, pairs.shared, pairs.is_open, pairs.column_items
    starts, distances, offsets = pairs.row_starts, pairs.distances, pairs.offsets
    count = np.uint64(0)
    for column in pairs.row_items[starts[source] : starts[source + 1]]:
        entry, end = pairs.column_starts[column], pairs.column_ends[column]
        while entry < end:
            other = np.uint32(items[np.uint64(entry)])
            if is_open[other]:
                near[count] = other
                count += np.uint64(shared[other] == 0)
                shared[other] += 1
                entry += 1
            else:
                end -= 1
                items[entry], items[end] = items[end], other
        pairs.column_ends[column] = end
        pairs.work += end - pairs.column_starts[column]
    size, offset, gain = starts[source + 1] - starts[source], offsets[source], pairs.gain
    is_jaccard = pairs.kind == _JACCARD
    for place in range(count):
        other = np.uint32(near[place])
        if is_jaccard:
            either = size + starts[other + 1] - starts[other] - shared[other]
            distances[place] = 1 - shared[other] / either
        else:
            distances[place] = offset + offsets[other] - gain * shared[other]
        shared[other] = 0
    return np.int64(count)  # type: ignore[return-value]


@inline
def _sparse_distance(pairs: Pairs, first: int, second: int) -> float:
    items, values = pairs.row_items, pairs.row_values
    left, left_end = pairs.row_starts[first], pairs.row_starts[first + 1]
    right, right_end = pairs.row_starts[second], pairs.row_starts[second + 1]
    total = 0.0
    while left < left_end or right < right_end:
        takes_left = right == right_end or (left < left_end and items[left] <= items[right])
        takes_right = left == left_end or (right < right_end and items[right] <= items[left])
        total += ((values[left] if takes_left else 0) - (values[right] if takes_right else 0)) ** 2
        left += takes_left
        right += takes_right
    return math.sqrt(total)
