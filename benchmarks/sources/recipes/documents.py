"""Networks of papers, web pages and articles."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from ..formats.text import read_fields
from ..network import Network, arcs_between, groups_by_label, simple


def citations(archive: Path, feature_type: type = np.float32) -> Network:
    """A network in the format of Shchur's gnn-benchmark."""
    with np.load(archive, allow_pickle=False) as arrays:
        return Network(
            truth=groups_by_label(arrays["labels"], arrays["class_names"]),
            adjacency=simple(_stored_matrix(arrays, "adj")),
            features=_stored_matrix(arrays, "attr").astype(feature_type),
            node_names=arrays["node_names"].tolist(),
        )


def cora(archive: Path) -> Network:
    # The published figures were measured with these features in double precision.
    return citations(archive, np.float64)


def linked_pages(links: Path, content: Path) -> Network:
    """A network in the LINQS format, where a page's line is its name, features and class."""
    table = np.array(read_fields(content), dtype=object)
    pages = table[:, 0].tolist()
    return Network(
        truth=groups_by_label(table[:, -1]),
        adjacency=simple(arcs_between(pages, read_fields(links))),
        features=sparse.csr_array(table[:, 1:-1].astype(np.float32)),
        node_names=pages,
    )


def polblogs(links: Path, content: Path) -> Network:
    blogs = linked_pages(links, content)
    return replace(blogs, truth={"liberal": blogs.truth["0"], "conservative": blogs.truth["1"]})


def cstr(mat: Path) -> Network:
    variables = loadmat(mat)
    return Network(
        truth=groups_by_label(variables["gnd"].ravel()),
        biadjacency=sparse.csr_array(variables["fea"]),
    )


def news_bbc(mat: Path) -> Network:
    import h5py  # SciPy cannot open MATLAB 7.3.

    with h5py.File(mat) as file:
        topics, layers = file["labels"][:].ravel().astype(int), {}
        for place, cell in enumerate(file["W_cell"][:].ravel()):
            parts = tuple(file[cell][part][:] for part in ("data", "ir", "jc"))
            view = sparse.csc_array(parts, shape=(len(topics), len(topics)))
            view.check_format()
            layers[f"view{place}"] = simple(view)
    return Network(truth=groups_by_label(topics), layers=layers)


def _stored_matrix(arrays: Any, prefix: str) -> sparse.csr_array:
    parts = tuple(arrays[f"{prefix}_{part}"] for part in ("data", "indices", "indptr"))
    matrix = sparse.csr_array(parts, shape=tuple(arrays[f"{prefix}_shape"]))
    matrix.check_format()
    return matrix
