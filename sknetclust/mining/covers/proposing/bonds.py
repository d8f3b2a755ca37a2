"""Bonds: edges' weights, raised or lowered by how far the two ends share their neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....compiling.jit import inline, kernel
from ....compiling.records import Floats, Record
from ....compiling.rows import Rows, rows_of
from ....graph.arrays.matrices import entry_rows, mirrors_of, with_values
from ...control import HURRY, Control, signal_of

_LEAST = 1e-12
_POWER = 2.0
_HUB = 256  # squares through a vertex of higher degree say little, and take long to count


@dataclass(frozen=True)
class Bonds:
    """A bond is an edge's weight times a power of its closeness.

    Without weights, the closeness is (common neighbours + 1) / sqrt(degree x degree): 1 inside a
    clique, and near 0 on a bridge. In a graph without triangles, such as a two-mode one, the root
    of an edge's squares stands in for its common neighbours.
    """

    weights: sparse.csr_array
    by_squares: bool
    power: float  # 0 in a graph that has neither
    unit: float  # what brings the mean bond to 1
    matrix: sparse.csr_array

    @cached_property
    def mirrors(self) -> np.ndarray:
        return mirrors_of(self.matrix)

    @cached_property
    def propensities(self) -> np.ndarray:
        return propensities(self.weights, self.matrix)

    def of_new(self, weights: sparse.csr_array) -> sparse.csr_array:
        """The bonds of new vertices, given their weights to the fitted ones."""
        common = _common(weights, self.weights, self.by_squares, Control())
        closeness = _closeness(weights, self.weights, common)
        return with_values(weights, weights.data * closeness**self.power / self.unit)


def plain_bonds(weights: sparse.csr_array) -> Bonds:
    unit = float(weights.data.mean())
    return Bonds(weights, False, 0.0, unit, with_values(weights, weights.data / unit))


def bonds_of(weights: sparse.csr_array, control: Control) -> Bonds:
    for by_squares in False, True:
        if (common := _common(weights, weights, by_squares, control)).any():
            break
    if control.signal >= HURRY or not common.any():
        return plain_bonds(weights)
    mirrors = mirrors_of(weights)
    closeness = _closeness(weights, weights, np.maximum(common, common[mirrors]))
    bonds = weights.data * closeness**_POWER
    bonds = np.maximum(bonds, bonds[mirrors])  # which differ by rounding
    unit = float(bonds.mean())
    matrix = with_values(weights, np.maximum(bonds / unit, _LEAST))
    return Bonds(weights, by_squares, _POWER, unit, matrix)


def propensities(weights: sparse.csr_array, bonds: sparse.csr_array) -> np.ndarray:
    """How readily each vertex forms bonds: the cube root of its weights' sum x its bonds' sum.

    That is two thirds of a degree correction. A full one would explain a dense group away by its
    members' degrees, and none would gather the hubs in a group of their own.
    """
    return np.cbrt(weights.sum(axis=1) * bonds.sum(axis=1))


def _closeness(left: sparse.csr_array, right: sparse.csr_array, common: np.ndarray) -> np.ndarray:
    own, norms = np.zeros(left.nnz), np.ones(left.nnz)
    for matrix, ends in (left, entry_rows(left)), (right, left.indices):
        squares = with_values(matrix, matrix.data**2).sum(axis=1)
        # The edge itself counts as one more common neighbour, of its ends' typical weight.
        own += (squares / np.maximum(matrix.sum(axis=1), 1e-300))[ends] / 2
        norms *= np.maximum(squares[ends], left.data**2)
    return (common + own * left.data) / np.sqrt(norms)


class _Cycles(Record):
    """The short cycles on each edge of ``near``, whose columns are the vertices of ``far``."""

    near: Rows
    far: Rows
    is_one_graph: bool  # then an edge may be left to its other end
    common: Floats  # their weight
    control: Control


def _common(
    near: sparse.csr_array, far: sparse.csr_array, by_squares: bool, control: Control
) -> np.ndarray:
    cycles = _Cycles(
        near=rows_of(near), far=rows_of(far), is_one_graph=near is far, control=control
    )
    cycles.common = np.zeros(near.nnz)
    (_count_squares if by_squares else _count_triangles)(cycles)
    return cycles.common


@inline
def _is_stopped(cycles: _Cycles, vertex: int, degree: int) -> bool:
    return (degree > 64 or vertex % 1024 == 0) and signal_of(cycles.control) >= HURRY


@kernel
def _count_triangles(cycles: _Cycles) -> None:
    near, far = cycles.near, cycles.far
    own, far_columns, far_values = np.zeros(len(far.starts)), far.columns, far.values
    for vertex in range(len(near.starts) - 1):
        start, stop = near.starts[vertex], near.starts[vertex + 1]
        if _is_stopped(cycles, vertex, stop - start):
            return
        for entry in range(start, stop):
            own[near.columns[entry]] = near.values[entry]
        for entry in range(start, stop):
            other, total = near.columns[entry], 0.0
            excess = far.starts[other + 1] - far.starts[other] - (stop - start)
            if cycles.is_one_graph and (excess > 0 or excess == 0 and other > vertex):
                continue
            for onward in range(np.uint64(far.starts[other]), np.uint64(far.starts[other + 1])):
                total += own[np.uint32(far_columns[onward])] * far_values[onward]
            cycles.common[entry] = total
        for entry in range(start, stop):
            own[near.columns[entry]] = 0


@kernel
def _count_squares(cycles: _Cycles) -> None:
    near, far = cycles.near, cycles.far
    weights = np.zeros(len(far.starts))  # of two-step paths
    for vertex in range(len(near.starts) - 1):
        start, stop = near.starts[vertex], near.starts[vertex + 1]
        if _is_stopped(cycles, vertex, stop - start):
            return
        for stage in range(3):  # tally the paths, read the tallies, clear them
            for entry in range(start, stop):
                other, total = near.columns[entry], 0.0
                if far.starts[other + 1] - far.starts[other] > _HUB:
                    continue
                for onward in range(far.starts[other], far.starts[other + 1]):
                    corner, path = far.columns[onward], near.values[entry] * far.values[onward]
                    if stage == 0:
                        weights[corner] += path
                    elif stage == 2:
                        weights[corner] = 0
                    elif not (cycles.is_one_graph and corner == vertex):
                        total += path * max(weights[corner] - path, 0.0)
                if stage == 1:
                    cycles.common[entry] = np.sqrt(total)
