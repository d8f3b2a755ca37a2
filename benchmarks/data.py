"""The public data sets, in the folder that ``SKNETCLUST_DATA`` names."""

import json
import os
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sknetclust import Graph


@dataclass(frozen=True)
class Data:
    """One data set. Whatever it lacks is None."""

    name: str
    X: Any
    """Features, one row a vertex; a dict of one matrix a type where there are types; the
    object-property matrix of a two-mode set."""
    adjacency: sparse.csr_array | None
    """The graph, or the union of its layers."""
    layers: dict[str, sparse.csr_array] | None
    types: np.ndarray | None
    """Each vertex's type, by name."""
    names: list[str] | None
    feature_names: Any
    """A list, or a dict of one list a type."""
    truth: list | None
    """Lists of vertex indices, or ``(vertices, dims)`` pairs where the dimensions are known."""


def _folder_of(name: str) -> Path:
    home = os.environ.get("SKNETCLUST_DATA")
    if not home or not Path(home, name).is_dir():
        raise FileNotFoundError(
            f"The data set {name!r} is not in the folder that SKNETCLUST_DATA names "
            f"({home or 'it is not set'}). docs/benchmarks/data.md says how to build the sets."
        )
    return Path(home, name)


def load(name: str) -> Data:
    """Read the data set ``name``."""
    folder = _folder_of(name)
    X, adjacency = _matrix(folder, "features"), _matrix(folder, "adjacency")
    names, feature_names = _lines(folder, "node_names"), _lines(folder, "feature_names")
    layers = types = None

    if layer_names := _lines(folder, "layer_names"):
        layers = {layer: _matrix(folder, f"layer_{i:03d}") for i, layer in enumerate(layer_names)}
        adjacency = reduce(lambda a, b: a + b, (m != 0 for m in layers.values())).astype(float)
    if type_names := _lines(folder, "type_names"):
        types = np.array(type_names)[_matrix(folder, "node_types")]
        X = {t: m for t in type_names if (m := _matrix(folder, f"features_{t}")) is not None}
        feature_names = {t: _lines(folder, f"feature_names_{t}") for t in X}
    if (two_mode := _matrix(folder, "biadjacency")) is not None:
        X, n_objects = two_mode, two_mode.shape[0]
        if names:
            names, feature_names = names[:n_objects], names[n_objects:]

    truth = _json(folder, "truth")
    if dims := _json(folder, "truth_dims"):
        truth = list(zip(truth, dims, strict=True))
    return Data(name, X, adjacency, layers, types, names, feature_names, truth)


def truth_of(name: str, what: str) -> list[list[int]]:
    """A data set's second known answer, such as ``truth_of("openflights", "country")``."""
    return _json(_folder_of(name), f"truth_{what}")


def as_one_graph(data: Data) -> Data:
    """A two-mode set as a graph of its rows and then its columns. Any other stays as it is."""
    if data.adjacency is not None:
        return data
    adjacency = sparse.block_array([[None, data.X], [data.X.T, None]], format="csr")
    types = np.repeat(["row", "column"], data.X.shape)
    return replace(data, X=None, adjacency=adjacency, types=types)


def graph_of(name: str) -> Graph:
    """A data set as a graph, or one of two hard shapes with 10 uniform features.

    The "blob" has 1,000 vertices and 50,000 random edges, and the "star" 100,000 leaves.
    """
    if name not in ("blob", "star"):
        data = load(name)
        return Graph(data.layers or data.adjacency, features=data.X, vertex_types=data.types)
    random = np.random.default_rng(0)
    if name == "star":
        ends = np.zeros(100_000, int), np.arange(1, 100_001)
    else:
        ends = np.array(np.triu_indices(1000, 1))[:, random.choice(499_500, 50_000, replace=False)]
    size = ends[1].max() + 1
    upper = sparse.csr_array((np.ones(len(ends[0])), tuple(ends)), (size, size))
    return Graph(upper + upper.T, features=random.random((size, 10)))


def _matrix(folder: Path, stem: str) -> Any:
    if (path := folder / f"{stem}.npz").exists():
        return sparse.csr_array(sparse.load_npz(path))
    return np.load(path) if (path := folder / f"{stem}.npy").exists() else None


def _lines(folder: Path, stem: str) -> Any:
    path = folder / f"{stem}.txt"
    return path.read_text("utf-8").removesuffix("\n").split("\n") if path.exists() else None


def _json(folder: Path, stem: str) -> Any:
    path = folder / f"{stem}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else None
