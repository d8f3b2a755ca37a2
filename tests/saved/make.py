"""Saves small fits with whichever sknetclust is imported: ``python make.py FOLDER``.

Run it once for each release, with that commit's package on ``PYTHONPATH``.
"""

import gzip
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import sknetclust
from sknetclust import io


def data():
    """Three cliques of eight in a row, each with a town and an age of its own."""
    groups = np.arange(24) // 8
    adjacency = (groups[:, None] == groups) - np.eye(24)
    adjacency[[7, 8, 15, 16], [8, 7, 16, 15]] = 1
    columns = {"age": 20 * groups + np.arange(24) % 3, "town": np.array(list("ABC"))[groups]}
    return pd.DataFrame(columns, index=[f"v{vertex}" for vertex in range(24)]), adjacency


def fits():
    X, adjacency = data()
    yield "gamer", sknetclust.GAMer(width=2).fit(X, adjacency=adjacency)
    yield "dbcsc", sknetclust.DBCSC(eps=2, n_hops=1).fit(X, adjacency=adjacency)
    types = ["even", "odd"] * 12
    yield "hsc", sknetclust.HSC(eps=2).fit(X, adjacency=adjacency, vertex_types=types)
    yield "mimag", sknetclust.MiMAG().fit(X, adjacency=[adjacency] * 2)
    yield "seeds", sknetclust.MixedGraphSeeds().fit(adjacency)
    if hasattr(sknetclust, "Communities"):
        yield "communities", sknetclust.Communities().fit(X, adjacency=adjacency)
        yield "communities_given", sknetclust.Communities(3).fit(X, adjacency=[adjacency] * 2)


def main(folder):
    folder.mkdir(exist_ok=True)
    X, adjacency = data()
    expected, objects = {}, {"graph": sknetclust.Graph(adjacency, features=X)}
    for name, model in fits():
        for ending in "json", "csv":
            io.write_result(model, folder / f"{name}.{ending}")
        objects[name] = model, io.read_result(folder / f"{name}.json")
        expected[name] = [[own.vertices, own.dims, own.quality] for own in model.clusters_]
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(objects), mtime=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
