"""Communities: a real network's groups at every scale, and what sets each apart."""

import math
import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..aliases import Connectivity, FeaturesLike, GraphLike, MissingValues, VertexTypes
from ..checks import check_number
from ..explaining.wording import percent
from ..graph import Features, Network, Reading
from ..graph.arrays.columns import columns_of
from ..graph.arrays.layers import on_demand, packed, stored
from ..graph.arrays.matrices import pattern, strongest
from ..graph.core.messages import some_of, warn
from ..graph.objects.kinds import holds_edges
from ..mining.budget import Budget
from ..mining.communities.levels import Hierarchy
from ..mining.communities.partitions import as_memberships
from ..mining.communities.placing import placed
from ..mining.communities.search import find_levels
from ..mining.communities.task import Task
from ..mining.control import ABORT, GO, UNLIMITED, Control
from ..mining.found import Found
from ..plugins import Selection
from ..results import ranking
from ..results.groupings import read_groups
from .base import GraphClusterer
from .base.levels import WithLevels, check_level, place_of, telling_contrasts
from .base.new_vertices import fitted_twins, modes_by_edges

if TYPE_CHECKING:
    import pandas as pd

# About what the stages take that cannot be stopped, for an edge's end and for a feature's value.
_SECONDS_PER_ENTRY = 4e-7
_SECONDS_PER_VALUE = 8e-7


class Communities(WithLevels):
    """Find a network's groups at every scale, and say what sets each apart.

    One fit gives up to six levels, from a few broad groups that divide the graph down to small ones
    that may overlap. The results speak of the level that stands out most, and `at_level` gives the
    others. How much the features and each layer count is learnt from the data. A cluster's ``dims``
    are the features in which its members differ from the other vertices, or are tighter, by more
    than chance allows. `explain` gives the details.

    The groups are a consensus of many runs. `probabilities_` and `stabilities_` say which members
    and which groups are in doubt. Where the vertices have names, their order changes nothing.

    Parameters
    ----------
    n_clusters : int or None, default=None
        With a number, there is one level of that many groups, with each vertex in one.
    level : "auto" or int, default="auto"
        The level that the results speak of: 0 is the broadest, and -1 the finest.
    estimator : estimator of this package or None, default=None
        A copy is fitted to the same input, and one level of groups is grown from its clusters.
    min_size : int, default=3
        The fewest members of a group. With ``n_clusters``, it holds as far as it can.
    max_size : int or None, default=None
        The most members of a group. Larger ones are divided, also beyond ``n_clusters``, and
        `beyond_chance_` marks the parts that may be chance.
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
        Seeds the runs. Since their consensus is returned, it seldom matters much.
    verbose : int, default=0
        Whether to show progress.

    Attributes
    ----------
    clusters_ : list of Cluster
        Best first. The density is the share of the members' pairs that are adjacent.
    labels_ : ndarray of shape (n_vertices,)
        The cluster to which each vertex is bound most strongly, or -1.
    memberships_ : sparse array of shape (n_vertices, n_clusters)
    subspaces_ : ndarray of bool of shape (n_clusters, n_features)
    layer_subspaces_ : ndarray of bool of shape (n_clusters, n_layers)
        The layers in which each cluster is dense, if there are several.
    n_clusters_ : int
    level_ : int
        The row of `levels_` that these attributes and the methods speak of.
    parents_ : ndarray of shape (n_clusters,)
        The cluster of the level above that holds most of each one's members, or -1.
    group_names_ : list or None
        With ``known``, each cluster's name, which is None for a further group.
    feature_weight_ : float
        How much the features counted, from 0 to 1. It is 0 if they say nothing about the graph.
        Features that repeat one another share one weight.
    layer_weights_ : ndarray of shape (n_layers,)
        How much each layer counted, from 0 to 1.
    estimator_ : estimator or None
        The fitted copy of ``estimator``.
    is_exact_ : bool
        False if ``max_time`` cut the search short. Even a whole search is a local one.
    search_stats_ : dict
        ``"saving"`` is the level's evidence against chance, in nats.

    See Also
    --------
    GAMer, DBCSC, HSC, MiMAG, MixedGraphSeeds : Clusters that meet an exact definition.

    Examples
    --------
    >>> import networkx as nx
    >>> from sknetclust import Communities
    >>> model = Communities().fit(nx.karate_club_graph())
    >>> sorted(model.explain()["value"])
    ['Mr. Hi', 'Officer']
    """

    members_agree = False
    is_exhaustive = False
    uses_weights = True
    _interprets = True
    __metadata_request__fit = {"adjacency": True, "vertex_types": True, "known": True}

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        level: Literal["auto"] | int = "auto",
        estimator: GraphClusterer | None = None,
        min_size: int = 3,
        max_size: int | None = None,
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
        self.level = level
        self.estimator = estimator
        self.min_size = min_size
        self.max_size = max_size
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
        check_level(self.level)
        if self.level not in ("auto", 0, -1) and (self.n_clusters, self.estimator) != (None, None):
            raise ValueError(
                f"With n_clusters or an estimator there is one level, so level={self.level} does "
                "not exist. Leave one of the two out."
            )
        check_number(self.min_size, "min_size", Integral, 2)
        if self.max_size is not None:
            check_number(self.max_size, "max_size", Integral, 1)
            if self.max_size < self.min_size:
                raise ValueError(
                    f"max_size={self.max_size} is below min_size={self.min_size}. Raise the one, "
                    "or lower the other."
                )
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
        known: Any = None,
    ) -> Self:
        """Find the groups.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame, graph or None
            The features, one row a vertex, or a graph that holds its features, if any.
        y : ignored
        adjacency : matrix, graph, or list or dict of layers
            Its values are weights: the higher, the closer, and below 0 for foes. A matrix that is
            not symmetric holds arcs from row to column.
        vertex_types : sequence, dict or column name, optional
        known : dict, optional
            For some vertices, the name of their group; or any other form that ``describe`` takes.
            They stay in those groups, and there is one level. It may have further groups.

        Returns
        -------
        self
        """
        return self._fit(X, y, adjacency, vertex_types, known=known)

    def _begin(self, network: Network, given: tuple[Any, Any, Any], **further: Any) -> None:
        X, adjacency, vertex_types = given
        _warn_of_missing_weights(network.layers, 2)
        if self.n_clusters is not None and self.n_clusters > network.n_vertices:
            raise ValueError(
                f"n_clusters={self.n_clusters} is more than the graph's vertices (n_samples="
                f"{network.n_vertices}). Lower it, or leave it out."
            )
        self.estimator_ = None
        self._known = self._read_known(
            further["known"], network, X if adjacency is None else adjacency
        )
        if adjacency is None and not holds_edges(X):
            adjacency = network.adjacency
        if self.estimator is not None:
            self.estimator_ = self._fitted_estimator(X, adjacency, vertex_types)

    def _warn_of_shortfalls(self, network: Network) -> None:
        super()._warn_of_shortfalls(network)
        self._warn_of_chance()
        self._warn_of_coverage()

    def _warn_of_coverage(self) -> None:
        order = self._hierarchy.graph.order
        n_covered = np.count_nonzero(self.labels_[order] >= 0)
        place = self._hierarchy.best_partition
        if self.level != "auto" or place is None or not 0 < 2 * n_covered < len(order):
            return
        level = self._hierarchy.levels[place]
        doubt = "" if level.is_beyond_chance else ", which may be chance"
        warn(
            f"These groups cover only {percent(n_covered / len(order))} of the vertices that have "
            f"edges. Level {place} places them all in {level.n_groups:,} groups{doubt}: call "
            f"at_level({place}), or pass --level {place}."
        )

    def _read_known(
        self, known: Any, network: Network, source: Any
    ) -> tuple[list[Any], np.ndarray] | None:
        """The groups' names, and each vertex's position among them or -1."""
        if known is None:
            return None
        names, members = read_groups(known, network, "known", source)
        if len(twice := np.flatnonzero(np.diff(members.indptr) > 1)):
            raise ValueError(
                f"known has several groups for {some_of(network.names[twice])}. Keep one."
            )
        if self.n_clusters is not None:
            n_open = network.n_vertices - members.nnz
            if not len(names) <= self.n_clusters <= len(names) + n_open:
                raise ValueError(
                    f"known names {len(names)} groups and leaves {n_open:,} vertices open, which "
                    f"does not go with n_clusters={self.n_clusters}. Change that, or leave it out."
                )
        if self.estimator is not None or self.level not in ("auto", 0, -1):
            raise ValueError("With known there is one level. Leave out estimator and level.")
        return names, strongest(members)

    def _fitted_estimator(self, X: Any, adjacency: Any, vertex_types: Any) -> GraphClusterer:
        """It gets the limits and settings that it leaves open, and at most half of the time."""
        estimator = clone(self.estimator)
        parameters = estimator.get_params(deep=False)
        shared: dict[str, Any] = {
            name: getattr(self, name)
            for name in ("n_jobs", "verbose")
            if name in parameters and not parameters[name]
        }
        if self.max_time is not None and "max_time" in parameters:
            shared["max_time"] = min(parameters["max_time"] or math.inf, self.max_time / 2)
        missing = parameters.get("missing_values")
        if isinstance(missing, float | np.floating) and math.isnan(missing):
            shared["missing_values"] = self.missing_values
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The graph is directed")  # Its clusters are a start.
            return estimator.set_params(**shared).fit(X, None, adjacency, vertex_types)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))

        n_values = 0 if network.features is None else network.features.values.size
        n_entries = sum(layer.nnz for layer in stored(network.layers)) + 2 * network.n_vertices
        seconds = math.inf if budget.max_time is None else (budget.seconds_left or 0) / 2 + 0.3
        is_rushed = _SECONDS_PER_ENTRY * n_entries > seconds
        reads_features = _SECONDS_PER_VALUE * n_values <= seconds and not is_rushed

        def search(control: Control) -> tuple[Hierarchy, dict[int, np.ndarray], bool, int]:
            if not is_rushed:  # Describing the groups comes last, and needs time of its own.
                control.n_items = 2 * n_entries + (4 * n_values if reads_features else 0)
            columns = columns_of(network) if reads_features else None
            with Task(self.min_size, seed, budget.n_threads, control) as task:
                hierarchy = find_levels(
                    network,
                    columns,
                    task,
                    n_groups=None if self.n_clusters is None else int(self.n_clusters),
                    cores=None if self.estimator_ is None else self.estimator_.memberships_,
                    known=None if self._known is None else self._known[1],
                    max_size=self.max_size,
                    is_rushed=is_rushed,
                )
            is_whole = control.signal == GO
            if control.signal == ABORT:
                raise KeyboardInterrupt

            def has_time() -> bool:
                return control.signal < ABORT and not budget.is_overdue

            # The other levels are described when they are asked for, unless their order needs it.
            places = [place_of(self.level, hierarchy)]
            if ranking.reads_dims(selection.quality):
                places += range(len(hierarchy.levels))
            contrasts = {
                place: telling_contrasts(columns, hierarchy, place, has_time)
                for place in dict.fromkeys(places)
            }
            return hierarchy, contrasts, is_whole and has_time(), control.nodes

        hierarchy, contrasts, is_whole, n_nodes = budget.run("Communities", search, UNLIMITED)
        lacks_features = n_values > 0 and not reads_features
        if lacks_features:
            warn(
                f"max_time={self.max_time} is too short to read the features, so the groups follow "
                "the edges alone and have no description. Raise max_time."
            )
        ranked = [
            ranking.ranked(level.members, network, contrasts.get(place), selection.quality)
            for place, level in enumerate(hierarchy.levels)
        ]
        shown = place_of(self.level, hierarchy)
        self.__dict__.pop("_saved_hierarchy", None)
        self._hierarchy = hierarchy
        self._orders = [order for _, order in ranked]
        self.layer_weights_ = hierarchy.graph.weighting.layer_weights
        self._turn_to(shown, network, contrasts[shown])
        found = ranked[shown][0]
        found.is_exact = is_whole and not is_rushed and not lacks_features
        found.stats.update(nodes=n_nodes, cuts={}, saving=hierarchy.levels[shown].evidence)
        return found

    @property
    def readings_(self) -> tuple[Reading, ...]:
        """How the input was read, with each decision and the option that overrules it."""
        check_is_fitted(self, "clusters_")
        return self.network_.readings

    def _refitted(self, network: Network) -> Self:
        """At the level that is most like this one, since other data may have other levels."""
        known = None if self._known is None else self._known[1]
        model = clone(self).set_params(level=-1).fit(network, known=known)
        if self._level.may_overlap:
            return model
        numbers = np.array([level.n_groups for level in model._hierarchy.levels])
        distances = abs(np.log1p(numbers) - np.log1p(self._level.n_groups))
        return model.at_level(int(distances.argmin()))

    def predict(
        self,
        X: FeaturesLike | GraphLike | None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
    ) -> np.ndarray:
        """The cluster to which each new vertex is bound most strongly, of those that admit it.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or None
            The new vertices' features.
        adjacency : matrix of shape (n_new, n_fitted), or list or dict of them
            Their edges to the fitted vertices or, in a directed graph, the arcs that they send.
        vertex_types : sequence or column name, optional

        Returns
        -------
        ndarray of shape (n_new,)
            -1 where no cluster admits the vertex.
        """
        check_is_fitted(self, "clusters_")
        return strongest(self._strengths(*self._read_new(X, adjacency, vertex_types)))

    def fit_predict(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
        known: Any = None,
    ) -> np.ndarray:
        """Fit, and return ``labels_``.

        Parameters
        ----------
        X, y, adjacency, vertex_types, known
            As for `fit`.

        Returns
        -------
        ndarray of shape (n_vertices,)
        """
        return self.fit(X, y, adjacency, vertex_types, known).labels_

    def fit_transform(
        self,
        X: FeaturesLike | GraphLike | None,
        y: object = None,
        adjacency: GraphLike | None = None,
        vertex_types: VertexTypes | None = None,
        known: Any = None,
    ) -> "sparse.csr_array | pd.DataFrame":
        """Fit, and return the memberships as `transform` does.

        Parameters
        ----------
        X, y, adjacency, vertex_types, known
            As for `fit`.

        Returns
        -------
        sparse array of shape (n_vertices, n_clusters)
        """
        self.fit(X, y, adjacency, vertex_types, known)
        return self._transform_fitted(X, adjacency, vertex_types)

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
            if (types := modes_by_edges(layers, self.network_)) is None:
                raise ValueError("Communities needs the new vertices' types: pass vertex_types.")
        _warn_of_missing_weights(layers, 1)
        twins = fitted_twins(features, layers, self.network_, self.connectivity is None)
        copies = np.flatnonzero(twins >= 0)
        new = np.flatnonzero(twins < 0)
        rows = [self._level.strengths[twins[copies]]]
        if len(new):
            edges = on_demand([packed(layer[new], len(layers)) for layer in layers])
            new_types = None if types is None else types[new]
            rows.append(self._placed(features and features.take(new), edges, new_types))
        strengths = sparse.vstack(rows, format="csr")
        return strengths[np.argsort(np.r_[copies, new])][:, self._order]

    def _placed(
        self,
        features: Features | None,
        layers: Sequence[sparse.csr_array],
        types: np.ndarray | None,
    ) -> sparse.csr_array:
        """New vertices x the level's groups."""
        level = self._level
        embedding = self._hierarchy.embedding
        points = None
        if embedding is not None and features is not None:
            points = embedding.points_of(embedding.layout.for_rows(features, types))
        strengths = placed(self._hierarchy, level, self.network_, layers, points)
        if self.n_clusters is None:
            return strengths
        labels = strongest(strengths)  # A given number places every vertex.
        labels[labels < 0] = np.bincount(level.strengths.indices).argmax()
        return as_memberships(labels, level.n_groups)

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        if self.estimator_ is not None:
            return "Those of its estimator led to none. Loosen that one, or leave it out."
        cures = []
        if self.min_size > 3:
            cures.append(f"lower min_size from {self.min_size}")
        if (place := self._hierarchy.best_partition) is not None:
            cures.append(f"pass level={place} to see the best partition of all vertices anyway")
        cures.append("pass n_clusters to divide the graph into so many groups")
        return f"No group is denser than chance. {', or '.join(cures).capitalize()}."


def _warn_of_missing_weights(layers: Any, n_ends: int) -> None:
    n_missing = sum(int(np.isnan(layer.data).sum()) for layer in stored(layers)) // n_ends
    if n_missing:
        warn(f"{n_missing:,} edges have no weight, and count as their layer's median weight.")
