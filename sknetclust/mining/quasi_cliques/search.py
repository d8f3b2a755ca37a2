"""Running the search: from a problem, its plugins and a budget to the clusters."""

from functools import partial
from typing import Any

import numpy as np
from numba import types

from ...compiling.function_pointers import compiled_pointer
from ..budget import Budget
from ..control import UNLIMITED, Control
from ..dask_driver import balanced_batches, merged, n_dask_workers, spread
from ..found import Found
from ..guards import is_built_in
from ..node import cuts_by_rule, plugged_in
from ..strategies import Selection, prepare
from ..threads import thread_team
from .acceptance import Acceptance
from .bands import MEMO_SIZE
from .containers import Clusters, Heap, Result, Tasks
from .greedy import search_greedily
from .maximal import maximal_cliques
from .node import QuasiCliqueNode
from .ordering import OrderedGraph, ordered_graph
from .problem import Model, Problem
from .schedule import Schedule, advance, bound_roots, collect
from .visit import STEPS_PER_NODE, search_band

_MAX_COUNTED_DEGREE = 100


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


def visit_kernels(node_class: type[QuasiCliqueNode]) -> list[tuple[Any, Any]]:
    """The two kinds of visits with their signature. They take half of the time of compiling."""
    visit = types.boolean(node_class.numba_type, Tasks.numba_type, types.int64, types.int64)
    return [(search_band, visit), (search_greedily, visit)]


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
    dropped, n_workers = {}, n_dask_workers()

    def shrink() -> None:
        for rule in selection.rules:
            n_edges, problem.is_rushed = len(problem.edges), budget.is_preparation_late
            prepare([rule], problem)
            dropped[rule.name] = n_edges - len(problem.edges)

    def run(control: Control) -> Found:
        control.is_preparing = True
        if not n_workers:  # here, so that the clock and Ctrl-C are watched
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
        return search(node_class, problem.model, graph, selection, budget, control)

    batches = []
    if n_workers:
        shrink()
        batches = balanced_batches(problem.components(), n_workers)
    if len(batches) > 1:
        search_part = partial(_search_part, name, node_class, problem.model)
        graphs = (ordered_graph(problem.with_edges(batch)) for batch in batches)
        parts = spread(search_part, graphs, list(map(len, batches)), selection, budget)
        found = merged(parts, budget.max_clusters)[0]
    else:
        found = budget.run(name, run, default_nodes)
    for rule, n_edges in dropped.items():
        found.stats["cuts"][rule] += n_edges
    return found


def _search_part(
    name: str,
    node_class: type[QuasiCliqueNode],
    model: Model,
    graph: OrderedGraph,
    selection: Selection,
    budget: Budget,
) -> Found:
    run = partial(search, node_class, model, graph, selection, budget)
    return budget.run(name, run, auto_nodes(len(graph.vertex_of), len(graph.later)))


def search(
    node_class: type[QuasiCliqueNode],
    model: Model,
    graph: OrderedGraph,
    selection: Selection,
    budget: Budget,
    control: Control,
) -> Found:
    result = Result(
        clusters=Clusters(), rank_of=graph.rank_of, last_entry=np.full(len(graph.vertex_of), -1)
    )
    nodes = [_new_node(node_class, model, graph, result) for _ in range(budget.n_threads)]
    for node in nodes:
        node.control = control
        node.is_bounded = budget.max_nodes is not None or budget.max_time is not None
        node.is_monotone = selection.quality.bound is None and selection.quality.score is not None
        node.may_stride = all(is_built_in(rule.prune) for rule in selection.rules if rule.prune)
    schedule = Schedule(
        control=control,
        acceptance=Acceptance(found=Clusters(), waiting=Heap()),
        tasks=Tasks(),
        queue=Heap(),
        root_ceiling=np.empty(len(graph.vertex_of)),
        root_floor=np.full(len(graph.vertex_of), -np.inf),
        is_shared=len(nodes) > 1,
        max_work=min(control.max_nodes * STEPS_PER_NODE, UNLIMITED // 2),
        last_work=min(_last_node(control.max_nodes, graph) * STEPS_PER_NODE, UNLIMITED // 2),
    )
    with plugged_in(nodes, selection), thread_team(len(nodes)) as run_on_all:
        control.is_preparing = False
        run_on_all(partial(bound_roots, schedule), nodes)
        # These come last, as another process may be compiling them meanwhile.
        advance.compile((Schedule.numba_type, node_class.numba_type, types.boolean))  # type: ignore[attr-defined]
        schedule.band_pointer, schedule.greedy_pointer = (
            compiled_pointer(*visit) for visit in visit_kernels(node_class)
        )
        while advance(schedule, nodes[0], False):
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
    return found


def _new_node(
    node_class: type[QuasiCliqueNode], model: Model, graph: OrderedGraph, result: Result
) -> QuasiCliqueNode:
    return node_class(
        n_all_vertices=len(graph.rank_of),
        n_all_dims=model.n_dims,
        model=model,
        graph=graph,
        result=result,
        found=Clusters(),
        pieces=Tasks(),
        local_number=np.full(len(graph.vertex_of), -1, np.int32),
        memo_tags=np.zeros(MEMO_SIZE, np.int64),
        memo_degrees=np.zeros(MEMO_SIZE, np.int32),
    )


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
