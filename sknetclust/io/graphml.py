"""GraphML, read with expat: networkx drops values given as XML attributes and knows no lines."""

import re
from xml.parsers import expat

from .attributes import AttributedGraph, Values
from .errors import quoted
from .parts import GraphParts
from .source import Source

# XML cannot hold these characters at all, so they travel as in Office files: _x0001_.
_UNWRITABLE = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\r\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-F]{4})"
)
_ESCAPED = re.compile(r"_x([0-9A-F]{4})_")


def escape(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _unescape(text: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def read_graphml(source: Source) -> GraphParts:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.graph = AttributedGraph(source)
        self.parser = expat.ParserCreate("utf-8")
        self.keys: dict[str, str] = {}
        self.open: list[tuple[str, dict[str, str], Values]] = []
        self.text: list[str] = []
        self.n_graphs = 0

    def read(self) -> GraphParts:
        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = self.refuse_entity
        data = self.source.data.lstrip()
        self.skipped = self.source.data.count(b"\n", 0, len(self.source.data) - len(data))
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            problem = f"expected well-formed XML: {expat.ErrorString(error.code)}."
            raise self.source.error(problem, error.lineno + self.skipped) from None
        return self.graph.parts()

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped

    def refuse_entity(self, *_: object) -> None:
        raise self.source.error(
            "XML entity declarations are refused, because they can expand without bound. "
            "Remove the <!DOCTYPE ...> block.",
            self.line,
        )

    def required(self, tag: str, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.source.error(f"expected {name}=... in <{tag}>.", self.line)
        return _unescape(attributes[name])

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            problem = f"expected GraphML, found the XML element {quoted(tag)}. Export as GraphML."
            raise self.source.error(problem, self.line)
        values: Values = {}
        if tag == "node":
            own = {k: v for k, v in attributes.items() if k != "id" and not re.search("[:.]", k)}
            values.update(own)
            self.graph.add_vertex(self.required(tag, attributes, "id"), values, self.line)
        elif tag == "edge":
            values.update(attributes)
            ends = [self.required(tag, attributes, end) for end in ("source", "target")]
            self.graph.add_edge(ends[0], ends[1], values, self.line)
        elif tag == "key" and "yfiles.type" not in attributes:
            key = self.required(tag, attributes, "id")
            self.keys[key] = _unescape(attributes.get("attr.name", key))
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
        self.open.append((tag, attributes, values))
        self.text.clear()

    def end(self, _: str) -> None:
        tag, attributes, _values = self.open.pop()
        if tag not in ("data", "default"):
            return
        owner, declared, values = self.open[-1]
        key = declared.get("id", "") if tag == "default" else self.required(tag, attributes, "key")
        name, text = self.keys.get(key, key), _unescape("".join(self.text))
        if name and tag == "data":
            values[name] = text
        elif name and owner == "key":
            for kind, defaults in self.graph.defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults[name] = text
