"""The results of an estimator that has several levels, and how sure they are."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ...explaining.contrasts import feature_contrasts, layer_contrasts
from ...explaining.members import inner_shares
from ...graph import Network
from ...graph.arrays.columns import Columns, columns_of
from ...graph.arrays.matrices import strongest
from ...graph.core.messages import warn
from ...mining.communities.levels import Hierarchy, Level, parents_of
from ...mining.communities.migration import hierarchy_of
from ...mining.communities.partitions import as_memberships
from ...mining.found import Found
from ...plugins import select
from ...results import ranking
from .clusterer import GraphClusterer

if TYPE_CHECKING:
    import pandas as pd

_ENOUGH_TO_TELL = 50  # vertices
_STRICT_SIGNIFICANCE = 0.001  # an adjusted p-value


class WithLevels(GraphClusterer):
    """The layer of `Communities` that turns a search's hierarchy into fitted attributes."""

    has_levels = True
    _cluster_axes = {
        "layer_subspaces_": (0,),
        "parents_": (0,),
        "_order": (0,),
        "group_names_": (0,),
    }

    level: Literal["auto"] | int
    n_clusters: int | None
    max_size: int | None
    _orders: list[np.ndarray]  # for each level, the hierarchy's group behind each cluster
    # The known groups' names, and each vertex's position among them or -1.
    _known: tuple[list[Any], np.ndarray] | None = None

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        """A fit sets it. This is for what an earlier release saved, when it is first needed."""
        return hierarchy_of(self._saved_hierarchy, self.network_)

    @property
    def _level(self) -> Level:
        check_is_fitted(self, "clusters_")
        return self._hierarchy.levels[self.level_]

    @property
    def _has_roles(self) -> bool:
        return self._level.has_roles

    @property
    def levels_(self) -> "pd.DataFrame":
        """One row for each level, the broadest first.

        ``groups`` is their number, and ``coverage`` the share of the vertices that are in one.
        ``evidence`` is in nats, and ``beyond_chance`` says whether it is above 0. ``stability`` is
        the mean of the groups' `stabilities_`, by their sizes.
        """
        import pandas as pd

        check_is_fitted(self, "clusters_")
        rows = [
            (
                level.n_groups,
                level.coverage,
                level.evidence,
                level.is_beyond_chance,
                level.stability,
            )
            for level in self._hierarchy.levels
        ]
        titles = ["groups", "coverage", "evidence", "beyond_chance", "stability"]
        return pd.DataFrame(rows, columns=titles).rename_axis("level")

    @property
    def runner_up_(self) -> int | None:
        """The level that came a close second to the default one, or None if none did."""
        check_is_fitted(self, "clusters_")
        return self._hierarchy.runner_up

    @property
    def probabilities_(self) -> np.ndarray:
        """Each vertex's chance of belonging to its group in ``labels_``, or 0 if it has none.

        For a member of several groups, it is the chance of belonging to one of those.
        """
        return np.where(self.labels_ < 0, 0.0, self._level.certainty.probabilities)

    @property
    def second_choices_(self) -> np.ndarray:
        """Each vertex's likeliest cluster of those that it is not in, or -1 if none is likely."""
        level = self._level
        clusters = np.full(level.n_groups + 1, -1)  # The last entry serves the label -1.
        clusters[self._order] = np.arange(len(self._order))
        return clusters[level.certainty.second_choices]

    @property
    def second_probabilities_(self) -> np.ndarray:
        """Each vertex's chance of belonging to its cluster in `second_choices_`, or 0."""
        return np.where(self.second_choices_ < 0, 0.0, self._level.certainty.second_probabilities)

    @property
    def stabilities_(self) -> np.ndarray:
        """For each cluster, how well independent runs of the search reproduce it, from 0 to 1."""
        return self._level.stabilities[self._order]

    @property
    def beyond_chance_(self) -> np.ndarray:
        """For each cluster, False if it may be chance, or ``max_size`` cut it arbitrarily."""
        level = self._level
        if level.arbitrary_parts is None:
            return np.full(len(self._order), level.is_beyond_chance)
        return ~level.arbitrary_parts[self._order]

    @property
    def strengths_(self) -> sparse.csr_array:
        """Vertices x clusters: how firmly each member belongs, from 0 to 1.

        It is the share of the member's weight that leads to the other members. In the finest level,
        edges in many triangles weigh more. Groups that only send to one another have 1 throughout.
        """
        level = self._level
        if level.has_roles:
            return self.memberships_.copy()
        graph = self._hierarchy.graph
        lift = as_memberships(graph.order, self.network_.n_vertices)
        weights = graph.positive if level.similarity is None else level.similarity
        return inner_shares(sparse.csr_array(lift.T @ weights @ lift), self.memberships_)

    def assignments(self) -> "pd.DataFrame":
        """A DataFrame with one row a vertex: where it was put, and how sure that is.

        Returns
        -------
        DataFrame
            Its index has the vertices' names. The columns ``cluster``, ``probability``,
            ``second_choice`` and ``second_probability`` hold ``labels_``, `probabilities_`,
            `second_choices_` and `second_probabilities_`.
        """
        import pandas as pd

        check_is_fitted(self, "clusters_")
        columns = {
            "cluster": self.labels_,
            "probability": self.probabilities_,
            "second_choice": self.second_choices_,
            "second_probability": self.second_probabilities_,
        }
        names = self.network_.names
        return pd.DataFrame(columns, pd.Index(names, names.dtype, False, "vertex", False))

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
        check_level(level)
        twin = self._at(place_of(level, self._hierarchy), columns_of(self.network_))
        twin.level = level
        twin._warn_of_chance()
        return twin

    def take(self, clusters: np.ndarray | Sequence[int]) -> Self:
        twin = super().take(clusters)
        twin.labels_ = twin._strongest_clusters()
        return twin

    def _strongest_clusters(self) -> np.ndarray:
        return strongest(self._level.strengths[:, self._order])

    def _set_attributes(self, network: Network, found: Found) -> None:
        super()._set_attributes(network, found)
        self.labels_ = self._strongest_clusters()

    def _every_level(self) -> list[Self]:
        """Each level with all its groups, which `take` may have left this one without."""
        is_whole = np.array_equal(self._order, self._orders[self.level_])
        if is_whole and len(self._orders) == 1:
            return [self]
        columns = columns_of(self.network_)
        return [
            self if is_whole and place == self.level_ else self._at(place, columns)
            for place in range(len(self._orders))
        ]

    def _at(self, place: int, columns: Columns | None) -> Self:
        network = self.network_
        level = self._hierarchy.levels[place]
        contrasts = telling_contrasts(columns, self._hierarchy, place)
        quality = select(self).quality
        found, _ = ranking.ranked(level.members, network, contrasts, quality, self._orders[place])
        found.is_exact = self.is_exact_
        found.stats = self.search_stats_ | {"saving": level.evidence}
        twin = copy.copy(self)
        twin._turn_to(place, network, contrasts)
        twin._set_attributes(network, found)
        return twin

    def _turn_to(self, place: int, network: Network, contrasts: np.ndarray) -> None:
        """Set the attributes that go by level, apart from those of all estimators."""
        level = self._hierarchy.levels[place]
        order = self._orders[place]
        self.level_ = place
        self._order = order
        self.feature_weight_ = level.feature_weight
        self._fresh_contrasts = contrasts.copy()
        self._fresh_contrasts["cluster"] = np.argsort(order)[contrasts["cluster"]]
        self.group_names_ = None
        if self._known is not None:
            names = self._known[0]
            groups = order if level.origins is None else level.origins[order]
            self.group_names_ = [names[group] if group < len(names) else None for group in groups]
        self.parents_ = np.full(len(order), -1)
        if place:
            above = self._hierarchy.levels[place - 1].strengths[:, self._orders[place - 1]]
            self.parents_ = parents_of(level.strengths[:, order], above)
        self.layer_subspaces_ = np.zeros((len(order), len(network.layers)), bool)
        if len(network.layers) > 1:
            dense = layer_contrasts(network, level.members[order])
            self.layer_subspaces_[dense["cluster"], dense["dim"]] = True

    def _warn_of_chance(self) -> None:
        """Groups that the caller asked for by number, or by known members, need no proof."""
        is_free = self.n_clusters is None and self._known is None
        if is_free and self.is_exact_ and self.n_clusters_ and not self._level.is_beyond_chance:
            warn(
                "These groups may be chance: they explain the edges no better than a random graph "
                "does. That is usual for a few dozen vertices, and for a tree."
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "level" not in state:  # saved by a release without levels, whose groups were the finest
            state = state | {"level": -1}
        state = {"max_size": None} | state
        if "clusters_" in state:
            state = {"group_names_": None} | state
        if "_grouping" in state:
            grouping = state["_hierarchy"] = state.pop("_grouping")
            order = state["_order"]
            # After `take`, the groups that were left out come last.
            others = np.setdiff1d(np.arange(grouping.strengths.shape[1]), order)
            state["_orders"] = [np.r_[order, others]]
            state["level_"] = 0
            state["parents_"] = np.full(len(order), -1)
        if "_hierarchy" in state and not isinstance(state["_hierarchy"], Hierarchy):
            state["_saved_hierarchy"] = state.pop("_hierarchy")
        super().__setstate__(state)


def telling_contrasts(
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
    is_strict = hierarchy.embedding is None and hierarchy.graph.n_vertices >= _ENOUGH_TO_TELL
    return rows[rows["p_value"] <= _STRICT_SIGNIFICANCE] if is_strict else rows


def check_level(level: Any) -> None:
    is_number = isinstance(level, Integral) and not isinstance(level, bool)
    if not is_number and not (isinstance(level, str) and level == "auto"):
        raise (ValueError if isinstance(level, str) else TypeError)(
            "level must be 'auto' or a whole number, where 0 is the broadest level and -1 the "
            f"finest, not {level!r}."
        )


def place_of(level: Literal["auto"] | int, hierarchy: Hierarchy) -> int:
    """The row of ``levels_`` that the parameter ``level`` stands for."""
    if level == "auto":
        return hierarchy.default
    if not -len(hierarchy.levels) <= level < len(hierarchy.levels):
        listed = ", ".join(
            f"{place} ({other.n_groups:,} groups)" for place, other in enumerate(hierarchy.levels)
        )
        raise ValueError(
            f"There is no level {level}. This graph's levels are {listed}. Choose one of them, -1 "
            "for the finest, or 'auto'."
        )
    return int(level) % len(hierarchy.levels)
