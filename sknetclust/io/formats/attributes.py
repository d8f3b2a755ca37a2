"""What the graph formats share: vertices and edges that carry named values."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ...graph.tables.column_names import (
    LABEL_NAMES,
    LAYER_NAMES,
    is_weight,
    may_be_distance,
    simplified,
)
from ...graph.tables.edge_columns import has_own_layers
from ..errors import examples, quoted
from ..text.source import Source
from ..text.values import Fail, is_number, to_categories, to_feature, to_values
from .edge_list import EdgeList, as_types, type_column

Values = dict[str, Any]

_UNDECLARED: Values = {}  # Such a vertex takes no defaults.
_TITLES = ("label", "Label", "name", "Name", "_nx_name", "nxname")
# In these formats, an edge's type is its direction, and its label is a caption.
_LAYERS = [name for name in LAYER_NAMES if name != "type"]
_LABELS = [name for name in LABEL_NAMES if name != "label"]
_OF_ANY_EDGE = ("id", "source", "target", "directed", "key", "networkx_key")
_INFINITE = re.compile(r"\s*[+-]?inf(inity)?\s*", re.IGNORECASE)
_DRAWING = {"x", "y", "z", "size", "r", "g", "b"}


def _attributes(rows: list[Values], defaults: Values) -> list[str]:
    return list(dict.fromkeys(chain(defaults if rows else (), chain.from_iterable(rows))))


def _table(rows: list[Values], defaults: Values, names: list[str]) -> pd.DataFrame:
    """Only these attributes, since each takes a cell in every row."""
    columns = {}
    for name in names:
        default = defaults.get(name)
        columns[name] = [None if row is _UNDECLARED else row.get(name, default) for row in rows]
    return pd.DataFrame(columns, dtype=object)


def edge_roles(
    source: Source, known: list[str], cells: Callable[[str], pd.Series], fail: Fail
) -> dict[str, Any]:
    """The fields of an `EdgeList` that come from the edges' ``known`` attributes."""
    options, fields = source.options, dict[str, Any]()
    layer = _attribute(source, known, options.layer, _LAYERS)
    if layer is not None:
        codes, names = pd.factorize(cells(layer).fillna("").astype(str).to_numpy(object))
        if options.layer is None and has_own_layers(len(names), len(codes)) and layer != "layer":
            layer = None
        else:
            fields.update(layers=codes, layer_names=names.tolist(), layer_name=layer)
    label = _attribute(source, known, options.label, _LABELS)
    if label is not None and (options.label or any(map(is_number, map(str, cells(label))))):
        given = cells(label).where(cells(label).notna(), "1")  # The formats' default weight.
        edge_values = to_values(given, label, fail, options.decimal, numeric=True)
        fields.update(edge_values=np.asarray(edge_values), label_name=label)
    used = (layer, fields.get("label_name"), *_OF_ANY_EDGE)
    fields["unused"] = unused = tuple(name for name in known if name not in used)
    weights = [name for name in unused if is_weight(name) and name.lower() != "label"]
    weights += [name for name in unused if may_be_distance(name) and name not in weights]
    if weights and "edge_values" not in fields and options.label is None:
        source.warn(
            f"the edges' {examples(weights, 8)} went unused. Name their weight with label= "
            "(--label), or pass '' there if they have none."
        )
    return fields


def _attribute(source: Source, known: list[str], asked: Any, usual: Sequence[str]) -> str | None:
    if asked is None:
        return next((own for name in usual for own in known if simplified(own) == name), None)
    if asked != "" and asked not in known:
        others = examples(known, 20) or "their ends"
        raise source.error(f"the edges have no attribute {asked!r}, only {others}.")
    return asked or None


class AttributedGraph:
    """Collects a file's vertices and edges, each with its line where that is known."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text_attributes: set[str] = set()
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}}
        self._vertices: dict[str, tuple[Values, int | None]] = {}
        self._edges: list[tuple[str, str, Values, int | None]] = []
        self._are_arcs: list[bool] = []

    def add_vertex(self, name: str, values: Values, line: int | None = None) -> None:
        if name in self._vertices:
            raise self.source.error(f"the vertex {quoted(name)} is declared twice.", line)
        self._vertices[name] = values, line

    def add_edge(
        self, u: str, v: str, values: Values, line: int | None = None, is_arc: bool = False
    ) -> None:
        self._edges.append((u, v, values, line))
        self._are_arcs.append(is_arc)

    def parts(self) -> EdgeList:
        ends = [end for u, v, _, _ in self._edges for end in (u, v)]
        undeclared = [end for end in dict.fromkeys(ends) if end not in self._vertices]
        if undeclared and self._vertices:
            self.source.warn(
                f"{len(undeclared):,} vertices are in edges but not declared "
                f"({examples(undeclared)}). They are kept, with missing features."
            )
        for name in undeclared:
            self.add_vertex(name, _UNDECLARED)
        ids = pd.Index(list(self._vertices), dtype=object)
        codes = ids.get_indexer(pd.Index(ends, dtype=object))
        parts = EdgeList(ids, codes[::2], codes[1::2])
        self._add_edge_values(parts)
        self._add_vertex_values(parts)
        parts.mark_arcs(np.array(self._are_arcs, bool))
        return parts

    def _add_edge_values(self, parts: EdgeList) -> None:
        rows, defaults = [values for _, _, values, _ in self._edges], self.defaults["edge"]

        def cells(name: str) -> pd.Series:
            return _table(rows, defaults, [name])[name]

        def fail(problem: str, row: int) -> Exception:
            return self.source.error(problem, self._edges[row][3])

        vars(parts).update(edge_roles(self.source, _attributes(rows, defaults), cells, fail))

    def _add_vertex_values(self, parts: EdgeList) -> None:
        options = self.source.options
        rows = list(self._vertices.values())
        records, defaults = [values for values, _ in rows], self.defaults["node"]
        known = _attributes(records, defaults)
        table = _table(records, defaults, [name for name in known if name in _TITLES])
        titles = [
            column
            for column in _TITLES
            if column in table and table[column].notna().all() and table[column].is_unique
        ]
        counters = [re.sub(r"^n(?=\d)", "", name) for name in parts.names]
        is_counted = any(set(counters) == set(map(str, range(k, k + len(rows)))) for k in (0, 1))
        if titles:
            parts.aliases = pd.Index(table[titles[0]].astype(str), dtype=object)
            if is_counted:
                parts.names, parts.aliases = parts.aliases, parts.names
        drawing = _DRAWING if {"r", "g", "b"} <= set(known) else set()
        parts.all_columns = [c for c in known if c not in titles and c not in drawing]
        types = type_column(parts.all_columns, options.vertex_types, plain=True)
        used = [name for name in parts.all_columns if name == types or options.uses(name)]
        cure = f"Its vertices have {len(used):,} attributes: choose some with columns= (--columns)."
        self.source.check_cells(len(rows) * len(used), cure)
        table = _table(records, defaults, used)
        if types:
            parts.vertex_types = as_types(table.pop(types))

        def fail(problem: str, row: int) -> Exception:
            return self.source.error(problem, rows[row][1])

        for name in [name for name in table if name not in self.text_attributes]:
            infinite = [
                own for own in table[name].dropna().unique() if _INFINITE.fullmatch(str(own))
            ]
            if infinite:
                self.source.warn(f"{quoted(name)} has infinite values, which count as missing.")
                table[name] = table[name].mask(table[name].isin(infinite))
        columns: Mapping[str, Any] = {
            name: to_categories(table[name])
            if self._is_text(name, table[name])
            else to_feature(table[name], name, fail, options.decimal or ".", options)
            for name in table
        }
        parts.features = pd.DataFrame(columns) if columns else None

    def _is_text(self, name: str, cells: pd.Series) -> bool:
        """Declared text is text, unless all of it is numbers: Gephi declares those as text too."""
        if name not in self.text_attributes:
            return False
        return not all(is_number(str(cell), or_missing=True) for cell in cells.dropna().unique())
