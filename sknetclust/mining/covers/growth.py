"""The search for overlapping groups, when their number is unknown."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...graph.matrices import entry_rows, with_values
from ..control import HURRY, LATE, OVER, Control
from .cliques import covering_cliques
from .cover import (
    BACKGROUND,
    Cover,
    assign,
    dispersion,
    group_savings,
    make_cover,
    memberships_of,
    with_newcomers,
)
from .descent import ANY_NUMBER, WORK_PER_NODE, at_least, auto_nodes, descend, join_all
from .embedding import feature_points, unit_rows
from .partitions import as_memberships, by_density, by_modularity
from .profiles import FeatureCode, shares_of
from .support import connected_parts, without_pockets
from .task import Task
from .ties import Ties, propensities
from .weights import Weighting

_DENSITIES = (0.2, 0.08, 0.5, 0.03, 1.0)  # of the starts, where the mean tie is 1
_N_RANKED, _N_FINALISTS = 5, 2
_TOO_FEW_TO_TELL = 100  # vertices; so small a graph keeps groups that save nothing, with a warning
_FEW_TIES = 20_000  # then a start is worth finishing even if it looks worse at first
_MOST_EDGES = 0.6  # the share that near-cliques must cover to be worth a trial
_CLEAR_LEAD = 1.05  # of many small groups over the others; in a near tie, fewer say more
_MIN_PROGRESS = 1e-3  # nats an edge in a round


@dataclass
class Growth:
    """The groups that a search found, and the weights that it learnt."""

    weighting: Weighting
    ties: Ties
    code: FeatureCode | None
    memberships: sparse.csr_array
    tie_weight: float = 1.0
    feature_weight: float = 0.0
    saving: float = 0.0  # in nats, over having no groups

    def cover(self, control: Control) -> Cover:
        cover = make_cover(self.ties.matrix, self.ties.mirrors, self.ties.propensities, control)
        cover.tie_weight, cover.feature_weight = self.tie_weight, self.feature_weight
        cover.rate_cost, cover.is_leaving_free, cover.excludes_inner_pairs = 2, True, True
        return cover

    @property
    def strengths(self) -> sparse.csr_array:
        """The memberships, each as the vertex's ties to that group."""
        return _strengths(self.ties.matrix, self.memberships, self.memberships)

    def place(
        self, weights: sparse.csr_array, terms: sparse.csr_array | None, types: np.ndarray
    ) -> sparse.csr_array:
        """The like for new vertices, each of which joins the groups that pay, as in a move."""
        ties, cover, n_fitted = self.ties.of_new(weights), self.cover(Control()), weights.shape[1]
        assign(cover, self.memberships, self.code)
        unit = self.ties.propensities.mean() or 1
        with_newcomers(cover, ties, propensities(weights, ties) / unit, terms)
        join_all(cover, n_fitted)
        return _strengths(ties, self.memberships, memberships_of(cover)[n_fitted:])


def _strengths(
    ties: sparse.csr_array, fitted: sparse.csr_array, joined: sparse.csr_array
) -> sparse.csr_array:
    return sparse.csr_array((ties @ fitted) * joined)


class _Trial(NamedTuple):
    saving: float
    memberships: sparse.csr_array
    labels: np.ndarray


def grow(task: Task) -> Growth:
    """Try starts at several scales, learn the weights from the best, and descend."""
    weighting, ties = task.weigh_edges()
    nothing, code, control = sparse.csr_array((len(task.types), 0)), task.code, task.control
    growth = Growth(weighting, ties, code, nothing)
    if not ties.matrix.nnz:
        return growth

    def tried(graph: sparse.csr_array, density: float | None) -> _Trial:
        # One round of moves, or a fine partition would be judged by its parts that cannot pay.
        cover, labels = growth.cover(control), _partition(graph, density, task)
        start = descend(cover, at_least(as_memberships(labels), 2), 1, code, max_rounds=1)
        return _Trial(cover.saving, start, labels)

    def finished(start: sparse.csr_array) -> sparse.csr_array:
        return descend(limited_cover(), start, ANY_NUMBER, code, min_progress=_MIN_PROGRESS)

    def limited_cover() -> Cover:
        cover = growth.cover(control)
        if task.cores is not None:
            cover.work_left = auto_nodes(ties.matrix) * WORK_PER_NODE // 3
        return cover

    def ranked(candidates: list[sparse.csr_array]) -> list[sparse.csr_array]:
        if control.signal >= LATE:
            return candidates
        cover = growth.cover(control)
        return sorted(candidates, key=lambda candidate: -assign(cover, candidate, code))

    def learn_tie_weight(memberships: sparse.csr_array) -> None:
        cover = growth.cover(control)
        assign(cover, memberships)
        growth.tie_weight = 1 / dispersion(cover)

    if task.is_rushed or control.signal >= LATE:
        start = task.cores
        if start is None:
            start = as_memberships(_partition(ties.matrix, 0.03, task))
        return _in_haste(growth, start, task)
    learn_tie_weight(nothing)
    trials = task.each(partial(tried, ties.matrix), [*_DENSITIES, None])
    coarse = trials[-1].labels
    trials.sort(key=lambda trial: -trial.saving)
    if control.signal >= LATE:
        return _in_haste(growth, trials[0].memberships if task.cores is None else task.cores, task)
    learn_tie_weight(trials[0].memberships)
    if code is not None and control.signal < HURRY:
        # Neighbours share features anyway, so these partly repeat the ties, and count half. Where
        # the ties are so faint that their best start has no groups, the features count in full.
        growth.feature_weight = code.weight(trials[0].labels, task.seed) / 2
        if not growth.feature_weight and trials[0].memberships.shape[1] < 2:
            growth.feature_weight = code.weight(coarse, task.seed)
    if task.cores is not None:
        starts = [task.cores, descend(limited_cover(), task.cores, 1, code)]
    else:
        if code is not None and growth.feature_weight and control.signal < HURRY:
            alike = _by_likeness(ties.matrix, unit_rows(feature_points(code, task.seed)))
            trials[_N_FINALISTS:] = task.each(partial(tried, alike), [*_DENSITIES[:2], None])
        starts = ranked([trial.memberships for trial in trials[:_N_RANKED]])[:_N_FINALISTS]

    cover, best = growth.cover(control), ranked(task.each(finished, starts))[0]
    if task.cores is None and control.signal < HURRY:
        to_beat, cliques = assign(cover, best, code), covering_cliques(ties.matrix, control)
        assign(cover, cliques)
        if np.mean(cover.owners != BACKGROUND) > _MOST_EDGES:
            cliques = descend(cover, cliques, ANY_NUMBER, code, max_rounds=1)
            if ties.matrix.nnz < _FEW_TIES or assign(cover, cliques, code) > to_beat:
                cliques = finished(cliques)
                best = cliques if assign(cover, cliques, code) > _CLEAR_LEAD * to_beat else best
    if control.signal >= OVER:
        return _in_haste(growth, best, task)
    groups = _supported(cover, best, growth, task)
    groups = without_pockets(ties.weights, groups, control)
    baseline = assign(cover, nothing, code)
    growth.saving = assign(cover, groups, code) - baseline
    is_small = np.count_nonzero(ties.propensities) <= _TOO_FEW_TO_TELL
    if growth.saving <= 0 and not (is_small and groups.shape[1] > 1):
        parts = as_memberships(_partition(ties.matrix, 0.5, task))
        groups = _evident(ties.matrix, parts if task.cores is None else task.cores, task.min_size)
        growth.saving = assign(cover, groups, code) - baseline
    growth.memberships = groups
    return growth


def _in_haste(growth: Growth, groups: sparse.csr_array, task: Task) -> Growth:
    """Keep the groups' connected parts that pay on the edges, with as few passes as can be."""
    growth.feature_weight, cover = 0.0, growth.cover(task.control)
    parts = connected_parts(growth.ties.matrix, at_least(groups, task.min_size))
    is_kept = (parts.n_edges >= parts.sizes) & (parts.sizes >= task.min_size)
    assign(cover, parts.memberships)
    is_whole_clique = (parts.sizes == groups.shape[0]) & (3 * parts.n_edges >= parts.sizes**2)
    is_kept &= (group_savings(cover) > 0) | is_whole_clique
    growth.memberships, growth.saving = parts.memberships[:, np.flatnonzero(is_kept)], math.nan
    return growth


def _partition(ties: sparse.csr_array, density: float | None, task: Task) -> np.ndarray:
    if density is None:
        return by_modularity(ties, 1, task.seed, task.control)
    return by_density(ties, density, task.seed, task.control)


def _by_likeness(ties: sparse.csr_array, points: np.ndarray) -> sparse.csr_array:
    """The ties, made stronger between vertices with alike features."""
    rows, cosines = entry_rows(ties), np.zeros(ties.nnz)
    for axis in np.ascontiguousarray(points.T):
        cosines += axis[rows] * axis[ties.indices]
    values = ties.data * np.exp(2 * cosines)
    return with_values(ties, values / values.mean())


def _supported(
    cover: Cover, memberships: sparse.csr_array, growth: Growth, task: Task
) -> sparse.csr_array:
    """The groups' connected parts that pay for themselves, and are more than stars and paths."""
    parts = connected_parts(growth.ties.matrix, memberships)
    holds = parts.n_edges >= parts.sizes
    if growth.ties.trusts_triangles and not task.types.any():
        holds = parts.has_triangle
    assign(cover, parts.memberships)
    savings = group_savings(cover)
    if growth.code is not None and growth.feature_weight:
        savings += (
            growth.feature_weight * growth.code.profiles(shares_of(parts.memberships)).savings
        )
    return parts.memberships[
        :, np.flatnonzero(holds & (savings > 0) & (parts.sizes >= task.min_size))
    ]


def _evident(ties: sparse.csr_array, groups: sparse.csr_array, min_size: int) -> sparse.csr_array:
    """The groups that are nearly cliques, and have more edges inside than to the outside.

    A handful of vertices cannot pay for any group, but two joined triangles are still two groups.
    They must hold a quarter of the graph, since a large one has a few such by chance.
    """
    parts = connected_parts(ties, groups)
    n_out = np.diff(ties.indptr) @ parts.memberships - 2 * parts.n_edges
    is_dense = parts.has_triangle & (3 * parts.n_edges >= parts.sizes * (parts.sizes - 1))
    is_kept = is_dense & (n_out < parts.n_edges) & (parts.sizes >= min_size)
    is_kept &= 4 * parts.sizes[is_kept].sum() >= np.count_nonzero(np.diff(ties.indptr))
    return parts.memberships[:, np.flatnonzero(is_kept)]
