"""Clusters' members against all other vertices, in each feature and layer."""

from collections.abc import Callable, Iterator
from itertools import takewhile

import numpy as np
from scipy import sparse

from ..compiling.rows import rows_of
from ..graph import Network
from ..graph.arrays.columns import Columns, entries_at
from ..graph.arrays.layers import Stored, stored
from ..graph.arrays.matrices import pattern
from . import tails
from .ranks import FACTS, MOST, rank_facts

SIGNIFICANCE = 0.05
_VALUES_A_TURN = 500_000
# What was compared: having a flag, a category or value, a number's level or its spread, or edges.
HAS, EQUALS, LEVEL, SPREAD, DENSITY = range(5)
# `members` and `others` are medians for a number, and else shares. `low` and `high` are the
# members' range, or twice the value for EQUALS. The next two are the others' range. The last
# two count the members that have a value, and those whose type has the feature but who lack one.
CONTRAST = np.dtype(
    [(name, np.int32) for name in ("cluster", "dim", "form")]
    + [(name, float) for name in ("members", "others", "effect", "p_value", "low", "high")]
    + [("others_low", float), ("others_high", float), ("is_trimmed", bool)]
    + [("n_known", np.int32), ("n_missing", np.int32)]
)


def feature_contrasts(
    columns: Columns | None,
    members: sparse.csr_array,
    wanted: sparse.csr_array | None = None,
    trims: bool = True,
    has_time: Callable[[], bool] = lambda: True,
    adjusts: bool = True,
) -> np.ndarray:
    """A `CONTRAST` for each of the ``wanted`` clusters x features, or else for the significant.

    ``members`` is clusters x vertices. With ``trims``, ranges leave out a tenth at either end.
    The numbers are compared a few at a time, while there is time.
    """
    if columns is None or not members.shape[0]:
        return np.zeros(0, CONTRAST)
    parts = [
        _flag_contrasts(columns, members, wanted),
        *takewhile(lambda _: has_time(), _number_contrasts(columns, members, wanted, trims)),
    ]
    if wanted is None:
        parts = [part[part["p_value"] <= SIGNIFICANCE] for part in parts]
    rows = np.concatenate(parts)
    if adjusts:
        rows["p_value"] = tails.adjusted(rows["p_value"], members.shape[0] * columns.n_dims)
    if wanted is None:
        rows = rows[rows["p_value"] <= SIGNIFICANCE]
    rows["n_known"] = columns.known_in(members, rows["cluster"], rows["dim"])
    rows["n_missing"] = entries_at(members @ columns.gaps, rows["cluster"], rows["dim"])
    return rows


def layer_contrasts(
    network: Network,
    members: sparse.csr_array,
    wanted: sparse.csr_array | None = None,
    adjusts: bool = True,
) -> np.ndarray:
    """A `CONTRAST` for each of the ``wanted`` clusters x layers, or else for the dense.

    Dense means significantly so, and with at least one edge to another member for each on average.
    With ``adjusts``, the p-values allow for hubs and for the number of tests. Without, they only
    rank the clusters.
    """
    sizes, parts = members.sum(axis=1), []
    pairs, all_pairs = sizes * (sizes - 1) / 2, network.n_vertices * (network.n_vertices - 1) / 2
    by_layer = None if wanted is None else wanted.tocsc()
    holders = members.T.tocsr()
    for dim, layer in enumerate(stored(network.layers)):
        if layer.format == "coo":  # one of thousands, so the time has to follow its own edges
            shared = sparse.csr_array(holders[layer.row] * holders[layer.col]).indices
            own = np.unique(shared) if by_layer is None else _column(by_layer, dim)
            inner = np.bincount(shared, minlength=len(sizes))[own] / 2
        else:
            own = np.arange(len(sizes)) if by_layer is None else _column(by_layer, dim)
            inner = ((members[own] @ pattern(layer)) * members[own]).sum(axis=1) / 2
        part = _share_contrasts(own, dim, DENSITY, inner, pairs[own], layer.nnz / 2, all_pairs)
        part["p_value"] = tails.at_least(inner, pairs[own], layer.nnz / 2, all_pairs)
        if adjusts:
            among_hubs = _chance_among_hubs(layer, holders, own, inner, sizes[own])
            part["p_value"] = np.maximum(part["p_value"], among_hubs)
        parts.append(part[2 * inner >= sizes[own]] if wanted is None else part)
    rows = np.concatenate(parts)
    if adjusts:
        rows["p_value"] = tails.adjusted(rows["p_value"], len(sizes) * len(network.layers))
    return rows[rows["p_value"] <= SIGNIFICANCE] if wanted is None else rows


def _chance_among_hubs(
    layer: Stored,
    holders: sparse.csr_array,
    groups: np.ndarray,
    inner: np.ndarray,
    sizes: np.ndarray,
) -> np.ndarray:
    """The chance of so many inner edges in a layer, where a random group may hold a hub.

    A group must have more of them than its members' degrees predict, or else more members of a high
    degree than chance gives. The two tests share the chance of an error.
    """
    n_vertices = layer.shape[0]
    if layer.format == "coo":
        vertices, degrees = np.unique(layer.row, return_counts=True)
    else:
        vertices = np.flatnonzero(np.diff(layer.indptr))
        degrees = np.diff(layer.indptr)[vertices]
    n_idle = n_vertices - len(vertices)
    median = np.median(np.r_[np.zeros(n_idle), degrees]) if n_idle <= len(vertices) else 0
    is_busy = degrees > median
    volumes, n_busy = (np.array([degrees, is_busy]) @ holders[vertices])[:, groups]
    by_degrees = tails.at_least(inner, volumes / 2, volumes / 2, layer.nnz / 2)
    by_members = tails.at_least(n_busy, sizes, is_busy.sum(), n_vertices)
    return np.minimum(2 * np.minimum(by_degrees, by_members), 1)


def _column(matrix: sparse.csc_array, column: int) -> np.ndarray:
    return matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]


def _share_contrasts(
    clusters: np.ndarray,
    dims: np.ndarray | int,
    form: np.ndarray | int,
    count: np.ndarray,
    drawn: np.ndarray,
    marked: np.ndarray,
    total: np.ndarray | float,
) -> np.ndarray:
    rows = np.zeros(len(clusters), CONTRAST)
    rows["cluster"], rows["dim"], rows["form"] = clusters, dims, form
    with np.errstate(invalid="ignore", divide="ignore"):
        rows["members"], rows["others"] = count / drawn, (marked - count) / (total - drawn)
    rows["effect"] = np.nan_to_num(rows["members"] - rows["others"])
    return rows


def _flag_contrasts(
    columns: Columns, members: sparse.csr_array, wanted: sparse.csr_array | None
) -> np.ndarray:
    """Fisher's exact test. Of a column's categories, the most telling stands for it."""
    n_flags, is_presence = len(columns.flag_dims), np.isnan(columns.flag_values)
    if wanted is None:
        counts = columns.notable_flags(members)
        clusters, flags, count = counts.row, counts.col, counts.data
    else:
        held = members @ columns.flags
        # Of a column's categories, only those that a member has are compared.
        at = columns.flag_dims[is_presence], np.flatnonzero(is_presence)
        asked = wanted @ sparse.csr_array((np.ones(len(at[0])), at), (columns.n_dims, n_flags))
        clusters, flags = (asked + held).nonzero()
        is_wanted = entries_at(wanted, clusters, columns.flag_dims[flags]) > 0
        clusters, flags = clusters[is_wanted], flags[is_wanted]
        count = entries_at(held, clusters, flags)
    dims, has = columns.flag_dims[flags], is_presence[flags]
    drawn, marked, total = (
        columns.known_in(members, clusters, dims),
        columns.n_flagged[flags],
        columns.n_known[dims],
    )
    rows = _share_contrasts(clusters, dims, np.where(has, HAS, EQUALS), count, drawn, marked, total)
    rows["low"] = rows["high"] = columns.flag_values[flags]
    more = tails.at_least(count, drawn, marked, total)
    fewer = tails.at_least(drawn - count, drawn, total - marked, total)
    n_levels = np.bincount(columns.flag_dims, columns.n_flagged > 1).clip(1)[dims]
    rows["p_value"] = np.minimum(np.where(has, 2 * np.minimum(more, fewer), n_levels * more), 1)
    rows["p_value"][~has & (marked < 2)] = 1  # like a name, it is not among the tests
    rows = rows[drawn > 0]
    rows = rows[np.lexsort((-rows["members"], rows["p_value"], rows["dim"], rows["cluster"]))]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (np.diff(rows["cluster"]) != 0) | (np.diff(rows["dim"]) != 0)
    return rows[is_first]


def _number_contrasts(
    columns: Columns, members: sparse.csr_array, wanted: sparse.csr_array | None, trims: bool
) -> Iterator[np.ndarray]:
    by_dim, holders = None if wanted is None else wanted.tocsc(), rows_of(members.T.tocsr())
    everyone, step = (
        np.arange(members.shape[0]),
        int(np.clip(_VALUES_A_TURN // (members.nnz + members.shape[1]), 1, 256)),
    )
    for first in range(0, len(columns.number_dims), step):
        dims, block = (
            columns.number_dims[first : first + step],
            columns.numbers[:, first : first + step],
        )
        asked = [everyone if by_dim is None else _column(by_dim, dim) for dim in dims]
        if not any(map(len, asked)):
            continue
        facts = np.concatenate(
            [
                rank_facts(values, holders, members.indptr, own, trims)
                for values, own in zip(block.T.copy(), asked, strict=True)
            ]
        ).view(FACTS)[:, 0]
        rows = _compare_ranks(facts[is_known := facts["size"] > 0])
        rows["cluster"] = np.concatenate(asked)[is_known]
        rows["dim"] = np.repeat(dims, list(map(len, asked)))[is_known]
        yield rows


def _compare_ranks(facts: np.ndarray) -> np.ndarray:
    """Whether each cluster's values are higher, lower or tighter. Only their order counts."""
    rows, sizes, total = np.zeros(len(facts), CONTRAST), facts["size"], facts["total"]
    start, end = facts["start"], facts["end"]
    # Seven tests share the chance of an error: a sixth, a twelfth or a third for each.
    level = 6 * np.minimum(
        tails.score_sum(facts["low_scores"], sizes, total),
        tails.score_sum(facts["high_scores"], sizes, total),
    )
    spread = 12 * np.minimum.reduce(
        [
            tails.all_within(sizes, end, total),
            tails.all_within(sizes, total - start, total),
            tails.some_window(sizes, sizes, end - start, total),
            tails.some_window(np.ceil(MOST * sizes), sizes, facts["narrowest"], total),
        ]
    )
    off_centre, narrow = tails.normal_sums(facts["scores"], facts["squares"], sizes)
    joint = 3 * tails.both(off_centre, narrow)
    level = np.where(off_centre <= narrow, np.minimum(level, joint), level)
    spread = np.where(off_centre > narrow, np.minimum(spread, joint), spread)
    rows["p_value"] = np.minimum(np.minimum(level, spread), 1)
    for name in "members", "others", "others_low", "others_high", "low", "high", "is_trimmed":
        rows[name] = facts[name]

    n_others = np.maximum(total - sizes, 1)
    shift = (facts["twice_ranks"] - sizes * total) / (sizes * n_others)  # Cliff's delta
    tightness = facts["n_inside"] / sizes - facts["n_others_inside"] / n_others
    # A range that is nearly as wide as the others' says less than a small shift does.
    is_wide = 2 * (facts["high"] - facts["low"]) > facts["others_high"] - facts["others_low"]
    is_tight = (spread < level) & (
        abs(shift) < np.where(is_wide & (facts["is_trimmed"] > 0), 0.2, 0.5)
    )
    rows["form"] = np.where(is_tight, SPREAD, LEVEL)
    rows["effect"] = np.where(is_tight, tightness, shift)
    return rows
