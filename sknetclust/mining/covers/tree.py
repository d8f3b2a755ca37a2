"""A binary tree over a partition's parts, as the order in which they merge."""

from dataclasses import dataclass

import numpy as np

from .parts import renumbered


@dataclass(frozen=True)
class Tree:
    """In each merge, the branch that holds one part takes in the branch that holds another."""

    merges: np.ndarray  # (parts - 1) x 2. The first of a pair goes on standing for the branch.

    @property
    def n_parts(self) -> int:
        return len(self.merges) + 1

    def cut(self, n_groups: int) -> np.ndarray:
        """Each part's group, once the merges have left this many."""
        groups = np.arange(self.n_parts)
        for kept, gone in self.merges[: self.n_parts - n_groups][::-1].tolist():
            groups[gone] = groups[kept]
        return renumbered(groups)

    def top(self, n_groups: int) -> "Tree":
        """The tree over the groups of that cut."""
        return Tree(self.cut(n_groups)[self.merges[self.n_parts - n_groups :]])

    def with_last(self, is_late: np.ndarray) -> "Tree":
        """The same tree, with these merges after all others. They must include all above them."""
        return Tree(self.merges[np.argsort(is_late, kind="stable")])

    def sides(self, amounts: np.ndarray, added: np.ndarray | None = None) -> np.ndarray:
        """For both branches of each merge, the sum of their parts' ``amounts`` on the last axis.

        ``added`` holds what each merge adds to its branch's sum.
        """
        sums, sides = amounts.T.astype(float), np.zeros((len(self.merges), 2, *amounts.T.shape[1:]))
        for step, (kept, gone) in enumerate(self.merges.tolist()):
            sides[step] = sums[kept], sums[gone]
            sums[kept] += sums[gone] if added is None else sums[gone] + added.T[step]
        return np.array([sides[:, 0].T, sides[:, 1].T])

    def sums(self, amounts: np.ndarray, added: np.ndarray | None = None) -> np.ndarray:
        """The like for the branch that each merge makes."""
        return self.sides(amounts, added).sum(axis=0) + (0 if added is None else added)

    def across(self, between: np.ndarray) -> np.ndarray:
        """For each merge, what a parts x parts table holds between its two branches."""
        between, totals = between.copy(), np.zeros((*between.shape[:-2], len(self.merges)))
        for step, (kept, gone) in enumerate(self.merges.tolist()):
            totals[..., step] = between[..., kept, gone]
            between[..., kept, :] += between[..., gone, :]
            between[..., kept] += between[..., gone]
        return totals
