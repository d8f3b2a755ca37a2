"""A part of a large network that stands for the whole while candidates are tried."""

import numpy as np
from scipy import sparse

from ..graph import Network
from ..graph.arrays.ragged import positions_by_code
from ..mining.communities.louvain import by_modularity
from ..mining.communities.partitions import as_memberships
from ..mining.control import Control

_MOST_EDGES = 10_000  # in a region. A graph of up to twice as many is tried whole.
_PARTS_IN_A_REGION = 8


def region_of(network: Network, control: Control) -> np.ndarray | None:
    """Its vertices, or None if the network is small enough, or is one tight group.

    It is made of whole communities, so that clusters and degrees stay as they are, and of adjacent
    ones, so that a cluster that would spread over the whole graph does so there too.
    """
    graph = network.adjacency
    if graph.nnz <= 4 * _MOST_EDGES:
        return None
    labels = by_modularity(
        graph, max(1, graph.nnz / (_PARTS_IN_A_REGION * _MOST_EDGES)), 0, control
    )
    parts = as_memberships(labels)
    between = sparse.csr_array(parts.T @ graph @ parts)
    volumes, inner = np.maximum(between.sum(axis=1), 1), between.diagonal()
    is_taken, inward, n_ends = np.zeros(len(inner), bool), np.zeros(len(inner)), 0.0
    # Where no part is adjacent, this order decides. It starts with that of a typical edge.
    fallback = np.random.default_rng(0).exponential(size=len(inner)) / np.maximum(inner, 1e-9)
    order = iter(np.argsort(fallback))
    while n_ends < 2 * _MOST_EDGES * (1 - 1 / _PARTS_IN_A_REGION) and not is_taken.all():
        part = int((inward / volumes).argmax())
        if not inward[part]:
            part = next(each for each in order if not is_taken[each])
        n_ends += inner[part] + 2 * inward[part]
        row = slice(between.indptr[part], between.indptr[part + 1])
        is_taken[part] = True
        inward[between.indices[row]] += between.data[row]
        inward[between.indices[row]] *= ~is_taken[between.indices[row]]
        inward[part] = 0
    is_inside = is_taken[labels]
    for own in [] if network.vertex_types is None else positions_by_code(network.vertex_types):
        is_inside[own[:1]] |= not is_inside[own].any()  # no type may be empty
    return None if is_inside.all() else np.flatnonzero(is_inside)
