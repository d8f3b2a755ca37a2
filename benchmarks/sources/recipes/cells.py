"""Cells with their gene expression, each joined to its nearest neighbours."""

from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

from ..network import Network, groups_by_label, simple

SECTION = "20180417_BZ5_control"


def pbmc68k_reduced(store: Path) -> Network:
    """Neighbours are near in the principal components. Features are log counts per 10,000."""
    import zarr

    with zarr.storage.ZipStore(store, mode="r") as opened:
        # The joint index also lists tables that zarr cannot read.
        arrays = zarr.open_group(opened, mode="r", use_consolidated=False)
        cells, genes = (arrays[f"{axis}/index"][:].tolist() for axis in ("obs", "var"))
        parts = [arrays[f"layers/counts/{part}"][:] for part in ("data", "indices", "indptr")]
        # The totals are over all genes, also those that the reduced set leaves out.
        totals = arrays["obs/n_counts"][:][:, None]
        labels = [arrays[f"obs/bulk_labels/{part}"][:] for part in ("codes", "categories")]
    counts = sparse.csr_array(tuple(parts), shape=(len(cells), len(genes)))
    counts.check_format()
    expression = np.log1p(counts.toarray() / totals * 1e4)
    # The components in the store give other neighbours than the measured network has.
    scaled = scale(expression).clip(-10, 10)
    components = PCA(50, svd_solver="full").fit_transform(scaled)
    return Network(
        truth=groups_by_label(*labels),
        adjacency=simple(kneighbors_graph(components, 15)),
        features=expression.astype(np.float32),
        node_names=cells,
        feature_names=genes,
    )


def starmap_bz5(workspace: Path) -> Network:
    """Neighbours are near in the tissue. Features are log counts, scaled to the median cell."""
    import rdata

    variables = rdata.read_rda(workspace)
    matrix, about = variables["starmap_cnts"][SECTION], variables["starmap_info"][SECTION]
    genes, cells = (matrix[axis].values.tolist() for axis in matrix.dims)
    counts = matrix.values.T.astype(float)
    totals = counts.sum(axis=1, keepdims=True)
    places = about[["x", "y"]].to_numpy(float)
    return Network(
        truth=groups_by_label(int(layer) for layer in about["z"]),
        adjacency=simple(kneighbors_graph(places, 6)),
        features=np.log1p(counts / totals * np.median(totals)).astype(np.float32),
        node_names=cells,
        feature_names=genes,
        other_truths={"cell_type": groups_by_label(about["c"])},
    )
