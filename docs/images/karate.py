"""Draw the README's picture: GAMer's clusters in Zachary's karate club."""

from pathlib import Path

import networkx as nx

from sknetclust import GAMer
from sknetclust.plotting import plot_graph

display = plot_graph(GAMer(min_dims=1, ties="first").fit(nx.karate_club_graph()))
display.ax_.set_title("Circles of friends in Zachary's karate club, and the side each took")
display.figure_.savefig(Path(__file__).with_suffix(".png"), dpi=110, bbox_inches="tight")
