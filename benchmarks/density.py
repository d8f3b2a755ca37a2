"""DBCSC and HSC. Run ``python -m benchmarks.density <table>``; ``--help`` lists the tables."""

import argparse
import warnings
from functools import partial

import numpy as np
from scipy import sparse

from sknetclust import DBCSC, HSC, Graph
from sknetclust.datasets import make_density_graph, make_heterogeneous_graph
from sknetclust.metrics import e4sc_score, edge_prediction_accuracy, hold_out_edges

from .data import load
from .density_baseline import Baseline
from .measure import in_subprocess, markdown_table, peak_mb, timed

EPS = 0.001
DEEP = {"n_dims": 100, "cluster_dims": 30}


def planted_for(estimator, scale=1, **options):
    """1,500 vertices for each unit of scale."""
    if estimator is DBCSC:
        return make_density_graph(80 * scale, random_state=0, **options)
    return make_heterogeneous_graph(40 * scale, random_state=0, **options)


def real_graph(name):
    data = load(name)
    return Graph(data.adjacency, features=data.X, vertex_types=data.types)


def hard_graph(name):
    random = np.random.default_rng(0)
    if name == "star":
        ends = np.zeros(100_000, int), np.arange(1, 100_001)
    else:
        ends = np.array(np.triu_indices(1000, 1))[:, random.choice(499_500, 50_000, replace=False)]
    size = ends[1].max() + 1
    upper = sparse.csr_array((np.ones(len(ends[0])), tuple(ends)), (size, size))
    return Graph(upper + upper.T, features=random.random((size, 10)))


def speed():
    yield "estimator", "vertices", "SciPy, s", "ours, s", "ratio", "same clusters"
    for estimator in DBCSC, HSC:
        planted = planted_for(estimator)
        baseline = Baseline(planted.adjacency, planted.X, EPS)
        slow = timed(
            baseline.dbcsc if estimator is DBCSC else partial(baseline.hsc, planted.vertex_types)
        )
        fast = timed(partial(estimator(eps=EPS).fit, planted.graph), repeats=5)
        same = {(c.vertices, c.dims) for c in fast.result.clusters_} == slow.result
        ratio = slow.seconds / fast.seconds
        yield estimator.__name__, len(planted.X), slow.seconds, fast.seconds, ratio, same


def _at_scale(estimator, scale):
    estimator(eps=EPS).fit(planted_for(estimator).graph)
    planted = planted_for(estimator, scale)
    run = timed(partial(estimator(eps=EPS).fit, planted.graph), repeats=3)
    peak = peak_mb()
    return (
        len(planted.X),
        run.seconds,
        peak,
        run.result.is_exact_,
        e4sc_score(planted.truth, run.result.clusters_),
    )


def scale():
    yield "estimator", "vertices", "s", "growth", "peak MB", "growth", "exact", "E4SC"
    for estimator in DBCSC, HSC:
        last = None
        for factor in 1, 10, 100:
            size, seconds, peak, *rest = in_subprocess(_at_scale, estimator, factor).result
            slower, larger = (seconds / last[0], peak / last[1]) if last else (None, None)
            yield estimator.__name__, size, seconds, slower, peak, larger, *rest
            last = seconds, peak


def quality():
    yield (
        "estimator",
        "dimensions",
        "eps",
        "min_dims",
        "s",
        "exact",
        "E4SC",
        "links found",
        "other links",
    )
    for estimator, label, options in [
        (DBCSC, "5 of 20", {}),
        (DBCSC, "30 of 100", DEEP),
        (HSC, "3 of 10, two types", {}),
        (HSC, "3 of 10, three types", {"n_dims": (10, 10, 10)}),
    ]:
        for eps, min_dims in (EPS, 1), (0.01, 1), (0.01, 2):
            planted = planted_for(estimator, eps=eps, **options)
            run = timed(partial(estimator(eps=eps, min_dims=min_dims).fit, planted.graph), 2)
            model, links = run.result, (None, None)
            if planted.links:
                memberships = sparse.csr_array(model.memberships_, dtype=int)
                best = np.array(
                    [memberships[list(v)].sum(axis=0).argmax() for v, _ in planted.truth]
                )
                n_found = sum(bool(model.links_[a, b]) for a, b in best[np.array(planted.links)])
                links = f"{n_found} of {len(planted.links)}", model.links_.nnz // 2 - n_found
            score = e4sc_score(planted.truth, model.clusters_)
            yield (
                estimator.__name__,
                label,
                str(eps),
                min_dims,
                run.seconds,
                model.is_exact_,
                score,
                *links,
            )


def threads():
    yield "search", "exact", "one thread, s", "two, s", "ratio", "same clusters"
    for label, model, graph in [
        ("DBCSC, 150,000 planted", DBCSC(eps=EPS), planted_for(DBCSC, 100).graph),
        ("DBCSC, blob", DBCSC(), hard_graph("blob")),
        ("DBCSC, yeast_collins", DBCSC(max_nodes=4_000_000), real_graph("yeast_collins")),
        ("HSC, 60,000 planted", HSC(eps=EPS), planted_for(HSC, 40).graph),
        ("HSC, acm", HSC(missing_values=0, max_nodes=6_000_000), real_graph("acm")),
    ]:
        model.__class__(**{**model.get_params(), "max_nodes": 1}).fit(graph)
        one = timed(partial(model.fit, graph))
        clusters = model.clusters_
        two = timed(partial(model.set_params(n_jobs=2).fit, graph))
        ratio = one.seconds / two.seconds
        yield label, model.is_exact_, one.seconds, two.seconds, ratio, clusters == model.clusters_


def rules():
    """The nodes searched without each rule, over those with all."""
    cases = {
        "30 of 100": ({"eps": EPS}, planted_for(DBCSC, **DEEP).graph),
        "cora, min_dims=4": ({"missing_values": 0, "min_dims": 4}, real_graph("cora")),
        "disney, 16 features": ({}, Graph((d := load("disney")).adjacency, features=d.X[:, :16])),
        "rwth_imdb": ({}, real_graph("rwth_imdb")),
        "blob, 7 features": (
            {},
            Graph((b := hard_graph("blob")).adjacency, features=b.features[:, :7]),
        ),
    }

    def nodes(pruning):
        for options, graph in cases.values():
            model = DBCSC(**options, pruning=pruning, max_nodes=6_000_000).fit(graph)
            yield model.search_stats_["nodes"], model.is_exact_

    yield "without", *cases
    full = [count for count, _ in nodes("default")]
    yield "(nodes with all rules)", *full
    for rule in (*DBCSC._default_pruning, "default"):
        pairs = zip(nodes([f"-{rule}"]), full, strict=True)
        cells = (f"{'' if exact else 'over '}{count / base:.2f}" for (count, exact), base in pairs)
        yield "any rule" if rule == "default" else f"`{rule}`", *cells


def _fit_row(name, options):
    graph = hard_graph(name) if name in ("blob", "star") else real_graph(name)
    estimator = DBCSC if graph.vertex_types is None else HSC
    run = timed(partial(estimator(**options).fit, graph))
    model = run.result
    best = model.clusters_[0] if model.clusters_ else None
    shape = best and f"{len(best.vertices):,} x {len(best.dims):,}"
    covered = float((model.labels_ >= 0).mean())
    return estimator.__name__, run.seconds, model.is_exact_, model.n_clusters_, shape, covered


def _fits(cases):
    yield "graph", "parameters", "estimator", "s", "exact", "clusters", "best", "covered", "peak MB"
    for name, options in cases:
        row, peak = in_subprocess(_quietly, name, options)
        yield name, _describe(options), *row, peak


def _quietly(name, options):
    warnings.simplefilter("ignore")
    return _fit_row(name, options)


def _describe(options):
    return ", ".join(f"`{key}={value}`" for key, value in options.items()) or "defaults"


def real():
    names = "yeast_collins", "cora", "facebook_ego348", "facebook_pages", "imdb", "acm"
    keywords = [(name, {"missing_values": 0}) for name in ("cora", "facebook_pages", "acm")]
    return _fits([(name, {}) for name in names] + keywords)


def hard():
    names = "blob", "star", "disney", "lazega", "rwth_arxiv", "rwth_dblp", "rwth_dfb", "rwth_imdb"
    return _fits([(name, {}) for name in (*names, "planted_15", "planted_25")])


def edges():
    yield "graph", "parameters", "clusters", "edges predicted", "non-edges not predicted"
    for name, options in [
        ("imdb", {}),
        ("imdb", {"min_samples": 3}),
        ("imdb", {"min_samples": 2}),
        ("acm", {"missing_values": 0}),
        ("acm", {"missing_values": 0, "min_samples": 8}),
    ]:
        held = hold_out_edges(real_graph(name), 0.05, random_state=0)
        model = HSC(**options).fit(held.graph)
        accuracy = edge_prediction_accuracy(model, held.edges, held.non_edges)
        yield name, _describe(options), model.n_clusters_, *accuracy


TABLES = {
    table.__name__: table for table in (speed, scale, quality, threads, rules, real, hard, edges)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    warnings.simplefilter("ignore")
    for name in parser.parse_args().tables:
        header, *rows = TABLES[name]()
        print(markdown_table(header, rows), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
