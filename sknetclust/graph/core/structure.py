"""The edges of a graph in canonical form, with what was noticed while reading them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays.layers import Stored, packed
from ..arrays.matrices import Conflict, canonical, from_pairs, moved, without_pairs
from ..values.edge_labels import Labels, Steps
from .edge_rows import EdgeRows
from .messages import plain, warn
from .readings import Decision, Reading
from .thinning import check_limits, heavy_entries

TRIANGULAR = Decision(
    "the matrix is triangular, so it was taken for an undirected graph. If it holds arcs, pass "
    "directed=True (--directed), and else confirm this with directed=False (--no-directed).",
    True,
)


@dataclass(frozen=True)
class Structure:
    """Layers over one set of vertices.

    ``n_stored_zeros``, ``conflict`` and ``steps`` matter only to a model that reads the edge
    labels, so they are kept until one asks.
    """

    layers: dict[Any, Stored]
    names: np.ndarray | None = None
    label_rounding: float = 0.0
    n_stored_zeros: int = 0
    conflict: Conflict | None = None
    steps: Steps = Steps()
    label_categories: tuple[Any, ...] = ()  # for text labels, which the layers hold as 1, 2, ...
    readings: tuple[Reading, ...] = ()
    rows: EdgeRows | None = None  # None if they say no more than the layers

    @property
    def n_vertices(self) -> int:
        return next(iter(self.layers.values())).shape[0]

    @property
    def is_directed(self) -> bool:
        return self.rows is not None and any(self.rows.is_directed)

    def all_rows(self) -> EdgeRows:
        return self.rows or EdgeRows.of_layers(list(self.layers.values()))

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
        rows = self.rows and self.rows.moved(new_index, len(names))
        return replace(self, layers=layers, names=names, conflict=conflict, rows=rows)

    def without(self, edges: np.ndarray) -> "Structure":
        """With these pairs of vertices removed from every layer."""
        return self._with_fewer(without_pairs(list(self.layers.values()), edges))

    def _with_fewer(self, layers: list[Stored]) -> "Structure":
        by_name = dict(zip(self.layers, layers, strict=True))
        return replace(self, layers=by_name, rows=self.rows and self.rows.within(layers))

    def heavy(self, min_weight: float | None, strongest: int | None) -> "Structure":
        """With only the edges that `Graph.keep_edges` describes."""
        check_limits(min_weight, strongest)
        weighted = list(self.layers.values())
        if self.rows and _are_ones(weighted):  # Then the repeats are the weights.
            weighted = self.rows.tally.layers
        if self.label_categories or _are_ones(weighted):
            raise ValueError(
                "The edges have no weights to keep them by. Name the column that holds them with "
                "label= (--label)."
            )
        self.check_weights()
        if n_missing := sum(np.isnan(each.data).sum() for each in self.layers.values()) // 2:
            warn(f"{n_missing:,} edges have no weight, and are left out.")
        layers = []
        for layer in weighted:
            entries = layer.tocoo(copy=False)
            kept = heavy_entries(layer, min_weight, strongest, self.label_rounding)
            cells = entries.data[kept], (entries.row[kept], entries.col[kept])
            layers.append(packed(canonical(sparse.csr_array(cells, layer.shape)), len(weighted)))
        return self._with_fewer(layers)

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


def _are_ones(layers: list[Stored]) -> bool:
    return all((layer.data == 1).all() for layer in layers)


def from_edge_list(
    sources: np.ndarray,
    targets: np.ndarray,
    n_vertices: int,
    edge_values: Labels | None = None,
    layers: dict[Any, np.ndarray] | None = None,
    is_directed: bool = False,
) -> Structure:
    """The structure with these edges. ``layers`` selects each layer's part of the list.

    It keeps the rows, until `without_idle_rows` finds that they say nothing more.
    """
    values, rounding, steps = edge_values or (None, 0.0, Steps())
    matrices, conflict = {}, None
    whole: dict[Any, Any] = {0: slice(None)}
    parts = layers or whole
    for name, part in parts.items():
        part_labels = None if values is None else values[part]
        matrices[name], found = from_pairs(
            sources[part], targets[part], part_labels, n_vertices, rounding, len(parts)
        )
        conflict = conflict or found
    codes = None
    if len(parts) > 1:
        codes = np.empty(len(sources), np.min_scalar_type(len(parts)))
        for code, part in enumerate(parts.values()):
            codes[part] = code
    rows = EdgeRows(sources, targets, values, codes, (is_directed,) * len(parts), n_vertices)
    return Structure(matrices, label_rounding=rounding, conflict=conflict, steps=steps, rows=rows)


def is_triangular(rows: np.ndarray, columns: np.ndarray) -> bool:
    """Whether a matrix has entries on just one side of its diagonal."""
    return bool((rows < columns).any() != (rows > columns).any())


def from_triangle(
    rows: np.ndarray, columns: np.ndarray, n_vertices: int, edge_values: Labels | None
) -> Structure:
    """For a triangular matrix, which is how an undirected graph is often stored."""
    structure = from_edge_list(rows, columns, n_vertices, edge_values)
    edges = replace(structure.all_rows(), decisions=(TRIANGULAR,))
    return without_idle_rows(replace(structure, rows=edges))


def from_arc_list(
    sources: np.ndarray,
    targets: np.ndarray,
    n_vertices: int,
    edge_values: Labels | None = None,
    layers: dict[Any, np.ndarray] | None = None,
) -> Structure:
    """For a matrix's entries, which are undirected if each comes from both ends alike."""
    structure = from_edge_list(sources, targets, n_vertices, edge_values, layers, is_directed=True)
    assert structure.rows is not None
    n_arcs = np.count_nonzero(sources != targets)
    n_entries = sum(layer.nnz for layer in structure.layers.values())
    if n_arcs == n_entries and structure.conflict is None:  # the usual case, told quickly
        arcs = sparse.csr_array((sources != targets, (sources, targets)), (n_vertices,) * 2)
        if np.count_nonzero(arcs.data) == n_arcs:
            return replace(structure, rows=None)
    if n_arcs < n_entries or structure.rows.tally.arcs is not None:
        return without_idle_rows(structure)
    rows = replace(structure.rows, is_directed=(False,) * len(structure.layers))
    return without_idle_rows(replace(structure, rows=rows if n_arcs > n_entries else None))


def without_idle_rows(structure: Structure) -> Structure:
    """The rows that stay are compact, and their values are not the caller's own array."""
    if (rows := structure.rows) is None:
        return structure
    n_edges = sum(layer.nnz for layer in structure.layers.values()) // 2
    is_idle = not (structure.is_directed or rows.decisions or rows.modes) and rows.weighing.adds_up
    if is_idle and np.count_nonzero(rows.sources != rows.targets) == n_edges:
        return replace(structure, rows=None)
    index_type = np.int32 if rows.n_vertices < 2**31 else np.int64
    sources, targets = (
        ends.astype(index_type, copy=False) for ends in (rows.sources, rows.targets)
    )
    values = None if rows.values is None else rows.values.astype(np.float64)
    return replace(structure, rows=replace(rows, sources=sources, targets=targets, values=values))
