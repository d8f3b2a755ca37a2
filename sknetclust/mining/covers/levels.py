"""What a search returns: groups at several scales."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import pattern, strongest
from .judging.relations import Kind
from .proposing.fine import FineModel
from .proposing.profiles import FeatureCode
from .weights import Weighting

NEARLY_ALL = 0.9  # of the vertices with edges. A larger group is no answer.


@dataclass(frozen=True)
class Level:
    strengths: sparse.csr_array  # vertices x groups: above 0 for a member, most for its best group
    evidence: float  # in nats, against chance; NaN if there was no time to tell
    is_beyond_chance: bool
    feature_weight: float = 0.0
    fine_model: FineModel | None = None  # None for a division, which has no overlap and no outsider
    # For a division by arcs or signs: what weight to each group says for being in each group.
    pulls: dict[Kind, np.ndarray] | None = None

    @property
    def n_groups(self) -> int:
        return self.strengths.shape[1]

    @property
    def members(self) -> sparse.csr_array:
        """Groups x vertices."""
        return pattern(self.strengths).T.tocsr()

    @property
    def coverage(self) -> float:
        return float(np.mean(np.diff(self.strengths.indptr) > 0))


@dataclass(frozen=True)
class Hierarchy:
    """The levels have the caller's vertices. All else has those with edges, in ``order``."""

    levels: tuple[Level, ...]  # the broadest first
    default: int
    order: np.ndarray
    weighting: Weighting
    weights: sparse.csr_array
    code: FeatureCode | None  # None if the features say nothing about the graph


def parents_of(groups: sparse.csr_array, above: sparse.csr_array) -> np.ndarray:
    """For each group, the one ``above`` that holds most of its members, or -1."""
    shared = sparse.csr_array(pattern(groups).T @ pattern(above))
    sizes = np.bincount(groups.indices, minlength=groups.shape[1])
    shared.data *= 2 * shared.data > np.repeat(sizes, np.diff(shared.indptr))
    shared.eliminate_zeros()
    return strongest(shared)
