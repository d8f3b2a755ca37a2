"""Sharing the rounds of one search among the threads of a Dask cluster.

The search itself stays with the caller, who hands out shares of each round's tasks. Each worker is
sent the graph once, in a `_Post`. Each of its threads keeps a `Site` there, and hears with every
share what has changed since its last. A site holds nothing that the caller lacks, so the share of a
worker that dies simply goes to another.
"""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol
from uuid import uuid4
from weakref import WeakSet

import numpy as np

from . import dask_calls
from .control import ABORT, GO, Control
from .dask_calls import (
    POLL_SECONDS,
    UNREACHABLE,
    answered,
    call_off,
    for_seconds,
    warn_of_going_alone,
)

_SHARE_SECONDS = 0.25  # long beside Dask's delays, and short enough to even out the workers
_MOST_SHARES = 8  # of a round, for each thread
_RECOUNT_SECONDS = 2.0
_SLOWEST_ROUND = 20  # times the last one
_MOST_LOSSES = 3  # of one share: then it is probably what kills the workers
_LARGE_BYTES = 2**20  # Dask wants larger arguments to be scattered

_posts: "WeakSet[_Post]" = WeakSet()  # those that have had work in this process


class Site(Protocol):
    """One thread's copy of a search."""

    def learn(self, news: Any) -> None: ...

    def work(self, job: Any) -> Any: ...


class _Post:
    """What a worker keeps for one search. Dask frees it when the caller lets go."""

    def __init__(self, open_site: Callable[[Control], Site], control: Control, name: str) -> None:
        self.open_site, self.control, self.name = open_site, control, name
        self.sites: dict[int, tuple[Site, int]] = {}  # by thread, with the news that each has had

    def __reduce__(self) -> tuple[Any, ...]:
        return _Post, (self.open_site, self.control, self.name)


def _serve(post: _Post, message: bytes) -> bytes | None:
    """Do a job, or return None if the site has missed some news, as after Dask has spilled it."""
    _posts.add(post)
    thread, first, news, job = pickle.loads(message)
    site, n_heard = (
        post.sites.pop(thread) if thread in post.sites else (post.open_site(post.control), 0)
    )
    if n_heard != first:
        return None
    for item in news:
        site.learn(pickle.loads(item))
    reply = pickle.dumps(site.work(job), protocol=5)
    post.sites[thread] = site, first + len(news)
    return reply


def _halt(name: str) -> None:
    for post in list(_posts):
        if post.name == name:
            post.control.signal = ABORT


@dataclass
class _Seat:
    """A thread of a worker."""

    address: str
    thread: int
    n_told: int = 0


class Crew:
    """The workers of one search. ``open_site`` holds the graph, and is called on the workers."""

    def __init__(self, client: Any, open_site: Callable[[Control], Site], control: Control) -> None:
        self._client, self._open_site, self._control = client, open_site, control
        self._name, self._news = uuid4().hex, list[bytes]()
        self._posts: dict[str, Any] = {}  # a future for each worker's address
        self._seats: list[_Seat] = []
        self._counted_at, self._round_seconds, self._has_failed = -np.inf, 0.0, False
        self.n_used = 0  # the most threads that have shared a round

    @property
    def is_on_duty(self) -> bool:
        """Once the time runs short, the search goes on where its clock is."""
        return self._control.signal == GO and not self._has_failed

    def tell(self, news: Any) -> None:
        """Have each site learn this, as it is now, before its next job."""
        self._news.append(pickle.dumps(news, protocol=5))

    def share(
        self, places: np.ndarray, job_for: Callable[[np.ndarray], Any]
    ) -> Iterator[tuple[np.ndarray, Any]]:
        """Deal out a round's tasks, and yield each share with its reply, in any order.

        Some are missing if the crew goes off duty. A ``job_for`` that gives None ends the dealing.
        """
        start, idle = time.monotonic(), self._free_seats()
        n_each = int(np.clip(self._round_seconds / _SHARE_SECONDS, 1, _MOST_SHARES))
        n_shares = min(len(places), n_each * max(len(idle), 1))
        waiting = [(places[first::n_shares], 0) for first in reversed(range(n_shares))]
        running: dict[Any, tuple[_Seat, np.ndarray, int]] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        self.n_used = max(self.n_used, min(n_shares, len(idle)))
        patience = max(dask_calls.PATIENCE_SECONDS, _SLOWEST_ROUND * self._round_seconds)
        has_patience = for_seconds(patience)
        try:
            while (waiting or running) and self.is_on_duty:
                if waiting and not idle and not running:
                    idle = self._free_seats()
                while waiting and idle:
                    share, n_losses = waiting.pop()
                    if (job := job_for(share)) is not None:
                        future = self._submit(seat := idle.pop(), job)
                        running[future] = seat, share, n_losses
                        future.add_done_callback(ended.put)
                try:
                    future = ended.get(bool(running), POLL_SECONDS)
                except Empty:
                    if not has_patience():
                        self._give_up(f"No Dask worker has answered for {patience:.0f} seconds")
                    continue
                has_patience = for_seconds(patience)
                seat, share, n_losses = running.pop(future)
                reply, is_alive = self._reply_of(future, seat)
                idle = [own for own in [*idle, seat] if own in self._seats]
                if reply is not None:
                    yield share, pickle.loads(reply)
                elif n_losses + (not is_alive) < _MOST_LOSSES:
                    waiting.append((share, n_losses + (not is_alive)))
                else:
                    self._give_up("One part of the search was lost with three Dask workers in turn")
        finally:
            if running:
                self._has_failed = True
                call_off(self._client, list(running), partial(_halt, self._name))
        self._round_seconds = time.monotonic() - start

    def _free_seats(self) -> list[_Seat]:
        """All seats, including those of workers that have joined."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            workers = {}
            with suppress(*UNREACHABLE):
                workers = self._answered(self._client.nthreads)
            for address, n_threads in workers.items():
                if address not in self._posts:
                    # Each gets a key of its own, since Dask drops the copies of a broadcast.
                    post = _Post(self._open_site, copy(self._control), self._name)
                    with suppress(*UNREACHABLE):  # It has died meanwhile.
                        self._posts[address] = self._scattered(post, address)
                        self._seats += [_Seat(address, thread) for thread in range(n_threads)]
            self._counted_at = time.monotonic()
        if not self._seats and self.is_on_duty:
            self._give_up("The Dask cluster has no worker left")
        return list(self._seats)

    def _scattered(self, value: Any, address: str) -> Any:
        send = partial(self._client.scatter, [value], workers=[address], hash=False, timeout=1)
        return self._answered(send)[0]

    def _answered(self, call: Callable[[], Any]) -> Any:
        return answered(call, lambda: self.is_on_duty)

    def _submit(self, seat: _Seat, job: Any) -> Any:
        news, post = self._news[seat.n_told :], self._posts[seat.address]
        message = pickle.dumps((seat.thread, seat.n_told, news, job), protocol=5)
        seat.n_told += len(news)
        if len(message) > _LARGE_BYTES:
            with suppress(*UNREACHABLE):
                message = self._scattered(message, seat.address)
        # A worker that retires hands its post to another, where the job then has to follow.
        place = {"workers": [seat.address], "allow_other_workers": True}
        return self._client.submit(_serve, post, message, pure=False, **place)

    def _reply_of(self, future: Any, seat: _Seat) -> tuple[bytes | None, bool]:
        """The reply, if there is one, and whether the worker is still there."""
        from distributed import KilledWorker

        try:
            reply = self._answered(future.result)
        except (CancelledError, KilledWorker, TimeoutError):  # The post is lost, and the job too.
            self._seats = [own for own in self._seats if own.address != seat.address]
            self._counted_at = -np.inf
            return None, False
        if reply is None:
            seat.n_told = 0
        return reply, True

    def _give_up(self, reason: str) -> None:
        self._has_failed = True
        warn_of_going_alone(reason)
