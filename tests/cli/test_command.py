"""What the command does around a fit, whichever estimator it is."""

import json
import subprocess
import sys

import pytest

import sknetclust
from sknetclust.cli import main
from sknetclust.cli.parameters import parse_value, with_flags
from tests.given_clusters import Given


class FirstVertices(Given):
    def __init__(self, min_size=4, verbose=0):
        self.min_size, self.verbose = min_size, verbose

    def fit(self, graph):
        return super().fit(graph, [(range(self.min_size), [0])], is_exact=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "e.csv").write_text("from,to\na,b\nb,c\nc,a\nc,d\n")
    (tmp_path / "n.csv").write_text("id,age\na,1\nb,2\nc,3\nd,9\n")
    (tmp_path / "broken.csv").write_text("from,to\na,b\nc\n")
    (tmp_path / "r.json").write_text("old")
    monkeypatch.setenv("PYTHONPATH", sknetclust.__path__[0] + "/..")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(vars(sknetclust), "GAMer", FirstVertices)
    return tmp_path


def test_from_files_to_a_score(folder, capsys):
    assert (
        main("gamer e.csv --features n.csv --min-size 3 --out r.json --report r.html".split()) == 0
    )
    printed = capsys.readouterr().out
    assert (
        "age: 1 to 3  a, b, c" in printed and "not exact" in printed and "Wrote r.html" in printed
    )
    (folder / "truth.txt").write_text("a b c d\n")
    assert main("evaluate r.json truth.txt --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["f1"] == pytest.approx(6 / 7)
    assert main("evaluate r.json r.json".split()) == 0
    assert "E4SC          1.000" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gamer broken.csv", "broken.csv, line 3: expected 2 fields"),
        ("gamer absent.csv", "absent.csv: No such file"),
        ("gamer e.csv", "--features"),
        ("mimag e.csv", "one layer"),
        ("gamer e.csv --features n.csv --ignore sex", "no feature 'sex'"),
        ("gamer e.csv --features n.csv --out n.csv", "already an input"),
        ("gamer e.csv --features n.csv --out r.xlsx", "Use .json"),
        ("gamer e.csv --features n.csv --report no/r.html", "folder does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_keeps_the_old_output(folder, capsys, arguments, message):
    assert main([*arguments.split(), "--out", "r.json"]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "r.json").read_text() == "old"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "sknetclust", "gamer", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--min-density" in done.stdout and "numpy" not in done.stderr


def test_values_and_messages():
    assert parse_value("a=1,b=auto") == {"a": 1, "b": "auto"}
    assert parse_value("0.5,none,true") == [0.5, None, True]
    message = "Lower min_size, or pass max_nodes=None or header=True (--header) for min_size.csv."
    assert with_flags(message) == (
        "Lower --min-size, or pass --max-nodes None or --header for min_size.csv."
    )
