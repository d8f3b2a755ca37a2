"""Finding a good point of a large grid from a few of its points."""

import itertools
import math
from collections.abc import Generator
from typing import Any

import numpy as np

Candidate = dict[str, Any]
_ALL_UP_TO = 40  # candidates
_N_SCATTERED = 14


def climb(
    grid: dict[str, list[Any]], n_starts: int = 1
) -> Generator[list[Candidate], list[Any], None]:
    """Yield batches of candidates, and be sent their scores, which need only be comparable.

    A small grid is tried whole. In a large one, points from all over it come first. Then come the
    neighbours of the best so far, and all their gains at once, until none is better. Each further
    start does the same from other points, and may reach another peak.
    """
    axes = _axes_of(grid)
    lengths = [len(values) for values in axes.values()]
    scores: dict[tuple[int, ...], Any] = {}
    met: dict[tuple[int, ...], None] = {}  # the points of the present start, in order

    def tried(points: Any) -> Generator[list[Candidate], list[Any], None]:
        met.update(points := dict.fromkeys(points))
        if new := [point for point in points if point not in scores]:
            scores.update(zip(new, (yield [_candidate(axes, each) for each in new]), strict=True))

    if math.prod(lengths) <= _ALL_UP_TO:
        yield from tried(itertools.product(*map(range, lengths)))
        return
    random, even = np.random.default_rng(0), (np.arange(_N_SCATTERED) + 0.5) / _N_SCATTERED
    for start in range(n_starts):
        met.clear()
        columns = [(random.permutation(even) * length).astype(int).tolist() for length in lengths]
        middle = [tuple(length // 2 for length in lengths)] * (start == 0)
        yield from tried([*middle, *zip(*columns, strict=True)])
        centre, stride = None, 1
        while (best := max(met, key=scores.__getitem__)) != centre or stride == 1:
            # At a peak, one look twice as far gets over a dip or along a plateau.
            centre, stride = best, 1 if best != centre else 2
            lines = [
                [
                    (*centre[:axis], place, *centre[axis + 1 :])
                    for place in places
                    if 0 <= place < length
                ]
                for axis, length in enumerate(lengths)
                for places in [(centre[axis], centre[axis] - stride, centre[axis] + stride)]
            ]
            yield from tried(itertools.chain(*lines))
            ahead = (max(line, key=scores.__getitem__)[axis] for axis, line in enumerate(lines))
            yield from tried([tuple(ahead)])


def _axes_of(grid: dict[str, list[Any]]) -> dict[tuple[Any, ...], list[Any]]:
    """One axis a parameter, or one a key where its values are all choices for some keys."""
    axes: dict[tuple[Any, ...], list[Any]] = {}
    for name, values in grid.items():
        values, by_key = list(values), {}
        if all(isinstance(each, dict) and each.keys() == values[0].keys() for each in values):
            for key in values[0]:
                by_key[name, key] = list({repr(each[key]): each[key] for each in values}.values())
        is_product = by_key and math.prod(map(len, by_key.values())) == len(values)
        axes.update(by_key if is_product else {(name,): values})
    return axes


def _candidate(axes: dict[tuple[Any, ...], list[Any]], point: tuple[int, ...]) -> Candidate:
    candidate: Candidate = {}
    for (name, *key), place, values in zip(axes, point, axes.values(), strict=True):
        if key:
            candidate.setdefault(name, {})[key[0]] = values[place]
        else:
            candidate[name] = values[place]
    return candidate
