"""Spreading one search over a Dask cluster, by the components of its graph.

Clusters are connected, and redundancy needs a shared vertex, so components do not interact.
`dask_parts` searches them. Where one component is too large for that, `dask_crew` shares the
rounds of the search.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cmp_to_key, partial
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs
from joblib.parallel import get_active_backend

from ..graph.arrays.ragged import stacked
from .budget import Budget
from .dask_calls import answered, warn_of_going_alone
from .found import Found
from .redundancy import is_better

BATCHES_PER_WORKER = 2
_N_PLACED = 1000  # so many of the largest components are placed one by one


def _dask_backend() -> Any:
    backend = get_active_backend()[0]
    return backend if "dask" in type(backend).__name__.lower() else None


class Dask(NamedTuple):
    client: Any
    n_workers: int  # how many tasks it runs at once


def chosen_dask(budget: Budget) -> Dask | None:
    """The cluster of joblib's Dask back end; None under another back end, or inside a task.

    A task that waited for further tasks could wait for ever, if all workers hold such a one.
    """
    backend = _dask_backend()
    if backend is None or backend.nesting_level or _is_in_a_task():
        return None
    try:
        counts = answered(backend.client.nthreads, lambda: not budget.is_preparation_late)
        if not counts:  # An adaptive cluster starts a worker once joblib asks for one.
            count = partial(backend.effective_n_jobs, -1)
            counts = {"": answered(count, lambda: not budget.is_preparation_late)}
    except OSError:
        warn_of_going_alone("The Dask cluster has no worker, or does not answer")
        return None
    return Dask(backend.client, sum(counts.values())) if any(counts.values()) else None


def _is_in_a_task() -> bool:
    from distributed import get_worker

    try:
        get_worker()
    except ValueError:
        return False
    return True


def default_n_jobs() -> int:
    """What ``n_jobs=None`` means: 1, or as `joblib.parallel_config` says, unless that is Dask's."""
    return 1 if _dask_backend() is not None else effective_n_jobs(None)


def balanced_batches(
    component: np.ndarray, n_workers: int, weights: np.ndarray | None = None
) -> list[np.ndarray]:
    """Group items, given each one's component, into batches of about equal weight."""
    sizes, loads = np.bincount(component, weights), np.zeros(BATCHES_PER_WORKER * n_workers)
    order, batch_of = np.argsort(-sizes, kind="stable"), np.zeros(len(sizes), int)
    for index in order[:_N_PLACED]:
        batch_of[index] = loads.argmin()
        loads[batch_of[index]] += sizes[index]
    rest, room = order[_N_PLACED:], (sizes.sum() / len(loads) - loads).clip(0)
    ends = room.cumsum() * sizes[rest].sum() / max(room.sum(), 1e-300)
    batch_of[rest] = np.searchsorted(ends[:-1], sizes[rest].cumsum())
    batch_of_item = batch_of[component]
    return [np.flatnonzero(batch_of_item == batch) for batch in np.unique(batch_of_item)]


def are_even(sizes: Sequence[int], n_workers: int) -> bool:
    """Whether there are several batches, and none is more than one worker's share."""
    return len(sizes) > 1 and max(sizes) * n_workers <= sum(sizes)


def merged(parts: Sequence[Found], max_clusters: int | None) -> tuple[Found, np.ndarray]:
    """The parts' results as one, and where each of its clusters stands when they are joined."""
    quality, density = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("quality", "density")
    )
    vertices = [each for part in parts for each in part.vertex_lists()]
    dims = [each for part in parts for each in part.dim_lists()]
    keys, firsts, beats = quality.tolist(), [int(own[0]) for own in vertices], is_better.py_func

    def compare(first: int, second: int) -> int:
        by_quality = beats(keys[second], keys[first]) - beats(keys[first], keys[second])
        return by_quality or firsts[first] - firsts[second]  # within a part, the order stays

    order = np.array(sorted(range(len(keys)), key=cmp_to_key(compare))[:max_clusters], int)
    stats: dict[str, Any] = {"n_parts": len(parts)}
    for name in parts[0].stats:
        stats[name] = _total([part.stats[name] for part in parts])
    vertex_lists, dim_lists = (stacked([own[at] for at in order]) for own in (vertices, dims))
    is_exact = all(part.is_exact for part in parts)
    return Found(*vertex_lists, *dim_lists, quality[order], density[order], is_exact, stats), order


def _total(counts: list[Any]) -> Any:
    if isinstance(counts[0], dict):
        total: Counter[str] = Counter()
        for each in counts:
            total.update(each)
        return dict(total)
    return None if counts[0] is None else np.sum(counts, axis=0).tolist()
