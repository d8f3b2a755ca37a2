"""Scores for overlapping subspace clusterings, with a known answer and without one."""

from .edge_prediction import (
    EdgeAccuracy,
    HeldOut,
    edge_prediction_accuracy,
    hold_out_edges,
    sample_non_edges,
)
from .information import omega_score, onmi_score
from .matching import ce_score, e4sc_score, f1_score, rnia_score
from .structure import conductance, modularity_score

__all__ = [
    "EdgeAccuracy",
    "HeldOut",
    "ce_score",
    "conductance",
    "e4sc_score",
    "edge_prediction_accuracy",
    "f1_score",
    "hold_out_edges",
    "modularity_score",
    "omega_score",
    "onmi_score",
    "rnia_score",
    "sample_non_edges",
]
