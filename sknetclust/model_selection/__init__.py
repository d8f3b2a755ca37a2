"""What scikit-learn's searches need in order to choose parameters on a graph."""

from .consolidation import consolidate
from .edge_predictor import EdgePredictor
from .objective import description_score
from .scoring import WholeGraph, make_cluster_scorer
from .selection import parameter_grid, select_parameters

__all__ = [
    "EdgePredictor",
    "WholeGraph",
    "consolidate",
    "description_score",
    "make_cluster_scorer",
    "parameter_grid",
    "select_parameters",
]
