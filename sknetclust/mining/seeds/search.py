"""The five steps of MixedGraphSeeds, within a budget."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...graph.arrays.ragged import stacked
from ..budget import Budget
from ..control import ABORT, HURRY, ITEMS_PER_CLUSTER, LATE, OVER, Control
from ..found import Found
from ..node import cuts_by_rule, plugged_in
from ..strategies import Selection, prepare
from ..threads import thread_team
from .forests import Seeds, extended, find_seeds
from .node import SeedNode, is_cut, load_fixed, rate
from .pairs import PROPERTY_METRICS, count_nodes
from .problem import SeedProblem
from .profiles import Profile, PropertyMatcher
from .reaches import DistanceMatcher, OutOfTime, Reach
from .tournament import Tournament

_AUTO_NODES = 10**10
_SMALLEST_SAMPLE = 1000
_QUICK_NODES, _FEWEST_OBJECTS = 20_000_000, 16  # of the first sample, against the clock
_NODES_PER_OBJECT = 50
_SEEDS_PER_TURN = 8
_MIN_GROWING_NODES = 10**9
_MAX_MEMBERSHIPS = 5 * 10**7


class SeedResult(NamedTuple):
    found: Found
    profiles: list[Profile | Reach]
    degrees: np.ndarray  # beside `found.vertices`
    seeds: Seeds


class _Grown(NamedTuple):
    quality: float
    density: float
    members: np.ndarray
    degrees: np.ndarray
    profile: Profile | Reach


def make_matcher(
    matrix: Any, metric: str, scale: float = 1.0, control: Control | None = None
) -> Any:
    """What tells the degrees of a matrix's rows, for the profiles of this metric."""
    if metric in PROPERTY_METRICS:
        return PropertyMatcher(matrix)
    return DistanceMatcher(
        matrix, control or Control(), is_precomputed=metric == "precomputed", scale=scale
    )


def mine(problem: SeedProblem, selection: Selection, budget: Budget) -> SeedResult:
    """Find the seeds, refine them, and grow each into a cluster."""
    prepare(selection.rules, problem)

    def search(control: Control) -> SeedResult:
        n_nodes = 2 * count_nodes(problem.matrix, problem.metric)
        seeds, n_used = _seeds_within_budget(problem, n_nodes, control, budget.max_time is not None)
        if n_used < problem.matrix.shape[0] and problem.metric in PROPERTY_METRICS:
            seeds = extended(seeds, problem.matrix, problem.metric, control)
        nodes = [_new_node(problem) for _ in range(budget.n_threads)]
        with plugged_in(nodes, selection):
            grown, is_complete = _grow_all(problem, seeds, nodes, control)
        # Qualities that differ by rounding error only are ties, which the members decide.
        grown.sort(key=lambda c: (-float(f"{c.quality:.9e}"), c.members[0], c.profile.seed[0]))
        grown = grown[: control.max_clusters]
        found = Found(
            *stacked([cluster.members for cluster in grown]),
            *stacked([cluster.profile.dims for cluster in grown]),
            quality=np.array([cluster.quality for cluster in grown]),
            density=np.array([cluster.density for cluster in grown]),
            is_exact=is_complete and n_used == problem.matrix.shape[0],
            stats={
                "nodes": control.nodes,
                "cuts": cuts_by_rule(nodes, selection),
                "seeds": len(seeds.objects),
                "objects_compared": n_used,
            },
        )
        degrees = np.concatenate([np.empty(0), *(cluster.degrees for cluster in grown)])
        return SeedResult(found, [cluster.profile for cluster in grown], degrees, seeds)

    return budget.run("MixedGraphSeeds", search, _AUTO_NODES)


def _new_node(problem: SeedProblem) -> SeedNode:
    return SeedNode(
        keep_fraction=problem.keep_fraction,
        n_all_vertices=problem.matrix.shape[0],
        n_all_dims=problem.matrix.shape[1],
        object_queue=Tournament(),
        property_queue=Tournament(),
    )


def _seeds_within_budget(
    problem: SeedProblem, n_nodes: int, control: Control, is_timed: bool
) -> tuple[Seeds, int]:
    """The seeds among as many objects as the budget allows, and the number of those objects.

    The work grows with the square of the objects. Against the clock, samples twice as large as
    the last are tried, so that those before the final one add a third to its work.
    """
    n_objects = problem.matrix.shape[0]
    sizes = [n_objects]
    if n_nodes > control.max_nodes:
        affordable = int(n_objects * math.sqrt(control.max_nodes / n_nodes))
        sizes = [max(affordable, min(_SMALLEST_SAMPLE, (n_objects + 1) // 2))]
    while is_timed and sizes[0] >= 2 * _FEWEST_OBJECTS:
        if n_nodes * (sizes[0] / n_objects) ** 2 + _NODES_PER_OBJECT * sizes[0] < _QUICK_NODES:
            break
        sizes.insert(0, sizes[0] // 2)

    order = np.random.default_rng(0).permutation(n_objects).astype(np.int32)
    best = Seeds([], math.nan, math.nan), 0
    for size in sizes:
        sample = np.sort(order[:size])
        seeds = find_seeds(
            problem.matrix if size == n_objects else _sampled(problem, sample),
            problem.metric,
            problem.threshold,
            problem.seed_threshold,
            control,
            HURRY if best[1] else OVER,
        )
        if seeds is None:
            break
        best = seeds._replace(objects=[sample[objects] for objects in seeds.objects]), size
    return best


def _sampled(problem: SeedProblem, sample: np.ndarray) -> Any:
    if problem.metric != "precomputed":
        return problem.matrix[sample]
    if sparse.issparse(problem.matrix):
        return problem.matrix[sample][:, sample]
    return problem.matrix[np.ix_(sample, sample)]


def _grow_all(
    problem: SeedProblem, seeds: Seeds, nodes: list[SeedNode], control: Control
) -> tuple[list[_Grown], bool]:
    """The seeds' clusters, largest seed first, and whether time and memory allowed all of them."""
    grown: list[_Grown] = []
    n_memberships, last_node = 0, control.nodes + max(_MIN_GROWING_NODES, control.max_nodes // 2)
    for n_done, (cluster, work) in enumerate(_in_turn(problem, seeds, nodes, control), 1):
        control.nodes += work
        if cluster:
            grown.append(cluster)
            control.n_clusters += 1
            n_memberships += len(cluster.members)
            n_items = 2 * len(cluster.members) + len(cluster.profile.dims)
            control.n_items += ITEMS_PER_CLUSTER + n_items
        if n_memberships > _MAX_MEMBERSHIPS:
            raise ValueError(
                f"The first {len(grown):,} of {len(seeds.objects):,} seeds admit over "
                f"{_MAX_MEMBERSHIPS:,} objects between them, so the clusters say nothing. Raise "
                "min_membership, and on sparse data keep membership='overlap'."
            )
        is_late = control.signal >= LATE and len(grown) >= 100
        if is_late or control.nodes > last_node or n_done == len(seeds.objects):
            return grown, n_done == len(seeds.objects)
    return grown, not seeds.objects


def _in_turn(
    problem: SeedProblem, seeds: Seeds, nodes: list[SeedNode], control: Control
) -> Iterator[tuple[_Grown | None, int]]:
    """Each seed's cluster and what it took, largest seed first, until the time is over."""
    ordered = sorted(seeds.objects, key=len, reverse=True)
    matchers = [
        make_matcher(problem.matrix, problem.metric, seeds.seed_threshold, control) for _ in nodes
    ]
    done: dict[int, tuple[_Grown | None, int]] = {}

    def grow_share(places: range, thread: int) -> None:
        for place in places[thread :: len(nodes)]:
            if control.signal >= (OVER if place else ABORT):
                return
            with suppress(OutOfTime):
                matcher, before = matchers[thread], matchers[thread].work
                cluster = _grow(problem, ordered[place], nodes[thread], matcher)
                done[place] = cluster, matcher.work - before

    step = _SEEDS_PER_TURN * len(nodes) if len(nodes) > 1 else 1
    with thread_team(len(nodes)) as run:
        for first in range(0, len(ordered), step):
            places = range(first, min(first + step, len(ordered)))
            run(partial(grow_share, places), range(len(nodes)))
            for place in places:
                if place not in done:
                    return
                yield done.pop(place)


def _grow(problem: SeedProblem, objects: np.ndarray, node: SeedNode, matcher: Any) -> _Grown | None:
    matcher.load(node, objects)
    if is_cut(node):
        return None
    profile = matcher.profile(node, problem.membership, problem.min_membership)
    if profile is None:
        return None
    admitted, degrees = matcher.admitted(profile)
    members = np.setdiff1d(admitted, node.banned) if len(node.banned) else admitted
    if node.is_leaf:
        members = np.intersect1d(members, profile.seed)

    load_fixed(node, members, profile.dims, is_seed=False)
    if not len(members) or is_cut(node) or node.is_skipped:
        return None
    members = node.members
    degrees = degrees[np.searchsorted(admitted, members)]
    density = matcher.density(members, degrees, profile.dims)
    return _Grown(rate(node, members, profile.dims, density), density, members, degrees, profile)
