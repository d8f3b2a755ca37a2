"""The rules that GAMer and MiMAG have in common."""

import math

from ..compiling import bitsets
from ..compiling.jit import inline
from ..mining.quasi_cliques.node import QuasiCliqueNode, count_fits, find_fitting, restrict
from ..mining.quasi_cliques.problem import Problem


def diameter(problem: Problem) -> None:
    """Gather a cluster from the vertices near its first one.

    At a density of 0.5 or more, two vertices that are not adjacent have a common neighbour. Below
    that, every third vertex of a shortest path has a neighbourhood of its own, which limits the
    path to 3 / density - 1 edges.
    """
    density = problem.model.min_density
    problem.limit_hops(1 if density >= 1 else 2 if density >= 0.5 else math.ceil(3 / density - 1))


@inline
def require_dims(node: QuasiCliqueNode) -> bool:
    """Drop the candidates that are in too few slots. Return whether too few slots are left."""
    n_needed = node.min_dims - node.n_shared
    if n_needed > node.n_open:
        return True
    if n_needed > 0:
        count_fits(node)
        find_fitting(node, n_needed, node.spare_sets[0])
        restrict(node, node.alive, node.spare_sets[0])
    return bitsets.count(node.alive) < node.min_size
