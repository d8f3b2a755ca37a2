"""GAMer at scale: ``python -m benchmarks.scale [section ...]``, with all sections by default."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial

import networkx as nx
import numpy as np

from sknetclust import GAMer
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score

from .data import load
from .gamer import runs
from .measure import in_subprocess, markdown_table, timed

PLANTED = dict(width=0.1, min_size=10, min_dims=1)
CLIQUES = dict(min_density=1, min_size=3, min_dims=0, vertex_overlap=1, dim_overlap=0)
warnings.simplefilter("ignore")


def _fit_planted(n_clusters, **options):
    GAMer(**PLANTED).fit(make_attributed_graph(3, random_state=0).graph)
    planted = make_attributed_graph(n_clusters, random_state=0, **options)
    fit = partial(GAMer(**PLANTED).fit, planted.X, adjacency=planted.adjacency)
    model, seconds, _ = timed(fit, repeats=3 if n_clusters < 10_000 and not options else 1)
    return len(planted.X), seconds, model.is_exact_, e4sc_score(planted.truth, model)


def size():
    runs = [in_subprocess(_fit_planted, n) for n in (850, 8_500, 85_000)]
    return ("vertices", "seconds", "exact", "E4SC", "peak MB"), [(*r, mb) for r, mb in runs]


def large_clusters():
    rows = [(n, *_fit_planted(30, cluster_size=n)) for n in (25, 50)]
    return ("cluster size", "vertices", "seconds", "exact", "E4SC"), rows


def _hard_graphs():
    for name in "facebook_pages", "facebook_ego348", "cora", "yeast_collins":
        data = load(name)
        yield name, data.X, data.adjacency, {}
        if name != "yeast_collins":
            yield f"{name}, missing_values=0", data.X, data.adjacency, {"missing_values": 0}
    shapes = {"blob": nx.gnm_random_graph(1000, 50_000, seed=0), "star": nx.star_graph(100_000)}
    for name, graph in shapes.items():
        X = np.random.default_rng(0).random((len(graph), 10))
        yield name, X, nx.to_scipy_sparse_array(graph), {}


def _top_quality(model):
    return float(np.mean([c.quality for c in model.clusters_[:10]])) if model.clusters_ else None


def defaults(factor=None):
    rows = []
    for name, X, adjacency, options in _hard_graphs():
        model, seconds, _ = timed(partial(GAMer(**options).fit, X, adjacency=adjacency))
        row = [name, seconds, model.is_exact_, model.n_clusters_, _top_quality(model)]
        if factor and not model.is_exact_:
            model.set_params(max_nodes=factor * model.search_stats_["max_nodes"], n_jobs=2)
            row.append(_top_quality(model.fit(X, adjacency=adjacency)))
        rows.append(row + [None] * (6 - len(row)))
        print(".", end="", file=sys.stderr, flush=True)
    return ("graph", "seconds", "exact", "clusters", "top ten", "with a larger budget"), rows


def tenfold_budget():
    return defaults(10)


def threads():
    dfb, yeast, rows = load("rwth_dfb"), load("yeast_collins"), []
    for data, options in (dfb, dict(width=20, min_size=5)), (yeast, dict(max_nodes=3_000_000)):
        one, two = (
            timed(partial(GAMer(**options, n_jobs=n).fit, data.X, adjacency=data.adjacency), 2)
            for n in (1, 2)
        )
        is_same = one.result.clusters_ == two.result.clusters_
        rows.append(
            (data.name, one.result.is_exact_, one.seconds, one.seconds / two.seconds, is_same)
        )
    return ("graph", "exact", "seconds, one thread", "speed-up of two", "same clusters"), rows


def cliques():
    import igraph

    rows = []
    for name in "jazz", "cora", "rwth_imdb":
        adjacency = load(name).adjacency
        peer = igraph.Graph(list(zip(*adjacency.nonzero(), strict=True))).simplify()
        model = GAMer(**CLIQUES, dims_exponent=0)
        ours = timed(partial(model.fit, None, adjacency=adjacency), 3)
        theirs = timed(partial(peer.maximal_cliques, 3), 3)
        rows.append((name, model.n_clusters_, len(theirs.result), ours.seconds, theirs.seconds))
    return ("graph", "cliques", "igraph's", "seconds", "igraph's seconds"), rows


def rules():
    """How many times the work grows without a rule, up to a cap of ten."""
    cases = [run for run in runs() if run[0] in ("rwth_dfb", "disney", "yeast_loose", "planted_15")]

    def work(case, pruning, max_nodes=6_000_000):
        model = GAMer(**case[3], pruning=pruning, max_nodes=max_nodes).fit(
            case[1], adjacency=case[2]
        )
        return model.search_stats_["budget_used"] if model.is_exact_ else np.inf

    usual, rows = [work(case, "default") for case in cases], []
    for change in [*(f"-{name}" for name in GAMer._default_pruning), "superset_collection"]:
        ratios = (work(c, ["default", change]) / n for c, n in zip(cases, usual, strict=True))
        rows.append([f"`{change}`", *(ratio if ratio < 10 else "over 10" for ratio in ratios)])
    return ("change", *(case[0] for case in cases)), rows


def start_up():
    def run(code, **environment):
        command = [sys.executable, "-W", "ignore", "-c", code]
        call = partial(subprocess.run, command, check=True, env={**os.environ, **environment})
        return timed(call, 1 if environment else 3).seconds

    load_ours = "from sknetclust import GAMer"
    fit = f"{load_ours}; GAMer().fit([[1, 1]] * 4, adjacency=1 - __import__('numpy').eye(4))"
    with tempfile.TemporaryDirectory() as folder:
        rows = [("import sklearn.base", run("import sklearn.base")), (load_ours, run(load_ours))]
        rows += [("a small fit", run(fit)), ("the first fit", run(fit, NUMBA_CACHE_DIR=folder))]
    return ("in a new process", "seconds"), rows


SECTIONS = size, large_clusters, defaults, tenfold_budget, threads, cliques, rules, start_up

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}\n\n{markdown_table(*by_name[name]())}", flush=True)
