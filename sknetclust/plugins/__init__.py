"""Quality functions and pruning rules, built in and from third parties, on pluggy hooks."""

from ..mining.strategies import PruningRule, QualityFunction, Selection
from .checking import check_rule
from .hookspecs import hookimpl
from .manager import available, register, select, unregister

__all__ = [
    "PruningRule",
    "QualityFunction",
    "Selection",
    "available",
    "check_rule",
    "hookimpl",
    "register",
    "select",
    "unregister",
]
