"""Reading graphs from files, and writing results and reports."""

from ..explaining.view import Finding
from ..graph import Reading
from .errors import FileFormatError, FileWarning
from .reading import read_features, read_graph
from .results.memberships import read_clusters
from .results.named import NamedCluster, NamedLevel, Result, read_result
from .results.writing import write_report, write_result

__all__ = [
    "FileFormatError",
    "FileWarning",
    "Finding",
    "NamedCluster",
    "NamedLevel",
    "Reading",
    "Result",
    "read_clusters",
    "read_features",
    "read_graph",
    "read_result",
    "write_report",
    "write_result",
]
