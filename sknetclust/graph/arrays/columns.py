"""Features sorted by their content into flags, which a vertex has or lacks, and numbers.

A column that is mostly zero, or holds one value, is one flag: "has it". A column of categories, or
of two values, has a flag for each. Any other column is a number, of which only the order counts.
Dense and sparse input give the same result, and sparse flags stay sparse.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.special import ndtri, xlogy

from ..core.features import Features
from ..core.network import Network
from .matrices import entry_rows, from_columns
from .ragged import positions_by_code, ranges, starts_of

_MOSTLY_ZERO = 0.8
_FIRST_SIGHT = 64  # rows
_TRACE = 1e-300
_MIN_EXPECTED = 3  # with fewer members expected to have a flag, none having it is no surprise


@dataclass(frozen=True, eq=False)
class Columns:
    """Some vertices' features as flags and numbers.

    Attributes
    ----------
    flag_dims, flag_values : ndarray of shape (n_flags,)
        Each flag's column, ascending, and the value that it stands for; NaN for "any but zero".
    number_dims : ndarray of shape (n_numbers,)
    type_dims : ndarray of bool of shape (n_types, n_dims)
        The columns that each vertex type has.
    marks_presence : ndarray of bool of shape (n_dims,)
        The columns in which a missing value means "lacks it", as they hold nothing else.
    flags : csr_array of shape (n_vertices, n_flags)
    numbers : ndarray of shape (n_vertices, n_numbers)
        NaN where missing.
    gaps : csr_array of shape (n_vertices, n_dims)
        A 1 for each missing value in a column that the vertex's type has.
    types : csr_array of shape (n_vertices, n_types)
    """

    flag_dims: np.ndarray
    flag_values: np.ndarray
    number_dims: np.ndarray
    type_dims: np.ndarray
    marks_presence: np.ndarray
    flags: sparse.csr_array
    numbers: np.ndarray
    gaps: sparse.csr_array
    types: sparse.csr_array

    @property
    def n_dims(self) -> int:
        return self.type_dims.shape[1]

    @cached_property
    def n_known(self) -> np.ndarray:
        """For each column, the vertices that have a value."""
        return self.types.sum(axis=0) @ self.type_dims - self.gaps.sum(axis=0)

    @cached_property
    def n_flagged(self) -> np.ndarray:
        return self.flags.sum(axis=0)

    @cached_property
    def shares(self) -> np.ndarray:
        """For each flag, the share of the vertices with a value that have it."""
        return self.n_flagged / np.maximum(self.n_known[self.flag_dims], 1)

    def known_in(
        self, members: sparse.csr_array, groups: np.ndarray, dims: np.ndarray
    ) -> np.ndarray:
        """For each pair of a row of ``members`` and a column, the members with a value."""
        by_type = (members @ self.types).toarray()
        known = -entries_at(members @ self.gaps, groups, dims)
        for code, owned in enumerate(self.type_dims):
            known += by_type[groups, code] * owned[dims]
        return known

    def notable_flags(self, members: sparse.csr_array) -> sparse.coo_array:
        """Groups x flags: the members' counts, stored only where they may be a surprise.

        That is where over one member has the flag, or a few should. So the table stays sparse.
        """
        by_share = np.argsort(-self.shares, kind="stable")
        least = _MIN_EXPECTED / np.maximum(members.sum(axis=1), 1e-9)
        n_common = np.searchsorted(-self.shares[by_share], -least, "right")
        common = by_share[ranges(0 * n_common, n_common)], starts_of(n_common)
        # A trace, since a sum would drop the zeros.
        traces = sparse.csr_array(
            (np.full(n_common.sum(), _TRACE), *common), (len(least), len(by_share))
        )
        counts = (members @ self.flags + traces).tocoo()
        kept = (counts.data > 1) | (self.shares[counts.col] >= least[counts.row])
        at = counts.row[kept], counts.col[kept]
        return sparse.coo_array((counts.data[kept] - _TRACE, at), counts.shape)

    def take(self, rows: np.ndarray) -> "Columns":
        if np.array_equal(rows, np.arange(len(self.numbers))):
            return self
        fields = "flags", "numbers", "gaps", "types"
        return replace(self, **{name: getattr(self, name)[rows] for name in fields})

    def for_rows(self, features: Features, types: np.ndarray | None) -> "Columns":
        """Other vertices' features, under the same flags and numbers."""
        n_rows = features.values.shape[0]
        codes = np.zeros(n_rows, int) if types is None else types
        is_any = np.isnan(self.flag_values)
        flag_of = np.full(self.n_dims, -1)
        flag_of[self.flag_dims[is_any]] = np.flatnonzero(is_any)
        everyone, (rows, dims, values) = np.arange(n_rows), _entries(features, flag_of >= 0)
        is_missing, is_owned = np.isnan(values), self.type_dims[codes[rows], dims]
        is_flagged = ~is_missing & is_owned
        flags = [(rows[is_flagged], flag_of[dims[is_flagged]])]
        is_gap = is_missing & is_owned & ~self.marks_presence[dims]
        gaps = [(rows[is_gap], dims[is_gap])]

        full_dims = np.flatnonzero(flag_of < 0)
        block = features.dense(everyone, full_dims)
        owned = self.type_dims[:, full_dims][codes]
        if not owned.all():
            block[~owned] = np.nan
        at = np.divmod(np.flatnonzero(np.isnan(block) & owned), max(len(full_dims), 1))
        gaps.append((at[0], full_dims[at[1]]))
        for dim in np.unique(self.flag_dims[~is_any]):
            first, last = np.searchsorted(self.flag_dims, [dim, dim + 1])
            levels, column = self.flag_values[first:last], block[:, full_dims.searchsorted(dim)]
            holders = np.flatnonzero(np.isin(column, levels))
            flags.append((holders, first + levels.searchsorted(column[holders])))
        return replace(
            self,
            flags=_ones_at(flags, (n_rows, len(self.flag_dims))),
            numbers=block
            if len(self.number_dims) == len(full_dims)
            else block[:, full_dims.searchsorted(self.number_dims)],
            gaps=_ones_at(gaps, (n_rows, self.n_dims)),
            types=from_columns(positions_by_code(codes, len(self.type_dims)), n_rows),
        )


def columns_of(network: Network) -> Columns | None:
    """A network's features as flags and numbers, or None if it has none."""
    features = network.features
    if features is None or not features.n_dims:
        return None
    n_dims, types, everyone = features.n_dims, network.vertex_types, np.arange(network.n_vertices)
    codes = np.zeros(len(everyone), int) if types is None else types
    is_number = _are_plain_numbers(features) & network.type_dims.all(axis=0)
    rows, stored_dims, stored_values = _entries(features, ~is_number)
    is_owned = network.type_dims[codes[rows], stored_dims]
    is_value = is_owned & ~np.isnan(stored_values)
    dims, values = stored_dims[is_value], stored_values[is_value]
    lows, highs = np.full(n_dims, np.inf), np.full(n_dims, -np.inf)
    np.minimum.at(lows, dims, values)
    np.maximum.at(highs, dims, values)
    n_values = np.bincount(dims, minlength=n_dims)
    n_zeros = np.bincount(codes, minlength=len(network.type_dims)) @ network.type_dims - n_values
    zero_is_missing = bool(np.isnan(features.absent))
    if not zero_is_missing:
        n_zeros -= np.bincount(stored_dims[is_owned & ~is_value], minlength=n_dims)
    is_flag = (lows >= highs) | (n_zeros >= _MOSTLY_ZERO * (n_zeros + n_values))
    is_flag[list(features.categories)] = is_flag[is_number] = False

    levels = {dim: np.array([np.nan]) for dim in np.flatnonzero(is_flag).tolist()}
    number_dims, others = np.flatnonzero(is_number).tolist(), np.flatnonzero(~is_flag & ~is_number)
    for dim, column in zip(others.tolist(), features.dense(everyone, others).T, strict=True):
        column = column[network.type_dims[codes, dim] & ~np.isnan(column)]
        if dim in features.categories:
            levels[dim] = np.unique(column) if len(column) else np.zeros(1)
        elif ((column == column.min()) | (column == column.max())).all():
            levels[dim] = np.unique(column)
        else:
            number_dims.append(dim)
    flagged, empty = sorted(levels), sparse.csr_array((0, 0))
    return Columns(
        np.repeat(flagged, [len(levels[dim]) for dim in flagged]).astype(int),
        np.concatenate([np.zeros(0), *(levels[dim] for dim in flagged)]),
        np.array(sorted(number_dims), int),
        network.type_dims,
        is_flag & (zero_is_missing | (n_zeros == 0)),
        empty,
        np.zeros((0, 0)),
        empty,
        empty,
    ).for_rows(features, types)


def _are_plain_numbers(features: Features) -> np.ndarray:
    """The dense columns that are numbers at first sight. The others need a closer look."""
    if features.is_sparse or not features.values.shape[0]:
        return np.zeros(features.n_dims, bool)
    values, first = features.values, np.sort(features.values[:_FIRST_SIGHT], axis=0)
    is_number = (first[1:] > first[:-1]).sum(axis=0) > 2
    n_zeros, n_missing = (values == 0).sum(axis=0), np.isnan(values).sum(axis=0)
    if np.isnan(features.absent):
        n_zeros, n_missing = n_zeros + n_missing, 0
    is_number &= n_zeros < _MOSTLY_ZERO * (len(values) - n_missing)
    is_number[list(features.categories)] = False
    return is_number


def _entries(features: Features, is_wanted: np.ndarray) -> tuple[np.ndarray, ...]:
    """The row, the column and the value of each entry other than 0, in some columns."""
    dims = np.flatnonzero(is_wanted)
    stored = sparse.csr_array(features.values if is_wanted.all() else features.values[:, dims])
    return entry_rows(stored), dims[stored.indices], stored.data


def entries_at(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """``matrix[rows, columns]`` as an array, also for no rows."""
    if not len(rows) or not matrix.nnz:
        return np.zeros(len(rows))
    if matrix.shape[0] * matrix.shape[1] <= 10 * len(rows):
        return matrix.toarray()[rows, columns].astype(float)
    return np.ravel(sparse.csr_array(matrix).sorted_indices()[rows, columns]).astype(float)


def normal_scores(below: np.ndarray, through: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the mean square of a normal variable between two of its quantiles.

    Tied values share such a stretch, so they keep its variance and do not pass for tight.
    """
    left, right = np.clip(ndtri([below, through]), -8, 8)
    at_left, at_right = (np.exp(-(end**2) / 2) / np.sqrt(2 * np.pi) for end in (left, right))
    share = through - below
    return (at_left - at_right) / share, 1 + (left * at_left - right * at_right) / share


def ranked(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of the known values, lowest first, and the bounds of each run of equal ones."""
    is_known = ~np.isnan(values)
    # Sorting is several times as fast without NaN.
    order = (
        np.argsort(values)
        if is_known.all()
        else np.flatnonzero(is_known)[np.argsort(values[is_known])]
    )
    ordered, is_bound = values[order], np.ones(len(order) + 1, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_bound[1:-1])
    return order, np.flatnonzero(is_bound)


@lru_cache(maxsize=2)
def score_edges(total: int) -> np.ndarray:
    """Running sums of four scores over so many ranks, from which ties get their mean scores.

    The rows are the normal scores, their squares, and Savage's scores for low and for high values.
    """
    ranks = np.arange(total + 1.0)
    shares = ranks / max(total, 1)
    ends = np.clip(ndtri(shares), -8, 8)
    densities, savage = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi), xlogy(shares, shares)
    return np.array(
        [
            -total * densities,
            ranks - total * ends * densities,
            ranks - total * savage,
            ranks + total * savage[::-1],
        ]
    )


def _ones_at(
    parts: list[tuple[np.ndarray, np.ndarray]], shape: tuple[int, int]
) -> sparse.csr_array:
    rows, columns = (np.concatenate(each).astype(np.int32) for each in zip(*parts, strict=True))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
