"""Seeded generators of graphs with planted clusters, after the papers' synthetic set-ups."""

from .chains import make_density_graph, make_heterogeneous_graph
from .planted import Planted
from .quasi_cliques import make_attributed_graph, make_multilayer_graph

__all__ = [
    "Planted",
    "make_attributed_graph",
    "make_density_graph",
    "make_heterogeneous_graph",
    "make_multilayer_graph",
]
