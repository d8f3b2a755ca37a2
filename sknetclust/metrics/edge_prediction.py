"""Judge a clustering without labels, by how well it tells held-out edges from non-edges."""

from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..aliases import Estimator, GraphLike, Matrix, Seed, VertexTypes
from ..graph import Graph
from ..unwrapping import unwrap

_PAIRS_PER_BLOCK = 1 << 14


class EdgeAccuracy(NamedTuple):
    """The share of edges that are predicted, and the share of non-edges that are not.

    Attributes
    ----------
    edges, non_edges : float
        Each lies between 0 and 1, and higher is better.
    """

    edges: float
    non_edges: float


class HeldOut(NamedTuple):
    """A graph to fit on, the edges taken out of it, and as many non-edges.

    Attributes
    ----------
    graph : Graph
        The graph without the edges.
    edges, non_edges : ndarray of shape (n_pairs, 2)
        Pairs of vertex indices.
    """

    graph: Graph
    edges: np.ndarray
    non_edges: np.ndarray


def edge_prediction_accuracy(
    estimator: Estimator, edges: Matrix, non_edges: Matrix
) -> EdgeAccuracy:
    """How well the clusters predict edges, as in the HSC paper.

    A pair is predicted if its vertices share a cluster or lie in linked clusters. To select
    parameters, maximise ``min(result)``.

    Parameters
    ----------
    estimator : fitted estimator
        Any estimator of the suite, or a Pipeline that ends in one.
    edges, non_edges : array-like of shape (n_pairs, 2)
        Vertex indices, such as those from :func:`hold_out_edges`.

    Returns
    -------
    EdgeAccuracy
        With no pairs to get wrong, a share is 1.
    """
    estimator = unwrap(estimator).clusterer
    check_is_fitted(estimator, "memberships_")
    memberships = sparse.csr_array(estimator.memberships_ != 0)
    links = getattr(estimator, "links_", None)
    links = None if links is None else sparse.csr_array(links != 0)
    hits, false_alarms = (
        _predicted(memberships, links, _check_pairs(pairs, name, memberships.shape[0]))
        for name, pairs in (("edges", edges), ("non_edges", non_edges))
    )
    return EdgeAccuracy(_share(hits), _share(~false_alarms))


def hold_out_edges(graph: GraphLike, test_size: float = 0.05, random_state: Seed = None) -> HeldOut:
    """Take random edges out of a graph, and sample as many non-edges.

    Parameters
    ----------
    graph : Graph, or any adjacency that ``Graph`` accepts
        A held-out edge leaves every layer. Features, names and vertex types are kept.
    test_size : float or int, default=0.05
        The share of the edges, or their number.
    random_state : int, RandomState or None, default=None

    Returns
    -------
    HeldOut

    Examples
    --------
    >>> from sknetclust.datasets import make_attributed_graph
    >>> from sknetclust.metrics import hold_out_edges
    >>> graph = make_attributed_graph(n_clusters=5, random_state=0).graph
    >>> rest, edges, non_edges = hold_out_edges(graph, test_size=20, random_state=0)
    >>> graph.n_edges - rest.n_edges, edges.shape, non_edges.shape
    (20, (20, 2), (20, 2))
    """
    graph = graph if isinstance(graph, Graph) else Graph(graph)
    if isinstance(test_size, bool) or not isinstance(test_size, Real) or not test_size > 0:
        raise ValueError(f"test_size must be a positive share or count; got {test_size!r}.")
    count = test_size if isinstance(test_size, Integral) else np.ceil(test_size * graph.n_edges)
    if not 0 < count < graph.n_edges:
        raise ValueError(
            f"test_size={test_size} must hold out some of the graph's {graph.n_edges} edges and "
            "leave some to fit on. Give a share below 1, or a smaller count."
        )
    random = check_random_state(random_state)
    edges = graph.edges[np.sort(random.choice(graph.n_edges, int(count), replace=False))]
    non_edges = sample_non_edges(
        graph.adjacency, edges, vertex_types=graph.vertex_types, random_state=random
    )
    return HeldOut(graph.without_edges(edges), edges, non_edges)


def sample_non_edges(
    adjacency: GraphLike,
    edges: Matrix,
    *,
    vertex_types: VertexTypes | None = None,
    random_state: Seed = None,
) -> np.ndarray:
    """Sample one pair of unconnected vertices for each of ``edges``, uniformly, with replacement.

    Parameters
    ----------
    adjacency : symmetric sparse matrix
        Every stored entry is an edge.
    edges : array-like of shape (n_pairs, 2)
    vertex_types : array-like of shape (n_vertices,), default=None
        With types, each pair of types gets as many non-edges as it has edges.
    random_state : int, RandomState or None, default=None

    Returns
    -------
    ndarray of shape (n_pairs, 2)
        Shorter only where all vertices of two types are connected.
    """
    matrix = sparse.csr_array(adjacency)
    n_vertices = matrix.shape[0]
    edges = _check_pairs(edges, "edges", n_vertices)
    random = check_random_state(random_state)
    types = np.zeros(n_vertices, np.int64)
    if vertex_types is not None:
        codes: dict[Any, int] = {}
        types[:] = [
            codes.setdefault(name, len(codes)) for name in np.asarray(vertex_types).tolist()
        ]
    samples = [np.empty((0, 2), np.int64)]
    type_pairs, counts = np.unique(np.sort(types[edges], axis=1), axis=0, return_counts=True)
    for (first, second), count in zip(type_pairs, counts, strict=True):
        rows, columns = np.flatnonzero(types == first), np.flatnonzero(types == second)
        block = matrix[rows][:, columns].tocoo()
        taken = block.row.astype(np.int64) * len(columns) + block.col
        loops = np.arange(len(rows) if first == second else 0) * (len(columns) + 1)
        taken = np.union1d(taken, loops)
        if n_free := len(rows) * len(columns) - len(taken):
            # The k-th free cell comes after the taken cells with at most k free ones before them.
            ranks = random.randint(n_free, size=count, dtype=np.int64)
            cells = ranks + np.searchsorted(taken - np.arange(len(taken)), ranks, side="right")
            samples.append(np.c_[rows[cells // len(columns)], columns[cells % len(columns)]])
    return np.sort(np.concatenate(samples), axis=1)


def _check_pairs(pairs: Any, name: str, n_vertices: int) -> np.ndarray:
    pairs = np.asarray(pairs)
    if not pairs.size:
        return np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise ValueError(
            f"{name} must be integer vertex indices of shape (n_pairs, 2), like Graph.edges; got "
            f"shape {pairs.shape} and dtype {pairs.dtype}."
        )
    if pairs.min() < 0 or pairs.max() >= n_vertices:
        raise ValueError(
            f"{name} must hold indices from 0 to {n_vertices - 1}, but runs from {pairs.min()} to "
            f"{pairs.max()}. Pass positions, not vertex names."
        )
    return pairs


def _predicted(
    memberships: sparse.csr_array, links: sparse.csr_array | None, pairs: np.ndarray
) -> np.ndarray:
    predicted = np.zeros(len(pairs), bool)
    for start in range(0, len(pairs), _PAIRS_PER_BLOCK):
        block = slice(start, start + _PAIRS_PER_BLOCK)
        reached = memberships[pairs[block, 0]]
        if links is not None:
            reached = reached + reached @ links
        predicted[block] = reached.multiply(memberships[pairs[block, 1]]).sum(axis=1) > 0
    return predicted


def _share(is_right: np.ndarray) -> float:
    return float(is_right.mean()) if len(is_right) else 1.0


def smaller_accuracy(estimator: Any, graph: Any, edges: np.ndarray, random_state: Seed) -> float:
    """On some edges of a graph, and on as many of its non-edges between the same vertex types."""
    types = estimator.network_.vertex_types
    others = sample_non_edges(graph, edges, vertex_types=types, random_state=random_state)
    return float(min(edge_prediction_accuracy(estimator, edges, others)))
