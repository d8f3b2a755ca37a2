"""The two rounds of spanning forests, which turn distances into seeds."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...compiling.jit import inline, kernel
from ...compiling.records import Floats, Ints, Longs, Record
from ...graph.arrays.ragged import positions_by_code
from ..agreement import TOLERANCE
from ..control import LATE, Control, signal_of
from .pairs import Pairs, list_near, make_pairs, reopen
from .tournament import LAST, Tournament, assign, improves, lowest, reset, retire


class Seeds(NamedTuple):
    """Disjoint sets of objects, and the two thresholds that gave them, as distances."""

    objects: list[np.ndarray]
    threshold: float
    seed_threshold: float


class _Forest(Record):
    """A minimum spanning forest, and sums over all the explicit distances."""

    queue: Tournament  # each object's lightest pair into the forest, and in the end its edge
    parents: Ints
    weights: Floats
    n_pairs: int
    # Where there are implicit distances, these hold only the difference from them.
    total: float
    squares: float


class _Components(Record):
    labels: Ints
    stack: Ints
    by_offset: Longs  # the objects in rising order of offset
    following: Longs  # a linked list through `by_offset`, whose head is the last entry


def find_seeds(
    matrix: Any,
    metric: str,
    threshold: float | str,
    seed_threshold: float | str,
    control: Control,
    stop_at: int,
) -> Seeds | None:
    """The components of the second forest, or None if the signal reached ``stop_at`` first."""
    n_objects = matrix.shape[0]
    pairs = make_pairs(matrix, metric)
    forest = _Forest(
        queue=Tournament(), parents=np.full(n_objects, -1), weights=np.full(n_objects, np.inf)
    )
    reopen(pairs)
    if not _span(pairs, forest, int(np.argmin(pairs.offsets)), control, stop_at):
        return None
    first = _mean_plus_deviation(pairs, forest) if isinstance(threshold, str) else threshold
    weights = forest.weights[(forest.parents >= 0) & (forest.weights <= _loosened(first))]
    if not isinstance(seed_threshold, str):
        second = min(first, seed_threshold)
    else:
        second = min(first, _automatic_threshold(weights, seed_threshold, metric))

    components = _Components(
        labels=np.zeros(n_objects),
        stack=np.zeros(n_objects),
        by_offset=np.argsort(pairs.offsets, kind="stable"),
        following=np.r_[1:n_objects, -1, 0],
    )
    reopen(pairs)
    if not _connect(pairs, forest, components, _loosened(second), control, stop_at):
        return None
    labels = components.labels
    seeded = np.flatnonzero(np.bincount(labels)[labels] > 1)
    groups = sparse.csr_array(
        (np.ones(len(seeded), bool), (labels[seeded], seeded)), (n_objects,) * 2
    )
    objects = np.split(groups.indices, np.unique(groups.indptr)[1:])[:-1]
    return Seeds(objects, first, second)


def extended(seeds: Seeds, matrix: Any, metric: str, control: Control) -> Seeds:
    """A sample's seeds, with the other objects that are within the threshold of one of theirs.

    Otherwise a tight group would keep only its sampled members, as nobody matches them as well.
    """
    pairs, labels = make_pairs(matrix, metric), np.full(matrix.shape[0], -1, np.int32)
    reopen(pairs)
    for label, objects in enumerate(seeds.objects):
        labels[objects], pairs.is_open[objects] = label, False
    # Each seed's first object comes first, then each one's second, and so on.
    places = np.concatenate([np.zeros(0), *(np.arange(len(own)) for own in seeds.objects)])
    sources = np.concatenate([labels[:0], *seeds.objects])[np.argsort(places, kind="stable")]
    limit, last_node = _loosened(seeds.seed_threshold), control.nodes + control.max_nodes // 4
    _attach(pairs, sources.astype(np.int32), labels, limit, control, last_node)
    members = np.flatnonzero(labels >= 0).astype(np.int32)
    groups = positions_by_code(labels[members], len(seeds.objects))
    return seeds._replace(objects=[members[places] for places in groups])


@kernel
def _attach(
    pairs: Pairs,
    sources: np.ndarray,
    labels: np.ndarray,
    limit: float,
    control: Control,
    last_node: int,
) -> None:
    for source in sources:
        for place in range(list_near(pairs, np.int64(source))):
            if pairs.distances[place] <= limit:
                other = pairs.near[place]
                labels[other], pairs.is_open[other] = labels[source], False
        if not _report(pairs, control, LATE) or control.nodes > last_node:
            return


def _loosened(threshold: float) -> float:
    """The threshold plus rounding error, and finite, since an infinite distance is no pair."""
    return min(threshold + TOLERANCE * abs(threshold), np.finfo(float).max)


def _mean_plus_deviation(pairs: Pairs, forest: _Forest) -> float:
    n_pairs, total, squares = forest.n_pairs, forest.total, forest.squares
    offsets = pairs.offsets
    if np.isfinite(offsets[0]):
        n_pairs = math.comb(len(offsets), 2)
        total += (len(offsets) - 1) * offsets.sum()
        squares += (len(offsets) - 2) * (offsets @ offsets) + offsets.sum() ** 2
    mean = total / max(n_pairs, 1)
    return float(mean + math.sqrt(max(squares / max(n_pairs, 1) - mean**2, 0)))


def _automatic_threshold(weights: np.ndarray, rule: str, metric: str) -> float:
    threshold = float(weights.mean()) if len(weights) else 0.0
    if rule == "mean_std" and len(weights):
        threshold += float(weights.std())
    elif metric in ("shared", "hamming"):
        threshold = math.copysign(math.floor(abs(threshold) + 0.5), threshold)
    # Objects that share nothing would make one seed of the whole data.
    return min(threshold, {"shared": -1, "jaccard": 1 - 10 * TOLERANCE}.get(metric, math.inf))


@inline
def _position(first: int, second: int, n_objects: int) -> int:
    """A pair's place in row-major order, which breaks ties."""
    return min(first, second) * n_objects + max(first, second)


@inline
def _report(pairs: Pairs, control: Control, stop_at: int) -> bool:
    """Pass the work done to the progress bar, and return whether to go on."""
    control.nodes += pairs.work
    pairs.work = 0
    return signal_of(control) < stop_at


@kernel
def _span(pairs: Pairs, forest: _Forest, root: int, control: Control, stop_at: int) -> bool:
    """Prim's algorithm. With ties in a fixed order the forest is unique, so it is Kruskal's.

    ``root`` is the first object of lowest offset. Any implicit pair without it is the heaviest of
    the triangle that it forms with the root, so only the root's implicit pairs are needed.
    """
    queue, offsets, near, distances = forest.queue, pairs.offsets, pairs.near, pairs.distances
    n_objects = len(offsets)
    has_implicit = offsets[root] < np.inf
    reset(queue, n_objects)
    for other in range(n_objects):
        assign(queue, other, offsets[root] + offsets[other], _position(root, other, n_objects))
    assign(queue, root, -np.inf, LAST)
    for _ in range(n_objects):
        source = lowest(queue)
        if math.isfinite(queue.keys[source]):
            first, second = divmod(queue.ties[source], n_objects)
            forest.parents[source] = first + second - source
            forest.weights[source] = queue.keys[source]
        retire(queue, source)
        pairs.is_open[source] = False
        count = list_near(pairs, source)
        total = squares = 0.0
        keys = queue.keys
        for place in range(count):
            other, distance = np.uint32(near[place]), distances[place]  # type: ignore[assignment]
            implicit = offsets[source] + offsets[other] if has_implicit else 0.0
            total += distance - implicit
            squares += distance * distance - implicit * implicit
            if distance <= keys[other]:
                position = _position(source, np.int64(other), n_objects)
                if improves(queue, np.int64(other), distance, position):
                    assign(queue, np.int64(other), distance, position)
        forest.n_pairs += count
        forest.total += total
        forest.squares += squares
        if not _report(pairs, control, stop_at):
            return False
    return True


@inline
def _reach(pairs: Pairs, forest: _Forest, found: _Components, source: int, other: int) -> bool:
    """Put ``other`` in the component of ``source``, unless their pair is in the first forest."""
    if forest.parents[source] == other or forest.parents[other] == source:
        return False
    pairs.is_open[other] = False
    found.labels[other] = found.labels[source]
    return True


@kernel
def _connect(
    pairs: Pairs, forest: _Forest, found: _Components, limit: float, control: Control, stop_at: int
) -> bool:
    """Label the components of the pairs within ``limit``, without those of the first forest."""
    offsets, following, stack = pairs.offsets, found.following, found.stack
    for start in range(len(offsets)):
        if not pairs.is_open[start]:
            continue
        pairs.is_open[start] = False
        found.labels[start] = stack[0] = start
        height = 1
        while height:
            height -= 1
            source = np.int64(stack[height])
            for place in range(list_near(pairs, source)):
                other = np.int64(pairs.near[place])
                if pairs.distances[place] <= limit and _reach(pairs, forest, found, source, other):
                    stack[height] = other
                    height += 1
            # Each step of this walk unlinks an object or passes an edge of the forest.
            previous = len(offsets)
            while following[previous] >= 0:
                place = following[previous]
                other = found.by_offset[place]
                if offsets[source] + offsets[other] > limit:
                    break
                if not pairs.is_open[other]:
                    following[previous] = following[place]
                elif _reach(pairs, forest, found, source, other):
                    stack[height] = other
                    height += 1
                else:
                    previous = place
            if not _report(pairs, control, stop_at):
                return False
    return True
