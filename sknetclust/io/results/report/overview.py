"""The map of all clusters: a circle for each, near those that it is tied to."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ....explaining.view import ResultView
from ....graph.arrays.matrices import entry_rows

_JOINS_A_CLUSTER, _CLUSTERS_A_VERTEX = 3, 4  # more would take quadratic time, and hide the rest
_FEW = 300  # clusters
_GAP = 1.35  # between two circles' centres, in units of their radii's sum
_CURVE_ORDER = 9


def overview(view: ResultView) -> dict[str, Any]:
    """Each circle as x, y and radius, and the pairs of each kind of tie."""
    sizes = np.array([len(cluster.vertices) for cluster in view.clusters])
    if not len(sizes):
        return {"circles": [], "joins": {}}
    joins = {kind: _strongest(counts) for kind, counts in _joins(view).items()}
    pulls = sum(weight * joins[kind] for weight, kind in enumerate(joins, 1))
    pulls = sparse.csr_array(pulls)
    radii = np.sqrt(sizes / np.median(sizes)).clip(0.4, 5)
    points = _relaxed(_along_a_curve(pulls, radii), radii, pulls)
    return {
        "circles": np.column_stack([points, radii]).round(2).tolist(),
        "joins": {
            kind: np.transpose(sparse.triu(own).nonzero()).tolist() for kind, own in joins.items()
        },
    }


def _joins(view: ResultView) -> dict[str, Any]:
    """Between each two clusters: the edges, the shared members, and HSC's links."""
    memberships = sparse.csr_array(view.member_rows.T, dtype=float).sorted_indices()
    places = np.arange(memberships.nnz) - memberships.indptr[entry_rows(memberships)]

    def first(limit: int) -> sparse.csr_array:
        kept = memberships.copy()
        kept.data = (places < limit).astype(float)
        kept.eliminate_zeros()
        return kept

    best, some = first(1), first(_CLUSTERS_A_VERTEX)
    links = getattr(view.estimator, "links_", sparse.csr_array((len(view.clusters),) * 2))
    return {
        "edges": best.T @ view.network.adjacency @ best,
        "overlaps": memberships.T @ some,
        "links": links,
    }


def _strongest(counts: Any) -> sparse.csr_array:
    """A 1 for each cluster's few largest counts, in both directions."""
    cells = sparse.coo_array(counts)
    order = np.lexsort((-cells.data.astype(float), cells.row))
    order = order[(cells.row != cells.col)[order]]
    rows, columns = cells.row[order], cells.col[order]
    is_kept = np.arange(len(rows)) - rows.searchsorted(rows) < _JOINS_A_CLUSTER
    kept = sparse.csr_array(
        (np.ones(is_kept.sum()), (rows[is_kept], columns[is_kept])), cells.shape
    )
    return kept.maximum(kept.T)


def _along_a_curve(pulls: sparse.csr_array, radii: np.ndarray) -> np.ndarray:
    """A start: the clusters in the order of a spanning tree, on a Hilbert curve that fits them."""
    size = len(radii)
    # A further vertex, weakly tied to all, makes one tree of the components.
    costs = pulls.copy()
    costs.data = 1 / costs.data
    to_all = sparse.csr_array(2 + np.arange(size)[None] / size)
    graph = sparse.block_array([[costs, to_all.T], [to_all, None]], format="csr")
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    tree = csgraph.minimum_spanning_tree(graph)
    order = csgraph.depth_first_order(tree, size, directed=False, return_predecessors=False)[1:]
    areas = (2 * _GAP * radii[order]) ** 2
    steps = ((areas.cumsum() - areas / 2) / areas.sum() * 4**_CURVE_ORDER).astype(int)
    x, y = np.zeros((2, size), int)
    for side in 2 ** np.arange(_CURVE_ORDER):
        right = steps >> 1 & 1
        up = (steps ^ right) & 1
        x, y = np.where(right > up, [side - 1 - x, side - 1 - y], [x, y])
        x, y = np.where(up, [x, y], [y, x]) + side * np.array([right, up])
        steps >>= 2
    points = np.empty((size, 2))
    points[order] = np.column_stack([1.3 * x, y / 1.3]) * np.sqrt(areas.sum()) / 2**_CURVE_ORDER
    return points


def _relaxed(points: np.ndarray, radii: np.ndarray, pulls: sparse.csr_array) -> np.ndarray:
    """Ties pull circles together, less and less, while those that touch push each other away."""
    size = len(radii)
    n_rounds, n_near = (240 if size <= _FEW else 30), min(size, 9)
    totals, reach = pulls.sum(axis=1)[:, None], 0.3 if size <= _FEW else 0.0
    points = points + np.random.default_rng(0).normal(0, 0.05, points.shape)
    for progress in np.linspace(0, 1, n_rounds if size > 1 else 0):
        strength = reach * max(0.0, 1 - 1.5 * progress) ** 2
        points += strength * (pulls @ points - totals * points) / np.maximum(totals, 1)
        points -= strength / 30 * (points - points.mean(axis=0)) * [0.4, 1.6]
        distances, near = (own[:, 1:] for own in KDTree(points).query(points, n_near))
        overlap = (_GAP * (radii[:, None] + radii[near]) - distances).clip(0)
        shares = overlap / distances.clip(1e-9) * radii[near] / (radii[:, None] + radii[near])
        points += 0.7 * (shares[..., None] * (points[:, None] - points[near])).sum(axis=1)
    return points
