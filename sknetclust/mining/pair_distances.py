"""The distance within which a share of the pairs of some values lie, without listing the pairs."""

import math
from fractions import Fraction

import numpy as np

from ..compiling.jit import inner, kernel
from ..graph.arrays.ragged import starts_of

_FEW_VALUES = 32  # a stretch on average. Then one sort of all beats a sort for each
_SAMPLED_VALUES, _SAMPLE_SIZES = 1 << 18, (8, 2000)  # in all, and from one stretch


def distances_within(
    share: Fraction, values: np.ndarray, starts: np.ndarray, n_zeros: np.ndarray
) -> np.ndarray:
    """For each stretch ``values[starts[i]:starts[i + 1]]``, without NaN and with further zeros."""
    values, starts = values[starts[0] : starts[-1]].astype(np.float64), starts - starts[0]
    if len(values) < _FEW_VALUES * len(n_zeros):
        values = values[np.lexsort((values, np.repeat(starts[:-1], np.diff(starts))))]
    else:
        for stretch in np.split(values, starts[1:-1]):
            stretch.sort()
    distances, room = np.zeros(len(n_zeros)), np.diff(starts).max(initial=0) + 1
    _fill(
        distances,
        share.as_integer_ratio(),
        values,
        starts,
        n_zeros,
        np.empty(room),
        np.empty(room, np.int64),
    )
    return distances


def estimated_distances(
    share: Fraction, values: np.ndarray, starts: np.ndarray, n_zeros: np.ndarray
) -> np.ndarray:
    """The same from an evenly spaced sample of each stretch."""
    lengths = np.diff(starts)
    sizes = np.minimum(lengths, np.clip(_SAMPLED_VALUES // len(lengths), *_SAMPLE_SIZES))
    own_starts, steps = starts_of(sizes).astype(np.int64), lengths / np.maximum(sizes, 1)
    places = np.arange(own_starts[-1]) - np.repeat(own_starts[:-1], sizes)
    sample = values[np.repeat(starts[:-1], sizes) + (places * np.repeat(steps, sizes)).astype(int)]
    return distances_within(
        share, sample, own_starts, (n_zeros / np.maximum(steps, 1)).astype(np.int64)
    )


@kernel
def _fill(
    distances: np.ndarray,
    share: tuple[int, int],
    values: np.ndarray,
    starts: np.ndarray,
    n_zeros: np.ndarray,
    distinct: np.ndarray,
    counts: np.ndarray,
) -> None:
    for stretch in range(len(distances)):
        size, zeros, entry, end = 0, n_zeros[stretch], starts[stretch], starts[stretch + 1]
        while zeros or (entry < end and not math.isnan(values[entry])):
            if zeros and not (entry < end and values[entry] < 0):
                value, count, zeros = 0.0, zeros, 0
            else:
                value, count, entry = values[entry], 1, entry + 1
            if not size or distinct[size - 1] != value:
                distinct[size], counts[size] = value, 0
                size += 1
            counts[size - 1] += count
        if size > 1:
            distances[stretch] = _distance_within(share, distinct[:size], counts[:size])


@inner
def _distance_within(share: tuple[int, int], values: np.ndarray, counts: np.ndarray) -> float:
    """Narrow a range of distances, snapping each end to one that occurs.

    Interpolating between the ends' counts takes few passes. Every fourth pass halves the range of
    the exponents instead, which bounds the passes for values of any magnitude.
    """
    total = 0
    for count in counts:
        total += count
    n_low, n_high = 0, total * (total - 1) // 2
    n_wanted = n_high // share[1] * share[0] - (-(n_high % share[1] * share[0]) // share[1])
    low, high, limit = 0.0, values[-1] - values[0], 0.0
    n_passes, was_high = 0, True
    while low < high:
        n_pairs, within, beyond = _pairs_within(values, counts, limit)
        is_high = n_pairs >= n_wanted
        if is_high:
            high, n_high = within, n_pairs
        else:
            low, n_low = beyond, n_pairs
        part = (n_wanted - n_low) / (n_high - n_low)
        if is_high == was_high:  # the other end is stuck, so aim beyond the mark
            part = part * part if is_high else 1 - (1 - part) ** 2
        limit, was_high, n_passes = low + (high - low) * part, is_high, n_passes + 1
        if n_passes % 4 == 0 or high == math.inf:
            limit = math.sqrt(low) * math.sqrt(min(high, 1.7e308))
        if not low <= limit < high:
            limit = low
    return high


@inner
def _pairs_within(values: np.ndarray, counts: np.ndarray, limit: float) -> tuple[int, float, float]:
    """Their number, the largest distance among them, and the smallest among the others."""
    n_pairs, n_behind, start, within, beyond = 0, 0, 0, 0.0, math.inf
    for stop in range(len(values)):
        while values[stop] - values[start] > limit:
            n_behind -= counts[start]
            start += 1
        n_pairs += counts[stop] * n_behind + counts[stop] * (counts[stop] - 1) // 2
        n_behind += counts[stop]
        within = max(within, values[stop] - values[start])
        if start:
            beyond = min(beyond, values[stop] - values[start - 1])
    return n_pairs, within, beyond
