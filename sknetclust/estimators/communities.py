"""Communities: a real network's groups and what sets each apart, without parameters."""

import math
import time
import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..graph import Features, Network
from ..graph.columns import columns_of
from ..graph.kinds import is_graph_object, is_layer_collection
from ..graph.matrices import entry_rows, pattern, strongest
from ..graph.messages import plain, warn
from ..graph.ragged import positions_by_code, unstacked
from ..mining.budget import ABORT, GO, UNLIMITED, Budget, Control
from ..mining.covers.search import Grouping, find_groups
from ..mining.covers.support import connected_parts
from ..mining.found import Found
from ..plugins import Selection
from .base import GraphClusterer
from .checks import check_number
from .cluster import Cluster
from .contrasts import feature_contrasts, layer_contrasts
from .new_vertices import fitted_twins


class Communities(GraphClusterer):
    """Find a network's overlapping groups, and say what sets each apart.

    The groups are those that describe the edges, their weights and layers, and the features most
    briefly. How many there are, and how much the features and each layer count, is learnt from
    the data. A cluster's ``dims`` are the features in which its members differ from the other
    vertices, or are tighter, by more than chance allows. `explain` gives the details.

    Parameters
    ----------
    n_clusters : int or None, default=None
        With a number, the graph is divided into that many broad groups, with each vertex in one.
    estimator : estimator of this package or None, default=None
        A copy is fitted to the same input, and the groups are grown from its clusters.
    min_size : int, default=3
        The fewest members of a group. It has no effect with ``n_clusters``.
    quality : str, default="default"
        The name of the quality function that ranks the groups. The default counts their edges.
    plugins : list, default=()
        Objects that offer quality functions.
    missing_values : float, default=nan
        A value that stands for a missing one. Sparse and binary features need no setting.
    connectivity : "nearest_neighbors", callable or None, default=None
        How to build a graph from ``X`` if none is given.
    max_time : float or None, default=None
        A limit in seconds, after which the best groups so far are returned.
    n_jobs : int or None, default=None
        The number of threads, which changes no result. None is 1 outside ``parallel_config``.
    random_state : int, RandomState or None, default=0
        Seeds the starts.
    verbose : int, default=0
        Whether to show progress.

    Attributes
    ----------
    clusters_ : list of Cluster
        Best first. The density is the share of the members' pairs that are adjacent.
    labels_ : ndarray of shape (n_vertices,)
        The cluster to which each vertex has the strongest ties, or -1.
    memberships_ : sparse array of shape (n_vertices, n_clusters)
    subspaces_ : ndarray of bool of shape (n_clusters, n_features)
    layer_subspaces_ : ndarray of bool of shape (n_clusters, n_layers)
        The layers in which each cluster is dense, if there are several.
    n_clusters_ : int
    feature_weight_ : float
        How much the features counted, from 0 to 1. It is 0 if they say nothing about the graph.
    layer_weights_ : ndarray of shape (n_layers,)
        How much each layer counted, from 0 to 1.
    estimator_ : estimator or None
        The fitted copy of ``estimator``.
    is_exact_ : bool
        False if ``max_time`` cut the search short. Even a whole search is a local one.
    search_stats_ : dict
        ``"saving"`` is the objective: the nats by which the groups shorten the description.

    See Also
    --------
    GAMer, DBCSC, HSC, MiMAG, MixedGraphSeeds : Clusters that meet an exact definition.

    Examples
    --------
    >>> import networkx as nx
    >>> from sknetclust import Communities
    >>> model = Communities(n_clusters=2).fit(nx.karate_club_graph())
    >>> sorted(model.explain()["value"])
    ['Mr. Hi', 'Officer']
    """

    members_agree = False
    is_exhaustive = False
    uses_weights = True

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        estimator: GraphClusterer | None = None,
        min_size: int = 3,
        quality: str = "default",
        plugins: Any = (),
        missing_values: Any = np.nan,
        connectivity: Any = None,
        max_time: float | None = None,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
        verbose: int = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.estimator = estimator
        self.min_size = min_size
        self.quality = quality
        self.plugins = plugins
        self.missing_values = missing_values
        self.connectivity = connectivity
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def check_parameters(self) -> None:
        if self.n_clusters is not None:
            check_number(self.n_clusters, "n_clusters", Integral, 1)
        check_number(self.min_size, "min_size", Integral, 2)
        if not isinstance(self.random_state, np.random.RandomState | None):
            check_number(self.random_state, "random_state", Integral, 0, 2**32 - 1)
        if not isinstance(self.estimator, GraphClusterer | None):
            raise TypeError(
                "estimator must be None or a sknetclust estimator, such as GAMer(), not "
                f"{self.estimator!r}."
            )

    def fit(self, X: Any, y: Any = None, adjacency: Any = None, vertex_types: Any = None) -> Self:
        """Find the groups.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame, graph or None
            The features, one row a vertex, or a graph that holds its features, if any.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers
            Its values are weights: the higher, the closer.
        vertex_types : sequence, dict or column name, optional

        Returns
        -------
        self
        """
        network, selection, budget = self._prepare(X, y, adjacency, vertex_types)
        _check_weights(network.layers, network)
        if self.n_clusters is not None and self.n_clusters > network.n_vertices:
            raise ValueError(
                f"n_clusters={self.n_clusters} is more than the graph's vertices (n_samples="
                f"{network.n_vertices}). Lower it, or leave it out."
            )
        self.estimator_ = None
        if self.estimator is not None:
            if adjacency is None and not (is_graph_object(X) or is_layer_collection(X)):
                adjacency = network.adjacency
            start = time.monotonic()
            self.estimator_ = self._fitted_estimator(X, adjacency, vertex_types)
            if self.max_time is not None:
                left = max(self.max_time - (time.monotonic() - start), self.max_time / 2)
                budget = replace(budget, max_time=left)
        self._store(network, self.find_clusters(network, selection, budget))
        self.labels_ = strongest(self._grouping.strengths[:, self._order])
        return self

    def _fitted_estimator(self, X: Any, adjacency: Any, vertex_types: Any) -> GraphClusterer:
        """It gets the limits and settings that it leaves open, and half of the time."""
        estimator = clone(self.estimator)
        own = estimator.get_params(deep=False)
        shared = {
            "max_time": self.max_time and self.max_time / 2,
            "n_jobs": self.n_jobs,
            "verbose": self.verbose,
        }
        shared = {name: value for name, value in shared.items() if name in own and not own[name]}
        if own.get("missing_values", 0) != own.get("missing_values", 0):
            shared["missing_values"] = self.missing_values
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The graph is directed")  # which was said already
            return estimator.set_params(**shared).fit(X, None, adjacency, vertex_types)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))

        def search(control: Control) -> tuple[Grouping, np.ndarray, np.ndarray, bool, int]:
            columns = columns_of(network)
            grouping = find_groups(
                network,
                columns,
                n_groups=None if self.n_clusters is None else int(self.n_clusters),
                cores=None if self.estimator_ is None else self.estimator_.memberships_,
                min_size=self.min_size,
                seed=seed,
                n_threads=budget.n_threads,
                control=control,
            )
            signal, memberships = control.signal, pattern(grouping.strengths)
            if signal == ABORT:
                raise KeyboardInterrupt
            parts = connected_parts(network.adjacency, memberships)
            n_edges = np.bincount(parts.groups, parts.n_edges, memberships.shape[1])
            contrasts = feature_contrasts(columns, memberships.T.tocsr())
            return grouping, n_edges, contrasts, signal == GO, control.nodes

        grouping, n_edges, contrasts, is_whole, n_nodes = budget.run(
            "Communities", search, UNLIMITED
        )
        members, model = pattern(grouping.strengths).T.tocsr(), grouping.model
        dims = positions_by_code(contrasts["cluster"], len(n_edges))
        clusters = []
        for vertices, places, count in zip(
            unstacked(members.indptr, members.indices), dims, n_edges, strict=True
        ):
            own, density = contrasts["dim"][places], count / max(math.comb(len(vertices), 2), 1)
            quality = selection.quality.rate(vertices, own, density)
            clusters.append(
                Cluster(tuple(vertices.tolist()), tuple(own.tolist()), quality, density)
            )
        order = sorted(
            range(len(clusters)), key=lambda i: (-clusters[i].quality, clusters[i].vertices)
        )
        self._grouping, self._order = grouping, np.array(order, int)
        self.feature_weight_ = model.feature_weight
        self.layer_weights_ = model.weighting.layer_weights
        self.layer_subspaces_ = np.zeros((len(order), len(network.layers)), bool)
        if len(network.layers) > 1:
            dense = layer_contrasts(network, members[self._order])
            self.layer_subspaces_[dense["cluster"], dense["dim"]] = True
        if clusters and self.n_clusters is None and model.saving <= 0 and is_whole:
            warn(
                "These groups may be chance: they describe the graph no more briefly than random "
                "edges do. On a graph of a few dozen vertices that is usual."
            )
        found = Found.from_clusters((clusters[place] for place in order), is_whole)
        found.stats.update(nodes=n_nodes, cuts={}, saving=model.saving)
        return found

    def predict(self, X: Any, adjacency: Any = None, vertex_types: Any = None) -> np.ndarray:
        """The cluster to which each new vertex has the strongest ties, of those that admit it.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or None
            The new vertices' features.
        adjacency : matrix of shape (n_new, n_fitted), or list or dict of them
        vertex_types : sequence or column name, optional

        Returns
        -------
        ndarray of shape (n_new,)
            -1 where no cluster admits the vertex.
        """
        check_is_fitted(self, "clusters_")
        return strongest(self._strengths(*self._read_new(X, adjacency, vertex_types)))

    def admit(self, features: Features | None, edges: Any, types: np.ndarray | None) -> Any:
        return pattern(self._strengths(features, edges, types))

    def _strengths(
        self, features: Features | None, layers: list[sparse.csr_array], types: np.ndarray | None
    ) -> sparse.csr_array:
        """New vertices x clusters. A copy of a fitted vertex is not counted twice, but is it."""
        if types is None and len(self.network_.type_names) > 1:
            raise ValueError("Communities needs the new vertices' types: pass vertex_types.")
        _check_weights(layers)
        twins = fitted_twins(features, layers, self.network_)
        known, new = np.flatnonzero(twins >= 0), np.flatnonzero(twins < 0)
        rows = [self._grouping.strengths[twins[known]]]
        if len(new):
            own = features and features.take(new), [layer[new] for layer in layers]
            rows.append(self._grouping.place(*own, None if types is None else types[new]))
        return sparse.vstack(rows, format="csr")[np.argsort(np.r_[known, new])][:, self._order]

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        if self.estimator_ is not None:
            return "Those of its estimator led to none. Loosen that one, or leave it out."
        lower = f"Lower min_size from {self.min_size}, or pass" if self.min_size > 3 else "Pass"
        return f"No group is denser than chance. {lower} n_clusters to divide the graph anyway."


def _check_weights(layers: Any, network: Network | None = None) -> None:
    for layer in layers:
        if len(negative := np.flatnonzero(layer.data < 0)):
            ends = entry_rows(layer)[negative[0]], layer.indices[negative[0]]
            u, v = (plain(end if network is None else network.names[end]) for end in ends)
            raise ValueError(
                f"The edge between {u!r} and {v!r} has the weight {layer.data[negative[0]]:g}, but "
                "a weight says how close two vertices are, and cannot be negative. Remove the "
                "negative edges, or take absolute values."
            )
    if n_missing := sum(int(np.isnan(layer.data).sum()) for layer in layers):
        n_missing //= 1 if network is None else 2
        warn(f"{n_missing:,} edges have no weight, and count as their layer's median weight.")
