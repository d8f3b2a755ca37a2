"""The defaults on real and hard graphs: ``python -m benchmarks.budget [table ...]``."""

from functools import partial
from statistics import fmean

from sknetclust import DBCSC, HSC, GAMer, MiMAG

from .data import graph_of
from .measure import describe, in_subprocess, peak_mb, print_tables, timed

KEYWORDS = {"missing_values": 0}
CASES = [
    *((name, {}) for name in ("facebook_pages", "facebook_ego348", "cora", "yeast_collins")),
    *((name, KEYWORDS) for name in ("facebook_pages", "facebook_ego348", "cora")),
    ("blob", {}),
    ("star", {}),
]


def _top(model):
    qualities = [cluster.quality for cluster in model.clusters_[:10]]
    return (qualities[0], fmean(qualities)) if qualities else (None, None)


def _fit(estimator, name, options):
    graph = graph_of(name)
    model, seconds, _ = timed(partial(estimator(**options).fit, graph))
    row = seconds, peak_mb(), model.is_exact_, model.n_clusters_, float((model.labels_ >= 0).mean())
    usual, larger = _top(model), (None, None)
    if not model.is_exact_:
        model.set_params(max_nodes=10 * model.search_stats_["max_nodes"], n_jobs=2)
        larger = _top(model.fit(graph))
    return *row, usual[0], larger[0], usual[1], larger[1]


def _table(estimator, cases):
    header = "graph", "parameters", "seconds", "peak MB", "exact", "clusters", "covered"
    yield *header, "best", "tenfold", "top ten", "tenfold"
    for name, options in cases:
        yield name, describe(options), *in_subprocess(_fit, estimator, name, options).result


def gamer():
    return _table(GAMer, CASES)


def mimag():
    return _table(MiMAG, [(name, {}) for name in ("aucs", "arxiv_multiplex", "lazega")])


def dbcsc():
    return _table(DBCSC, CASES)


def hsc():
    return _table(HSC, [("imdb", {}), ("acm", {}), ("acm", KEYWORDS)])


if __name__ == "__main__":
    print_tables(__doc__, gamer, mimag, dbcsc, hsc)
