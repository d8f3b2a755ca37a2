"""networkx's edge lists and multiline adjacency lists, in which each edge has a dict."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from ..errors import quoted
from ..text.source import Source
from .attributes import edge_roles
from .edge_list import EdgeList, from_names

SIGNATURE = rb"(?m)\A(#.*\n)*+(.*\d\n)*+[^{\n]+\{('.*|\})$"
_ROW = re.compile(r"(.+?)(\W)(\{(?:'.*)?\})")
_KEY = re.compile(r"[{ ]'([^']*)': ")
_VALUE = r"""[{ ]'%s': (?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|([^,})]+))"""


def read_networkx_dicts(source: Source) -> EdgeList:
    lines = list(source.lines(comment="#"))
    first = next((found for _, text in lines if (found := _ROW.fullmatch(text))), None)
    if first is None:
        raise source.error("expected networkx's \"u v {'weight': 1}\", found none.")
    separator, is_multiline = first[2], not lines[0][1].endswith("}")
    if separator == " " and (longer := re.search(r"\W+$", first[1])) and not is_multiline:
        separator = longer[0] + " " if longer[0] in ",;|" else separator
    vertices, ends, dicts, numbers = list[str](), list[str](), list[str](), list[int]()
    for line, text in lines:
        names, brace, rest = text.partition(separator + "{")
        if is_multiline and not brace and text.rpartition(separator)[2].isdecimal():
            vertices.append(text.rpartition(separator)[0])
            continue
        pair = [*vertices[-1:], names] if is_multiline else names.split(separator)
        if len(pair) != 2 or not all(pair) or not rest.endswith("}"):
            raise source.error(
                f"expected two vertices and a dict, separated by {separator!r}, found "
                f"{quoted(text)}. If names hold that separator, write the file with another "
                "delimiter.",
                line,
            )
        ends += pair
        dicts.append("{" + rest)
        numbers.append(line)
    codes, known = from_names(*pd.factorize(np.array(ends + vertices, dtype=object)))
    edges = EdgeList(known, codes[: len(ends) : 2], codes[1 : len(ends) : 2], is_ordered=False)
    return _with_values(source, edges, dicts, numbers)


def _with_values(source: Source, edges: EdgeList, dicts: list[str], lines: list[int]) -> EdgeList:
    codes, distinct = pd.factorize(np.array(dicts, dtype=object))
    keys = list(dict.fromkeys(key for own in islice(distinct, 10_000) for key in _KEY.findall(own)))

    def cells(key: str) -> pd.Series:
        found = map(re.compile(_VALUE % re.escape(key)).search, distinct)
        texts = [own and own[own.lastindex or 0] for own in found]
        return pd.Series(np.array(texts, dtype=object)[codes], dtype=object)

    def fail(problem: str, row: int) -> Exception:
        return source.error(problem, lines[row])

    values = edge_roles(source, keys, cells, fail)
    return replace(edges, **values)
