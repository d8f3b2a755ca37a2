"""Find overlapping groups in a graph, and say what each group has in common."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import released  # noqa: F401  (It lets earlier releases' pickles find their classes.)

if TYPE_CHECKING:
    from . import base, datasets, io, metrics, model_selection, plotting, plugins  # noqa: F401
    from .estimators.base import IncompleteSearchWarning
    from .estimators.communities import Communities
    from .estimators.dbcsc import DBCSC
    from .estimators.described import Described, describe
    from .estimators.gamer import GAMer
    from .estimators.hsc import HSC
    from .estimators.mimag import MiMAG
    from .estimators.mixed_graph_seeds import MixedGraphSeeds
    from .graph import Graph, ReadingWarning
    from .results.cluster import Cluster

__version__ = "0.2.0"

# Loaded on first use, so that the command line answers before scikit-learn and Numba are imported.
_HOMES = {
    "Cluster": "results.cluster",
    "Communities": "estimators.communities",
    "DBCSC": "estimators.dbcsc",
    "Described": "estimators.described",
    "describe": "estimators.described",
    "GAMer": "estimators.gamer",
    "Graph": "graph",
    "HSC": "estimators.hsc",
    "IncompleteSearchWarning": "estimators.base",
    "MiMAG": "estimators.mimag",
    "MixedGraphSeeds": "estimators.mixed_graph_seeds",
    "ReadingWarning": "graph",
}
_SUBPACKAGES = ("base", "datasets", "io", "metrics", "model_selection", "plotting", "plugins")

__all__ = [
    "Cluster",
    "Communities",
    "DBCSC",
    "Described",
    "GAMer",
    "Graph",
    "HSC",
    "IncompleteSearchWarning",
    "MiMAG",
    "MixedGraphSeeds",
    "ReadingWarning",
    "describe",
]


def _load(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
