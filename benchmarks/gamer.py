"""GAMer beside its authors' Java program: ``python -m benchmarks.gamer --jar PATH``."""

import argparse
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

from .data import load
from .measure import markdown_table, timed

JAVA_NAMES = {
    "min_size": "n_min",
    "min_density": "gamma_min",
    "min_dims": "s_min",
    "width": "w_max",
    "vertex_overlap": "r_obj",
    "dim_overlap": "r_dim",
}


# Each run's data set and parameters, in the order of JAVA_NAMES. Both overlaps are equal.
RUNS = {
    "rwth_dblp": ("rwth_dblp", 4, 0.5, 2, 10, 0.1),
    "rwth_dfb": ("rwth_dfb", 4, 0.5, 2, 10, 0.1),
    "rwth_dfb_wide": ("rwth_dfb", 5, 0.5, 2, 15, 0.5),
    "rwth_arxiv": ("rwth_arxiv", 4, 0.5, 2, 10, 0.1),
    "rwth_imdb": ("rwth_imdb", 4, 0.5, 2, 10, 0.1),
    "disney": ("disney", 4, 0.5, 8, 0.1, 0.5),
    "yeast_strict": ("yeast_collins", 6, 0.7, 15, 0.3, 0.5),
    "yeast_loose": ("yeast_collins", 5, 0.6, 14, 0.4005, 0.5),
    "planted_15": ("planted_15", 10, 0.5, 1, 0.1, 0.5),
}


def runs():
    """Each run's name, features, graph and parameters."""
    for name, (source, *values) in RUNS.items():
        data = load(source)
        X = data.X
        if source == "disney":  # The program has one width for all features.
            X = (X - X.min(axis=0)) / np.ptp(X, axis=0).clip(1e-300)
        yield name, X, data.adjacency, dict(zip(JAVA_NAMES, [*values, values[-1]], strict=True))


def java(jar, X, adjacency, parameters):
    """The program's clusters, and its own clock, which leaves out start-up."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<graphml>",
        '<graph edgedefault="undirected">',
    ]
    for vertex, row in enumerate(X.tolist()):
        # The program sorts the attributes by name.
        cells = (f'att{dim:05}="{x}"' for dim, x in enumerate(row))
        values = " ".join(cells).replace("nan", "NaN")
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
        *lines, clock = next(folder.glob("*.found")).read_text().strip().splitlines()
    # A line has a flag for each dimension, the size, and the vertices.
    rows, n_dims = ([int(cell) for cell in line.split()] for line in lines), X.shape[1]
    clusters = {
        (tuple(sorted(row[n_dims + 1 :])), tuple(np.flatnonzero(row[:n_dims]).tolist()))
        for row in rows
    }
    return clusters, int("".join(filter(str.isdigit, clock))) / 1000


def main():
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jar", type=Path, help="the authors' clusterdetection.jar")
    jar = parser.parse_args().jar
    if jar is None:
        print("No --jar was given, so these are sknetclust's times alone.\n")
    rows = []
    for name, X, adjacency, parameters in runs():
        fit = partial(GAMer(**parameters).fit, X, adjacency=adjacency)
        fit()
        model, seconds, _ = timed(fit, repeats=3)
        clusters, beside = {(c.vertices, c.dims) for c in model.clusters_}, [None] * 4
        if jar:
            theirs, clock = java(jar, X, adjacency, parameters)
            beside = [len(theirs), len(theirs & clusters), clock, clock / seconds]
        rows.append((name, len(clusters), model.is_exact_, seconds, *beside))
    header = "run", "clusters", "exact", "seconds", "Java clusters", "in common", "Java seconds"
    print(markdown_table([*header, "times as fast"], rows))
    if jar:
        print(f"\nGeometric mean: {geometric_mean(row[-1] for row in rows):.0f} times as fast.")
    data = load("planted_25")
    fit = partial(GAMer(width=0.1, min_size=10, min_dims=1).fit, data.X, adjacency=data.adjacency)
    model, seconds, _ = timed(fit, repeats=3)
    score = e4sc_score(data.truth, model)
    print(f"\nplanted_25: {seconds:.2f} s, exact: {model.is_exact_}, E4SC {score:.3f}")


if __name__ == "__main__":
    main()
