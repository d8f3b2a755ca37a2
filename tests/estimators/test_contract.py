"""What every estimator does with the inputs that users pass, and inside scikit-learn."""

import _thread
import gc
import multiprocessing
import os
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from joblib import dump, load, parallel_config
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

from sknetclust import DBCSC, HSC, Communities, GAMer, Graph, MiMAG, MixedGraphSeeds
from sknetclust.plugins import PruningRule, hookimpl

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "ignore:.*(found no clusters|giant|can form no|mostly zero|may be chance)"
    ),
]

ESTIMATORS = [
    GAMer(width=0.1),
    DBCSC(eps=0.1, min_dims=2),
    HSC(eps=0.1, min_dims=2),
    MiMAG(min_size=4, min_layers=1, min_features=2, feature_width=0.1),
]
# Vertex 0 is isolated. 1 to 5 and 6 to 10 are cliques, each alike in both features.
GROUPS = [(1, 2, 3, 4, 5), (6, 7, 8, 9, 10)]
X = np.array([[9, 9]] + [[0.3, 1], [0.4, 1]] * 2 + [[0.3, 1]] + [[2, 3]] * 5, float)
A = sparse.block_diag([sparse.coo_array((1, 1)), 1 - np.eye(5), 1 - np.eye(5)]).toarray()
A[5, 6] = A[6, 5] = 1
NAMES = [f"v{vertex}" for vertex in range(11)]


@pytest.fixture(params=ESTIMATORS, ids=lambda estimator: type(estimator).__name__)
def model(request):
    return clone(request.param)


@pytest.fixture(params=[*ESTIMATORS, Communities()], ids=lambda each: type(each).__name__)
def any_model(request):
    """Communities too, which shares all but widths, pruning rules and the need to agree."""
    return clone(request.param)


def groups(model):
    return sorted(cluster.vertices for cluster in model.clusters_)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def awkward_matrices():
    coo, wide, unsorted = sparse.coo_array(A), sparse.csr_array(A), sparse.csr_array(A)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    unsorted.indices[:4], unsorted.has_sorted_indices = unsorted.indices[:4][::-1].copy(), False
    repeated = sparse.coo_array((np.tile(coo.data, 2), np.tile([coo.row, coo.col], 2)), A.shape)
    yield from (sparse.csr_matrix(A), sparse.lil_array(A), wide, unsorted, repeated)
    yield from (A.astype(bool), A.astype(np.int8), read_only(A), A + np.eye(11))
    yield from (nx.from_numpy_array(A), Graph(A), [A])


def test_every_form_gives_the_same_clusters(any_model):
    for adjacency in awkward_matrices():
        assert groups(any_model.fit(X, adjacency=adjacency)) == GROUPS
    for features in read_only(X), np.asfortranarray(X), X.astype(np.float32), sparse.csr_array(X):
        assert groups(any_model.fit(features, adjacency=A)) == GROUPS
    assert any_model.labels_[0] == -1 and any_model.is_exact_ and any_model.subspaces_.shape[0] == 2


def test_seeds_take_every_matrix_form():
    expected = MixedGraphSeeds().fit(A).clusters_
    assert expected
    for adjacency in list(awkward_matrices())[:8] + [Graph(A)]:
        assert MixedGraphSeeds().fit(adjacency).clusters_ == expected


@pytest.mark.filterwarnings("ignore:The layers store")
def test_inputs_stay_unchanged_and_a_stored_zero_is_no_edge(any_model):
    adjacency, features = sparse.csr_array(A), X.copy()
    adjacency.data[:] = np.where(adjacency.tocoo().row + adjacency.indices < 11, 0, 1)
    before = adjacency.data.copy()
    [group] = groups(any_model.fit(features, adjacency=adjacency))
    # Vertex 5 keeps its edge to 6, and `Communities` places every vertex that has one.
    assert group == (5,) * any_model.has_levels + GROUPS[1]
    assert (adjacency.data == before).all() and (features == X).all()


def test_vertices_are_matched_and_reported_by_name(any_model):
    graph = nx.relabel_nodes(nx.from_numpy_array(A), dict(enumerate(NAMES)))
    frame = pd.DataFrame(X, NAMES, ["p", "q"]).sample(frac=1, random_state=0)
    table = any_model.fit(frame, adjacency=graph).to_frame()
    found = {frozenset(names) for _, names in table.groupby("cluster")["vertex"]}
    assert found == {frozenset(NAMES[vertex] for vertex in group) for group in GROUPS}
    if any_model.members_agree:
        ranges = max(any_model.summary()["ranges"], key=lambda ranges: ranges["q"] == "1")
        assert {"p": "0.3 to 0.4", "q": "1"}.items() <= ranges.items()
    with pytest.raises(ValueError, match="stranger"):
        any_model.fit(frame.rename(index={"v3": "stranger"}), adjacency=graph)
    with pytest.warns(UserWarning, match="set_output"):
        any_model.fit(X, adjacency=graph)


@pytest.mark.parametrize("n_vertices", [1, 11])
def test_no_clusters_is_a_result_with_a_hint(any_model, n_vertices):
    with pytest.warns(UserWarning, match=r"found no clusters\. \w"):
        any_model.fit(X[:n_vertices], adjacency=np.zeros((n_vertices, n_vertices)))
    assert (
        (any_model.labels_ == -1).all() and any_model.summary().empty and any_model.to_frame().empty
    )


def test_a_directed_graph_warns_once_unless_the_direction_is_used(any_model):
    arcs = np.triu(A)
    u, v = np.argwhere(arcs)[0]
    arcs[v, u] = A[v, u]  # A triangular matrix would be undirected.
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert groups(any_model.fit(X, adjacency=arcs)) == GROUPS
    is_told = ["made undirected" in str(each.message) for each in caught]
    assert is_told == ([] if isinstance(any_model, Communities) else [True])


def test_text_agrees_and_missing_values_do_not(model):
    frame = pd.DataFrame({"p": X[:, 0], "town": list("zaaaaabbbbb")})
    assert groups(model.fit(frame, adjacency=A)) == GROUPS
    for missing in np.nan, pd.NA, None:
        holed = frame.astype(object)
        holed.loc[1, "p"] = missing
        assert groups(model.fit(holed, adjacency=A)) == [GROUPS[0][1:], GROUPS[1]]
    with pytest.raises(ValueError, match="'p'"):
        model.fit(frame.assign(p=np.inf), adjacency=A)


def test_sparse_features_point_to_missing_values(model):
    with pytest.warns(UserWarning, match="missing_values=0"):
        model.fit(sparse.csr_array(np.eye(11)), adjacency=A)


@pytest.mark.parametrize("missing_values", [0, None])
def test_saying_what_zero_means_silences_that_warning(model, missing_values):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*mostly zero")
        model.set_params(missing_values=missing_values)
        model.fit(sparse.csr_array(np.eye(11)), adjacency=A)


def test_widths_by_name(model):
    name = next(each for each in ("eps", "feature_width", "width") if hasattr(model, each))
    frame = pd.DataFrame(X, columns=["p", "q"])
    auto = np.ravel(getattr(model.set_params(**{name: "auto"}).fit(frame, adjacency=A), f"{name}_"))
    for given, expected in ({"q": 7}, [auto[0], 7]), (pd.Series({"q": 7, "p": 2}), [2, 7]):
        model.set_params(**{name: given}).fit(frame, adjacency=A)
        assert np.ravel(getattr(model, f"{name}_")).tolist() == expected
    with pytest.raises(ValueError, match=f"{name} names.*'r'"):
        model.set_params(**{name: {"r": 1}}).fit(frame, adjacency=A)


def test_wrong_calls_name_the_cure(any_model):
    with pytest.raises(TypeError, match="read_graph"):
        any_model.fit("edges.csv")
    with pytest.raises(ValueError, match="from_edges"):
        any_model.fit(pd.DataFrame({"source": [0], "target": [1]}))
    for features, adjacency in (X, A[:8]), (X[:8], A):
        with pytest.raises(ValueError, match="WholeGraph"):
            any_model.fit(features, adjacency=adjacency)
    for arguments in (X,), (sparse.csr_array(A),), (X, sparse.csr_array(A)), (X, A):
        with pytest.raises(ValueError, match="adjacency="):
            any_model.fit(*arguments)


@pytest.mark.parametrize("bad", [np.nan, -2000, True, [1] * 7])
@pytest.mark.parametrize("estimator", [*ESTIMATORS, MixedGraphSeeds(), Communities()], ids=repr)
def test_a_bad_parameter_is_named(estimator, bad):
    for name in estimator.get_params().keys() - {
        "missing_values",
        "verbose",
        "allow_empty_subspace",
    }:
        with pytest.raises((ValueError, TypeError), match=name):
            clone(estimator).set_params(**{name: bad}).fit(X, adjacency=A)


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize(
    "graph", [nx.gnm_random_graph(1000, 50_000, seed=0), nx.star_graph(100_000)]
)
def test_a_blob_and_a_star_end(model, graph):
    features = np.random.default_rng(0).random((len(graph), 3))
    model.set_params(max_nodes=20_000).fit(features, adjacency=nx.to_scipy_sparse_array(graph))
    assert len(model.labels_) == len(graph)


def test_ctrl_c_stops_an_endless_search(model, request):
    gc.disable()  # Hypothesis has a callback in the collector, which would swallow the interrupt.
    request.addfinalizer(gc.enable)
    model.fit(X, adjacency=A)
    blob = nx.to_scipy_sparse_array(nx.gnm_random_graph(300, 15_000, seed=0))
    features = np.random.default_rng(0).random((300, 60)) / 3
    n_threads, timer = threading.active_count(), threading.Timer(0.5, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        model.set_params(max_nodes=None, n_jobs=2).fit(features, adjacency=blob)
        timer.cancel()
    timer.join()
    assert threading.active_count() <= n_threads


def test_threads_pickles_and_data_frames(any_model, capsys):
    with ThreadPoolExecutor(3) as pool:
        fits = list(pool.map(lambda _: clone(any_model).fit(X, adjacency=A), range(6)))
    assert all(groups(fit) == GROUPS for fit in fits)
    copy = pickle.loads(pickle.dumps(fits[0]))
    assert copy.predict(X, adjacency=A).tolist() == copy.labels_.tolist()
    any_model = clone(any_model.set_params(verbose=1).set_output(transform="pandas"))
    frame = any_model.fit_transform(pd.DataFrame(X, NAMES), adjacency=A)
    assert frame.index.tolist() == NAMES and frame.to_numpy().sum() == 10
    assert list(frame) == list(any_model.get_feature_names_out())
    assert "nodes" in capsys.readouterr().err
    assert any_model.score(X, [-1] + [0] * 5 + [1] * 5) == 1 > any_model.score(X) > 0.9


def test_n_jobs_of_none_follows_joblib(model):
    threads = set()

    class Watch:
        @hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [PruningRule("watch", lambda node: threads.add(threading.get_ident()))]

    blob = nx.to_scipy_sparse_array(nx.gnm_random_graph(60, 900, seed=0))
    features = np.random.default_rng(0).random((60, 12)) / 5
    model.set_params(plugins=[Watch()], pruning=["default", "watch"], max_nodes=100_000)
    with warnings.catch_warnings(action="ignore"):
        alone = model.fit(features, adjacency=blob).clusters_
        assert len(threads) == 1
        threads.clear()
        with parallel_config(n_jobs=2):
            assert model.fit(features, adjacency=blob).clusters_ == alone
    assert len(threads) == 2


def test_calls_into_python_count_towards_the_budget(model):
    class Idle:
        @hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [PruningRule("idle", lambda node: False)]

    usual = model.fit(X, adjacency=A).search_stats_["budget_used"]
    model.set_params(plugins=[Idle()], pruning=["idle", "default"])
    assert model.fit(X, adjacency=A).search_stats_["budget_used"] > usual


def test_clone_keeps_the_routing_requests(any_model):
    with config_context(enable_metadata_routing=True):
        twin = clone(any_model.set_fit_request(adjacency="friends"))
        assert twin.get_metadata_routing().consumes("fit", ["friends", "adjacency"]) == {"friends"}


def test_memory_mapped_input(any_model, tmp_path):
    dump((X, sparse.csr_array(A)), tmp_path / "input")
    features, adjacency = load(tmp_path / "input", mmap_mode="r")
    assert groups(any_model.fit(features, adjacency=adjacency)) == GROUPS


def expected_failures(estimator):
    if not isinstance(estimator, GAMer | MixedGraphSeeds):
        return {}
    return {
        "check_clustering": "clusters overlap and leave gaps in labels_, and are not blobs",
    }


@parametrize_with_checks(
    [kind(connectivity="nearest_neighbors", max_nodes=2000) for kind in (GAMer, DBCSC, HSC)]
    + [MiMAG(connectivity="nearest_neighbors", max_nodes=2000, min_layers=1), MixedGraphSeeds()]
    + [Communities(k, connectivity="nearest_neighbors") for k in (None, 2)],
    expected_failed_checks=expected_failures,
)
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_finds_the_same(any_model):
    any_model.set_params(n_jobs=2).fit(X, adjacency=A)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert groups(pool.apply_async(any_model.fit, (X, None, A)).get(60)) == GROUPS
