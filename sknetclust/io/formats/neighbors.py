"""Formats that list each vertex's neighbours: adjacency lists, Cytoscape's SIF, and LGL."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from ...graph.tables.column_names import certain_ends
from ...graph.tables.edge_columns import has_own_layers
from ..errors import quoted
from ..text.source import Source
from ..text.table import Record, records, without_comments
from ..text.values import as_float, is_number
from .edge_list import EdgeList, from_names

_N_SAMPLED = 200


def _edges(source: Source, rows: Iterable[tuple[str, list[str]]]) -> EdgeList:
    """From each vertex with its neighbours."""
    cells, is_head = list[str](), list[bool]()
    for vertex, neighbors in rows:
        cells += [vertex, *neighbors]
        is_head += [True] + [False] * len(neighbors)
    if not cells:
        raise source.error("the file holds no rows.")
    codes, names = from_names(*pd.factorize(np.array(cells, dtype=object)))
    heads = np.array(is_head)
    return EdgeList(
        names, codes[heads][heads.cumsum() - 1][~heads], codes[~heads], is_ordered=False
    )


def _rows(source: Source) -> Iterator[Record]:
    for line, cells in records(*without_comments(source)):
        yield (
            line,
            [cells[0].removesuffix(":"), *(cell for cell in cells[1:] if cell not in ("", ":"))],
        )


def looks_like_adjacency_list(source: Source) -> bool:
    """Whether each row starts with a vertex of its own, and the rows cannot be a table."""
    rows = [cells for _, cells in islice(_rows(source.head), _N_SAMPLED)]
    heads, widths = {row[0]: row[1:] for row in rows}, Counter(map(len, rows))
    if len(heads) < max(len(rows), 3) or any(map(certain_ends, rows[:10])):
        return False
    pairs = [(vertex, other) for vertex, others in heads.items() for other in others]
    if any(len(set(row[1:])) < len(row) - 1 for row in rows[10:] or rows):
        return False
    if max(widths) > 2 and all(vertex in heads.get(other, ()) for vertex, other in pairs):
        return True
    is_ragged = len(widths) > 2 and max(widths.values()) < 0.8 * len(rows)
    return is_ragged and (len(rows) == _N_SAMPLED or any(other in heads for _, other in pairs))


def read_adjacency_list(source: Source) -> EdgeList:
    def checked() -> Iterator[tuple[str, list[str]]]:
        for line, cells in _rows(source):
            if not cells[0] or "\n" in "".join(cells):
                found = quoted(" ".join(cells))
                raise source.error(f"expected a vertex and its neighbours, found {found}.", line)
            yield cells[0], cells[1:]

    return _edges(source, checked())


def read_sif(source: Source) -> EdgeList:
    """Each row is a vertex, a relation and its targets. With any tab, only tabs separate."""
    separator = source.options.separator or ("\t" if b"\t" in source.data else " ")
    rows, relations = [], list[str]()
    for line, text in source.lines():
        fields = text.split() if separator == " " else text.split(separator)
        cells = [cell for field in fields if (cell := _unquoted(field.strip()))]
        if len(cells) == 2:
            raise source.error(
                f"expected SIF's 'source relation target', found {quoted(text)}.", line
            )
        rows += [(cells[0], cells[2:])] if cells else []
        relations += cells[1:2] * (len(cells) - 2)
    edges, options = _edges(source, rows), source.options
    codes, names = pd.factorize(np.array(relations, dtype=object))
    numbers = np.array([as_float(name) for name in names])
    if np.isfinite(numbers).all() and (numbers % 1).any() and options.layer is None:
        if options.label != "":
            edges.edge_values, edges.label_name = numbers[codes], "relation"
    elif options.layer is None and has_own_layers(len(names), len(codes)):
        source.warn(
            "nearly every edge has a relation of its own, so they are unused. To make them "
            "layers, pass layer=2 (--layer 2)."
        )
        edges.unused = ("relation",)
    elif len(names) and options.layer != "":
        edges.layers, edges.layer_names, edges.layer_name = codes, names.tolist(), "relation"
    return edges


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def looks_like_lgl(source: Source) -> bool:
    """Whether rows of ``# vertex`` alternate with rows of one neighbour, perhaps with a weight."""
    if not source.data.startswith(b"# "):
        return False
    rows = [text.split() for _, text in islice(source.head.lines(), _N_SAMPLED)]
    marks, others = ([row for row in rows if (row[0] == "#") == own] for own in (True, False))
    if not others or {len(row) for row in marks} != {2} or max(map(len, others)) > 2:
        return False
    is_resumed = any(row[0] == "#" for row in rows[rows.index(others[0]) :])
    if not is_resumed or any(re.search("[,;|]", row[0]) for row in others):
        return False
    is_weighted = all(is_number(row[1]) for row in others if len(row) == 2)
    return is_weighted and any(len(row) == 1 or not is_number(row[0]) for row in others)


def read_lgl(source: Source) -> EdgeList:
    rows: list[tuple[str, list[str]]] = []
    weights = []
    for line, text in source.lines():
        fields = text.removeprefix("#").split()
        weight = as_float(fields[1]) if len(fields) == 2 else 1.0
        if text[0] == "#" and len(fields) == 1:
            rows.append((fields[0], []))
        elif text[0] != "#" and rows and len(fields) <= 2 and np.isfinite(weight):
            rows[-1][1].append(fields[0])
            weights.append(weight)
        else:
            problem = f"expected LGL's '# vertex' or 'neighbour weight', found {quoted(text)}."
            raise source.error(problem, line)
    edges = _edges(source, rows)
    if source.options.label != "" and set(weights) - {1}:
        edges.edge_values, edges.label_name = np.array(weights), "weight"
    return edges
