"""GML, parsed by networkx."""

import re
from typing import Any

import networkx as nx

from ..text.source import Source, line_at
from .attributes import AttributedGraph, Values
from .edge_list import EdgeList

GRAPH_START = re.compile(rb"(?<![^\s])graph\s*\[")
_NOT_FINITE = re.compile(
    rb'"[^"]*"|(\b[A-Za-z]\w*[ \t]+)([+-]?)(?i:(nan|inf(?:inity)?))\b(?![ \t]+["\d])'
)


def _as_networkx_spells_it(found: re.Match[bytes]) -> bytes:
    if found[1] is None:
        return found[0]
    return found[1] + (b"NAN" if found[3].lower() == b"nan" else (found[2] or b"+") + b"INF")


def read_gml(source: Source) -> EdgeList:
    data = source.data
    start = GRAPH_START.search(data)
    if start is None:
        raise source.error("expected GML's 'graph [', found none.")
    # Titles go but keep their lines. Declaring a multigraph lets edges repeat, as they often do.
    line_ends = b"\n" * (line_at(data, start.end()) - 1)
    body = re.sub(rb"(?<![^\s])multigraph[ \t]+[01]\b", b"", data[start.end() :], count=1)
    body = _NOT_FINITE.sub(_as_networkx_spells_it, body)
    try:
        parsed = nx.parse_gml(
            (line_ends + b"graph [ multigraph 1 " + body).decode().split("\n"), None
        )
    except (nx.NetworkXError, RecursionError, TypeError, AttributeError, IndexError) as error:
        place = re.search(r" at \((\d+), \d+\)", str(error))
        problem = str(error)[: place.start() if place else None][:200]
        raise source.error(f"not valid GML: {problem}.", int(place[1]) if place else None) from None
    graph = AttributedGraph(source)
    for vertex, values in parsed.nodes(data=True):
        graph.add_vertex(str(vertex), _scalars(values))
        graph.text_attributes.update(k for k, value in values.items() if isinstance(value, str))
    for u, v, values in parsed.edges(data=True):
        graph.add_edge(str(u), str(v), _scalars(values), is_arc=parsed.is_directed())
    return graph.parts()


def _scalars(values: dict[str, Any]) -> Values:
    """Nested blocks, such as ``graphics``, describe the drawing."""
    return {key: value for key, value in values.items() if not isinstance(value, dict | list)}
