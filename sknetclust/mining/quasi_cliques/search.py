"""Running the search: from a problem, its plugins and a budget to the clusters."""

from functools import partial

import numpy as np
from numba import types

from ..budget import Budget
from ..control import UNLIMITED, Control
from ..dask_crew import Crew
from ..dask_driver import Dask, are_even, balanced_batches, chosen_dask, merged
from ..dask_parts import spread
from ..found import Found
from ..node import cuts_by_rule, plugged_in
from ..strategies import Selection, prepare
from ..threads import thread_team
from .acceptance import Acceptance
from .containers import Clusters, Heap, Tasks
from .maximal import maximal_cliques
from .node import QuasiCliqueNode
from .ordering import OrderedGraph, ordered_graph
from .problem import Problem
from .remote import RemoteRounds, Visitor
from .schedule import Schedule, advance, bound_roots, collect
from .visit import STEPS_PER_NODE
from .workspace import Input, link_visits, new_node, new_result

_MAX_COUNTED_DEGREE = 100
_SECONDS_PER_EDGE = 3e-7  # about what the passes that cannot be skipped take
_SOLO_NODES, _REMOTE_SOLO_NODES = 200, 5000  # after which a round is worth sharing
_MIN_BATCH = 12  # tasks in a round of a long search
_REMOTE_BATCHES = 4  # so many times that for each worker, since a round costs them a message


def _size(n_vertices: int, n_edges: int) -> int:
    """The edges that make a graph large, as opposed to those that only make it dense."""
    return min(n_edges, n_vertices * _MAX_COUNTED_DEGREE // 2)


def auto_nodes(n_vertices: int, n_edges: int) -> int:
    """What ``max_nodes="auto"`` stands for. It grows with the graph, so that size alone fits."""
    return 15_000_000 + 20 * _size(n_vertices, n_edges)


def _last_node(max_nodes: int, graph: OrderedGraph) -> int:
    """Where a search ends even if it has not covered the graph, which a small budget may not."""
    covering = 3_000_000 + 10 * _size(len(graph.vertex_of), len(graph.later))
    return max(max_nodes + max_nodes // 8, max_nodes * 5 // 8 + covering)


def mine(
    name: str,
    node_class: type[QuasiCliqueNode],
    problem: Problem,
    selection: Selection,
    budget: Budget,
    wants_maximal_cliques: bool = False,
) -> Found:
    """Prepare and search a problem within a budget. ``name`` is shown with the progress.

    ``wants_maximal_cliques`` says that those are the result, which a quicker search is tried for.
    """
    default_nodes = auto_nodes(problem.n_vertices, len(problem.edges))
    dropped, dask = {}, chosen_dask(budget)
    is_bounded = budget.max_nodes is not None or budget.max_time is not None
    input_of = partial(Input, node_class, problem.model, is_bounded=is_bounded)

    def shrink() -> None:
        for rule in selection.rules:
            n_edges, left = len(problem.edges), budget.seconds_left
            is_too_large = left is not None and left < _SECONDS_PER_EDGE * n_edges
            problem.is_rushed = budget.is_preparation_late or is_too_large
            prepare([rule], problem)
            dropped[rule.name] = n_edges - len(problem.edges)

    def run(control: Control) -> Found:
        control.is_preparing = True
        if not dask:  # here, so that the clock and Ctrl-C are watched
            shrink()
        graph = ordered_graph(problem, budget.n_threads)
        if wants_maximal_cliques:
            control.is_preparing = False
            if found := maximal_cliques(graph, problem.model.min_size, selection.quality, control):
                found.stats["cuts"] = dict.fromkeys((rule.name for rule in selection.rules), 0)
                found.stats["max_nodes"] = (
                    control.max_nodes if control.max_nodes < UNLIMITED else None
                )
                return found
        return search(input_of(graph), selection, budget, dask, control)

    batches = []
    if dask:
        shrink()
        batches = balanced_batches(problem.components(), dask.n_workers)
    if dask and are_even(sizes := list(map(len, batches)), dask.n_workers):
        inputs = (input_of(ordered_graph(problem.with_edges(batch))) for batch in batches)
        parts = spread(partial(_search_part, name), inputs, sizes, selection, budget, dask)
        found = merged(parts, budget.max_clusters)[0]
    else:
        found = budget.run(name, run, default_nodes)
    if len(batches) > 1:
        found.stats.setdefault("n_parts", 1)
    for rule, n_edges in dropped.items():
        found.stats["cuts"][rule] += n_edges
    return found


def _search_part(name: str, given: Input, selection: Selection, budget: Budget) -> Found:
    run = partial(search, given, selection, budget, None)
    return budget.run(name, run, auto_nodes(len(given.graph.vertex_of), len(given.graph.later)))


def search(
    given: Input, selection: Selection, budget: Budget, dask: Dask | None, control: Control
) -> Found:
    graph, node_class, result = given.graph, given.node_class, new_result(given)
    nodes = [new_node(given, result, selection, control) for _ in range(budget.n_threads)]
    crew = dask and Crew(dask.client, partial(Visitor, given, selection.again), control)
    schedule = Schedule(
        control=control,
        acceptance=Acceptance(found=Clusters(), waiting=Heap()),
        tasks=Tasks(),
        queue=Heap(),
        root_ceiling=np.empty(len(graph.vertex_of)),
        root_floor=np.full(len(graph.vertex_of), -np.inf),
        is_shared=len(nodes) > 1 or dask is not None,
        solo_work=(_REMOTE_SOLO_NODES if dask else _SOLO_NODES) * STEPS_PER_NODE,
        min_batch=_MIN_BATCH * (_REMOTE_BATCHES * dask.n_workers if dask else 1),
        max_work=min(control.max_nodes * STEPS_PER_NODE, UNLIMITED // 2),
        last_work=min(_last_node(control.max_nodes, graph) * STEPS_PER_NODE, UNLIMITED // 2),
    )
    with plugged_in(nodes, selection), thread_team(len(nodes)) as run_on_all:
        control.is_preparing = False
        run_on_all(partial(bound_roots, schedule), nodes)
        # These come last, as another process may be compiling them meanwhile.
        advance.compile((Schedule.numba_type, node_class.numba_type, types.boolean))  # type: ignore[attr-defined]
        link_visits(schedule, node_class)
        remote = crew and RemoteRounds(crew, schedule, nodes[0])
        while advance(schedule, nodes[0], False):
            if remote and remote.crew.is_on_duty:
                remote.finish_round()
                continue
            run_on_all(lambda node: advance(schedule, node, True), nodes)
            for node in nodes:
                collect(schedule, node)
    found = _unpack(result.clusters)
    found.is_exact = not schedule.is_cut_short
    found.stats = {
        "nodes": sum(node.nodes for node in nodes),
        "cuts": cuts_by_rule(nodes, selection),
        "budget_used": schedule.work // STEPS_PER_NODE,
        "max_nodes": control.max_nodes if control.max_nodes < UNLIMITED else None,
    }
    if crew and crew.n_used:
        found.stats["n_parts"] = crew.n_used
    return found


def _unpack(clusters: Clusters) -> Found:
    n_clusters = len(clusters.quality)
    words = clusters.dims[:n_clusters].astype("<u8", copy=False)
    flags = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little").view(bool)
    n_dims = np.count_nonzero(flags, axis=1)
    dims = np.broadcast_to(np.arange(flags.shape[1], dtype=np.int32), flags.shape)[flags]
    return Found(
        vertex_indptr=np.concatenate([[0], clusters.stops]),
        vertices=clusters.vertices,
        dim_indptr=np.concatenate([[0], np.cumsum(n_dims)]),
        dims=dims,
        quality=clusters.quality,
        density=clusters.density,
    )
