"""The levels in order, and the one that stands out most."""

import math
from dataclasses import replace

import numpy as np

from ..levels import Hierarchy, Level, parents_of
from ..parts import as_memberships, weights_within
from .cuts import Cuts
from .distinctness import distinctness

SMALL_GRAPH = 300  # vertices with edges; so few seldom show anything beyond chance
_MOST = 0.75  # of some vertices
_DECISIVE = 0.85  # a share of the bonds that no broad level outweighs
_FEW_GROUPS, _MOST_LEVELS = 15, 6
_IF_FEW = 1 / 3  # of the usual distinctness; below it, they are patches of a few even groups
_FINER = 1.2  # the finest level has so many times the groups of the one above, where it can


def arranged(cuts: Cuts, fine: Level, min_size: int) -> tuple[list[Level], int]:
    """All levels, the broadest first, and the place of the default.

    ``fine`` may have groups below ``min_size``. They show the graph's scale, but are left out.
    """
    rival, sizes = cuts.best, np.diff(fine.members.indptr)
    finest = replace(fine, strengths=fine.strengths[:, np.flatnonzero(sizes >= min_size)])
    finest = replace(finest, is_beyond_chance=fine.is_beyond_chance and finest.n_groups > 0)
    if rival is None:
        return [finest], 0
    is_left = 2 * finest.strengths.nnz >= fine.strengths.nnz
    best = finest if is_left and _does_finest_lead(fine, rival, cuts) else rival
    has_finest = best is finest or _has_parts(finest, cuts.deepest)
    has_finest |= finest.n_groups > rival.n_groups and _are_few_and_whole(finest)
    is_finer = has_finest and (best is finest or finest.n_groups > rival.n_groups)
    levels = cuts.others(finest.n_groups / _FINER if is_finer else math.inf)
    # A division with no fewer groups would add only the vertices that the finest leaves out.
    if best is rival or rival.n_groups < finest.n_groups or not rival.is_beyond_chance:
        levels.append(rival)
    levels = sorted(levels, key=lambda level: level.n_groups) + [finest] * has_finest
    return levels, next(place for place, own in enumerate(levels) if own is best)


def with_level(hierarchy: Hierarchy, new: Level, is_default: bool) -> Hierarchy:
    """With one more division. A default one pushes out those that are in doubt or of its scale."""
    default, levels = hierarchy.levels[hierarchy.default], list(hierarchy.levels)

    def apart(level: Level) -> float:
        return abs(math.log(max(level.n_groups, 1) / new.n_groups))

    if is_default:
        default = new
        levels = [own for own in levels if own.is_beyond_chance and apart(own) > math.log(_FINER)]
        levels = [own for own in levels if not own.fine_model or own.n_groups > new.n_groups]
    elif not new.is_beyond_chance or min(map(apart, levels)) <= math.log(_FINER):
        return hierarchy
    if len(levels) == _MOST_LEVELS:
        nearest = min((own for own in levels[:-1] if own is not default), key=apart)
        levels = [own for own in levels if own is not nearest]
    levels = sorted([*levels, new], key=lambda own: (own.fine_model is not None, own.n_groups))
    place = next(place for place, own in enumerate(levels) if own is default)
    return replace(hierarchy, levels=tuple(levels), default=place)


def _does_finest_lead(finest: Level, rival: Level, cuts: Cuts) -> bool:
    distinct = distinctness(finest, cuts.ensemble)
    if len(cuts.deepest) <= SMALL_GRAPH and finest.coverage < _MOST:
        return finest.coverage > 1 / 2 and distinct >= _DECISIVE
    if not rival.is_beyond_chance:
        return True
    if distinct >= _IF_FEW * cuts.agreement and _are_few_and_whole(finest):
        return True
    if rival.n_groups == cuts.deepest.max() + 1 and _are_copies(finest, cuts.deepest):
        # The scale is the same, and only the fine groups may overlap or leave out noise.
        return True
    return distinct > 0 and distinct >= min(cuts.agreement, _DECISIVE)


def _are_few_and_whole(finest: Level) -> bool:
    """Whether they are no shards, but a handful of groups that account for the graph.

    The number that counts is that of equal groups in which two members would meet as often.
    """
    if finest.fine_model is None or finest.coverage < 2 / 3:
        return False
    sizes, bonds = np.diff(finest.members.indptr), finest.fine_model.bonds.matrix
    held = 2 * weights_within(bonds, finest.strengths, once=True).sum() / bonds.sum()
    return bool(
        sizes.sum() ** 2 <= _FEW_GROUPS * (sizes @ sizes.astype(float)) and held >= _DECISIVE
    )


def _are_copies(finest: Level, division: np.ndarray) -> bool:
    """Whether the fine groups repeat a division's, but for one of those and a few outsiders."""
    homes = np.unique(parents_of(finest.strengths, as_memberships(division)))
    is_covered = np.diff(finest.strengths.indptr)[np.isin(division, homes)] > 0
    return bool(np.count_nonzero(homes >= 0) >= division.max() and is_covered.mean() >= _MOST)


def _has_parts(finest: Level, division: np.ndarray) -> bool:
    """Whether some fine group is more than one of a division's groups over again."""
    parents = parents_of(finest.strengths, as_memberships(division))
    # Pieces that unite in their home may overlap, so one alone must be well under half of it.
    is_alone = np.bincount(parents + 1)[parents + 1] == 1
    is_part = (2 + is_alone) * np.diff(finest.members.indptr) <= np.bincount(division)[parents]
    return bool((is_part | (parents < 0) | ~division.any()).any())
