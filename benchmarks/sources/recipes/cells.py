"""Cells with their gene expression, each joined to its nearest neighbours."""

from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

from ..formats.rdata import read_rdata
from ..formats.zarr import read_array
from ..network import Network, groups_by_label, simple

SECTION = "20180417_BZ5_control"


def pbmc68k_reduced(store: Path) -> Network:
    """Neighbours are near in the principal components. Features are log counts per 10,000."""
    cells, genes = (read_array(store, f"{axis}/index").tolist() for axis in ("obs", "var"))
    parts = [read_array(store, f"layers/counts/{part}") for part in ("data", "indices", "indptr")]
    counts = sparse.csr_array(tuple(parts), shape=(len(cells), len(genes)))
    counts.check_format()
    # The totals are over all genes, also those that the reduced set leaves out.
    totals = read_array(store, "obs/n_counts")[:, None]
    expression = np.log1p(counts.toarray() / totals * 1e4)
    # The components in the store give other neighbours than the measured network has.
    scaled = scale(expression).clip(-10, 10)
    components = PCA(50, svd_solver="full").fit_transform(scaled)
    labels = (read_array(store, f"obs/bulk_labels/{part}") for part in ("codes", "categories"))
    return Network(
        truth=groups_by_label(*labels),
        adjacency=simple(kneighbors_graph(components, 15)),
        features=expression.astype(np.float32),
        node_names=cells,
        feature_names=genes,
    )


def starmap_bz5(rdata: Path) -> Network:
    """Neighbours are near in the tissue. Features are log counts, scaled to the median cell."""
    variables = read_rdata(rdata)
    matrix, about = variables["starmap_cnts"][SECTION], variables["starmap_info"][SECTION]
    genes, cells = (names.values for names in matrix.attributes["dimnames"].values)
    counts = matrix.values.reshape(len(cells), len(genes)).astype(float)  # R stores by column.
    totals = counts.sum(axis=1, keepdims=True)
    places = np.column_stack([about["x"].values, about["y"].values]).astype(float)
    return Network(
        truth=groups_by_label(int(layer) for layer in about["z"].values),
        adjacency=simple(kneighbors_graph(places, 6)),
        features=np.log1p(counts / totals * np.median(totals)).astype(np.float32),
        node_names=cells,
        feature_names=genes,
        other_truths={"cell_type": groups_by_label(about["c"].values)},
    )
