"""Finding the clusterer inside a Pipeline or a search."""

from typing import Any, NamedTuple


class Unwrapped(NamedTuple):
    clusterer: Any
    ahead: list[Any]  # the Pipeline steps that its input passes through


def unwrap(estimator: Any) -> Unwrapped:
    """The last step that has ``clusters_``, at any depth of Pipelines and fitted searches.

    If none has, it is the very last step, and the caller says what that lacks.
    """
    if hasattr(estimator, "best_estimator_"):
        return unwrap(estimator.best_estimator_)
    steps = [step for _, step in getattr(estimator, "steps", ())]
    steps = [step for step in steps if step not in (None, "passthrough")]
    if not steps:
        return Unwrapped(estimator, [])
    inner = list(map(unwrap, steps))
    fitted = [place for place, each in enumerate(inner) if hasattr(each.clusterer, "clusters_")]
    place = fitted[-1] if fitted else len(steps) - 1
    return Unwrapped(inner[place].clusterer, steps[:place] + inner[place].ahead)
