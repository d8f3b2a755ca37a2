"""The vertices of the report's map: which are drawn, and where in their clusters' discs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ....explaining.view import ResultView
from ....graph.arrays.matrices import strongest

_MOST_VERTICES = 3000  # unless there are more clusters, since each shows one
_FEWEST_OUTSIDERS = 200
_MOST_EDGES = 8000
_N_SMOOTHINGS = 40
_N_ROUNDS = 40
_SPACING = 1.8  # between two vertices, where a disc of radius r holds r^2 of them
_N_NEAR = 7
_PULL = 0.08  # of the way to the mean of a vertex's neighbours, in the first round


class Drawn(NamedTuple):
    """Some vertices, and the disc of each. The disc after the clusters' is for those in none."""

    vertices: np.ndarray
    discs: np.ndarray


def drawn_vertices(view: ResultView) -> Drawn:
    """All vertices or, if they are too many, each cluster's share of its most connected ones."""
    n_clusters = len(view.clusters)
    labels = getattr(view.estimator, "labels_", None)
    labels = strongest(view.member_rows.T.tocsr()) if labels is None else labels
    discs = np.where(labels < 0, n_clusters, labels)
    sizes = np.bincount(discs, minlength=n_clusters + 1)
    # Those in no cluster must not take most of the picture.
    sizes[-1] = min(sizes[-1], max(sizes[:-1].sum(), _FEWEST_OUTSIDERS))
    quotas = np.ceil(sizes * min(_MOST_VERTICES / sizes.sum(), 1))

    adjacency = view.network.adjacency
    degrees = np.diff(adjacency.indptr)
    to_members = adjacency @ (labels >= 0)
    order = np.lexsort((-degrees, -np.where(labels < 0, to_members, 0), discs))
    vertices = order[_ranks(discs[order]) < quotas[discs[order]]]
    return Drawn(vertices, discs[vertices])


def drawn_edges(among: sparse.csr_array) -> np.ndarray:
    """Pairs of positions among the drawn vertices. Of too many, each vertex keeps some."""
    edges = np.transpose(sparse.triu(among).nonzero())
    if len(edges) <= _MOST_EDGES:
        return edges
    draws = np.random.default_rng(0).random(len(edges))
    fewer = np.diff(among.indptr)[edges].min(axis=1)
    return edges[np.sort(np.argsort(draws * fewer)[:_MOST_EDGES])]


def places_in_discs(
    among: sparse.csr_array, discs: np.ndarray, centres: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Each vertex's point, as a complex number. Neighbours are near, and no two vertices touch.

    ``among`` has the edges among the vertices, whose ``discs`` ascend.
    """
    edges = among.tocoo()
    is_inside = discs[edges.row] == discs[edges.col]
    inner = sparse.csr_array((is_inside * 1.0, (edges.row, edges.col)), among.shape)
    degrees = inner.sum(axis=1)

    def toward_neighbors(offsets: np.ndarray) -> np.ndarray:
        return (inner @ offsets - degrees * offsets) / degrees.clip(1)

    offsets = np.random.default_rng(0).normal(size=(len(discs), 2)) @ [1, 1j]
    for _ in range(_N_SMOOTHINGS):
        offsets = _whitened(offsets + toward_neighbors(offsets) / 2, discs)
    offsets = _spread_evenly(offsets, discs) * radii[discs]

    # Each disc turns so that its vertices face the discs that they have edges to.
    directions = np.exp(1j * np.angle(centres[discs[edges.col]] - centres[discs[edges.row]]))
    outward = _sums(edges.row, directions * ~is_inside, len(discs))
    straight = _sums(discs, outward * offsets.conj(), len(centres))
    mirrored = _sums(discs, outward * offsets, len(centres))
    is_mirrored = abs(mirrored) > abs(straight)
    turns = np.exp(1j * np.angle(np.where(is_mirrored, mirrored, straight)))
    offsets = np.where(is_mirrored[discs], offsets.conj(), offsets) * turns[discs]

    for pull in np.linspace(_PULL, 0, _N_ROUNDS if len(discs) > 1 else 0):
        offsets += pull * toward_neighbors(offsets)
        offsets += _pushes(centres[discs] + offsets)
        offsets /= np.maximum(abs(offsets) / radii[discs].clip(1e-9), 1)
    return centres[discs] + offsets


def _ranks(discs: np.ndarray) -> np.ndarray:
    """Each item's place among those of its disc. The discs ascend."""
    return np.arange(len(discs)) - discs.searchsorted(discs)


def _sums(keys: np.ndarray, values: np.ndarray, n_keys: int = 0) -> np.ndarray:
    return np.bincount(keys, values.real, n_keys) + 1j * np.bincount(keys, values.imag, n_keys)


def _whitened(offsets: np.ndarray, discs: np.ndarray) -> np.ndarray:
    """With two uncorrelated axes of equal spread in each disc, or smoothing would end in a line."""
    offsets = offsets - (_sums(discs, offsets) / np.bincount(discs).clip(1))[discs]
    x = offsets.real / np.sqrt(np.bincount(discs, offsets.real**2)).clip(1e-12)[discs]
    y = offsets.imag - x * np.bincount(discs, x * offsets.imag)[discs]
    return x + 1j * y / np.sqrt(np.bincount(discs, y**2)).clip(1e-12)[discs]


def _spread_evenly(offsets: np.ndarray, discs: np.ndarray) -> np.ndarray:
    """Over the unit disc, in the same order by angle and by distance from the centre."""
    shares = (_ranks(discs) + 0.5) / np.bincount(discs)[discs]
    angles = np.empty(len(discs))
    angles[np.lexsort((np.angle(offsets), discs))] = 2 * np.pi * shares
    distances = np.empty(len(discs))
    distances[np.lexsort((abs(offsets), discs))] = np.sqrt(shares)
    return distances * np.exp(1j * angles)


def _pushes(points: np.ndarray) -> np.ndarray:
    """How far each point must move to keep its distance from the nearest."""
    plane = np.column_stack([points.real, points.imag])
    distances, near = KDTree(plane).query(plane, min(_N_NEAR, len(points)))
    shares = (_SPACING - distances[:, 1:]).clip(0) / distances[:, 1:].clip(1e-9)
    return 0.4 * (shares * (points[:, None] - points[near[:, 1:]])).sum(axis=1)
