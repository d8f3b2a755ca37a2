"""Amazon's photo products, joined where they are bought together."""

from pathlib import Path

import numpy as np

from ..formats.pickled_arrays import read_arrays, read_csr
from ..network import Network, groups_by_label, simple


def amazon_photo(archive: Path) -> Network:
    categories = read_arrays(archive, "metadata", {"class_names": "<U19"})["class_names"]
    with np.load(archive, allow_pickle=False) as arrays:
        labels = arrays["node_label"]
    return Network(
        truth=groups_by_label(labels, categories),
        adjacency=simple(read_csr(archive, "adj_matrix")),
        features=read_csr(archive, "node_attr"),
    )
