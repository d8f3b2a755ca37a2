"""Which clusters admit a new vertex: those in which it would have enough neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...compiling.jit import kernel
from ...compiling.records import Flags, Ints, Record, append, resize
from ..control import ABORT, UNLIMITED, Control
from .packed import DIMS, VERTICES, Packed, copy_into, pack, part
from .problem import Clock, Model, make_problem, set_path_clusters, sparse_rows, start
from .refine import Refiner, close_unlinked, load_with_carriers, make_refiner
from .refine_large import count_neighbours
from .region import load_subspace, take_members

if TYPE_CHECKING:
    from ...graph import Features, Network

_STEPS_PER_CALL = 1 << 24  # between two chances for Ctrl-C


class _Applicants(Record):
    n_fitted: int
    is_listed: Flags
    vertices: Ints  # one cluster's members, and then the new vertices next to it or its carriers
    admitted: Ints
    admitting: Ints


@kernel
def _admit(refiner: Refiner, applicants: _Applicants, clusters: Packed, first: int) -> int:
    """Go through the clusters from ``first`` for a while, and return the next."""
    region, problem = refiner.region, refiner.problem
    start(region.clock, UNLIMITED, ABORT)
    for cluster in range(first, len(clusters.places)):
        if region.clock.steps > _STEPS_PER_CALL:
            return cluster
        members, dims = part(clusters, cluster, VERTICES), part(clusters, cluster, DIMS)
        own_type = problem.types[members[0]]
        load_with_carriers(region, members, problem.n_hops[own_type] - 1)
        resize(applicants, "vertices", len(members))
        copy_into(applicants.vertices, 0, members)
        for vertex in region.vertices:
            for other in problem.indices[problem.indptr[vertex] : problem.indptr[vertex + 1]]:
                if other >= applicants.n_fitted and problem.types[other] == own_type:
                    if not applicants.is_listed[other]:
                        applicants.is_listed[other] = True
                        append(applicants, "vertices", other)

        load_with_carriers(region, applicants.vertices, 0)
        close_unlinked(refiner, members, dims)
        load_subspace(region, dims)
        take_members(region)
        region.current += 1
        region.group[: len(members)] = region.current
        enough = max(2, region.min_samples)
        for index in range(len(members), region.n_members):
            applicants.is_listed[region.vertices[index]] = False
            if count_neighbours(region, index, enough, np.bool_(False)) >= enough:
                append(applicants, "admitted", region.vertices[index] - applicants.n_fitted)
                append(applicants, "admitting", cluster)
    return len(clusters.places)


def _as_sparse(features: "Features", absent: float) -> sparse.csr_array:
    values = features.values
    if not isinstance(values, np.ndarray):
        return values
    stored = np.nonzero(~np.isnan(values) if np.isnan(absent) else values != 0)
    return sparse.csr_array((values[stored], stored), values.shape)


def _stacked(fitted: "Features | None", new: "Features | None") -> "Features | None":
    if fitted is None or new is None:
        return None
    absent = fitted.absent if fitted.is_sparse else new.absent
    if fitted.is_sparse or new.is_sparse:
        values = sparse.vstack([_as_sparse(fitted, absent), _as_sparse(new, absent)], "csr")
    else:
        values = np.vstack([fitted.values, new.values])
    rounding = np.maximum(fitted.rounding, new.rounding)
    return replace(fitted, values=values, absent=absent, rounding=rounding)


def admit(
    network: "Network",
    features: "Features | None",
    edges: sparse.csr_array,
    types: np.ndarray,
    model: Model,
    clusters: Sequence[tuple[Sequence[int], Sequence[int]]],
    path_clusters: tuple[np.ndarray, np.ndarray],
) -> sparse.csr_array:
    """New vertices x clusters, from the new vertices' features and edges to the fitted ones.

    ``types`` has the fitted vertices and then the new ones.
    """
    n_fitted = network.n_vertices
    adjacency = sparse.block_array([[network.adjacency, edges.T], [edges, None]], format="csr")
    rows = sparse_rows(_stacked(network.features, features), len(types))
    problem = make_problem(adjacency, rows, types, model)
    store, places = path_clusters
    set_path_clusters(problem, Packed(store=store, places=places, keys=np.zeros(len(places))))
    packed = pack(
        *({VERTICES: np.array(v, int), DIMS: np.array(dims, int)} for v, dims in clusters)
    )
    refiner = make_refiner(problem, Clock(control=Control()))
    applicants = _Applicants(n_fitted=n_fitted, is_listed=np.zeros(len(types), bool))
    first = 0
    while first < len(clusters):
        first = _admit(refiner, applicants, packed, first)
    entries = np.ones(len(applicants.admitted), bool), (applicants.admitted, applicants.admitting)
    return sparse.csr_array(entries, (len(types) - n_fitted, len(clusters)))
