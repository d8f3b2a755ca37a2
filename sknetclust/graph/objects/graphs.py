"""Reading networkx and igraph graphs."""

import json
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from ..core.edge_options import EdgeOptions
from ..core.edge_rows import EdgeRows
from ..core.messages import as_text, some_of
from ..core.readings import Decision
from ..core.structure import Structure, from_edge_list, without_idle_rows
from ..tables.column_names import LABEL_NAMES, is_row_id, is_weight, simplified
from ..values.edge_labels import Labels, read_labels
from ..values.exact import with_all_digits
from ..values.names import as_index, as_names, unique_index
from ..values.numbers import as_column, as_numbers
from ..values.times import DATES, DURATIONS
from .kinds import is_frame, is_networkx

LABEL_KEYS = ("weight", "label")
LAYER_KEY = "layer"
_ANNOTATIONS = "sknetclust_annotations"


def read_foreign(graph: Any, options: EdgeOptions) -> Structure:
    """The edges, labelled by their ``weight`` (or numeric ``label``) and split by ``layer``."""
    if options.directed and not graph.is_directed():
        raise ValueError("directed=True needs a directed graph, but this one has no direction.")
    pairs, n_vertices, keys, column = _edges(graph)
    sources, targets = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    if options.weight is None:
        found = ((key, _labels(column(key), key)) for key in LABEL_KEYS if key in keys)
        key, edge_values = next(((key, own) for key, own in found if own), (None, None))
    elif options.is_off:
        key, edge_values = None, None
    elif (key := options.weight) not in keys or not (edge_values := _labels(column(key), key)):
        raise ValueError(
            f"weight={key!r} names no attribute of the edges that holds numbers. They have "
            f"{some_of(keys, 20) or 'none'}."
        )
    layers = _layers(column(LAYER_KEY)) if LAYER_KEY in keys else None
    structure = from_edge_list(
        sources, targets, n_vertices, edge_values, layers, graph.is_directed()
    )
    rows = structure.all_rows()
    if options.weight is None and key != LABEL_KEYS[0]:
        key, rows = _with_other_weight(rows, key, keys, column)
    rows = options.weighed(rows, key, options.weight is not None)
    return without_idle_rows(replace(structure, names=vertex_names(graph), rows=rows))


def _edges(graph: Any) -> tuple[list[Any], int, list[Any], Callable[[Any], list[Any]]]:
    """The ends, the number of vertices, the attributes' names, and each one's values."""
    if not is_networkx(graph):
        return graph.get_edgelist(), graph.vcount(), graph.es.attributes(), graph.es.__getitem__
    number = {name: index for index, name in enumerate(graph)}
    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(chain.from_iterable(data for _, _, data in edges)))
    pairs = [(number[u], number[v]) for u, v, _ in edges]
    return pairs, len(graph), keys, lambda key: [data.get(key) for _, _, data in edges]


def _with_other_weight(
    rows: EdgeRows, taken: Any, keys: list[Any], column: Callable[[Any], list[Any]]
) -> tuple[Any, EdgeRows]:
    """As in a table, the weight is the attribute with a usual name, or the only one with numbers.

    The five published methods have never read such a one, so it goes into the rows alone.
    """
    numbers = {}
    for key in keys:
        name = as_text(key)
        if key != LAYER_KEY and not is_row_id(name) and not name.startswith("_"):
            with suppress(ValueError):  # An infinite one is no weight.
                if edge_values := _labels(column(key), key):
                    numbers[key] = edge_values.values
    usual = [key for name in LABEL_NAMES for key in numbers if simplified(as_text(key)) == name]
    likely = [key for key in numbers if is_weight(as_text(key))]
    chosen = usual[:1] or (likely if len(likely) == 1 else list(numbers))
    if not chosen or chosen == [taken]:
        return taken, rows
    cure = "give it as Graph(graph, weight=...), or pass weight=False there for no weights."
    if len(chosen) > 1:
        text = (
            f"the edges' attributes {some_of(chosen)} went unused. If one is their weight, {cure}"
        )
        return taken, replace(rows, decisions=(Decision(text, True),))
    text = f"the edges' attribute {chosen[0]!r} was taken for their weight. For another, {cure}"
    decision = Decision(text, not is_weight(as_text(chosen[0])))
    return chosen[0], replace(rows, values=numbers[chosen[0]], decisions=(decision,))


def vertex_names(graph: Any) -> np.ndarray | None:
    if is_networkx(graph):
        return as_names(iter(graph))
    keys = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    if not keys:
        return None
    names = as_names(graph.vs[keys[0]])
    unique_index(names, "the igraph graph")
    return names


def _labels(column: list[Any], key: Any) -> Labels | None:
    given = [value for value in column if value is not None]
    if given and all(isinstance(value, DATES + DURATIONS) for value in given):
        cells = np.array(column, object)
    elif given and all(isinstance(value, Real) for value in given):
        # An edge without a weight has weight 1 in both libraries.
        cells = with_all_digits([1 if value is None else value for value in column])
    else:
        return None
    numbers = cells if cells.dtype.kind in "biuf" else as_numbers(cells, key)
    numbers = cells.astype(np.float64) if numbers is None else numbers
    return read_labels(numbers, f"the attribute {key!r}", len(cells))


def _layers(column: list[Any]) -> dict[Any, np.ndarray] | None:
    if all(value is None for value in column):
        return None
    members = defaultdict(list)
    for edge, layer in enumerate(column):
        members[layer].append(edge)
    return {layer: np.array(edges) for layer, edges in members.items()}


def annotations_of(graph: Any) -> list[str]:
    """The attributes of a graph, or the columns of a DataFrame, that ``annotate`` wrote."""
    if is_frame(graph):
        return json.loads(graph.attrs.get(_ANNOTATIONS, "[]"))
    if is_networkx(graph):
        return json.loads(graph.graph.get(_ANNOTATIONS, "[]"))
    return json.loads(graph[_ANNOTATIONS]) if _ANNOTATIONS in graph.attributes() else []


def note_annotations(graph: Any, keys: list[str]) -> None:
    """Mark attributes as a fit's results, which a later fit must not take for features."""
    text = json.dumps(sorted({*annotations_of(graph), *keys}))
    if is_frame(graph):
        graph.attrs[_ANNOTATIONS] = text
    elif is_networkx(graph):
        graph.graph[_ANNOTATIONS] = text
    else:
        graph[_ANNOTATIONS] = text


def vertex_attributes(graph: Any, also: str | None = None) -> Any:
    """The vertices' attributes as a DataFrame, or None. A vector gives one column an element.

    Of those that ``annotate`` wrote, it has only ``also``.
    """
    if is_networkx(graph):
        records = [data for _, data in graph.nodes(data=True)]
        keys = dict.fromkeys(key for data in records for key in data)
        columns = {key: [data.get(key) for data in records] for key in keys}
    else:
        own = ("name", "_nx_name")
        columns = {key: graph.vs[key] for key in graph.vs.attributes() if key not in own}
    results = set(annotations_of(graph)) - {also}
    columns = {key: values for key, values in columns.items() if key not in results}
    if not columns:
        return None
    import pandas as pd

    flat: dict[Any, Any] = {}
    for key, values in columns.items():
        flat.update(_split_vectors(key, values))
    names = vertex_names(graph)
    table = pd.DataFrame(dict(enumerate(map(as_column, flat.values()))), range(len(values)))
    table.columns = as_index(as_names(iter(flat)))
    return table if names is None else table.set_axis(as_index(names))


def _split_vectors(key: Any, values: list[Any]) -> dict[Any, Any]:
    given = [value for value in values if value is not None]
    if not given or not all(isinstance(value, (list, tuple, np.ndarray)) for value in given):
        return {key: values}
    lengths = {len(value) for value in given}
    if len(lengths) > 1:
        return {key: values}
    return {
        f"{key}_{at}": [None if value is None else value[at] for value in values]
        for at in range(lengths.pop())
    }
