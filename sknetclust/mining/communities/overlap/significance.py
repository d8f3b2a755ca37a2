"""Which small groups have more edges than chance gives to any set of their size.

A group of s vertices has N = s (s - 1) / 2 pairs. By chance, each is an edge with the probability p
that the members' degrees predict. The chance of its density is then at most exp(-fit), and

    fit      = N x the Kullback-Leibler divergence of its density from p
    evidence = fit - log(the number of ways to choose s vertices)

With weights, the fit is the higher of that and the Poisson one of the weights. Chance is expected
to give at most exp(-evidence) groups as strong. The strongest are kept for as long as that is a
small share of their number, which is the rule of Benjamini and Hochberg.

A group is compared with its surroundings: p is scaled to the rate of those edges in the broad group
around it that lie in no kept group. So a dense region's noise is no group, and neither do clear
groups make the others look ordinary. A group that is most of its broad group is compared with the
whole graph. If features took part in proving the broad group, it is kept on that proof.

References
----------
Benjamini and Hochberg (1995). Controlling the false discovery rate. Journal of the Royal
Statistical Society B 57, 289.
"""

import numpy as np
from scipy import sparse
from scipy.special import gammaln, kl_div, rel_entr

from ....graph.arrays.columns import entries_at
from ....graph.arrays.matrices import pattern, strongest
from .. import constants
from ..partitions import as_memberships, weights_within

_MOST_ROUNDS = 8
_TINY = 1e-12


def significant_groups(
    weights: sparse.csr_array,
    groups: sparse.csr_array,
    broad: np.ndarray,
    rests_on_features: bool = False,
) -> sparse.csr_array:
    """The groups that are kept. ``broad`` labels the vertices by a significant partition."""
    groups = _without_the_rest(weights, groups)
    if not groups.shape[1]:
        return groups
    sizes = groups.sum(axis=0)
    n_pairs = sizes * (sizes - 1) / 2
    regions = as_memberships(broad)
    shared = sparse.csr_array(groups.T @ regions)
    homes = strongest(shared)
    n_at_home = entries_at(shared, np.arange(len(homes)), homes)
    is_its_home = 2 * n_at_home > np.bincount(broad)[homes]
    n_around = np.where(is_its_home, len(broad), np.bincount(broad)[homes] + sizes - n_at_home)
    n_ways = gammaln(n_around + 1) - gammaln(sizes + 1) - gammaln(n_around - sizes + 1)
    cost = n_ways + np.log(len(broad) / n_around)
    if rests_on_features and regions.shape[1] > 1:
        cost[is_its_home] = -np.inf
    pairs_at_home = as_memberships(homes, regions.shape[1]).T * (n_at_home / sizes) ** 2

    graphs = [pattern(weights)]
    if np.ptp(weights.data):
        graphs.append(weights)
    in_groups = np.array([_observed_and_expected(graph, groups) for graph in graphs])
    in_regions = np.array([_observed_and_expected(graph, regions) for graph in graphs])
    dispersion = weights.data @ weights.data / weights.data.sum()

    is_kept = np.ones(len(sizes), bool)
    for _ in range(_MOST_ROUNDS):
        fits = []
        for graph, of_groups, of_regions in zip(graphs, in_groups, in_regions, strict=True):
            left_over = (of_regions - (pairs_at_home @ (of_groups * is_kept).T).T).clip(0) + 1
            observed = of_groups[0]
            rates = (left_over[0] / left_over[1])[homes]
            rates[is_its_home & (regions.shape[1] > 1)] = 1
            expected = (rates * of_groups[1]).clip(_TINY, observed)
            if graph is graphs[0]:
                absent = rel_entr(n_pairs - observed, n_pairs - expected)
                fits.append(rel_entr(observed, expected) + absent)
            else:
                fits.append(kl_div(observed, expected) / dispersion)
        passes = _are_discoveries(np.max(fits, axis=0) - cost)
        if passes[is_kept].all():
            break
        is_kept &= passes
    return groups[:, np.flatnonzero(is_kept)]


def _observed_and_expected(graph: sparse.csr_array, groups: sparse.csr_array) -> np.ndarray:
    """The weight within each group, and the weight that its members' degrees predict."""
    degrees = graph.sum(axis=1)
    total = degrees.sum()
    products = (degrees @ groups) ** 2 - degrees**2 @ groups
    expected = products * total / 2 / (total**2 - degrees @ degrees)
    return np.array([weights_within(graph, groups), expected])


def _are_discoveries(evidence: np.ndarray) -> np.ndarray:
    falling = -np.sort(-evidence)
    needed = -np.log(constants.RISK * np.arange(1, len(falling) + 1))
    return evidence >= falling[falling >= needed].min(initial=np.inf)


def _without_the_rest(weights: sparse.csr_array, groups: sparse.csr_array) -> sparse.csr_array:
    """Noise beside real groups keeps to itself, and so can pass for one more group.

    It shows as a group that is sparse and far larger than any other, or that has nearly everyone.
    """
    sizes = groups.sum(axis=0)
    densities = 2 * weights_within(pattern(weights), groups) / sizes**2
    second_largest = np.sort(np.r_[0, 0, sizes])[-2]
    is_outsize = sizes > constants.SIZE_OF_THE_REST * second_largest
    is_rest = is_outsize & (densities < constants.DENSITY_OF_THE_REST)
    is_rest |= sizes > constants.NEARLY_ALL * groups.shape[0]
    return groups[:, np.flatnonzero(~is_rest)]
