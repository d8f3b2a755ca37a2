"""Communities: a real network's groups at every scale, and what sets each apart."""

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..aliases import Connectivity, FeaturesLike, GraphLike, MissingValues, VertexTypes
from ..checks import check_number
from ..explaining.contrasts import feature_contrasts, layer_contrasts
from ..explaining.members import inner_shares
from ..graph import Features, Network, Reading
from ..graph.arrays.columns import Columns, columns_of
from ..graph.arrays.layers import on_demand, packed, stored
from ..graph.arrays.matrices import pattern, strongest
from ..graph.core.messages import some_of, warn
from ..graph.objects.kinds import holds_edges
from ..mining.budget import Budget
from ..mining.control import ABORT, GO, UNLIMITED, Control
from ..mining.covers.finding import find_levels
from ..mining.covers.judging.relations import Kind
from ..mining.covers.levels import Hierarchy, parents_of
from ..mining.covers.migration import hierarchy_of
from ..mining.covers.parts import as_memberships
from ..mining.covers.placing import placed
from ..mining.covers.task import Task
from ..mining.found import Found
from ..plugins import Selection, select
from ..results import ranking
from ..results.groupings import read_groups
from .base import GraphClusterer
from .base.new_vertices import fitted_twins, modes_by_edges

if TYPE_CHECKING:
    import pandas as pd

# About what the stages take that cannot be stopped, for an edge's end and for a feature's value.
_SECONDS_PER_ENTRY, _SECONDS_PER_VALUE = 4e-7, 8e-7
_ENOUGH_TO_TELL, _STRICT_SIGNIFICANCE = 50, 0.001  # vertices; an adjusted p-value


class Communities(GraphClusterer):
    """Find a network's groups at every scale, and say what sets each apart.

    One fit gives up to six levels, from a few broad groups that divide the graph down to small ones
    that may overlap. The results speak of the level that stands out most, and `at_level` gives the
    others. How much the features and each layer count is learnt from the data. A cluster's ``dims``
    are the features in which its members differ from the other vertices, or are tighter, by more
    than chance allows. `explain` gives the details.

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
    has_levels = True
    _interprets = True
    _cluster_axes = {
        "layer_subspaces_": (0,),
        "parents_": (0,),
        "_order": (0,),
        "group_names_": (0,),
    }
    __metadata_request__fit = {"adjacency": True, "vertex_types": True, "known": True}

    # For an estimator that was saved without them.
    _known: tuple[list[Any], np.ndarray] | None = None

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        level: Literal["auto"] | int = "auto",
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
        self.level = level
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
        _check_level(self.level)
        if self.level not in ("auto", 0, -1) and (self.n_clusters, self.estimator) != (None, None):
            raise ValueError(
                f"With n_clusters or an estimator there is one level, so level={self.level} does "
                "not exist. Leave one of the two out."
            )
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
        self.estimator_, self._known = None, self._read_known(further["known"], network)
        if adjacency is None and not holds_edges(X):
            adjacency = network.adjacency
        if self.estimator is not None:
            self.estimator_ = self._fitted_estimator(X, adjacency, vertex_types)

    def _warn_of_shortfalls(self, network: Network) -> None:
        super()._warn_of_shortfalls(network)
        if self.n_clusters is None and self.is_exact_:
            self._warn_of_chance()

    def _read_known(self, known: Any, network: Network) -> tuple[list[Any], np.ndarray] | None:
        """The groups' names, and each vertex's position among them or -1."""
        if known is None:
            return None
        names, members = read_groups(known, network, "known")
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

    def _set_attributes(self, network: Network, found: Found) -> None:
        super()._set_attributes(network, found)
        self.labels_ = strongest(self._own_strengths)

    @property
    def _own_strengths(self) -> sparse.csr_array:
        return self._hierarchy.levels[self.level_].strengths[:, self._order]

    @property
    def _has_roles(self) -> bool:
        return Kind.ARCS in (self._hierarchy.levels[self.level_].pulls or ())

    def _warn_of_chance(self) -> None:
        if (
            self._known is None
            and self.n_clusters_
            and not self._hierarchy.levels[self.level_].is_beyond_chance
        ):
            warn(
                "These groups may be chance: they describe the graph no more briefly than random "
                "edges do. On a graph of a few dozen vertices that is usual."
            )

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
            warnings.filterwarnings("ignore", "The graph is directed")  # Its clusters are a start.
            return estimator.set_params(**shared).fit(X, None, adjacency, vertex_types)

    def find_clusters(self, network: Network, selection: Selection, budget: Budget) -> Found:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))

        n_values = 0 if network.features is None else network.features.values.size
        n_entries = sum(layer.nnz for layer in stored(network.layers)) + 2 * network.n_vertices
        seconds = math.inf if budget.max_time is None else (budget.seconds_left or 0) / 2 + 0.3
        is_rushed = _SECONDS_PER_ENTRY * n_entries > seconds
        reads_features = _SECONDS_PER_VALUE * n_values <= seconds and not is_rushed

        def search(control: Control) -> tuple[Hierarchy, int, dict[int, np.ndarray], bool, int]:
            # Describing the groups comes last, and needs time of its own.
            control.n_items = 0 if is_rushed else 2 * n_entries + 4 * n_values * reads_features
            columns = columns_of(network) if reads_features else None
            with Task(self.min_size, seed, budget.n_threads, control) as task:
                hierarchy = find_levels(
                    network,
                    columns,
                    task,
                    n_groups=None if self.n_clusters is None else int(self.n_clusters),
                    cores=None if self.estimator_ is None else self.estimator_.memberships_,
                    known=None if self._known is None else self._known[1],
                    is_rushed=is_rushed,
                )
            is_whole, place = control.signal == GO, _place_of(self.level, hierarchy)
            if control.signal == ABORT:
                raise KeyboardInterrupt

            def has_time() -> bool:
                return control.signal < ABORT and not budget.is_overdue

            # The other levels are described when they are asked for, unless their order needs it.
            others = range(len(hierarchy.levels) * ranking.reads_dims(selection.quality))
            contrasts = {
                own: _telling(columns, hierarchy, own, has_time)
                for own in dict.fromkeys([place, *others])
            }
            return hierarchy, place, contrasts, is_whole and has_time(), control.nodes

        hierarchy, place, contrasts, is_whole, n_nodes = budget.run(
            "Communities", search, UNLIMITED
        )
        if n_values and not reads_features:
            warn(
                f"max_time={self.max_time} is too short to read the features, so the groups follow "
                "the edges alone and have no description. Raise max_time."
            )
        ranked = [
            ranking.ranked(level.members, network.adjacency, contrasts.get(own), selection.quality)
            for own, level in enumerate(hierarchy.levels)
        ]
        self._hierarchy, self._orders = hierarchy, [order for _, order in ranked]
        self.layer_weights_, found = hierarchy.weighting.layer_weights, ranked[place][0]
        self._turn_to(place, network, contrasts[place])
        found.is_exact = is_whole and not is_rushed and (reads_features or not n_values)
        found.stats.update(nodes=n_nodes, cuts={}, saving=hierarchy.levels[place].evidence)
        return found

    def _turn_to(self, place: int, network: Network, contrasts: np.ndarray) -> None:
        """Set the attributes that go by level, apart from those of all estimators."""
        levels, order = self._hierarchy.levels, self._orders[place]
        self.level_, self._order, self.feature_weight_ = place, order, levels[place].feature_weight
        self._fresh_contrasts = contrasts.copy()
        self._fresh_contrasts["cluster"] = np.argsort(order)[contrasts["cluster"]]
        self.parents_, self.group_names_ = np.full(len(order), -1), None
        if self._known is not None:
            names = self._known[0]
            self.group_names_ = [names[own] if own < len(names) else None for own in order]
        if place:
            above = levels[place - 1].strengths[:, self._orders[place - 1]]
            self.parents_ = parents_of(self._own_strengths, above)
        self.layer_subspaces_ = np.zeros((len(order), len(network.layers)), bool)
        if len(network.layers) > 1:
            dense = layer_contrasts(network, levels[place].members[order])
            self.layer_subspaces_[dense["cluster"], dense["dim"]] = True

    @property
    def strengths_(self) -> sparse.csr_array:
        """Vertices x clusters: how firmly each member belongs, from 0 to 1.

        It is the share of the member's weight that leads to the other members. In the finest level,
        edges in many triangles weigh more. Groups that only send to one another have 1 throughout.
        """
        check_is_fitted(self, "clusters_")
        if self._has_roles:
            return self.memberships_.copy()
        hierarchy, model = self._hierarchy, self._hierarchy.levels[self.level_].fine_model
        lift = as_memberships(hierarchy.order, self.network_.n_vertices)
        weights = hierarchy.weights if model is None else model.bonds.matrix
        return inner_shares(sparse.csr_array(lift.T @ weights @ lift), self.memberships_)

    @property
    def readings_(self) -> tuple[Reading, ...]:
        """How the input was read, with each decision and the option that overrules it."""
        check_is_fitted(self, "clusters_")
        return self.network_.readings

    @property
    def levels_(self) -> "pd.DataFrame":
        """One row for each level, the broadest first.

        ``groups`` is their number, and ``coverage`` the share of the vertices that are in one.
        ``evidence`` is in nats, and ``beyond_chance`` says whether that is enough.
        """
        import pandas as pd

        check_is_fitted(self, "clusters_")
        rows = [
            (level.n_groups, level.coverage, level.evidence, level.is_beyond_chance)
            for level in self._hierarchy.levels
        ]
        titles = ["groups", "coverage", "evidence", "beyond_chance"]
        return pd.DataFrame(rows, columns=titles).rename_axis("level")

    def at_level(self, level: Literal["auto"] | int) -> Self:
        """A fitted copy that speaks of another level. It runs no new search.

        Parameters
        ----------
        level : int or "auto"
            A row of `levels_`: 0 is the broadest, and -1 the finest.

        Returns
        -------
        Communities
        """
        check_is_fitted(self, "clusters_")
        _check_level(level)
        twin = self._at(_place_of(level, self._hierarchy), columns_of(self.network_))
        twin.level = level
        if self.n_clusters is None and self.is_exact_:
            twin._warn_of_chance()
        return twin

    def _every_level(self) -> list[Self]:
        """Each level with all its groups, which `take` may have left this one without."""
        is_whole = np.array_equal(self._order, self._orders[self.level_])
        columns = columns_of(self.network_) if len(self._orders) > is_whole else None
        return [
            self if is_whole and place == self.level_ else self._at(place, columns)
            for place in range(len(self._orders))
        ]

    def _at(self, place: int, columns: Columns | None) -> Self:
        twin, network, level = copy.copy(self), self.network_, self._hierarchy.levels[place]
        contrasts, quality = _telling(columns, self._hierarchy, place), select(self).quality
        found = ranking.ranked(
            level.members, network.adjacency, contrasts, quality, self._orders[place]
        )[0]
        found.is_exact, found.stats = (
            self.is_exact_,
            self.search_stats_ | {"saving": level.evidence},
        )
        twin._turn_to(place, network, contrasts)
        twin._set_attributes(network, found)
        return twin

    def _refitted(self, network: Network) -> Self:
        """At the level that is most like this one, since other data may have other levels."""
        model, own = (
            clone(self).set_params(level=-1).fit(network, known=self._known and self._known[1]),
            self._hierarchy.levels[self.level_],
        )
        if own.fine_model is not None:
            return model
        ratios = [(1 + level.n_groups) / (1 + own.n_groups) for level in model._hierarchy.levels]
        return model.at_level(int(np.abs(np.log(ratios)).argmin()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "level" not in state:  # saved by a release without levels, whose groups were the finest
            state = state | {"level": -1}
        if "clusters_" in state:
            state = {"group_names_": None} | state
        if "_grouping" in state:
            state["_hierarchy"], order = hierarchy_of(state.pop("_grouping")), state["_order"]
            # After `take`, the groups that were left out come last.
            others = np.setdiff1d(np.arange(state["_hierarchy"].levels[0].n_groups), order)
            state |= {
                "level_": 0,
                "parents_": np.full(len(order), -1),
                "_orders": [np.r_[order, others]],
            }
        super().__setstate__(state)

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

    def take(self, clusters: np.ndarray | Sequence[int]) -> Self:
        twin = super().take(clusters)
        twin.labels_ = strongest(twin._own_strengths)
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
            if (types := modes_by_edges(layers, self.network_)) is None:
                raise ValueError("Communities needs the new vertices' types: pass vertex_types.")
        _warn_of_missing_weights(layers, 1)
        twins = fitted_twins(features, layers, self.network_, self.connectivity is None)
        known, new = np.flatnonzero(twins >= 0), np.flatnonzero(twins < 0)
        hierarchy, level = self._hierarchy, self._hierarchy.levels[self.level_]
        rows = [level.strengths[twins[known]]]
        if len(new):
            edges = on_demand([packed(layer[new], len(layers)) for layer in layers])
            code, terms = hierarchy.code, None
            if code is not None and features is not None:
                own_types = None if types is None else types[new]
                terms = code.terms_of(code.columns.for_rows(features.take(new), own_types))
            rows.append(placed(hierarchy, level, edges, terms))
            if self.n_clusters is not None:  # which places every vertex
                largest = np.bincount(level.strengths.indices).argmax()
                labels = strongest(rows[-1])
                rows[-1] = as_memberships(np.where(labels < 0, largest, labels), level.n_groups)
        return sparse.vstack(rows, format="csr")[np.argsort(np.r_[known, new])][:, self._order]

    def empty_hint(self, network: Network) -> str:
        if not network.adjacency.nnz:
            return "The graph has no edges."
        if self.estimator_ is not None:
            return "Those of its estimator led to none. Loosen that one, or leave it out."
        cures = [f"lower min_size from {self.min_size}"] * (self.min_size > 3)
        cures += ["pass level=0 to see the best division anyway"] * (self.level_ > 0)
        cures.append("pass n_clusters to divide the graph into so many groups")
        return f"No group is denser than chance. {', or '.join(cures).capitalize()}."


def _telling(
    columns: Columns | None,
    hierarchy: Hierarchy,
    place: int,
    has_time: Callable[[], bool] = lambda: True,
) -> np.ndarray:
    """The contrasts that make a level's ``dims``.

    Each level gives chance another try. So features that do not follow the graph as a whole must
    pass a stricter test, unless the graph is too small to tell.
    """
    rows = feature_contrasts(columns, hierarchy.levels[place].members, has_time=has_time)
    is_strict = hierarchy.code is None and len(hierarchy.order) >= _ENOUGH_TO_TELL
    return rows[rows["p_value"] <= _STRICT_SIGNIFICANCE] if is_strict else rows


def _check_level(level: Any) -> None:
    is_number = isinstance(level, Integral) and not isinstance(level, bool)
    if not is_number and not (isinstance(level, str) and level == "auto"):
        raise (ValueError if isinstance(level, str) else TypeError)(
            "level must be 'auto' or a whole number, where 0 is the broadest level and -1 the "
            f"finest, not {level!r}."
        )


def _place_of(level: Literal["auto"] | int, hierarchy: Hierarchy) -> int:
    if level == "auto":
        return hierarchy.default
    if not -len(hierarchy.levels) <= level < len(hierarchy.levels):
        known = ", ".join(
            f"{at} ({own.n_groups:,} groups)" for at, own in enumerate(hierarchy.levels)
        )
        raise ValueError(
            f"There is no level {level}. This graph's levels are {known}. Choose one of them, -1 "
            "for the finest, or 'auto'."
        )
    return int(level) % len(hierarchy.levels)


def _warn_of_missing_weights(layers: Any, n_ends: int) -> None:
    if n_missing := sum(int(np.isnan(layer.data).sum()) for layer in stored(layers)) // n_ends:
        warn(f"{n_missing:,} edges have no weight, and count as their layer's median weight.")
