"""Each group's relevant features, and the nats that they save in describing its members.

A flag is a coin, and a number is normal after its ranks are made so. A group may state its own
chance for a flag, or its own mean and variance for a number. That is its profile. It does so where
the members save more than the statement costs. A vertex in m groups counts 1/m in each.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....graph.arrays.columns import Columns, normal_scores
from ....graph.arrays.matrices import canonical

_N_PROBES = 32
_MIN_HOLDERS = 30  # a rarer flag's correlations are mostly noise


class Profiles(NamedTuple):
    # Groups x terms. Times a vertex's row of terms, it gives the nats that the group saves on it.
    coefficients: sparse.csr_array
    savings: np.ndarray  # for each group, after the costs


@dataclass(frozen=True)
class FeatureCode:
    """Features as terms in which a vertex's log likelihood under any profile is linear.

    The terms are the flags, the numbers' normal scores, their squares, the gaps and the types.
    """

    columns: Columns
    ordered: list[np.ndarray]  # each number's known values
    terms: sparse.csr_array

    @classmethod
    def of(cls, columns: Columns) -> "FeatureCode":
        ordered = [np.sort(column[~np.isnan(column)]) for column in columns.numbers.T]
        return cls(columns, ordered, _terms_of(columns, ordered))

    def terms_of(self, columns: Columns) -> sparse.csr_array:
        """The terms of other vertices, which may have more numbers."""
        numbers = columns.numbers[:, columns.number_dims.searchsorted(self.columns.number_dims)]
        return _terms_of(replace(columns, numbers=numbers), self.ordered)

    @cached_property
    def _moments(self) -> np.ndarray:
        first = len(self.columns.flag_dims)
        return self.terms[:, first : first + 2 * len(self.ordered)].toarray()

    @property
    def scores(self) -> sparse.csr_array:
        """Vertices x numbers: the normal scores, with 0 where missing."""
        return sparse.csr_array(self._moments[:, : len(self.ordered)])

    def profiles(self, members: sparse.csr_array) -> Profiles:
        """The best profile of each row of ``members``, which holds the vertices' shares."""
        columns, n_groups = self.columns, members.shape[0]
        n_flags, n_numbers = len(columns.flag_dims), len(self.ordered)
        naming = np.log(columns.n_dims)
        entries: list[tuple[np.ndarray, ...]] = []
        biases: list[tuple[np.ndarray, ...]] = []
        savings = np.zeros(n_groups)

        def state(
            groups: np.ndarray,
            dims: np.ndarray,
            known: np.ndarray,
            bias: np.ndarray,
            *slopes: tuple[np.ndarray, np.ndarray, np.ndarray],  # terms, coefficients, sums
        ) -> None:
            saving = known * bias + sum(slope * total for _, slope, total in slopes)
            saving -= naming + len(slopes) * np.log1p(known) / 2
            kept = (saving > 0) & (known > 1)
            savings[:] += np.bincount(groups[kept], saving[kept], n_groups)
            biases.append((bias[kept], groups[kept], dims[kept]))
            entries.extend((slope[kept], groups[kept], terms[kept]) for terms, slope, _ in slopes)

        if n_flags:
            counts = columns.notable_flags(members)
            groups, flags, dims = counts.row, counts.col, columns.flag_dims[counts.col]
            known = columns.known_in(members, groups, dims)
            usual = np.clip(columns.shares[flags], 1e-9, 1 - 1e-9)
            own = np.clip((counts.data + usual) / (known + 1), 1e-9, 1 - 1e-9)
            bias = np.log((1 - own) / (1 - usual))
            state(groups, dims, known, bias, (flags, np.log(own / usual) - bias, counts.data))
        if n_numbers:
            sums = members @ self._moments
            total, squares = sums[:, :n_numbers].ravel(), sums[:, n_numbers:].ravel()
            groups, numbers = np.divmod(np.arange(len(total)), n_numbers)
            dims, terms = columns.number_dims[numbers], n_flags + numbers
            known = columns.known_in(members, groups, dims)
            mean = total / np.maximum(known, 1)
            # One imagined member of the usual variance keeps a small group's from vanishing.
            variance = (np.maximum(squares - mean * total, 0) + 1) / (known + 1)
            bias = -(np.log(variance) + mean**2 / variance) / 2
            linear, square = mean / variance, (1 - 1 / variance) / 2
            state(
                groups,
                dims,
                known,
                bias,
                (terms, linear, total),
                (terms + n_numbers, square, squares),
            )
        # A bias applies wherever the vertex's type has the column, except at its gaps.
        bias = _matrix(biases, (n_groups, columns.n_dims))
        parts = [
            _matrix(entries, (n_groups, n_flags + 2 * n_numbers)),
            -bias,
            sparse.csr_array(bias @ columns.type_dims.T.astype(float)),
        ]
        return Profiles(canonical(sparse.hstack(parts, format="csr")), savings)

    @property
    def weight(self) -> float:
        """How much the features' nats count. Neighbours share features anyway, so at most half."""
        return 0.5 / self.redundancy

    @cached_property
    def redundancy(self) -> float:
        """How many times over the features say the same thing: m for m copies of each.

        It is a feature's mean sum of squared correlations with all, less what sampling adds.
        """
        columns, n_rows = self.columns, self.terms.shape[0]
        is_first_of_two = np.bincount(columns.flag_dims)[columns.flag_dims] == 2
        is_first_of_two[:-1] &= np.diff(columns.flag_dims) == 0
        is_first_of_two[-1:] = False
        table = sparse.hstack(
            [columns.flags[:, ~is_first_of_two & (columns.n_flagged >= _MIN_HOLDERS)], self.scores],
            format="csr",
        )
        means = table.mean(axis=0)
        variances = table.power(2).mean(axis=0) - means**2
        varies = variances > 1e-9
        if varies.sum() < 2:
            return 1.0
        table, means, scales = (
            table[:, varies],
            means[varies, None],
            variances[varies, None] ** -0.5,
        )
        # Hutchinson's estimate of a trace, since the matrix of correlations may be huge.
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(means), _N_PROBES)) * scales
        projected = table @ probes - means.T @ probes
        correlated = scales * (table.T @ projected) / n_rows
        return max(float((correlated**2).mean() - (len(means) - 1) / n_rows), 1.0)


def _terms_of(columns: Columns, ordered: list[np.ndarray]) -> sparse.csr_array:
    """The terms of some vertices, whose numbers are ranked among ``ordered``."""
    scores, squares = np.zeros((2, *columns.numbers.shape[::-1]))
    for place, (column, known) in enumerate(zip(columns.numbers.T.copy(), ordered, strict=True)):
        rows = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]  # sorted, to search fast
        values = np.clip(column[rows], known[0], known[-1])
        low, high = (
            np.searchsorted(known, values, side) / len(known) for side in ("left", "right")
        )
        is_new = low == high
        low, high = low - is_new / len(known) / 2, high + is_new / len(known) / 2
        scores[place, rows], squares[place, rows] = normal_scores(low, high)
    parts = (
        columns.flags,
        *map(sparse.csr_array, (scores.T, squares.T)),
        columns.gaps,
        columns.types,
    )
    return canonical(sparse.hstack(parts, format="csr"))


def shares_of(memberships: sparse.csr_array) -> sparse.csr_array:
    """Groups x vertices: 1/m for a member of m groups."""
    counts = np.diff(memberships.indptr)
    parts = 1 / np.repeat(counts, counts), memberships.indices, memberships.indptr
    return sparse.csr_array(parts, memberships.shape).T.tocsr()


def _matrix(parts: list[tuple[np.ndarray, ...]], shape: tuple[int, int]) -> sparse.csr_array:
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape)
