"""Membership by properties: the characteristic vector of a seed, and who resembles it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...compiling.jit import inline, kernel
from ...compiling.records import Floats, Ints, Longs, Record, append, resize
from ..agreement import TOLERANCE
from .node import SeedNode, load_seed


@dataclass(frozen=True)
class Profile:
    """A seed's characteristic vector, and its membership degree as a linear function of a row.

    The degree is ``bias``, plus ``weights`` on ``columns``, plus ``tail_weight`` on every column
    from ``tail`` on. The last stands for the seed's many properties that none of its objects have.
    """

    seed: np.ndarray
    dims: np.ndarray
    characteristic: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    min_degree: float
    bias: float = 0.0
    tail: int = 0
    tail_weight: float = 0.0


class _Table(Record):
    """An object-property matrix by rows and by columns, and one profile to match with it."""

    row_starts: Longs
    row_items: Ints
    column_starts: Longs
    column_items: Ints
    weights: Floats  # by column, and zero between calls
    sums: Floats  # by row, and zero between calls
    touched: Ints
    bias: float
    tail: int
    tail_weight: float
    degrees: Floats
    work: int


class PropertyMatcher:
    """Matches profiles with the rows of a sparse matrix of ones."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        columns = sparse.csc_array(matrix)
        self._matrix = matrix
        self._holders = np.diff(columns.indptr)
        self._everyone = np.arange(matrix.shape[0], dtype=np.int32)
        self._table = _Table(
            row_starts=matrix.indptr,
            row_items=matrix.indices,
            column_starts=columns.indptr,
            column_items=columns.indices,
            weights=np.zeros(matrix.shape[1]),
            sums=np.zeros(matrix.shape[0]),
        )

    @property
    def work(self) -> int:
        return self._table.work

    def load(self, node: SeedNode, objects: np.ndarray) -> None:
        load_seed(node, objects, self._matrix)

    def profile(self, node: SeedNode, membership: str, min_degree: float | str) -> Profile | None:
        """The profile of a refined seed, or None if its objects have no property."""
        if not node.n_links:
            return None
        properties = slice(node.first_property, None)
        columns, is_kept = node.ids[properties], node.is_kept[properties]
        means = is_kept * node.degrees[properties] / node.n_objects
        seed, dims, characteristic = node.members, columns[means > 0], means[means > 0]
        if membership == "overlap":
            profile = Profile(seed, dims, characteristic, dims, characteristic / means.sum(), 0.0)
        else:
            # The tail starts at the first empty column that the seed still has.
            n_gone = self._matrix.shape[1] - len(columns) - node.n_empty
            tail = n_gone + np.searchsorted(columns - np.arange(len(columns)), n_gone, "right")
            step = 1 / node.n_properties
            weights = step * (is_kept * (2 * means - 1) + (columns >= tail))
            bias = 1 - step * means.sum()
            profile = Profile(seed, dims, characteristic, columns, weights, 0.0, bias, tail, -step)
        if isinstance(min_degree, str):
            min_degree = self.degrees(profile, seed).min()
        return replace(profile, min_degree=float(min_degree))

    def degrees(self, profile: Profile, objects: np.ndarray | None = None) -> np.ndarray:
        """The degrees of these objects, or of all."""
        table = self._table
        table.bias, table.tail, table.tail_weight = profile.bias, profile.tail, profile.tail_weight
        objects = self._everyone if objects is None else objects
        _fill_degrees(table, objects, profile.columns, profile.weights)
        return table.degrees.clip(0, 1)

    def admitted(self, profile: Profile) -> tuple[np.ndarray, np.ndarray]:
        """The objects that reach the profile's least degree, ascending, and their degrees."""
        # A degree of 0 is no membership, whatever the least degree.
        least = max(profile.min_degree - TOLERANCE, TOLERANCE)
        objects = self._everyone if profile.tail_weight else self._likely(profile, least)
        degrees = self.degrees(profile, objects)
        return objects[degrees >= least], degrees[degrees >= least]

    def density(self, members: np.ndarray, degrees: np.ndarray, dims: np.ndarray) -> float:
        """The share of the pairs of ``members`` and ``dims`` that are present."""
        self._table.bias = self._table.tail_weight = 0
        _fill_degrees(self._table, members, dims, np.ones(len(dims)))
        return float(self._table.degrees.mean()) / len(dims)

    def _likely(self, profile: Profile, least: float) -> np.ndarray:
        """A superset of the admitted objects, found without walking the commonest columns."""
        order = np.argsort(-self._holders[profile.columns])
        skippable = profile.weights[order].cumsum()
        n_skipped = np.searchsorted(skippable, 0.6 * least)
        rest = order[n_skipped:]
        missing = least - (skippable[n_skipped - 1] if n_skipped else 0) - TOLERANCE
        _collect(self._table, profile.columns[rest], profile.weights[rest], missing)
        return np.sort(self._table.touched)


@inline
def _degree(table: _Table, row: int) -> float:
    degree = table.bias
    for column in table.row_items[table.row_starts[row] : table.row_starts[row + 1]]:
        degree += table.weights[column] + table.tail_weight * (column >= table.tail)
    return degree


@kernel
def _fill_degrees(
    table: _Table, objects: np.ndarray, columns: np.ndarray, weights: np.ndarray
) -> None:
    for place, column in enumerate(columns):
        table.weights[column] = weights[place]
    resize(table, "degrees", len(objects))
    for place, row in enumerate(objects):
        table.degrees[place] = _degree(table, row)
        table.work += 8 + table.row_starts[row + 1] - table.row_starts[row]
    for column in columns:
        table.weights[column] = 0


@kernel
def _collect(table: _Table, columns: np.ndarray, weights: np.ndarray, least: float) -> None:
    """List in ``touched`` the rows whose positive ``weights`` sum to at least ``least``."""
    sums, starts = table.sums, table.column_starts
    resize(table, "touched", 0)
    for place, column in enumerate(columns):
        table.work += starts[column + 1] - starts[column]
        for row in table.column_items[starts[column] : starts[column + 1]]:
            if sums[row] == 0:
                append(table, "touched", row)
            sums[row] += weights[place]
    count = 0
    for row in table.touched:
        table.touched[count] = row
        count += sums[row] >= least
        sums[row] = 0
    resize(table, "touched", count)
