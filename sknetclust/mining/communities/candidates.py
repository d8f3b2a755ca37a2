"""A partition that competes for a level: refined by the block model, and rated if it wins."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import strongest
from . import constants
from .block_model.inference import BlockModel, Posterior
from .inputs.preparation import WeightedGraph
from .levels import Certainty, Level
from .partitions import as_memberships, keeping_groups, reattached, shared_members
from .task import Task

OtherRuns = Callable[[], Iterable[np.ndarray]]


@dataclass(frozen=True)
class Candidate:
    """A refined partition.

    Attributes
    ----------
    labels : ndarray
    model : BlockModel
    posterior : Posterior
    other_runs : callable
        It gives partitions of the same scale from independent runs, each with its own numbering.
    prominence : float
    is_fixed : ndarray of bool or None
        The vertices whose groups are known.
    """

    labels: np.ndarray
    model: BlockModel
    posterior: Posterior
    other_runs: OtherRuns
    prominence: float = 0.0
    is_fixed: np.ndarray | None = None

    @classmethod
    def refined(
        cls,
        start: np.ndarray,
        model: BlockModel,
        other_runs: OtherRuns,
        task: Task,
        prominence: float = 0.0,
    ) -> "Candidate":
        """With the groups of ``start``. They stay as they are if the model finds them chance."""
        posterior = model.fit(start, int(start.max()) + 1, task)
        labels = start
        if posterior.evidence > 0:
            labels = posterior.labels
        if model.rests_on_links:
            labels = reattached(model.edges.positive, labels)
        labels = keeping_groups(start, labels, task.min_size)
        return cls(labels, model, posterior, other_runs, prominence)

    @property
    def n_groups(self) -> int:
        return self.posterior.probabilities.shape[1]

    @property
    def evidence(self) -> float:
        return self.posterior.evidence

    def rated(self, graph: WeightedGraph, task: Task) -> Level:
        """As a level, with its probabilities and stabilities.

        One fit of the block model is too sure on real networks, since other runs end in other
        optima. So it has half of the say, and fits from other runs have the other half. It has no
        hold on the branches of a forest, so there the probability is the share of runs that agree.
        """
        groups = as_memberships(self.labels, self.n_groups)
        if np.isnan(self.evidence):
            return Level.unrated(groups)
        n_replicates = task.affordable(constants.REPLICATES, self.model.edges.graph.nnz)
        starts = [] if task.is_hurried else list(islice(self.other_runs(), n_replicates))
        replicates = task.each(lambda start: self._replicate(start, task), starts)

        beliefs = self.posterior.probabilities
        stabilities = np.full(self.n_groups, np.nan)
        if replicates:
            beliefs = (beliefs + sum(other for _, other in replicates) / len(replicates)) / 2
            kappas = [_kappas(self.labels, other, self.n_groups) for other, _ in replicates]
            stabilities = np.mean(kappas, axis=0)
        if graph.is_nearly_a_forest and self.model.rests_on_links:
            runs = [self.labels, *(self._aligned(start) for start in starts)]
            beliefs = sum(as_memberships(run, self.n_groups) for run in runs) / len(runs)
        certainty = Certainty.of(groups, beliefs)
        if self.model.points is None and self.is_fixed is None:
            _doubt_loose_components(certainty, self.labels, graph.components)
        has_roles = self.model.edges.is_directed
        return Level(
            groups, self.evidence, certainty, stabilities, self.prominence, has_roles=has_roles
        )

    def _aligned(self, other: np.ndarray) -> np.ndarray:
        """Another run's partition, in this candidate's numbers."""
        labels = strongest(shared_members(other, self.labels))[other]
        if self.is_fixed is not None:
            labels[self.is_fixed] = self.labels[self.is_fixed]
        return labels

    def _replicate(self, other: np.ndarray, task: Task) -> tuple[np.ndarray, sparse.csr_array]:
        """Another run's labels and beliefs after refinement, in this candidate's numbers."""
        start = self._aligned(other)
        posterior = self.model.fit(
            start, self.n_groups, task, like=self.posterior, is_fixed=self.is_fixed
        )
        return posterior.labels if self.evidence > 0 else start, posterior.probabilities


def _kappas(labels: np.ndarray, other: np.ndarray, n_groups: int) -> np.ndarray:
    """For each group, Cohen's kappa between being in it by the one labelling and by the other."""
    sizes = np.bincount(labels, minlength=n_groups).astype(float)
    other_sizes = np.bincount(other, minlength=n_groups)
    shared = np.bincount(labels[labels == other], minlength=n_groups)
    by_chance = sizes * other_sizes / len(labels)
    most = (sizes + other_sizes) / 2 - by_chance
    return np.divide(shared - by_chance, most, out=np.ones(n_groups), where=most > 0).clip(0, 1)


def _doubt_loose_components(
    certainty: Certainty, labels: np.ndarray, components: np.ndarray
) -> None:
    """Nothing ties a whole component to a group that is mostly another: it was only put there."""
    pieces = shared_members(components, labels)
    main_components = strongest(pieces.T.tocsr())
    is_whole = np.diff(pieces.indptr) == 1
    is_loose = is_whole[components] & (components != main_components[labels])
    shares = np.bincount(labels) / len(labels)
    if len(shares) > 1:
        largest, second_largest = np.argsort(-shares, kind="stable")[:2]
        second_choices = np.where(labels[is_loose] == largest, second_largest, largest)
        certainty.probabilities[is_loose] = shares[labels[is_loose]]
        certainty.second_choices[is_loose] = second_choices
        certainty.second_probabilities[is_loose] = shares[second_choices]
