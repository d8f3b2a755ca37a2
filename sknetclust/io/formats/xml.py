"""What the readers of GraphML and GEXF share. They use expat, which tells the line of a fault."""

import re
from xml.parsers import expat

from ..errors import ENTITIES, quoted
from ..text.source import Source
from .attributes import AttributedGraph, Values
from .edge_list import EdgeList

# XML cannot hold these characters at all, so they travel as in Office files: _x0001_.
_UNWRITABLE = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\r\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-F]{4})"
)
_ESCAPED = re.compile(r"_x([0-9A-F]{4})_")


def escape(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


class XmlReader:
    """A subclass fills ``graph`` in `start` and `end`."""

    root: str

    def __init__(self, source: Source) -> None:
        self.source = source
        self.graph = AttributedGraph(source)
        self.parser = expat.ParserCreate("utf-8")
        self.open: list[tuple[str, dict[str, str], Values]] = []
        self.text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str], values: Values) -> None:
        """``values`` are the element's own, which those inside it can reach through ``open``."""

    def end(self, tag: str, attributes: dict[str, str]) -> None:
        """``text`` holds what the element ends with."""

    def read(self) -> EdgeList:
        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = self._refuse_entity
        data = self.source.data.lstrip()
        self._skipped = self.source.data.count(b"\n", 0, len(self.source.data) - len(data))
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            problem = f"expected well-formed XML: {expat.ErrorString(error.code)}."
            raise self.source.error(problem, error.lineno + self._skipped) from None
        return self.graph.parts()

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self._skipped

    def required(self, tag: str, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.source.error(f"expected {name}=... in <{tag}>.", self.line)
        return unescape(attributes[name])

    def _refuse_entity(self, *_: object) -> None:
        raise self.source.error(ENTITIES, self.line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != self.root:
            raise self.source.error(
                f"expected the XML element {self.root!r}, found {quoted(tag)}. Export as GraphML "
                "or GEXF.",
                self.line,
            )
        values: Values = {}
        self.start(tag, attributes, values)
        self.open.append((tag, attributes, values))
        self.text.clear()

    def _end(self, _: str) -> None:
        self.end(*self.open.pop()[:2])
