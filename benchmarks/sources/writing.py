"""Writes a network in the layout that ``benchmarks.data`` reads."""

import json
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

from .network import Network


def write(network: Network, folder: Path) -> None:
    """Make ``folder`` whole or not at all. An existing one is replaced only at the very end."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The draft lies beside the folder because a rename is atomic only within one file system.
    with TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as scratch:
        draft, old = Path(scratch, "draft"), Path(scratch, "old")
        draft.mkdir()
        _write_files(network, draft)
        try:
            if folder.exists():
                folder.rename(old)
            draft.rename(folder)
        finally:
            if old.exists() and not folder.exists():
                old.rename(folder)


def _write_files(network: Network, folder: Path) -> None:
    matrices = {
        "adjacency": network.adjacency,
        "biadjacency": network.biadjacency,
        "features": network.features,
        **{f"layer_{i:03d}": layer for i, layer in enumerate(network.layers.values())},
    }
    for stem, matrix in matrices.items():
        if sparse.issparse(matrix):
            sparse.save_npz(folder / f"{stem}.npz", _canonical(matrix))
        elif matrix is not None:
            np.save(folder / f"{stem}.npy", np.ascontiguousarray(matrix))

    _write_lines(folder / "layer_names.txt", network.layers or None)
    _write_lines(folder / "node_names.txt", network.node_names)
    _write_lines(folder / "feature_names.txt", network.feature_names)

    others = {f"truth_{what}": groups for what, groups in network.other_truths.items()}
    for stem, groups in {"truth": network.truth, **others}.items():
        (folder / f"{stem}.json").write_text(json.dumps(list(groups.values())), "utf-8")
        _write_lines(folder / f"{stem}_names.txt", groups)


def _canonical(matrix: sparse.csr_array) -> sparse.csr_array:
    """Sorted, and with the 32-bit indices that scikit-learn's sparse routines ask for."""
    matrix = sparse.csr_array(matrix).sorted_indices()
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=matrix.shape)


def _write_lines(path: Path, lines: Iterable[str] | None) -> None:
    if lines is not None:
        path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
