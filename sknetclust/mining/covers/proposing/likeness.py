"""Features as one more layer of edges, from each vertex to a few that are like it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....compiling.jit import kernel
from ....graph.arrays.matrices import canonical, entry_rows
from ...control import HURRY
from ..task import Task

_N_NEAREST = 5
_CELL = 1024  # points that are all compared with each other
_OWN_SHARE = 0.4  # of a smoothed point
_BLUR = 0.5  # of the squared distance between two neighbours' points, which is one's own noise
_EQUAL, _CHAINED = 1e-9, 0.2
_N_PAIRS, _N_SHUFFLES = 8000, 1000
_N_FIRST_SHUFFLES, _OBVIOUS = 12, 12.0  # standard deviations, after so many shuffles


@dataclass(frozen=True)
class Likeness:
    """Symmetric graphs in which each vertex with features starts `_N_NEAREST` edges of weight 1."""

    own: sparse.csr_array  # by the vertices' own features, so it knows nothing of the edges
    smoothed: sparse.csr_array  # by those mixed with their neighbours'

    @property
    def one_each(self) -> sparse.csr_array:
        return self.own / _N_NEAREST


def likeness_of(points: np.ndarray, weights: sparse.csr_array, task: Task) -> Likeness | None:
    """Points at the origin have no features. It is None if the time ran out."""
    holders = np.flatnonzero(points.any(axis=1))

    def graph_of(is_smoothed: bool) -> sparse.csr_array:
        own = _smoothed(points, weights) if is_smoothed else points
        random = np.random.default_rng([task.seed, is_smoothed])
        nearest = _nearest(own, holders, _BLUR * _usual_gap(own, weights), random, task)
        rows, places = np.nonzero(nearest >= 0)
        arcs = sparse.csr_array((np.ones(len(rows)), (rows, nearest[rows, places])), weights.shape)
        return canonical(arcs + arcs.T)

    graphs = task.each(graph_of, [False, True])
    return None if task.control.signal >= HURRY else Likeness(*graphs)


def follows(points: np.ndarray, weights: sparse.csr_array, types: np.ndarray, seed: int) -> bool:
    """Whether vertices one or two steps apart are more alike than in any of many shuffles.

    Two steps also show features by which edges join unlike vertices, or those of one type alone.
    """
    has_any, random = np.count_nonzero(points, axis=1) > 0, np.random.default_rng(seed)
    if has_any.sum() <= _N_NEAREST:
        return False
    cumulative = np.r_[0, weights.data.cumsum()]
    low, high = cumulative[weights.indptr[:-1]], cumulative[weights.indptr[1:]]

    def step(vertices: np.ndarray) -> np.ndarray:
        drawn = cumulative.searchsorted(random.uniform(low[vertices], high[vertices]), "right") - 1
        return weights.indices[
            drawn.clip(weights.indptr[vertices], weights.indptr[vertices + 1] - 1)
        ]

    holders = np.flatnonzero(has_any)
    firsts = np.sort(random.choice(holders, min(_N_PAIRS, 8 * len(holders))))
    near = step(firsts)
    ends = np.array([near, step(near)])
    counts = has_any[ends] & (ends != firsts)
    involved, places = np.unique(np.r_[firsts, ends[counts]], return_inverse=True)
    own, kinds = points[involved], types[involved]
    steps, pairs = np.nonzero(counts)
    one, other, by_type = places[pairs], places[len(firsts) :], np.argsort(kinds, kind="stable")

    def agreement(rows: np.ndarray) -> np.ndarray:
        return np.bincount(steps, np.einsum("ij,ij->i", own[rows[one]], own[rows[other]]), 2)

    rows, shuffled = np.arange(len(own)), list[np.ndarray]()
    observed, is_ahead = agreement(rows), np.ones(2, bool)
    while len(shuffled) < _N_SHUFFLES and is_ahead.any():
        rows[by_type] = np.argsort(kinds + random.random(len(kinds)))
        shuffled.append(agreement(rows))
        is_ahead &= observed > shuffled[-1] + 1e-6
        if len(shuffled) == _N_FIRST_SHUFFLES:
            lead = observed - np.mean(shuffled, axis=0) - _OBVIOUS * np.std(shuffled, axis=0)
            if (is_ahead & (lead > 0)).any():
                break
    return bool(is_ahead.any())


def _smoothed(points: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """Mixed with those two steps away, which are alike even where edges join unlike vertices."""
    walk, scales = weights.astype(np.float32), 1 / weights.sum(axis=1).astype(np.float32)[:, None]
    return _OWN_SHARE * points + (1 - _OWN_SHARE) * scales * (walk @ (scales * (walk @ points)))


def _usual_gap(points: np.ndarray, weights: sparse.csr_array) -> float:
    """The mean squared distance over one step, or over two if those lead to more alike vertices."""
    entries = np.arange(0, weights.nnz - 1, 1 + weights.nnz // _N_PAIRS)
    rows, ends = entry_rows(weights), weights.indices
    siblings = entries[rows[entries] == rows[entries + 1]]
    pairs = (rows[entries], ends[entries]), (ends[siblings], ends[siblings + 1])
    gaps = (((points[u] - points[v]) ** 2).sum(axis=1) for u, v in pairs if len(u))
    return min((float(own.mean()) for own in gaps), default=0.0)


def _nearest(
    points: np.ndarray, rows: np.ndarray, blur: float, random: np.random.Generator, task: Task
) -> np.ndarray:
    """Near points for each of these rows, from a cell of a random projection tree; else -1.

    In few dimensions, the very nearest form chains that pass for small groups. So where they lie
    far within the squared distance ``blur``, each point seeks them from a spot that far off.
    """
    nearest, cells = np.full((len(points), _N_NEAREST), -1), [rows]
    room = np.empty(min(len(rows), _CELL) ** 2, np.float32)
    while cells and task.control.signal < HURRY:
        # Shuffled, since of equally near points those in the next rows are taken.
        cell = random.permutation(cells.pop())
        own = points[cell]
        if len(cell) > _CELL:
            # Across the widest direction, near enough, so that few neighbours are parted.
            sample = own[:_CELL] - own[:_CELL].mean(axis=0)
            across = sample.T @ (sample @ (sample.T @ sample[:, 0] + sample[0]))
            cells += np.array_split(cell[np.argpartition(own @ across, len(cell) // 2)], 2)
        else:
            places = np.zeros((len(cell), _N_NEAREST), np.int64)
            products = room[: len(cell) ** 2].reshape(len(cell), -1)
            np.matmul(own, own.T.copy(), out=products)
            _take_nearest(products, products.diagonal() / 2, places)
            reach = np.median(((own - own[places[:, -1]]) ** 2).sum(axis=1))
            if _EQUAL * blur < reach < _CHAINED * blur:  # Equal points form clumps, and no chains.
                halves = products.diagonal() / 2
                shifts = (
                    random.standard_normal(own.shape, np.float32) * (blur / own.shape[1]) ** 0.5
                )
                np.matmul(own + shifts, own.T.copy(), out=products)
                _take_nearest(products, halves, places)
            nearest[cell] = cell[places]
    return nearest


@kernel
def _take_nearest(products: np.ndarray, halves: np.ndarray, places: np.ndarray) -> None:
    n_points, last = len(products), places.shape[1] - 1
    for row in range(n_points):
        best, own = np.full(last + 1, -np.inf), products[row]
        for first, stop in (row + 1, n_points), (0, row):
            for other in range(np.uint64(first), np.uint64(stop)):
                nearness = own[other] - halves[other]
                if nearness > best[last]:
                    at = last
                    while at and nearness > best[at - 1]:
                        best[at], places[row, at] = best[at - 1], places[row, at - 1]
                        at -= 1
                    best[at], places[row, at] = nearness, other
