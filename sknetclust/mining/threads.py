"""Running functions that release the GIL side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

_MIN_SLICE = 50_000


class Pool(ThreadPoolExecutor):
    """Its tasks run in the caller's context, so that the caller's stopwatch times them."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(copy_context().run, function, *args, **kwargs)


@contextmanager
def thread_team(n_threads: int) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], None]]:
    """Yield ``run(function, workspaces)``, which calls it on each, all at once, and waits."""
    with Pool(max(1, n_threads - 1)) as pool:

        def run(function: Callable[[Any], Any], workspaces: Sequence[Any]) -> None:
            others = [pool.submit(function, workspace) for workspace in workspaces[1:]]
            try:
                function(workspaces[0])
            finally:
                wait(others)
            for other in others:
                other.result()

        yield run


def in_slices(function: Callable[[slice], Any], length: int, n_threads: int) -> None:
    """Call a function on slices of a range, in threads if that pays."""
    n_slices = max(1, min(n_threads, length // _MIN_SLICE))
    ends = [length * place // n_slices for place in range(n_slices + 1)]
    with thread_team(n_slices) as run:
        run(function, list(map(slice, ends, ends[1:])))
