"""What scikit-learn's searches need in order to choose parameters on a graph."""

from .edge_predictor import EdgePredictor
from .recipe import consolidate, description_score, parameter_grid, select_parameters
from .scoring import WholeGraph, make_cluster_scorer

__all__ = [
    "EdgePredictor",
    "WholeGraph",
    "consolidate",
    "description_score",
    "make_cluster_scorer",
    "parameter_grid",
    "select_parameters",
]
