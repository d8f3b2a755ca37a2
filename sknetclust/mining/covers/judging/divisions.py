"""Whether a division into groups describes the edges more briefly than chance does.

By chance, vertices u and v share the weight d(u) d(v) / 2m, where d is a vertex's total weight and
m the graph's. Group g has the weight e(g) inside, where chance expects E(g), and the pairs between
groups have e(0) and E(0). With n(g) members in g, the division saves these nats:

    fit    = sum over g and 0 of  e(g) log(e(g) / E(g)) / dispersion
    naming = sum over g of  n(g) log(n / n(g)),  less what the features tell about the groups
    saving = fit - naming - (groups - 1) log(1 + m / dispersion) / 2 - log 20

That is the degree-corrected block model of Karrer and Newman (2011). There are about exp(naming)
divisions of these sizes, and chance gives each such a fit with a probability of about exp(-fit). So
a saving above 0 is beyond chance at a risk of 1 in 20, however long the search for it was.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import kl_div, rel_entr, xlogy

from ..parts import between_parts, weights_inside
from ..tree import Tree
from .null import FALSE_SHARE, Null

_LEAST = 1e-9


class DivisionJudge:
    """It counts the edges under each of some nulls, and takes the one that saves the most.

    ``likeness`` gives each vertex a weight of 2 to vertices with similar features. Its fit is then
    what one such vertex's group tells about a vertex's own.
    """

    def __init__(self, nulls: Sequence[Null], likeness: sparse.csr_array | None = None) -> None:
        self.nulls, self._all = nulls, [*nulls, *([] if likeness is None else [Null(likeness)])]
        self._dispersions = np.array([null.dispersion for null in nulls])
        self._means = np.array([null.mean for null in nulls])
        self._lightness = np.array(
            [[null.lightness] for null in nulls] + [[1]] * (likeness is not None)
        )
        self._units = np.array([[null.unit] for null in self._all])

    def saving(self, labels: np.ndarray) -> float:
        """The nats that a division saves."""
        inner = np.array([weights_inside(null.graph, labels) for null in self._all])
        sums = self._sums(labels)
        whole = self._terms(sums[0].sum(axis=1, keepdims=True) / 2, sums.sum(axis=2, keepdims=True))
        return self._saving(self._terms(inner, sums).sum(axis=2), whole[..., 0])

    def real_splits(self, labels: np.ndarray, tree: Tree, min_size: int) -> np.ndarray:
        """For each merge of a tree over a division's groups, whether it undoes more than chance.

        From the leaves up, a branch stays divided if that saves nats on the pairs within it. So
        noise is one group, however much denser it is than the whole graph.
        """
        tables = np.array([between_parts(null.graph, labels).toarray() for null in self._all])
        inner, sums = np.diagonal(tables, axis1=1, axis2=2) / 2, self._sums(labels)
        groups, wholes = (
            self._terms(inner, sums),
            self._terms(tree.sums(inner, tree.across(tables)), tree.sums(sums)),
        )
        is_real, sizes = np.zeros(len(tree.merges), bool), sums[2, 0].copy()
        for step, (kept, gone) in enumerate(tree.merges.tolist()):
            whole, divided = wholes[..., step], groups[..., kept] + groups[..., gone]
            is_real[step] = (
                min(sizes[kept], sizes[gone]) >= min_size and self._saving(divided, whole) > 0
            )
            groups[..., kept], sizes[kept] = (
                divided if is_real[step] else whole,
                sizes[kept] + sizes[gone],
            )
        is_open = np.ones(tree.n_parts, bool)  # whether all splits above a branch are real
        for step, (kept, gone) in reversed(list(enumerate(tree.merges.tolist()))):
            is_open[kept] = is_open[gone] = is_real[step] = is_real[step] and is_open[kept]
        return is_real

    def _sums(self, labels: np.ndarray) -> np.ndarray:
        """For each graph and group: its members' degrees, their squares, and their number."""
        return np.array(
            [
                [np.bincount(labels, null.degrees**power) for null in self._all]
                for power in (1, 2, 0)
            ]
        )

    def _terms(self, inner: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """What adds up over groups, for each graph and group: e, E, the fit, n log n, 1 and n."""
        expected = np.maximum((sums[0] ** 2 - sums[1]) * self._units, _LEAST)
        # Where a few heavy edges can make an excess, it counts as that of a rarer Poisson event.
        share = np.where(inner > expected, self._lightness, 1)
        fits = share * kl_div(inner - (1 - share) * expected, share * expected) + inner - expected
        return np.array(
            [inner, expected, fits, xlogy(sums[2], sums[2]), np.ones(inner.shape), sums[2]]
        )

    def _saving(self, groups: np.ndarray, whole: np.ndarray) -> float:
        """Of some groups over their union, given the sum of their `_terms` and the union's own."""
        outer, outer_expected = np.maximum(whole[:2] - groups[:2], _LEAST)
        fits = groups[2] + outer * np.log(outer / outer_expected) - whole[2]
        n_nulls, n_more = len(self._dispersions), groups[4, 0] - 1
        naming = max(whole[3, 0] - groups[3, 0] - fits[n_nulls:].sum(), 0)
        # A sparse part of a dense graph varies more than the whole does.
        mean = 2 * whole[0, :n_nulls] / max(whole[5, 0] * (whole[5, 0] - 1), 1)
        dispersions = self._dispersions + np.maximum(self._means - mean, 0)
        fits, rates = (
            fits[:n_nulls] / dispersions,
            n_more * np.log1p(whole[0, :n_nulls] / dispersions) / 2,
        )
        # Once in a graph, not in each branch, a division must also beat the agreed risk.
        risk = np.log(FALSE_SHARE) * (n_more > 0 and whole[5, 0] == len(self.nulls[0].degrees))
        return float((fits - rates).max() - naming + risk)


def nesting_savings(null: Null, labels: np.ndarray, tree: Tree) -> np.ndarray:
    """For each cut of a tree over a division's groups, from 1: what it saves between them.

    It is the same test one level up, with the groups as vertices (Peixoto 2014). Groups that are
    all linked alike can be put together in many ways, and none of those is a level.
    """
    between = between_parts(null.graph, labels).toarray() / null.dispersion
    np.fill_diagonal(between, 0)
    volumes, total = between.sum(axis=1), between.sum() / 2 + _LEAST
    sums = np.array([volumes, np.ones(len(volumes))])
    (one, other), both = tree.sides(sums), tree.sums(sums)
    named = xlogy(both[1], both[1]) - xlogy(one[1], one[1]) - xlogy(other[1], other[1])
    steps = np.array([tree.across(between), one[0] * other[0], named])
    inner, products, named = np.c_[np.zeros(3), steps].cumsum(axis=1)[:, ::-1]
    expected = (total * products / max(products[0], _LEAST)).clip(_LEAST, total - _LEAST / 2)
    fits = rel_entr(inner, expected) + rel_entr((total - inner).clip(0), total - expected + _LEAST)
    return fits * (inner > expected) - (named[0] - named) - np.log1p(total) / 2
