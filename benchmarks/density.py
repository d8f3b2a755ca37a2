"""DBCSC and HSC: ``python -m benchmarks.density [table ...]``."""

from functools import partial

import numpy as np
from scipy import sparse

from sknetclust import DBCSC, HSC
from sknetclust.datasets import make_density_graph, make_heterogeneous_graph
from sknetclust.metrics import e4sc_score

from .density_baseline import Baseline
from .measure import print_tables, timed

EPS = 0.001
DEEP = {"n_dims": 100, "cluster_dims": 30}


def planted_for(estimator, **options):
    """1,500 vertices."""
    if estimator is DBCSC:
        return make_density_graph(80, random_state=0, **options)
    return make_heterogeneous_graph(40, random_state=0, **options)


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


if __name__ == "__main__":
    print_tables(__doc__, speed, quality)
