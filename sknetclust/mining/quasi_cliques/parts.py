"""Spreading one search over a Dask cluster, by the components that the initial filter leaves.

Clusters are connected, and redundancy needs a shared vertex, so components do not interact.
"""

import copy
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cmp_to_key

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..agreement import TOLERANCE
from ..budget import Budget
from ..found import Found
from .problem import Problem

_BATCHES_PER_WORKER = 2


def n_dask_workers() -> int:
    """How many tasks joblib's Dask back end runs at once; 0 under another, or inside a task."""
    backend = get_active_backend()[0]
    is_dask = "dask" in type(backend).__name__.lower() and not backend.nesting_level
    return effective_n_jobs(-1) if is_dask else 0


def search_in_parts(
    search: Callable[[Problem, Budget], Found], problem: Problem, budget: Budget, n_workers: int
) -> Found:
    batch_of_edge = _balanced_batches(problem, _BATCHES_PER_WORKER * n_workers)
    calls = []
    for batch in range(batch_of_edge.max(initial=0) + 1):
        part = copy.copy(problem)
        part.drop_edges(batch_of_edge != batch)
        share = replace(budget, verbose=0)
        if isinstance(budget.max_nodes, int):
            n_nodes = budget.max_nodes * len(part.edges) // max(1, len(problem.edges))
            share = replace(share, max_nodes=max(1, n_nodes))
        calls.append(delayed(search)(part, share))
    return _merged(Parallel(n_jobs=-1, batch_size=1)(calls), budget.max_clusters)


def _balanced_batches(problem: Problem, n_batches: int) -> np.ndarray:
    """Each edge's batch. The largest component goes first, always to the lightest batch."""
    ends, shape = problem.edges.T, (problem.n_vertices, problem.n_vertices)
    graph = sparse.csr_array((np.ones(len(problem.edges), bool), tuple(ends)), shape)
    component = connected_components(graph, directed=False)[1][ends[0]]
    sizes, loads = np.bincount(component), np.zeros(n_batches)
    batch_of = np.zeros(len(sizes), int)
    for index in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        batch_of[index] = loads.argmin()
        loads[batch_of[index]] += sizes[index]
    return batch_of[component]


def _merged(parts: list[Found], max_clusters: int | None) -> Found:
    def order(first: tuple, second: tuple) -> int:
        if abs(first[0] - second[0]) > TOLERANCE * max(abs(first[0]), abs(second[0])):
            return -1 if first[0] > second[0] else 1
        return -1 if first[2][0] < second[2][0] else int(first[2][0] > second[2][0])

    rows = [
        row
        for part in parts
        for row in zip(
            part.quality,
            part.density,
            np.split(part.vertices, part.vertex_indptr[1:])[:-1],
            np.split(part.dims, part.dim_indptr[1:])[:-1],
            strict=True,
        )
    ]
    rows = sorted(rows, key=cmp_to_key(order))[:max_clusters]
    quality, density, vertices, dims = ([row[place] for row in rows] for place in range(4))
    cuts: Counter[str] = Counter()
    for part in parts:
        cuts.update(part.stats["cuts"])
    limits = [part.stats["max_nodes"] for part in parts]
    stats = {name: sum(part.stats[name] for part in parts) for name in ("nodes", "budget_used")}
    stats.update(cuts=dict(cuts), n_parts=len(parts), max_nodes=limits[0] and sum(limits))
    return Found(
        vertex_indptr=np.cumsum([0, *map(len, vertices)]),
        vertices=np.concatenate([np.zeros(0, np.int32), *vertices]),
        dim_indptr=np.cumsum([0, *map(len, dims)]),
        dims=np.concatenate([np.zeros(0, np.int32), *dims]),
        quality=np.array(quality, float),
        density=np.array(density, float),
        is_exact=all(part.is_exact for part in parts),
        stats=stats,
    )
