"""GAMer beside its authors' Java program: ``python -m benchmarks.gamer --jar PATH``."""

import argparse
import json
import subprocess
import tempfile
import warnings
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy import sparse

from sknetclust import GAMer
from sknetclust.metrics import e4sc_score

from .data import CLEAN, load
from .measure import markdown_table, timed

JAVA_NAMES = {
    "min_size": "n_min",
    "min_density": "gamma_min",
    "min_dims": "s_min",
    "width": "w_max",
    "vertex_overlap": "r_obj",
    "dim_overlap": "r_dim",
}


def runs():
    """Each reference run's name, features, graph, parameters and clusters."""
    for name, run in json.loads((CLEAN.parents[1] / "expected" / "gamer.json").read_text()).items():
        data = load(run["data"])
        X = data.X
        if run["min_max_scale"]:
            X = (X - X.min(axis=0)) / np.ptp(X, axis=0).clip(1e-300)
        yield name, X, data.adjacency, run["params"], run["clusters"]


def java(jar, X, adjacency, parameters):
    """The program's number of clusters, and its own clock, which leaves out start-up."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<graphml>",
        '<graph edgedefault="undirected">',
    ]
    for vertex, row in enumerate(X.tolist()):
        values = " ".join(f'att{dim}="{str(x).replace("nan", "NaN")}"' for dim, x in enumerate(row))
        lines.append(f'<node id="{vertex}" {values}/>')
    edges = zip(*sparse.triu(adjacency).nonzero(), strict=True)
    lines += [f'<edge source="{u}" target="{v}"/>' for u, v in edges] + ["</graph>", "</graphml>"]
    settings = {JAVA_NAMES[name]: value for name, value in parameters.items()}
    settings.update(filename="run.graphml", param_a=1, param_b=1, param_c=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "run.graphml").write_text("\n".join(lines))
        (folder / "run.properties").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        command = ["java", "-jar", jar.resolve(), "gamer", "run.properties"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        *clusters, clock = next(folder.glob("*.found")).read_text().strip().splitlines()
    return len(clusters), int("".join(filter(str.isdigit, clock))) / 1000


def main():
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jar", type=Path, help="the authors' clusterdetection.jar")
    jar = parser.parse_args().jar
    if jar is None:
        print("No --jar was given, so these are sknetclust's times alone.\n")
    rows = []
    for name, X, adjacency, parameters, expected in runs():
        fit = partial(GAMer(**parameters).fit, X, adjacency=adjacency)
        fit()
        model, seconds, _ = timed(fit, repeats=3)
        clusters = sorted([list(c.vertices), list(c.dims)] for c in model.clusters_)
        is_right = model.is_exact_ and clusters == sorted(expected)
        n_theirs, theirs = java(jar, X, adjacency, parameters) if jar else (None, None)
        ratio = theirs and theirs / seconds
        rows.append((name, len(clusters), is_right, seconds, n_theirs, theirs, ratio))
    header = "run", "clusters", "exact", "seconds", "Java clusters", "Java seconds", "times as fast"
    print(markdown_table(header, rows))
    if jar:
        print(f"\nGeometric mean: {geometric_mean(row[-1] for row in rows):.0f} times as fast.")
    data = load("planted_25")
    fit = partial(GAMer(width=0.1, min_size=10, min_dims=1).fit, data.X, adjacency=data.adjacency)
    model, seconds, _ = timed(fit, repeats=3)
    score = e4sc_score(data.truth, model)
    print(f"\nplanted_25: {seconds:.2f} s, exact: {model.is_exact_}, E4SC {score:.3f}")


if __name__ == "__main__":
    main()
