"""The points' nearest-neighbour graph, which is exact unless there are very many."""

import numpy as np
from scipy import sparse

from ....compiling.jit import kernel
from ....graph.arrays.matrices import canonical
from .. import constants
from ..task import Task

_ROWS_A_TURN = 256
_N_SAMPLED = 1024  # points that show a cell's widest direction


def smoothed(points: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """Mixed with those two steps away, which are alike even where edges join unlike vertices."""
    walk = weights.astype(np.float32)
    scales = 1 / weights.sum(axis=1).clip(1e-12).astype(np.float32)[:, None]
    two_steps_away = scales * (walk @ (scales * (walk @ points)))
    return constants.SHARE_KEPT * points + (1 - constants.SHARE_KEPT) * two_steps_away


def neighbor_graph(
    points: np.ndarray, holders: np.ndarray, random: np.random.Generator, task: Task
) -> sparse.csr_array:
    """A symmetric graph in which each of the ``holders`` starts some edges of weight 1.

    Many points are first divided into cells, each time across the widest direction.
    """
    n_vertices = len(points)
    cell_size = task.affordable(constants.COMPARED_POINTS, len(holders))
    is_small = cell_size >= len(holders)
    n_neighbors = constants.N_NEIGHBORS if is_small else constants.N_NEIGHBORS // 2
    nearest = np.full((n_vertices, n_neighbors), -1, np.int32)
    cells = [holders]
    while cells and not task.is_hurried:
        # Shuffled, since of equally near points those in the next rows are taken.
        cell = random.permutation(cells.pop())
        if len(cell) > cell_size:
            cells += _halves(points, cell)
        else:
            nearest[cell] = cell[_nearest_within(points[cell], n_neighbors, task)]
    sources, places = np.nonzero(nearest >= 0)
    ends = sources.astype(np.int32), nearest[sources, places]
    arcs = sparse.csr_array((np.ones(len(sources)), ends), (n_vertices, n_vertices))
    return canonical(arcs + arcs.T)


def _halves(points: np.ndarray, cell: np.ndarray) -> list[np.ndarray]:
    sample = points[cell[:_N_SAMPLED]]
    sample -= sample.mean(axis=0)
    widest = np.linalg.eigh(sample.T @ sample)[1][:, -1]
    return np.array_split(cell[np.argpartition(points[cell] @ widest, len(cell) // 2)], 2)


def _nearest_within(points: np.ndarray, n_neighbors: int, task: Task) -> np.ndarray:
    """For each point, the rows of its nearest others."""
    nearest = np.zeros((len(points), n_neighbors), np.int64)
    # With one more column, a product is minus half the squared distance, but for a constant.
    left = np.column_stack([points, np.ones(len(points), np.float32)])
    right = np.vstack([points.T, -(points**2).sum(axis=1) / 2])
    for first in range(0, len(points), _ROWS_A_TURN):
        if not task.is_hurried:
            rows = slice(first, first + _ROWS_A_TURN)
            _take_highest(left[rows] @ right, first, nearest[rows])
    return nearest


@kernel
def _take_highest(closeness: np.ndarray, first: int, nearest: np.ndarray) -> None:
    """Each row's highest columns, apart from the point's own, which is ``first`` plus its row."""
    last = nearest.shape[1] - 1
    best = np.empty(last + 1, np.float32)
    for row in range(len(closeness)):
        best[:] = -np.inf
        values = closeness[row]
        for start, stop in (first + row + 1, len(values)), (0, first + row):
            for other in range(np.uint64(start), np.uint64(stop)):
                if values[other] > best[last]:
                    place = last
                    while place and values[other] > best[place - 1]:
                        best[place] = best[place - 1]
                        nearest[row, place] = nearest[row, place - 1]
                        place -= 1
                    best[place] = values[other]
                    nearest[row, place] = other
