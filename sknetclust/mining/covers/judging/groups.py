"""Whether a small group has more edges than chance gives to any set of its size.

A group of s vertices has N = s (s - 1) / 2 pairs and the weight e inside. By chance, each pair is
an edge with the probability p that the members' degrees predict, and has a weight W like the
graph's others. Chernoff's bound then says that e has a probability of at most exp(-fit), where

    fit      = the most, over t > 0, of  t e - N log(1 - p + p mean(exp(t W)))
               + s log(d^k (d - k)! / d!) (1 - p / density)^2
    evidence = fit - log(the number of ways to choose s vertices) - log N

Members have d edges on average, and k of them inside. The second line is there because each edge
uses up some of its ends' degrees, so that the next is less likely.

So chance is expected to give at most exp(-evidence) groups as strong, of all sizes together. The
strongest groups are kept for as long as that is at most a twentieth of their number, which is the
rule of Benjamini and Hochberg (1995).
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.special import gammaln, logsumexp

from ....graph.arrays.columns import entries_at
from ....graph.arrays.matrices import strongest
from ..parts import as_memberships, weights_within
from .null import FALSE_SHARE, Null

_TILTS = 2.0 ** np.arange(-6, 6, 0.5)  # the values of t, for weights with a mean of 1
_N_WEIGHTS = 256  # that stand for all
_MOST_ROUNDS = 8


class GroupJudge:
    """It counts the edges under each of some nulls, the bare edges first, and takes the best.

    ``hints`` are the nats by which features make each group's members easier to name.
    """

    def __init__(
        self, nulls: Sequence[Null], groups: sparse.csr_array, hints: np.ndarray | float = 0.0
    ) -> None:
        self._nulls, self._groups, self._hints = nulls, groups, hints
        self._sizes = groups.sum(axis=0)
        self._pairs = self._sizes * (self._sizes - 1) / 2
        self._inner, self._expected = self._within(groups)
        degree, inner = nulls[0].degrees @ groups / self._sizes, 2 * self._inner[0] / self._sizes
        used_up = inner * np.log(degree) - gammaln(degree + 1) + gammaln(degree - inner + 1)
        self._used_up = (
            self._sizes * used_up * (1 - self._expected[0] / self._inner[0]).clip(0) ** 2
        )
        self._typical = [_typical(null.graph.data) for null in nulls]

    def verdicts(self, broad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's evidence, and the group that it counts as: itself, another, or -1 for none.

        ``broad`` labels the vertices by a division that is beyond chance, or all alike. A group's
        home is the one of those that holds the most of it.
        """
        shared = sparse.csr_array(self._groups.T @ as_memberships(broad))
        homes, home_sizes = strongest(shared), np.bincount(broad)
        at_home = entries_at(shared, np.arange(len(homes)), homes)
        fills_home, evidence = 2 * at_home > home_sizes[homes], self._in_the_whole_graph()
        # Two sets that each hold most of the other are one group, and the division vouches for it.
        is_inside = (2 * at_home > self._sizes) & (len(home_sizes) > 1)
        is_vouched = is_inside & fills_home
        is_real = _are_discoveries(evidence) | is_vouched
        local = self._at_home(broad, homes, at_home)
        is_kept = is_real.copy()
        for _ in range(_MOST_ROUNDS if len(home_sizes) > 1 else 0):
            passes = is_vouched | _are_discoveries(
                np.where(fills_home, evidence, local(is_kept).clip(max=evidence))
            )
            if passes[is_kept].all():
                break
            is_kept &= passes
        # What is real only because its home is, is a piece of it. Pieces that fill it unite.
        is_piece = is_vouched | (is_inside & is_real & ~is_kept)
        is_piece &= (2 * np.bincount(homes, at_home * is_piece, len(home_sizes)) > home_sizes)[
            homes
        ]
        firsts = np.full(len(home_sizes), len(homes))
        np.minimum.at(firsts, homes[is_piece], np.flatnonzero(is_piece))
        return evidence, np.where(
            is_piece, firsts[homes], np.where(is_kept, np.arange(len(homes)), -1)
        )

    def _at_home(
        self, broad: np.ndarray, homes: np.ndarray, at_home: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """The evidence within the homes, as a function of which groups are taken to be real.

        Noise in one part of the graph is denser than the whole predicts. So here chance has the
        rate of those edges in the home that the real groups leave over.
        """
        totals, home_sizes = self._within(as_memberships(broad)), np.bincount(broad)
        around = home_sizes[homes] + self._sizes - at_home
        naming = _log_choose(around, self._sizes) + np.log(len(broad) / around)
        shares = as_memberships(homes, len(home_sizes)).T * (at_home / self._sizes) ** 2

        def evidence(is_real: np.ndarray) -> np.ndarray:
            inner, expected = (
                np.maximum(total - (shares @ (own * is_real).T).T, 0) + 1
                for total, own in zip(totals, (self._inner, self._expected), strict=True)
            )
            rates = np.maximum(inner / expected, 1)[:, homes]
            return self._evidence(rates, naming)

        return evidence

    def _in_the_whole_graph(self) -> np.ndarray:
        """The edges that the clear groups account for are no chance, and leave less to chance."""
        naming = _log_choose(self._groups.shape[0], self._sizes)
        first = self._evidence(np.ones(self._inner.shape), naming) + self._used_up
        clear = np.flatnonzero(_are_discoveries(first))
        rates = np.ones(self._inner.shape)
        for rate, null, inner, expected in zip(
            rates, self._nulls, self._inner, self._expected, strict=True
        ):
            total = null.degrees.sum() / 2
            rate[:] = (
                total - weights_within(null.graph, self._groups[:, clear], once=True).sum() + 1
            )
            rate[clear] += inner[clear]
            rate /= max(total - expected[clear].sum(), 1)
        return self._evidence(rates.clip(max=1), naming) + self._used_up

    def _within(self, groups: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """Nulls x groups: the weight inside, and what chance expects there."""
        inner = [weights_within(null.graph, groups) for null in self._nulls]
        return np.array(inner), np.array([null.expected_within(groups) for null in self._nulls])

    def _evidence(self, rates: np.ndarray, naming: np.ndarray) -> np.ndarray:
        """If chance expects ``rates`` times as much as the degrees predict."""
        expected, pairs = self._expected * rates / self._pairs, self._pairs
        chances, fit = np.clip(expected[0], 1e-300, 1 - 1e-12), np.zeros(len(pairs))
        absent, present = np.log1p(-chances), np.log(chances)
        for inner, own, typical in zip(self._inner, expected, self._typical, strict=True):
            in_mean_weights = np.minimum(inner * chances / own, self._inner[0] * typical[-1])
            moments = logsumexp(np.outer(_TILTS, typical), axis=1) - np.log(len(typical))
            for tilt, moment in zip(_TILTS, moments, strict=True):
                bound = tilt * in_mean_weights - pairs * np.logaddexp(absent, present + moment)
                fit = np.maximum(fit, bound)
        return fit - np.maximum(naming - self._hints, 0) - np.log(pairs * len(self._nulls))


def _are_discoveries(evidence: np.ndarray) -> np.ndarray:
    falling = -np.sort(-evidence)
    passed = falling[falling >= -np.log(FALSE_SHARE * np.arange(1, len(falling) + 1))]
    return evidence >= passed.min(initial=np.inf)


def _typical(weights: np.ndarray) -> np.ndarray:
    """Evenly spaced quantiles, ascending, brought to a mean of 1."""
    sample = np.sort(weights[:: 1 + len(weights) // _N_WEIGHTS**2])
    typical = sample[np.linspace(0, len(sample) - 1, _N_WEIGHTS).round().astype(int)]
    return typical / typical.mean()


def _log_choose(n: np.ndarray | int, k: np.ndarray) -> np.ndarray:
    return gammaln(n + 1.0) - gammaln(k + 1.0) - gammaln(n - k + 1.0)
