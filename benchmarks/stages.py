"""What each rule of Communities is worth: ``python -m benchmarks.stages``."""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy import sparse

from sknetclust.datasets import make_attributed_graph, make_multilayer_graph
from sknetclust.mining.communities.constants import Allowance
from sknetclust.mining.communities.features.mixing import Mixture

from . import planted
from .communities import BROAD, FINE, every_level, f1_of, fitted, n_known, network
from .data import Data
from .measure import in_parallel, print_tables
from .trust import agreement

PACKAGE = "sknetclust.mining.communities"
SEEDS = range(3)
NEVER = Allowance(0, 0, 0)


def _first(value, *_):
    return value


def _nothing(*_):
    return []


def _highest_splits(model, neighbors, leaves, tree, min_size):
    return np.arange(len(tree.merges)) >= len(tree.merges) - 100


def _all_leaves(consensus):
    return np.bincount(consensus.leaves).astype(float), 0.0


# Each rule, with the name in the package that is replaced to take it out, and by what.
RULES = {
    "Layers count by their log odds": ("inputs.preparation.with_layer_weights", _first),
    "Each layer is also tried alone": ("constants.LEADING_LAYERS", NEVER),
    "A full table is centred": ("constants.FULL_TABLE", 2),
    "The edges of hubs count less": ("constants.HUB_DAMPING", 0),
    "Features are a layer": ("problem.with_features", lambda graph, *_: Mixture(graph)),
    "Features are a prior": ("block_model.inference._MOST_PRIOR_CELLS", 0),
    "Features may lead": ("constants.LEAD_OF_FEATURES", np.inf),
    "Numbers count by their relevance": ("problem.with_relevance", _first),
    "Components are partly whitened": ("constants.WHITENING", 0),
    "Points are smoothed over the graph": ("constants.SHARE_KEPT", 1),
    "Unlinked branches merge last": ("constants.SMALLEST_COMPONENT", np.inf),
    "Lloyd's algorithm follows a cut": ("constants.LLOYD_STEPS", NEVER),
    "Islands do not count against a cut": (
        "consensus.cuts.Consensus.mainland",
        property(_all_leaves),
    ),
    "The tree is pruned": ("consensus.cuts.significant_splits", _highest_splits),
    "The broadest cut of a plateau wins": ("constants.PLATEAU", 1),
    "The deepest cut may win": ("constants.PLATEAU_OF_THE_DEEPEST", 2),
    "The block model moves vertices": ("candidates.keeping_groups", _first),
    "The spectrum proposes groups": ("broad._spectral_candidates", _nothing),
    "Its number of groups is varied": ("constants.FURTHER_NUMBERS", NEVER),
    "Arcs propose roles": ("broad._role_candidates", _nothing),
    "The next finer cut competes": ("broad._without_the_smallest", _nothing),
    "Triangles raise a similarity": ("constants.SIMILARITY_POWER", 0),
    "Fine groups are searched locally": ("constants.OVERLAP_ROUNDS", 0),
    "Near-cliques are a second start": ("overlap.cliques._FEWEST_MEMBERS", np.inf),
    "Fine groups are tested": ("overlap.significance._are_discoveries", np.isreal),
    "The rest of the graph is no group": ("constants.DENSITY_OF_THE_REST", 0),
    "Distinct fine groups are the default": ("constants.DOUBT_OF_DISTINCT", 0),
    "So are few that hold nearly all": ("constants.DOUBT_OF_FEW", 0),
    "A partition beats a smaller copy": ("arranging._only_leaves_out", lambda *_: False),
    "A small graph is divided anyway": ("constants.SMALL_GRAPH", 0),
    "So is a forest": ("constants.NEARLY_A_FOREST", 0),
}


def _made(graph, truth, X=None, layers=None):
    if isinstance(truth, np.ndarray):
        truth = [np.flatnonzero(truth == group).tolist() for group in range(truth.max() + 1)]
    return Data("made", X, sparse.csr_array(graph), layers, None, None, None, truth)


def _with_features(random):
    nested, wholes, parts = planted.nested_blocks(random, 4, 4, 50)
    yield _made(nested, parts, np.c_[wholes, random.normal(parts % 4)])
    tissue, genes, bands = planted.tissue(random, 2000, 5, 8)
    yield _made(tissue, bands, genes)
    faint, topics = planted.blocks(random, [100] * 4, 6, 0.55)
    means = np.pad(1.5 * np.eye(4).repeat(5, 1), ((0, 0), (280, 0)))
    yield _made(faint, topics, random.normal(means[topics]))
    graph, words, topics = planted.topics_and_places(random, 1200)
    yield _made(graph, topics, words)
    for size, density in (15, 0.3), (10, 0.7):
        seed = int(random.integers(1000))
        made = make_attributed_graph(40, cluster_size=size, density=density, random_state=seed)
        truth = [list(vertices) for vertices, _ in made.truth]
        yield _made(made.graph.adjacency, truth, made.graph.features)


def _with_layers(random):
    made = make_multilayer_graph(10, random_state=int(random.integers(1000)))
    truth = [list(group[0]) for group in made.truth]
    yield replace(_made(made.graph.adjacency, truth), layers=dict(made.graph.layers))
    clear, classes = planted.blocks(random, [150] * 4, 8, 0.2)
    noisy = {f"noise {number}": planted.noise(random, 600, 8) for number in range(5)}
    yield _made(clear, classes, layers={"clear": clear, **noisy})


def _beside_noise(random):
    cliques = sparse.block_diag([planted.cliques(25, 9), planted.noise(random, 2000, 10, 0.5)])
    yield _made(cliques, np.arange(225) // 9)
    for sizes, degree, n_others in ([40] * 10, 16, 400), ([20] * 20, 12, 2000):
        real, labels = planted.blocks(random, sizes, degree, 0.1)
        yield _made(sparse.block_diag([real, planted.noise(random, n_others, 12)]), labels)


@cache
def generated(seed):
    """One graph of each kind that the real networks lack."""
    random = np.random.default_rng(seed)
    kinds = np.repeat(range(3), [1500, 60, 30])
    nested, _, parts = planted.nested_blocks(random, 4, 4, 50)
    return [
        _made(*planted.blocks(random, [2500] * 2, 5, 0.4)),
        _made(*planted.blocks(random, [100] * 15, 3, 0.2)),
        _made(*planted.blocks(random, [500] * 10, 10, 0.55)),
        _made(*planted.blocks(random, [20] * 300, 8, 0.1)),
        _made(*planted.blocks(random, [500] * 4 + [20] * 30, 12, 0.1)),
        _made(*planted.blocks(random, [10] * 3, 4, 0.2)),
        _made(nested, parts),
        _made(nx.to_scipy_sparse_array(nx.ring_of_cliques(300, 4)), np.arange(1200) // 4),
        _made(planted.neighbors(random.normal(50 * np.eye(5)[kinds]), 10), kinds),
        _made(*planted.teams(random, 500, 100)),
        _made(*planted.teams(random, 500, 50, two_modes=True)),
        _made(*planted.suppliers(random, 40, 25)),
        _made(*planted.flows(random, [200] * 4, [1, 2, 3, 0], 8, 0.25)),
        _made(*planted.factions(random, [100] * 3, 20, 0.1)),
        _made(*planted.correlations(random, [30] * 5, 250, 0.5)),
        *_beside_noise(random),
        *_with_layers(random),
        *_with_features(random),
    ]


def _on_real_networks():
    """The mean F1 of the default level and of the best, and the mean ARI between seeds."""
    figures = []
    for data in map(network, BROAD + FINE):
        models = [fitted(data, random_state=seed) for seed in SEEDS]
        default = np.mean([f1_of(data, model) for model in models])
        best = np.mean([max(map(partial(f1_of, data), every_level(model))) for model in models])
        figures.append([default, best, agreement([model.labels_ for model in models])[0]])
    return np.mean(figures, axis=0)


def _without(rule):
    name, replacement = RULES.get(rule, (None, None))
    with patch(f"{PACKAGE}.{name}", replacement) if rule else nullcontext():
        given = [
            f1_of(data, fitted(data, n_clusters=n_known(data), random_state=seed))
            for data in map(network, BROAD)
            for seed in SEEDS
        ]
        made = [[f1_of(data, fitted(data)) for data in generated(seed)] for seed in SEEDS]
        return np.r_[_on_real_networks(), np.mean(given)], np.mean(made, axis=0)


def _signed(change):
    return f"{change:+.3f}" if abs(change) >= 0.0005 else "0"


def rules():
    yield "rule", "default", "best level", "ARI", "number given", "generated", "on one kind"
    (real, made), *without = in_parallel(_without, [None, *RULES])
    yield "The figure with all rules", *real.tolist(), float(made.mean()), None
    for rule, (real_without, made_without) in zip(RULES, without, strict=True):
        losses = made - made_without
        yield rule, *map(_signed, [*(real - real_without), losses.mean(), losses.max()])


if __name__ == "__main__":
    print_tables(__doc__, rules)
