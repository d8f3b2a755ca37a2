"""Reading graphs from files, and writing results and reports."""

from ..estimators.view import Finding
from .errors import FileFormatError, FileWarning
from .memberships import read_clusters
from .reading import read_features, read_graph
from .result import NamedCluster, Result, read_result
from .writing import write_report, write_result

__all__ = [
    "FileFormatError",
    "FileWarning",
    "Finding",
    "NamedCluster",
    "Result",
    "read_clusters",
    "read_features",
    "read_graph",
    "read_result",
    "write_report",
    "write_result",
]
