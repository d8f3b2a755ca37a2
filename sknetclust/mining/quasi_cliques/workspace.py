"""What a thread needs in order to visit tasks, on this machine or on another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types

from ...compiling.function_pointers import compiled_pointer
from ..control import Control
from ..guards import is_built_in
from ..strategies import Selection
from .bands import MEMO_SIZE
from .containers import Clusters, Result, Tasks
from .greedy import search_greedily
from .node import QuasiCliqueNode
from .ordering import OrderedGraph
from .problem import Model
from .schedule import Schedule
from .visit import search_band


@dataclass(frozen=True)
class Input:
    node_class: type[QuasiCliqueNode]
    model: Model
    graph: OrderedGraph
    is_bounded: bool  # by nodes or by time


def visit_kernels(node_class: type[QuasiCliqueNode]) -> list[tuple[Any, Any]]:
    """The two kinds of visits with their signature. They take half of the time of compiling."""
    visit = types.boolean(node_class.numba_type, Tasks.numba_type, types.int64, types.int64)
    return [(search_band, visit), (search_greedily, visit)]


def link_visits(schedule: Schedule, node_class: type[QuasiCliqueNode]) -> None:
    schedule.band_pointer, schedule.greedy_pointer = (
        compiled_pointer(*visit) for visit in visit_kernels(node_class)
    )


def new_result(given: Input) -> Result:
    graph = given.graph
    return Result(
        clusters=Clusters(), rank_of=graph.rank_of, last_entry=np.full(len(graph.vertex_of), -1)
    )


def new_node(
    given: Input, result: Result, selection: Selection, control: Control
) -> QuasiCliqueNode:
    return given.node_class(
        n_all_vertices=len(given.graph.rank_of),
        n_all_dims=given.model.n_dims,
        model=given.model,
        graph=given.graph,
        result=result,
        control=control,
        found=Clusters(),
        pieces=Tasks(),
        local_number=np.full(len(given.graph.vertex_of), -1, np.int32),
        memo_tags=np.zeros(MEMO_SIZE, np.int64),
        memo_degrees=np.zeros(MEMO_SIZE, np.int32),
        is_bounded=given.is_bounded,
        is_monotone=selection.quality.bound is None and selection.quality.score is not None,
        may_stride=all(is_built_in(rule.prune) for rule in selection.rules if rule.prune),
    )
