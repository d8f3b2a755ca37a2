"""The commands that read files, fit an estimator and save its result."""

import math
import sys
import warnings
from argparse import Namespace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import sknetclust

from ..explaining.view import ResultView
from ..graph import Graph, ReadingWarning
from ..graph.core.messages import some_of, warn
from ..io import write_report, write_result
from ..io.results.atomic import check_writable, write_atomically
from ..io.results.writing import result_ending
from .parameters import COMMANDS, flag_of
from .printing import print_doubts, print_levels, print_result
from .reading import read_groups_file, read_input

_MOST_LAYERS_LISTED = 20


def run(options: Namespace) -> None:
    command, given = COMMANDS[options.command], vars(options)
    _check_outputs(options)
    parameters = {name: given[name] for name in command.flags if name in given}
    if options.command == "communities" and not options.quiet:  # Its account lists those.
        warnings.simplefilter("ignore", ReadingWarning)
    data = read_input(options)
    estimator = getattr(sknetclust, command.estimator)()
    estimator.set_params(verbose=int(sys.stderr.isatty() and not options.quiet))
    if parameters.get("estimator") is not None:
        parameters["estimator"] = _estimator_named(parameters["estimator"])
    estimator.set_params(**parameters)
    weighted = [
        each
        for each in (data.structure.readings if isinstance(data, Graph) else ())
        if each.weight is not None
    ]
    if (
        weighted
        and estimator.ignores_weights
        and (options.min_weight, options.strongest) == (None, None)
    ):
        warn(
            f"{weighted[0].input} has weights, which {command.estimator} ignores. To use only the "
            "heavy edges, add --min-weight or --strongest. The communities command uses weights."
        )
    if options.auto:
        estimator = _fit_best(estimator, data, parameters, options)
    else:
        known = {"known": read_groups_file(options.known, options)} if given.get("known") else {}
        estimator.fit(data, **known)
    estimator = _tested(estimator, options)
    finish(estimator, options)


def finish(estimator: Any, options: Namespace) -> None:
    """Write and print a result."""
    # Files first: a closed pipe must not cost the result.
    for path in options.out:
        write_result(estimator, path)
    if options.report:
        inputs = ", ".join(Path(path).name for path in options.graph or options.features)
        write_report(estimator, options.report, title=f"{_heading(options)} on {inputs}")
    if not options.quiet:
        print_result(ResultView(estimator), options.top)
        _print_weights(estimator)
        print_doubts(ResultView(estimator))
        print_levels(ResultView(estimator))
        if _has_near_copies(estimator):
            print("Some clusters are near-copies. For fewer, add --ties first or --auto.")
        for path in _outputs(options):
            print(f"Wrote {path}")


def _heading(options: Namespace) -> str:
    return COMMANDS[options.command].estimator if options.command in COMMANDS else "Groups"


def _tested(estimator: Any, options: Namespace) -> Any:
    """With each cluster's significance, and filtered or sorted by it, as far as that was asked."""
    if not (options.significance or options.max_p is not None or options.sort == "significance"):
        return estimator
    p_values = estimator.fit_significance().p_values_
    order = np.argsort(p_values * (options.sort == "significance"), kind="stable")
    if options.max_p is not None:
        order = order[p_values[order] <= options.max_p]
        if not options.quiet:
            print(f"Kept the {len(order):,} significant clusters of {len(p_values):,}.\n")
    return estimator.take(order)


def _print_weights(estimator: Any) -> None:
    """What Communities learnt about its input."""
    if not hasattr(estimator, "feature_weight_") or not estimator.n_clusters_:
        return
    network = estimator.network_
    if network.features is not None and network.type_dims.any():
        described = [place for place, cluster in enumerate(estimator.clusters_) if cluster.dims]
        which = f": {some_of(described, 8)}" * (0 < len(described) < estimator.n_clusters_)
        print(f"A feature sets {len(described):,} of them apart by more than chance{which}.")
        print(f"The features' weight, from 0 to 1: {estimator.feature_weight_:.2g}.")
    if 1 < len(network.layers) <= _MOST_LAYERS_LISTED:
        weights = zip(network.layer_names, estimator.layer_weights_, strict=True)
        print(f"The layers' weights: {', '.join(f'{name!r} {own:.2g}' for name, own in weights)}.")


def _estimator_named(name: Any) -> Any:
    names = [each for each in COMMANDS if each != "communities"]
    if name not in names:
        raise ValueError(f"--estimator must be one of {', '.join(names)}, not {name!r}.")
    return getattr(sknetclust, COMMANDS[name].estimator)()


def _has_near_copies(estimator: Any) -> bool:
    return getattr(estimator, "ties", None) == "keep" and any(
        math.isclose(first.quality, second.quality)
        and first.dims == second.dims
        and 2 * len({*first.vertices} & {*second.vertices}) > len(first.vertices)
        for first, second in pairwise(estimator.clusters_)
    )


def _outputs(options: Namespace) -> list[str]:
    return [*options.out, *filter(None, [options.report, getattr(options, "candidates", None)])]


def _check_outputs(options: Namespace) -> None:
    """Fail before the search rather than after it."""
    if options.auto and getattr(options, "known", None):
        raise ValueError("--auto and --known do not go together. Leave out --auto.")
    if not options.auto and (options.scoring or options.candidates):
        raise ValueError("--scoring and --candidates belong to --auto. Add it.")
    if options.max_p is not None and not 0 <= options.max_p <= 1:
        raise ValueError(f"--max-p must be from 0 to 1, not {options.max_p:g}.")
    if not options.graph and (options.min_weight, options.strongest) != (None, None):
        raise ValueError(
            "--min-weight and --strongest choose among a graph's edges. Name a graph file."
        )
    check_paths(options)


def check_paths(options: Namespace) -> None:
    taken = [*options.graph, *(options.features or []), getattr(options, "layer_names", "")]
    taken += [getattr(options, name, None) or "" for name in ("known", "groups")]
    for path in options.out:
        result_ending(path)
    for path in _outputs(options):
        check_writable(path)
        if any(Path(path).resolve() == Path(other).resolve() for other in taken):
            raise ValueError(f"{path} is already an input or an output. Choose another name.")
        taken.append(path)


def _fit_best(estimator: Any, data: Any, fixed: dict[str, Any], options: Namespace) -> Any:
    from ..model_selection import select_parameters

    before = estimator.get_params()
    best = select_parameters(estimator, data, fixed, scoring=options.scoring or "description")
    if options.candidates:
        write_atomically(
            options.candidates, best.selection_.to_csv().encode("utf-8", "backslashreplace")
        )
    chosen = [
        f"{flag_of(name)} {_spelled(value)}"
        for name, value in best.get_params().items()
        if repr(value) != repr(before[name]) and name != "verbose"
    ]
    if not options.quiet:
        print(
            f"Chose {' '.join(chosen) or 'the defaults'}, of {len(best.selection_):,} candidates.\n"
        )
    return best


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}={_spelled(item)}" for key, item in value.items())
    return ",".join(map(str, np.ravel(value).tolist()))
