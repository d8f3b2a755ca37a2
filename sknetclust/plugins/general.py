"""The quality function of Communities, and of any estimator that declares no other."""

from typing import Any

from ..mining.strategies import QualityFunction
from .hookspecs import hookimpl


def inner_edges(size: int, n_dims: int, density: float) -> float:
    """The edges among the members, where ``density`` is the share of pairs that are adjacent."""
    return round(density * size * (size - 1) / 2, 6)


@hookimpl
def sknetclust_quality_functions(estimator: Any) -> list[QualityFunction]:
    return [QualityFunction("inner_edges", inner_edges)]
