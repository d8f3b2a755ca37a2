import csv
import os
import random
from pathlib import Path

import networkx as nx
import pytest

from sknetclust.io import (
    FileFormatError,
    NamedCluster,
    Result,
    read_clusters,
    read_graph,
    read_result,
    write_result,
)
from tests.given_clusters import two_groups

PIECES = [
    *"=+-@'\"\\|,;#% \t\n\r\x01&é😀",
    "<b>x</b>",
    "007",
    "NA",
    "1e5",
    "_x0041_",
    "]]>",
    "\ufeff",
]


def test_format_1_always_opens():
    """Never regenerate this file: it stands for the results that users have saved."""
    assert read_result(Path(__file__).parent / "data" / "format_1.json") == Result(
        "HSC",
        {"eps": {"film": 2}, "missing_values": "nan", "max_time": None},
        False,
        (
            NamedCluster(("007", "Zoë"), ("year",), 0.5, 1.0, ("year: 1962 to 1964",), "film"),
            NamedCluster((3, (1, "a")), (), 0.25, None, (), "actor"),
        ),
        ((0, 1),),
    )


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "r.json").write_text('{"format": 2}')
    with pytest.raises(FileFormatError, match="format 2.*Upgrade"):
        read_result(tmp_path / "r.json")


@pytest.mark.parametrize("seed", range(80))
def test_what_is_written_reads_back_whatever_the_names(tmp_path, seed):
    rng = random.Random(seed)
    words = list(
        dict.fromkeys("".join(rng.choices(PIECES, k=rng.randint(1, 3))) for _ in range(30))
    )
    names, dims = words[:7], words[7:9]
    model = two_groups(names, dims, links=[(0, 1)])
    for name in ("r.json.gz", "r.csv", "r.graphml"):
        write_result(model, tmp_path / name)
    assert read_result(tmp_path / "r.json.gz") == Result.from_estimator(model)
    for name in ("r.json.gz", "r.csv"):
        found = [(c.vertices, c.dims, c.quality) for c in read_clusters(tmp_path / name)]
        assert found == [((*names[:3],), (dims[0],), 2 / 3), ((*names[2:6],), (dims[1],), 1 / 3)]
    graph = read_graph(tmp_path / "r.graphml")
    assert graph.names.tolist() == names
    assert graph.edges.tolist() == model.network_.edges.tolist()
    assert graph.features[dims[0]].tolist() == [30, 31, 32, 50, 60, 70, 80]
    with open(tmp_path / "r.csv", newline="", encoding="utf-8-sig") as file:
        assert not any(
            cell.lstrip().startswith((*"=+-@",)) for row in csv.reader(file) for cell in row
        )


def test_networkx_reads_the_memberships(tmp_path):
    write_result(two_groups(), tmp_path / "r.graphml")
    nodes = nx.read_graphml(tmp_path / "r.graphml").nodes
    assert (nodes["cy"]["clusters"], nodes["cy"]["town"], nodes["gus"]["cluster"]) == (
        "0 1",
        "Rome",
        -1,
    )


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space.*r.json"):
        write_result(two_groups(), tmp_path / "r.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n3 4\n",
        "circle0\t1\t2\t3\ncircle1\t3\t4\n",
        "[[1, 2, 3], [3, 4]]",
        "vertex,cluster,\n1,a,\n2,a,\n3,a,\n3,b,\n4,b,\n",
        "1,a\n2,a\n3,a\n3,b\n4,b\n5,\n",
        "community;node\nx;1\nx;2\nx;3\ny;3\ny;4\n",
    ],
)
def test_known_answers(tmp_path, text):
    (tmp_path / "truth").write_text(text)
    found = ["".join(map(str, cluster.vertices)) for cluster in read_clusters(tmp_path / "truth")]
    assert found == ["123", "34"]
