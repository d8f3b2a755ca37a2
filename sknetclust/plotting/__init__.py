"""Plots of a fitted estimator. They need matplotlib, which the ``plot`` extra installs."""

from .canvas import Display
from .dimensions import plot_cluster, plot_subspaces
from .graphs import plot_graph, plot_layers, plot_links
from .levels import plot_levels

__all__ = [
    "Display",
    "plot_cluster",
    "plot_graph",
    "plot_layers",
    "plot_levels",
    "plot_links",
    "plot_subspaces",
]
