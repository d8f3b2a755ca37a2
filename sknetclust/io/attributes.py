"""What the graph formats share: vertices and edges that carry named values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .errors import examples, quoted
from .parts import GraphParts, as_types, type_column
from .source import Source
from .values import is_number, to_categories, to_values

Values = dict[str, Any]

_DRAWING = {"x", "y", "z", "size", "r", "g", "b"}


class AttributedGraph:
    """Collects a file's vertices and edges, each with its line where that is known."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text_attributes: set[str] = set()
        self._vertices: dict[str, tuple[Values, int | None]] = {}
        self._edges: list[tuple[str, str, Values, int | None]] = []

    def add_vertex(self, name: str, values: Values, line: int | None = None) -> None:
        if name in self._vertices:
            raise self.source.error(f"the vertex {quoted(name)} is declared twice.", line)
        self._vertices[name] = values, line

    def add_edge(self, u: str, v: str, values: Values, line: int | None = None) -> None:
        self._edges.append((u, v, values, line))

    def parts(self) -> GraphParts:
        ends = [end for u, v, _, _ in self._edges for end in (u, v)]
        undeclared = [end for end in dict.fromkeys(ends) if end not in self._vertices]
        if undeclared and self._vertices:
            self.source.warn(
                f"{len(undeclared):,} vertices are in edges but not declared "
                f"({examples(undeclared)}). They are kept, with missing features."
            )
        for name in undeclared:
            self.add_vertex(name, {})
        ids = pd.Index(list(self._vertices), dtype=object)
        codes = ids.get_indexer(pd.Index(ends, dtype=object))
        parts = GraphParts(ids, codes[::2], codes[1::2])
        self._add_edge_values(parts)
        self._add_vertex_values(parts)
        return parts

    def _add_edge_values(self, parts: GraphParts) -> None:
        options = self.source.options
        table = pd.DataFrame([values for _, _, values, _ in self._edges], dtype=object)

        def fail(problem: str, row: int) -> Exception:
            return self.source.error(problem, self._edges[row][3])

        layer = self._edge_attribute(table, options.layer, ("layer", "relation"))
        if layer is not None:
            parts.layers, names = pd.factorize(table[layer].fillna("").astype(str).to_numpy(object))
            parts.layer_names = names.tolist()
        label = self._edge_attribute(table, options.label, ("weight", "value"))
        if label is not None and (options.label or any(map(is_number, map(str, table[label])))):
            cells = table[label].where(table[label].notna(), "1")  # The formats' default weight.
            parts.labels = np.asarray(to_values(cells, label, fail, options.decimal, numeric=True))

    def _edge_attribute(self, table: pd.DataFrame, asked: Any, usual: Sequence[str]) -> str | None:
        if asked is None:
            return next((c for name in usual for c in table if c.casefold() == name), None)
        if asked != "" and asked not in table:
            known = examples(table, 20) or "their ends"
            raise self.source.error(f"the edges have no attribute {asked!r}, only {known}.")
        return asked or None

    def _add_vertex_values(self, parts: GraphParts) -> None:
        options = self.source.options
        rows = list(self._vertices.values())
        table = pd.DataFrame([values for values, _ in rows], dtype=object)
        titles = [
            column
            for column in ("label", "Label", "name", "Name")
            if column in table and table[column].notna().all() and table[column].is_unique
        ]
        counters = [re.sub(r"^n(?=\d)", "", name) for name in parts.names]
        is_counted = any(set(counters) == set(map(str, range(k, k + len(rows)))) for k in (0, 1))
        if titles:
            parts.aliases = pd.Index(table[titles[0]].astype(str), dtype=object)
            if is_counted:
                parts.names, parts.aliases = parts.aliases, parts.names
        drawing = _DRAWING if {"r", "g", "b"} <= set(table) else set()
        table = table.drop(columns=[c for c in table if c in titles or c in drawing])
        parts.all_columns = list(table)
        if types := type_column(parts.all_columns, options.vertex_types, plain=True):
            parts.vertex_types = as_types(table.pop(types))

        def fail(problem: str, row: int) -> Exception:
            return self.source.error(problem, rows[row][1])

        columns: Mapping[str, Any] = {
            name: to_categories(table[name])
            if name in options.categorical or self._is_text(name, table[name])
            else to_values(table[name], name, fail, options.decimal or ".")
            for name in table
            if options.uses(name)
        }
        parts.features = pd.DataFrame(columns) if columns else None

    def _is_text(self, name: str, cells: pd.Series) -> bool:
        """Declared text is text, unless all of it is numbers: Gephi declares those as text too."""
        if name not in self.text_attributes:
            return False
        return not all(is_number(str(cell), or_missing=True) for cell in cells.dropna().unique())
