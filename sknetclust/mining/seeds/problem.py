"""The input of MixedGraphSeeds, as a rule's ``prepare`` sees it."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...graph.arrays.matrices import canonical
from ..guards import number_within
from .pairs import PROPERTY_METRICS


def _same_form(problem: "SeedProblem", given: Any) -> Any:
    """A plugin's matrix, as a copy that the kernels can rely on."""
    old = problem.matrix
    if np.shape(given) != old.shape:
        raise ValueError(f"matrix must keep its shape {old.shape}, not {np.shape(given)}.")
    matrix = sparse.csr_array(given, dtype=np.float64, copy=True)
    matrix.check_format()
    if not np.isfinite(matrix.data).all():
        raise ValueError("matrix must hold finite numbers.")
    if problem.metric in PROPERTY_METRICS:
        matrix = (matrix != 0).astype(np.float64)
    return canonical(matrix) if sparse.issparse(old) else matrix.toarray()


def _setting(name: str, words: tuple[str, ...], low: float = 0, high: float = -1) -> Any:
    def check(problem: "SeedProblem", given: Any) -> Any:
        if isinstance(given, str) or high < low:
            if given not in words:
                raise ValueError(f"{name} cannot be {given!r}. Its words are {words}.")
            return given
        return float(number_within(low, high, given, name))

    return check


@dataclass
class SeedProblem:
    """The input and the parameters, which a rule's ``prepare`` may change.

    ``matrix`` is a sparse matrix of ones, points or distances, by ``metric``. A threshold is a
    rule's name or a distance, which for ``"shared"`` is the count negated.
    """

    plugin_settings: ClassVar[dict[str, Any]] = {
        "matrix": _same_form,
        "threshold": _setting("threshold", ("auto",), -math.inf, math.inf),
        "seed_threshold": _setting("seed_threshold", ("mean", "mean_std"), -math.inf, math.inf),
        "keep_fraction": _setting("keep_fraction", (), 1e-9, 1),
        "membership": _setting("membership", ("overlap", "agreement")),
        "min_membership": _setting("min_membership", ("auto",), 0, 1),
    }

    matrix: Any
    metric: str
    threshold: float | str
    seed_threshold: float | str
    keep_fraction: float
    membership: str
    min_membership: float | str
