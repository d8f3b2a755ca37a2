"""Where clusters' members lie among all values of one number."""

import numpy as np

from ..compiling.jit import inline, kernel
from ..compiling.rows import Rows
from ..graph.arrays.columns import ranked, score_edges

MOST = 0.75  # of the members, whose narrowest window of ranks is measured
FACTS = np.dtype(
    [
        (name, float)
        for name in (
            *("scores", "squares", "low_scores", "high_scores", "twice_ranks"),  # the members' sums
            *("size", "total"),  # of the members with a value, and of all vertices with one
            *("start", "end", "narrowest"),  # the ranks that all members span, and the most of them
            *("members", "others", "others_low", "others_high"),  # medians, and the others' range
            *("low", "high", "is_trimmed", "n_inside", "n_others_inside"),  # the members' range
        )
    ]
)


def rank_facts(
    values: np.ndarray, holders: Rows, starts: np.ndarray, clusters: np.ndarray, trims: bool
) -> np.ndarray:
    """A row of `FACTS` for each cluster. With ``trims``, a range leaves out a tenth at either end.

    ``holders`` is vertices x all clusters, and ``starts`` is the running sum of their sizes.
    """
    facts = np.zeros((len(clusters), FACTS.itemsize // 8))
    if len(clusters):
        order, bounds = ranked(values)
        given = holders, starts.astype(np.int64), clusters.astype(np.int64), trims
        _gather(values[order], order, bounds, score_edges(len(order)), *given, facts)
    return facts


@inline
def _others_at(ordered: np.ndarray, ranks: np.ndarray, place: int) -> float:
    """The value at this place among those whose ranks are not listed."""
    low, high = 0, len(ranks)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ranks[middle] - middle <= place else (low, middle)
    return ordered[place + low] if len(ranks) < len(ordered) else np.nan


@kernel
def _gather(
    ordered: np.ndarray,
    order: np.ndarray,
    bounds: np.ndarray,
    edges: np.ndarray,
    holders: Rows,
    starts: np.ndarray,
    clusters: np.ndarray,
    trims: bool,
    facts: np.ndarray,
) -> None:
    total, ends, all_ranks = len(order), starts.copy(), np.empty(starts[-1], np.int64)
    below, through = np.empty((2, total), np.int64)  # the run of equal values around each rank
    for run in range(len(bounds) - 1):
        for rank in range(bounds[run], bounds[run + 1]):
            below[rank], through[rank] = bounds[run], bounds[run + 1]
            for entry in range(holders.starts[order[rank]], holders.starts[order[rank] + 1]):
                all_ranks[ends[holders.columns[entry]]] = rank
                ends[holders.columns[entry]] += 1
    for row, cluster in enumerate(clusters):
        ranks, own = all_ranks[starts[cluster] : ends[cluster]], facts[row]
        size = len(ranks)
        if not size:
            continue
        most, trimmed, last_other = int(np.ceil(MOST * size)), size // 10 * trims, total - size - 1
        low, high, narrowest, n_inside = ranks[trimmed], ranks[size - 1 - trimmed], total, 0
        for place, rank in enumerate(ranks):
            first, last = below[rank], through[rank]
            share = 1 / (last - first)
            for kind in range(4):
                own[kind] += (edges[kind, last] - edges[kind, first]) * share
            own[4] += first + last
            n_inside += first >= below[low] and last <= through[high]
            if place + most <= size:
                narrowest = min(narrowest, through[ranks[place + most - 1]] - first)
        own[5], own[6] = size, total
        own[7], own[8], own[9] = below[ranks[0]], through[ranks[-1]], narrowest
        own[10] = ordered[ranks[(size - 1) // 2]] / 2 + ordered[ranks[size // 2]] / 2
        own[11] = _others_at(ordered, ranks, last_other // 2) / 2
        own[11] += _others_at(ordered, ranks, (last_other + 1) // 2) / 2
        own[12] = _others_at(ordered, ranks, int(np.floor(0.1 * last_other)))
        own[13] = _others_at(ordered, ranks, int(np.ceil(0.9 * last_other)))
        own[14], own[15], own[16] = ordered[low], ordered[high], trimmed > 0
        own[17], own[18] = n_inside, through[high] - below[low] - n_inside
