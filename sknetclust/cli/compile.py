"""``sknetclust compile``: fill the cache of compiled code, on all cores."""

import contextlib
import io
import os
import time
import warnings
from argparse import Namespace

import numpy as np
from joblib import Parallel, cpu_count, delayed

import sknetclust

from ..compiling.ahead import SWITCH
from ..compiling.disk_cache import unkept

# The slowest first. Those of one job share their code.
_JOBS = ("GAMer",), ("DBCSC", "HSC"), ("MiMAG",), ("Communities",), ("MixedGraphSeeds",)
# Between them, these reach every kernel of an estimator.
_VARIANTS: dict[str, list[dict[str, object]]] = {
    "DBCSC": [{}, {"max_nodes": 1}],
    "Communities": [{}, {"n_clusters": 2}],
    "MixedGraphSeeds": [{}, {"max_nodes": 1}, {"metric": "euclidean"}],
}


def run(options: Namespace) -> None:
    parallel = Parallel(min(cpu_count(), len(_JOBS)), return_as="generator_unordered", batch_size=1)
    for names, seconds, reasons in parallel(map(delayed(_compile), _JOBS)):
        if reasons:
            raise OSError(
                f"the compiled code cannot be kept ({', '.join(reasons)}). Set NUMBA_CACHE_DIR to "
                "a folder that can take it."
            )
        print(f"{' and '.join(names)}: ready after {seconds:.0f} s")


def _compile(names: tuple[str, ...]) -> tuple[tuple[str, ...], float, set[str]]:
    os.environ[SWITCH] = "1"  # All cores are busy already.
    start, types = time.monotonic(), np.arange(24) % 2
    X = np.kron(np.eye(2), np.ones((12, 3))) * (1 + np.arange(24)[:, None] % 3)
    graph = np.kron(np.eye(2), np.ones((12, 12))) - np.eye(24)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        for name in names:
            for parameters in _VARIANTS.get(name, [{}]):
                model = getattr(sknetclust, name)(**parameters)
                model.fit_transform(X, None, [graph, graph], types if name == "HSC" else None)
            if name == "GAMer":  # which has a search of its own for maximal cliques
                model.set_params(min_density=1, vertex_overlap=1, min_dims=0, dims_exponent=0)
                model.fit(None, None, graph)
            if name == "Communities":  # which counts squares where there is no triangle
                model.set_params(n_clusters=None).fit(None, None, graph * (types[:, None] != types))
    return names, time.monotonic() - start, unkept
