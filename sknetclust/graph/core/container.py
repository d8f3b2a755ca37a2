"""``Graph``: names, layers, features and vertex types in one immutable object."""

import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ...aliases import EdgeTable, FeaturesLike, GraphLike, Matrix, VertexTypes
from ..arrays.layers import Stored, has_thin
from ..arrays.matrices import edge_array, read_only, union
from ..objects.graphs import vertex_attributes
from ..objects.holders import observations, vertex_rows
from ..objects.kinds import has_edge_index, is_anndata, is_frame, is_graph_object
from ..tables.alignment import vertices_of_rows
from ..tables.column_kinds import check_kinds
from ..tables.edge_table import TableOptions, structure_of_table
from ..tables.feature_table import as_table
from ..tables.meaning import choices_of
from ..values.names import (
    as_index,
    as_names,
    display_names,
    informative,
    locate,
    row_names,
    unique_index,
)
from ..values.spaces import tidy
from .adjacency import read_structure
from .biadjacency import read_biadjacency, with_vertex_names
from .edge_options import EdgeOptions
from .messages import SLICED_GRAPH, some_of
from .readings import Reading
from .structure import Structure
from .vertex_types import is_by_type, read_types, split_type_column, types_from_tables


class Graph:
    """A graph with its vertex names, layers, features and vertex types.

    A ``Graph`` is immutable and keeps copies of what it is given. Every estimator takes one as
    ``X`` or as ``adjacency``, and scikit-learn's searches pass it on whole.

    Parameters
    ----------
    adjacency : matrix, graph, or list or dict of them
        A SciPy sparse matrix, a dense array, a labelled square DataFrame, a networkx or igraph
        graph, an ``AnnData``, an object with ``edge_index`` and ``x``, or a ``Graph``; or several,
        as layers. Matrix values and ``weight`` attributes are the edge labels, and
        a ``layer`` attribute splits a graph into layers.
    features : array, sparse matrix, DataFrame or dict, optional
        One row a vertex, or a dict with one such matrix a vertex type. A DataFrame is matched to
        named vertices by its index. The default is the vertex attributes of a graph object.
    names : sequence, optional
        A unique name for each vertex. If they are the names that ``adjacency`` has already, they
        set the order. The default is the names in ``adjacency``, or else in ``features``.
    vertex_types : sequence, dict, Series or str, optional
        One type a vertex, in order or by name, or the feature column that holds them.
    weight : str or False, optional
        The edge attribute of a networkx or igraph graph that holds the weights. With False, all
        edges count alike, whatever their values and however often they are repeated.
    directed : bool, optional
        Whether `Communities` uses the edges' direction. By default it does for a directed graph or
        a matrix that is not symmetric. The other estimators never do.
    distances : bool, optional
        Whether a low value means close, and not a high one. If so, the values become weights.
    read_as : dict, optional
        For some feature columns, what they hold: "number", "category", "text", "date", "dmy",
        "mdy", "list", "tick", "name" or "unused". It overrules what `readings` lists, and holds for
        every estimator.

    Examples
    --------
    >>> from sknetclust import Graph
    >>> graph = Graph.from_edges([("ann", "bob"), ("bob", "cy")])
    >>> graph
    Graph(3 vertices, 2 edges)
    >>> graph.names.tolist()
    ['ann', 'bob', 'cy']
    """

    _structure: Structure
    _features: Any
    _types: np.ndarray | None
    _read_as: Mapping[Any, str] = MappingProxyType({})

    def __init__(
        self,
        adjacency: GraphLike,
        *,
        features: FeaturesLike | None = None,
        names: Iterable[Hashable] | None = None,
        vertex_types: VertexTypes | None = None,
        weight: Hashable = None,
        directed: bool | None = None,
        distances: bool | None = None,
        read_as: Mapping[Any, str] | None = None,
    ) -> None:
        structure = read_structure(adjacency, EdgeOptions(weight, directed, distances))
        order = slice(None)
        if names is not None:
            structure, order = _named(structure, as_names(names))
        if features is None or isinstance(vertex_types, str):
            held = held_features(adjacency)
            if features is None:
                features = _relabelled(held, order, structure.names)
            elif held is not None and vertex_types not in getattr(features, "columns", ()):
                vertex_types = split_type_column(held, str(vertex_types))[1][order]
        if vertex_types is None and (held_types := getattr(adjacency, "_types", None)) is not None:
            vertex_types = held_types[order]
        self._assemble(structure, features, vertex_types)
        _check_titles(kinds := check_kinds(read_as), self._features)
        vars(self).update(_read_as={**getattr(adjacency, "_read_as", {}), **kinds})

    def _assemble(self, structure: Structure, features: Any, vertex_types: Any) -> None:
        n_vertices = structure.n_vertices
        if is_by_type(features):
            features = {key: _own_copy(table) for key, table in features.items()}
            if vertex_types is None:
                vertex_types = types_from_tables(features, structure.names, n_vertices)
        elif features is not None:
            features = _own_copy(features)
            vertices = vertices_of_rows(features, structure.names, n_vertices, "features")
            if vertices is not None:
                features = features.iloc[np.argsort(vertices)]
            elif (index := informative(row_names(features))) is not None:
                unique_index(index, "features")
                structure = replace(structure, names=index)
            elif is_frame(features) and structure.names is not None:
                features.index = as_index(structure.names)
        if isinstance(vertex_types, str):
            features, vertex_types = split_type_column(features, vertex_types)
        if vertex_types is not None:
            vertex_types = read_types(vertex_types, structure.names, n_vertices).copy()
        vars(self).update(_structure=structure, _features=features, _types=vertex_types)

    @classmethod
    def from_edges(
        cls,
        table: EdgeTable,
        features: FeaturesLike | None = None,
        *,
        source: Hashable = None,
        target: Hashable = None,
        layer: Hashable = None,
        label: Hashable = None,
        names: Iterable[Hashable] | None = None,
        vertex_types: VertexTypes | None = None,
        weight: Hashable = None,
        directed: bool | None = None,
        distances: bool | None = None,
        two_mode: bool | None = None,
        exact_names: bool = False,
        read_as: Mapping[Any, str] | None = None,
    ) -> "Graph":
        """Build a graph from a table with one row an edge.

        Parameters
        ----------
        table : DataFrame, Polars or Arrow table, array or iterable of tuples
            The edges. Loops are ignored, and only `Communities` counts repeats. An array may also
            have one column an edge, as an ``edge_index`` does.
        features : DataFrame, array, sparse matrix or dict, optional
            One row a vertex, named by the index or, without one, by a column. The rows of an array
            are named 0, 1, ... It sets the order of the vertices, and those without edges are kept.
        source, target : column name, optional
            The ends. Columns that are left out are chosen as ``read_graph`` chooses them, by their
            names and their content, and ``readings`` tells how.
        layer : column name, optional
            The column that splits the edges into layers, or ``""`` for none.
        label : column name, optional
            The column of weights or labels, or ``""`` for none. A label of 0 is one like any other.
            A column of text that is named here holds categories, which MiMAG compares.
        names : sequence, optional
            All vertices, in order. With neither this nor ``features``, the vertices are those in
            the table: ascending if they are integers, else as met in the sources, then the targets.
        vertex_types : sequence, dict, Series or str, optional
            As for ``Graph``.
        weight : column name or False, optional
            The same as ``label``. With False, all edges count alike, also repeated ones.
        directed : bool, optional
            Whether each row is an arc from its source to its target. By default it is only if a
            column says so, as Gephi's ``Type`` does.
        distances : bool, optional
            As for ``Graph``.
        two_mode : bool, optional
            Whether the sources and the targets are different things, even where their ids are
            equal. By default they are if their columns say so, as ``userId`` and ``movieId`` do.
            ``features`` is then a dict with a table for "user", for "movie" or for both.
        exact_names : bool, default=False
            Whether names that differ only in their spaces are different vertices.
        read_as : dict, optional
            As for ``Graph``.

        Returns
        -------
        Graph
        """
        if names is not None:
            names = as_names(names)
            unique_index(names, "names")
        edges = EdgeOptions(weight, directed, distances)
        asked = {"source": source, "target": target, "layer": layer, "label": edges.label(label)}
        structure, features, modes = structure_of_table(
            table, features, names, TableOptions(asked, edges, two_mode, exact_names)
        )
        vertex_types = modes if vertex_types is None else vertex_types
        return cls(structure, features=features, vertex_types=vertex_types, read_as=read_as)

    @classmethod
    def from_biadjacency(
        cls,
        matrix: Matrix,
        features: FeaturesLike | None = None,
        *,
        types: tuple[str, str] = ("row", "column"),
        read_as: Mapping[Any, str] | None = None,
    ) -> "Graph":
        """Build a two-mode graph from a matrix whose rows and columns are different things.

        Parameters
        ----------
        matrix : sparse matrix, array or DataFrame
            Each value other than 0 is the weight of an edge. A DataFrame names the vertices.
        features : matrix, DataFrame or dict, optional
            Those of the rows, in order or by name; or a dict with a table for either type or both.
        types : pair of str, default=("row", "column")
            The vertex types of the rows, which come first among the vertices, and of the columns.
        read_as : dict, optional
            As for ``Graph``.

        Returns
        -------
        Graph

        Examples
        --------
        >>> Graph.from_biadjacency([[1, 0, 2], [0, 1, 0]], types=("person", "event"))
        Graph(5 vertices, 3 edges, 2 vertex types)
        """
        structure, modes = read_biadjacency(matrix, types)
        if features is not None:
            features = with_vertex_names(features, matrix, structure.names, types)
        return cls(structure, features=features, vertex_types=modes, read_as=read_as)

    @property
    def structure(self) -> Structure:
        """The internal form of the edges, which must not be changed.

        :meta private:
        """
        return self._structure

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return self._structure.n_vertices

    @property
    def n_edges(self) -> int:
        """The number of vertex pairs that are adjacent in any layer."""
        return self._union.nnz // 2

    @property
    def shape(self) -> tuple[int]:
        """``(n_vertices,)``, which makes scikit-learn count the vertices as samples."""
        return (self.n_vertices,)

    @property
    def names(self) -> np.ndarray:
        """The vertices' names: 0, 1, ... if none were given."""
        names = self._structure.names
        return read_only(np.arange(self.n_vertices) if names is None else names)

    @property
    def layers(self) -> Mapping[Any, sparse.csr_array]:
        """Each layer's symmetric matrix of labels. A stored entry is an edge, even if it is 0."""
        layers = _LayersByName(self._structure.layers)
        return layers if has_thin(self._structure.layers.values()) else dict(layers)

    @property
    def label_categories(self) -> tuple[str, ...]:
        """The values of text labels, for which ``layers`` holds 1, 2, ... Empty for numbers."""
        return self._structure.label_categories

    @property
    def readings(self) -> tuple[Reading, ...]:
        """How each input was read: its format, its columns, and what `Communities` decides."""
        return self._meaning[0]

    @property
    def display_names(self) -> list[str]:
        """What the command, the plots and the report call each vertex."""
        return display_names(self.names, self._meaning[1])

    @cached_property
    def _meaning(self) -> tuple[tuple[Reading, ...], np.ndarray | None]:
        from .network import interpreted, plain_network  # which reads a Graph in its turn

        # A fit gives the warnings, and the errors of features that it cannot take.
        with warnings.catch_warnings(action="ignore"), suppress(TypeError, ValueError):
            network, structure = plain_network(None, self, self._structure, None, np.nan)
            choices = choices_of(network, self._read_as, self._features)
            network = interpreted(network, structure, choices)[0]
            return network.readings, network.captions
        return self._structure.readings, None

    @property
    def is_directed(self) -> bool:
        """Whether it keeps the edges' direction. Its matrices are symmetric all the same."""
        return self._structure.is_directed

    @cached_property
    def _union(self) -> sparse.csr_array:
        return union(list(self._structure.layers.values()))

    @property
    def adjacency(self) -> sparse.csr_array:
        """The symmetric matrix with a 1 wherever any layer has an edge."""
        return read_only(self._union)

    @property
    def edges(self) -> np.ndarray:
        """The edges of ``adjacency`` as rows ``(u, v)`` of vertex numbers, with ``u < v``."""
        return edge_array(self._union)

    @property
    def features(self) -> Any:
        """The features in vertex order, in the kind of table they came in, or None."""
        if is_by_type(self._features):
            return {key: _protected(table) for key, table in self._features.items()}
        return _protected(self._features)

    @property
    def vertex_types(self) -> np.ndarray | None:
        """Each vertex's type, or None."""
        return _protected(self._types)

    def without_edges(self, edges: Matrix) -> "Graph":
        """The same graph less some edges, which leave every layer.

        Parameters
        ----------
        edges : array of shape (n_edges, 2)
            Pairs of vertex numbers, as in ``edges``.

        Returns
        -------
        Graph
        """
        return self._with(self._structure.without(np.asarray(edges, dtype=np.int64).reshape(-1, 2)))

    def keep_edges(self, min_weight: float | None = None, strongest: int | None = None) -> "Graph":
        """The same graph with only its heavy edges, which each layer decides for itself.

        Parameters
        ----------
        min_weight : float, optional
            Keep the edges of at least this weight.
        strongest : int, optional
            Keep each vertex's so many heaviest edges, and those that tie with the last of them. An
            edge stays if either of its ends keeps it.

        Returns
        -------
        Graph

        Examples
        --------
        >>> graph = Graph.from_edges([("a", "b", 5), ("b", "c", 1), ("a", "c", 3)])
        >>> graph.keep_edges(min_weight=4).n_edges, graph.keep_edges(strongest=1).n_edges
        (1, 2)
        """
        return self._with(self._structure.heavy(min_weight, strongest))

    def _with(self, structure: Structure) -> "Graph":
        graph = type(self).__new__(type(self))
        vars(graph).update(_structure=structure, _features=self._features, _types=self._types)
        vars(graph).update(_read_as=dict(self._read_as))
        return graph

    def __len__(self) -> int:
        return self.n_vertices

    def __getitem__(self, key: Any) -> "Graph":
        """The graph itself for an index that takes every row in order, as ``WholeGraph`` does."""
        rows = key[0] if isinstance(key, tuple) and key else key
        everyone = np.arange(self.n_vertices)
        try:
            if np.array_equal(everyone[rows], everyone):
                return self
        except IndexError:
            pass
        raise ValueError(f"A Graph cannot be indexed by only some of its vertices. {SLICED_GRAPH}")

    def __iter__(self) -> NoReturn:
        raise TypeError("A Graph is not iterable. Use its names, edges or layers.")

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        raise TypeError(
            "A Graph is not an array. To scale or select its features in a Pipeline, call "
            "pipeline.fit(graph.features, <step name>__adjacency=graph)."
        )

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A Graph is immutable. Build another: Graph(graph, features=...).")

    def __sklearn_clone__(self) -> "Graph":
        return self

    def __repr__(self) -> str:
        parts = [f"{self.n_vertices:,} vertices", f"{self.n_edges:,} edges"]
        if len(self._structure.layers) > 1:
            parts.append(f"{len(self._structure.layers):,} layers")
        if self._features is not None and not is_by_type(self._features):
            parts.append(
                f"{self._features.shape[1]:,} feature{'s' * (self._features.shape[1] != 1)}"
            )
        if self._types is not None:
            parts.append(f"{len(set(self._types.tolist())):,} vertex types")
        return f"Graph({', '.join(parts)})"


class _LayersByName(Mapping[Any, sparse.csr_array]):
    """Stored layers, each given out as a read-only CSR matrix."""

    def __init__(self, layers: dict[Any, Stored]) -> None:
        self._stored = layers

    def __len__(self) -> int:
        return len(self._stored)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._stored)

    def __getitem__(self, name: Any) -> sparse.csr_array:
        return read_only(self._stored[name].tocsr())


def held_features(graph: Any) -> Any:
    """The features that a graph object holds, uncopied and in its own order, or None."""
    if isinstance(graph, Graph):
        return graph._features
    if is_anndata(graph):
        return observations(graph)
    if has_edge_index(graph):
        return vertex_rows(graph)
    return vertex_attributes(graph) if is_graph_object(graph) else None


def _check_titles(read_as: Mapping[Any, str], features: Any) -> None:
    tables = features.values() if is_by_type(features) else [features]
    titles = [
        title
        for table in tables
        if table is not None and read_as
        for title in (table.columns if is_frame(table) else range(table.shape[1]))
    ]
    if unknown := [title for title in read_as if tidy(title) not in set(map(tidy, titles))]:
        known = some_of(titles, 30) or "none"
        raise ValueError(f"read_as names {some_of(unknown)}, but the features are {known}.")


def _named(structure: Structure, names: np.ndarray) -> tuple[Structure, Any]:
    """The structure under these names, and the old position of each vertex."""
    if len(names) != structure.n_vertices:
        raise ValueError(
            f"names has {len(names):,} entries, but the graph has {structure.n_vertices:,} "
            "vertices."
        )
    unique_index(names, "names")
    if structure.names is not None:
        new_index = locate(structure.names, names, "names")
        if (new_index >= 0).all():
            return structure.renumbered(new_index, names), np.argsort(new_index)
    return replace(structure, names=names), slice(None)


def _relabelled(table: Any, order: Any, names: np.ndarray | None) -> Any:
    if table is None or is_by_type(table):
        return table
    if not is_frame(table):
        return table[order]
    return table if names is None else table.iloc[order].set_axis(as_index(names))


def _own_copy(table: Any) -> Any:
    if table is None:
        return None
    table = as_table(table)
    if not sparse.issparse(table):
        return table.copy()
    rows = sparse.csr_array(table, copy=True)
    rows.sum_duplicates()
    return rows


def _protected(table: Any) -> Any:
    if table is None:
        return None
    return table.copy() if is_frame(table) else read_only(table)
