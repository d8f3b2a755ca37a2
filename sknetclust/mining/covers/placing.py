"""The groups of vertices that the search did not see: new ones, and those without edges."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...graph.arrays.columns import Columns
from ...graph.arrays.matrices import pattern, strongest
from ..control import Control
from .judging.relations import Kind
from .levels import Hierarchy, Level
from .parts import as_memberships, renumbered
from .proposing.bonds import propensities
from .proposing.cover import assign, memberships_of, with_newcomers
from .proposing.descent import join_all
from .proposing.fine import FineModel
from .proposing.settling import rates_of

_CELLS_PER_BATCH = 1 << 22


def with_all_vertices(
    hierarchy: Hierarchy, n_vertices: int, columns: Columns | None, n_groups: int | None
) -> Hierarchy:
    """With the levels in the caller's order, and the vertices without edges added.

    A division places those that have telling features. With ``n_groups`` it must place them all.
    """
    order, code, terms = hierarchy.order, hierarchy.code, None
    alone = np.setdiff1d(np.arange(n_vertices), order, assume_unique=True)
    if code and columns and len(alone):
        terms = code.terms_of(columns.take(alone))

    def whole(level: Level) -> sparse.csr_array:
        if level.fine_model is not None:
            return sparse.csr_array(as_memberships(order, n_vertices).T @ level.strengths)
        labels = np.full(n_vertices, -1)
        labels[order] = level.strengths.indices
        if terms is not None:
            no_edges = sparse.csr_array((len(alone), len(order)))
            labels[alone] = _likeliest(hierarchy, labels[order], no_edges, terms)
        if n_groups is not None:
            n_missing = n_groups - level.n_groups
            labels[alone[:n_missing]] = level.n_groups + np.arange(n_missing)
            labels[labels < 0] = np.bincount(labels[labels >= 0]).argmax()
        return as_memberships(labels)

    levels = (replace(level, strengths=whole(level)) for level in hierarchy.levels)
    return replace(hierarchy, levels=tuple(levels))


def with_known(
    hierarchy: Hierarchy,
    labels: np.ndarray,
    known: np.ndarray,
    columns: Columns | None,
    n_groups: int | None,
) -> Hierarchy:
    """The like for the level around known vertices, whose ``labels`` lack those without edges."""
    order, code, alone = hierarchy.order, hierarchy.code, np.flatnonzero(labels < 0)
    if code and columns and len(alone):
        no_edges, terms = (
            sparse.csr_array((len(alone), len(order))),
            code.terms_of(columns.take(alone)),
        )
        labels[alone] = _likeliest(hierarchy, labels[order], no_edges, terms)
    if n_groups is not None:
        labels[labels < 0] = np.bincount(labels[labels >= 0]).argmax()
        while labels.max() + 1 < n_groups:  # Too few vertices have edges to make so many.
            is_spare = (known < 0) & (np.bincount(labels)[labels] > 1)
            labels[np.flatnonzero(is_spare)[-1]] = labels.max() + 1
    level = replace(hierarchy.levels[0], strengths=as_memberships(labels))
    return replace(hierarchy, levels=(level,))


def with_loners(hierarchy: Hierarchy, columns: Columns | None, n_groups: int | None) -> Hierarchy:
    """The like for the divisions by arcs or signs, which lack only the vertices without edges."""

    def whole(level: Level) -> Level:
        labels, code = strongest(level.strengths), hierarchy.code
        if level.pulls is None or not len(alone := np.flatnonzero(labels < 0)):
            return level
        if code and columns:
            no_edges = [sparse.csr_array((len(alone), len(labels)))] * len(
                hierarchy.weighting.scales
            )
            labels[alone] = _by_pulls(
                hierarchy, level, no_edges, code.terms_of(columns.take(alone))
            )
        if n_groups is not None:
            labels[labels < 0] = np.bincount(labels[labels >= 0]).argmax()
        return replace(level, strengths=as_memberships(labels))

    return replace(hierarchy, levels=tuple(map(whole, hierarchy.levels)))


def placed(
    hierarchy: Hierarchy,
    level: Level,
    layers: Sequence[sparse.csr_array],
    terms: sparse.csr_array | None,
) -> sparse.csr_array:
    """New vertices' ``strengths``, given their edges to the fitted ones, and their terms."""
    if level.pulls is not None:
        return as_memberships(_by_pulls(hierarchy, level, layers, terms), level.n_groups)
    weights = hierarchy.weighting(layers)[:, hierarchy.order].sorted_indices()
    groups = pattern(level.strengths[hierarchy.order])
    if not groups.nnz:
        return sparse.csr_array((weights.shape[0], groups.shape[1]))
    if level.fine_model is None:
        return as_memberships(
            _likeliest(hierarchy, groups.indices, weights, terms), groups.shape[1]
        )
    return _joined(level.fine_model, groups, weights, terms)


def _by_pulls(
    hierarchy: Hierarchy,
    level: Level,
    layers: Sequence[sparse.csr_array],
    terms: sparse.csr_array | None,
) -> np.ndarray:
    """Each vertex's likeliest group by the arcs that it sends, or by its friends and foes."""
    weighting, code, groups = hierarchy.weighting, hierarchy.code, level.strengths
    parts = [
        (weights @ groups, table)
        for kind, table in (level.pulls or {}).items()
        if (weights := weighting.foes(layers) if kind == Kind.FOES else weighting(layers))
        is not None
    ]
    if code is not None and terms is not None:
        profiles = code.profiles(groups[hierarchy.order].T.tocsr()).coefficients
        parts.append((terms, code.weight * profiles.T.tocsr()))
    best, prior = np.full(layers[0].shape[0], -1), np.log(groups.sum(axis=0))
    for rows in np.array_split(
        np.arange(len(best)), 1 + len(best) * len(prior) // _CELLS_PER_BATCH
    ):
        scores = np.zeros((len(rows), len(prior)))
        for amounts, table in parts:
            scores = scores + amounts[rows] @ table
        best[rows] = np.where((abs(scores) > 1e-9).any(axis=1), (scores + prior).argmax(axis=1), -1)
    return best


def _likeliest(
    hierarchy: Hierarchy,
    labels: np.ndarray,
    weights: sparse.csr_array,
    terms: sparse.csr_array | None,
) -> np.ndarray:
    """Each vertex's likeliest group of a division, or -1 without edges and telling features."""
    code, present, labels = hierarchy.code, np.unique(labels), renumbered(labels)
    groups = as_memberships(labels)
    inside, outside = rates_of(hierarchy.weights, labels)
    volumes, prior = hierarchy.weights.sum(axis=1) @ groups, np.log(np.bincount(labels))
    pulls, degrees = weights @ groups * np.log(inside / outside), weights.sum(axis=1)
    prices, best = (inside - outside) * volumes / volumes.sum(), np.full(len(degrees), -1)
    profiles = None
    if code is not None and terms is not None:
        profiles = code.weight * code.profiles(groups.T.tocsr()).coefficients.T.tocsr()
    for rows in np.array_split(
        np.arange(len(best)), 1 + len(best) * len(prior) // _CELLS_PER_BATCH
    ):
        scores, is_known = (
            pulls[rows].toarray() - np.outer(degrees[rows], prices),
            degrees[rows] > 0,
        )
        if profiles is not None and terms is not None:
            fits = (terms[rows] @ profiles).toarray()
            scores, is_known = scores + fits, is_known | (abs(fits) > 1e-9).any(axis=1)
        best[rows] = np.where(
            is_known, (scores + prior * (degrees[rows] > 0)[:, None]).argmax(axis=1), -1
        )
    return np.r_[present, -1][best]


def _joined(
    model: FineModel,
    groups: sparse.csr_array,
    weights: sparse.csr_array,
    terms: sparse.csr_array | None,
) -> sparse.csr_array:
    """Each vertex joins the groups that pay, as in a move of the descent."""
    bonds, cover, n_fitted = model.bonds.of_new(weights), model.cover(Control()), weights.shape[1]
    assign(cover, groups, None if terms is None else model.code)
    with_newcomers(
        cover, bonds, propensities(weights, bonds) / model.bonds.propensities.mean(), terms
    )
    join_all(cover, n_fitted)
    return sparse.csr_array((bonds @ groups) * memberships_of(cover)[n_fitted:])
