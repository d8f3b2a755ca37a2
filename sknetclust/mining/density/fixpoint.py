"""The clusters from which the subspace search starts, and with several types, its paths.

If two clusters are linked, so are the larger ones that contain them in fewer dimensions. The
clusters with one dimension or none therefore carry every path that any cluster carries. They are
the *path clusters*. Refining them until nothing changes gives what refining all clusters together
would, and the others can then be searched against them, with pruning, like DBCSC's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .packed import (
    DIMS,
    FREE_DIMS,
    VERTICES,
    Packed,
    chosen,
    firsts,
    held_vertices,
    joined,
    lengths,
    pack,
    unpack,
)
from .problem import Model, Problem, set_path_clusters
from .rounds import Rounds
from .tasks import refine_anew, split_by_dim

_SPLIT_TASKS = 32


@dataclass
class Refinement:
    """Clusters, each of which is dense by way of the ``path_clusters`` linked to it."""

    clusters: Packed
    path_clusters: Packed
    is_settled: bool  # then the two are the same


def vertices_by_type(problem: Problem, clusters: Packed) -> list[np.ndarray]:
    vertices = held_vertices(clusters)
    return [vertices[problem.types[vertices] == own] for own in range(len(problem.n_hops))]


def types_of(problem: Problem, clusters: Packed) -> np.ndarray:
    return problem.types[firsts(clusters, VERTICES)]


def whole_types(problem: Problem, vertices: np.ndarray) -> Packed:
    """One set a type."""
    types = problem.types[vertices]
    present = np.flatnonzero(np.bincount(types))
    return pack(*({VERTICES: vertices[types == own]} for own in present))


def allowed(problem: Problem, model: Model, clusters: Packed) -> Packed:
    """Those clusters without dimensions that may be in the result."""
    is_allowed = model.allows_empty[types_of(problem, clusters)] & (lengths(clusters, DIMS) == 0)
    return chosen(clusters, is_allowed)


def memberships(clusters: Packed, n_vertices: int) -> sparse.csr_array:
    indptr, vertices = unpack(clusters, VERTICES)
    shape = len(clusters.places), n_vertices
    return sparse.csr_array((np.ones(len(vertices), bool), vertices, indptr), shape)


def converge(
    rounds: Rounds, problem: Problem, adjacency: sparse.csr_array, clusters: Packed
) -> Refinement:
    """Refine each set through the linked ones until nothing changes, or the budget runs out."""
    refinement = Refinement(Packed(), Packed(), False)
    n_vertices = len(problem.types)
    is_due = np.ones(len(clusters.places), bool)
    while True:
        set_path_clusters(problem, clusters)
        due = chosen(clusters, is_due)
        if not rounds.run(refine_anew, due):
            return refinement
        refined = joined(chosen(clusters, ~is_due), rounds.inbox)
        refinement = Refinement(refined, clusters, False)
        # A cluster has to be refined again only near a vertex that has left the bulk of its own.
        owners = np.repeat(np.arange(len(due.places)), rounds.entries_by_task())
        by_size = np.lexsort((-lengths(rounds.inbox, VERTICES), owners))
        first = np.unique(owners[by_size], return_index=True)[1]
        bulks = chosen(rounds.inbox, by_size[first])
        held = np.bincount(unpack(due, VERTICES)[1], minlength=n_vertices)
        is_near = held > np.bincount(unpack(bulks, VERTICES)[1], minlength=n_vertices)
        if not problem.has_links or not is_near.any():
            return Refinement(refined, refined, True)
        for _ in range(max(1, problem.n_hops.max() // 2)):
            is_near, was_near = is_near | (adjacency @ is_near > 0), is_near
            if (is_near == was_near).all():
                break
        clusters, is_due = refined, memberships(refined, n_vertices) @ is_near
        rounds.spend(adjacency.nnz + 16 * len(refined.store))


def split(rounds: Rounds, model: Model, roots: list[np.ndarray]) -> tuple[Packed, bool]:
    """Each type's clusters in each single dimension, and whether they were all found."""
    found = []
    for vertices, owns_dim in zip(roots, model.owns_dim, strict=True):
        dims = np.flatnonzero(owns_dim)
        if len(vertices) and len(dims):
            rounds.show("root", vertices)
            # Each task copies the graph, so with many dimensions it takes several.
            n_tasks = min(len(dims), 4 + 2 * (len(dims) // 10), _SPLIT_TASKS)
            batches = np.array_split(dims, n_tasks)
            is_done = rounds.run(split_by_dim, pack(*({FREE_DIMS: batch} for batch in batches)))
            if not is_done:
                return Packed(), False
            found.append(joined(rounds.inbox))
    return joined(*found), True
