"""The map of all clusters: a disc for each, near those that it is tied to."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ....explaining.view import ResultView
from ....graph.arrays.matrices import entry_rows
from .vertices import drawn_edges, drawn_vertices, places_in_discs

_JOINS_A_CLUSTER, _CLUSTERS_A_VERTEX = 3, 4  # more would take quadratic time, and hide the rest
_FEW = 300  # clusters
_RIM = 1.0  # around a disc's outermost vertices
_GAP = 1.15  # between two circles' centres, in units of their radii's sum
_CURVE_ORDER = 9


def overview(view: ResultView) -> dict[str, Any]:
    """Each disc as x, y and radius, the pairs of each kind of tie, and the drawn vertices."""
    n_clusters = len(view.clusters)
    if not n_clusters:
        return {"circles": [], "joins": {}}
    vertices, discs = drawn_vertices(view)
    sizes = np.bincount(discs, minlength=n_clusters)
    joins = {kind: _strongest(counts) for kind, counts in _joins(view).items()}
    pulls = sparse.csr_array(sum(weight * joins[kind] for weight, kind in enumerate(joins, 1)))
    pulls.resize((len(sizes), len(sizes)))  # The vertices in no cluster may have a disc too.
    reaches = np.sqrt((sizes - 1).clip(0))
    radii = reaches + _RIM
    centres = _relaxed(_along_a_curve(pulls, radii), radii, pulls)

    adjacency = view.network.adjacency
    among = adjacency[vertices][:, vertices]
    points = places_in_discs(among, discs, centres @ [1, 1j], reaches)
    return {
        "circles": np.column_stack([centres, radii]).round(1).tolist(),
        "joins": {
            kind: np.transpose(sparse.triu(ties).nonzero()).tolist() for kind, ties in joins.items()
        },
        "vertices": vertices.tolist(),
        "points": np.column_stack([points.real, points.imag]).round(1).tolist(),
        "discs": discs.tolist(),
        "degrees": np.diff(adjacency.indptr)[vertices].tolist(),
        "edges": drawn_edges(among).tolist(),
        "nEdges": among.nnz // 2,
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
    points[order] = np.column_stack([x, y]) * np.sqrt(areas.sum()) / 2**_CURVE_ORDER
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
        points -= strength / 8 * (points - points.mean(axis=0))
        distances, near = (own[:, 1:] for own in KDTree(points).query(points, n_near))
        overlap = (_GAP * (radii[:, None] + radii[near]) - distances).clip(0)
        shares = overlap / distances.clip(1e-9) * radii[near] / (radii[:, None] + radii[near])
        points += 0.7 * (shares[..., None] * (points[:, None] - points[near])).sum(axis=1)
    return points
