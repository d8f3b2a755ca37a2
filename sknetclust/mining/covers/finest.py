"""The finest level: the proposed small groups that hold together and are beyond chance."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import pattern
from .connected import connected_parts
from .judging.groups import GroupJudge
from .judging.null import Null
from .levels import NEARLY_ALL, Level
from .parts import as_memberships, renumbered, weights_within
from .proposing.fine import FineModel
from .proposing.profiles import shares_of

_OUTSIZE, _SPARSE = 3, 0.1  # times the next largest group; a density


def candidates(
    proposed: sparse.csr_array, edges: sparse.csr_array, min_size: int
) -> sparse.csr_array:
    """The groups' connected parts that are large enough, and are more than stars and paths."""
    parts = connected_parts(edges, proposed)
    sizes = parts.sum(axis=0)
    return parts[:, np.flatnonzero((sizes >= min_size) & (weights_within(edges, parts) >= sizes))]


def unjudged(groups: sparse.csr_array, model: FineModel) -> Level:
    strengths = sparse.csr_array((model.bonds.matrix @ groups) * groups)
    return Level(strengths, 0.0, False, model.code.weight if model.code else 0.0, model)


def judged(
    groups: sparse.csr_array, model: FineModel, nulls: list[Null], broad: np.ndarray | None = None
) -> Level:
    """``broad`` labels the vertices by a division that is beyond chance."""
    if not groups.shape[1]:
        return unjudged(groups, model)
    code = model.code
    hints = code.weight * code.profiles(shares_of(groups)).savings if code else 0.0
    everyone = np.zeros(groups.shape[0], int)
    evidence, targets = GroupJudge(nulls, groups, hints).verdicts(
        everyone if broad is None else broad
    )
    merging = as_memberships(renumbered(np.r_[0, targets + 1])[1:] - 1)
    groups, evidence = pattern(groups @ merging), evidence.clip(0) @ merging
    # Noise beside real groups keeps to itself, and so can pass for one more group. It shows as one
    # that is sparse, and far larger than any other.
    sizes = groups.sum(axis=0)
    is_sparse = 2 * weights_within(nulls[0].graph, groups) < _SPARSE * sizes**2
    is_rest = is_sparse & (sizes > _OUTSIZE * np.sort(np.r_[0, 0, sizes])[-2])
    kept = np.flatnonzero(~is_rest & (sizes <= NEARLY_ALL * groups.shape[0]))
    level = unjudged(groups[:, kept], model)
    return replace(level, evidence=float(evidence[kept].sum()), is_beyond_chance=len(kept) > 0)
