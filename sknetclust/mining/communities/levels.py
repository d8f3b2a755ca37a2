"""What a search returns: groups at several scales, and how sure they are."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import pattern, row_maxima, strongest
from . import constants
from .features.embedding import Embedding
from .inputs.preparation import WeightedGraph


@dataclass(frozen=True)
class Certainty:
    """For each vertex, its chance of belonging where it was put, and the best other group or -1."""

    probabilities: np.ndarray
    second_choices: np.ndarray
    second_probabilities: np.ndarray

    @classmethod
    def unknown(cls, n_vertices: int) -> "Certainty":
        return cls(np.full(n_vertices, np.nan), np.full(n_vertices, -1), np.zeros(n_vertices))

    @classmethod
    def of(cls, groups: sparse.csr_array, beliefs: sparse.csr_array) -> "Certainty":
        """From two vertices x groups matrices: the memberships, and the chances."""
        for_own = beliefs * pattern(groups)
        for_others = sparse.csr_array(beliefs - for_own)
        for_others.data[for_others.data < constants.LEAST_SECOND_CHANCE] = 0
        for_others.eliminate_zeros()
        return cls(for_own.sum(axis=1).clip(0, 1), strongest(for_others), row_maxima(for_others))


@dataclass(frozen=True)
class Level:
    """The groups of one scale.

    Attributes
    ----------
    strengths : csr_array of shape (n_vertices, n_groups)
        Above 0 for a member, and highest for its best group.
    evidence : float
        In nats, against chance. It is NaN if there was no time to tell, as the next two may be.
    certainty : Certainty
    stabilities : ndarray of shape (n_groups,)
        How well other runs reproduce each group, from 0 to 1.
    prominence : float
        Its claim to be the default, where the default has 1.
    feature_weight : float
    similarity : csr_array or None
        For groups that may overlap, the structural similarities among the graph's vertices.
    has_roles : bool
        Whether the groups are defined by whom they send their arcs to.
    saved_verdict : bool or None
        What an earlier release, whose test was another, said about chance.
    origins : ndarray of shape (n_groups,) or None
        If groups were divided to fit a largest size, the group that each is a part of.
    arbitrary_parts : ndarray of bool of shape (n_groups,) or None
        With a largest size, the groups that may be chance, or that chance may have parted.
    """

    strengths: sparse.csr_array
    evidence: float
    certainty: Certainty
    stabilities: np.ndarray
    prominence: float = 0.0
    feature_weight: float = 0.0
    similarity: sparse.csr_array | None = None
    has_roles: bool = False
    saved_verdict: bool | None = None
    origins: np.ndarray | None = None
    arbitrary_parts: np.ndarray | None = None

    @classmethod
    def unrated(
        cls,
        strengths: sparse.csr_array,
        evidence: float = np.nan,
        similarity: sparse.csr_array | None = None,
    ) -> "Level":
        """Groups whose probabilities and stabilities are unknown."""
        n_vertices, n_groups = strengths.shape
        certainty = Certainty.unknown(n_vertices)
        return cls(strengths, evidence, certainty, np.full(n_groups, np.nan), similarity=similarity)

    @property
    def n_groups(self) -> int:
        return self.strengths.shape[1]

    @property
    def may_overlap(self) -> bool:
        """If not, it is a partition, which places every vertex that has an edge."""
        return self.similarity is not None

    @property
    def is_beyond_chance(self) -> bool:
        return self.evidence > 0 if self.saved_verdict is None else self.saved_verdict

    @property
    def members(self) -> sparse.csr_array:
        """Groups x vertices."""
        return pattern(self.strengths).T.tocsr()

    @property
    def coverage(self) -> float:
        return float(np.mean(np.diff(self.strengths.indptr) > 0))

    @property
    def stability(self) -> float:
        """The mean of its groups' stabilities, by their sizes. It is 0 without groups."""
        sizes = np.bincount(self.strengths.indices, minlength=self.n_groups)
        return float(self.stabilities @ sizes / max(sizes.sum(), 1))


@dataclass(frozen=True)
class Hierarchy:
    """The levels, the broadest first, and what is needed to place new vertices in them.

    The levels have the caller's vertices. All else has those of ``graph.order``.
    """

    levels: tuple[Level, ...]
    default: int
    graph: WeightedGraph
    embedding: Embedding | None = None  # None if the features say nothing about the graph
    do_features_lead: bool = False

    @property
    def best_partition(self) -> int | None:
        """The most prominent level of those that place every vertex with an edge."""
        places = [place for place, level in enumerate(self.levels) if not level.may_overlap]
        return max(places, key=lambda place: self.levels[place].prominence, default=None)

    @property
    def runner_up(self) -> int | None:
        """The level that came close to being the default, if one did."""
        others = [place for place in range(len(self.levels)) if place != self.default]
        best = max(others, key=lambda place: self.levels[place].prominence, default=None)
        is_close = best is not None and self.levels[best].prominence >= constants.CLOSE_SECOND
        return best if is_close else None


def parents_of(groups: sparse.csr_array, above: sparse.csr_array) -> np.ndarray:
    """For each group, the one ``above`` that holds most of its members, or -1."""
    shared = sparse.csr_array(pattern(groups).T @ pattern(above))
    sizes = np.bincount(groups.indices, minlength=groups.shape[1])
    shared.data[2 * shared.data <= np.repeat(sizes, np.diff(shared.indptr))] = 0
    shared.eliminate_zeros()
    return strongest(shared)
