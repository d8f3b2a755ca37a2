"""``python -m benchmarks.sources`` on tiny clones that each test writes."""

import gzip
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from benchmarks.communities import BROAD, FINE
from benchmarks.data import load, truth_of
from benchmarks.sources import writing
from benchmarks.sources.__main__ import main
from benchmarks.sources.catalogue import SOURCES
from benchmarks.sources.formats.pickled_arrays import read_arrays
from benchmarks.sources.network import Size

MAILS = "0 1\n1 0\n1 2\n2 2\n", "0 10\n1 2\n2 10\n"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SKNETCLUST_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def run(tmp_path, home):
    return lambda *arguments: main([str(tmp_path / "clones"), *arguments])


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """Writes a network's source files, and has the script expect their small size."""

    def write(name, size, *contents):
        monkeypatch.setitem(SOURCES, name, replace(SOURCES[name], size=size))
        paths = [file.within(tmp_path / "clones") for file in SOURCES[name].files]
        for path, content in zip(paths, contents, strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            if callable(content):
                content(path)
            else:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return paths

    return write


@pytest.fixture
def mail_files(clone):
    return clone("email_eu_core", Size(3, 4, 2), *MAILS)


def test_the_networks_are_those_of_the_benchmark_and_of_the_docs():
    assert list(SOURCES) == BROAD + FINE
    page = (Path(__file__).parents[1] / "docs/benchmarks/data.md").read_text("utf-8")
    for name, source in SOURCES.items():
        row = next(line for line in page.splitlines() if f"`{name}`" in line)
        assert all(f"`{file.repository.name}`" in row for file in source.files)


def test_directions_and_loops_are_dropped(mail_files, run):
    assert run("email_eu_core") == 0
    data = load("email_eu_core")
    assert data.adjacency.toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert data.truth == [[1], [0, 2]]


def test_contacts_add_up_in_both_directions(clone, run):
    contacts = gzip.compress(b"20 7 5\n40 5 7\n60 7 5\n")
    clone("workplace", Size(3, 2, 2), contacts, "7\tB\n5\tA\n9\tA\n")
    assert run("workplace") == 0
    data = load("workplace")
    assert data.adjacency.toarray().tolist() == [[0, 3, 0], [3, 0, 0], [0, 0, 0]]
    assert data.names == ["7", "5", "9"]


def test_small_and_repeated_circles_are_dropped(clone, run):
    circles = "circle0 7 8 9 99\ncircle1 7 8 99\ncircle2 9 8 7\n"
    clone("fb_1684", Size(3, 2, 1), "7 8\n", "7 1 0\n8 0 0\n9 0 1\n", circles, "0 a b\n1 c\n")
    assert run("fb_1684") == 0
    data = load("fb_1684")
    assert (data.truth, data.feature_names) == ([[0, 1, 2]], ["a b", "c"])
    assert data.X.toarray().tolist() == [[1, 0], [0, 0], [0, 1]]


def test_yeast_keeps_confidences_and_missing_levels(clone, run):
    levels = "YORF\tNAME\tGWEIGHT\tT1\nEWEIGHT\t\t\t1\nA\tA\t1\t0.5\n"
    names = "A\t1\tring\nB\t1\tring\nC\t1\tring\n"
    clone("gavin", Size(3, 4, 1), "B A 0.5\nB C 0.25\n", "A B\n", "A B C\n", names, levels)
    assert run("gavin") == 0
    data = load("gavin")
    assert data.adjacency.toarray()[1].tolist() == [0.5, 0, 0.25]
    np.testing.assert_array_equal(data.X, [[0.5], [np.nan], [np.nan]])


def test_routes_keep_their_direction(clone, run):
    airports = '1,"W",,"Namibia","WDH"\n2,"R",,"Burma","RGN"\n3,"Idle",,"Namibia","IDL"\n'
    routes = "A,1,WDH,1,RGN,2\nB,2,WDH,1,RGN,2\nB,2,RGN,2,XXX,\\N\n"
    clone("openflights", Size(2, 1, 2), airports, routes, '"Namibia","NA","WA"\n')
    assert run("openflights") == 0
    assert load("openflights").adjacency.toarray().tolist() == [[0, 2], [0, 0]]
    assert truth_of("openflights", "continent") == [[0], [1]]


def test_a_two_mode_matrix(clone, run):
    variables = {"fea": np.array([[0, 2.5, 0], [1, 0, 0]]), "gnd": [[2], [1]]}
    clone("cstr", Size(2, 2, 2), lambda path: savemat(path, variables))
    assert run("cstr") == 0
    data = load("cstr")
    assert (data.adjacency, data.X.shape, data.truth) == (None, (2, 3), [[1], [0]])


def test_pickled_matrices_are_read(clone, run):
    arrays = {
        "adj_matrix": sparse.csr_matrix([[0, 1], [0, 0]], dtype=np.float32),
        "node_attr": sparse.csr_matrix([[0, 0, 1], [1, 0, 0]], dtype=np.float32),
        "node_label": [1, 0],
        "metadata": {"class_names": np.array(["Lenses", "Flashes"], "<U19")},
    }
    clone("amazon_photo", Size(2, 2, 2), lambda path: np.savez(path, **arrays))
    assert run("amazon_photo") == 0
    assert load("amazon_photo").X.toarray().tolist() == [[0, 0, 1], [1, 0, 0]]


def test_the_code_in_a_pickle_does_not_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "ran",)

    np.savez(tmp_path / "a.npz", entry={"code": MakesAFolder(), "values": np.arange(3.0)})
    arrays = read_arrays(tmp_path / "a.npz", "entry", {"values": "<f8"})
    assert arrays["values"].tolist() == [0, 1, 2]
    assert not (tmp_path / "ran").exists()


def test_a_missing_clone_does_not_stop_the_others(mail_files, run, home, capsys):
    assert run("cora", "email_eu_core") == 1
    assert "git clone https://github.com/shchur/gnn-benchmark.git " in capsys.readouterr().err
    assert [folder.name for folder in home.iterdir()] == ["email_eu_core"]


def test_a_missing_file(mail_files, run, home, capsys):
    mail_files[0].unlink()
    assert run("email_eu_core") == 1
    said = capsys.readouterr().err
    assert "lacks email-Eu-core.txt" in said and " checkout " in said
    assert not home.exists()


@pytest.mark.parametrize("content", ["", "<html>\n", "0 1\n"], ids=["empty", "other", "cut short"])
def test_a_damaged_file(content, mail_files, run, home, capsys):
    mail_files[0].write_text(content)
    assert run("email_eu_core") == 1
    said = capsys.readouterr().err
    assert "damaged or has changed" in said and " checkout " in said
    assert not home.exists()


def test_a_missing_library(clone, run, monkeypatch, capsys):
    clone("pbmc68k_reduced", Size(0, 0, 0), "")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert run("pbmc68k_reduced") == 1
    assert "pip install" in capsys.readouterr().err


def test_an_unknown_name_stops_everything(mail_files, run, home, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("email_eu_core", "kora")
    assert "No network is named kora. Choose from polblogs" in capsys.readouterr().err
    assert not home.exists()


def test_the_data_folder_must_be_named(run, monkeypatch, capsys):
    monkeypatch.delenv("SKNETCLUST_DATA")
    with pytest.raises(SystemExit, match="2"):
        run()
    assert "export SKNETCLUST_DATA=" in capsys.readouterr().err


def test_a_network_is_replaced_only_when_asked(mail_files, run, home, capsys):
    (mine := home / "email_eu_core" / "mine").mkdir(parents=True)
    assert run("email_eu_core") == 0
    assert mine.exists() and "--replace" in capsys.readouterr().out
    assert run("--replace", "email_eu_core") == 0
    assert not mine.exists() and load("email_eu_core").truth


def test_a_failed_write_leaves_what_was_there(mail_files, run, home, monkeypatch, capsys):
    def fail(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(writing, "_write_lines", fail)
    assert run("email_eu_core") == 1
    assert "No space left" in capsys.readouterr().err
    assert list(home.iterdir()) == []

    (mine := home / "email_eu_core" / "mine").mkdir(parents=True)
    assert run("email_eu_core", "--replace") == 1
    assert sorted(home.rglob("*")) == [mine.parent, mine]
