"""A real network, and seeded generators of graphs with planted clusters."""

from .chains import make_density_graph, make_heterogeneous_graph
from .countries import load_countries
from .planted import Planted
from .quasi_cliques import make_attributed_graph, make_multilayer_graph

__all__ = [
    "Planted",
    "load_countries",
    "make_attributed_graph",
    "make_density_graph",
    "make_heterogeneous_graph",
    "make_multilayer_graph",
]
