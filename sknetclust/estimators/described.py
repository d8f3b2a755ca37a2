"""`describe`: what sets apart the groups that the caller already has."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from ..aliases import FeaturesLike, GraphLike, MissingValues, VertexTypes
from ..explaining.contrasts import feature_contrasts, layer_contrasts
from ..explaining.members import inner_shares
from ..graph import Graph, Network
from ..graph.arrays.columns import columns_of
from ..graph.arrays.matrices import positive_part
from ..graph.arrays.ragged import unstacked
from ..graph.core.container import held_features
from ..graph.core.messages import some_of
from ..graph.objects.graphs import vertex_attributes
from ..graph.objects.kinds import (
    holds_edges,
    is_anndata,
    is_frame,
    is_igraph,
    is_networkx,
)
from ..graph.tables.feature_table import as_table
from ..mining.budget import Budget
from ..mining.communities.inputs.weights import Weighting
from ..mining.found import Found
from ..plugins import Selection
from ..results import ranking
from ..results.groupings import read_groups
from .base import GraphClusterer


class Described(GraphClusterer):
    """Given groups, with what sets each apart. `describe` fits one.

    It has the results of every estimator, but it searches for nothing and places no new vertices.

    Parameters
    ----------
    groups : labels, lists of members, dict, column name or fitted estimator
        As for `describe`.
    missing_values : float, default=nan
        A value that stands for a missing one.

    Attributes
    ----------
    clusters_ : list of Cluster
        In the order of ``group_names_``. The quality is the number of edges among the members.
    group_names_ : list
        The groups' own names.
    labels_ : ndarray of shape (n_vertices,)
        Each vertex's first group, as a position in ``clusters_``, or -1.
    layer_subspaces_ : ndarray of bool of shape (n_clusters, n_layers)
        The layers in which each group is dense, if there are several.
    """

    members_agree = False
    is_exhaustive = False
    uses_weights = True
    _interprets = _has_given_groups = True
    _cluster_axes = {"layer_subspaces_": (0,), "group_names_": (0,)}

    def __init__(self, groups: Any, *, missing_values: MissingValues = np.nan) -> None:
        self.groups = groups
        self.missing_values = missing_values

    def fit(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> Self:
        """Compare each group with the other vertices.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame, graph or None
            The features, one row a vertex, or a graph that holds its features.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers, optional
            Features alone will do.
        vertex_types : sequence, dict or column name, optional

        Returns
        -------
        self
        """
        self._groups = self.groups
        if adjacency is None and holds_edges(X):
            X, adjacency = None, X
        if isinstance(self.groups, str):
            X, adjacency, self._groups = _without_column(X, adjacency, self.groups)
        if is_anndata(adjacency) and not len(getattr(adjacency, "obsp", ())):
            X, adjacency = held_features(adjacency) if X is None else X, None
        if adjacency is None and not isinstance(X, Network):
            adjacency = sparse.csr_array((as_table(X).shape[0],) * 2)
        return super().fit(X, None, adjacency, vertex_types)

    def _begin(self, network: Network, given: tuple[Any, Any, Any], **further: Any) -> None:
        self.group_names_, self._given = read_groups(self._groups, network, "groups", given[1])

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        members = self.__dict__.pop("_given").T.tocsr()
        self.layer_subspaces_ = np.zeros((members.shape[0], len(network.layers)), bool)
        if len(network.layers) > 1:
            dense = layer_contrasts(network, members)
            self.layer_subspaces_[dense["cluster"], dense["dim"]] = True
        self._fresh_contrasts = contrasts = feature_contrasts(columns_of(network), members)
        order = np.arange(members.shape[0])
        return ranking.ranked(members, network, contrasts, selection.quality, order)[0]

    def _refitted(self, network: Network) -> Self:
        return type(self)(self.memberships_, missing_values=self.missing_values).fit(network)

    @property
    def strengths_(self) -> sparse.csr_array:
        """Vertices x clusters: the share of each member's weight that leads to other members."""
        layers = self.network_.layers
        return inner_shares(positive_part(Weighting.of(layers)(layers)), self.memberships_)


def _without_column(X: Any, graph: Any, title: str) -> tuple[Any, Any, Any]:
    """The column that holds the groups would describe them best of all, so it is no feature."""
    if X is None and is_anndata(graph) and title in graph.obs:
        return X, graph, graph.obs[title]
    table: Any = X if X is not None else held_features(graph)
    if X is None and (is_networkx(graph) or is_igraph(graph)):
        table = vertex_attributes(graph, also=title)
    table = None if table is None or isinstance(table, dict) else as_table(table)
    if not is_frame(table) or title not in table.columns:
        titles = graph.obs.columns if is_anndata(graph) else getattr(table, "columns", ())
        raise ValueError(
            f"groups={title!r} names no column of the vertices. They have "
            f"{some_of(titles, 20) or 'none'}."
        )
    if X is None:
        return None, Graph(graph, features=table, read_as={title: "unused"}), table[title]
    return table.assign(**{title: np.nan}), graph, table[title]


def describe(
    graph: GraphLike | FeaturesLike,
    groups: Any,
    *,
    features: FeaturesLike | None = None,
    vertex_types: VertexTypes | None = None,
    missing_values: MissingValues = np.nan,
) -> Described:
    """Say what sets apart the groups that you already have.

    Parameters
    ----------
    graph : graph, or table of features
        Anything that `Communities` fits, or the features alone. With ``features``, a matrix is
        the graph.
    groups : labels, lists of members, dict, column name or fitted estimator
        A label for each vertex, with None, NaN or -1 for none; a list with the members of each
        group, by name; a dict from vertex to group, or from group to members; the name of a
        feature, or of a column in an ``AnnData``'s ``obs``; or any estimator with ``labels_``.
    features : array, sparse matrix or DataFrame, optional
        In place of those that the graph holds.
    vertex_types : sequence, dict or column name, optional
    missing_values : float, default=nan
        A value that stands for a missing one.

    Returns
    -------
    Described
        It has ``explain()`` and ``summary()``, and goes into the plots, the writers and the report.

    Examples
    --------
    >>> import pandas as pd
    >>> from sknetclust import describe
    >>> ages = [*range(20, 31), *range(60, 71)]
    >>> people = pd.DataFrame({"age": ages, "team": ["a"] * 11 + ["b"] * 11})
    >>> print(*describe(people, "team").summary()["description"], sep="\\n")
    lower age: typically 25, against 65
    higher age: typically 65, against 25
    """
    is_square = sparse.issparse(graph) and len(set(getattr(graph, "shape", ()))) == 1
    X, adjacency = (graph, None) if features is None and not is_square else (features, graph)
    return Described(groups, missing_values=missing_values).fit(X, None, adjacency, vertex_types)


def telling_dims(network: Network, memberships: sparse.csr_array) -> list[tuple[int, ...]]:
    """For an estimator of your own: the features that set each group apart by more than chance.

    Parameters
    ----------
    network : Network
    memberships : sparse array of shape (n_vertices, n_groups)

    Returns
    -------
    list of tuple
        The ``dims`` of each group's `Cluster`.
    """
    members = sparse.csr_array(memberships.T != 0, dtype=float)
    rows = np.sort(feature_contrasts(columns_of(network), members), order=["cluster", "dim"])
    starts = rows["cluster"].searchsorted(np.arange(members.shape[0] + 1))
    return [tuple(own.tolist()) for own in unstacked(starts, rows["dim"])]
