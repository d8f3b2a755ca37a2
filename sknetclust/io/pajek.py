"""Pajek's ``.net``. networkx cannot read it without vertex lines, nor with two modes."""

import math
import re

import numpy as np
import pandas as pd

from .errors import FileFormatError, quoted
from .parts import MODES, GraphParts, check_vertex_count, check_vertices_used, numbered
from .source import Source

_SECTION = re.compile(r'\*\s*(\w+)\s*(?::\s*(\d+)\s*(?:"([^"]*)")?)?(.*)')
_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)"|(\S*))')
_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(source: Source) -> GraphParts:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.n_vertices: int | None = None
        self.n_objects = 0
        self.titles: dict[int, str] = {}
        self.edges: list[tuple[int, int, float, str]] = []
        self.layer_titles: dict[str, str] = {}
        self.section, self.layer, self.n_cells = "", "1", 0

    def read(self) -> GraphParts:
        for line, text in self.source.lines(comment=("%", "#")):
            try:
                if heading := _SECTION.match(text):
                    if heading[1].lower() in ("partition", "vector", "cluster", "permutation"):
                        break  # A project file goes on with data about the network.
                    self.begin(heading, line)
                elif self.section:
                    self.add(text)
            except (ValueError, IndexError) as error:
                if isinstance(error, FileFormatError):
                    raise
                problem = f"expected {self.expected(text)}, found {quoted(text)}."
                raise self.source.error(problem, line) from None
        if self.n_vertices is None:
            raise self.source.error("expected Pajek's '*Vertices n', found none.")
        return self.parts(self.n_vertices)

    def expected(self, text: str) -> str:
        if text.startswith("*"):
            return "one '*Vertices n', then *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix"
        forms = {"vertices": "'number name'", "matrix": "a row of the matrix"}
        form = forms.get(self.section, "'source target weight'")
        return f"{form}, with vertices from 1 to {self.n_vertices}"

    def begin(self, heading: re.Match[str], line: int) -> None:
        section = heading[1].lower()
        if section == "vertices" and self.n_vertices is None:
            counts = [int(count) for count in heading[4].split()] + [0]
            self.n_vertices, self.n_objects = counts[:2]
            check_vertex_count(self.source, self.n_vertices, line)
            if not 0 <= self.n_objects <= self.n_vertices:
                raise ValueError
        elif section in _EDGE_SECTIONS and self.n_vertices is not None:
            self.layer, self.n_cells = heading[2] or "1", 0
            if heading[3]:
                self.layer_titles[self.layer] = heading[3]
        elif section == "network":
            section = ""
        else:
            raise ValueError
        self.section = section

    def vertex(self, number: str | int) -> int:
        if not 1 <= int(number) <= (self.n_vertices or 0):
            raise ValueError
        return int(number) - 1

    def add(self, text: str) -> None:
        if self.section == "vertices":
            found = _VERTEX.match(text)
            assert found
            self.titles[self.vertex(found[1])] = found[2] or found[3] or found[1]
            return
        layer = self.layer
        if relation := re.match(r"(\d+):\s*", text):
            layer, text = relation[1], text[relation.end() :]
        fields = text.split()
        if self.section == "matrix":
            for weight in map(_weight, fields):
                row, column = divmod(self.n_cells, max((self.n_vertices or 0) - self.n_objects, 1))
                ends = self.vertex(row + 1), self.vertex(self.n_objects + column + 1)
                self.edges += [(*ends, weight, layer)] * (weight != 0)
                self.n_cells += 1
        elif self.section.endswith("list"):
            u = self.vertex(fields[0])
            self.edges += [(u, self.vertex(v), 1.0, layer) for v in fields[1:]]
        else:
            has_weight = len(fields) > 2 and not re.match(r"[A-Za-z]+$|\[", fields[2])
            weight = _weight(fields[2]) if has_weight else 1.0
            self.edges.append((self.vertex(fields[0]), self.vertex(fields[1]), weight, layer))

    def parts(self, n_vertices: int) -> GraphParts:
        check_vertices_used(self.source, n_vertices, len(self.titles) + 2 * len(self.edges))
        numbers = numbered(np.arange(1, n_vertices + 1))
        names = pd.Index([self.titles.get(i, name) for i, name in enumerate(numbers)], dtype=object)
        if names.has_duplicates:
            self.source.warn("some vertices have the same name, so their numbers were added.")
            names = names.where(~names.duplicated(keep=False), names + " (" + numbers + ")")
        edges = pd.DataFrame(self.edges, columns=["u", "v", "weight", "layer"])
        u, v = edges["u"].to_numpy(np.int64), edges["v"].to_numpy(np.int64)
        parts = GraphParts(names, u, v, edges["weight"].to_numpy(float), aliases=numbers)
        layers, layer_names = pd.factorize(edges["layer"])
        if len(layer_names) > 1:
            parts.layers = layers
            parts.layer_names = [self.layer_titles.get(name, name) for name in layer_names]
        if self.n_objects:
            parts.vertex_types = np.repeat(MODES, [self.n_objects, n_vertices - self.n_objects])
        return parts


def _weight(field: str) -> float:
    weight = float(field.replace(",", "."))
    if not math.isfinite(weight):
        raise ValueError
    return weight
