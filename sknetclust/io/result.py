"""Where pickles of the first release look for these classes."""

from .results.named import NamedCluster, Result

__all__ = ["NamedCluster", "Result"]
