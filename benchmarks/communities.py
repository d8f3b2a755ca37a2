"""Communities beside its peers on real networks: ``python -m benchmarks.communities``."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from sklearn.decomposition import TruncatedSVD
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from sknetclust import Communities
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score, f1_score, onmi_score

from . import peers, planted
from .data import as_one_graph, load, truth_of
from .measure import in_parallel, in_subprocess, print_tables, timed

BROAD = (
    "polblogs lastfm_asia citeseer cora amazon_photo webkb_cornell pbmc68k_reduced starmap_bz5 "
    "fb100_caltech news_bbc cstr openflights celegans"
).split()
FINE = (
    "collins_w gavin human_string fb_1684 twitter_ego_144723379 email_eu_core football workplace"
).split()
FURTHER = (
    "facebook_pages acm blogcatalog countries lazega fb_0 facebook_ego348 fb_414 aucs "
    "high_school_layers"
).split()
SEEDS = range(5)
N_SHUFFLES = 3


def shuffled(data, seed):
    random = np.random.default_rng(seed)
    if isinstance(data.X, dict):
        return {key: own[random.permutation(own.shape[0])] for key, own in data.X.items()}
    return data.X[random.permutation(data.X.shape[0])]


def network(name):
    return as_one_graph(load(name))


def fitted(data, X="given", **parameters):
    X = data.X if isinstance(X, str) else X
    graph = data.layers or data.adjacency
    return Communities(**parameters).fit(X, adjacency=graph, vertex_types=data.types)


def every_level(model):
    return [model.at_level(place) for place in model.levels_.index]


def groups_of(model):
    return [cluster.vertices for cluster in model.clusters_]


def n_known(data):
    return sum(len(group) >= 3 for group in data.truth)


def score(metric, data, groups, truth=None, **options):
    """Groups of three or more count. Where there are types, only the labelled one does."""
    truth = [set(group[0] if isinstance(group, tuple) else group) for group in truth or data.truth]
    found = [set(map(int, group)) for group in groups]
    if data.types is not None:
        found = [group & set().union(*truth) for group in found]
    return metric(
        *([each for each in side if len(each) >= 3] for side in (truth, found)), **options
    )


def f1_of(data, model, truth=None):
    return score(f1_score, data, groups_of(model), truth)


def for_peers(data):
    """Layers are summed, and of two opposite arcs the heavier stands for both."""
    graph = sum(data.layers.values()) if data.layers else data.adjacency
    return graph.maximum(graph.T)


def tuned_leiden(data, truth=None):
    graph = for_peers(data)
    return max(
        score(f1_score, data, peers.leiden(graph, each), truth) for each in peers.RESOLUTIONS
    )


def mean_row(title, rows):
    """The mean of each column that holds floats alone."""
    columns = list(zip(*rows, strict=True))[1:]
    return title, *(
        float(np.mean(own)) if set(map(type, own)) == {float} else None for own in columns
    )


def over_seeds(figures_of):
    """The mean of each figure that a function gives for a seed."""
    return np.mean([figures_of(seed) for seed in SEEDS], axis=0).tolist()


def _beside_peers(name):
    data = network(name)
    graph = for_peers(data)

    def figures_of(seed):
        model = fitted(data, random_state=seed)
        levels = [f1_of(data, level) for level in every_level(model)]
        leiden = score(f1_score, data, peers.leiden(graph, seed=seed))
        return model.n_clusters_, levels[model.level_], leiden, max(levels), levels[-1]

    n_found, default, leiden, best, finest = over_seeds(figures_of)
    infomap = score(f1_score, data, peers.infomap(graph))
    sizes = n_known(data), round(n_found)
    return name, *sizes, default, leiden, infomap, best, tuned_leiden(data), finest


def defaults():
    yield (
        *("network", "known groups", "found", "Communities", "Leiden", "Infomap"),
        *("best level", "Leiden, tuned", "finest level"),
    )
    rows = in_parallel(_beside_peers, BROAD + FINE + FURTHER)
    broad = rows[: len(BROAD)]
    fine = rows[len(BROAD) : -len(FURTHER)]
    yield from broad + fine
    yield mean_row("mean of all 21", broad + fine)
    yield mean_row("mean of the first 13", broad)
    yield mean_row("mean of the last 8", fine)
    yield from rows[-len(FURTHER) :]


def _with_number(name):
    data = network(name)
    k = n_known(data)
    labels = np.repeat(range(len(data.truth)), list(map(len, data.truth)))

    def figures_of(seed):
        model = fitted(data, n_clusters=k, random_state=seed)
        found = model.labels_[np.concatenate(data.truth)]
        return f1_of(data, model), normalized_mutual_info_score(labels, found)

    f1, nmi = over_seeds(figures_of)
    leiden = score(f1_score, data, peers.leiden_with_number(for_peers(data), k))
    return name, k, f1, leiden, nmi


def number_given():
    yield "network", "k", "Communities", "Leiden with about k", "NMI"
    rows = in_parallel(_with_number, BROAD + FURTHER[:3])
    yield from rows[: len(BROAD)]
    yield mean_row("mean", rows[: len(BROAD)])
    yield from rows[len(BROAD) :]


def _with_arcs_or_signs(name):
    data = network(name)
    k = n_known(data)
    plain = for_peers(data).maximum(0)
    plain.eliminate_zeros()

    def figures_of(seed):
        models = (
            fitted(data, n_clusters=k, random_state=seed),
            fitted(replace(data, adjacency=plain), n_clusters=k, random_state=seed),
            fitted(data, random_state=seed),
        )
        return [f1_of(data, model) for model in models]

    given, without, default = over_seeds(figures_of)
    leiden = score(f1_score, data, peers.leiden_with_number(plain, k))
    return name, k, given, without, leiden, default


def arcs_and_signs():
    yield "network", "k", "Communities", "plain edges", "Leiden with about k", "no k"
    names = "celegans openflights sampson senate_109 stocks_2002".split()
    yield from in_parallel(_with_arcs_or_signs, names)


def planted_sides():
    yield "graph", "vertices", "edges", "groups", "found", "ARI", "ARI with k", "seconds"
    random = np.random.default_rng(0)
    graphs = {}
    for k, size in (3, 100), (6, 1000), (25, 100), (5, 20_000):
        made = planted.flows(random, [size] * k, np.roll(range(k), 1), 8, 0.25)
        graphs["a cycle of arcs", k] = made
    for k, size, degree in (2, 2000, 12), (3, 100, 20), (10, 50, 80), (5, 20_000, 30):
        graphs["factions", k] = planted.factions(random, [size] * k, degree, 0.1)
    for sizes in [30] * 5, [10, 20, 40, 80], [50] * 2:
        graphs["correlations", len(sizes)] = planted.correlations(random, sizes, 250, 0.5)
    for (name, k), (graph, classes) in graphs.items():
        model, seconds, _ = timed(lambda graph=graph: Communities().fit(None, adjacency=graph))
        told = Communities(k).fit(None, adjacency=graph)
        indices = (float(adjusted_rand_score(classes, own.labels_)) for own in (model, told))
        sizes = len(classes), model.network_.adjacency.nnz // 2, k, model.n_clusters_
        yield name, *sizes, *indices, seconds


def scales():
    yield "known groups", "their number", "groups of the best level", "its F1", "Leiden, tuned"
    data = network("openflights")
    levels = {seed: every_level(fitted(data, random_state=seed)) for seed in SEEDS}
    truths = truth_of(data.name, "continent"), data.truth, truth_of(data.name, "country")
    for title, truth in zip(["continents", "regions", "countries"], truths, strict=True):

        def best_level(seed, truth=truth):
            return max((f1_of(data, level, truth), level.n_clusters_) for level in levels[seed])

        f1, n_groups = over_seeds(best_level)
        n_true = sum(len(group) >= 3 for group in truth)
        yield title, n_true, round(n_groups), f1, tuned_leiden(data, truth)


def _overlap_of(name):
    data = load(name)
    models = {seed: fitted(data, random_state=seed) for seed in SEEDS}

    def figures_of(seed):
        groups = groups_of(models[seed])
        onmi = score(onmi_score, data, groups, n_vertices=data.adjacency.shape[0])
        return f1_of(data, models[seed]), onmi

    e4sc = None
    if isinstance(data.truth[0], tuple):
        e4sc = over_seeds(lambda seed: e4sc_score(data.truth, models[seed]))
    return name, *over_seeds(figures_of), e4sc


def overlapping():
    yield "network", "F1", "ONMI", "E4SC"
    names = "nocd_fb_348 nocd_fb_414 nocd_fb_1684 planted_15 planted_25".split()
    yield from in_parallel(_overlap_of, names)


def _worth_of_features(name):
    data = network(name)

    def figures_of(seed):
        without = fitted(data, None, random_state=seed)
        given = fitted(data, random_state=seed)
        return f1_of(data, without), f1_of(data, given), given.subspaces_.any(axis=1).mean()

    f1_without, f1_given, share_described = over_seeds(figures_of)
    bare = [groups_of(level) for level in every_level(fitted(data, None))]
    models = [fitted(data, shuffled(data, seed)) for seed in range(N_SHUFFLES)]
    levels = [level for model in models for level in every_level(model)]
    n_changed = sum(groups_of(level) not in bare for level in levels)
    n_described = sum(bool(level.subspaces_.any()) for level in levels)
    percent = round(100 * share_described)
    return name, f1_without, f1_given, percent, len(levels), n_changed, n_described


def features():
    yield "network", "F1 without", "with", "% described", "shuffled: levels", "changed", "described"
    names = [name for name in BROAD + FINE if network(name).X is not None]
    yield from in_parallel(_worth_of_features, names)


def speed_input(name):
    """The features and the graph."""
    random = np.random.default_rng(0)
    is_bare = name.endswith(", edges alone")
    name = name.removesuffix(", edges alone")
    if name == "a cycle of arcs":
        return None, planted.flows(random, [20_000] * 5, np.roll(range(5), 1), 8, 0.25)[0]
    if name == "factions":
        return None, planted.factions(random, [20_000] * 5, 30, 0.1)[0]
    if name.startswith("cells"):
        X = random.normal(random.normal(0, 0.2, (10, 2000))[random.integers(10, size=10_000)])
        return X, planted.neighbors(TruncatedSVD(30, random_state=0).fit_transform(X), 15)
    if name.startswith("blocks"):
        return None, planted.blocks(random, [50] * 25_000, 17.6, 0.2)[0]
    data = network(name)
    return None if is_bare else data.X, sparse.csr_array(data.adjacency)


def _warm_times(name):
    fitted(load("fb_414"))
    X, graph = speed_input(name)
    peer, repeats = peers.as_igraph(graph), 3 if graph.nnz < 10**6 else 1
    theirs = timed(lambda: peer.community_leiden("modularity"), repeats).seconds
    if is_wide := X is not None and X.shape[1] >= 100:
        theirs += timed(lambda: TruncatedSVD(50).fit_transform(X), repeats).seconds
    two, one = (
        timed(lambda n=n: Communities(n_jobs=n).fit(X, adjacency=graph), repeats).seconds
        for n in (2, 1)
    )
    sizes = graph.nnz // 2, None if X is None else X.shape[1]
    return *sizes, "SVD and Leiden" if is_wide else "Leiden", theirs, two, two / theirs, one / two


def _fit_once(name):
    X, graph = speed_input(name)
    Communities(n_jobs=2).fit(X, adjacency=graph)


def speed():
    yield (
        "network",
        "edges",
        "features",
        "peer",
        "its seconds",
        "ours",
        "ratio",
        "gain from 2 threads",
        "peak MB",
    )
    for name in (
        *(
            "amazon_photo, edges alone",
            "facebook_pages, edges alone",
            "deezer_hu",
            "com_dblp",
            "blocks of 50",
        ),
        *("pbmc68k_reduced", "cora", "citeseer", "amazon_photo", "facebook_pages", "cells"),
    ):
        yield name, *in_subprocess(_warm_times, name).result, in_subprocess(_fit_once, name).peak_mb


def tenfold():
    yield "vertices", "edges", "seconds", "times the last", "F1"
    fitted(load("fb_414"))
    last = None
    for n_clusters in 200, 2_000, 20_000:
        made = make_attributed_graph(n_clusters, random_state=0)
        model, seconds, _ = timed(lambda made=made: Communities().fit(made.graph), 2)
        ratio = last and seconds / last
        yield made.graph.n_vertices, made.graph.n_edges, seconds, ratio, f1_score(made.truth, model)
        last = seconds


if __name__ == "__main__":
    print_tables(
        __doc__,
        defaults,
        number_given,
        arcs_and_signs,
        planted_sides,
        scales,
        overlapping,
        features,
        speed,
        tenfold,
    )
