"""GraphML. networkx would drop the values that are given as XML attributes."""

import re

from ..text.source import Source
from .attributes import Values
from .edge_list import EdgeList
from .xml import XmlReader, unescape


def read_graphml(source: Source) -> EdgeList:
    return _Reader(source).read()


class _Reader(XmlReader):
    root = "graphml"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.keys: dict[str, str] = {}
        self.n_graphs = 0

    def start(self, tag: str, attributes: dict[str, str], values: Values) -> None:
        if tag == "node":
            own = {k: v for k, v in attributes.items() if k != "id" and not re.search("[:.]", k)}
            values.update(own)
            self.graph.add_vertex(self.required(tag, attributes, "id"), values, self.line)
        elif tag == "edge":
            values.update(attributes)
            ends = [self.required(tag, attributes, end) for end in ("source", "target")]
            is_arc = self.open[-1][1].get("edgedefault") == "directed"
            is_arc = attributes.get("directed", str(is_arc)).lower() in ("true", "1")
            self.graph.add_edge(ends[0], ends[1], values, self.line, is_arc)
        elif tag == "key" and "yfiles.type" not in attributes:
            key = self.required(tag, attributes, "id")
            self.keys[key] = unescape(attributes.get("attr.name", key))
            if attributes.get("attr.type") == "string":
                self.graph.text_attributes.add(self.keys[key])
        elif tag == "key":
            self.keys[attributes.get("id", "")] = ""  # A drawing, not a value.
        elif tag == "hyperedge":
            raise self.source.error("expected edges between two vertices.", self.line)
        elif tag == "graph" and len(self.open) == 1:
            self.n_graphs += 1
            if self.n_graphs > 1:
                raise self.source.error("expected one graph, found a second.", self.line)

    def end(self, tag: str, attributes: dict[str, str]) -> None:
        if tag not in ("data", "default"):
            return
        owner, declared, values = self.open[-1]
        key = declared.get("id", "") if tag == "default" else self.required(tag, attributes, "key")
        name, text = self.keys.get(key, key), unescape("".join(self.text))
        if name and tag == "data":
            values[name] = text
        elif name and owner == "key":
            for kind, defaults in self.graph.defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults[name] = text
