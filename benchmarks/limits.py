"""The limits on hostile graphs: ``python -m benchmarks.limits [table ...]``."""

import signal
import threading
import time
from functools import partial

from sklearn.base import clone

from sknetclust import DBCSC, HSC, Communities, GAMer, MiMAG, MixedGraphSeeds

from .hostile import SHAPES, holds_clique, hostile_input
from .measure import in_subprocess, peak_mb, print_tables, timed

MAX_TIME = 2


def _seconds_after_ctrl_c(fit, delay):
    """How long the caller waits, and then until the search's threads have ended too."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    timer = threading.Timer(delay, signal.raise_signal, [signal.SIGINT])
    start = time.perf_counter()
    try:
        timer.start()
        fit()
        timer.cancel()
        return None
    except KeyboardInterrupt:
        return time.perf_counter() - start - delay


def _measure(model, name):
    clone(model).set_params(max_time=1).fit(**hostile_input(model, name, 0.01)[1])  # load the code
    shape, arguments = hostile_input(model, name)
    inputs = map(arguments.get, ("X", "adjacency", "vertex_types"))
    reading = timed(partial(model.read_input, *inputs)).seconds
    limited = timed(partial(clone(model).set_params(max_time=MAX_TIME).fit, **arguments))
    whole = timed(partial(clone(model).fit, **arguments))
    delay = reading + min(1, (whole.seconds - reading) / 3)
    ctrl_c = _seconds_after_ctrl_c(partial(clone(model).fit, **arguments), delay)
    fits = limited.result, whole.result
    return (
        *(max(limited.seconds - reading, 0.0), fits[0].n_clusters_, whole.seconds - reading),
        *(fits[1].n_clusters_, fits[1].is_exact_, ctrl_c, peak_mb()),
        all(holds_clique(fit, shape) for fit in fits) if shape.clique else None,
    )


def _table(model, names=SHAPES):
    header = "shape", f"`max_time={MAX_TIME}`, s", "clusters", "defaults, s", "clusters", "exact"
    yield *header, "Ctrl-C, s", "peak MB", "clique kept"
    for name in names:
        yield name, *in_subprocess(_measure, model, name).result


def gamer():
    return _table(GAMer())


def mimag():
    return _table(MiMAG(), [name for name in SHAPES if name not in ("dense_features", "keywords")])


def dbcsc():
    return _table(DBCSC())


def hsc():
    return _table(HSC())


def seeds():
    return _table(MixedGraphSeeds())


def seeds_of_points():
    return _table(MixedGraphSeeds(metric="euclidean"), ["stars", "dense_features", "keywords"])


def communities():
    return _table(Communities())


def ten_communities():
    return _table(Communities(10))


if __name__ == "__main__":
    print_tables(
        __doc__, gamer, mimag, dbcsc, hsc, seeds, seeds_of_points, communities, ten_communities
    )
