import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from sklearn.base import clone
from sklearn.utils import estimator_html_repr

from sknetclust import DBCSC, HSC, GAMer, MiMAG, MixedGraphSeeds
from sknetclust.plugins import (
    PruningRule,
    QualityFunction,
    available,
    check_rule,
    hookimpl,
    register,
    unregister,
)

pytestmark = pytest.mark.slow


ROOT = Path(__file__).parents[1]
X, A = np.ones((8, 2)), 1 - np.eye(8)


@njit
def compiled_failure(node):
    if len(node.members):
        raise KeyError("lost")
    return False


@njit
def skip_over_four(node):
    return len(node.members) > 4 and node.skip()


class Plugin:
    @hookimpl
    def sknetclust_pruning_rules(self, estimator):
        return [
            PruningRule("idle", lambda node: False),
            PruningRule("skip_all", lambda node: node.skip()),
            PruningRule("cap", lambda node: len(node.members) > 4),
            PruningRule("too_few", lambda node: len(node.members) + len(node.candidates) < 4),
            PruningRule("floor", lambda node: len(node.members) < 5),
            PruningRule("by_name", lambda node: node.drop("ann")),
            PruningRule("skip_over_four", skip_over_four),
            PruningRule("python_failure", lambda node: {}["lost"]),
            PruningRule("compiled_failure", compiled_failure),
        ]

    @hookimpl
    def sknetclust_quality_functions(self, estimator):
        return [
            QualityFunction("size", lambda size, *_: size),
            QualityFunction("low_bound", lambda size, *_: size, bound=lambda size, *_: size - 2),
            QualityFunction("nan", lambda *_: np.nan),
        ]


def test_a_registered_plugin_acts_only_when_named():
    plugin, capped = Plugin(), GAMer(pruning=["default", "cap"])
    register(plugin)
    try:
        assert "cap" in available(GAMer).pruning
        assert len(GAMer().fit(X, adjacency=A).clusters_[0].vertices) == 8
        assert len(capped.fit(X, adjacency=A).clusters_[0].vertices) == 4
        assert capped.search_stats_["cuts"]["cap"] > 0
    finally:
        unregister(plugin)
    with pytest.raises(ValueError, match="'cap'.*diameter.*plugins="):
        capped.fit(X, adjacency=A)


@pytest.mark.parametrize("kind", [GAMer, DBCSC, HSC, MixedGraphSeeds])
@pytest.mark.parametrize("name", ["python_failure", "compiled_failure"])
def test_an_exception_names_its_plugin(kind, name):
    with pytest.raises(KeyError, match=f"{name}.*lost"):
        kind(plugins=[Plugin()], pruning=[name]).fit(X, adjacency=A)


def test_a_compiled_rule_may_return_none():
    model = GAMer(plugins=[Plugin()], pruning=["default", "skip_over_four"]).fit(X, adjacency=A)
    assert len(model.clusters_[0].vertices) == 4


def test_common_slips_in_a_rule_are_explained():
    with pytest.warns(UserWarning, match=r"no clusters.*'floor'.*skip\(\)"):
        GAMer(plugins=[Plugin()], pruning=["default", "floor"]).fit(X, adjacency=A)
    with pytest.raises(Exception, match="'by_name'.*indices, not as names"):
        GAMer(plugins=[Plugin()], pruning=["by_name"]).fit(X, adjacency=A)


def test_a_quality_of_nan_is_refused():
    with pytest.raises(ValueError, match="'nan'.*NaN"):
        GAMer(plugins=[Plugin()], quality="nan").fit(X, adjacency=A)


@pytest.mark.parametrize(
    "model", [GAMer(), DBCSC(), MiMAG(min_layers=1), MixedGraphSeeds()], ids=str
)
def test_clone_pickle_and_html_with_plugins(model):
    plugin = Plugin()
    model = clone(model.set_params(plugins=[plugin, plugin], quality="size"))
    assert model.plugins[0] is plugin and "plugins" in estimator_html_repr(model)
    assert pickle.loads(pickle.dumps(model.fit(X, adjacency=A))).clusters_[0].quality == 8


def test_check_rule_tells_safe_from_unsafe():
    model = GAMer(plugins=[Plugin()])
    check_rule(model, "too_few", n_trials=20)
    check_rule(model, "size", n_trials=20)
    with pytest.raises(AssertionError, match="'cap' changes the result") as caught:
        check_rule(model, "cap")
    assert str(caught.value).split("\n")[1].count("[") - 1 <= 6
    with pytest.raises(AssertionError, match="'low_bound' is too low"):
        check_rule(model, "low_bound")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "model",
    [GAMer(), MiMAG(min_size=3, min_layers=1), DBCSC(), HSC(min_samples=2), MixedGraphSeeds()],
    ids=str,
)
def test_check_rule_on_every_estimator_that_has_rules(model):
    model.set_params(plugins=[Plugin()])
    for name in "idle", "size", *(() if model.dim_kind == "property" else model.default_pruning):
        check_rule(model, name, n_trials=8)
    with pytest.raises(AssertionError, match="'skip_all' changes the result"):
        check_rule(model, "skip_all")


def test_an_installed_plugin_works_by_name_in_worker_processes(tmp_path):
    source, site = (
        shutil.copytree(ROOT / "examples/size_plugin", tmp_path / "src"),
        tmp_path / "site",
    )
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source]
    subprocess.run(install, check=True)
    code = """
import joblib, numpy as np
from sknetclust import GAMer
fit = GAMer(quality="big", pruning=["default", "at_most_six"]).fit
calls = [joblib.delayed(fit)(np.ones((8, 2)), adjacency=1 - np.eye(8))] * 2
print([model.clusters_[0].quality for model in joblib.Parallel(2)(calls)])
"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), str(ROOT)])}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip() == "[72.0, 72.0]"
