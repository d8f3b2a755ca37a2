"""`describe` and partly known groups: ``python -m benchmarks.describing``. Markers need scanpy."""

import networkx as nx
import numpy as np
import pandas as pd

from sknetclust import Communities, describe
from sknetclust.metrics import e4sc_score, f1_score

from .communities import BROAD, f1_of, fitted, for_peers, mean_row, n_known, network, score
from .data import graph_of, load
from .measure import print_tables, timed

N_DRAWS = 3


def planted():
    yield "network", "E4SC of the planted groups", "% of random groups with a feature"
    random = np.random.default_rng(0)
    for name in "planted_15", "planted_25", "cora", "pbmc68k_reduced":
        graph, truth = graph_of(name), load(name).truth
        is_planted = isinstance(truth[0], tuple)
        found = describe(graph, [own[0] for own in truth]) if is_planted else None
        draws = (random.integers(len(truth), size=graph.n_vertices) for _ in range(20))
        named = [describe(graph, labels).subspaces_.any(axis=1).mean() for labels in draws]
        yield name, found and e4sc_score(truth, found), float(100 * np.mean(named))


def markers():
    import anndata
    import scanpy

    yield "cell type", "cells", "of our first 10 in scanpy's first 10", "in its first 50"
    data = load("pbmc68k_reduced")
    cells = anndata.AnnData(pd.DataFrame(data.X, columns=data.feature_names).rename(index=str))
    labels = np.zeros(cells.n_obs, int)
    for label, rows in enumerate(data.truth):
        labels[rows] = label
    cells.obs["type"] = pd.Categorical(labels.astype(str))
    theirs = timed(lambda: scanpy.tl.rank_genes_groups(cells, "type", method="wilcoxon"), 20)
    ours = timed(lambda: describe(cells, "type").explain(), 20)
    model = describe(cells, "type")
    for name in model.group_names_:
        rows = model.explain(name)
        ranked = cells.uns["rank_genes_groups"]["names"][name]
        counts = (int(rows["name"][:10].isin(ranked[:top]).sum()) for top in (10, 50))
        yield name, int((cells.obs["type"] == name).sum()), *counts
    yield (
        "seconds: ours, scanpy's, ratio",
        ours.seconds,
        theirs.seconds,
        ours.seconds / theirs.seconds,
    )


def _label_spreading(data, known):
    graph = nx.from_scipy_sparse_array(for_peers(data))
    nx.set_node_attributes(graph, known, "label")
    labels = np.array(nx.node_classification.local_and_global_consistency(graph))
    return [np.flatnonzero(labels == own) for own in np.unique(labels)]


def _with_known(name):
    """A twentieth of each group is known, and at least one vertex. All vertices are scored."""
    data, figures = network(name), []
    groups = [own for own in data.truth if len(own) >= 3]
    for seed in range(N_DRAWS):
        random = np.random.default_rng(seed)
        known = {
            int(vertex): label
            for label, own in enumerate(groups)
            for vertex in random.choice(own, max(round(len(own) / 20), 1), replace=False)
        }
        given = data.X, None, data.layers or data.adjacency, data.types, known
        figures.append(
            [
                f1_of(data, Communities(len(groups), random_state=seed).fit(*given)),
                f1_of(data, Communities(random_state=seed).fit(*given)),
                f1_of(data, fitted(data, n_clusters=n_known(data), random_state=seed)),
                score(f1_score, data, _label_spreading(data, known)),
            ]
        )
    return name, *np.mean(figures, axis=0).tolist()


def known():
    yield "network", "known and k", "known alone", "k alone", "label spreading"
    yield from (rows := list(map(_with_known, BROAD)))
    yield mean_row("mean", rows)


if __name__ == "__main__":
    print_tables(__doc__, planted, markers, known)
