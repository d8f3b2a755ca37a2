"""Quality functions and pruning rules, built in and from third parties, on pluggy hooks."""

from ..mining.strategies import PruningRule, QualityFunction, Selection
from .checking import check_rule
from .hookspecs import hookimpl
from .manager import available, register, select, unregister
from .protocols import DensityNode, Node, QuasiCliqueNode, QuasiCliqueProblem, SeedNode, SeedProblem

__all__ = [
    "DensityNode",
    "Node",
    "PruningRule",
    "QualityFunction",
    "QuasiCliqueNode",
    "QuasiCliqueProblem",
    "SeedNode",
    "SeedProblem",
    "Selection",
    "available",
    "check_rule",
    "hookimpl",
    "register",
    "select",
    "unregister",
]
