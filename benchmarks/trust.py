"""How far an answer of Communities can be trusted: ``python -m benchmarks.trust [table ...]``."""

from collections import Counter
from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

from sknetclust import Communities
from sknetclust.datasets import load_countries

from . import peers, planted
from .communities import BROAD, FINE, SEEDS, fitted, for_peers, mean_row, n_known, network
from .measure import in_parallel, print_tables

# Vertices, groups, mean degree, and the share of the edges that go anywhere.
SPARSE_BLOCKS = [
    (800, 8, 4, 0.3),
    (5000, 4, 4, 0.3),
    (5000, 4, 6, 0.45),
    (5000, 2, 5, 0.4),
    (1500, 15, 3, 0.2),
    (5000, 10, 10, 0.55),
]
CLEARER_BLOCKS = [(300, 3, 8, 0.4), (2000, 5, 10, 0.5), (1000, 20, 8, 0.35)]
NOISE = {
    "plain": lambda random, size: planted.noise(random, size, 6),
    "plain, of mean degree 3": lambda random, size: planted.noise(random, size, 3),
    "with hubs": lambda random, size: planted.noise(random, size, 8, 0.8),
    "signed": lambda random, size: planted.signed_noise(random, size, 12, 0.4),
    "directed": lambda random, size: planted.directed_noise(random, size, 5),
    "directed, with hubs": lambda random, size: planted.directed_noise(random, size, 5, 0.7),
    "a tournament": lambda random, size: planted.tournament(random, size // 10),
    "a third of a tournament": lambda random, size: planted.tournament(random, size // 10, 1 / 3),
    "correlations of long series": lambda random, size: planted.unrelated_correlations(
        random, size // 10, 3 * size // 10
    ),
    "correlations of 20 samples": lambda random, size: planted.unrelated_correlations(
        random, size // 10, 20
    ),
}
NOISE_SIZES = 400, 1500, 5000


def agreement(labellings):
    """Over all pairs: the mean ARI, and the share whose numbers of groups are within a third."""
    indices = []
    are_alike = []
    for one, other in combinations(labellings, 2):
        indices.append(adjusted_rand_score(one, other))
        fewer, more = sorted([one.max() + 1, other.max() + 1])
        are_alike.append(3 * more <= 4 * fewer)
    return float(np.mean(indices)), float(np.mean(are_alike))


def are_right(truth, labels):
    """For each vertex, whether its group is its known one, under the best one-to-one matching."""
    groups, labels = np.unique(labels, return_inverse=True)
    classes, truth = np.unique(truth, return_inverse=True)
    rows, columns = linear_sum_assignment(contingency_matrix(labels, truth), maximize=True)
    matches = np.full(len(groups), -1)
    matches[rows] = columns
    return matches[labels] == truth


def _as_labels(groups, n_vertices):
    labels = np.full(n_vertices, -1)
    for number, members in enumerate(groups):
        labels[list(members)] = number
    return labels


def _steadiness_of(name):
    data = network(name)
    models = [fitted(data, random_state=seed) for seed in SEEDS]
    graph = for_peers(data)
    leiden = [_as_labels(peers.leiden(graph, seed=seed), graph.shape[0]) for seed in SEEDS]
    counts = sorted(model.n_clusters_ for model in models)
    stability = np.mean([model.levels_["stability"][model.level_] for model in models])
    ours = agreement([model.labels_ for model in models])
    return name, f"{counts[0]} to {counts[-1]}", float(stability), *ours, *agreement(leiden)


def seeds():
    yield "network", "groups", "stability", "ARI", "same scale", "Leiden's ARI", "its same scale"
    rows = in_parallel(_steadiness_of, BROAD + FINE)
    yield from rows
    yield mean_row("mean", rows)


def _countries(seed):
    return Communities(random_state=seed).fit(load_countries()).labels_


def countries():
    yield "seeds", "the commonest number of groups", "seeds that give it", "ARI between seeds"
    labellings = in_parallel(_countries, range(20))
    [(n_groups, n_seeds)] = Counter(int(own.max()) + 1 for own in labellings).most_common(1)
    yield len(labellings), n_groups, n_seeds, agreement(labellings)[0]


def _coverage_of(name):
    data = network(name)
    models = [fitted(data, random_state=seed) for seed in SEEDS]
    least = min(float(np.mean(model.labels_ >= 0)) for model in models)
    counts = sorted(model.n_clusters_ for model in models)
    levels = ", ".join(f"{count:,}" for count in models[0].levels_["groups"])
    index = agreement([model.labels_ for model in models])[0]
    return name, len(models[0].labels_), least, f"{counts[0]} to {counts[-1]}", index, levels


def forests():
    yield "network", "vertices", "least coverage", "groups", "ARI between seeds", "levels"
    yield from in_parallel(_coverage_of, ["water_sales", "film_casts"])


def _blocks(case, seed):
    n_vertices, n_groups, degree, mixing = case
    random = np.random.default_rng(seed)
    return planted.blocks(random, [n_vertices // n_groups] * n_groups, degree, mixing)


def _recovery_of(case):
    figures = []
    for seed in SEEDS:
        graph, truth = _blocks(case, seed)
        model = Communities(random_state=seed).fit(None, adjacency=graph)
        told = Communities(case[1], random_state=seed).fit(None, adjacency=graph)
        leiden = _as_labels(peers.leiden(graph, seed=seed), len(truth))
        indices = [adjusted_rand_score(truth, own) for own in (model.labels_, told.labels_, leiden)]
        figures.append([model.n_clusters_, *indices])
    return ", ".join(map(str, case)), *np.mean(figures, axis=0).tolist()


def sparse_blocks():
    yield "vertices, groups, mean degree, random edges", "found", "ARI", "number given", "Leiden"
    rows = in_parallel(_recovery_of, SPARSE_BLOCKS)
    yield from rows
    yield mean_row("mean", rows)


def fifths(probabilities, is_right):
    """For each fifth of the vertices, the least sure first: mean probability and share right."""
    parts = np.array_split(np.argsort(probabilities, kind="stable"), 5)
    return np.array([[probabilities[part].mean(), is_right[part].mean()] for part in parts])


def _calibration_of(case):
    figures = []
    for seed in SEEDS:
        graph, truth = _blocks(case, seed)
        model = Communities(random_state=seed).fit(None, adjacency=graph)
        is_placed = model.labels_ >= 0
        is_right = are_right(truth[is_placed], model.labels_[is_placed])
        figures.append(fifths(model.probabilities_[is_placed], is_right))
    said, right = np.mean(figures, axis=0).T
    cells = [f"{one:.2f}, {other:.2f}" for one, other in zip(said, right, strict=True)]
    return ", ".join(map(str, case)), *cells, float(abs(said - right).max())


def calibration():
    yield "planted graph", "least sure fifth", "second", "third", "fourth", "surest", "largest gap"
    yield from in_parallel(_calibration_of, SPARSE_BLOCKS + CLEARER_BLOCKS)


def _errors_of(name):
    data = network(name)
    truth = _as_labels(data.truth, for_peers(data).shape[0])
    is_labelled = truth >= 0
    rates = []
    for seed in SEEDS:
        model = fitted(data, n_clusters=n_known(data), random_state=seed)
        is_wrong = ~are_right(truth[is_labelled], model.labels_[is_labelled])
        surest_first = np.argsort(-model.probabilities_[is_labelled], kind="stable")
        rates.append([is_wrong.mean(), is_wrong[surest_first[: len(is_wrong) // 2]].mean()])
    of_all, of_surer = np.mean(rates, axis=0).tolist()
    return name, of_all, of_surer, of_surer / of_all


def surer_half():
    yield "network", "errors of all", "of the surer half", "ratio"
    rows = in_parallel(_errors_of, BROAD)
    yield from rows
    yield mean_row("mean", rows)


def _false_alarms(kind, n_graphs):
    counts = []
    for size in NOISE_SIZES:
        graphs = (NOISE[kind](np.random.default_rng(seed), size) for seed in range(n_graphs))
        models = (Communities().fit(None, adjacency=graph) for graph in graphs)
        counts.append(sum(bool(model.levels_["beyond_chance"].any()) for model in models))
    return kind, n_graphs, *counts


def noise():
    yield "noise", "graphs of each size", "beyond chance: small", "middling", "large"
    yield from in_parallel(partial(_false_alarms, n_graphs=10), list(NOISE))


if __name__ == "__main__":
    print_tables(__doc__, seeds, countries, forests, sparse_blocks, calibration, surer_half, noise)
