"""This checkout beside the last release: ``python -m benchmarks.release [table ...]``.

It is for checking a change. Each version runs in processes of its own, on data that this one saves.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from sknetclust import datasets

from .data import graph_of
from .measure import describe, print_tables
from .scale import planted_for

RELEASE = "e79e10e"
ROOT = Path(__file__).resolve().parents[1]
_WARM_FIT = """
import hashlib, pickle, sys, timeit
import sknetclust
name, options, repeats, *graphs = pickle.load(sys.stdin.buffer)
model = getattr(sknetclust, name)(**options)
model.fit(graphs[0][0], None, *graphs[0][1:])
fit = lambda: model.fit(graphs[-1][0], None, *graphs[-1][1:])
print(min(timeit.repeat(fit, number=1, repeat=repeats)))
print(model.is_exact_ and hashlib.sha256(repr(model.clusters_).encode()).hexdigest())
"""


def _fit(home, name, options, repeats, graphs):
    """The seconds of a fit to the last graph, after one to the first, and the clusters' digest."""
    parts = [(own.features, list(own.layers.values()), own.vertex_types) for own in graphs]
    output = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", _WARM_FIT],
        input=pickle.dumps((name, options, repeats, *parts)),
        cwd=home,
        env={**os.environ, "PYTHONPATH": str(home)},
    )
    seconds, digest = output.split()
    return float(seconds), digest


def _beside_release(cases, n_turns, repeats):
    yield (
        "estimator",
        "graph",
        "parameters",
        "release, s",
        "now, s",
        "times as fast",
        "same and exact",
    )
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(old, filter="data")
        for name, options, title, graphs in cases:
            fit = partial(_fit, name=name, options=options, repeats=repeats, graphs=graphs)
            turns = [fit(home) for home in (old, ROOT) * n_turns]
            (before, theirs), (now, ours) = min(turns[::2]), min(turns[1::2])
            is_same = theirs == ours != b"False"
            yield name, title, describe(options), before, now, before / now, is_same


def hard():
    cases = [
        (name, options, source, [graph_of(source)])
        for name, options, source in (
            ("GAMer", dict(width=20, min_size=5), "rwth_dfb"),
            ("MiMAG", dict(min_size=7), "arxiv_multiplex"),
            ("DBCSC", {}, "planted_15"),
            ("DBCSC", dict(eps="8%"), "gavin"),
            ("DBCSC", {}, "countries"),
            ("DBCSC", dict(eps="5%"), "yeast_collins"),
            ("DBCSC", {}, "disney"),
            ("DBCSC", dict(missing_values=0), "citeseer"),
        )
    ]
    large = datasets.make_attributed_graph(30, cluster_size=50, random_state=0).graph
    cases.append(("GAMer", dict(width=0.1, min_size=10, min_dims=1), "clusters of 50", [large]))
    return _beside_release(cases, 2, 3)


def large():
    cases = (
        (name, dict(eps=0.001), "750,000 planted", [planted_for(name, n).graph for n in sizes])
        for name in ("DBCSC", "HSC")
        for sizes in [(1500, 750_000)]
    )
    return _beside_release(cases, 1, 1)


if __name__ == "__main__":
    print_tables(__doc__, hard, large)
