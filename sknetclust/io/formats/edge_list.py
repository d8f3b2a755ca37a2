"""What every reader returns: a graph as plain arrays, before features join it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...graph import Graph, Reading
from ...graph.arrays.ragged import positions_by_code
from ...graph.core.modes import UNKNOWN_TYPE, Split
from ...graph.core.structure import (
    TRIANGULAR,
    Structure,
    from_arc_list,
    from_edge_list,
    without_idle_rows,
)
from ...graph.values.edge_labels import Labels, joint_categories, read_labels, with_codes
from ...graph.values.spellings import respelled
from ..options import MAX_VERTICES, ReadOptions, is_among
from ..text.source import Source
from ..text.table import in_one_spelling

MODES = ("object", "property")
"""The vertex types of a two-mode graph: a matrix's rows, and its columns."""

_PLAIN_INTEGER = re.compile(r"0|[1-9]\d{0,17}", re.ASCII)
_TYPE_COLUMNS = ("vertex_type", "node_type", "nodetype", "bipartite")


@dataclass
class EdgeList:
    """Edges as positions in ``names``; ``layers`` are positions in ``layer_names``.

    ``aliases`` are second names that a feature table may use. ``is_ordered`` says whether the
    file sets the order of the vertices, so that unnamed rows can be matched to them.
    """

    names: pd.Index
    sources: np.ndarray
    targets: np.ndarray
    edge_values: np.ndarray | None = None
    layers: np.ndarray | None = None
    layer_names: list[str] = field(default_factory=list)
    features: Any = None
    all_columns: list[str] = field(default_factory=list)
    vertex_types: np.ndarray | None = None
    aliases: pd.Index | None = None
    is_ordered: bool = True
    label_name: str = ""
    layer_name: str = ""
    unused: tuple[str, ...] = ()
    readings: list[Reading] = field(default_factory=list)
    label_categories: tuple[str, ...] = ()
    is_directed: bool = False
    is_matrix: bool = False  # whose cells are arcs, unless it is symmetric
    is_triangular: bool = False  # a matrix that was taken for undirected
    is_two_mode: bool = False  # by the file's word, with ids that the two modes share
    undirected_layers: Sequence[int] = ()  # those of other files than the directed ones
    modes: tuple[str, str] | None = None  # what the header calls the ends
    split: Split | None = None  # if the sources and the targets were set apart

    @property
    def has_uneven_cells(self) -> bool:
        if not self.is_matrix:
            return False
        values = (
            np.ones(len(self.sources))
            if self.edge_values is None
            else self.edge_values.astype(float)
        )
        cells = sparse.csr_array((values, (self.sources, self.targets)), (len(self.names),) * 2)
        return bool((cells != cells.T).nnz)

    def mark_arcs(self, are_arcs: np.ndarray) -> None:
        """Among arcs, an edge without direction runs both ways."""
        self.is_directed = bool(are_arcs.any())
        if self.is_directed and not are_arcs.all():
            rows = np.r_[np.arange(len(are_arcs)), np.flatnonzero(~are_arcs)]
            back = self.targets[~are_arcs], self.sources[~are_arcs]
            self.sources, self.targets = np.r_[self.sources, back[0]], np.r_[self.targets, back[1]]
            self.edge_values = None if self.edge_values is None else self.edge_values[rows]
            self.layers = None if self.layers is None else self.layers[rows]

    def reorder(self, names: pd.Index) -> None:
        """Take on ``names``, which hold the present ones in any order, and perhaps more."""
        if not names.equals(self.names):
            moved = names.get_indexer(self.names).astype(np.int32)
            self.sources, self.targets = moved[self.sources], moved[self.targets]
            if self.vertex_types is not None:
                types = np.full(len(names), UNKNOWN_TYPE, dtype=object)
                types[moved] = self.vertex_types
                self.vertex_types = types
            self.names, self.aliases, self.features = names, None, None

    def reading(self, source: Source, form: str) -> Reading:
        """The account of a file that is no table of edges."""
        is_two_mode = self.vertex_types is not None and set(self.vertex_types) == set(MODES)
        return Reading(
            source.path.name,
            source.described("two-mode " * is_two_mode + form),
            weight=self.label_name or None,
            layer=self.layer_name or None,
            unused=self.unused,
            n_features=None if self.features is None else self.features.shape[1],
        )

    def graph(self, options: ReadOptions) -> Graph:
        layers = None
        if self.layers is not None:
            codes = self.layers.astype(np.min_scalar_type(len(self.layer_names)))
            rows = positions_by_code(codes, len(self.layer_names))
            layers = dict(zip(self.layer_names, rows, strict=False))
        owner = f"column {self.label_name!r}" if self.label_name else "the file"
        edge_values = None if self.edge_values is None else read_labels(self.edge_values, owner)
        edges = self._structure(edge_values, layers, options)
        features = self.features
        if isinstance(features, pd.DataFrame):
            features = features.set_axis(self.names)
        # The names are known to be unique and the edges numbered; from_edges would redo both.
        named = replace(edges, names=self.names.to_numpy(), label_categories=self.label_categories)
        named = replace(named, readings=tuple(self.readings))
        titles = features.columns if isinstance(features, pd.DataFrame) else ()
        kinds = {title: kind for title, kind in options.kinds.items() if is_among(title, titles)}
        named = options.edges.applied(named)
        return Graph(named, features=features, vertex_types=self.vertex_types, read_as=kinds)

    def _structure(
        self, edge_values: Labels | None, layers: Any, options: ReadOptions
    ) -> Structure:
        given = self.sources, self.targets, len(self.names), edge_values, layers
        if self.is_matrix and not self.undirected_layers:
            return from_arc_list(*given)
        edges = from_edge_list(*given)
        is_directed = np.full(len(edges.layers), self.is_directed or bool(options.directed))
        is_directed[list(self.undirected_layers)] = False
        rows = replace(edges.all_rows(), is_directed=tuple(is_directed.tolist()), modes=self.modes)
        if self.label_categories:
            rows = replace(rows, values=None)
        if self.is_triangular:
            rows = replace(rows, decisions=(TRIANGULAR,))
        title = next((own.weight for own in self.readings if own.weight is not None), None)
        rows = options.edges.weighed(rows, title, options.label is not None)
        return without_idle_rows(replace(edges, rows=rows))


def numbered(numbers: np.ndarray) -> pd.Index:
    """Numbers as names. Every name that comes from a file is text."""
    return pd.Index(list(map(str, numbers.tolist())), dtype=object)


def from_names(codes: np.ndarray, names: Any) -> tuple[np.ndarray, pd.Index]:
    """The codes and names of the vertices. Integer ids ascend; other names stay as they appear."""
    if not isinstance(names, pd.Index):
        codes, names = in_one_spelling(codes, names.tolist())
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        order = np.argsort(names.to_numpy().astype(np.int64))
        return np.argsort(order)[codes], names[order]
    return codes, names


def check_vertex_count(source: Source, count: int, line: int | None = None) -> None:
    if count > MAX_VERTICES:
        raise source.error(f"{count:,} vertices are above the limit of {MAX_VERTICES:,}.", line)


def check_vertices_used(source: Source, count: int, most_used: int) -> None:
    """A vertex takes memory even if the file only counts it."""
    cure = "Correct the count, or save the edges as a table, which leaves out unused vertices."
    source.check_filled(count, most_used, "vertices", cure)


def two_mode(
    objects: pd.Index,
    properties: pd.Index,
    sources: np.ndarray,
    targets: np.ndarray,
    edge_values: np.ndarray | None,
) -> EdgeList:
    """The graph that joins objects to their properties, which must not share a name."""
    while properties.isin(objects).any():
        properties = "property " + properties
    types = np.repeat(MODES, [len(objects), len(properties)])
    names = objects.append(properties).astype(object)
    return EdgeList(names, sources, targets + len(objects), edge_values, vertex_types=types)


def stack_layers(files: Mapping[str, EdgeList]) -> EdgeList:
    """One graph with each file as a layer. The features and types are the first file's."""
    first, *others = files.values()
    features, columns, own_names = first.features, first.all_columns, first.names
    names = first.names
    for parts in others:
        if not parts.names.isin(names).all():
            parts.names = pd.Index(respelled(parts.names, names), dtype=object)
            names = names.append(parts.names).unique().astype(object)
    layers, layer_names, undirected = [], list[str](), list[int]()
    for title, parts in files.items():
        parts.reorder(names)
        own = np.zeros(len(parts.sources), int) if parts.layers is None else parts.layers
        layers.append(own + len(layer_names))
        if not parts.is_directed and not parts.is_matrix:
            undirected += range(len(layer_names), len(layer_names) + max(len(parts.layer_names), 1))
        layer_names += [f"{title}:{name}" for name in parts.layer_names] or [title]
    edge_values = [
        np.ones(len(p.sources)) if p.edge_values is None else p.edge_values for p in files.values()
    ]
    if categories := joint_categories([parts.label_categories for parts in files.values()]):
        codes = ([1 + categories.index(own) for own in p.label_categories] for p in files.values())
        edge_values = list(map(with_codes, edge_values, codes))
    return EdgeList(
        names,
        np.concatenate([parts.sources for parts in files.values()]),
        np.concatenate([parts.targets for parts in files.values()]),
        np.concatenate(edge_values)
        if any(p.edge_values is not None for p in files.values())
        else None,
        np.concatenate(layers),
        layer_names,
        None if features is None else features.set_axis(own_names).reindex(names),
        columns,
        first.vertex_types,
        is_ordered=all(parts.is_ordered for parts in files.values()),
        label_name=first.label_name,
        label_categories=categories,
        readings=[reading for parts in files.values() for reading in parts.readings],
        is_directed=any(parts.is_directed or parts.has_uneven_cells for parts in files.values()),
        undirected_layers=undirected,
        is_triangular=any(parts.is_triangular for parts in files.values()),
    )


def type_column(
    columns: Sequence[str], asked: str | bool | None, plain: bool = False
) -> str | None:
    """The column of vertex types. One called ``type`` is a feature unless ``plain`` or asked."""
    if isinstance(asked, str):
        return asked if asked in columns else None
    usual = () if asked is False else _TYPE_COLUMNS + ("type", "kind") * bool(asked or plain)
    found = (c for name in usual for c in columns if c.casefold().replace(" ", "_") == name)
    return next(found, None)


def as_types(cells: pd.Series) -> np.ndarray:
    return np.array([str(cell).strip() or UNKNOWN_TYPE for cell in cells.fillna("")], dtype=object)
