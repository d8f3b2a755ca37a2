"""The time that a fit has taken, apart from compiling."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event

from ..compiling.disk_cache import unkept

_KEPT = "The result is kept for later runs."
_NOT_KEPT = "The result cannot be kept ({}): set NUMBA_CACHE_DIR to a writable folder."
_timing: ContextVar[tuple["Stopwatch", ...]] = ContextVar("stopwatches", default=())


class Stopwatch:
    """It starts when it is made, and stands still while a thread that it times is compiling."""

    def __init__(self) -> None:
        self.name = ""  # of what is running, for the notice about compiling
        self.has_forced_shortcut = False  # whether a stage before the search gave an estimate
        self._start, self._stopped_at, self._n_stops = time.monotonic(), 0.0, 0
        self._lock = threading.Lock()
        self.compiling_bar: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts anew, since another machine has another clock."""
        return Stopwatch, ()

    @property
    def seconds(self) -> float:
        with self._lock:
            return (self._stopped_at if self._n_stops else time.monotonic()) - self._start

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Time this thread, and those that get a copy of its context."""
        token = _timing.set((*_timing.get(), self))
        try:
            yield
        finally:
            _timing.reset(token)
            if self.compiling_bar is not None:
                self.compiling_bar.close()

    def count_stop(self, change: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._start += now - self._stopped_at if self._n_stops else 0
            self._stopped_at, self._n_stops = now, self._n_stops + change


class _Stops(event.Listener):
    """Numba's lock is held to compile and to load compiled code. Waiting for it counts as well."""

    def on_start(self, _: event.Event) -> None:
        for stopwatch in _timing.get():
            stopwatch.count_stop(1)

    def on_end(self, _: event.Event) -> None:
        for stopwatch in _timing.get():
            stopwatch.count_stop(-1)


class _Notice(event.Listener):
    """Explains the wait the first time that a search compiles, and shows progress to a person."""

    def __init__(self) -> None:
        self._explained = {""}

    def on_start(self, compiling: event.Event) -> None:
        name = _timing.get()[-1].name if _timing.get() else ""
        module = getattr(compiling.data["dispatcher"], "__module__", None) or ""
        is_search = module.startswith(f"{__package__}.") and module.count(".") > 2
        if is_search and name not in self._explained:
            self._explained.add(name)
            print(
                f"sknetclust: compiling {name} for this machine, which takes about half a minute. "
                + (_NOT_KEPT.format(", ".join(unkept)) if unkept else _KEPT),
                file=sys.stderr,
            )
            if "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)():
                from tqdm.auto import tqdm

                form = "{desc}: {n} functions so far [{elapsed}]"
                _timing.get()[-1].compiling_bar = tqdm(
                    desc="Compiling", bar_format=form, leave=False
                )

    def on_end(self, _: event.Event) -> None:
        if _timing.get() and (bar := _timing.get()[-1].compiling_bar) is not None:
            bar.update()


event.register("numba:compiler_lock", _Stops())
event.register("numba:compile", _Notice())
