"""Size, threads and start-up: ``python -m benchmarks.scale [table ...]``."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from sklearn.base import clone

from sknetclust import DBCSC, HSC, GAMer, MiMAG, datasets
from sknetclust.metrics import e4sc_score

from .data import graph_of, load
from .measure import describe, in_subprocess, peak_mb, print_tables, timed

CLIQUES = dict(min_density=1, min_size=3, min_dims=0, vertex_overlap=1, dim_overlap=0)
MODELS = {
    "GAMer": GAMer(width=0.1, min_size=10, min_dims=1),
    "MiMAG": MiMAG(width=0.1),
    "DBCSC": DBCSC(eps=0.001),
    "HSC": HSC(eps=0.001),
}
ESTIMATORS = [*MODELS, "MixedGraphSeeds"]


def planted_for(name, n_vertices, **options):
    """A planted graph of about so many vertices, for one of MODELS."""
    make, vertices_per_cluster = {
        "GAMer": (datasets.make_attributed_graph, 17.65),
        "MiMAG": (partial(datasets.make_multilayer_graph, n_noise_edges=n_vertices // 50), 10.48),
        "DBCSC": (datasets.make_density_graph, 18.75),
        "HSC": (datasets.make_heterogeneous_graph, 37.5),
    }[name]
    return make(round(n_vertices / vertices_per_cluster), random_state=0, **options)


def _fit_planted(name, n_vertices):
    clone(MODELS[name]).fit(planted_for(name, 1500).graph)
    planted = planted_for(name, n_vertices)
    model, seconds, _ = timed(partial(clone(MODELS[name]).fit, planted.graph))
    outcome = peak_mb(), model.is_exact_, e4sc_score(planted.truth, model)
    seconds = min(seconds, timed(partial(model.fit, planted.graph), 2).seconds)
    return planted.graph.n_vertices, seconds, *outcome


def size():
    yield "estimator", "vertices", "seconds", "growth", "peak MB", "growth", "exact", "E4SC"
    for name in MODELS:
        last = None
        for wanted in 15_000, 150_000, 1_500_000:
            n_vertices, seconds, peak, *rest = in_subprocess(_fit_planted, name, wanted).result
            slower, larger = (seconds / last[0], peak / last[1]) if last else (None, None)
            yield name, n_vertices, seconds, slower, peak, larger, *rest
            last = seconds, peak


def large_clusters():
    yield "cluster size", "vertices", "seconds", "exact", "E4SC"
    for cluster_size in 25, 50, 75:
        planted = datasets.make_attributed_graph(30, cluster_size=cluster_size, random_state=0)
        model, seconds, _ = timed(partial(MODELS["GAMer"].fit, planted.graph), 2)
        score = e4sc_score(planted.truth, model)
        yield cluster_size, len(planted.X), seconds, model.is_exact_, score


def threads():
    yield "estimator", "graph", "parameters", "exact", "one thread, s", "speed-up", "same clusters"
    for name, source, options in [
        ("GAMer", "rwth_dfb", dict(width=20, min_size=5)),
        ("GAMer", 300_000, {}),
        ("GAMer", "yeast_collins", dict(max_nodes=3_000_000)),
        ("GAMer", "facebook_ego348", dict(max_nodes=3_000_000)),
        ("MiMAG", "arxiv_multiplex", dict(min_size=7)),
        ("MiMAG", 150_000, {}),
        ("MiMAG", "lazega", dict(max_nodes=3_000_000)),
        ("DBCSC", "planted_15", {}),
        ("DBCSC", 300_000, {}),
        ("DBCSC", "yeast_collins", dict(max_nodes=3_000_000)),
        ("HSC", 150_000, {}),
        ("HSC", "acm", dict(missing_values=0, max_nodes=3_000_000)),
    ]:
        is_planted = isinstance(source, int)
        graph = planted_for(name, source).graph if is_planted else graph_of(source)
        model = clone(MODELS[name]) if is_planted else type(MODELS[name])(**options)
        fits = [partial(clone(model).set_params(n_jobs=n).fit, graph) for n in (1, 2)]
        # In turns, so that a slow spell of the machine hits both.
        runs = [[timed(fit) for fit in fits] for _ in range(3)]
        one, two = (min(run.seconds for run in column) for column in zip(*runs, strict=True))
        first, second = (run.result for run in runs[0])
        label = f"{source:,} planted" if is_planted else source
        shown = None if is_planted else describe(options)
        is_same = first.clusters_ == second.clusters_
        yield name, label, shown, first.is_exact_, one, one / two, is_same


def cliques():
    import igraph

    yield "graph", "cliques", "igraph's", "seconds", "igraph's seconds", "ratio"
    for name in "jazz", "cora", "rwth_imdb", "yeast_collins":
        adjacency = load(name).adjacency
        peer = igraph.Graph(list(zip(*adjacency.nonzero(), strict=True))).simplify()
        model = GAMer(**CLIQUES, dims_exponent=0)
        ours = timed(partial(model.fit, None, adjacency=adjacency), 3).seconds
        found, theirs, _ = timed(partial(peer.maximal_cliques, 3), 3)
        yield name, model.n_clusters_, len(found), ours, theirs, ours / theirs


def _new_process(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    options = dict(check=True, capture_output=True, env={**os.environ, **environment})
    return timed(partial(subprocess.run, command, **options)).seconds


def small_fit(name):
    graph = "[[1, 1]] * 8, adjacency=[1 - numpy.eye(8)] * 2"
    own = {"HSC": f"{graph}, vertex_types=[0, 1] * 4", "MixedGraphSeeds": "1 - numpy.eye(8)"}
    return f"import numpy; from sknetclust import {name}; {name}().fit({own.get(name, graph)})"


def start_up():
    yield "in a new process", "seconds", "more than scikit-learn", "with a small fit, seconds"
    imports = {"`import sklearn.base`": "import sklearn.base"}
    imports["and `import sknetclust`"] = "import sklearn.base, sknetclust"
    imports.update({name: f"from sknetclust import {name}" for name in ESTIMATORS})
    best = dict.fromkeys([*imports.values(), *map(small_fit, ESTIMATORS)], float("inf"))
    for _ in range(5):  # in turns, so that a slow spell of the machine hits all
        best = {code: min(seconds, _new_process(code)) for code, seconds in best.items()}
    for label, code in imports.items():
        yield (
            label,
            best[code],
            best[code] - best["import sklearn.base"],
            best.get(small_fit(label)),
        )


def first_fit():
    yield "estimator", "seconds"
    for name in *ESTIMATORS, "Communities":
        with tempfile.TemporaryDirectory() as cache:
            yield name, _new_process(small_fit(name), NUMBA_CACHE_DIR=cache)


def ten_million():
    yield "estimator", "vertices", "seconds", "peak MB", "exact", "E4SC"
    n_vertices, seconds, peak, *rest = in_subprocess(_fit_once, "GAMer", 10_000_000).result
    yield "GAMer", n_vertices, seconds, peak, *rest


def _fit_once(name, n_vertices):
    planted = planted_for(name, n_vertices)
    model, seconds, _ = timed(partial(clone(MODELS[name]).fit, planted.graph))
    figures = seconds, peak_mb(), model.is_exact_
    return planted.graph.n_vertices, *figures, e4sc_score(planted.truth, model)


if __name__ == "__main__":
    print_tables(__doc__, size, large_clusters, threads, cliques, start_up, first_fit, ten_million)
