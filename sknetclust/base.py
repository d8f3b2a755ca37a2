"""All that an estimator of your own needs: the base class, and what it hands over."""

from .estimators.base import GraphClusterer
from .estimators.described import telling_dims
from .graph import Features, Network
from .mining.budget import Budget
from .mining.found import Found
from .mining.strategies import Selection
from .results.cluster import Cluster

__all__ = [
    "Budget",
    "Cluster",
    "Features",
    "Found",
    "GraphClusterer",
    "Network",
    "Selection",
    "telling_dims",
]
