"""The vertices' features in the form that the searches read."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...aliases import Indices
from ..arrays.matrices import canonical, entry_rows


@dataclass(frozen=True, eq=False)
class Features:
    """A validated feature matrix, one row a vertex.

    Attributes
    ----------
    values : ndarray or csr_array of shape (n_vertices, n_dims)
        float64, with NaN for a missing value. Dense values are C-ordered; sparse ones are
        canonical and may store NaN. A ``Graph`` may share them: never write to them.
    absent : float
        What an unstored entry of sparse values means: 0.0, or NaN under ``missing_values=0``.
    rounding : ndarray of shape (n_dims,)
        The relative rounding error of the type that each column came in.
    given_names : tuple or None
        The column names, if the input had any.
    categories : dict
        For each text or categorical column's number, its distinct values. The column holds their
        positions, and its width is always 0.
    blocks : dict
        If the input had one matrix a vertex type, each type's slice of the columns.
    origins : tuple of int
        For each column, what was subtracted from its values, or empty if nothing was. It is 0
        unless the column holds integers or times with more digits than float64 has.
    encoded_from : Features or None
        The caller's columns, if their categories were turned into one column for each value.
    dates : frozenset of int
        The columns that hold dates, as seconds since 1970.
    """

    values: np.ndarray | sparse.csr_array
    absent: float
    rounding: np.ndarray
    given_names: tuple[Any, ...] | None = None
    categories: dict[int, np.ndarray] = field(default_factory=dict)
    blocks: dict[Any, slice] = field(default_factory=dict)
    origins: tuple[int, ...] = ()
    encoded_from: "Features | None" = None
    dates: frozenset[int] = frozenset()

    @property
    def n_dims(self) -> int:
        return self.values.shape[1]

    @property
    def names(self) -> tuple[Any, ...]:
        """The column names, or the column numbers if there are none."""
        return tuple(range(self.n_dims)) if self.given_names is None else self.given_names

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    def origin(self, dim: int) -> int:
        """What to add to a column's values to get the caller's.

        Parameters
        ----------
        dim : int
            A column's number.

        Returns
        -------
        int
        """
        return self.origins[dim] if self.origins else 0

    def block(self, dims: slice) -> "Features":
        """These adjacent columns alone.

        Parameters
        ----------
        dims : slice

        Returns
        -------
        Features
        """
        inside = range(self.n_dims)[dims]
        return Features(
            self.values[:, dims],
            self.absent,
            self.rounding[dims],
            categories={d - inside.start: own for d, own in self.categories.items() if d in inside},
            origins=self.origins[dims],
        )

    def take(self, rows: np.ndarray) -> "Features":
        """The features of these vertices alone.

        Parameters
        ----------
        rows : array of int
            Vertex numbers.

        Returns
        -------
        Features
        """
        values = self.values[rows]
        return replace(self, values=canonical(values) if self.is_sparse else values)

    def dense(self, rows: Indices, dims: Indices) -> np.ndarray:
        """A block of the values as a new dense array, with NaN for whatever is missing.

        Parameters
        ----------
        rows : array of int
            Vertex numbers.
        dims : array of int
            Column numbers.

        Returns
        -------
        ndarray
        """
        rows, dims = np.asarray(rows, dtype=np.intp), np.asarray(dims, dtype=np.intp)
        if isinstance(self.values, np.ndarray):
            if len(rows) == len(self.values):  # one axis at a time is faster for so many
                return self.values.take(dims, axis=1).take(rows, axis=0)
            return self.values[np.ix_(rows, dims)]
        stored = self.values[rows][:, dims]
        block = np.full(stored.shape, self.absent)
        block[entry_rows(stored), stored.indices] = stored.data
        return block

    def has_values(self, rows: np.ndarray) -> np.ndarray:
        """For each column, whether any of these vertices has a value in it.

        Parameters
        ----------
        rows : array of int
            Vertex numbers.

        Returns
        -------
        ndarray of bool
        """
        part = self.values[rows]
        if isinstance(part, np.ndarray):
            return np.logical_not(np.isnan(part).all(axis=0))
        missing = np.isnan(part.data)
        if np.isnan(self.absent):
            return np.bincount(part.indices[~missing], minlength=self.n_dims) > 0
        return np.bincount(part.indices[missing], minlength=self.n_dims) < part.shape[0]
