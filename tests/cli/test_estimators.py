"""Each estimator through the command, from files to a result."""

import os
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import sknetclust
import sknetclust.datasets
from sknetclust.cli import main
from sknetclust.cli.parameters import COMMANDS
from sknetclust.io import read_result

pytestmark = pytest.mark.slow


GROUPS = {tuple("abcde"), tuple("vwxyz")}


@pytest.fixture(autouse=True)
def two_cliques(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs = [pair for group in sorted(GROUPS) for pair in combinations(group, 2)]
    rows = [f"{u},{v},{layer}\n" for u, v in pairs for layer in ("work", "home")]
    Path("e.csv").write_text("source,target,layer\n" + "".join(rows))
    rows = [f"{name},{ord(name)},{group[0]}\n" for group in sorted(GROUPS) for name in group]
    Path("n.csv").write_text("id,age,town\n" + "".join(rows))


@pytest.mark.parametrize("command", COMMANDS)
def test_flags_are_the_parameters(command):
    defaults = getattr(sknetclust, COMMANDS[command].estimator)().get_params()
    flags = {name: repr(flag.default) for name, flag in COMMANDS[command].flags.items()}
    assert flags == {name: repr(value) for name, value in defaults.items() if name != "plugins"}


@pytest.mark.parametrize(
    "arguments",
    [
        "communities e.csv",
        "communities e.csv --features n.csv --auto",
        "communities e.csv --features n.csv --n-clusters 2",
        "communities e.csv --features n.csv --estimator dbcsc",
        "gamer e.csv --features n.csv --width 5",
        "gamer e.csv --features n.csv --width 5 --auto",
        "gamer e.csv --features n.csv --width age=5",
        "mimag e.csv --min-size 4 --width work=0",
        "dbcsc e.csv --features n.csv --eps 5",
        "hsc e.csv --features n.csv --eps 5",
        "mimag e.csv --min-size 4",
        "seeds e.csv --seed-threshold 3 --keep-fraction 1 --min-membership 0.7",
    ],
)
def test_two_cliques_are_found(arguments):
    assert main([*arguments.split(), *"--out r.json --out r.graphml --report r.html".split()]) == 0
    assert {cluster.vertices for cluster in read_result("r.json").clusters} == GROUPS


def test_hints_at_ids_and_near_copies(capsys):
    rows = [f"{name},{ord(name)},{ord(name)}\n" for group in sorted(GROUPS) for name in group]
    Path("n.csv").write_text("name,age,staff_id\n" + "".join(rows))
    assert main("gamer e.csv --features n.csv --width 3".split()) == 0
    printed = capsys.readouterr()
    assert "--ignore staff_id" in printed.err and "--ties first" in printed.out
    assert (
        main("gamer e.csv --features n.csv --width 5 --ignore staff_id --min-dims 1".split()) == 0
    )
    assert "--i" not in (printed := capsys.readouterr()).err and "--ties" not in printed.out


def test_plugins(capsys):
    assert main(["plugins", "gamer"]) == 0
    assert "diameter*" in capsys.readouterr().out


def test_demo_in_a_read_only_folder_without_matplotlib(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    access = os.access
    monkeypatch.setattr(os, "access", lambda p, mode: Path(p) != tmp_path and access(p, mode))
    assert main(["demo"]) == 0
    printed = capsys.readouterr().out
    assert "language es" in printed and "Argentina" in printed
    report = Path(printed.rpartition(": ")[2].strip())
    assert report.is_file() and report.parent != tmp_path


def test_communities_says_what_sets_each_apart_and_is_scored(capsys):
    assert main("communities e.csv --features n.csv --out r.json".split()) == 0
    printed = capsys.readouterr().out
    assert "- more often town v: 100%, against 0%" in printed and "exact" not in printed
    assert "denser in home: 100% of pairs" in printed
    Path("truth.txt").write_text("a b c d e\nv w x y z\n")
    assert main("evaluate r.json truth.txt".split()) == 0
    assert "ONMI          1.000\nOmega         1.000" in capsys.readouterr().out
    assert main("communities e.csv --estimator leiden".split()) == 2
    assert "one of gamer, dbcsc" in capsys.readouterr().err


def test_selection_significance_and_weights(capsys):
    graph = sknetclust.datasets.make_attributed_graph(5, random_state=0).graph
    rows = [f"{u},{v},{2 + (u + v) % 2}\n" for u, v in graph.edges] + ["0,1,0.5\n"]
    Path("e.csv").write_text("source,target,weight\n" + "".join(rows))
    pd.DataFrame(graph.features).add_prefix("f").rename_axis("id").to_csv("n.csv")
    common = "gamer e.csv --features n.csv --min-weight 1 --out r.json "
    assert (
        main((common + "--min-size 3 --min-dims 1 --max-p 0.05 --sort significance").split()) == 0
    )
    printed, p_values = (
        capsys.readouterr().out,
        [each.p_value for each in read_result("r.json").clusters],
    )
    assert p_values == sorted(p_values) and 5 <= len(p_values) and p_values[-1] <= 0.05
    assert f"Kept {graph.n_edges} of the edges" in printed and "significant clusters of" in printed
    assert main((common + "--auto --candidates c.csv --min-density 0.6 --min-size 8").split()) == 0
    assert "--width " in capsys.readouterr().out and len(pd.read_csv("c.csv")) > 10
    assert main((common + "--scoring edges").split()) == 2


def test_it_says_how_it_read_the_files_and_that_weights_are_ignored(capsys):
    pd.read_csv("e.csv").assign(weight=2, note="x").to_csv("w.csv", index=False)
    assert main("gamer w.csv --features n.csv --min-dims 1 --out r.gexf".split()) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[:2] == [
        "w.csv: edge table; ends: 'source' and 'target'; weight: 'weight'; layer: 'layer'; "
        "unused: 'note'",
        "n.csv: feature table; names: 'id'; features: 2",
    ]
    assert "w.csv has weights, which GAMer ignores" in printed.err
    for arguments in "communities w.csv", "gamer w.csv --features n.csv --strongest 4":
        assert main(arguments.split()) == 0 and "ignores" not in capsys.readouterr().err


def test_the_demo_saves_its_data_and_overwrites_nothing(capsys):
    assert main("demo --data .".split()) == main("demo --data .".split()) == 0
    table = capsys.readouterr().out.split("\n\n")[1]
    assert main("communities edges.csv --features nodes.csv".split()) == 0
    assert table in capsys.readouterr().out
    Path("nodes.csv").write_text("mine")
    assert main("demo --data .".split()) == 2 and Path("nodes.csv").read_text() == "mine"
