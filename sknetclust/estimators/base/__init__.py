"""What all estimators share.

`GraphClusterer` is built in three layers: `fitting` validates, searches and stores, `placing` adds
``predict`` and its kin, and `clusterer` adds the views of a result. The other modules are helpers:
for parameters (`checks`, `grids`), input (`connectivity`, `new_vertices`), advice (`hints`), the
docstrings, and what DBCSC and HSC have in common (`density`).
"""

from .clusterer import GraphClusterer
from .fitting import IncompleteSearchWarning

__all__ = ["GraphClusterer", "IncompleteSearchWarning"]
