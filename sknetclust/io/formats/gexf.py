"""Gephi's GEXF. networkx refuses some of its versions, and graphs with edges of mixed direction."""

from ..errors import examples
from ..text.source import Source
from .attributes import Values
from .edge_list import EdgeList
from .xml import XmlReader, unescape


def read_gexf(source: Source) -> EdgeList:
    reader = _Reader(source)
    edges = reader.read()
    if reader.changing:
        source.warn(f"the values of {examples(reader.changing)} change, and the last was taken.")
    return edges


class _Reader(XmlReader):
    root = "gexf"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.titles: dict[tuple[str, str], str] = {}
        self.changing: dict[str, None] = {}

    def start(self, tag: str, attributes: dict[str, str], values: Values) -> None:
        if tag in ("node", "edge"):
            own = ("label",) if tag == "node" else ("label", "weight", "kind")
            values.update({name: unescape(attributes[name]) for name in own if name in attributes})
        if tag == "node":
            self.graph.add_vertex(self.required(tag, attributes, "id"), values, self.line)
        elif tag == "edge":
            ends = [self.required(tag, attributes, end) for end in ("source", "target")]
            graph = next((own for name, own, _ in self.open if name == "graph"), {})
            is_arc = attributes.get("type", graph.get("defaultedgetype")) == "directed"
            self.graph.add_edge(ends[0], ends[1], values, self.line, is_arc)
        elif tag == "attribute":
            key, kind = self.required(tag, attributes, "id"), self.open[-1][1].get("class", "node")
            self.titles[kind, key] = title = unescape(attributes.get("title", key))
            if kind == "node" and attributes.get("type", "").endswith("string"):
                self.graph.text_attributes.add(title)
        elif tag == "attvalue":
            self._add_value(attributes)

    def _add_value(self, attributes: dict[str, str]) -> None:
        key = self.required("attvalue", attributes, "for" if "for" in attributes else "id")
        for kind, _, values in reversed(self.open):
            if kind in ("node", "edge"):
                title, text = self.titles.get((kind, key), key), attributes.get("value", "")
                is_timed = not {"for", "id", "value"} >= set(attributes)
                if is_timed and values.get(title, text) != text:
                    self.changing[title] = None
                values[title] = unescape(text)
                return

    def end(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "default" and self.open[-1][0] == "attribute":
            kind = self.open[-2][1].get("class", "node")
            title = self.titles[kind, unescape(self.open[-1][1]["id"])]
            self.graph.defaults.get(kind, {})[title] = unescape("".join(self.text))
