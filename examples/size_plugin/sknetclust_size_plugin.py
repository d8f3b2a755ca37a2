"""One compiled rule and one quality function, found through an entry point once installed."""

from numba import njit

from sknetclust import GAMer, MiMAG
from sknetclust.plugins import PruningRule, QualityFunction, hookimpl


@njit
def at_most_six(node):
    return len(node.members) > 6


@njit
def big(size, n_dims, density):
    return size**2 * n_dims


@hookimpl
def sknetclust_pruning_rules(estimator):
    # A cut suits the searches in which members grow down the tree.
    return [PruningRule("at_most_six", at_most_six)] if isinstance(estimator, GAMer | MiMAG) else []


@hookimpl
def sknetclust_quality_functions(estimator):
    return [QualityFunction("big", score=big)]
