"""Searching independent parts on a Dask cluster, and here where the cluster fails to."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from uuid import uuid4

from . import dask_calls
from .budget import Budget
from .control import OVER, Control
from .dask_calls import answered, call_off, for_seconds, warn_of_going_alone
from .dask_driver import BATCHES_PER_WORKER, Dask
from .strategies import Selection

_SECONDS_TO_BEGIN = 10.0  # for a worker to be free, or less with little time
_SHARE_TO_BEGIN = 0.2  # of the time left
_LATENCY_SECONDS = 0.2
_halted: deque[str] = deque(maxlen=1000)  # the names of fits that were called off

Search = Callable[[Any, Selection, Budget], Any]


@dataclass(frozen=True)
class _PartBudget(Budget):
    """It is also over once the fit to which it belongs has been called off."""

    fit: str = ""

    def _signal(self, control: Control) -> int:
        return OVER if self.fit in _halted else super()._signal(control)


def _halt(fit: str) -> None:
    _halted.append(fit)


def _search_part(search: Search, select: Callable[[], Selection], part: Any, budget: Budget) -> Any:
    return search(part, select(), replace(budget))  # a copy, whose time starts now


def spread(
    search: Search,
    parts: Iterable[Any],
    sizes: Sequence[int],
    selection: Selection,
    budget: Budget,
    dask: Dask,
) -> list[Any]:
    """Each part's result. The parts divide a numeric ``max_nodes`` by their sizes."""
    parts = list(parts)
    name = uuid4().hex
    task = partial(_search_part, search, selection.again)
    results: dict[int, Any] = {}

    def budget_of(place: int, n_turns: int) -> Budget:
        left = budget.seconds_left
        max_time = None if left is None else max(left, 1e-3) / n_turns
        max_nodes = budget.max_nodes
        if not (max_nodes is None or max_nodes == "auto"):
            max_nodes = max(1, int(max_nodes) * sizes[place] // sum(sizes))
        return _PartBudget(budget.max_clusters, max_nodes, max_time, budget.n_jobs, fit=name)

    def search_here(place: int) -> None:
        results[place] = task(parts[place], budget_of(place, len(parts) - len(results)))

    futures: dict[int, Any] = {}
    try:
        _wait_for_a_free_worker(dask, budget)
        for place, part in enumerate(parts):
            send = partial(dask.client.scatter, [part], hash=False)
            [sent] = answered(send, partial(_has_time, budget))
            part_budget = budget_of(place, BATCHES_PER_WORKER)
            futures[place] = dask.client.submit(task, sent, part_budget, pure=False)
    except dask_calls.UNREACHABLE:
        warn_of_going_alone("The Dask cluster is busy or does not answer")
    try:
        _collect(futures, results, budget, search_here)
    finally:
        if unfinished := [future for future in futures.values() if not future.done()]:
            call_off(dask.client, unfinished, partial(_halt, name))
    name = uuid4().hex  # Workers in this very process must not halt what is left.
    for place in range(len(parts)):
        if place not in results:
            search_here(place)
    return [results[place] for place in range(len(parts))]


def _has_time(budget: Budget) -> bool:
    return not budget.is_overdue


def _wait_for_a_free_worker(dask: Dask, budget: Budget) -> None:
    left = math.inf if budget.seconds_left is None else budget.seconds_left
    probe = dask.client.submit(time.monotonic, pure=False)
    seconds = min(_SECONDS_TO_BEGIN, _SHARE_TO_BEGIN * left + _LATENCY_SECONDS)
    answered(partial(probe.result, timeout=seconds), for_seconds(seconds))


def _collect(
    futures: dict[int, Any],
    results: dict[int, Any],
    budget: Budget,
    search_here: Callable[[int], None],
) -> None:
    """Add results as they come, until the time is up. A part that is lost is left out."""
    from distributed import KilledWorker

    waiting = dict(futures)
    has_patience = for_seconds(dask_calls.PATIENCE_SECONDS)
    while waiting and _has_time(budget):
        place = next((place for place, future in waiting.items() if future.done()), None)
        if place is not None:
            try:
                results[place] = answered(waiting.pop(place).result, partial(_has_time, budget))
            except (CancelledError, KilledWorker, TimeoutError):
                warn_of_going_alone("A part of the search was lost on the Dask cluster")
            has_patience = for_seconds(dask_calls.PATIENCE_SECONDS)
        elif has_patience():
            time.sleep(dask_calls.POLL_SECONDS)
        else:  # A long search looks like a frozen worker, and helping out ends both.
            search_here(waiting.popitem()[0])
