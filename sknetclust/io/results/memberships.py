"""Clusters as text: our table of memberships, and the forms in which known answers come."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...graph.tables.column_names import VERTEX_ID_NAMES, simplified
from ...graph.values.cells import cleaned
from ..errors import PathLike, quoted
from ..options import ReadOptions
from ..text.source import Source
from ..text.table import Table, records, without_comments
from ..text.values import is_number
from .named import NamedCluster, Result, load_json, result_from

_HEADER = ["vertex", "cluster", "quality", "density", "dims"]
_DOUBTS = ["probability", "second_choice", "second_probability", "stability"]
_OWN_HEADER = re.compile(
    rf"{','.join(_HEADER)}(,parent(,level_\d+)+|,group)?(,{','.join(_DOUBTS)})?".encode()
    + rb"(,beyond_chance)?\r\n"
)
_GROUP_WORDS = ("cluster", "community", "group", "class", "label", "complex", "module")
_NO_CLUSTER = ("", "-1", "NA", "NaN", "nan")
# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_DIM = re.compile(r"((?:[^\\|]|\\.)*)\|", re.DOTALL)


def _as_text(value: Any) -> str:
    text = str(value)
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def _clusters_by_vertex(clusters: Iterable[NamedCluster]) -> dict[Any, int | str]:
    """Each member's cluster, or its several clusters with a bar between them."""
    cells: dict[Any, int | str] = {}
    for index, cluster in enumerate(clusters):
        for vertex in cluster.vertices:
            cells[vertex] = f"{cells[vertex]}|{index}" if vertex in cells else index
    return cells


def memberships_csv(result: Result) -> bytes:
    text = io.StringIO()
    tree = []
    header = list(_HEADER)
    if len(result.levels) > 1:
        tree = [_clusters_by_vertex(level.clusters) for level in result.levels]
        header += ["parent", *(f"level_{place}" for place in range(len(tree)))]
    is_named = any(cluster.name is not None for cluster in result.clusters)
    if is_named:
        header.append("group")
    has_doubts = any(cluster.probabilities for cluster in result.clusters)
    if has_doubts:
        header += _DOUBTS
    has_verdicts = any(cluster.beyond_chance is not None for cluster in result.clusters)
    if has_verdicts:
        header.append("beyond_chance")
    csv.writer(text).writerow(header)

    # Quoting all text keeps a semicolon in a name from starting a new cell in European Excel.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for index, cluster in enumerate(result.clusters):
        dims = "|".join(re.sub(r"([\\|])", r"\\\1", str(dim)) for dim in cluster.dims)
        shared = [index, cluster.quality, cluster.density, _as_text(dims)]
        if tree:
            shared.append(-1 if cluster.parent is None else cluster.parent)
        if is_named:
            shared.append(_as_text("" if cluster.name is None else cluster.name))
        for place, vertex in enumerate(cluster.vertices):
            row = [_as_text(vertex), *shared, *(level.get(vertex, -1) for level in tree)]
            if has_doubts:
                second_choice = cluster.second_choices[place]
                row.append(cluster.probabilities[place])
                row.append(-1 if second_choice is None else second_choice)
                row += [cluster.second_probabilities[place], cluster.stability]
            if has_verdicts:
                row.append(cluster.beyond_chance)
            writer.writerow(row)
    content = text.getvalue()
    # Without a byte-order mark, Excel takes UTF-8 for its own code page.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "backslashreplace")


def read_clusters(path: PathLike, **options: Any) -> list[NamedCluster]:
    """Read a clustering, such as a known answer, for the scores in ``sknetclust.metrics``.

    Parameters
    ----------
    path : path
        A JSON or CSV result, a JSON list of lists of vertices, a table with the columns vertex and
        cluster, or a file with one cluster a line.
    **options
        ``format`` (``"table"`` or ``"lines"``), and ``header``, ``separator``, ``encoding`` and
        ``max_bytes`` as for :func:`read_graph`.

    Returns
    -------
    list of NamedCluster
        ``dims`` is empty where the file has none.
    """
    source = Source.open(path, ReadOptions(**options))
    if source.options.format not in (None, "table", "lines"):
        raise ValueError(f"format must be 'table' or 'lines', got {source.options.format!r}.")
    if re.match(rb'\s*{\s*"format"', source.raw):  # Our own JSON is UTF-8, whatever else is not.
        source = replace(source, options=replace(source.options, encoding=None))
    if re.match(rb"\s*[\[{]", source.utf8):
        return _from_json(source)
    if _OWN_HEADER.match(source.utf8):
        return _from_own_csv(source)
    rows = [cells for _, cells in records(*without_comments(source))]
    if not rows:
        raise source.error("the file holds no rows.")
    is_table = sum(len(row) == 2 or not any(row[2:]) for row in rows) > 0.9 * len(rows)
    is_table |= source.options.format == "table" or any(map(_is_header, rows[:10]))
    if is_table and source.options.format != "lines":
        return _from_table(Table(source, _is_header))
    # SNAP's circles begin each line with a name, and list the members by number.
    is_named = all(not is_number(row[0]) and all(map(is_number, row[1:])) for row in rows)
    return [_bare(filter(None, row[is_named:]), (), row[0] if is_named else None) for row in rows]


def _bare(vertices: Iterable[Any], dims: Iterable[Any] = (), name: Any = None) -> NamedCluster:
    return NamedCluster(tuple(vertices), tuple(dims), None, None, name=name)


def _from_json(source: Source) -> list[NamedCluster]:
    document = load_json(source)
    if isinstance(document, dict) and {"format", "clusters"} & set(document):
        return list(result_from(source, {"format": 1, **document}).clusters)
    groups = document.values() if isinstance(document, dict) else document
    if not all(isinstance(g, list) and all(isinstance(v, str | int) for v in g) for g in groups):
        raise source.error("expected a sknetclust result, or a list of lists of vertices.")
    if isinstance(document, dict):
        return [_bare(group, (), name) for name, group in document.items()]
    return [_bare(group) for group in groups]


def _dims(cell: str) -> tuple[str, ...]:
    found = _DIM.findall(cell.removeprefix("'") + "|") if cell else []
    return tuple(re.sub(r"\\(.)", r"\1", dim, flags=re.DOTALL) for dim in found)


def _from_own_csv(source: Source) -> list[NamedCluster]:
    """Read without trimming or comments, since a name may be any text."""
    reader = csv.reader(io.StringIO(source.utf8.decode(), newline=""))
    header = next(reader)
    members: dict[str, list[str]] = {}
    doubts: dict[str, list[list[Any]]] = {}
    clusters: dict[str, NamedCluster] = {}
    try:
        for row in filter(any, reader):
            cells = dict(zip(header, row, strict=True))
            key = cells["cluster"]
            members.setdefault(key, []).append(cells["vertex"].removeprefix("'"))
            if "probability" in cells:
                doubts.setdefault(key, []).append([_figure(cells[name]) for name in _DOUBTS])
            if key not in clusters:
                figures = _figure(cells["quality"]), _figure(cells["density"])
                name = cells.get("group", "").removeprefix("'") or None
                verdict = cells["beyond_chance"] == "True" if "beyond_chance" in cells else None
                dims = _dims(cells["dims"])
                clusters[key] = NamedCluster((), dims, *figures, name=name, beyond_chance=verdict)
    except (ValueError, csv.Error):
        raise source.error(f"expected {','.join(header)!r}.", reader.line_num) from None
    return [
        _with_doubts(replace(cluster, vertices=tuple(members[key])), doubts.get(key, []))
        for key, cluster in clusters.items()
    ]


def _figure(cell: str) -> float | None:
    return float(cell) if cell else None


def _position(number: float | None) -> int | None:
    return int(number) if number is not None and number >= 0 and number.is_integer() else None


def _with_doubts(cluster: NamedCluster, rows: list[list[Any]]) -> NamedCluster:
    """``rows`` has each member's cells in the columns `_DOUBTS`."""
    if not rows:
        return cluster
    probabilities, choices, second_probabilities, stabilities = zip(*rows, strict=True)
    return replace(
        cluster,
        stability=stabilities[0],
        probabilities=probabilities,
        second_choices=tuple(map(_position, choices)),
        second_probabilities=second_probabilities,
    )


def _is_header(row: list[str]) -> bool:
    words = {simplified(cell).removesuffix("id") for cell in row}
    return len(row) > 1 and bool(words & {*_GROUP_WORDS}) or simplified(row[0]) in VERTEX_ID_NAMES


def _from_table(table: Table) -> list[NamedCluster]:
    if table.width < 2:
        problem = f"expected a vertex and its cluster, found {quoted(table.first[0])}."
        raise table.source.error(problem, table.first_line)
    has_header = table.source.options.header
    if has_header is None:
        has_header = _is_header(table.first) or table.has_words_above_numbers()
        has_header |= not any(is_number(cell) or table.recurs(cell) for cell in table.first[:2])
    table.set_header(has_header)
    words = [re.sub(r"(?<=.)id$", "", simplified(name)) for name in table.header or ()]
    group = next((words.index(word) for word in _GROUP_WORDS if word in words), 1)
    vertex = next((words.index(word) for word in VERTEX_ID_NAMES if word in words), int(group == 0))
    if vertex == group:
        group = 0
    if table.width > 2 and not set(words) & set(_GROUP_WORDS):
        problem = "expected two columns, or one called 'cluster', for each vertex's cluster."
        raise table.source.error(problem, table.first_line)
    frame = table.read(range(table.width))
    codes, names = table.names(frame[vertex].to_numpy(), "a vertex's name")
    vertices = names.str.removeprefix("'") if "dims" in words else names
    clusters = []
    for label, rows in frame.groupby(frame[group].map(cleaned), sort=False).indices.items():
        dims = _dims(frame[words.index("dims")].iloc[rows[0]].strip()) if "dims" in words else ()
        clusters += [_bare(vertices[codes[rows]], dims, label)] * (label not in _NO_CLUSTER)
    return clusters
