"""Ties: edges' weights, raised or lowered by how far the two ends share their neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...compiling.jit import inline, kernel
from ...compiling.records import Floats, Record
from ...graph.matrices import entry_rows, mirrors_of, with_values
from ..control import HURRY, Control, signal_of
from ..threads import thread_team
from .rows import Rows, rows_of

_LEAST = 1e-12
_HUB = 256  # squares through a vertex of higher degree say little, and take long to count


@dataclass(frozen=True)
class Ties:
    """A graph's edges as the objective counts them.

    A tie is an edge's weight times a power of its closeness. Without weights, the closeness is
    (common neighbours + 1) / sqrt(degree x degree): 1 inside a clique, and near 0 on a bridge. In
    a graph without triangles, the root of an edge's squares stands in for its common neighbours.
    """

    weights: sparse.csr_array
    by_squares: bool
    power: float  # from 0, where triangles or squares are as scattered as by chance, to 2
    unit: float  # what brings the mean tie to 1
    matrix: sparse.csr_array
    mirrors: np.ndarray

    @property
    def trusts_triangles(self) -> bool:
        return self.power >= 1 and not self.by_squares

    @cached_property
    def propensities(self) -> np.ndarray:
        return propensities(self.weights, self.matrix)

    def of_new(self, weights: sparse.csr_array) -> sparse.csr_array:
        """The ties of new vertices, given their weights to the fitted ones."""
        common = _count(weights, self.weights, self.by_squares, Control(), 1).common
        closeness = _closeness(weights, self.weights, common)
        return with_values(weights, weights.data * closeness**self.power / self.unit)


def ties_of(weights: sparse.csr_array, control: Control, n_threads: int) -> Ties:
    for by_squares in False, True:
        cycles = _count(weights, weights, by_squares, control, n_threads)
        if cycles.counts.any():
            break
    power, common, mirrors = 0.0, cycles.common, mirrors_of(weights)
    if cycles.counts.any() and control.signal < HURRY:
        common, counts = (np.maximum(each, each[mirrors]) for each in (common, cycles.counts))
        # Chance scatters them as a Poisson count, whose variance equals its mean.
        power = 2 * float(np.clip(counts.var() / counts.mean() - 1, 0, 1))
    ties = weights.data * _closeness(weights, weights, common) ** power
    ties = np.maximum(ties, ties[mirrors])  # which differ by rounding
    unit = float(ties.mean()) if len(ties) else 1.0
    matrix = with_values(weights, np.maximum(ties / unit, _LEAST))
    return Ties(weights, by_squares, power, unit, matrix, mirrors)


def propensities(weights: sparse.csr_array, ties: sparse.csr_array) -> np.ndarray:
    """How readily each vertex forms ties: the cube root of its weights' sum x its ties' sum.

    That is two thirds of a degree correction. A full one would explain a dense group away by its
    members' degrees, and none would gather the hubs in a group of their own.
    """
    return np.cbrt(weights.sum(axis=1) * ties.sum(axis=1))


def _closeness(left: sparse.csr_array, right: sparse.csr_array, common: np.ndarray) -> np.ndarray:
    """For each entry of ``left``, between its row there and its column's row in ``right``."""
    own, norms = np.zeros(left.nnz), np.ones(left.nnz)
    for matrix, ends in (left, entry_rows(left)), (right, left.indices):
        squares = with_values(matrix, matrix.data**2).sum(axis=1)
        # The edge itself counts as one more common neighbour, of its ends' typical weight.
        own += (squares / np.maximum(matrix.sum(axis=1), 1e-300))[ends] / 2
        norms *= np.sqrt(np.maximum(squares[ends], left.data**2))
    return (common + own * left.data) / norms


class _Cycles(Record):
    """The short cycles on each edge of ``near``, whose columns are the vertices of ``far``."""

    near: Rows
    far: Rows
    is_one_graph: bool  # then an edge may be left to its other end
    common: Floats  # their weight
    counts: Floats
    control: Control


def _count(
    near: sparse.csr_array,
    far: sparse.csr_array,
    by_squares: bool,
    control: Control,
    n_threads: int,
) -> _Cycles:
    cycles = _Cycles(
        near=rows_of(near), far=rows_of(far), is_one_graph=near is far, control=control
    )
    cycles.common, cycles.counts = np.zeros((2, near.nnz))
    count = _count_squares if by_squares else _count_triangles
    with thread_team(n_threads) as run:
        run(lambda first: count(cycles, first, n_threads), range(n_threads))
    return cycles


@inline
def _is_stopped(cycles: _Cycles, turn: int, degree: int) -> bool:
    return (degree > 64 or turn % 1024 == 0) and signal_of(cycles.control) >= HURRY


@kernel
def _count_triangles(cycles: _Cycles, first: int, step: int) -> None:
    near, far = cycles.near, cycles.far
    own = np.zeros(len(far.starts))
    for vertex in range(first, len(near.starts) - 1, step):
        start, stop = near.starts[vertex], near.starts[vertex + 1]
        if _is_stopped(cycles, vertex // step, stop - start):
            return
        for entry in range(start, stop):
            own[near.columns[entry]] = near.values[entry]
        for entry in range(start, stop):
            other = near.columns[entry]
            excess = far.starts[other + 1] - far.starts[other] - (stop - start)
            if cycles.is_one_graph and (excess > 0 or excess == 0 and other > vertex):
                continue
            total, count = 0.0, 0
            for onward in range(far.starts[other], far.starts[other + 1]):
                shared = own[np.uint64(far.columns[onward])]
                total += shared * far.values[onward]
                count += shared > 0
            cycles.common[entry], cycles.counts[entry] = total, count
        for entry in range(start, stop):
            own[near.columns[entry]] = 0


@kernel
def _count_squares(cycles: _Cycles, first: int, step: int) -> None:
    near, far = cycles.near, cycles.far
    weights, counts = np.zeros(len(far.starts)), np.zeros(len(far.starts))  # of two-step paths
    for vertex in range(first, len(near.starts) - 1, step):
        start, stop = near.starts[vertex], near.starts[vertex + 1]
        if _is_stopped(cycles, vertex // step, stop - start):
            return
        for stage in range(3):  # tally the paths, read the tallies, clear them
            for entry in range(start, stop):
                other, total, count = near.columns[entry], 0.0, 0.0
                if far.starts[other + 1] - far.starts[other] > _HUB:
                    continue
                for onward in range(far.starts[other], far.starts[other + 1]):
                    corner, path = far.columns[onward], near.values[entry] * far.values[onward]
                    if stage == 0:
                        weights[corner] += path
                        counts[corner] += 1
                    elif stage == 2:
                        weights[corner] = counts[corner] = 0
                    elif not (cycles.is_one_graph and corner == vertex):
                        total += path * max(weights[corner] - path, 0.0)
                        count += counts[corner] - 1
                if stage == 1:
                    cycles.common[entry], cycles.counts[entry] = np.sqrt(total), count
