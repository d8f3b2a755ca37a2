"""What earlier releases saved still opens. ``saved/make.py`` made the files."""

import gzip
import importlib
import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

from sknetclust import GAMer, io, released
from tests.saved.make import data
from tests.shared_data import shared_path

SAVED = Path(__file__).parent / "saved"
RELEASES = "6be704c", "e79e10e", "29cc971"
FITS = [
    (release, name, expected)
    for release in RELEASES
    for name, expected in json.loads((SAVED / release / "expected.json").read_text()).items()
]
each_fit = pytest.mark.parametrize(
    ("release", "name", "expected"), FITS, ids=[f"{fit[0]}-{fit[1]}" for fit in FITS]
)
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def objects_of(release):
    return pickle.loads(gzip.decompress((SAVED / release / "objects.pickle.gz").read_bytes()))


def as_rows(vertices):
    return sorted(int(str(vertex).lstrip("v")) for vertex in vertices)


@each_fit
def test_result_files_open_whole(release, name, expected):
    clusters = io.read_result(SAVED / release / f"{name}.json").clusters
    assert [[as_rows(own.vertices), len(own.dims), own.quality] for own in clusters] == [
        [vertices, len(dims), quality] for vertices, dims, quality in expected
    ]
    listed = io.read_clusters(SAVED / release / f"{name}.csv")
    assert [as_rows(own.vertices) for own in listed] == [own[0] for own in expected] != []


@each_fit
def test_pickles_open_whole_and_go_on_working(release, name, expected, tmp_path):
    model, result = objects_of(release)[name]
    assert [[list(c.vertices), list(c.dims), c.quality] for c in model.clusters_] == expected
    assert [as_rows(own.vertices) for own in result.clusters] == [own[0] for own in expected]
    assert len(model.summary()) == len(expected) and model.score(None) >= 0
    assert set(model.explain()["cluster"]) <= set(range(len(expected)))
    io.write_result(pickle.loads(pickle.dumps(model)), tmp_path / "again.json")
    assert len(io.read_result(tmp_path / "again.json").clusters) == len(expected)


@pytest.mark.parametrize("release", RELEASES[1:])
@pytest.mark.parametrize("name", ["communities", "communities_given"])
def test_a_saved_communities_places_new_vertices(release, name):
    model, (X, adjacency) = objects_of(release)[name][0], data()
    edges = [adjacency] * len(model.network_.layers)
    assert np.array_equal(model.predict(X.assign(age=X["age"] + 0.1), edges), model.labels_)


@pytest.mark.parametrize("release", RELEASES)
def test_a_saved_graph_can_be_fitted(release):
    objects = objects_of(release)
    assert GAMer(width=2).fit(objects["graph"]).clusters_ == objects["gamer"][0].clusters_


@pytest.mark.parametrize("former", released.MOVED_MODULES)
def test_a_moved_module_has_the_classes_of_its_new_home(former):
    old, new = (
        importlib.import_module(f"sknetclust.{name}")
        for name in (former, released.MOVED_MODULES[former])
    )
    classes = {name: own for name, own in vars(new).items() if isinstance(own, type)}
    assert classes and all(getattr(old, name) is own for name, own in classes.items())


@pytest.mark.filterwarnings("ignore")
def test_the_larger_samples_open_whole(capsys):
    runpy.run_path(str(shared_path("released", "check.py")), run_name="__main__")
    assert "open whole" in capsys.readouterr().out
