"""This checkout beside the first release: ``python -m benchmarks.release [table ...]``."""

import atexit
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean

from .data import CLEAN
from .measure import print_tables, timed
from .scale import ESTIMATORS, small_fit

RELEASE = "6be704c"
ROOT = Path(__file__).resolve().parents[1]
HARD = {
    "GAMer, rwth_dfb": "GAMer(width=20, min_size=5), graph_of('rwth_dfb')",
    "GAMer, clusters of 50": "GAMer(width=0.1, min_size=10, min_dims=1), "
    "make_attributed_graph(30, cluster_size=50, random_state=0).graph",
    "MiMAG, arxiv_multiplex": "MiMAG(min_size=7), graph_of('arxiv_multiplex')",
    "DBCSC, planted_15": "DBCSC(), graph_of('planted_15')",
}
_WARM_FIT = f"""
import pathlib, timeit
from benchmarks import data
from benchmarks.data import graph_of
from sknetclust import DBCSC, GAMer, MiMAG
from sknetclust.datasets import make_attributed_graph
data.CLEAN = pathlib.Path({str(CLEAN)!r})
model, graph = %s
assert model.fit(graph).is_exact_
print(min(timeit.repeat(lambda: model.fit(graph), number=1, repeat=2)))
"""
_GRID_SEARCH = """
import numpy
from sklearn.model_selection import GridSearchCV
from sknetclust import GAMer, Graph
from sknetclust.model_selection import WholeGraph
graph = Graph(1 - numpy.eye(8), features=numpy.ones((8, 2)))
GridSearchCV(GAMer(), {"min_size": [3, 4, 5, 6]}, cv=WholeGraph(), n_jobs=2).fit(graph)
"""


@cache
def _scratch():
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder / "release", filter="data")
    return folder


def _run(version, code, cache_name):
    """The output of a new process, with the named cache, and its seconds."""
    home = _scratch() / "release" if version == "release" else ROOT
    variables = dict(
        PYTHONPATH=str(home), NUMBA_CACHE_DIR=str(_scratch() / f"{version} {cache_name}")
    )
    command = [sys.executable, "-W", "ignore", "-c", code]
    options = dict(cwd=home, env={**os.environ, **variables}, stderr=subprocess.DEVNULL, text=True)
    return timed(partial(subprocess.check_output, command, **options))[:2]


def first_fit():
    yield "estimator", "release, s", "now, s", "ratio"
    for name in ESTIMATORS:
        before, now = (_run(version, small_fit(name), name)[1] for version in ("release", "now"))
        yield name, before, now, now / before
    yield "Communities", None, _run("now", small_fit("Communities"), "Communities")[1], None


def hard():
    yield "run", "release, s", "now, s", "times as fast"
    gains = []
    for title, case in HARD.items():
        code, name = _WARM_FIT % case, title.split(",")[0]
        turns = [float(_run(version, code, name)[0]) for version in ("release", "now") * 2]
        before, now = min(turns[::2]), min(turns[1::2])
        gains.append(before / now)
        yield title, before, now, gains[-1]
    yield "geometric mean", None, None, geometric_mean(gains)


def grid_search():
    yield "seconds", "kernels compiled", "distinct ones"
    counter = _scratch() / "counter" / "sitecustomize.py"
    counter.parent.mkdir()
    log = counter.with_name("saved.txt")
    counter.write_text(
        "import sys\n"
        "def note(event, paths):\n"
        "    if event == 'os.rename' and str(paths[1]).endswith('.nbc'):\n"
        f"        print(paths[1], file=open({str(log)!r}, 'a'), flush=True)\n"
        "sys.addaudithook(note)\n"
    )
    code = f"import os; os.environ['PYTHONPATH'] += os.pathsep + {str(counter.parent)!r}\n"
    code += f"import sys; sys.path.insert(0, {str(counter.parent)!r})\n"
    seconds = _run("now", code + f"exec(open({str(counter)!r}).read())" + _GRID_SEARCH, "grid")[1]
    saved = log.read_text().splitlines()
    yield seconds, len(saved), len(set(saved))


if __name__ == "__main__":
    print_tables(__doc__, first_fit, hard, grid_search)
