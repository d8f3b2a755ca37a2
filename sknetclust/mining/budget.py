"""The limits of a search, and the thread that keeps it interruptible."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from joblib import cpu_count
from numba.core import event

from .jit import uncached
from .records import Record

Result = TypeVar("Result")

UNLIMITED = 2**62
# `Control.signal`: search on; finish by covering the graph; time is up, so cover it in the
# cheapest way; return at once, since nobody will read the result.
GO, HURRY, LATE, ABORT = range(4)
_HURRY_AT = 0.6  # of max_time
_POLL_SECONDS = 0.05
_MIN_SLICE = 50_000
_KEPT = "The result is kept for later runs."
_NOT_KEPT = "No folder for the result is writable: set NUMBA_CACHE_DIR to keep it for later runs."


class Control(Record):
    """What a running search and the waiting caller tell each other."""

    signal: int  # a kernel reads it with fetch_add(control, "signal", 0), every few milliseconds
    max_nodes: int
    max_clusters: int
    nodes: int  # the search keeps this and n_clusters up to date, for the progress bar
    n_clusters: int


@dataclass(frozen=True)
class Budget:
    """An estimator's parameters of the same names."""

    max_clusters: int | None = None
    max_nodes: int | Literal["auto"] | None = "auto"
    max_time: float | None = None
    n_jobs: int | None = None
    verbose: int = 0

    @property
    def n_threads(self) -> int:
        n_jobs = self.n_jobs or 1
        return n_jobs if n_jobs > 0 else max(1, cpu_count() + 1 + n_jobs)

    def node_limit(self, auto_nodes: int) -> int:
        if self.max_nodes is None:
            return UNLIMITED
        return auto_nodes if self.max_nodes == "auto" else min(self.max_nodes, UNLIMITED)

    def run(self, name: str, search: Callable[[Control], Result], auto_nodes: int) -> Result:
        """Call ``search`` in another thread, while this one watches the clock and for Ctrl-C.

        ``auto_nodes`` stands for ``max_nodes="auto"``. Time spent compiling is not counted.
        """
        control = Control(
            max_nodes=self.node_limit(auto_nodes), max_clusters=self.max_clusters or UNLIMITED
        )
        worker = _Worker(lambda: search(control))
        compiling = _CompileWatch(name, worker)
        start = time.monotonic()
        with event.install_listener("numba:compile", compiling), self._bar(name, control) as show:
            try:
                worker.start()
                while not worker.done.wait(_POLL_SECONDS):
                    show()
                    if self.max_time is not None:
                        spent = time.monotonic() - start - compiling.seconds()
                        if spent >= _HURRY_AT * self.max_time:
                            control.signal = LATE if spent >= self.max_time else HURRY
            except BaseException:
                control.signal = ABORT
                worker.done.wait(0.5)
                raise
            show()
        return worker.result()

    @contextmanager
    def _bar(self, name: str, control: Control) -> Iterator[Callable[[], None]]:
        if not self.verbose:
            yield lambda: None
            return
        from tqdm.auto import tqdm

        total = control.max_nodes if control.max_nodes < UNLIMITED else None
        with tqdm(desc=name, total=total, unit=" nodes", unit_scale=True) as bar:

            def show() -> None:
                bar.set_postfix(clusters=control.n_clusters, refresh=False)
                bar.update(min(control.nodes, control.max_nodes) - bar.n)

            yield show


@contextmanager
def thread_team(n_threads: int) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], None]]:
    """Yield ``run(function, workspaces)``, which calls it on each, all at once, and waits."""
    with ThreadPoolExecutor(max(1, n_threads - 1)) as pool:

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
    """Call a function that releases the GIL on slices of a range, in threads if that pays."""
    n_slices = max(1, min(n_threads, length // _MIN_SLICE))
    ends = [length * place // n_slices for place in range(n_slices + 1)]
    with thread_team(n_slices) as run:
        run(function, list(map(slice, ends, ends[1:])))


class _Worker(threading.Thread, Generic[Result]):
    """A daemon, unlike an executor's threads, so that Ctrl-C need not wait for a compile."""

    def __init__(self, work: Callable[[], Result]) -> None:
        super().__init__(daemon=True)
        self.done = threading.Event()
        self._work = work
        self._error: BaseException | None = None

    def run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        self.done.set()

    def result(self) -> Result:
        self.join()
        if self._error is not None:
            raise self._error
        return self._result


class _CompileWatch(event.Listener):
    """Times compilation, and explains the wait the first time that an estimator compiles."""

    _explained: set[str] = set()

    def __init__(self, name: str, worker: threading.Thread) -> None:
        self._name = name
        self._worker = worker
        self._depth = 0
        self._since = self._total = 0.0

    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def on_start(self, compile_event: event.Event) -> None:
        if not self._depth:
            self._since = time.monotonic()
        self._depth += 1
        module = getattr(compile_event.data["dispatcher"], "__module__", None) or ""
        is_ours = module.startswith(f"{__package__}.") and module.count(".") > 2
        if is_ours and threading.current_thread() is self._worker:
            if self._name not in self._explained:
                self._explained.add(self._name)
                outlook = _NOT_KEPT if uncached else _KEPT
                print(
                    f"sknetclust: compiling {self._name} for this machine, which takes up to a "
                    f"minute. {outlook}",
                    file=sys.stderr,
                )

    def on_end(self, compile_event: event.Event) -> None:
        if self._depth == 1:
            self._total += time.monotonic() - self._since
        self._depth = max(0, self._depth - 1)
