"""Seeded generators of graphs with planted clusters, after the papers' synthetic set-ups."""

from .planted import Planted
from .quasi_cliques import make_attributed_graph, make_multilayer_graph

__all__ = [
    "Planted",
    "make_attributed_graph",
    "make_multilayer_graph",
]
