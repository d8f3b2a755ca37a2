"""Whatever a Python plugin does with what it is handed, the search's state stays whole."""

import copy
import pickle
from contextlib import suppress

import numpy as np
import pytest
from numba import njit
from scipy import sparse
from sklearn.base import clone

from sknetclust import DBCSC, HSC, GAMer, MiMAG, MixedGraphSeeds
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl
from tests.estimators.definitions import assert_valid

pytestmark = [pytest.mark.slow, pytest.mark.oracle, pytest.mark.filterwarnings("ignore")]

MODELS = [
    GAMer(width=1, min_dims=1),
    MiMAG(min_size=4, min_layers=1),
    DBCSC(eps=1),
    HSC(eps=1),
    MixedGraphSeeds(),
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
random = np.random.default_rng(0)
X = random.integers(0, 4, (14, 5)).astype(float)
A = np.triu(random.random((14, 14)) < 0.5, 1) * 1.0
A += A.T
JUNK = [-1, 10**9, 2**70, -(2**70), 1.5, np.nan, np.inf, None, "a", [], [10**9], [-3], [[1]], {}]
JUNK += [np.array([2**40]), np.ones((2, 2)), np.array([0.5]), np.array(["a"]), object()]


def fitted(model, prune=None, prepare=None, **parameters):
    class Plugin:
        @hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [PruningRule("mine", prune, prepare=prepare)]

    model = clone(model).set_params(plugins=[Plugin()], pruning=["mine", "default"], **parameters)
    types = np.arange(len(X)) % 2 if isinstance(model, HSC) else None
    return model.fit(X, adjacency=A, vertex_types=types)


def vandalise(thing, depth=0):
    """Overwrite every array and attribute within reach, and ignore all refusals."""
    for name in dir(thing):
        value = None
        with suppress(AttributeError):
            value = getattr(thing, name)
        arrays = [value.data, value.indices] if sparse.issparse(value) else [value]
        for array in arrays:
            if isinstance(array, np.ndarray):
                array.flags.writeable = True
                array[...] = 10**9
        if type(value) is type(thing) and depth < 2:
            vandalise(value, depth + 1)
        if name not in ("bound", "is_refined", "threshold", "seed_threshold"):
            with pytest.raises((AttributeError, ValueError)):
                setattr(thing, name, -(10**9))


@each_model
def test_overwriting_everything_changes_nothing(model):
    before, calls = X.copy(), []

    def prune(node):
        calls.append(None)
        if len(calls) % 50 == 1:
            vandalise(node)

    expected = fitted(model, lambda node: False).clusters_
    assert fitted(model, prune, vandalise).clusters_ == expected != []
    assert calls and (X == before).all()


@each_model
@pytest.mark.parametrize(
    ("rule", "error", "message"),
    [
        (lambda node: node.defer([10**9], [0]), IndexError, "1000000000 is none"),
        (lambda node: node.defer(node.members, [-1]), IndexError, "dimensions"),
        (lambda node: node.defer("ab", []), TypeError, "indices"),
        (lambda node: node.drop(0.5), TypeError, "indices"),
        (lambda node: setattr(node, "changes", 0), AttributeError, "cannot set changes.*skip"),
        (lambda node: node.cuts.fill(0), ValueError, "read-only"),
        (lambda node: node._slots, AttributeError, "cannot use"),
        (lambda node: np.ones(2), ValueError, "truth value"),
        (pickle.dumps, Exception, ""),
        (copy.deepcopy, Exception, ""),
    ],
)
def test_a_misuse_gets_an_error_with_the_rules_name(model, rule, error, message):
    with pytest.raises(error, match=f"(?s)'mine'.*{message}|{message}.*'mine'"):
        fitted(model, rule)


@each_model
def test_any_arguments_to_any_method_leave_a_valid_result(model):
    choices, n_refused = np.random.default_rng(0), 0

    def call_all(thing):
        nonlocal n_refused
        for name in dir(thing):
            arguments = [
                JUNK[at] for at in choices.integers(len(JUNK), size=choices.integers(1, 3))
            ]
            try:
                getattr(thing, name)(*arguments)
            except (AttributeError, TypeError, ValueError, IndexError):
                n_refused += 1

    for _ in range(3):
        assert_valid(fitted(model, call_all, call_all, max_nodes=2000))
    assert n_refused > 100


@each_model
def test_dropping_and_deferring_anything_leaves_a_valid_result(model):
    choices = np.random.default_rng(0)

    def prune(node):
        for vertex in np.flatnonzero(choices.random(len(X)) < choices.choice([0, 0, 0.2, 1])):
            with suppress(ValueError):  # GAMer's and MiMAG's members cannot go
                node.drop(vertex)
        if choices.random() < 0.2:
            node.defer(choices.integers(len(X), size=choices.integers(5)), [0, 0])

    n_clusters = 0
    for _ in range(10):
        fit = fitted(model, prune, max_nodes=2000)
        n_clusters += fit.n_clusters_
        if not isinstance(model, MixedGraphSeeds):  # whose clusters lose what is dropped
            assert_valid(fit)
    assert n_clusters


@each_model
def test_a_node_that_is_kept_is_closed(model):
    kept = []
    fitted(model, lambda node: kept.append((node, node.drop, node.members)))
    node, drop, members = kept[-1]
    assert len(members)
    for use in lambda: node.members, lambda: drop(0):
        with pytest.raises(RuntimeError, match="only during that call"):
            use()


@pytest.mark.parametrize("model", MODELS[:4], ids=str)
@pytest.mark.parametrize("value", [-np.inf, -1e308, 0, 1e308, np.inf])
def test_any_bound_ends_with_valid_clusters(model, value):
    class Plugin:
        @hookimpl
        def sknetclust_quality_functions(self, estimator):
            return [QualityFunction("odd", lambda size, *_: size, bound=lambda *_: value)]

    fit = clone(model).set_params(plugins=[Plugin()], quality="odd", max_nodes=5000)
    for cluster in fit.fit(X, adjacency=A).clusters_:
        assert cluster.quality == len(cluster.vertices) >= 4
    assert fit.n_clusters_ or value <= 0


def test_what_a_rule_may_do_still_works():
    has_many = njit(lambda node: len(node.members) > 4)
    assert {len(c.vertices) for c in fitted(MODELS[0], lambda node: has_many(node)).clusters_} == {
        4
    }

    def without_first(problem):
        problem.drop_edges((problem.edges == 0).any(axis=1))
        problem.keep_core(min_degree=problem.model.min_size - 2)

    assert fitted(MODELS[0], lambda node: False).labels_[0] >= 0
    assert fitted(MODELS[0], prepare=without_first).labels_[0] == -1

    def no_descendants(node):
        node.bound = -np.inf

    def strict(problem):
        problem.seed_threshold, problem.matrix = -6, problem.matrix.toarray()

    assert fitted(MODELS[2], no_descendants).clusters_ != fitted(MODELS[2], lambda _: 0).clusters_
    assert fitted(MODELS[4], prepare=strict).clusters_ == []
