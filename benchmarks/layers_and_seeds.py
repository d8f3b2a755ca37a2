"""MiMAG and MixedGraphSeeds: ``python -m benchmarks.layers_and_seeds [table ...]``."""

import multiprocessing
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

from sknetclust import MiMAG, MixedGraphSeeds
from sknetclust.datasets import make_multilayer_graph
from sknetclust.metrics import f1_score

from .data import load
from .measure import in_subprocess, print_tables, timed

PEER_SECONDS = 30


def _uunet(path, method, arguments):
    import uunet.multinet as ml

    table, seconds, _ = timed(partial(getattr(ml, method), ml.read(path), *arguments))
    groups = {}
    for actor, group in zip(table["actor"], table["cid"], strict=True):
        groups.setdefault(group, set()).add(int(actor))
    return seconds, list(groups.values())


def beside_uunet():
    yield "data", "method", "seconds", "F1"
    methods = [("abacus", (4, 2)), ("clique_percolation", (3, 1))] if find_spec("uunet") else []
    if not methods:
        print("uunet is not installed, so its rows are left out.\n")
    planted, aucs = make_multilayer_graph(300, random_state=0), load("aucs")
    for name, layers, truth, model in (
        (
            "planted",
            dict(planted.graph.layers),
            [set(v) for v, _ in planted.truth],
            MiMAG(width=0.1),
        ),
        ("aucs", aucs.layers, list(map(set, aucs.truth)), MiMAG(min_size=4)),
    ):
        seconds = timed(partial(model.fit, layers), 2).seconds
        yield name, repr(model), seconds, f1_score(truth, model)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "edges.txt")
            lines = (
                f"{u},{v},l{index}\n"
                for index, layer in enumerate(layers.values())
                for u, v in zip(*sparse.triu(layer).nonzero(), strict=True)
            )
            path.write_text("".join(lines))
            for method, arguments in methods:
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    try:
                        call = pool.apply_async(_uunet, (str(path), method, arguments))
                        seconds, groups = call.get(PEER_SECONDS)
                        yield name, f"{method}{arguments}", seconds, f1_score(truth, groups)
                    except multiprocessing.TimeoutError:
                        yield name, f"{method}{arguments}", f"over {PEER_SECONDS}", None


def _many_objects(with_common_property):
    rng, n = np.random.default_rng(0), 100_000
    own = rng.integers(100, size=(n, 1)) * 10 + rng.integers(10, size=(n, 6))
    columns = np.column_stack([own, rng.integers(1000, size=(n, 4))])
    if with_common_property:
        columns[: n - 1000, -1] = 0
    M = sparse.csr_array((np.ones(columns.size), (np.repeat(np.arange(n), 10), columns.ravel())))
    model, seconds, _ = timed(partial(MixedGraphSeeds().fit, M))
    return seconds, model.is_exact_, model.n_clusters_


def seeds():
    yield "a property in 99%", "seconds", "exact", "clusters", "peak MB"
    football, davis = load("football"), load("davis")
    truth, graph = list(map(set, football.truth)), nx.from_scipy_sparse_array(football.adjacency)
    ours = f1_score(truth, MixedGraphSeeds().fit(football.adjacency))
    louvain = f1_score(truth, nx.community.louvain_communities(graph, seed=0))
    print(f"F1 on football: {ours:.3f}; Louvain: {louvain:.3f}\n")
    for cluster in MixedGraphSeeds().fit(davis.X).clusters_:
        print("davis:", ", ".join(davis.names[vertex] for vertex in cluster.vertices), "\n")
    for is_common in False, True:
        result, megabytes = in_subprocess(_many_objects, is_common)
        yield is_common, *result, megabytes


if __name__ == "__main__":
    print_tables(__doc__, beside_uunet, seeds)
