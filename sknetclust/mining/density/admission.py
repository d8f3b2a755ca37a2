"""Which clusters admit a new vertex: those in which it would have enough neighbours."""

import numpy as np
from scipy import sparse

from ..budget import ABORT, UNLIMITED, Control
from ..jit import kernel
from ..records import Flags, Ints, Record, append, resize
from .bags import DIMS, VERTICES, Bag, copy_into, part
from .problem import Clock, Problem, start
from .refine import Refiner, close_unlinked, load_with_backbone, make_refiner
from .refine_large import count_neighbours
from .region import load_subspace, take_members

_STEPS_PER_CALL = 1 << 24  # between two chances for Ctrl-C


class _Applicants(Record):
    n_fitted: int
    is_listed: Flags
    vertices: Ints  # one cluster's members, and then the new vertices next to it or its carriers
    admitted: Ints
    admitting: Ints


@kernel
def _admit(refiner: Refiner, applicants: _Applicants, clusters: Bag, first: int) -> int:
    """Go through the clusters from ``first`` for a while, and return the next."""
    region, problem = refiner.region, refiner.problem
    start(region.clock, UNLIMITED, ABORT)
    for cluster in range(first, len(clusters.places)):
        if region.clock.steps > _STEPS_PER_CALL:
            return cluster
        members, dims = part(clusters, cluster, VERTICES), part(clusters, cluster, DIMS)
        own_type = problem.types[members[0]]
        load_with_backbone(region, members, problem.n_hops[own_type] - 1)
        resize(applicants, "vertices", len(members))
        copy_into(applicants.vertices, 0, members)
        for vertex in region.vertices:
            for other in problem.indices[problem.indptr[vertex] : problem.indptr[vertex + 1]]:
                if other >= applicants.n_fitted and problem.types[other] == own_type:
                    if not applicants.is_listed[other]:
                        applicants.is_listed[other] = True
                        append(applicants, "vertices", other)

        load_with_backbone(region, applicants.vertices, 0)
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


def admit(problem: Problem, n_fitted: int, clusters: Bag) -> sparse.csr_array:
    """New vertices x clusters. In ``problem`` the new vertices follow the fitted ones."""
    refiner = make_refiner(problem, Clock(control=Control()))
    applicants = _Applicants(n_fitted=n_fitted, is_listed=np.zeros(len(problem.types), bool))
    first = 0
    while first < len(clusters.places):
        first = _admit(refiner, applicants, clusters, first)
    entries = np.ones(len(applicants.admitted), bool), (applicants.admitted, applicants.admitting)
    return sparse.csr_array(entries, (len(problem.types) - n_fitted, len(clusters.places)))
