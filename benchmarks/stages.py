"""What each stage of Communities is worth: ``python -m benchmarks.stages``."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy import sparse

from sknetclust.datasets import make_attributed_graph, make_multilayer_graph
from sknetclust.mining.covers.proposing.fine import FineModel

from . import planted
from .communities import BROAD, FINE, every_level, f1_of, fitted, n_known, network
from .data import Data
from .measure import print_tables

N_SEEDS = 5


def _first(value, *_):
    return value


# Each stage, with the name in `mining.covers` that is replaced to take it out, and by what.
STAGES = {
    "weighing the layers": ("preparing._ROUNDS_OF_WEIGHING", 0),
    "damping the hubs": ("proposing.broad._HUB_DAMPING", 0),
    "features as a layer": ("finding.with_likeness", lambda graph, *_: (graph, 0.0)),
    "weighing the numbers": ("proposing.features._relevance", lambda own, _: np.ones(len(own))),
    "smoothed features": ("proposing.likeness._smoothed", _first),
    "blurring the nearest": ("proposing.likeness._BLUR", 0),
    "features weigh at most half": ("proposing.broad._MOST_WEIGHT", 30),
    "features may lead": ("proposing.broad._MOST_IF_LEADING", 1),
    "ladders from several resolutions": ("proposing.ensemble._STARTS", np.ones(6)),
    "low resolutions": ("proposing.ensemble._STEP_DOWN", 1e9),
    "folding": ("proposing.ensemble._FOLDED", -1),
    "components stay apart": ("proposing.broad._LEAST_COMPONENT", np.inf),
    "settling": ("proposing.broad.settled", lambda graph, labels, *_: labels),
    "bonds by triangles": ("proposing.bonds._POWER", 0.0),
    "bonds by squares": ("proposing.bonds._count_squares", _first),
    "fine starts at several densities": ("proposing.fine._DENSITIES", [0.27]),
    "the descent": ("proposing.fine._ROUNDS", 0),
    "the start from near-cliques": ("proposing.fine._CLEAR_LEAD", np.inf),
    "profiles of features": (
        "proposing.fine.FineModel.of",
        lambda bonds, _, of=FineModel.of: of(bonds, None),
    ),
    "judging the splits": (
        "judging.divisions.DivisionJudge.real_splits",
        lambda _, labels, tree, size: np.arange(len(tree.merges)) >= len(tree.merges) - 100,
    ),
    "judging the nesting": (
        "choosing.cuts.nesting_savings",
        lambda null, labels, tree: np.ones(tree.n_parts),
    ),
    "judging the fine groups": ("judging.groups._are_discoveries", lambda own: own > -np.inf),
    "judging them within their homes": ("judging.groups._MOST_ROUNDS", 0),
    "leaving out the rest": ("finest._SPARSE", 0),
    "prominence by the gap": ("choosing.cuts._GAP_POWER", 0),
    "distinct fine groups lead": ("choosing.arranging.distinctness", lambda *_: 0),
    "very distinct ones always do": ("choosing.arranging._DECISIVE", 1),
    "so do few that hold nearly all bonds": ("choosing.arranging._FEW_GROUPS", 0),
    "so do copies of a division": ("choosing.arranging._are_copies", lambda *_: False),
    "small graphs get a division": ("choosing.arranging.SMALL_GRAPH", 0),
}


def _made(graph, truth, X=None, layers=None):
    if isinstance(truth, np.ndarray):
        truth = [np.flatnonzero(truth == own).tolist() for own in range(truth.max() + 1)]
    return Data("made", X, sparse.csr_array(graph), layers, None, None, None, truth)


@cache
def generated():
    """One graph of each kind that the real networks lack."""
    random = np.random.default_rng(0)
    kinds = np.repeat(range(3), [1500, 60, 30])
    cliques, dense = planted.cliques(25, 9), planted.blocks(random, [40] * 10, 16, 0.1)
    clustered = (
        make_attributed_graph(40, cluster_size=size, density=density, random_state=0)
        for size, density in ((15, 0.3), (30, 0.2), (10, 0.4))
    )
    shapes = [nx.complete_graph(8)] * 30 + [nx.star_graph(8), nx.path_graph(9)] * 5
    layered = make_multilayer_graph(10, random_state=0)
    tissue, genes, bands = planted.tissue(random, 2000, 5, 8)
    faint, topics = planted.blocks(random, [100] * 4, 6, 0.55)
    nested, wholes, parts = planted.nested_blocks(random, 4, 4, 50)
    mixed, classes = planted.blocks(random, [30] * 4, 8, 0.1)
    return [
        _made(*planted.blocks(random, [5000] * 4, 10, 0.4)),
        _made(*planted.blocks(random, [2000] * 8, 12, 0.5)),
        _made(*planted.blocks(random, [300] * 10, 12, 0.4)),
        _made(*planted.blocks(random, [20] * 600, 8, 0.1)),
        _made(nested, parts),
        _made(nested, parts, np.c_[wholes, random.normal(parts % 4)]),
        _made(nx.to_scipy_sparse_array(nx.ring_of_cliques(300, 4)), np.arange(1200) // 4),
        _made(planted.neighbors(random.normal(50 * np.eye(5)[kinds]), 10), kinds),
        _made(*planted.teams(random, 500, 100)),
        _made(*planted.teams(random, 500, 50, two_modes=True)),
        _made(
            sparse.block_diag([cliques, planted.noise(random, 2000, 10, 0.5)]), np.arange(225) // 9
        ),
        _made(sparse.block_diag([dense[0], planted.noise(random, 400, 20)]), dense[1]),
        *(
            _made(own.graph.adjacency, [list(each[0]) for each in own.truth], own.graph.features)
            for own in clustered
        ),
        _made(nx.to_scipy_sparse_array(nx.disjoint_union_all(shapes)), np.arange(240) // 8),
        replace(
            _made(layered.graph.adjacency, [list(own[0]) for own in layered.truth]),
            layers=dict(layered.graph.layers),
        ),
        _made(mixed, classes, layers={"real": mixed, "noise": planted.noise(random, 120, 30)}),
        _made(tissue, bands, genes),
        _made(
            faint,
            topics,
            random.normal(np.pad(1.5 * np.eye(4).repeat(5, 1), ((0, 0), (280, 0)))[topics]),
        ),
    ]


def _mean_f1(sets, is_told):
    """Of the default, the best level and the finest."""
    figures = []
    for data in sets:
        for seed in range(N_SEEDS):
            model = fitted(data, n_clusters=n_known(data) if is_told else None, random_state=seed)
            levels = [f1_of(data, own) for own in every_level(model)]
            figures.append((levels[model.level_], max(levels), levels[-1]))
    return np.mean(figures, axis=0)


def _figures(stage):
    warnings.simplefilter("ignore")
    broad, fine = (list(map(network, names)) for names in (BROAD, FINE))
    with (
        patch(f"sknetclust.mining.covers.{STAGES[stage][0]}", STAGES[stage][1])
        if stage
        else nullcontext()
    ):
        free, small = _mean_f1(broad, False), _mean_f1(fine, False)
        made = (_mean_f1(generated(), is_told)[0] for is_told in (False, True))
        return np.array(
            [
                *np.average([free, small], 0, [len(broad), len(fine)])[:2],
                small[2],
                _mean_f1(broad, True)[0],
                *made,
            ]
        )


def worth():
    yield (
        "stage",
        "default",
        "best level",
        "finest",
        "number given",
        "generated",
        "generated, number given",
    )
    with ProcessPoolExecutor() as pool:
        whole, *without = pool.map(_figures, [None, *STAGES])
    yield "the mean F1 with all stages", *whole.tolist()
    for stage, own in zip(STAGES, without, strict=True):
        yield stage, *(f"{loss:+.3f}" if abs(loss) >= 0.0005 else "0" for loss in whole - own)


if __name__ == "__main__":
    print_tables(__doc__, worth)
