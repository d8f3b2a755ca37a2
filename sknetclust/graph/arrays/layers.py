"""Many layers in memory that follows their edges.

A CSR matrix takes a pointer for every vertex, so thousands of small layers would fill the memory.
Those are stored as ``coo_array``s, and become CSR one at a time, when they are asked for.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

_FREE_POINTERS = 2**22  # in all layers together

Stored: TypeAlias = sparse.csr_array | sparse.coo_array


def is_thin(n_entries: int, n_vertices: int, n_layers: int) -> bool:
    """Whether a layer is better stored without row pointers."""
    return n_layers > 1 and n_layers * n_vertices > _FREE_POINTERS and 4 * n_entries < n_vertices


def packed(layer: Stored, n_layers: int) -> Stored:
    """One of ``n_layers`` layers, in the form in which it is stored."""
    return layer.tocoo() if is_thin(layer.nnz, layer.shape[0], n_layers) else layer.tocsr()


class Layers(Sequence[sparse.csr_array]):
    """Stored layers, each given out as a CSR matrix. A list of all of them may be huge."""

    def __init__(self, layers: Iterable[Stored]) -> None:
        self.stored = tuple(layers)

    def __len__(self) -> int:
        return len(self.stored)

    def __getitem__(self, index: Any) -> Any:
        found = self.stored[index]
        return Layers(found) if isinstance(index, slice) else found.tocsr()


def has_thin(layers: Iterable[Stored]) -> bool:
    return any(layer.format == "coo" for layer in layers)


def on_demand(layers: Sequence[Stored], plain: Any = tuple) -> Sequence[sparse.csr_array]:
    """The layers as CSR matrices: a ``plain`` tuple or list, if that takes no more memory."""
    return Layers(layers) if has_thin(layers) else plain(layers)


def stored(layers: Sequence[Stored]) -> Sequence[Stored]:
    """The layers as they are stored, for code that needs only ``data``, ``nnz`` or ``tocoo``."""
    return layers.stored if isinstance(layers, Layers) else layers


def entries_of(layers: Sequence[Stored]) -> Iterator[sparse.coo_array]:
    """Each layer's entries, in time that follows their number. They share the layer's values."""
    return (layer.tocoo(copy=False) for layer in stored(layers))


def summed(layers: Sequence[Stored], values: Iterable[np.ndarray]) -> sparse.csr_array:
    """The sum of the layers, with these values in each one's entries."""
    layers = stored(layers)
    if len(layers) == 1:
        (own,), layer = values, layers[0].tocsr()
        return sparse.csr_array((own, layer.indices, layer.indptr), layer.shape)
    ends = np.hstack([layer.coords for layer in entries_of(layers)])
    return sparse.csr_array((np.concatenate(list(values)), tuple(ends)), layers[0].shape)
