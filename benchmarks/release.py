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
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from sknetclust import datasets
from sknetclust.metrics import f1_score

from .communities import FINE, SEEDS, f1_of, fitted, mean_row, network, score, speed_input
from .data import graph_of
from .measure import describe, print_tables
from .scale import planted_for

RELEASE = "29cc971"
RELEASE_WITHOUT_LEVELS = "e79e10e"  # whose Communities gave only small groups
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
_FITS_OF_COMMUNITIES = """
import pickle, re, sys, time
from sknetclust import Communities
n_jobs, seeds, warm_up, given = pickle.load(sys.stdin.buffer)
Communities().fit(warm_up[0], None, *warm_up[1:])
times, groups = [], []
for seed in seeds:
    start = time.perf_counter()
    model = Communities(n_jobs=n_jobs, random_state=seed).fit(given[0], None, *given[1:])
    times.append(time.perf_counter() - start)
    peak = int(re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0]) / 1024
    groups.append([cluster.vertices for cluster in model.clusters_])
    del model
pickle.dump((sum(times) / len(times), peak, groups), sys.stdout.buffer)
"""


@contextmanager
def _checkout(commit):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder, filter="data")
        yield folder


def _output(home, program, arguments):
    return subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", program],
        input=pickle.dumps(arguments),
        cwd=home,
        env={**os.environ, "PYTHONPATH": str(home)},
    )


def _fit(home, name, options, repeats, graphs):
    """The seconds of a fit to the last graph, after one to the first, and the clusters' digest."""
    parts = [(own.features, list(own.layers.values()), own.vertex_types) for own in graphs]
    output = _output(home, _WARM_FIT, (name, options, repeats, *parts))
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
    with _checkout(RELEASE) as old:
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


def _inputs_of(name):
    data = network(name)
    return data.X, data.layers or data.adjacency, data.types


def _communities(home, given, n_jobs=1, seeds=SEEDS):
    """The mean seconds of a warm fit, the process's peak memory in MB, and each seed's groups."""
    arguments = n_jobs, seeds, _inputs_of("fb_414"), given
    return pickle.loads(_output(home, _FITS_OF_COMMUNITIES, arguments))


def _communities_beside_release(cases, n_jobs):
    yield "network", "edges", "release, s", "now, s", "ratio", "release, MB", "now, MB", "ratio"
    with _checkout(RELEASE) as old:
        for name, given in cases:
            layers = given[1].values() if isinstance(given[1], dict) else [given[1]]
            graph = sum(map(abs, layers))
            n_edges = (graph + graph.T).nnz // 2
            seeds = SEEDS if n_edges < 5_000_000 else SEEDS[:1]
            for home in old, ROOT:  # Compiling must not count towards the peak.
                _communities(home, _inputs_of("fb_414"), seeds=[0])
            before, now = (_communities(home, given, n_jobs, seeds) for home in (old, ROOT))
            times = before[0], now[0], now[0] / before[0]
            yield name, n_edges, *times, before[1], now[1], now[1] / before[1]


def communities_small():
    names = "football collins_w cora citeseer pbmc68k_reduced starmap_bz5 water_sales".split()
    return _communities_beside_release(((name, _inputs_of(name)) for name in names), 1)


def communities_large():
    names = [
        *("amazon_photo, edges alone", "amazon_photo", "cells", "facebook_pages, edges alone"),
        *("facebook_pages", "blogcatalog", "deezer_hu", "a cycle of arcs", "com_dblp", "factions"),
        "blocks of 50",
    ]
    return _communities_beside_release(((name, speed_input(name)) for name in names), 2)


def finest():
    yield "network", f"F1 at {RELEASE_WITHOUT_LEVELS}", "of the finest level now"
    rows = []
    with _checkout(RELEASE_WITHOUT_LEVELS) as old:
        for data in map(network, [*FINE, "krogan_core"]):
            found = _communities(old, _inputs_of(data.name))[2]
            before = [score(f1_score, data, groups) for groups in found]
            now = [f1_of(data, fitted(data, level=-1, random_state=seed)) for seed in SEEDS]
            rows.append((data.name, float(np.mean(before)), float(np.mean(now))))
    yield from rows[:-1]
    yield mean_row("mean of these eight", rows[:-1])
    yield rows[-1]


if __name__ == "__main__":
    print_tables(__doc__, hard, large, communities_small, communities_large, finest)
