"""The levels in order, and the one that the results speak of."""

from dataclasses import replace

import numpy as np

from .consensus.cuts import are_apart
from .inputs.preparation import WeightedGraph
from .levels import Level, parents_of


def arranged(
    broad: list[Level], finest: Level, claim: float, graph: WeightedGraph
) -> tuple[list[Level], int]:
    """All levels, the broadest first, and the place of the default.

    ``broad`` has the most prominent partition first. The default is that one or, if its ``claim``
    reaches 1, the finest level. If both may be chance, it is no groups at all, unless the graph has
    too few cycles to have shown any.
    """
    rival = broad[0]
    if _only_leaves_out(finest, rival):
        claim = 0.0
    ranked = [finest, rival] if claim >= 1 else [rival, finest]
    ranked = [level for level in ranked if level.n_groups]
    if not graph.has_few_cycles:
        ranked = list(filter(_may_be_real, ranked))
    if not ranked:
        finest = Level.unrated(finest.strengths[:, :0], 0.0, finest.similarity)
    default = ranked[0] if ranked else finest

    levels = sorted(broad, key=lambda level: level.n_groups)
    if default is finest or (finest.is_beyond_chance and not _repeats(finest, default)):
        levels = [level for level in levels if not _repeats(finest, level)]
        if default is finest and finest.n_groups:
            levels = [level for level in levels if level.n_groups < finest.n_groups]
        if not levels and finest.coverage < 1:
            levels = [rival]  # so that some level places every vertex
        levels.append(finest)

    def prominence(level: Level) -> float:
        if level is finest:
            return claim
        return level.prominence / rival.prominence if rival.prominence else float(level is rival)

    place = next(place for place, level in enumerate(levels) if level is default)
    unit = prominence(default) or 1.0
    return [replace(level, prominence=prominence(level) / unit) for level in levels], place


def _may_be_real(level: Level) -> bool:
    """Whether it is beyond chance, or there was no time to tell."""
    return not level.evidence <= 0


def _only_leaves_out(finest: Level, rival: Level) -> bool:
    """Whether the fine groups repeat the rival's, but lose vertices and gain no evidence by it."""
    n_joined = np.diff(finest.strengths.indptr)
    n_lost = int(np.count_nonzero(n_joined == 0))
    n_overlapping = int(np.count_nonzero(n_joined > 1))
    is_smaller = n_lost >= max(n_overlapping, 1)
    has_as_many = finest.n_groups >= rival.n_groups
    return (
        is_smaller and has_as_many and finest.evidence < rival.evidence and _repeats(finest, rival)
    )


def _repeats(finest: Level, level: Level) -> bool:
    """Whether the fine groups are a partition's groups over again, give or take a few."""
    if not finest.n_groups or are_apart(finest.n_groups, level.n_groups):
        return False
    parents = parents_of(finest.strengths, level.strengths)
    is_copy = (parents >= 0) & (parents_of(level.strengths, finest.strengths)[parents] >= 0)
    return bool(2 * is_copy.sum() > finest.n_groups)
