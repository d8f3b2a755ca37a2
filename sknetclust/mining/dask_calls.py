"""Calls to a Dask client that end, whatever the cluster does."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from typing import Any, TypeVar

from ..graph.core.messages import warn

Result = TypeVar("Result")

POLL_SECONDS = 0.02
UNREACHABLE = OSError, KeyError, CancelledError  # what Dask raises of a worker that has left
PATIENCE_SECONDS = 60.0  # without any answer, after which the caller works on its own
_PARTING_SECONDS = 0.2


def answered(call: Callable[[], Result], may_wait: Callable[[], bool] = lambda: True) -> Result:
    """The call's result. It raises `TimeoutError` once the patience ends, or ``may_wait`` does.

    Most of the client's methods take no timeout, and wait for every worker, also a frozen one.
    """
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    has_patience = for_seconds(PATIENCE_SECONDS)
    while not wait([outcome], POLL_SECONDS).done:
        if not (may_wait() and has_patience()):
            raise TimeoutError("The Dask cluster did not answer in time.")
    return outcome.result()


def for_seconds(seconds: float) -> Callable[[], bool]:
    """A test that holds for so long from now."""
    end = time.monotonic() + seconds
    return lambda: time.monotonic() < end


def call_off(client: Any, futures: list[Any], halt: Callable[[], None]) -> None:
    """Cancel tasks, and run ``halt`` on all workers, as Dask cannot stop one that has begun."""

    def tell() -> None:
        client.cancel(futures)
        client.run(halt, on_error="ignore")

    with suppress(Exception):  # A worker that does not hear it ends its task in its own time.
        answered(tell, for_seconds(_PARTING_SECONDS))


def warn_of_going_alone(reason: str) -> None:
    warn(f"{reason}, so the search goes on without the cluster. Look at the workers' logs.")
