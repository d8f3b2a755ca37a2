"""The five methods without hand-tuning: ``python -m benchmarks.selection [table ...]``."""

import numpy as np
from scipy import sparse
from sklearn.base import clone

from sknetclust import DBCSC, HSC, GAMer, Graph, MiMAG, MixedGraphSeeds, datasets
from sknetclust.metrics import e4sc_score, edge_prediction_accuracy, f1_score, sample_non_edges
from sknetclust.model_selection import consolidate, select_parameters
from sknetclust.model_selection.objective import predictable_edges

from .communities import groups_of, mean_row, score, shuffled
from .data import graph_of, load
from .measure import in_subprocess, print_tables, timed
from .planted import reviews

ATTRIBUTED = "collins_w", "gavin", "fb_0", "facebook_ego348", "fb_414", "fb_1684"
FURTHER = "countries", "lazega", "cora"
PLANTED = (
    (GAMer(width=0.1, min_size=10), datasets.make_attributed_graph),
    (DBCSC(eps=0.001), datasets.make_density_graph),
    (HSC(eps=0.001), datasets.make_heterogeneous_graph),
    (MiMAG(width=0.1), datasets.make_multilayer_graph),
)


def rescaled(planted):
    """The same graph, with each feature or layer in a unit of its own."""
    graph, random = planted.graph, np.random.default_rng(0)

    def scaled(X):
        return X * 10 ** random.uniform(-3, 3, X.shape[1]) + 7

    X = graph.features
    if X is None:
        return Graph([layer * 10 ** random.uniform(-3, 3) for layer in graph.layers.values()])
    X = {key: scaled(own) for key, own in X.items()} if isinstance(X, dict) else scaled(X)
    return Graph(graph.adjacency, features=X, vertex_types=graph.vertex_types)


def planted_blocks(seed):
    """120 objects in 8 groups that each have 12 properties, with one cell in 20 flipped."""
    objects, properties = np.repeat(range(8), 15), np.repeat(range(8), 12)
    X = (objects[:, None] == properties) ^ (np.random.default_rng(seed).random((120, 96)) < 0.05)
    return X, [[np.flatnonzero(own == k) for own in (objects, properties)] for k in range(8)]


def _on_real(model, name):
    data = load(name)
    chosen = select_parameters(model, Graph(data.adjacency, features=data.X), n_jobs=2)
    assert all(cluster.dims for cluster in chosen.clusters_)
    groups, size = groups_of(chosen), data.adjacency.shape[0]
    f1s = (score(f1_score, data, own) for own in (groups, consolidate(chosen)))
    return *f1s, len(groups), 100 * max(map(len, groups)) / size


def real():
    def row(name):
        data = load(name)
        largest = 100 * max(map(len, data.truth)) / data.adjacency.shape[0]
        return name, *_on_real(GAMer(), name), *_on_real(DBCSC(), name), largest

    own = "consolidated", "clusters", "largest, %"
    yield "network", "GAMer", *own, "DBCSC", *own, "largest known, %"
    yield from (rows := list(map(row, ATTRIBUTED)))
    yield mean_row("mean", rows)
    yield from map(row, FURTHER)


def planted():
    yield "estimator", "seed", "its own parameters", "selected", "its F1", "candidates", "seconds"
    for seed in 2, 3:
        cases = [(own, data := make(random_state=seed), data.truth) for own, make in PLANTED]
        cases = [(own, data.graph, rescaled(data), truth) for own, data, truth in cases]
        X, truth = planted_blocks(seed)
        cases.append((MixedGraphSeeds(seed_threshold=9), X, X, [tuple(each) for each in truth]))
        for own, graph, unknown, truth in cases:
            run = timed(lambda: select_parameters(type(own)(), unknown, n_jobs=2))  # noqa: B023
            scores = (e4sc_score(truth, fit) for fit in (clone(own).fit(graph), run.result))
            rest = f1_score(truth, run.result), len(run.result.selection_), run.seconds
            yield type(own).__name__, seed, *scores, *rest


def edges():
    """A twentieth of the edges is hidden from the selection too."""
    yield "network", "edges predicted", "non-edges not predicted", "edges with both ends left"
    sets = {name: load(name) for name in ("acm", "imdb")}
    sets = {name: (data.adjacency, data.X, data.types) for name, data in sets.items()}
    for mixing in 0.1, 0.2, 0.3:
        made = reviews(np.random.default_rng(0), 6, 100, 30, 12, mixing)
        sets[f"reviews, {mixing:.0%} stray"] = made
    for name, (adjacency, X, types) in sets.items():
        network = HSC().read_quietly(Graph(adjacency, features=X, vertex_types=types))
        hidden = np.random.default_rng(1).permutation(predictable_edges(network))
        hidden = hidden[: len(hidden) // 20]
        others = sample_non_edges(
            network.adjacency, hidden, vertex_types=network.vertex_types, random_state=1
        )
        rest = sparse.csr_array(network.without_edges(hidden).adjacency)
        graph = Graph(rest, features=X, vertex_types=types)
        chosen = select_parameters(HSC(), graph, scoring="edges", n_jobs=2)
        reachable = float((np.diff(rest.indptr)[hidden] > 0).all(axis=1).mean())
        yield name, *edge_prediction_accuracy(chosen, hidden, others), reachable


def _percent_significant(model, graph, truth=None):
    fit = clone(model).fit(graph).fit_significance(random_state=0)
    is_significant = fit.p_values_ <= 0.05
    if truth is None:
        return fit.n_clusters_, 100 * float(is_significant.mean()) if fit.n_clusters_ else 0.0
    kept = [set(each.vertices) for each in fit.take(is_significant).clusters_]
    is_kept = [
        any(len(own & set(vertices)) >= 0.7 * len(own | set(vertices)) for own in kept)
        for vertices, _ in truth
    ]
    return len(truth), 100 * float(np.mean(is_kept))


def significance():
    yield "estimator", "data", "clusters", "% significant"
    for own, make in PLANTED:
        data = make(random_state=2)
        yield type(own).__name__, "planted", *_percent_significant(own, data.graph, data.truth)
    X, truth = planted_blocks(2)
    yield (
        "MixedGraphSeeds",
        "planted",
        *_percent_significant(MixedGraphSeeds(seed_threshold=9), X, truth),
    )
    for name in "gavin", "fb_414", "fb_0":
        data = load(name)
        zeros = {} if name == "gavin" else {"missing_values": 0}
        for model in GAMer(max_nodes=200_000, **zeros), DBCSC(n_hops=1, max_nodes=200_000, **zeros):
            for label, X in (name, data.X), (f"{name}, shuffled", shuffled(data, 0)):
                graph = Graph(data.adjacency, features=X)
                yield type(model).__name__, label, *_percent_significant(model, graph)


def _selection_and_fit(model, name):
    graph = graph_of(name)
    select_parameters(model, datasets.make_attributed_graph(3, random_state=0).graph)  # warm up
    chosen = timed(lambda: select_parameters(model, graph))
    largest = 100 * float(chosen.result.memberships_.sum(axis=0).max(initial=0)) / graph.n_vertices
    return chosen.seconds, len(chosen.result.selection_), chosen.result.n_clusters_, largest


def cost():
    header = "selection, s", "candidates", "clusters", "largest, %", "peak MB", "default fit, s"
    yield "estimator", "network", *header
    for name in "amazon_photo", "deezer_hu":
        for model in GAMer(), DBCSC():
            figures, peak = in_subprocess(_selection_and_fit, model, name)
            fit = timed(lambda: clone(model).fit(graph_of(name)))  # noqa: B023
            yield type(model).__name__, name, *figures, peak, fit.seconds


if __name__ == "__main__":
    print_tables(__doc__, real, planted, edges, significance, cost)
