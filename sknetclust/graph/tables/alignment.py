"""Deciding which row of a feature table belongs to which vertex."""

from typing import Any

import numpy as np

from ..core.messages import SLICED_GRAPH, some_of, warn
from ..values.names import are_row_numbers, informative, match, row_names


def vertices_of_rows(
    table: Any, names: np.ndarray | None, n_vertices: int, table_name: str
) -> np.ndarray | None:
    """The vertex of each row if the two are matched by name, and None if by position."""
    index = row_names(table)
    if names is not None and index is not None:
        # A default index is a list of names only if the graph has no others.
        if informative(index) is not None or _are_numbers_below(names, len(index)):
            if not (are_row_numbers(names) and _is_foreign_index(index, n_vertices)):
                return match(index, table_name, names, "the graph")
    if table.shape[0] != n_vertices:
        raise ValueError(
            f"{table_name} has {table.shape[0]:,} rows, but the graph has {n_vertices:,} "
            f"vertices. {SLICED_GRAPH} Otherwise, give {table_name} one row a vertex."
        )
    return None


def _are_numbers_below(names: np.ndarray, limit: int) -> bool:
    return names.dtype.kind == "i" and bool(((names >= 0) & (names < limit)).all())


def _is_foreign_index(index: np.ndarray, n_vertices: int) -> bool:
    """Text names beside a graph that only numbers its vertices, as one made from a matrix does."""
    return len(index) == n_vertices and all(
        isinstance(name, str) and not name.isdigit() for name in index
    )


def guess_vertices_of_rows(names: np.ndarray, graph_has_features: bool) -> np.ndarray | None:
    """Warn that a labelled graph met unlabelled rows, and pick the likelier reading.

    A graph built edge by edge meets the vertices 0 to n - 1 in any order, and they stand for row
    numbers. One that holds features has the order of its own table, which ``X`` likely shares.
    """
    numbered = _are_numbers_below(names, len(names)) and not graph_has_features
    reading = (
        "Row i is taken to be the vertex named i."
        if numbered
        else f"The rows are taken to be in the graph's order: {some_of(names, 3)}."
    )
    warn(
        f"The graph names its vertices, but X has no index to match them by. {reading} To match "
        "by name, pass a DataFrame indexed by vertex; in a Pipeline, call "
        'set_output(transform="pandas") so that the steps keep the index.'
    )
    return np.argsort(names) if numbered else None
