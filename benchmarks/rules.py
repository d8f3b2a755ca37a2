"""What each built-in pruning rule saves: ``python -m benchmarks.rules [table ...]``.

A cell is the work of the exact search after a change to the rules, over that with the defaults.
"""

from sklearn.base import clone

from sknetclust import DBCSC, GAMer, Graph, MiMAG, datasets
from sknetclust.plugins import available

from .data import graph_of, load
from .gamer import runs
from .measure import print_tables

CAP = 20


def _table(cases):
    def work(model, graph, pruning, max_nodes):
        model = clone(model).set_params(pruning=pruning, max_nodes=max_nodes, n_jobs=2).fit(graph)
        return model.search_stats_["budget_used"] if model.is_exact_ else float("inf")

    usual = [work(*case, "default", None) for case in cases.values()]
    yield "change", *cases
    yield "(nodes with the defaults)", *usual
    model = next(iter(cases.values()))[0]
    defaults = list(model.fit(next(iter(cases.values()))[1]).search_stats_["cuts"])
    others = [name for name in available(model).pruning if name not in defaults]
    for change in [*(f"-{name}" for name in defaults), *others]:
        ratios = (
            work(*case, ["default", change], 2 * CAP * nodes) / nodes
            for case, nodes in zip(cases.values(), usual, strict=True)
        )
        yield f"`{change}`", *(ratio if ratio < CAP else f"over {CAP}" for ratio in ratios)


def gamer():
    cases = {
        name: (GAMer(**parameters), Graph(adjacency, features=X))
        for name, X, adjacency, parameters in runs()
        if name in ("rwth_dfb_wide", "disney", "yeast_loose", "planted_15")
    }
    # The paper's own experiment on its rules.
    options = dict(cluster_size=(10, 15), cluster_dims=(2, 5), density=(0.4, 0.5), noise_degree=0.5)
    by_size = dict(density_exponent=0, dims_exponent=0)
    cases["by size"] = (
        GAMer(width=0.1, min_density=0.4, min_size=10, **by_size),
        datasets.make_attributed_graph(80, **options, random_state=0).graph,
    )
    plain = Graph(load("dolphins").adjacency)
    cases["no features"] = GAMer(min_dims=0, dims_exponent=0), plain
    return _table(cases)


def mimag():
    planted = datasets.make_multilayer_graph(100, cluster_size=(10, 15), random_state=0).graph
    aucs, lazega = graph_of("aucs"), graph_of("lazega")
    return _table(
        {
            "planted": (MiMAG(width=0.1), planted),
            "planted, narrow": (MiMAG(width=0.06, min_size=5), planted),
            "aucs": (MiMAG(min_size=4), aucs),
            "lazega, features": (MiMAG(min_size=5, min_density=0.6, min_features=3), lazega),
            "arxiv_multiplex": (MiMAG(min_density=0.6), graph_of("arxiv_multiplex")),
        }
    )


def dbcsc():
    deep = datasets.make_density_graph(80, n_dims=100, cluster_dims=30, random_state=0).graph
    disney, blob = load("disney"), graph_of("blob")
    return _table(
        {
            "30 of 100": (DBCSC(eps=0.001), deep),
            "cora, min_dims=4": (DBCSC(missing_values=0, min_dims=4), graph_of("cora")),
            "disney, 16 features": (DBCSC(), Graph(disney.adjacency, features=disney.X[:, :16])),
            "blob, 6 features": (DBCSC(), Graph(blob.adjacency, features=blob.features[:, :6])),
        }
    )


if __name__ == "__main__":
    print_tables(__doc__, gamer, mimag, dbcsc)
