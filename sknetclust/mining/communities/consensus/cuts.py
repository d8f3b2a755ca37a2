"""The consensus tree, its cuts into any number of groups, and how prominent each cut is.

A cut's prominence is its mean adjusted Rand index with the ensemble's broad partitions. That is a
mean over many runs, and it changes little from one cut to the next. So the most prominent cut is
seldom a matter of the seed, and where it is, the rival is nearly the same partition.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....graph.arrays.matrices import positive_part
from .. import constants
from ..block_model.inference import BlockModel
from ..features.mixing import Mixture
from ..partitions import between_parts, keeping_groups, merged_down_to, renumbered, split_up_to
from ..task import Task
from .dendrogram import Dendrogram
from .ensemble import Ensemble, ensemble_of
from .pruning import significant_splits
from .space import ConsensusSpace
from .ward import ward_tree

_MOST_LEAVES = 1500  # A tree takes time and memory for each pair of them.
_LEAVES_A_GROUP = 3
_USUAL_GROUPS = 3


@dataclass(frozen=True)
class Consensus:
    """An ensemble of partitions of one graph, and the tree on which they agree most.

    Attributes
    ----------
    graph : csr_array
    ensemble : Ensemble
    space : ConsensusSpace
    leaves : ndarray
    tree : Dendrogram or None
        None if the leaves are too many.
    is_significant : ndarray of bool
        For each merge of the tree, whether its split is beyond chance.
    task : Task
    """

    graph: sparse.csr_array
    ensemble: Ensemble
    space: ConsensusSpace
    leaves: np.ndarray
    tree: Dendrogram | None
    is_significant: np.ndarray
    task: Task

    @classmethod
    def of(
        cls,
        mixture: Mixture,
        model: BlockModel,
        n_groups: int | None,
        task: Task,
        start: np.ndarray | None = None,
    ) -> "Consensus":
        """``n_groups`` is the number that will be asked for, if that is known."""
        graph = mixture.graph
        wanted = n_groups or _USUAL_GROUPS
        n_leaves = max(min(_LEAVES_A_GROUP * wanted, _MOST_LEAVES), constants.N_LEAVES, wanted)
        ensemble = ensemble_of(graph, n_leaves, n_groups or 1, task, start)
        space = ConsensusSpace(ensemble.partitions, task.control)
        leaves = ensemble.leaves
        if n_leaves > (constants.N_LEAVES if task.is_late else _MOST_LEAVES):
            return cls(graph, ensemble, space, leaves, None, np.zeros(0, bool), task)
        if len(leaves) > n_leaves:
            n_steps = task.affordable(constants.LLOYD_STEPS, graph.nnz)
            leaves = renumbered(space.nearest_centres(graph, leaves, n_steps))

        min_size = min(task.min_size, len(leaves) // wanted)
        between = positive_part(between_parts(graph, leaves))
        components = connected_components(between, directed=False)[1]
        sizes = np.bincount(components[leaves])
        # Smaller components would use up the groups.
        least = max(min_size, constants.SMALLEST_COMPONENT * len(leaves) / wanted)
        is_loose = sizes[components] < least
        links = between.toarray()
        tree = ward_tree(space.products(leaves), np.bincount(leaves), links, is_loose, min_size)
        is_significant = significant_splits(model, mixture.neighbors, leaves, tree, min_size)
        return cls(graph, ensemble, space, leaves, tree, is_significant, task)

    @cached_property
    def mainland(self) -> tuple[np.ndarray, float]:
        """The leaves' sizes without the small components, and the ordered pairs within those.

        A broad cut must put such islands somewhere, and no run does, so that is not held against
        it. If the islands have most vertices, they are the groups, and all count.
        """
        components = connected_components(self.graph, connection="strong")[1]
        sizes = np.bincount(components).astype(float)
        is_island = sizes < constants.SMALLEST_COMPONENT * len(components) / _USUAL_GROUPS
        if 2 * sizes[is_island].sum() > len(components):
            is_island[:] = False
        on_mainland = np.bincount(self.leaves, ~is_island[components])
        return on_mainland, float(sizes[is_island] @ (sizes[is_island] - 1))

    @cached_property
    def all_cuts(self) -> "Cuts":
        assert self.tree is not None
        return Cuts(self, self.tree, self.tree.n_leaves)

    @cached_property
    def significant_cuts(self) -> "Cuts":
        """Those of the pruned tree. Its further cuts split what may be noise."""
        assert self.tree is not None
        tree = self.tree.with_last(self.is_significant)
        return Cuts(self, tree, int(self.is_significant.sum()) + 1)

    def into(self, n_groups: int) -> np.ndarray:
        """Each vertex's group, of exactly so many."""
        if self.tree is None:
            return split_up_to(merged_down_to(self.graph, self.leaves, n_groups), n_groups)
        is_pruned = n_groups <= self.significant_cuts.most_groups
        return (self.significant_cuts if is_pruned else self.all_cuts).labels(n_groups)


@dataclass(frozen=True)
class Cuts:
    """The cuts of a tree into up to ``most_groups``. Arrays go by the number of groups, from 1."""

    consensus: Consensus
    tree: Dendrogram
    most_groups: int

    def labels(self, n_groups: int) -> np.ndarray:
        """The cut, after single vertices have moved to the groups that most runs put them with."""
        consensus = self.consensus
        labels = self.tree.cut(min(n_groups, self.tree.n_leaves))[consensus.leaves]
        labels = split_up_to(labels, n_groups)
        n_steps = consensus.task.affordable(constants.LLOYD_STEPS, consensus.graph.nnz)
        moved = consensus.space.nearest_centres(consensus.graph, labels, n_steps)
        return keeping_groups(labels, moved, consensus.task.min_size)

    @cached_property
    def rand_indices(self) -> np.ndarray:
        """Cuts x partitions: their adjusted Rand indices."""
        space = self.consensus.space
        leaves = self.consensus.leaves
        sizes, pairs_on_islands = self.consensus.mainland
        in_both = space.pairs_joined(leaves, self.tree.meeting_steps()).cumsum(axis=0)
        joined = np.r_[sizes @ (sizes - 1), 2 * self.tree.branch_sums(sizes).prod(axis=1)]
        in_cut = joined.cumsum()[:, None] + pairs_on_islands
        by_chance = in_cut * space.pairs / in_cut[-1]
        indices = (in_both - by_chance) / np.maximum((in_cut + space.pairs) / 2 - by_chance, 1)
        return indices[::-1][: self.most_groups].clip(0)

    @cached_property
    def reproducibility(self) -> np.ndarray:
        """A cut's mean index with the partition of each run that is most like it."""
        runs = self.consensus.ensemble.runs
        return np.mean([self.rand_indices[:, run].max(axis=1) for run in runs], axis=0)

    @cached_property
    def prominence(self) -> np.ndarray:
        return self.rand_indices[:, self.consensus.ensemble.n_fine :].mean(axis=1)

    @cached_property
    def are_answers(self) -> np.ndarray:
        """Whether no group is below ``min_size``, and none has nearly everyone."""
        sizes = np.bincount(self.consensus.leaves)
        branches = self.tree.branch_sums(sizes)
        smallest = np.minimum.accumulate(np.r_[sizes.sum(), branches.min(axis=1)[::-1]])
        largest = np.maximum.accumulate(np.r_[sizes.max(), branches.sum(axis=1)])[::-1]
        is_answer = smallest >= self.consensus.task.min_size
        is_answer &= largest <= constants.NEARLY_ALL * sizes.sum()
        return is_answer[: self.most_groups]

    def most_prominent(self) -> int | None:
        """Its number of groups, or None if no cut is an answer."""
        if not self.are_answers.any():
            return None
        prominence = np.where(self.are_answers, self.prominence, -1)
        n_groups = int(np.argmax(prominence >= constants.PLATEAU * prominence.max())) + 1
        # The index hardly notices when many small groups are joined by chance beside large ones.
        is_pruned = self.most_groups < self.tree.n_leaves
        if is_pruned and prominence[-1] >= constants.PLATEAU_OF_THE_DEEPEST * prominence.max():
            smaller = self.tree.branch_sums(np.bincount(self.consensus.leaves)).min(axis=1)[::-1]
            n_joined = smaller[n_groups - 1 : self.most_groups - 1].sum()
            if n_joined >= constants.SHARE_IN_JOINED_GROUPS * len(self.consensus.leaves):
                return self.most_groups
        return n_groups

    def levels(self) -> list[int]:
        """The numbers of groups of a few cuts that lie well apart, the most prominent first.

        Each further one is the cut that adds most to how well the ensemble's partitions are
        matched by the nearest level.
        """
        first = self.most_prominent()
        if first is None:
            return []
        numbers = np.arange(1, self.most_groups + 1)
        ensemble = self.consensus.ensemble
        # The fine partitions come from fewer sweeps, and each resolution is to count alike.
        uses = np.bincount(np.concatenate(ensemble.runs), minlength=len(ensemble.partitions))
        chosen = [first]
        is_open = self.are_answers.copy()
        while len(chosen) < constants.MOST_BROAD_LEVELS:
            is_open &= are_apart(numbers, chosen[-1])
            matched = self.rand_indices[np.array(chosen) - 1].max(axis=0)
            is_nearest = self.rand_indices > np.maximum(matched, 1 / 2)
            is_open &= is_nearest @ uses >= constants.LEAST_SUPPORT * len(ensemble.runs)
            if not is_open.any():
                break
            gains = (self.rand_indices - matched).clip(0) @ uses
            chosen.append(int(np.where(is_open, gains, -1).argmax()) + 1)
        return chosen

    def closest_partitions(self, n_groups: int) -> list[np.ndarray]:
        """For each run, its partition that is most like this cut."""
        ensemble = self.consensus.ensemble
        indices = self.rand_indices[min(n_groups, self.most_groups) - 1]
        return [ensemble.partitions[run[indices[run].argmax()]] for run in ensemble.runs]


def are_apart(numbers: np.ndarray | int, n_groups: int) -> np.ndarray:
    """Whether these numbers of groups are of another scale than ``n_groups``."""
    return np.maximum(numbers, n_groups) >= constants.LEVEL_RATIO * np.minimum(numbers, n_groups)
