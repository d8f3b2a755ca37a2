"""METIS adjacency lists: a line of counts, then each vertex's neighbours."""

import numpy as np

from .errors import quoted
from .parts import GraphParts, numbered
from .source import Source


def is_metis(source: Source) -> bool:
    """The endings ``.graph`` and ``.metis`` are also given to edge lists."""
    rows = [text.split() for _, text in source.lines(comment="%") if text]
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0])):
        return False
    n_vertices, n_edges = map(int, rows[0][:2])
    is_regular = len({len(row) for row in rows}) == 1
    return not is_regular or (
        len(rows) - 1 == n_vertices and sum(map(len, rows[1:])) == 2 * n_edges
    )


def read_metis(source: Source) -> GraphParts:
    lines = source.lines(comment="%")
    start = next((i for i, (_, text) in enumerate(lines) if text), 0)
    line, text = lines[start] if lines else (1, "")
    counts = text.split()
    if not 2 <= len(counts) <= 4 or not all(map(str.isdecimal, counts)):
        raise source.error(f"expected METIS's 'vertices edges', found {quoted(text)}.", line)
    n_vertices, rows = int(counts[0]), lines[start + 1 :]
    if len(rows) < n_vertices or any(text for _, text in rows[n_vertices:]):
        found = sum(bool(text) for _, text in rows)
        raise source.error(f"expected a line for each of {n_vertices} vertices, not {found}.", line)
    has_size, has_weights, has_labels = (c == "1" for c in (counts + ["0"])[2].zfill(3)[-3:])
    skipped = has_size + has_weights * (int(counts[3]) if len(counts) > 3 else 1)
    sources, targets, labels = [], [], list[float]()
    for vertex, (line, text) in enumerate(rows[:n_vertices]):
        fields = text.split()[skipped:]
        try:
            neighbours = [int(field) - 1 for field in fields[:: 1 + has_labels]]
            labels += map(float, fields[1::2]) if has_labels else [1.0] * len(fields)
            targets += neighbours
            if len(labels) != len(targets) or not all(0 <= v < n_vertices for v in neighbours):
                raise ValueError
        except ValueError:
            problem = f"expected neighbours from 1 to {n_vertices}, found {quoted(text)}."
            raise source.error(problem, line) from None
        sources += [vertex] * len(neighbours)
    names = numbered(np.arange(1, n_vertices + 1))
    return GraphParts(names, np.array(sources, int), np.array(targets, int), np.array(labels))
