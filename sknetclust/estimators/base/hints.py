"""Advice on a result that is of little use, with a value to try."""

from typing import Any

import numpy as np
from scipy import sparse

from ...explaining.evidence import own_shares
from ...graph import Network
from ...graph.arrays.layers import stored
from ...graph.core.messages import warn
from .grids import affordable, is_zero_open

_MANY, _COPIES = 200, 4  # clusters, and how many of them hold a typical member
_SMALLEST_GIANT = 50


def warn_if_negative(estimator: Any, network: Network) -> None:
    """A model that ignores the weights takes an edge between enemies for one between friends."""
    if n_negative := sum(np.count_nonzero(layer.data < 0) for layer in stored(network.layers)) // 2:
        warn(
            f"{type(estimator).__name__} ignores weights, so the {n_negative:,} edges whose weight "
            "is negative count like any other. To leave them out, fit "
            "Graph(graph).keep_edges(min_weight=0), or add --min-weight 0 to the command."
        )


def near_copies(estimator: Any) -> str:
    """Empty unless hundreds of clusters cover the same vertices many times over."""
    if estimator.n_clusters_ < _MANY:
        return ""
    n_distinct = own_shares(estimator.memberships_).sum()
    if estimator.n_clusters_ < _COPIES * n_distinct or not (cure := estimator.overlap_hint()):
        return ""
    return (
        f"The {estimator.n_clusters_:,} clusters are mostly near-copies, of about "
        f"{n_distinct:,.0f} distinct groups. {cure}"
    )


def by_redundancy(estimator: Any) -> str:
    """For GAMer, DBCSC and HSC. Whoever has set an overlap of 1 wants every cluster."""
    if estimator.vertex_overlap == 1:
        return ""
    changes = ["ties='first'"] * (estimator.ties == "keep")
    changes += ["dim_overlap=0"] * bool(estimator.dim_overlap)
    changes += [f"vertex_overlap={estimator.vertex_overlap / 2:g}"] * bool(estimator.vertex_overlap)
    return f"For fewer, try {' and '.join(changes)}." if changes else ""


def giant(sizes: np.ndarray, totals: np.ndarray | int) -> int | None:
    """The largest cluster that holds most of its sizeable kind of vertices, if there is one."""
    is_giant = (2 * sizes > totals) & (sizes >= _SMALLEST_GIANT)
    return int(np.argmax(sizes * is_giant)) if is_giant.any() else None


def zeros(estimator: Any, network: Network) -> str:
    if is_zero_open(estimator, network):
        return " If zeros in the features mean 'absent', pass missing_values=0."
    return ""


def smaller_size(estimator: Any, edges: np.ndarray) -> str:
    """A ``min_size`` that the degrees along these edges leave room for, as "min_size=5"."""
    degrees = np.bincount(edges.ravel())
    typical = np.quantile(degrees[edges].min(axis=1), 0.75) if len(edges) else 0
    size = int(min(typical + 1, 0.75 * estimator.min_size))
    if estimator.min_size <= 2:
        return ""
    return f"min_size={max(size, 2)}"


def typical_neighborhood(graph: sparse.csr_array, members: np.ndarray, n_hops: int) -> int:
    """How many of the members a typical one has within one or two hops, itself included."""
    sample = affordable(graph, np.random.default_rng(0).permutation(members)[:200])
    reach = (
        graph[sample] if n_hops == 1 else sparse.csr_array(graph[sample] @ graph + graph[sample])
    )
    return int(np.median(np.diff(reach[:, members].indptr))) + (n_hops == 1)


def either(*options: str) -> str:
    return ", or ".join(filter(None, options))
