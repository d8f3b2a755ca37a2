"""``Network``: the validated input that a search receives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ..arrays.layers import Stored, on_demand, packed, stored
from ..arrays.matrices import canonical, edge_array, union, without_pairs
from ..objects.kinds import is_graph_object
from ..tables.alignment import guess_vertices_of_rows, vertices_of_rows
from ..tables.column_kinds import Choice
from ..tables.feature_table import as_features, as_table
from ..tables.meaning import as_asked, as_meant, choices_of
from ..tables.recoding import Recoding
from ..values.names import display_names, informative, name_order, row_names
from .adjacency import read_structure
from .container import Graph, held_features
from .features import Features
from .messages import warn
from .readings import Decision, Reading, ReadingWarning, completed
from .structure import Structure
from .vertex_types import (
    encode_types,
    is_by_type,
    read_types,
    split_type_column,
    stack_by_type,
    types_from_tables,
)
from .weighing import Weighing, account_of_signs


@dataclass(frozen=True, eq=False)
class Network:
    """A graph with its features and types, all in the order of the caller's rows.

    Every matrix is a symmetric ``csr_array`` with sorted int32 indices, float64 values and no
    loops. The arrays are C-ordered, and a ``Graph`` may share them: never write to them.

    Attributes
    ----------
    adjacency : csr_array
        A 1 wherever any layer has an edge.
    layers : sequence of csr_array
        Each layer's edge labels. A stored entry is an edge, even if it is 0 or NaN (missing).
        It is a tuple, unless there are many small layers: those are built as they are asked for.
    layer_names : tuple
    label_categories : tuple
        If the labels came as text, its distinct values. An edge holds its value's position, from 1.
    label_rounding : float
        The relative rounding error of the type that the labels came in.
    given_names : ndarray or None
        The vertex names, if the input had any.
    features : Features or None
    vertex_types : ndarray of int32 or None
        Each vertex's position in ``type_names``.
    type_names : tuple
        The distinct vertex types, sorted.
    arcs : sequence of csr_array, or None
        For `Communities` on a directed graph, each layer's weights from row to column. These are
        not symmetric, and ``layers`` holds the sum of both directions.
    readings : tuple of Reading
        How the input was read.
    """

    adjacency: sparse.csr_array
    layers: Sequence[sparse.csr_array]
    layer_names: tuple[Any, ...]
    label_rounding: float = 0.0
    given_names: np.ndarray | None = None
    features: Features | None = None
    vertex_types: np.ndarray | None = None
    type_names: tuple[Any, ...] = ()
    label_categories: tuple[Any, ...] = ()
    arcs: Sequence[sparse.csr_array] | None = None
    readings: tuple[Reading, ...] = ()
    captions: np.ndarray | None = None  # from a column of names; "" for a vertex without one
    recoding: Recoding | None = None  # from the caller's columns to `features`
    weighing: Weighing = Weighing()  # from the caller's edge values to `layers`
    # What the vertices went by, which tells most where they have no `given_names`.
    naming: Literal["names", "default index", "positions"] = "positions"

    @property
    def n_vertices(self) -> int:
        return self.adjacency.shape[0]

    @cached_property
    def names(self) -> np.ndarray:
        """The vertex names, or the row numbers if there are none."""
        return np.arange(self.n_vertices) if self.given_names is None else self.given_names

    @cached_property
    def name_ranks(self) -> np.ndarray:
        """Each vertex's place among the sorted names, which no order of the input changes.

        :meta private:
        """
        return np.argsort(name_order(self.names))

    @cached_property
    def display_names(self) -> list[str]:
        """What people call the vertices: their cells in a column of names, or else their names."""
        return display_names(self.names, self.captions)

    @property
    def given_features(self) -> Features | None:
        """The features in the caller's own columns.

        :meta private:
        """
        if self.recoding is not None:
            return self.recoding.given
        return self.features and (self.features.encoded_from or self.features)

    @property
    def edges(self) -> np.ndarray:
        """Each edge of ``adjacency`` once, as a row ``(u, v)`` with ``u < v``."""
        return edge_array(self.adjacency)

    def take(self, vertices: np.ndarray) -> "Network":
        """The part among some ascending vertices.

        Parameters
        ----------
        vertices : array of int
            Vertex numbers, ascending.

        Returns
        -------
        Network
        """

        def among(layers: Sequence[sparse.csr_array]) -> list[Stored]:
            return [packed(canonical(own[vertices][:, vertices]), len(layers)) for own in layers]

        return replace(
            self._with_layers(among(self.layers), self.arcs and among(self.arcs)),
            captions=None if self.captions is None else self.captions[vertices],
            given_names=None if self.given_names is None else self.given_names[vertices],
            features=self.features and self.features.take(vertices),
            vertex_types=None if self.vertex_types is None else self.vertex_types[vertices],
        )

    def without_edges(self, edges: np.ndarray) -> "Network":
        """With these pairs of vertices removed from every layer.

        Parameters
        ----------
        edges : array of shape (n_edges, 2)
            Pairs of vertex numbers.

        Returns
        -------
        Network
        """
        arcs = self.arcs and without_pairs(stored(self.arcs), edges)
        return self._with_layers(without_pairs(stored(self.layers), edges), arcs)

    def without_labels(self) -> "Network":
        """With a 1 on every edge.

        Returns
        -------
        Network
        """
        layers = [layer.copy() for layer in stored(self.layers)]
        for layer in layers:
            layer.data[:] = 1
        return replace(self, layers=on_demand(layers), label_rounding=0.0, label_categories=())

    def _with_layers(self, layers: Sequence[Stored], arcs: Sequence[Stored] | None) -> "Network":
        arcs = arcs and on_demand(arcs)
        return replace(self, adjacency=union(layers), layers=on_demand(layers), arcs=arcs)

    @cached_property
    def type_dims(self) -> np.ndarray:
        """Boolean types x dimensions: the columns that each type has any value in.

        Without vertex types it has one row. Outside these columns a type has no values, whatever
        an unstored entry of sparse features means elsewhere.
        """
        features = self.features
        n_types = max(len(self.type_names), 1)
        owned = np.zeros((n_types, features.n_dims if features else 0), dtype=bool)
        if features is None:
            return owned
        codes = np.zeros(self.n_vertices) if self.vertex_types is None else self.vertex_types
        for code in range(n_types):
            owned[code] = features.has_values(np.flatnonzero(codes == code))
            for name, block in features.blocks.items():
                owned[code, block] &= name == self.type_names[code]
        return owned


def build_network(
    X: Any,
    adjacency: Any,
    vertex_types: Any = None,
    *,
    missing_values: Any = np.nan,
    uses_labels: bool = False,
    uses_weights: bool = False,
    interprets: bool = False,
) -> Network:
    """Validate a graph and its features, and put them in one order.

    Parameters
    ----------
    X : feature matrix, dict of one a type, or None
        With None, the features are those that ``adjacency`` holds, if any.
    adjacency : any form that ``Graph`` takes
    vertex_types : sequence, dict, Series or str, optional
        The default is the types that ``adjacency`` holds, if any.
    missing_values : scalar, default=nan
        A value that stands for a missing one, besides NaN, None and ``pd.NA``.
    uses_labels : bool, default=False
        Whether the model reads the edge labels, so that doubtful ones must be reported.
    uses_weights : bool, default=False
        Whether it reads them as weights, so that it must be said which of several was kept.
    interprets : bool, default=False
        Whether to read the input as `Communities` does: with the edges' direction and repeats, and
        the columns as their owner means them.
    """
    structure = read_structure(adjacency)
    if structure.is_directed and not interprets:
        warn(
            "The graph is directed or its matrix is not symmetric. It was made undirected: two "
            "vertices are adjacent if an edge runs either way. Communities uses the direction."
        )
    if uses_labels:
        structure.check_labels()
    elif uses_weights and not interprets:
        structure.check_weights()
    network, structure = plain_network(X, adjacency, structure, vertex_types, missing_values)
    table = held_features(adjacency) if X is None and isinstance(adjacency, Graph) else X
    choices = choices_of(network, getattr(adjacency, "_read_as", {}), table)
    if not interprets:
        return as_asked(network, choices, warns=not uses_labels)
    network, decisions = interpreted(network, structure, choices)
    for decision in decisions:
        if decision.is_guess:
            warn(decision.text[0].upper() + decision.text[1:], ReadingWarning)
    return network


def interpreted(
    network: Network, structure: Structure, choices: list[Choice]
) -> tuple[Network, list[Decision]]:
    """A plain network as `Communities` reads it, and all that was decided on the way."""
    of_edges: list[Decision] = []
    if rows := structure.rows:
        layers, arcs, decisions = rows.tally
        of_edges += decisions
        network = replace(
            network,
            layers=on_demand(_writable(layers)),
            arcs=arcs and on_demand(_writable(arcs)),
            weighing=rows.weighing,
        )
    if not network.label_categories:
        of_edges += account_of_signs(stored(network.layers))
    network, of_modes, of_columns = as_meant(network, structure, choices)
    readings = structure.readings
    if rows and rows.values is None:
        readings = tuple(reading.without_weight() for reading in readings)
    readings = completed(readings, of_edges + of_modes, of_columns)
    return replace(network, readings=readings), of_edges + of_modes + of_columns


def _writable(layers: Iterable[Stored]) -> list[Stored]:
    """joblib maps a large Graph read-only."""
    return [canonical(each) if each.format == "csr" else each for each in layers]


def plain_network(
    X: Any, adjacency: Any, structure: Structure, vertex_types: Any, missing_values: Any
) -> tuple[Network, Structure]:
    """The input before any choice about its meaning, and its structure in the same order."""
    held_types = adjacency.vertex_types if isinstance(adjacency, Graph) else None
    if isinstance(vertex_types, str) and X is not None and is_graph_object(adjacency):
        if vertex_types not in getattr(X, "columns", ()):
            held_types = split_type_column(held_features(adjacency), vertex_types)[1]
            vertex_types = None

    is_shared = X is not None  # with a caller who may change it; a Graph never changes
    if X is None:
        X = held_features(adjacency)
    elif not is_by_type(X):
        X = as_table(X)
        structure, order = _in_row_order(structure, X, adjacency)
        if held_types is not None and order is not None:
            held_types = held_types[order]
    names, n_vertices = informative(structure.names), structure.n_vertices
    if n_vertices == 0:
        raise ValueError("The graph has no vertices: 0 sample(s), while 1 is the minimum.")

    types: np.ndarray | None
    if isinstance(vertex_types, str):
        X, types = split_type_column(X, vertex_types)
    elif vertex_types is not None:
        types = read_types(vertex_types, names, n_vertices)
    elif held_types is None and is_by_type(X):
        types = types_from_tables(X, names, n_vertices)
    else:
        types = held_types
    codes, type_names = (None, ()) if types is None else encode_types(types)

    features = None
    if codes is not None and is_by_type(X):
        features = stack_by_type(X, codes, type_names, names, missing_values)
    elif X is not None:
        features = as_features(X, missing_values, copy=is_shared)

    layers = _writable(structure.layers.values())
    network = Network(
        union(layers),
        on_demand(layers),
        tuple(structure.layers),
        structure.label_rounding,
        names,
        features,
        codes,
        type_names,
        structure.label_categories,
        readings=structure.readings,
    )
    if structure.names is not None:
        network = replace(network, naming="names")
    elif row_names(X) is not None:
        network = replace(network, naming="default index")
    return network, structure


def _in_row_order(
    structure: Structure, table: Any, adjacency: Any
) -> tuple[Structure, np.ndarray | None]:
    """The structure in the order of the table's rows, and each row's vertex if that differs."""
    names = structure.names
    order = vertices_of_rows(table, names, structure.n_vertices, "X")
    if order is None:
        index = informative(row_names(table))
        if index is not None:
            return replace(structure, names=index), None
        if names is not None and informative(names) is not None:
            order = guess_vertices_of_rows(names, held_features(adjacency) is not None)
    if order is None or names is None:
        return structure, None
    return structure.renumbered(np.argsort(order), names[order]), order
