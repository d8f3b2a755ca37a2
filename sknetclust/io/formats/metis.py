"""METIS adjacency lists: a line of counts, then each vertex's neighbours."""

import numpy as np

from ..errors import quoted
from ..text.source import Source
from .edge_list import EdgeList, check_vertex_count, check_vertices_used, numbered


def is_metis(source: Source) -> bool:
    """The endings ``.graph`` and ``.metis`` are also given to edge lists."""
    rows = [text.split() for _, text in source.lines(comment="%")]
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0])):
        return False
    n_vertices, n_edges = map(int, rows[0][:2])
    is_regular = len({len(row) for row in rows}) == 1
    return not is_regular or (
        len(rows) - 1 == n_vertices and sum(map(len, rows[1:])) == 2 * n_edges
    )


def _rows_after(source: Source, header: int) -> tuple[list[tuple[int, int, str]], int]:
    """The vertex, line and text of each row that is not blank, and the number of all rows."""
    rows, n_skipped = [], header
    for line, text in source.lines():
        if line > header and text.startswith("%"):
            n_skipped += 1
        elif line > header:
            rows.append((line - n_skipped - 1, line, text))
    return rows, source.data.count(b"\n") + 1 - n_skipped


def read_metis(source: Source) -> EdgeList:
    line, text = next(source.lines(comment="%"), (1, ""))
    counts = text.split()
    if not 2 <= len(counts) <= 4 or not all(map(str.isdecimal, counts)):
        raise source.error(f"expected METIS's 'vertices edges', found {quoted(text)}.", line)
    n_vertices, (rows, n_rows) = int(counts[0]), _rows_after(source, line)
    if n_rows < n_vertices or (rows and rows[-1][0] >= n_vertices):
        problem = f"expected a line for each of {n_vertices} vertices, not {len(rows)}."
        raise source.error(problem, line)
    check_vertex_count(source, n_vertices, line)
    has_size, has_weights, has_labels = (c == "1" for c in (counts + ["0"])[2].zfill(3)[-3:])
    skipped = has_size + has_weights * (int(counts[3]) if len(counts) > 3 else 1)
    sources, targets, edge_values = [], [], list[float]()
    for vertex, line, text in rows:
        fields = text.split()[skipped:]
        try:
            neighbours = [int(field) - 1 for field in fields[:: 1 + has_labels]]
            edge_values += map(float, fields[1::2]) if has_labels else [1.0] * len(fields)
            targets += neighbours
            if len(edge_values) != len(targets) or not all(0 <= v < n_vertices for v in neighbours):
                raise ValueError
        except ValueError:
            problem = f"expected neighbours from 1 to {n_vertices}, found {quoted(text)}."
            raise source.error(problem, line) from None
        sources += [vertex] * len(neighbours)
    check_vertices_used(source, n_vertices, len(rows) + len(targets))
    names = numbered(np.arange(1, n_vertices + 1))
    ends = np.array(sources, int), np.array(targets, int)
    return EdgeList(names, *ends, np.array(edge_values), label_name="weight" * has_labels)
