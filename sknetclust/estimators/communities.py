"""Communities: a real network's groups and what sets each apart, without parameters."""

import math
import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..aliases import Connectivity, FeaturesLike, GraphLike, MissingValues, VertexTypes
from ..graph import Features, Network
from ..graph.columns import columns_of
from ..graph.kinds import is_graph_object, is_layer_collection
from ..graph.layers import on_demand, packed, stored
from ..graph.matrices import canonical, pattern, strongest
from ..graph.messages import plain, warn
from ..graph.ragged import unstacked
from ..mining.budget import Budget
from ..mining.control import ABORT, GO, UNLIMITED, Control
from ..mining.covers.search import Grouping, find_groups
from ..mining.covers.support import connected_parts
from ..mining.found import Found
from ..plugins import QualityFunction, Selection
from .base import GraphClusterer
from .checks import check_number
from .contrasts import feature_contrasts, layer_contrasts
from .new_vertices import fitted_twins

# About what the stages take that cannot be stopped, for an edge's end and for a feature's value.
_SECONDS_PER_ENTRY, _SECONDS_PER_VALUE = 4e-7, 8e-7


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
    _cluster_axes = {"layer_subspaces_": (0,), "_order": (0,)}

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        estimator: GraphClusterer | None = None,
        min_size: int = 3,
        quality: str = "default",
        plugins: Sequence[object] = (),
        missing_values: MissingValues = np.nan,
        connectivity: Connectivity = None,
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

    def fit(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> Self:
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
        if adjacency is None and not (is_graph_object(X) or is_layer_collection(X)):
            adjacency = network.adjacency
        with budget.stopwatch.timing():
            if self.estimator is not None:
                self.estimator_ = self._fitted_estimator(X, adjacency, vertex_types)
            found = self.find_clusters(network, selection, budget)
        self._store(network, found)
        self.labels_ = strongest(self._grouping.strengths[:, self._order])
        return self

    def _fitted_estimator(self, X: Any, adjacency: Any, vertex_types: Any) -> GraphClusterer:
        """It gets the limits and settings that it leaves open, and at most half of the time."""
        estimator = clone(self.estimator)
        own = estimator.get_params(deep=False)
        shared: dict[str, Any] = {"n_jobs": self.n_jobs, "verbose": self.verbose}
        shared = {name: value for name, value in shared.items() if name in own and not own[name]}
        if self.max_time is not None and "max_time" in own:
            shared["max_time"] = min(own["max_time"] or math.inf, self.max_time / 2)
        if own.get("missing_values", 0) != own.get("missing_values", 0):
            shared["missing_values"] = self.missing_values
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The graph is directed")  # which was said already
            return estimator.set_params(**shared).fit(X, None, adjacency, vertex_types)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))

        n_values = 0 if network.features is None else network.features.values.size
        n_entries = sum(layer.nnz for layer in stored(network.layers)) + 2 * network.n_vertices
        seconds = math.inf if budget.max_time is None else (budget.seconds_left or 0) / 2 + 0.3
        is_rushed = _SECONDS_PER_ENTRY * n_entries > seconds
        reads_features = _SECONDS_PER_VALUE * n_values <= seconds and not is_rushed

        def search(control: Control) -> tuple[Grouping, np.ndarray, np.ndarray, bool, int]:
            # Describing the groups comes last, and needs time of its own.
            control.n_items = 0 if is_rushed else 2 * n_entries + 4 * n_values * reads_features
            columns = columns_of(network) if reads_features else None
            grouping = find_groups(
                network,
                columns,
                n_groups=None if self.n_clusters is None else int(self.n_clusters),
                cores=None if self.estimator_ is None else self.estimator_.memberships_,
                min_size=self.min_size,
                seed=seed,
                n_threads=budget.n_threads,
                control=control,
                is_rushed=is_rushed,
            )
            is_whole, memberships = control.signal == GO, pattern(grouping.strengths)
            if control.signal == ABORT:
                raise KeyboardInterrupt
            parts = connected_parts(network.adjacency, memberships)
            n_edges = np.bincount(parts.groups, parts.n_edges, memberships.shape[1])

            def has_time() -> bool:
                return control.signal < ABORT and not budget.is_overdue

            contrasts = feature_contrasts(columns, memberships.T.tocsr(), has_time=has_time)
            return grouping, n_edges, contrasts, is_whole and has_time(), control.nodes

        grouping, n_edges, contrasts, is_whole, n_nodes = budget.run(
            "Communities", search, UNLIMITED
        )
        if n_values and not reads_features:
            warn(
                f"max_time={self.max_time} is too short to read the features, so the groups follow "
                "the edges alone and have no description. Raise max_time."
            )
        is_whole &= not is_rushed and (reads_features or not n_values)
        members, model = pattern(grouping.strengths).T.tocsr(), grouping.model
        members.sort_indices()
        found, order = _ranked(members, n_edges, contrasts, selection.quality)
        self._grouping, self._order = grouping, order
        self.feature_weight_ = model.feature_weight
        self.layer_weights_ = model.weighting.layer_weights
        self.layer_subspaces_ = np.zeros((len(order), len(network.layers)), bool)
        if len(network.layers) > 1:
            dense = layer_contrasts(network, members[self._order])
            self.layer_subspaces_[dense["cluster"], dense["dim"]] = True
        if len(order) and self.n_clusters is None and model.saving <= 0 and is_whole:
            warn(
                "These groups may be chance: they describe the graph no more briefly than random "
                "edges do. On a graph of a few dozen vertices that is usual."
            )
        found.is_exact = is_whole
        found.stats.update(nodes=n_nodes, cuts={}, saving=model.saving)
        return found

    def predict(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> np.ndarray:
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

    def take(self, clusters: np.ndarray | Sequence[int]) -> Self:
        twin = super().take(clusters)
        twin.labels_ = strongest(twin._grouping.strengths[:, twin._order])
        return twin

    def admit(
        self,
        features: Features | None,
        edges: sparse.csr_array | Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        return pattern(self._strengths(features, list(edges), types))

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
            own_layers = on_demand([packed(layer[new], len(layers)) for layer in layers])
            own = features and features.take(new), own_layers
            rows.append(self._grouping.place(*own, None if types is None else types[new]))
        return sparse.vstack(rows, format="csr")[np.argsort(np.r_[known, new])][:, self._order]

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        if self.estimator_ is not None:
            return "Those of its estimator led to none. Loosen that one, or leave it out."
        lower = f"Lower min_size from {self.min_size}, or pass" if self.min_size > 3 else "Pass"
        return f"No group is denser than chance. {lower} n_clusters to divide the graph anyway."


def _ranked(
    members: sparse.csr_array, n_edges: np.ndarray, contrasts: np.ndarray, quality: QualityFunction
) -> tuple[Found, np.ndarray]:
    """The groups by falling quality and then by their members, and where each one came from."""
    sizes, shape = np.diff(members.indptr), (len(n_edges), contrasts["dim"].max(initial=0) + 1)
    densities = n_edges / np.maximum(sizes * (sizes - 1.0) / 2, 1)
    cells = contrasts["cluster"], contrasts["dim"]
    dims = canonical(sparse.csr_array((np.ones(len(contrasts)), cells), shape))
    vertex_lists, dim_lists = (unstacked(each.indptr, each.indices) for each in (members, dims))
    qualities = np.array(list(map(quality.rate, vertex_lists, dim_lists, densities)), float)
    keys = list(zip((-qualities).tolist(), (own.tolist() for own in vertex_lists), strict=True))
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), int)
    members, dims = members[order], dims[order]
    lists = members.indptr, members.indices, dims.indptr, dims.indices
    return Found(*lists, qualities[order], densities[order]), order


def _check_weights(layers: Any, network: Network | None = None) -> None:
    layers = stored(layers)
    for layer in layers:
        if len(negative := np.flatnonzero(layer.data < 0)):
            ends = [end[negative[0]] for end in layer.tocoo().coords]
            u, v = (plain(end if network is None else network.names[end]) for end in ends)
            raise ValueError(
                f"The edge between {u!r} and {v!r} has the weight {layer.data[negative[0]]:g}, but "
                "a weight says how close two vertices are, and cannot be negative. Remove the "
                "negative edges, or take absolute values."
            )
    if n_missing := sum(int(np.isnan(layer.data).sum()) for layer in layers):
        n_missing //= 1 if network is None else 2
        warn(f"{n_missing:,} edges have no weight, and count as their layer's median weight.")
