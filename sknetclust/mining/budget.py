"""The limits of a fit, and the thread that keeps its search to them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from joblib import cpu_count

from .control import ABORT, GO, HURRY, LATE, OVER, UNLIMITED, Control
from .stopwatch import Stopwatch

Result = TypeVar("Result")

# Each signal is given at this share of max_time plus these seconds. A fit may take 1.2 and 1.
_SIGNALS = (OVER, 1.1, 0.4), (LATE, 1.0, 0.0), (HURRY, 0.6, 0.0)
_PREPARING_SHARE, _PREPARING_SECONDS = 0.3, 0.1
_GRACE_FACTOR, _GRACE_SECONDS = 1.25, 0.3  # the least that a search gets after its preparation
_SECONDS_PER_ITEM = 5e-8  # of a result, to turn it into an estimator's attributes
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Budget:
    """The limits of one fit.

    Attributes
    ----------
    max_clusters, max_nodes, max_time, n_jobs, verbose
        As the estimator's parameters. ``max_time`` runs from when the budget is made.
    """

    max_clusters: int | None = None
    max_nodes: int | Literal["auto"] | None = "auto"
    max_time: float | None = None
    n_jobs: int | None = None
    verbose: int = 0
    stopwatch: Stopwatch = field(default_factory=Stopwatch, init=False, compare=False, repr=False)

    @property
    def n_threads(self) -> int:
        n_jobs = self.n_jobs or 1
        return n_jobs if n_jobs > 0 else max(1, cpu_count() + 1 + n_jobs)

    @property
    def seconds_left(self) -> float | None:
        """What remains of ``max_time``, which may be negative, or None without a limit."""
        return None if self.max_time is None else self.max_time - self.stopwatch.seconds

    @property
    def is_preparation_late(self) -> bool:
        """Whether the stages before the search have had their share of the time."""
        limit = self.max_time and _PREPARING_SHARE * self.max_time + _PREPARING_SECONDS
        return bool(limit and self.stopwatch.seconds > limit)

    @property
    def is_overdue(self) -> bool:
        """Whether only the result may still be handed over."""
        return self._signal(Control()) == OVER

    def node_limit(self, auto_nodes: int) -> int:
        """``max_nodes`` as a number.

        Parameters
        ----------
        auto_nodes : int
            What ``max_nodes="auto"`` stands for.

        Returns
        -------
        int
        """
        if self.max_nodes is None:
            return UNLIMITED
        return auto_nodes if self.max_nodes == "auto" else min(self.max_nodes, UNLIMITED)

    def run(self, name: str, search: Callable[[Control], Result], auto_nodes: int) -> Result:
        """Call ``search`` in another thread, while this one watches the clock and for Ctrl-C.

        ``auto_nodes`` stands for ``max_nodes="auto"``. Time spent compiling is not counted.

        Parameters
        ----------
        name : str
            What to call the search when progress is shown.
        search : callable
            It gets the ``Control`` whose signal it has to watch.
        auto_nodes : int
            What ``max_nodes="auto"`` stands for.

        Returns
        -------
        object
            What the search returns.
        """
        control = Control(
            max_nodes=self.node_limit(auto_nodes), max_clusters=self.max_clusters or UNLIMITED
        )
        self.stopwatch.name, control.signal = name, min(self._signal(control), LATE)
        begun = self.stopwatch.seconds
        with self.stopwatch.timing(), self._bar(name, control) as show:
            worker = _Worker(lambda: search(control))
            try:
                worker.start()
                while not worker.done.wait(_POLL_SECONDS):
                    show()
                    now = self.stopwatch.seconds
                    begun = now if control.is_preparing else begun
                    # The passes over a large input cannot be skipped, and must not be in vain.
                    latest = OVER if now > _GRACE_FACTOR * begun + _GRACE_SECONDS else LATE
                    control.signal = max(control.signal, min(self._signal(control), latest))
            except BaseException:
                control.signal = ABORT
                worker.done.wait(0.5)
                raise
            show()
        return worker.result()

    def _signal(self, control: Control) -> int:
        if self.max_time is None:
            return GO
        spent = self.stopwatch.seconds + _SECONDS_PER_ITEM * control.n_items
        due = (signal for signal, share, more in _SIGNALS if spent >= share * self.max_time + more)
        return next(due, GO)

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


class _Worker(threading.Thread, Generic[Result]):
    """A daemon, unlike an executor's threads, so that Ctrl-C need not wait for a compile."""

    def __init__(self, work: Callable[[], Result]) -> None:
        super().__init__(daemon=True)
        self.done = threading.Event()
        self._work, self._callers_context = work, copy_context()
        self._error: BaseException | None = None

    def run(self) -> None:
        try:
            self._result = self._callers_context.run(self._work)
        except BaseException as error:
            self._error = error
        self.done.set()

    def result(self) -> Result:
        self.join()
        if self._error is not None:
            raise self._error
        return self._result
