"""Reading graphs from files, and writing results."""

from .errors import FileFormatError, FileWarning
from .reading import read_features, read_graph

__all__ = ["FileFormatError", "FileWarning", "read_features", "read_graph"]
