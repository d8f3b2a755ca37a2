"""One hard component on Dask's worker processes: ``python -m benchmarks.workers``."""

from contextlib import ExitStack
from functools import partial

from distributed import Client, LocalCluster
from joblib import parallel_config
from sklearn.base import clone

from sknetclust import DBCSC, HSC, GAMer, MiMAG, datasets

from .data import graph_of
from .measure import describe, print_tables, timed


def _cases():
    """Four long searches on planted graphs, and the longest exact ones on real graphs."""
    planted = datasets.make_attributed_graph(30, cluster_size=80, random_state=0).graph
    yield GAMer, dict(width=0.1, min_size=10, min_dims=1), "30 clusters of 80", planted
    planted = datasets.make_multilayer_graph(30, cluster_size=40, random_state=0).graph
    yield MiMAG, dict(width=0.1), "30 clusters of 40", planted
    planted = datasets.make_attributed_graph(1000, random_state=0).graph
    yield DBCSC, dict(eps=0.1), "1,000 clusters", planted
    planted = datasets.make_heterogeneous_graph(1600, random_state=0).graph
    yield HSC, dict(eps=0.1), "1,600 clusters", planted
    yield GAMer, dict(width=24, min_size=5), "rwth_dfb", graph_of("rwth_dfb")
    yield DBCSC, dict(missing_values=0), "facebook_pages", graph_of("facebook_pages")


def _fit_on(client, model, graph):
    with parallel_config(backend="dask", client=client):
        return clone(model).fit(graph)


def workers():
    yield (
        *("estimator", "graph", "parameters", "exact", "without Dask, s", "one worker, s"),
        *("two workers, s", "speed-up", "same clusters"),
    )
    options = dict(threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with ExitStack() as stack:
        clusters = [stack.enter_context(LocalCluster(n_workers=n, **options)) for n in (1, 2)]
        clients = [stack.enter_context(Client(own, set_as_default=False)) for own in clusters]
        for kind, parameters, name, graph in _cases():
            model = kind(**parameters, max_nodes=None)
            alone = timed(partial(clone(model).fit, graph))
            # In turns, so that a slow spell of the machine hits both.
            runs = [[timed(partial(_fit_on, own, model, graph)) for own in clients] for _ in "12"]
            one, two = (min(run.seconds for run in column) for column in zip(*runs, strict=True))
            is_same = all(run.result.clusters_ == alone.result.clusters_ for run in runs[0])
            figures = runs[0][1].result.is_exact_, alone.seconds, one, two, one / two, is_same
            yield kind.__name__, name, describe(parameters), *figures


if __name__ == "__main__":
    print_tables(__doc__, workers)
