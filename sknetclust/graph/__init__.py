"""Any accepted input, turned into one canonical, validated form."""

from .container import Graph
from .features import Features
from .network import Network, build_network

__all__ = ["Features", "Graph", "Network", "build_network"]
