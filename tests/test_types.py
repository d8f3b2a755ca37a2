"""What a type checker makes of a user's script."""

import os
from pathlib import Path

import networkx as nx
import pytest
from mypy import api

from sknetclust import DBCSC, GAMer, MiMAG, MixedGraphSeeds, plugins

pytestmark = pytest.mark.slow


SCRIPT = """\
import networkx as nx
import numpy as np
from sknetclust import DBCSC, Communities, GAMer, Graph
from sknetclust.metrics import f1_score
from sknetclust.model_selection import select_parameters
from sknetclust.plugins import DensityNode

model = GAMer(width={"age": 5}, min_size=4).fit(np.ones((3, 2)), adjacency=np.eye(3))
groups = Communities(n_clusters=2).fit(nx.karate_club_graph())
score: float = f1_score([[0, 1], [2]], groups)
chosen = select_parameters(DBCSC(), Graph.from_edges([("a", "b")]))
print(len(model.clusters_[0].vertices), chosen.eps)

GAMer(min_size="four")  # wrong
GAMer(min_sise=4)  # wrong
model.clusters_[0].vertexes  # wrong
chosen.clusters_[0].qualty  # wrong
Communities().fit(7)  # wrong
def rule(node: DensityNode) -> int: return len(node.free_dimensions)  # wrong
"""


def test_mypy_finds_the_mistakes_and_nothing_else(tmp_path, monkeypatch):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    monkeypatch.chdir(Path(__file__).parents[1])
    output = api.run([str(script), "--follow-imports=silent", f"--cache-dir={os.devnull}"])[0]
    flagged = {
        int(line.split("script.py:")[1].split(":")[0])
        for line in output.splitlines()
        if ": error" in line
    }
    wrong = {i for i, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert flagged == wrong, output


def members_of(protocol):
    return {name for name in [*dir(protocol), *protocol.__annotations__] if name[0] != "_"}


@pytest.mark.parametrize(
    ("estimator", "hook", "protocol"),
    [
        (GAMer(min_dims=1), "prune", plugins.QuasiCliqueNode),
        (GAMer(min_dims=1), "prepare", plugins.QuasiCliqueProblem),
        (MiMAG(min_size=4, min_layers=1, edge_labels="ignore"), "prune", plugins.QuasiCliqueNode),
        (
            MiMAG(min_size=4, min_layers=1, edge_labels="ignore"),
            "prepare",
            plugins.QuasiCliqueProblem,
        ),
        (DBCSC(), "prune", plugins.DensityNode),
        (MixedGraphSeeds(), "prune", plugins.SeedNode),
        (MixedGraphSeeds(), "prepare", plugins.SeedProblem),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_rule_gets_all_that_its_protocol_promises(estimator, hook, protocol):
    missing = []

    def look(given):
        if not missing:
            missing.append({name for name in members_of(protocol) if not hasattr(given, name)})

    class Looking:
        @plugins.hookimpl
        def sknetclust_pruning_rules(self, estimator):
            return [plugins.PruningRule("look", **{hook: look})]

    estimator.set_params(plugins=[Looking()], pruning=["default", "look"])
    estimator.fit(nx.karate_club_graph())
    assert missing == [set()]
