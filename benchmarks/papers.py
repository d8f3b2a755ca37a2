"""The papers' synthetic experiments: ``python -m benchmarks.papers [FOLDER]``.

It draws one figure a paper, with quality above and time below. Each point is the mean of three
graphs, and a hollow one means that a search was cut short.
"""

import argparse
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy import sparse

from sknetclust import DBCSC, HSC, GAMer, MiMAG, MixedGraphSeeds, datasets
from sknetclust.metrics import e4sc_score, f1_score

from .measure import markdown_table, timed

SEEDS = range(3)
MAX_NODES = 4_000_000


class Series(NamedTuple):
    """``case(value, seed)`` gives the estimator, its input and the truth."""

    label: str
    values: Sequence[Any]
    case: Callable[[Any, int], tuple[Any, Any, list]]


def series(estimator, settings, make, label, name, values, **fixed):
    """Vary a parameter of the estimator if it has one of that name, or else of the generator."""

    def case(value, seed):
        model = estimator(**settings, max_nodes=MAX_NODES)
        is_own = name in model.get_params()
        planted = make(**fixed, **({} if is_own else {name: value}), random_state=seed)
        return model.set_params(**({name: value} if is_own else {})), planted.graph, planted.truth

    return Series(label, values, case)


def gamer():
    settings = dict(width=0.1, min_size=10, min_dims=1)
    vary = partial(series, GAMer, settings, datasets.make_attributed_graph)
    return [
        vary("clusters", "n_clusters", [10, 80, 640, 5120]),
        vary("cluster size", "cluster_size", [10, 15, 20, 30, 40]),
        vary("dimensions", "n_dims", [10, 20, 50, 100, 200]),
        vary("noise edges a vertex", "noise_degree", [0, 2, 4, 8, 12]),
        vary("clusters of a shared vertex", "max_memberships", [1, 2, 4, 6, 8]),
        vary("min_density", "min_density", [0.4, 0.5, 0.6, 0.8, 1], density=(0.5, 0.8)),
    ]


def dbcsc():
    vary = partial(series, DBCSC, dict(eps=0.001), datasets.make_density_graph)
    return [
        vary("clusters", "n_clusters", [10, 80, 640, 5120]),
        vary("cluster size", "cluster_size", [10, 15, 30, 60, 120]),
        vary("dimensions of a cluster", "cluster_dims", [2, 5, 10, 15, 20]),
        vary("share of noise vertices", "noise_vertices", [0, 0.2, 0.5, 0.8]),
        vary("eps (planted: 0.001)", "eps", [0.0005, 0.001, 0.003, 0.01, 0.03]),
    ]


def hsc():
    vary = partial(series, HSC, dict(eps=0.001), datasets.make_heterogeneous_graph)
    return [
        vary("clusters a type", "n_clusters", [5, 20, 160, 1280]),
        vary("cluster size", "cluster_size", [10, 15, 30, 60, 120]),
        vary("dimensions of a cluster", "cluster_dims", [1, 3, 5, 8, 10]),
        vary("noise edges a vertex", "noise_degree", [0, 1, 2, 4, 8]),
    ]


def mimag():
    vary = partial(series, MiMAG, dict(width=0.1), datasets.make_multilayer_graph)
    sizes = dict(n_clusters=100, cluster_size=(10, 15))
    return [
        vary("clusters", "n_clusters", [10, 30, 300, 3000]),
        vary("cluster size", "cluster_size", [10, 15, 20, 25]),
        vary("layers", "n_layers", [5, 10, 20, 35, 50]),
        vary("noise edges a layer", "n_noise_edges", [0, 60, 300, 600, 1200]),
        vary("edge_overlap", "edge_overlap", [0.1, 0.25, 0.5, 0.75, 1], **sizes),
    ]


def _blocks(seed, n_blocks=5, size=10, n_properties=10, noise=0.02):
    """Disjoint complete blocks of objects and properties, with this share of the cells flipped."""
    blocks = np.kron(np.eye(n_blocks, dtype=bool), np.ones((size, n_properties), bool))
    flips = np.random.default_rng(seed).random(blocks.shape) < noise
    truth = [
        (range(at * size, (at + 1) * size), range(at * n_properties, (at + 1) * n_properties))
        for at in range(n_blocks)
    ]
    return MixedGraphSeeds(), sparse.csr_array(blocks ^ flips), truth


def mixed_graph_seeds():
    def vary(label, name, values):
        return Series(label, values, lambda value, seed: _blocks(seed, **{name: value}))

    return [
        vary("blocks", "n_blocks", [3, 10, 30, 100]),
        vary("objects a block", "size", [5, 10, 40, 160]),
        vary("properties a block", "n_properties", [5, 10, 20, 40]),
        vary("share of flipped cells", "noise", [0, 0.02, 0.05, 0.1, 0.2]),
    ]


def measure(case, value):
    """Mean F1, E4SC and seconds, and whether every search was exact."""
    rows = []
    for seed in SEEDS:
        model, graph, truth = case(value, seed)
        seconds = timed(partial(model.fit, graph)).seconds
        rows.append((f1_score(truth, model), e4sc_score(truth, model), seconds, model.is_exact_))
    return *np.mean(rows, axis=0)[:3].tolist(), all(row[3] for row in rows)


def draw(title, experiments, results):
    figure = Figure(figsize=(2.3 * len(experiments) + 0.6, 4.2), layout="constrained")
    figure.suptitle(title)
    columns = figure.subplots(2, len(experiments), sharex="col", sharey="row").T
    for (above, below), (label, values, _), rows in zip(columns, experiments, results, strict=True):
        f1, e4sc, seconds, is_exact = zip(*rows, strict=True)
        for axes, heights, name, color in (
            (above, f1, "F1", "tab:blue"),
            (above, e4sc, "E4SC", "tab:orange"),
            (below, seconds, None, "tab:gray"),
        ):
            axes.plot(values, heights, color=color, label=name)
            faces = [color if exact else "white" for exact in is_exact]
            axes.scatter(values, heights, 18, faces, edgecolors=color, zorder=3)
        if min(values) > 0 and max(values) > 10 * min(values):
            below.set_xscale("log")
        below.set_xticks(values, [f"{value:g}" for value in values], fontsize=7, rotation=45)
        below.xaxis.set_minor_locator(NullLocator())
        below.set_xlabel(label)
    columns[0, 0].set(ylim=(0, 1.05), ylabel="quality")
    columns[0, 0].legend(loc="lower left")
    columns[0, 1].set(yscale="log", ylabel="seconds")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("build/experiments"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    for paper in gamer, dbcsc, hsc, mimag, mixed_graph_seeds:
        experiments = paper()
        model, graph, _ = experiments[0].case(experiments[0].values[0], 0)
        title = type(model.fit(graph)).__name__  # and the kernels are loaded
        results = [[measure(case, value) for value in values] for _, values, case in experiments]
        rows = [
            (label, f"{value:g}", *row)
            for (label, values, _), own in zip(experiments, results, strict=True)
            for value, row in zip(values, own, strict=True)
        ]
        header = title, "value", "F1", "E4SC", "seconds", "exact"
        print(markdown_table(header, rows), end="\n\n", flush=True)
        draw(title, experiments, results).savefig(folder / f"{paper.__name__}.png", dpi=80)


if __name__ == "__main__":
    main()
