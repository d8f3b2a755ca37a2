"""The two things that plugins hand to a search: quality functions and pruning rules."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..aliases import Indices
from .guards import guarded, is_built_in


@dataclass(frozen=True)
class QualityFunction:
    """A way to rank clusters. Give ``score`` or ``score_cluster``.

    Each function is plain Python or compiled with ``numba.njit``.

    Parameters
    ----------
    name : str
        What an estimator's ``quality`` parameter calls it.
    score : callable, optional
        ``score(size, n_dims, density)``. Unless ``bound`` is given, it must not decrease in any
        argument.
    bound : callable, optional
        ``bound(size, n_dims, density)``: at least the quality of every cluster that exceeds none of
        the three. It must not decrease in any argument.
    score_cluster : callable, optional
        ``score_cluster(vertices, dims, density)``, with sorted arrays of indices. Without ``bound``
        the search has to visit every valid cluster.
    """

    name: str
    score: Callable[[int, int, float], float] | None = None
    bound: Callable[[int, int, float], float] | None = None
    _: KW_ONLY
    score_cluster: Callable[[Any, Any, float], float] | None = None

    def __post_init__(self) -> None:
        _check(self, ("score", "bound", "score_cluster"))
        if (self.score is None) == (self.score_cluster is None):
            raise TypeError(f"Give {describe(self)} either score or score_cluster, and not both.")

    def rate(self, vertices: Indices, dims: Indices, density: float) -> float:
        """The quality of one cluster, whichever of the two functions was given.

        Parameters
        ----------
        vertices, dims : sequence of int
        density : float

        Returns
        -------
        float
        """
        with blaming(self):
            if self.score_cluster is not None:
                indices = (np.sort(np.array(each, np.int32)) for each in (vertices, dims))
                quality = float(self.score_cluster(next(indices), next(indices), float(density)))
            else:
                assert self.score is not None
                quality = float(self.score(len(vertices), len(dims), float(density)))
            if np.isnan(quality):
                raise ValueError("it returned NaN, which cannot be ranked")
        return quality


@dataclass(frozen=True)
class PruningRule:
    """A way to leave out parts of a search. Give ``prune``, ``prepare`` or both.

    Parameters
    ----------
    name : str
        What an estimator's ``pruning`` parameter calls it.
    prune : callable, optional
        ``prune(node)``, plain Python or compiled with ``numba.njit``. It returns True to cut the
        node and its subtree, and may call the node's other methods.
    prepare : callable, optional
        ``prepare(problem)``, called once before the search, to shrink its input.
    """

    name: str
    prune: Callable[[Any], Any] | None = None
    _: KW_ONLY
    prepare: Callable[[Any], None] | None = None

    def __post_init__(self) -> None:
        _check(self, ("prune", "prepare"))
        if self.prune is None and self.prepare is None:
            raise TypeError(f"Give {describe(self)} a function as prune or as prepare.")


@dataclass(frozen=True)
class Selection:
    """The quality function and the rules, in order, that one fit uses.

    Attributes
    ----------
    quality : QualityFunction
    rules : tuple of PruningRule
    again : callable
        Makes the same selection in another process, which then loads its own compiled rules.
    """

    quality: QualityFunction
    rules: tuple[PruningRule, ...]
    again: Callable[[], "Selection"]


def prepare(rules: Iterable[PruningRule], problem: Any) -> None:
    """Let the rules shrink a search's input."""
    for rule in rules:
        if rule.prepare is not None:
            with blaming(rule), guarded(problem) as guard:
                rule.prepare(problem if is_built_in(rule.prepare) else guard)


def describe(strategy: QualityFunction | PruningRule) -> str:
    kind = "pruning rule" if isinstance(strategy, PruningRule) else "quality function"
    return f"the {kind} {strategy.name!r}"


def blame(error: Exception, strategy: QualityFunction | PruningRule) -> None:
    """Name a plugin in the exception that it raised, keeping the type and the traceback."""
    if len(error.args) <= 1 and all(isinstance(arg, str) for arg in error.args):
        error.args = (": ".join((f"In {describe(strategy)}", *error.args)),)
    if describe(strategy) not in str(error):
        error.add_note(f"Raised in {describe(strategy)}.")


@contextmanager
def blaming(strategy: QualityFunction | PruningRule) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        blame(error, strategy)
        raise


def _check(strategy: QualityFunction | PruningRule, functions: tuple[str, ...]) -> None:
    if not isinstance(strategy.name, str) or not strategy.name or strategy.name.startswith("-"):
        raise ValueError(f"A name is text that does not start with '-', not {strategy.name!r}.")
    for name in functions:
        function = getattr(strategy, name)
        if function is not None and not callable(function):
            raise TypeError(f"{name} of {describe(strategy)} must be callable, not {function!r}.")
