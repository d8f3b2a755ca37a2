"""Pajek's ``.net``, with Infomap's sections. networkx and igraph each read only a part of that."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from ...graph.tables.edge_columns import layer_between
from ..errors import FileFormatError, quoted
from ..text.source import Source
from ..text.values import is_number, to_values
from .edge_list import MODES, EdgeList, check_vertex_count, check_vertices_used, numbered

_SECTION = re.compile(r'\*\s*(\w+)\s*(?::\s*(\d+)\s*(?:"([^"]*)")?)?(.*)')
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?=\s|$)|"([^"]*)"|(\S*))(.*)')
_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_ALIASES = {"nodes": "vertices", "links": "edges", "arcs": "edges", "multiplex": "multilayer"}
_ALIASES |= {"arcslist": "edgeslist"}
_FORMS = {
    "vertices": "'number name'",
    "states": "'state vertex'",
    "edges": "'source target weight'",
    "bipartite": "'source target weight'",
    "edgeslist": "'source target target ...'",
    "matrix": "a row of the matrix",
    "intra": "'layer source target weight'",
    "inter": "'layer vertex layer weight'",
    "multilayer": "'layer source layer target weight'",
}
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty")
_DRAWING = {"s_size", "x_fact", "y_fact", "phi", "r", "q", "ic", "bc", "bw", "lc", "la", "lr"}
_DRAWING |= {"lphi", "fos", "font", "url", "size"}


def read_pajek(source: Source) -> EdgeList:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.n_vertices: int | None = None  # Infomap needs no count, and takes any numbers.
        self.first_property: int | None = None
        self.titles: dict[int, str] = {}
        self.attributes: dict[int, dict[str, str]] = {}
        self.states: dict[int, int] = {}
        self.edges: list[tuple[int, int, float, str]] = []
        self.layer_titles: dict[str, str] = {}
        self.matrix_rows: list[tuple[int, list[float]]] = []
        self.seen: set[str] = set()
        self.section, self.layer = "", "1"
        self.headings: list[tuple[int, str]] = []  # each with the number of edges before it

    def read(self) -> EdgeList:
        for line, text in self.source.lines(comment=("%", "#")):
            try:
                if heading := _SECTION.match(text):
                    if heading[1].lower() in ("partition", "vector", "cluster", "permutation"):
                        break  # A project file goes on with data about the network.
                    self.end_matrix()
                    self.begin(heading, line)
                elif self.section:
                    self.add(text, line)
            except (ValueError, IndexError) as error:
                if isinstance(error, FileFormatError):
                    raise
                problem = f"expected {self.expected(text)}, found {quoted(text)}."
                raise self.source.error(problem, line) from None
        self.end_matrix()
        if not self.seen:
            raise self.source.error("expected Pajek's '*Vertices n', found none.")
        if "inter" in self.seen:
            self.source.warn("*Inter links a vertex to itself in other layers, and is left out.")
        if self.states:
            self.source.warn("the states of each vertex were merged into that vertex.")
        return self.parts()

    def expected(self, text: str) -> str:
        if text.startswith("*"):
            return "one '*Vertices n', then sections such as *Edges, *Arcs, *Matrix or *Intra"
        limit = "" if self.n_vertices is None else f", with vertices from 1 to {self.n_vertices}"
        return _FORMS[self.section] + limit

    def begin(self, heading: re.Match[str], line: int) -> None:
        section = _ALIASES.get(heading[1].lower(), heading[1].lower())
        if section in ("network", "contexts"):
            self.section = ""
            return
        if section not in _FORMS or (section == "vertices" and self.seen):
            raise ValueError
        if section == "matrix" and self.n_vertices is None:
            raise ValueError
        if section == "vertices" and (counts := list(map(int, heading[4].split()))):
            self.n_vertices, n_objects = (counts + [0])[:2]
            check_vertex_count(self.source, self.n_vertices, line)
            if not 0 <= n_objects <= self.n_vertices:
                raise ValueError
            self.first_property = n_objects + 1 if n_objects else None
        elif section == "bipartite":
            self.first_property = int(heading[4])
        self.section, self.layer = section, heading[2] or "1"
        self.seen.add(section)
        self.headings.append((len(self.edges), heading[1].lower()))
        if heading[3]:
            self.layer_titles[self.layer] = heading[3]

    def vertex(self, field: str | int) -> int:
        number = self.states.get(int(field), int(field))
        is_counted = (
            0 <= number < 2**63 if self.n_vertices is None else 0 < number <= self.n_vertices
        )
        if not is_counted and number not in self.titles:
            raise ValueError
        return number

    def add(self, text: str, line: int) -> None:
        if self.section == "vertices":
            return self.add_vertex(text)
        layer = self.layer
        if relation := re.match(r"(\d+):\s*", text):
            layer, text = relation[1], text[relation.end() :]
        fields = text.split()
        if self.section == "states":
            self.states[int(fields[0])] = int(fields[1])
        elif self.section == "matrix":
            self.matrix_rows.append((line, list(map(_weight, fields))))
        elif self.section == "edgeslist":
            u = self.vertex(fields[0])
            self.edges += [(u, self.vertex(v), 1.0, layer) for v in fields[1:]]
        elif self.section == "intra":
            self.add_edge(fields[1], fields[2], fields[3:], str(int(fields[0])))
        elif self.section == "multilayer":
            own, other = int(fields[0]), int(fields[0 if fields[1] == fields[3] else 2])
            self.add_edge(fields[1], fields[3], fields[4:], str(layer_between(own, other)))
        elif self.section != "inter":
            if "layer" in fields[2:]:  # as networkx writes an edge's attributes
                layer = _pairs(text).get("layer", layer)
            self.add_edge(fields[0], fields[1], fields[2:], layer)

    def add_vertex(self, text: str) -> None:
        found = _VERTEX.match(text)
        assert found
        number = int(found[1])
        self.titles[number] = found[2] or found[3] or found[4] or found[1]
        if not 0 <= number < 2**63 or len(self.titles) > (self.n_vertices or math.inf):
            raise ValueError
        if pairs := {k: v for k, v in _pairs(found[5]).items() if k.lower() not in _DRAWING}:
            self.attributes[number] = pairs

    def add_edge(self, u: str, v: str, rest: list[str], layer: str) -> None:
        has_weight = rest and not re.match(r"[A-Za-z]+$|\[", rest[0])
        weight = _weight(rest[0]) if has_weight else 1.0
        self.edges.append((self.vertex(u), self.vertex(v), weight, layer))

    def end_matrix(self) -> None:
        """A row has a line of its own, or the rows run on over any number of lines."""
        rows, self.matrix_rows = self.matrix_rows, []
        if not rows or self.n_vertices is None:
            return
        offset = (self.first_property or 1) - 1
        n_rows, width = offset or self.n_vertices, self.n_vertices - offset
        if len(rows) == n_rows and all(len(cells) >= width for _, cells in rows):
            if spare := [line for line, cells in rows if len(cells) > width]:
                self.source.warn(f"a row has over {width} cells, and the rest is unused.", spare[0])
            rows = [(line, cells[:width]) for line, cells in rows]
        weights = [weight for _, cells in rows for weight in cells]
        if len(weights) != n_rows * width:
            line = next((line for line, cells in rows if len(cells) != width), rows[-1][0])
            problem = f"expected a matrix of {n_rows} x {width} cells, found {len(weights)}."
            raise self.source.error(problem, line)
        for cell in np.flatnonzero(weights).tolist():
            row, column = divmod(cell, width)
            self.edges.append((row + 1, offset + column + 1, weights[cell], self.layer))

    def parts(self) -> EdgeList:
        edges = pd.DataFrame(self.edges, columns=["u", "v", "weight", "layer"])
        ends, listed = edges[["u", "v"]].to_numpy(np.int64), np.array(list(self.titles), np.int64)
        numbers = np.union1d(ends, listed)
        if self.n_vertices is not None and ((0 < numbers) & (numbers <= self.n_vertices)).all():
            check_vertices_used(self.source, self.n_vertices, len(listed) + ends.size)
            numbers = np.arange(1, self.n_vertices + 1)
        aliases = numbered(numbers)
        names = pd.Index(list(map(self.titles.get, numbers.tolist(), aliases)), dtype=object)
        if names.has_duplicates:
            self.source.warn("some vertices have the same name, so their numbers were added.")
            names = names.where(~names.duplicated(keep=False), names + " (" + aliases + ")")
        sources, targets = numbers.searchsorted(ends).T
        parts = EdgeList(names, sources, targets, aliases=aliases)
        if self.source.options.label != "" and (edges["weight"] != 1).any():
            parts.edge_values, parts.label_name = edges["weight"].to_numpy(float), "weight"
        layers, layer_names = pd.factorize(edges["layer"])
        if len(layer_names) > 1 and self.source.options.layer != "":
            parts.layers, parts.layer_name = layers, "relation"
            parts.layer_names = [self.layer_titles.get(name, name) for name in layer_names]
        if self.first_property is not None:
            parts.vertex_types = np.array(MODES)[(numbers >= self.first_property).astype(int)]
        self.add_features(parts, numbers.tolist())
        starts, titles = zip(*self.headings, strict=True)
        are_arcs = np.isin(titles, ["arcs", "arcslist", "matrix"]) & (self.first_property is None)
        parts.mark_arcs(np.repeat(are_arcs, np.diff([*starts, len(edges)])))
        parts.is_matrix = "matrix" in self.seen and parts.is_directed
        return parts

    def add_features(self, parts: EdgeList, numbers: list[int]) -> None:
        parts.all_columns = list(dict.fromkeys(k for own in self.attributes.values() for k in own))
        used = list(filter(self.source.options.uses, parts.all_columns))
        self.source.check_cells(len(numbers) * len(used), "Choose some with columns= (--columns).")
        columns: dict[str, Any] = {}
        for name in used:
            cells = pd.Series([self.attributes.get(n, {}).get(name) for n in numbers], dtype=object)
            is_text = not all(map(is_number, cells.dropna()))
            is_text |= self.source.options.is_text(name)
            fail = lambda problem, _: self.source.error(problem)  # noqa: E731
            columns[name] = pd.Categorical(cells) if is_text else to_values(cells, name, fail)
        parts.features = pd.DataFrame(columns) if columns else None


def _pairs(text: str) -> dict[str, str]:
    """The keys and values that follow a row's numbers and shape."""
    fields = [inside or bare for inside, bare in _FIELD.findall(re.sub(r"\[[\d*, -]*\]", "", text))]
    while fields and (is_number(fields[0]) or fields[0] in _SHAPES):
        del fields[0]
    return dict(zip(fields[::2], fields[1::2], strict=False))


def _weight(field: str) -> float:
    weight = float(field.replace(",", "."))
    if not math.isfinite(weight):
        raise ValueError
    return weight
