"""The one rule for which vertex is meant. docs/inputs.md states it for users.

What has names is matched by name, in any order. What is positional by its own library's contract is
matched by position. What could be either, and would differ, is refused.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.container import Graph
from ..core.messages import as_text, some_of, warn
from ..core.network import Network
from ..objects.graphs import vertex_names
from ..objects.kinds import is_anndata, is_igraph, is_networkx
from ..values.names import are_row_numbers, as_names, locate


class Vertices(NamedTuple):
    """Some vertices in order, and what they go by. Without names, ``names`` counts from 0."""

    names: np.ndarray
    kind: Literal["names", "default index", "positions"]

    @classmethod
    def counted(cls, n_vertices: int) -> "Vertices":
        return cls(np.arange(n_vertices), "positions")

    @classmethod
    def of(cls, holder: Any) -> "Vertices":
        """Those of a `Network`, of a networkx or igraph graph, or of anything with an index."""
        if isinstance(holder, Network):
            return cls(holder.names, "names" if holder.given_names is not None else holder.naming)
        if is_networkx(holder) or is_igraph(holder):
            names = vertex_names(holder)
            return cls.counted(holder.vcount()) if names is None else cls(names, "names")
        index = holder.obs_names if is_anndata(holder) else holder.index
        names = as_names(index)
        is_default = index.name is None and are_row_numbers(names)
        return cls(names, "default index" if is_default else "names")


def by_name(names: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each name's position among the known ones, or -1. A file has the text "7" for the name 7."""
    rows = locate(names, known, "the graph")
    if len(rows) and (rows < 0).all() and names.dtype != known.dtype:
        return locate(_as_texts(names), _as_texts(known), "the graph")
    return rows


def rows_of_vertices(given: Vertices, target: Vertices, role: str, cure: str) -> np.ndarray:
    """Each given vertex's position among the target's, or -1.

    ``role`` names the argument, and ``cure`` says how to settle a doubt about a default index.
    """
    in_order = np.arange(len(given.names))
    has_as_many = len(given.names) == len(target.names)
    if given.kind == "positions" and (target.kind != "names" or are_row_numbers(given.names)):
        return in_order
    rows = by_name(given.names, target.names)
    are_all_found = (rows >= 0).all()
    if given.kind == "positions":  # as in igraph's clusterings, whose own graph has names
        return rows if are_all_found else in_order
    if not has_as_many or np.array_equal(rows, in_order):
        return rows

    if given.kind == "default index":
        if are_all_found:
            raise ValueError(
                f"{role} counts its vertices from 0, and the graph's names are the same numbers in "
                f"another order: {some_of(target.names)}. So they could be names or positions. "
                f"{cure}"
            )
        return in_order
    if target.kind == "positions":
        if not are_all_found:
            return in_order
        warn(
            f"The graph has no names, so the shuffled numbers by which {role} goes were taken for "
            "row numbers. If its rows are in the graph's order already, reset its index."
        )
    has_no_names = are_row_numbers(given.names) or are_row_numbers(target.names)
    return in_order if has_no_names and (rows < 0).all() else rows


def rows_of_graph(graph: Any, network: Network) -> np.ndarray:
    """The same for a graph with names, among the vertices of a fit.

    If the fit saw only a matrix, row 0 may be the graph's first vertex or the one called 0. Their
    edges then tell which it is.
    """
    names = Vertices.of(graph).names
    rows = by_name(names, network.names)
    is_shuffled = (
        len(rows) == network.n_vertices and (rows >= 0).all() and not are_row_numbers(rows)
    )
    if not is_shuffled or Vertices.of(network).kind == "names":
        return rows
    edges = Graph(graph, weight=False).adjacency
    n_by_position = (network.adjacency * edges).nnz
    n_by_name = (network.adjacency[rows][:, rows] * edges).nnz
    if n_by_position == n_by_name:
        raise ValueError(
            f"The fit saw no names, and the graph's vertices are {some_of(names)}. So row 0 could "
            "be its first vertex, or the one called 0. Fit the graph itself."
        )
    return rows if n_by_name > n_by_position else np.arange(len(rows))


def rows_of_members(
    members: np.ndarray, target: Vertices, role: str, may_count: bool
) -> np.ndarray:
    """Each listed member's position among the target's vertices, or -1.

    Members are names. Where whole numbers ``may_count`` the vertices too, the reading that finds
    more of them wins.
    """
    rows = by_name(members, target.names)
    if not may_count or members.dtype == object:
        return rows
    positions = np.where((members >= 0) & (members < len(target.names)), members, -1)
    if np.array_equal(rows, positions):
        return rows
    n_names = np.count_nonzero(rows >= 0)
    n_positions = np.count_nonzero(positions >= 0)
    if n_names == n_positions:
        raise ValueError(
            f"{role} lists whole numbers, which could be positions or the vertices' names "
            f"({some_of(target.names)}). For names, pass dict(enumerate(groups)). For positions, "
            "pass a label for each vertex, or a matrix of vertices x groups."
        )
    return rows if n_names > n_positions else positions


def _as_texts(names: np.ndarray) -> np.ndarray:
    return np.fromiter(map(as_text, names.tolist()), object, len(names))
