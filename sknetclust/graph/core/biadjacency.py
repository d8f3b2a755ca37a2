"""A rectangular matrix as a two-mode graph."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..objects.frames import as_numpy, as_pandas
from ..objects.kinds import is_frame
from ..values.edge_labels import read_labels
from ..values.names import as_index, as_names, informative, row_names, unique_index
from .adjacency import as_sparse
from .messages import as_text
from .structure import Structure, from_edge_list
from .vertex_types import is_by_type


def read_biadjacency(matrix: Any, types: Any) -> tuple[Structure, np.ndarray]:
    """The structure, with the rows first and then the columns, and each vertex's type."""
    if isinstance(types, str) or len(types) != 2 or types[0] == types[1]:
        raise ValueError(f"types must be two different names, such as ('user', 'film'): {types!r}.")
    matrix = as_pandas(as_numpy(matrix))
    entries = as_sparse(matrix).tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    edge_values, (n_rows, n_columns) = read_labels(entries.data, "the matrix"), entries.shape
    structure = from_edge_list(entries.row, entries.col + n_rows, n_rows + n_columns, edge_values)
    names = None
    if is_frame(matrix):
        sides = [matrix.index.tolist(), matrix.columns.tolist()]
        if set(sides[0]) & set(sides[1]):
            sides = [_prefixed(own, ids) for own, ids in zip(types, sides, strict=True)]
        unique_index(names := as_names(sides[0] + sides[1]), "the matrix")
    modes = np.repeat(as_names(types), [n_rows, n_columns])
    return replace(structure, names=names, rows=None), modes


def with_vertex_names(
    features: Any, matrix: Any, names: np.ndarray | None, types: Any
) -> dict[Any, Any]:
    """Tables that go by the matrix's own names, under the vertices' where those got a prefix."""
    tables: dict[Any, Any] = dict(features) if is_by_type(features) else {types[0]: features}
    if names is not None and is_frame(matrix) and len(matrix) and names[0] != matrix.index[0]:
        for key, ids in zip(types, (matrix.index, matrix.columns), strict=True):
            if key in tables and is_frame(table := tables[key]):
                if informative(row_names(table)) is not None or set(table.index) == set(ids):
                    tables[key] = table.set_axis(as_index(as_names(_prefixed(key, table.index))))
    return tables


def _prefixed(kind: Any, ids: Any) -> list[str]:
    return [f"{as_text(kind)} {as_text(each)}" for each in ids]
