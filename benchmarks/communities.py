"""Communities beside its peers on real networks: ``python -m benchmarks.communities``."""

import numpy as np
from sklearn.metrics import normalized_mutual_info_score

from sknetclust import Communities
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score, f1_score, onmi_score

from . import peers
from .data import load
from .measure import in_subprocess, print_tables, timed

EIGHT = "collins_w gavin fb_0 facebook_ego348 fb_414 fb_1684 email_eu_core football".split()
FURTHER = "workplace aucs high_school_layers countries lazega".split()
FIVE = "cora amazon_photo webkb_cornell facebook_pages acm".split()
EGOS = "nocd_fb_348 nocd_fb_414 nocd_fb_1684".split()
N_SHUFFLES = 5


def fitted(data, X="given", **parameters):
    X = data.X if isinstance(X, str) else X
    graph = data.layers or data.adjacency
    return Communities(**parameters).fit(X, adjacency=graph, vertex_types=data.types)


def groups_of(model):
    return [cluster.vertices for cluster in model.clusters_]


def score(metric, data, groups, **options):
    """Groups of three or more count. Where there are types, only the labelled one does."""
    truth = [set(group[0] if isinstance(group, tuple) else group) for group in data.truth]
    found = [set(map(int, group)) for group in groups]
    if data.types is not None:
        found = [group & set().union(*truth) for group in found]
    return metric(
        *([each for each in side if len(each) >= 3] for side in (truth, found)), **options
    )


def shuffled(data, seed):
    random = np.random.default_rng(seed)
    if isinstance(data.X, dict):
        return {key: own[random.permutation(own.shape[0])] for key, own in data.X.items()}
    return data.X[random.permutation(data.X.shape[0])]


def with_mean(rows):
    """The rows, and a last one with the mean of each full column."""
    columns = list(zip(*rows, strict=True))[1:]
    means = (float(np.mean(own)) if set(map(type, own)) == {float} else None for own in columns)
    return [*rows, ("mean", *means)]


def _beside_peers(name):
    data = load(name)
    graphs = [data.adjacency]
    if data.layers:  # A peer gets the better of the plain union and the sum of the weights.
        graphs.append(sum(layer / layer.data.mean() for layer in data.layers.values()))
    answers = [
        max(map(peer, graphs), key=lambda groups: score(f1_score, data, groups))
        for peer in (peers.leiden, peers.infomap, peers.mcl, peers.coach)
    ]
    ours = groups_of(fitted(data))
    by_features = None
    if data.X is not None:
        by_features = score(f1_score, data, peers.k_means(data.X, len(data.truth)))
    f1s = [score(f1_score, data, groups) for groups in (ours, *answers)]
    onmis = [score(onmi_score, data, groups) for groups in (ours, *answers)]
    seeds = [score(f1_score, data, groups_of(fitted(data, random_state=s))) for s in range(1, 5)]
    return name, len(ours), *f1s, by_features, min(seeds), onmis[0], max(onmis[1:])


def defaults():
    methods = "Communities", "Leiden", "Infomap", "MCL", "COACH", "k-means"
    yield "network", "groups", *methods, "worst other seed", "ONMI", "best peer's ONMI"
    yield from with_mean(list(map(_beside_peers, EIGHT)))
    yield from map(_beside_peers, FURTHER)


def _with_number(name):
    data = load(name)
    k, X, rows = len(data.truth), data.X, np.arange(data.adjacency.shape[0])
    if data.types is not None:
        ((kind, X),) = X.items()
        rows = rows[data.types == kind]
    model, seconds, _ = timed(lambda: fitted(data, n_clusters=k))
    by_features = [rows[group] for group in peers.k_means(X, k)]
    answers = groups_of(model), peers.leiden_tuned(data.adjacency, k), by_features
    nmi = None
    if sum(map(len, data.truth)) == len(rows):
        labels = np.repeat(np.arange(k), list(map(len, data.truth)))
        nmi = normalized_mutual_info_score(labels, model.labels_[np.concatenate(data.truth)])
    onmi = score(onmi_score, data, answers[0], n_vertices=len(rows))
    return name, k, *(score(f1_score, data, groups) for groups in answers), nmi, onmi, seconds


def number_given():
    yield "network", "k", "Communities", "Leiden, tuned", "k-means", "NMI", "ONMI", "seconds"
    yield from with_mean(list(map(_with_number, FIVE)))
    yield from map(_with_number, EGOS)


def features():
    yield (
        *("network", "k", "F1 without", "with", "shuffled, farthest", "weight"),
        *("% described", "% described, shuffled"),
    )
    free = [*EIGHT[:6], "yeast_collins", *EGOS, *FURTHER[2:], "planted_15", *FIVE[:3]]
    for name, is_told in [(name, False) for name in free] + [(name, True) for name in FIVE + EGOS]:
        data = load(name)
        k = len(data.truth) if is_told else None
        inputs = None, data.X, *(shuffled(data, seed) for seed in range(N_SHUFFLES))
        models = [fitted(data, X, n_clusters=k) for X in inputs]
        without, given, *others = (score(f1_score, data, groups_of(model)) for model in models)
        farthest = max(others, key=lambda other: abs(other - without))
        _, real, *chance = (
            100 * int(model.subspaces_.any(axis=1).sum()) / max(model.n_clusters_, 1)
            for model in models
        )
        weight = float(models[1].feature_weight_)
        yield name, k, without, given, farthest, weight, real, float(np.mean(chance))


def planted():
    yield "network", "F1", "E4SC"
    for data in map(load, ["planted_15", "planted_25"]):
        model = fitted(data)
        yield data.name, f1_score(data.truth, model), e4sc_score(data.truth, model)


def _warm_times(name):
    fitted(load("fb_414"))
    data = load(name)
    peer = peers.as_igraph(data.adjacency)
    theirs = timed(lambda: peer.community_leiden("modularity"), 3).seconds
    one, two = (timed(lambda n=n: fitted(data, n_jobs=n), 2).seconds for n in (1, 2))
    return theirs, one, one / theirs, one / two


def _fit_once(name):
    fitted(load(name))


def speed():
    yield "network", "Leiden, s", "Communities, s", "ratio", "gain from 2 threads", "peak MB"
    for name in "amazon_photo", "deezer_hu", "com_dblp":
        yield name, *in_subprocess(_warm_times, name).result, in_subprocess(_fit_once, name).peak_mb


def tenfold():
    yield "vertices", "edges", "seconds", "times the last", "F1"
    fitted(load("fb_414"))
    last = None
    for n_clusters in 200, 2_000, 20_000:
        made = make_attributed_graph(n_clusters, random_state=0)
        model, seconds, _ = timed(lambda made=made: Communities().fit(made.graph), 3)
        ratio = last and seconds / last
        yield made.graph.n_vertices, made.graph.n_edges, seconds, ratio, f1_score(made.truth, model)
        last = seconds


if __name__ == "__main__":
    print_tables(__doc__, defaults, number_given, features, planted, speed, tenfold)
