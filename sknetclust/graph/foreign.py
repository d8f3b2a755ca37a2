"""Reading networkx and igraph graphs."""

from collections import defaultdict
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from .exact import with_all_digits
from .kinds import is_networkx
from .labels import Labels, read_labels
from .names import as_index, as_names, unique_index
from .numbers import as_column, as_numbers
from .structure import Structure, from_edge_list
from .times import DATES, DURATIONS

LABEL_KEYS = ("weight", "label")
LAYER_KEY = "layer"


def read_foreign(graph: Any) -> Structure:
    """The edges, labelled by their ``weight`` (or numeric ``label``) and split by ``layer``."""
    names = vertex_names(graph)
    keys = (*LABEL_KEYS, LAYER_KEY)
    if is_networkx(graph):
        number = {name: index for index, name in enumerate(graph)}
        edges = list(graph.edges(data=True))
        pairs = [(number[u], number[v]) for u, v, _ in edges]
        columns = {key: [data.get(key) for _, _, data in edges] for key in keys}
        n_vertices = len(graph)
    else:
        pairs = graph.get_edgelist()
        columns = {key: graph.es[key] if key in graph.es.attributes() else [] for key in keys}
        n_vertices = graph.vcount()
    sources, targets = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    labels, layers = _labels(columns), _layers(columns[LAYER_KEY])
    structure = from_edge_list(sources, targets, n_vertices, labels, layers)
    return replace(structure, names=names, was_directed=graph.is_directed())


def vertex_names(graph: Any) -> np.ndarray | None:
    if is_networkx(graph):
        return as_names(iter(graph))
    keys = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    if not keys:
        return None
    names = as_names(graph.vs[keys[0]])
    unique_index(names, "the igraph graph")
    return names


def _labels(columns: dict[str, list[Any]]) -> Labels | None:
    for key in LABEL_KEYS:
        given = [value for value in columns[key] if value is not None]
        if given and all(isinstance(value, DATES + DURATIONS) for value in given):
            cells = np.array(columns[key], object)
        elif given and all(isinstance(value, Real) for value in given):
            # An edge without a weight has weight 1 in both libraries.
            cells = with_all_digits([1 if value is None else value for value in columns[key]])
        else:
            continue
        numbers = cells if cells.dtype.kind in "biuf" else as_numbers(cells, key)
        numbers = cells.astype(np.float64) if numbers is None else numbers
        return read_labels(numbers, f"the attribute {key!r}", len(cells))
    return None


def _layers(column: list[Any]) -> dict[Any, np.ndarray] | None:
    if all(value is None for value in column):
        return None
    members = defaultdict(list)
    for edge, layer in enumerate(column):
        members[layer].append(edge)
    return {layer: np.array(edges) for layer, edges in members.items()}


def vertex_attributes(graph: Any) -> Any:
    """The vertices' attributes as a DataFrame, or None. A vector gives one column an element."""
    if is_networkx(graph):
        records = [data for _, data in graph.nodes(data=True)]
        keys = dict.fromkeys(key for data in records for key in data)
        columns = {key: [data.get(key) for data in records] for key in keys}
    else:
        own = ("name", "_nx_name")
        columns = {key: graph.vs[key] for key in graph.vs.attributes() if key not in own}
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
