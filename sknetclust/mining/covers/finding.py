"""From a network to its levels: propose, judge, choose."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.columns import Columns
from ...graph.arrays.matrices import pattern, strongest
from ..control import HURRY, LATE
from . import finest
from .choosing.arranging import SMALL_GRAPH, arranged
from .choosing.cuts import Cuts
from .judging.divisions import DivisionJudge
from .judging.null import Null, nulls_of
from .known import separates, spread, with_further_groups
from .levels import Hierarchy, Level
from .parts import as_memberships, at_least_so_many, at_most, renumbered, weights_within
from .placing import with_all_vertices, with_known, with_loners
from .preparing import searched_graph
from .proposing.bonds import bonds_of, plain_bonds
from .proposing.broad import Divisions, damped, divisions_of, with_likeness
from .proposing.features import features_of
from .proposing.fine import FineModel, fine_groups, grown_from
from .proposing.likeness import Likeness
from .proposing.louvain import by_density, by_modularity
from .proposing.profiles import FeatureCode
from .sides import with_sides
from .task import Task
from .weights import Weighting

_HASTY_DENSITY, _HEAVY = 0.03, 0.1


class _Problem(NamedTuple):
    """The vertices that have edges. The features are None unless they follow the graph."""

    weights: sparse.csr_array
    code: FeatureCode | None
    likeness: Likeness | None
    cores: sparse.csr_array | None
    task: Task


def find_levels(
    network: Network,
    columns: Columns | None,
    task: Task,
    *,
    n_groups: int | None = None,
    cores: sparse.csr_array | None = None,
    known: np.ndarray | None = None,
    is_rushed: bool = False,
) -> Hierarchy:
    """With ``n_groups``, or with ``cores`` (vertices x clusters) to grow from, there is one level.

    So there is with ``known``, which has a group's number for some vertices and -1 for the others.
    ``is_rushed`` means that the time allows only a few passes over the edges.
    """
    is_rushed |= task.control.signal >= LATE
    order, weighting, weights = searched_graph(network, task, is_rushed)
    code = likeness = None
    if columns is not None and len(order) and task.control.signal < HURRY:
        types = network.vertex_types
        kinds = np.zeros(len(order), int) if types is None else types[order]
        code, likeness = features_of(columns.take(order), weights, kinds, task)
    problem = _Problem(weights, code, likeness, None if cores is None else cores[order], task)
    n_searched, default = n_groups and min(n_groups, len(order)), 0
    if known is not None:
        return _around_known(problem, columns, known, n_groups, order, weighting, is_rushed)
    if not len(order):
        levels = [Level(sparse.csr_array((0, 0)), 0.0, False)]
    elif is_rushed or task.control.signal >= LATE:
        levels = [_in_haste(problem, n_searched)]
    elif n_searched:
        levels = [_given_number(problem, n_searched)]
    elif problem.cores is not None:
        levels = [_grown(problem, problem.cores)]
    else:
        levels, default = _all_levels(problem)
    hierarchy = Hierarchy(tuple(levels), default, order, weighting, weights, code)
    hierarchy = with_all_vertices(hierarchy, network.n_vertices, columns, n_groups)
    if is_rushed or (cores is not None and n_groups is None):
        return hierarchy
    hierarchy = with_sides(hierarchy, network, likeness and likeness.one_each, n_groups, task)
    return with_loners(hierarchy, columns, n_groups)


def _around_known(
    problem: _Problem,
    columns: Columns | None,
    known: np.ndarray,
    n_groups: int | None,
    order: np.ndarray,
    weighting: Weighting,
    is_rushed: bool,
) -> Hierarchy:
    """One division. The named groups come first, and the known vertices stay in them."""
    labels, task, level = (
        known.copy(),
        problem.task,
        Level(sparse.csr_array((0, 0)), math.nan, False),
    )
    if len(order):
        n_named, seeds = int(known.max()) + 1, known[order]
        if is_rushed or task.control.signal >= LATE:
            graph, judge, ensemble = problem.weights, None, None
            division = _in_haste(problem, min(n_groups or n_named, len(order))).strengths.indices
        else:
            divisions, judge, feature_weight = _divisions(
                problem, nulls_of(problem.weights), n_groups
            )
            graph, ensemble = divisions.graph, divisions.ensemble
            division = _division_for(seeds, n_groups, divisions, judge, task)
            level = replace(level, feature_weight=feature_weight)
        seeds = with_further_groups(seeds, n_named, division, n_groups)
        labels[order] = spread(graph, ensemble, seeds, task) if seeds.max() >= 0 else 0
        if judge is not None:
            evidence = judge.saving(renumbered(labels[order]))
            level = replace(level, evidence=evidence, is_beyond_chance=evidence > 0)
    hierarchy = Hierarchy((level,), 0, order, weighting, problem.weights, problem.code)
    return with_known(hierarchy, labels, known, columns, n_groups)


def _division_for(
    seeds: np.ndarray, n_groups: int | None, divisions: Divisions, judge: DivisionJudge, task: Task
) -> np.ndarray:
    """Where further groups come from: the broadest level that keeps the named ones apart."""
    if n_groups:
        return divisions.into(min(n_groups, len(seeds)), task)
    cuts = Cuts(divisions, judge, 0.0, task)
    levels = [own for own in (cuts.best, *cuts.others(math.inf)) if own and own.is_beyond_chance]
    by_number = sorted((own.strengths.indices for own in levels), key=np.max)
    usual = levels[0].strengths.indices if levels else cuts.deepest
    return next((own for own in by_number if separates(seeds, own)), usual)


def _all_levels(problem: _Problem) -> tuple[list[Level], int]:
    weights, task, nulls = problem.weights, problem.task, nulls_of(problem.weights)

    def broad_ones() -> Cuts:
        return Cuts(*_divisions(problem, nulls, None), task)

    def fine_ones() -> tuple[sparse.csr_array, FineModel]:
        model = FineModel.of(bonds_of(weights, task.control), problem.code)
        return finest.candidates(fine_groups(model, task), nulls[0].graph, 3), model

    cuts, (proposed, model) = task.together(broad_ones, fine_ones)
    level = finest.judged(proposed, model, nulls, cuts.deepest)
    if not level.n_groups and not (cuts.best and cuts.best.is_beyond_chance):
        # A few groups beside one of nearly everything are no division, but they are groups.
        parts = finest.candidates(as_memberships(cuts.deepest), nulls[0].graph, task.min_size)
        level = finest.judged(parts, model, nulls, cuts.deepest)
        if not level.n_groups and not cuts.best:  # It cannot be divided at all, as a clique cannot.
            level = _in_doubt(proposed if proposed.nnz else parts, model)
    return arranged(cuts, level, task.min_size)


def _given_number(problem: _Problem, n_groups: int) -> Level:
    divisions, judge, feature_weight = _divisions(problem, nulls_of(problem.weights), n_groups)
    evidence = judge.saving(labels := divisions.into(n_groups, problem.task))
    return Level(as_memberships(labels), evidence, evidence > 0, feature_weight)


def _divisions(
    problem: _Problem, nulls: list[Null], n_groups: int | None
) -> tuple[Divisions, DivisionJudge, float]:
    """The tree of broad groups, their judge, and how much the features counted in them."""
    weights, code, likeness, cores, task = problem
    graph, judge, feature_weight, start = damped(weights), DivisionJudge(nulls), 0.0, None
    if code and likeness:
        graph, share = with_likeness(graph, likeness, judge, task)
        judge, feature_weight = DivisionJudge(nulls, likeness.one_each), share / code.redundancy
    if cores is not None:  # a part for each, and one for each other vertex
        labels = strongest(cores)
        start = renumbered(np.where(labels < 0, cores.shape[1] + np.arange(len(labels)), labels))
    return divisions_of(graph, n_groups, judge, task, start), judge, feature_weight


def _grown(problem: _Problem, cores: sparse.csr_array) -> Level:
    task, nulls = problem.task, nulls_of(problem.weights)
    model = FineModel.of(bonds_of(problem.weights, task.control), problem.code)
    groups = finest.candidates(grown_from(cores, model, task), nulls[0].graph, task.min_size)
    level = finest.judged(groups, model, nulls)
    return level if level.n_groups else _in_doubt(groups, model)


def _in_doubt(groups: sparse.csr_array, model: FineModel) -> Level:
    """Groups that may be chance are given if the graph is too small or too dense to tell."""
    weights = model.bonds.weights
    is_kept = weights.shape[0] <= SMALL_GRAPH or 2 * weights.nnz > weights.shape[0] ** 2
    return finest.unjudged(groups if is_kept else groups[:, :0], model)


def _in_haste(problem: _Problem, n_groups: int | None) -> Level:
    """One partition, with as few passes over the edges as can be."""
    weights, _, _, cores, task = problem
    if n_groups:
        labels = at_most(weights, by_modularity(weights, 1, task.seed, task.control), n_groups)
        return Level(as_memberships(at_least_so_many(labels, n_groups)), math.nan, False)
    if cores is None:
        cores = as_memberships(by_density(weights, _HASTY_DENSITY, task.seed, task.control))
    model, edges = FineModel(plain_bonds(weights), 1.0, None), pattern(weights)
    groups = finest.candidates(cores, edges, task.min_size)
    # A group with much of all edges makes the others look sparse, so they are judged without it.
    heavy = groups[:, np.flatnonzero(2 * weights_within(edges, groups) > _HEAVY * edges.nnz)]
    level = finest.judged(groups, model, [Null(edges)], renumbered(strongest(heavy) + 1))
    return level if level.n_groups else _in_doubt(groups, model)
