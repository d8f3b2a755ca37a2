"""What arcs and negative edges add to the levels that the undirected, positive edges gave.

Foes move vertices in every broad level, and may show factions that friends alone do not. Arcs may
show roles: groups that send to other groups, and not to themselves.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.layers import stored, summed
from ...graph.arrays.matrices import canonical, strongest
from ..control import HURRY
from .choosing.arranging import SMALL_GRAPH, with_level
from .choosing.leads import are_roles, frustration, tells_direction
from .judging.relations import Kind, Relation, naming_of, saving_of
from .levels import NEARLY_ALL, Hierarchy, Level
from .parts import as_memberships, at_least_so_many, renumbered
from .proposing.sorting import Sorter, pulls_of
from .proposing.spectrum import Spectrum, spectrum_of
from .task import Task

_MOST_SOUGHT, _MOST_PROPOSED, _MOST_SORTED = 32, 100, 1000  # groups
_PATIENCE = 3  # numbers of groups that may bring nothing
_MOST_STARTS, _ENTRIES_OF_ALL_STARTS = 8, 200_000
_UNEVEN = 0.25  # the standard deviation of the members' totals, over their mean
_FULL = 0.9  # of all pairs


@dataclass(frozen=True)
class _Search:
    """Divisions of the vertices that have any edge, under one model."""

    relations: list[Relation]
    graph: sparse.csr_array  # the arcs, or the friends less the foes
    vertices: np.ndarray
    n_vertices: int  # with those that have no edge
    n_groups: int | None
    task: Task

    @property
    def is_directed(self) -> bool:
        return self.relations[0].kind == Kind.ARCS

    @cached_property
    def is_full(self) -> bool:
        """Nearly every pair has a value, as in a matrix of correlations. Those count no events."""
        return self.graph.nnz > _FULL * len(self.vertices) * (len(self.vertices) - 1)

    @cached_property
    def spectrum(self) -> Spectrum:
        rank, task = self.n_groups or _MOST_SOUGHT, self.task
        return spectrum_of(self.graph, self.is_directed, rank, task.seed, task.control)

    @cached_property
    def _sorter(self) -> Sorter:
        return Sorter.of(self.relations, self.n_groups or _MOST_SORTED // 4, self.task.seed)

    def saving(self, labels: np.ndarray) -> float:
        return saving_of(self.relations, labels)

    def sorted(self, labels: np.ndarray) -> np.ndarray:
        if self.is_full and not self.is_directed:
            return labels
        return self._sorter.sorted(labels, self.task.min_size, self.task.control)

    def proposed(self, n_groups: int, most_starts: int = _MOST_STARTS) -> np.ndarray:
        random = np.random.default_rng([self.task.seed, n_groups])
        if self.is_full:
            return self.sorted(self.spectrum.division(n_groups, 2 * most_starts, random))
        n_starts = np.clip(_ENTRIES_OF_ALL_STARTS // self.graph.nnz, 1, most_starts)
        starts = (self.spectrum.division(n_groups, 2, random) for _ in range(n_starts))
        return max(map(self.sorted, starts), key=self.saving)

    def scanned(self) -> list[np.ndarray]:
        """Divisions into ever more groups while that pays, and into those next to the best."""
        most = min(_MOST_SOUGHT, len(self.vertices) // self.task.min_size)
        found: dict[int, tuple[float, np.ndarray]] = {}

        def best_after(n_groups: int) -> int:
            if 2 <= n_groups <= most and n_groups not in found:
                labels = self.proposed(n_groups, 1)
                found[n_groups] = self.saving(labels), labels
            return max(found, key=lambda own: found[own][0], default=2)

        n_groups, n_idle = 2, 0
        while n_groups <= most and n_idle < _PATIENCE and self.task.control.signal < HURRY:
            n_idle = 0 if best_after(n_groups) == n_groups else n_idle + 1
            n_groups += 1 + n_groups // 4
        best = last = best_after(0)
        while found and self.task.control.signal < HURRY:
            best_after(best - 1)
            if (best := best_after(best + 1)) == last:
                break
            last = best
        return [labels for _, labels in found.values() if self.is_a_level(labels)]

    def is_a_level(self, labels: np.ndarray) -> bool:
        sizes = np.bincount(labels)
        return bool(self.task.min_size <= sizes.min() and sizes.max() <= NEARLY_ALL * len(labels))

    def labels_of(self, level: Level) -> np.ndarray:
        """Those who are in no group of the finest level count as one more."""
        labels = strongest(level.strengths)[self.vertices]
        if level.fine_model is None and labels.max() >= 0:
            return renumbered(
                np.where(labels < 0, np.bincount(labels[labels >= 0]).argmax(), labels)
            )
        return renumbered(labels + 1)

    def level(self, labels: np.ndarray, feature_weight: float) -> Level:
        everyone, n_groups = np.full(self.n_vertices, -1), int(labels.max()) + 1
        everyone[self.vertices], evidence = labels, self.saving(labels)
        pulls = [pulls_of(own, labels, n_groups)[0] for own in self.relations]
        by_kind = {own.kind: table for own, table in zip(self.relations, pulls, strict=True)}
        by_kind.pop(Kind.LIKENESS, None)
        return Level(
            as_memberships(everyone), evidence, evidence > 0, feature_weight, None, by_kind
        )


def with_sides(
    hierarchy: Hierarchy,
    network: Network,
    likeness: sparse.csr_array | None,
    n_groups: int | None,
    task: Task,
) -> Hierarchy:
    """The levels have all vertices, and ``likeness`` has those of the hierarchy's ``order``."""
    weighting, lift = hierarchy.weighting, as_memberships(hierarchy.order, network.n_vertices)

    def search_of(graphs: dict[Kind, sparse.csr_array], graph: sparse.csr_array) -> _Search | None:
        vertices = np.flatnonzero(sum(own.sum(axis=0) + own.sum(axis=1) for own in graphs.values()))
        if len(vertices) <= max(n_groups or 0, 2) or (n_groups or 2) not in range(2, _MOST_SORTED):
            return None
        if likeness is not None:
            graphs[Kind.LIKENESS] = sparse.csr_array(lift.T @ likeness @ lift)
        relations = [
            Relation(kind, _among(own, vertices)) for kind, own in graphs.items() if own.nnz
        ]
        return _Search(relations, _among(graph, vertices), vertices, lift.shape[1], n_groups, task)

    if (foes := weighting.foes(network.layers)) is not None and task.control.signal < HURRY:
        friends = weighting(network.layers)
        if search := search_of({Kind.FRIENDS: friends, Kind.FOES: foes}, friends - foes):
            if search.is_full:  # Its values are measured on one scale, which weights would bend.
                search = replace(search, graph=_among(_values(network), search.vertices))
            hierarchy = _without_doubt(_with_foes(hierarchy, search), search)
    # Between vertex types, an arc's direction tells only which end has which type.
    if network.arcs is not None and len(network.type_names) < 2 and task.control.signal < HURRY:
        arcs = weighting(network.arcs)
        if search := search_of({Kind.ARCS: arcs}, arcs):
            hierarchy = _with_roles(hierarchy, search, may_refine=foes is None)
    return hierarchy


def _values(network: Network) -> sparse.csr_array:
    values = [np.nan_to_num(layer.data) for layer in stored(network.layers)]
    return summed(network.layers, (own / (abs(own).max(initial=0) or 1) for own in values))


def _among(graph: sparse.csr_array, vertices: np.ndarray) -> sparse.csr_array:
    return canonical(graph if len(vertices) == graph.shape[0] else graph[vertices][:, vertices])


def _with_foes(hierarchy: Hierarchy, search: _Search) -> Hierarchy:
    feature_weight = hierarchy.levels[0].feature_weight
    if n_groups := search.n_groups:
        own = search.sorted(at_least_so_many(search.labels_of(hierarchy.levels[0]), n_groups))
        rivals = [search.proposed(n_groups)] if n_groups <= _MOST_PROPOSED else []
        best = max(rivals + [own] * (not search.is_full or not rivals), key=search.saving)
        return replace(hierarchy, levels=(search.level(best, feature_weight),))

    def moved(level: Level) -> Level:
        if level.fine_model is not None or not level.n_groups:
            return level
        new = search.level(search.sorted(search.labels_of(level)), level.feature_weight)
        return replace(new, is_beyond_chance=new.is_beyond_chance or level.is_beyond_chance)

    hierarchy = replace(hierarchy, levels=tuple(map(moved, hierarchy.levels)))
    default = hierarchy.levels[hierarchy.default]
    if search.is_full and search.spectrum.has_common_factor:
        return _with_factors(hierarchy, search)
    if not (divisions := search.scanned()):
        return hierarchy
    best = max(divisions, key=search.saving)
    usual = search.labels_of(default)
    if search.saving(best) <= 0:
        # With nothing beyond chance, a small graph gets the division that fewest edges contradict.
        best = min(divisions, key=lambda labels: frustration(search.graph, labels))
        is_better = frustration(search.graph, best) < frustration(search.graph, usual)
        if (
            default.is_beyond_chance
            or len(best) > SMALL_GRAPH
            or (default.n_groups and not is_better)
        ):
            return hierarchy
        return with_level(hierarchy, search.level(best, feature_weight), is_default=True)
    foes = next(own for own in search.relations if own.kind == Kind.FOES)
    factions = max(divisions, key=lambda labels: foes.fit(labels) - naming_of(labels))
    if foes.fit(factions) > naming_of(factions):  # The foes alone prove them.
        hierarchy = with_level(hierarchy, search.level(factions, feature_weight), is_default=False)
    is_better = usual.max() >= _MOST_SORTED or search.saving(best) > search.saving(usual)
    is_alike = default.n_groups == best.max() + 1
    if not default.is_beyond_chance or (
        is_better and (is_alike or _follows_foes(foes, best, usual))
    ):
        hierarchy = with_level(hierarchy, search.level(best, feature_weight), is_default=True)
    return hierarchy


def _without_doubt(hierarchy: Hierarchy, search: _Search) -> Hierarchy:
    """A graph is small by all its vertices, and not only by those that have friends."""
    default = hierarchy.levels[hierarchy.default]
    if search.n_groups or default.is_beyond_chance or len(search.vertices) <= SMALL_GRAPH:
        return hierarchy
    levels = [own for own in hierarchy.levels if own.fine_model is None and own.n_groups]
    nothing = replace(default, strengths=default.strengths[:, :0], evidence=0.0, pulls=None)
    return replace(hierarchy, levels=(*levels, nothing), default=len(levels))


def _with_factors(hierarchy: Hierarchy, search: _Search) -> Hierarchy:
    """Beside a common factor, negative values mark only those who follow it least.

    So there is a group for each factor beyond noise. If the members of a group follow the common
    one by different amounts, that takes a factor of its own.
    """
    default, rank = hierarchy.levels[hierarchy.default], search.spectrum.n_beyond_noise
    if rank < 2 or (default.fine_model and default.n_groups > rank):
        return hierarchy
    labels, totals = search.proposed(rank), search.graph.sum(axis=1)
    means = np.bincount(labels, totals) / np.bincount(labels)
    if default.n_groups != rank and (totals - means[labels]).std() > _UNEVEN * totals.mean():
        labels = search.proposed(rank - 1)
    if not search.is_a_level(labels):
        return hierarchy
    level = search.level(labels, default.feature_weight)
    return with_level(hierarchy, replace(level, is_beyond_chance=True), is_default=True)


def _follows_foes(foes: Relation, best: np.ndarray, usual: np.ndarray) -> bool:
    """Whether a division is better for the foes' sake, and not only for having more groups."""
    gain = foes.fit(best) - (max(foes.fit(usual), 0) if usual.max() < _MOST_SORTED else 0)
    return gain > naming_of(best) / 4


def _with_roles(hierarchy: Hierarchy, search: _Search, may_refine: bool) -> Hierarchy:
    arcs, feature_weight = search.relations[0], hierarchy.levels[0].feature_weight
    proven = [own for own in hierarchy.levels if own.is_beyond_chance]
    usual = [search.labels_of(own) for own in proven if own.n_groups < _MOST_SORTED]
    if not (n_groups := search.n_groups):
        found = search.scanned()
    else:
        usual = [at_least_so_many(search.labels_of(hierarchy.levels[0]), n_groups)]
        found = [search.proposed(n_groups)] if n_groups <= _MOST_PROPOSED else []
    best = max(found, key=search.saving, default=None)
    if best is not None and search.saving(best) > max(map(search.saving, usual), default=0):
        if are_roles(arcs, best, has_rival=bool(proven), is_asked=bool(n_groups)):
            level = search.level(best, feature_weight)
            if n_groups:
                return replace(hierarchy, levels=(level,))
            if level.is_beyond_chance:
                return with_level(hierarchy, level, is_default=True)
    if n_groups and may_refine and tells_direction(arcs, usual[0]):
        return replace(hierarchy, levels=(search.level(search.sorted(usual[0]), feature_weight),))
    return hierarchy
