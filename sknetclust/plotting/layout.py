"""Where to draw vertices. Deterministic, so that a plot looks the same every time."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from ..graph.arrays.ragged import positions_by_code

_ROUNDS = 60
_MOST_FOR_STRESS = 1500


def lay_out(n: int, u: np.ndarray, v: np.ndarray, lengths: np.ndarray | None = None) -> np.ndarray:
    """Positions at which distances follow those in the graph, with its components side by side."""
    lengths = np.ones(len(u)) if lengths is None else lengths
    graph = sparse.csr_array((lengths, (u.astype(np.int32), v.astype(np.int32))), (n, n))
    labels = csgraph.connected_components(graph, directed=False)[1]
    groups = positions_by_code(labels)
    parts = [_component(graph[group][:, group]) for group in groups if len(group)]
    points = np.zeros((n, 2))
    for group, part, corner in zip(groups, parts, _shelve(parts), strict=False):
        points[group] = part + corner
    return points


def _component(graph: sparse.csr_array) -> np.ndarray:
    n = graph.shape[0]
    if n == 1:
        return np.zeros((1, 2))
    random = np.random.default_rng(0)
    pivots = np.arange(n) if n <= _MOST_FOR_STRESS else random.choice(n, 100, replace=False)
    distances = csgraph.dijkstra(graph, directed=False, indices=pivots).T
    # Classical scaling gives the outline, and noise parts the vertices that it cannot tell apart.
    centred = distances[:, :: max(1, len(pivots) // 100)] ** 2
    centred = centred - centred.mean(axis=0) - centred.mean(axis=1, keepdims=True) + centred.mean()
    left, values, _ = np.linalg.svd(centred, full_matrices=False)
    points = left[:, :2] * np.sqrt(values[:2])
    points *= distances.max() / np.ptp(points[:, 0])
    points += random.normal(scale=0.1, size=points.shape)
    if n <= _MOST_FOR_STRESS:
        points = _reduce_stress(points, distances)
    points *= max(1, 0.45 * np.sqrt(n) / np.ptp(points, axis=0).max())  # Room for every vertex.
    return points - points.min(axis=0)


def _reduce_stress(points: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Stress majorisation (Gansner, Koren and North 2004)."""
    np.fill_diagonal(distances, np.inf)
    weights = distances**-2.0
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    for _ in range(_ROUNDS):
        pull = 1 / (distances * np.maximum(cdist(points, points), 1e-9))
        points = solve @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points


def _shelve(parts: list[np.ndarray]) -> np.ndarray:
    """Each part's corner, with the tallest parts first, in rows that make a wide rectangle."""
    sizes = np.array([part.max(axis=0) + 1.0 for part in parts]).reshape(-1, 2)
    width = max(sizes[:, 0].max(initial=0), np.sqrt(1.5 * sizes.prod(axis=1).sum()))
    corners, x, top, height = np.zeros_like(sizes), 0.0, 0.0, 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > width:
            x, top, height = 0.0, top - height, 0.0
        height = max(height, sizes[index, 1])
        corners[index] = x, top - (height + sizes[index, 1]) / 2
        x += sizes[index, 0]
    return corners
