"""The hooks. Each is called once a fit, with the estimator that is being fitted."""

from collections.abc import Iterable
from typing import Any

import pluggy

from ..mining.strategies import PruningRule, QualityFunction

hookspec = pluggy.HookspecMarker("sknetclust")
hookimpl = pluggy.HookimplMarker("sknetclust")


@hookspec
def sknetclust_quality_functions(estimator: Any) -> Iterable[QualityFunction] | None:
    """Return the quality functions that this plugin offers to ``estimator``.

    One takes effect only if the estimator's ``quality`` parameter names it.
    """


@hookspec
def sknetclust_pruning_rules(estimator: Any) -> Iterable[PruningRule] | None:
    """Return the pruning rules that this plugin offers to ``estimator``.

    One takes effect only if the estimator's ``pruning`` parameter names it.
    """
