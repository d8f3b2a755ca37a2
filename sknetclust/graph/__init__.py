"""Any accepted input, turned into one canonical, validated form.

- `core`: the graph classes, and what builds them
- `tables`: what the columns of an edge table or a vertex table mean
- `values`: single cells as numbers, dates or names
- `objects`: other libraries' graphs and tables
- `groups`: the groups that a caller gives, and which vertices they mean
- `arrays`: the sparse matrices and arrays that the searches compute with
"""

from .core.container import Graph
from .core.features import Features
from .core.network import Network, build_network
from .core.readings import Reading, ReadingWarning

__all__ = ["Features", "Graph", "Network", "Reading", "ReadingWarning", "build_network"]
