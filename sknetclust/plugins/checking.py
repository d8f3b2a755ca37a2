"""Telling a plugin's author when a rule or a bound changes the exact result."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..aliases import Pluggable
from ..mining.strategies import QualityFunction
from .hookspecs import hookimpl
from .manager import available, select


class _Unbounded:
    """Offers a quality function again, with no bound, so that the search cannot rely on one."""

    NAME = "the same without its bound"

    def __init__(self, quality: QualityFunction) -> None:
        self._quality = quality

    @hookimpl
    def sknetclust_quality_functions(self, estimator: Any) -> list[QualityFunction]:
        score: Any = self._quality.score
        by_cluster = self._quality.score_cluster or (lambda v, d, x: score(len(v), len(d), x))
        unbounded = {"score": None, "bound": None, "score_cluster": by_cluster}
        return [replace(self._quality, name=self.NAME, **unbounded)]  # type: ignore[arg-type]


def check_rule(
    estimator: Pluggable, name: str, *, n_trials: int = 100, random_state: int = 0
) -> None:
    """Check on small random graphs that a pruning rule is safe, or a quality's bound high enough.

    The graphs have at most 10 vertices, three features of 1, 2 or 3, and for MiMAG two layers. Give
    the estimator thresholds that suit them, and the plugin in ``plugins=``.

    Parameters
    ----------
    estimator : estimator
        With the plugin in ``plugins=``.
    name : str
        The rule's or the quality function's.
    n_trials : int, default=100
        The number of graphs.
    random_state : int, default=0
        Their seed.

    Raises
    ------
    AssertionError
        With a counter-example from which no single vertex can be removed.
    """
    parameters = {**estimator.get_params(deep=False), "max_nodes": None, "max_time": None}

    def variant(**changes: Any) -> Any:
        return type(estimator)(**{**parameters, **changes})

    if name in available(estimator).quality:
        fault, tried = (
            f"The bound of the quality function {name!r} is too low",
            variant(quality=name),
        )
        plugin = _Unbounded(select(tried).quality)
        trusted = variant(quality=plugin.NAME, plugins=[*estimator.plugins, plugin])
    else:
        others = [rule.name for rule in select(estimator).rules if rule.name != name]
        fault = f"The pruning rule {name!r} changes the result"
        tried, trusted = variant(pruning=[*others, name]), variant(pruning=others)

    def results(X: np.ndarray, layers: np.ndarray) -> list[Any]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            fits = [model.fit(X, adjacency=list(layers)) for model in (trusted, tried)]
        return [[(cluster.vertices, cluster.dims) for cluster in fit.clusters_] for fit in fits]

    n_layers = 2 if estimator.dim_kind == "layer" else 1
    rng, n_clusters = np.random.default_rng(random_state), 0
    for _ in range(n_trials):
        n = rng.integers(5, 11)
        upper = np.triu(rng.random((n_layers, n, n)) < rng.uniform(0.3, 1), 1)
        X, layers = rng.integers(1, rng.integers(2, 5), (n, 3)), upper | upper.transpose(0, 2, 1)
        expected, got = results(X, layers)
        n_clusters += len(expected)
        if expected == got:
            continue
        vertex = 0
        while vertex < len(X) > 1:
            smaller = np.delete(X, vertex, 0), np.delete(np.delete(layers, vertex, 1), vertex, 2)
            outcome = results(*smaller)
            if outcome[0] != outcome[1]:
                (X, layers), (expected, got), vertex = smaller, outcome, 0
            else:
                vertex += 1
        edges = [np.argwhere(np.triu(layer)).tolist() for layer in layers]
        raise AssertionError(
            f"{fault}.\nX = {X.tolist()}\nedges by layer = {edges}\n"
            f"expected (vertices, dims): {expected}\ngot: {got}"
        )
    if not n_clusters:
        raise ValueError(
            "No trial graph had a cluster, so nothing was checked. Lower the thresholds."
        )
