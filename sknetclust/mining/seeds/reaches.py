"""Membership by distance: how near an object is to the nearest object of a seed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.metrics.pairwise import euclidean_distances

from ..agreement import TOLERANCE
from ..control import OVER, Control
from .node import SeedNode, load_fixed

_NODES_PER_BLOCK = 1 << 25  # between two looks at the clock
_NODES_PER_QUERY, _NODES_PER_CELL = 300, 8


class OutOfTime(Exception):
    """A seed could not be grown to its end."""


@dataclass(frozen=True)
class Reach:
    """A seed of points. At distance ``d`` from it, the degree is ``scale / (scale + d)``."""

    seed: np.ndarray
    dims: np.ndarray
    characteristic: np.ndarray
    points: Any  # the seed's coordinates, or None for precomputed distances
    scale: float
    min_degree: float

    @property
    def radius(self) -> float:
        """The largest distance that is admitted."""
        if not self.min_degree:
            return np.inf
        return self.scale * (1 / self.min_degree - 1) * (1 + TOLERANCE)


class DistanceMatcher:
    """Matches seeds with rows of coordinates, or of distances to the fitted objects."""

    def __init__(
        self, matrix: Any, control: Control, *, is_precomputed: bool, scale: float = 1.0
    ) -> None:
        self._matrix, self._control = matrix, control
        self.work = 0
        self._is_precomputed = is_precomputed
        self._scale = scale if 0 < scale < np.inf else 1.0
        self._dims = np.arange(0 if is_precomputed else matrix.shape[1], dtype=np.int32)
        self._everyone = np.arange(matrix.shape[0], dtype=np.int32)

    def load(self, node: SeedNode, objects: np.ndarray) -> None:
        load_fixed(node, objects, self._dims, is_seed=True)

    def profile(self, node: SeedNode, membership: str, min_degree: float | str) -> Reach:
        """The seed's weakest member is the one that is farthest from all the others."""
        seed = node.members
        points = None if self._is_precomputed else self._matrix[seed]
        centre = np.empty(0) if points is None else np.ravel(points.mean(axis=0))
        reach = Reach(seed, self._dims, centre, points, self._scale, 1.0)
        if isinstance(min_degree, str):
            gaps = self._distances(reach, seed, rank=2) if len(seed) > 1 else np.zeros(1)
            min_degree = self._scale / (self._scale + gaps[np.isfinite(gaps)].max(initial=0))
        return replace(reach, min_degree=float(min_degree))

    def degrees(self, reach: Reach) -> np.ndarray:
        return reach.scale / (reach.scale + self._distances(reach, self._everyone))

    def admitted(self, reach: Reach) -> tuple[np.ndarray, np.ndarray]:
        """The objects within the seed's radius, ascending, and their degrees."""
        objects = self._likely(reach)
        distances = self._distances(reach, objects)
        is_near = (distances <= reach.radius) & np.isfinite(distances)
        return objects[is_near], reach.scale / (reach.scale + distances[is_near])

    def density(self, members: np.ndarray, degrees: np.ndarray, dims: np.ndarray) -> float:
        return float(degrees.mean())

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._matrix)

    @cached_property
    def _columns(self) -> sparse.csc_array:
        return sparse.csc_array(self._matrix)

    def _likely(self, reach: Reach) -> np.ndarray:
        """A superset of the admitted objects."""
        if self._is_precomputed and sparse.issparse(self._matrix):
            return np.unique(self._columns[:, reach.seed].indices).astype(np.int32)
        if not self._has_dense_points(reach):
            return self._everyone
        spread = np.linalg.norm(reach.points - reach.characteristic, axis=1).max()
        radius = (spread + reach.radius) * (1 + TOLERANCE)
        self.work += min(len(self._everyone), 2 ** min(len(self._dims), 40)) * len(self._dims)
        inside = self._tree.query_ball_point(reach.characteristic, radius, return_sorted=True)
        return np.array(inside, np.int32)

    def _has_dense_points(self, reach: Reach) -> bool:
        return isinstance(reach.points, np.ndarray) and isinstance(self._matrix, np.ndarray)

    def _distances(self, reach: Reach, objects: np.ndarray, rank: int = 1) -> np.ndarray:
        """From each of ``objects`` to the seed's nearest object, or its second nearest."""
        if self._has_dense_points(reach):
            tree, n_dims = KDTree(reach.points), len(self._dims)
            # In few dimensions, a tree looks at only a few of its points.
            cost = _NODES_PER_QUERY + min(len(reach.seed), 2 ** min(n_dims, 40)) * n_dims
            batches = self._batches(objects, cost, _NODES_PER_BLOCK)
            nearest = [tree.query(self._matrix[rows], k=[rank])[0][:, 0] for rows in batches]
        else:
            nearest = [np.partition(b, rank - 1)[:, rank - 1] for b in self._blocks(reach, objects)]
        return np.concatenate([np.empty(0), *nearest])

    def _batches(self, objects: np.ndarray, cost: int, limit: int) -> Iterator[np.ndarray]:
        """Stretches of objects that each cost so much, and together at most the limit."""
        step = max(1, limit // cost)
        for start in range(0, len(objects), step):
            if start and self._control.signal >= OVER:
                raise OutOfTime
            self.work += cost * len(objects[start : start + step])
            yield objects[start : start + step]

    def _blocks(self, reach: Reach, objects: np.ndarray) -> Iterator[np.ndarray]:
        cost = _NODES_PER_CELL * (len(reach.seed) + self._matrix.size // self._matrix.shape[0] // 8)
        for rows in self._batches(objects, cost, _NODES_PER_BLOCK):
            if not self._is_precomputed:
                yield euclidean_distances(self._matrix[rows], reach.points)
            elif isinstance(self._matrix, np.ndarray):
                yield self._matrix[np.ix_(rows, reach.seed)]
            else:
                stored = self._matrix[rows][:, reach.seed].tocoo()
                block = np.full(stored.shape, np.inf)
                block[stored.row, stored.col] = stored.data
                yield block
