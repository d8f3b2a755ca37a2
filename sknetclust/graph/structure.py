"""The edges of a graph in canonical form, with what was noticed while reading them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .labels import Labels, Steps
from .layers import Stored, packed
from .matrices import Conflict, canonical, from_pairs, moved, without_pairs
from .messages import plain, warn
from .readings import Reading
from .thinning import check_limits, heavy_entries


@dataclass(frozen=True)
class Structure:
    """Layers over one set of vertices.

    ``n_stored_zeros``, ``conflict`` and ``steps`` matter only to a model that reads the edge
    labels, so they are kept until one asks.
    """

    layers: dict[Any, Stored]
    names: np.ndarray | None = None
    label_rounding: float = 0.0
    was_directed: bool = False
    n_stored_zeros: int = 0
    conflict: Conflict | None = None
    steps: Steps = Steps()
    label_categories: tuple[Any, ...] = ()  # for text labels, which the layers hold as 1, 2, ...
    readings: tuple[Reading, ...] = ()

    @property
    def n_vertices(self) -> int:
        return next(iter(self.layers.values())).shape[0]

    def renumbered(
        self, new_index: np.ndarray, names: np.ndarray, n_layers: int = 1
    ) -> "Structure":
        """With vertex ``v`` at ``new_index[v]`` among ``names``, which may list further ones.

        ``n_layers`` counts the layers of a graph that this is to be a part of.
        """
        if len(names) == self.n_vertices and np.array_equal(new_index, np.arange(len(names))):
            return replace(self, names=names)
        sizes = len(names), max(n_layers, len(self.layers))
        layers = {key: moved(layer, new_index, *sizes) for key, layer in self.layers.items()}
        conflict = self.conflict
        if conflict is not None:
            conflict = replace(conflict, ends=tuple(new_index[list(conflict.ends)]))
        return replace(self, layers=layers, names=names, conflict=conflict)

    def without(self, edges: np.ndarray) -> "Structure":
        """With these pairs of vertices removed from every layer."""
        layers = without_pairs(list(self.layers.values()), edges)
        return replace(self, layers=dict(zip(self.layers, layers, strict=True)))

    def heavy(self, min_weight: float | None, strongest: int | None) -> "Structure":
        """With only the edges that `Graph.keep_edges` describes."""
        check_limits(min_weight, strongest)
        if self.label_categories or all((each.data == 1).all() for each in self.layers.values()):
            raise ValueError(
                "The edges have no weights to keep them by. Name the column that holds them with "
                "label= (--label)."
            )
        self.check_weights()
        if n_missing := sum(np.isnan(each.data).sum() for each in self.layers.values()) // 2:
            warn(f"{n_missing:,} edges have no weight, and are left out.")
        layers = {}
        for name, layer in self.layers.items():
            entries = layer.tocoo(copy=False)
            kept = heavy_entries(layer, min_weight, strongest, self.label_rounding)
            cells = entries.data[kept], (entries.row[kept], entries.col[kept])
            layers[name] = packed(canonical(sparse.csr_array(cells, layer.shape)), len(self.layers))
        return replace(self, layers=layers)

    def _conflict_in_words(self, what: str) -> str:
        assert self.conflict is not None
        u, v = (plain(end if self.names is None else self.names[end]) for end in self.conflict.ends)
        low, high = (
            repr(self.label_categories[int(label) - 1])
            if self.label_categories and label == label
            else f"{label:.16g}"
            for label in self.conflict.labels
        )
        return (
            f"The edge between {u!r} and {v!r} has differing {what} in one layer, {low} and {high}."
        )

    def check_weights(self) -> None:
        if self.conflict is not None:
            warn(
                f"{self._conflict_in_words('weights')} Each such edge keeps its largest. To add "
                "them up instead, do so before the fit."
            )

    def check_labels(self) -> None:
        """Object to whatever makes the edge labels unreliable."""
        if self.conflict is not None:
            raise ValueError(
                f"{self._conflict_in_words('labels')} Give each edge one label, for instance with "
                "A.maximum(A.T), or put the two in separate layers."
            )
        self.steps.check(self.label_rounding)
        if self.n_stored_zeros:
            warn(
                f"The layers store {self.n_stored_zeros:,} zeros, and a zero in a matrix is not an "
                "edge. To give an edge the label 0, pass an edge table (Graph.from_edges) or a "
                "networkx graph."
            )


def from_edge_list(
    sources: np.ndarray,
    targets: np.ndarray,
    n_vertices: int,
    labels: Labels | None = None,
    layers: dict[Any, np.ndarray] | None = None,
) -> Structure:
    """The structure with these edges. ``layers`` selects each layer's part of the list."""
    values, rounding, steps = labels or (None, 0.0, Steps())
    matrices, conflict = {}, None
    whole: dict[Any, Any] = {0: slice(None)}
    parts = layers or whole
    for name, part in parts.items():
        part_labels = None if values is None else values[part]
        matrices[name], found = from_pairs(
            sources[part], targets[part], part_labels, n_vertices, rounding, len(parts)
        )
        conflict = conflict or found
    return Structure(matrices, label_rounding=rounding, conflict=conflict, steps=steps)
