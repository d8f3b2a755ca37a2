"""GDF, of GUESS and Gephi: a table of vertices and a table of edges, each under a definition."""

import re
from collections.abc import Iterator

from ..errors import quoted
from ..text.source import Source
from .attributes import AttributedGraph
from .edge_list import EdgeList

_DEFINITION = re.compile(r"(node|edge)def\s*>", re.IGNORECASE)
_CELL = re.compile(r"""\s*(?:'((?:[^']|'(?!\s*(?:,|$)))*)'|"((?:[^"]|"")*)"|([^,]*))\s*(,|$)""")
_COLUMN = re.compile(
    r"(.*?)(?:\s+(varchar|text|boolean|(?:big|tiny)?int|integer|double|float)\b(?:\(\d+\))?)?"
    r"(?:\s+default\s+(.*))?",
    re.IGNORECASE,
)
_DRAWING = {"x", "y", "color", "width", "height", "style", "visible", "labelvisible", "fixed"}
_DRAWING |= {"labelcolor", "labelsize", "strokecolor", "image", "directed"}


def read_gdf(source: Source) -> EdgeList:
    graph, kind, columns = AttributedGraph(source), "", list[str]()
    for line, text in source.lines():
        if start := _DEFINITION.match(text):
            kind = start[1].lower()
            columns = [_define(graph, kind, cell) for cell in _cells(text[start.end() :]) if cell]
        elif kind and text.strip(", "):
            cells, n_names = list(_cells(text)), 1 if kind == "node" else 2
            if len(cells) < n_names or not all(cells[:n_names]) or any(cells[len(columns) :]):
                raise source.error(f"expected {','.join(columns)!r}, found {quoted(text)}.", line)
            pairs = zip(columns[n_names:], cells[n_names:], strict=False)
            values = {name: cell for name, cell in pairs if cell and name.lower() not in _DRAWING}
            if kind == "node":
                graph.add_vertex(cells[0], values, line)
            else:
                given = dict(zip(map(str.lower, columns), cells, strict=False))
                is_arc = given.get("directed", "").lower() == "true"
                graph.add_edge(cells[0], cells[1], values, line, is_arc)
    if not kind:
        raise source.error("expected GDF's 'nodedef>', found none.")
    return graph.parts()


def _cells(text: str) -> Iterator[str]:
    for found in _CELL.finditer(text):
        yield (found[1] or (found[2] or "").replace('""', '"') or found[3] or "").strip()
        if not found[4]:
            return


def _define(graph: AttributedGraph, kind: str, definition: str) -> str:
    """The column's name."""
    found = _COLUMN.fullmatch(definition)
    assert found
    name = found[1].strip("'\"")
    if kind == "node" and (found[2] or "").lower() in ("varchar", "text"):
        graph.text_attributes.add(name)
    if found[3] and name.lower() not in _DRAWING:
        graph.defaults[kind][name] = found[3].strip("'\"")
    return name
