"""Any accepted input, turned into one canonical, validated form."""

from .container import Graph
from .features import Features
from .network import Network, build_network
from .readings import Reading, ReadingWarning

__all__ = ["Features", "Graph", "Network", "Reading", "ReadingWarning", "build_network"]
