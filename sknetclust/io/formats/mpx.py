"""The multiplex format of the multinet libraries, ``.mpx``."""

import csv
import re

from ..errors import quoted
from ..text.source import Source
from .attributes import AttributedGraph, Values
from .edge_list import EdgeList

SECTION = re.compile(
    r"#\s*(VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES|(?:ACTOR|VERTEX|NODE|EDGE) ATTRIBUTES)"
    r"(?:[ \t]+(multiplex|multilayer|[\d.]+))?[\s,]*$",
    re.IGNORECASE,
)


def read_mpx(source: Source) -> EdgeList:
    sections = _sections(source)
    graph = AttributedGraph(source)
    is_multilayer = any(row[0].lower() == "multilayer" for _, row in sections.get("TYPE", []))
    declared = [row for _, row in sections.get("ACTOR ATTRIBUTES", [])]
    graph.text_attributes = {row[0] for row in declared if row[-1].upper() in ("STRING", "TEXT")}
    attributes = [row[0] for row in declared]

    def check(line: int, row: list[str], form: list[str], needed: int) -> None:
        if not len(form) <= len(row) or any(row[len(form) :]) or not all(row[:needed]):
            found = quoted(",".join(row))
            raise source.error(f"expected {','.join(form)!r}, found {found}.", line)

    actors = set()
    for line, row in sections.get("ACTORS", []):
        check(line, row, ["actor", *attributes], 1)
        graph.add_vertex(row[0], dict(zip(attributes, row[1:], strict=False)), line)
        actors.add(row[0])
    for line, row in sections.get("VERTICES", []) + sections.get("NODES", []):
        if row[0] not in actors:
            graph.add_vertex(row[0], {}, line)
            actors.add(row[0])
    ends = ["actor", "layer", "actor", "layer"] if is_multilayer else ["actor", "actor", "layer"]
    directed = {
        row[0] for _, row in sections.get("LAYERS", []) if "DIRECTED" in map(str.upper, row[1:])
    }
    edge_attributes = [row for _, row in sections.get("EDGE ATTRIBUTES", [])]
    for line, row in sections.get("EDGES", []):
        layer = row[len(ends) - 1] if len(row) >= len(ends) else ""
        # A layer's own attributes come before those of all layers.
        names = [a[1] for a in edge_attributes if len(a) == 3 and a[0] == layer]
        names += [a[0] for a in edge_attributes if len(a) == 2]
        check(line, row, ends + names, len(ends))
        values: Values = dict(zip(names, row[len(ends) :], strict=False))
        values["layer"] = f"{row[1]}-{layer}" if is_multilayer and row[1] != layer else layer
        graph.add_edge(row[0], row[2 if is_multilayer else 1], values, line, layer in directed)
    return graph.parts()


def _sections(source: Source) -> dict[str, list[tuple[int, list[str]]]]:
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    rows = sections.setdefault("EDGES", [])  # A file may be nothing but edges.
    for line, text in source.lines(comment=("--", "%")):
        if heading := SECTION.match(text):
            rows = sections.setdefault(heading[1].upper(), [])
            rows += [(line, [heading[2]])] if heading[2] else []
        elif text.strip(", ") and not text.startswith("#"):
            cells = next(csv.reader([text[: csv.field_size_limit()]], skipinitialspace=True))
            rows.append((line, [cell.strip() for cell in cells]))
    return sections
