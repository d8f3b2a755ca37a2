"""A binary tree over a partition's parts, as the order in which they merge."""

from dataclasses import dataclass

import numpy as np

from ..partitions import renumbered


@dataclass(frozen=True)
class Dendrogram:
    """In each merge, the branch that holds one leaf takes in the branch that holds another."""

    merges: np.ndarray  # (leaves - 1) x 2. The first of a pair goes on standing for the branch.

    @property
    def n_leaves(self) -> int:
        return len(self.merges) + 1

    def cut(self, n_groups: int) -> np.ndarray:
        """Each leaf's group, once the merges have left this many."""
        groups = np.arange(self.n_leaves)
        for kept, gone in self.merges[: self.n_leaves - n_groups][::-1].tolist():
            groups[gone] = groups[kept]
        return renumbered(groups)

    def with_last(self, is_late: np.ndarray) -> "Dendrogram":
        """The same tree, with these merges after all others. They must include all above them."""
        return Dendrogram(self.merges[np.argsort(is_late, kind="stable")])

    def branch_sums(self, amounts: np.ndarray) -> np.ndarray:
        """Merges x 2: for both branches of each merge, the sum of their leaves' amounts."""
        sums = amounts.tolist()
        sides = np.zeros(self.merges.shape)
        for step, (kept, gone) in enumerate(self.merges.tolist()):
            sides[step] = sums[kept], sums[gone]
            sums[kept] += sums[gone]
        return sides

    def meeting_steps(self) -> np.ndarray:
        """Leaves x leaves: the merge, counted from 1, that joins two leaves. Its diagonal is 0."""
        steps = np.zeros((self.n_leaves, self.n_leaves), np.int32)
        branches = {leaf: np.array([leaf]) for leaf in range(self.n_leaves)}
        for step, (kept, gone) in enumerate(self.merges.tolist(), 1):
            steps[branches[kept][:, None], branches[gone]] = step
            branches[kept] = np.concatenate([branches[kept], branches.pop(gone)])
        return steps + steps.T
