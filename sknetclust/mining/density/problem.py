"""The input of a search, and the clock that measures its work."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...compiling.jit import inline
from ...compiling.records import Flags, FloatRows, Floats, Ints, Longs, Record
from ..agreement import FeatureTable
from ..control import Control, signal_of
from .packed import VERTICES, Indexed, Packed, chosen, index_by_vertex, lengths

if TYPE_CHECKING:
    from ...graph import Features

# A step is about one look at an edge or a value. Refining a hub's neighbourhood can take as long as
# a million small nodes, so the budget counts steps, and calls this many of them a node.
STEPS_PER_NODE = 256
_STEPS_PER_POLL = 1 << 16


@dataclass(frozen=True)
class Model:
    """What makes a cluster, and what makes it redundant. The arrays have one row a vertex type."""

    eps: np.ndarray
    n_hops: np.ndarray
    min_samples: np.ndarray
    owns_dim: np.ndarray
    allows_empty: np.ndarray
    min_dims: int
    vertex_overlap: float
    dim_overlap: float
    keeps_ties: bool
    # The papers' quality reads no density, and HSC scales it by type. None for any other quality.
    quality_scale: np.ndarray | None
    has_foreign_rules: bool  # then a jump over several dimensions shows the rules each step


class Problem(Record):
    """The graph and the model, as kernels read them."""

    indptr: Longs
    indices: Ints
    features: FeatureTable  # always sparse rows
    types: Ints

    eps: FloatRows
    n_hops: Ints
    min_samples: Ints
    has_dims: Flags
    min_dims: int
    vertex_overlap: float
    dim_overlap: float
    keeps_ties: bool
    quality_scale: Floats  # empty unless the quality is the papers'

    # With several types: the clusters that carry paths.
    has_links: bool
    path_clusters: Indexed

    # Numba optimises a function anew within each of its callers, and theirs. Calling the largest
    # through pointers halves the time that the search takes to compile.
    refine_pointer: Longs
    settle_pointer: Longs
    density_pointer: Longs
    link_pointer: Longs


class Clock(Record):
    """The steps that one task has taken. A task that finds `is_over` gives up."""

    steps: int
    limit: int
    next_poll: int
    control: Control
    stop_signal: int
    has_stopped: bool


@inline
def start(clock: Clock, limit: int, stop_signal: int) -> None:
    clock.steps = clock.next_poll = 0
    clock.limit, clock.stop_signal, clock.has_stopped = limit, stop_signal, False


@inline
def is_over(clock: Clock) -> bool:
    if clock.steps >= clock.next_poll:
        clock.next_poll = clock.steps + _STEPS_PER_POLL
        clock.has_stopped |= signal_of(clock.control) >= clock.stop_signal
    clock.has_stopped |= clock.steps > clock.limit
    return clock.has_stopped


def make_problem(
    adjacency: sparse.csr_array, features: FeatureTable, types: np.ndarray, model: Model
) -> Problem:
    problem = Problem(
        indptr=adjacency.indptr,
        indices=adjacency.indices,
        features=features,
        types=types,
        eps=model.eps,
        n_hops=np.minimum(model.n_hops, len(types)),
        min_samples=np.minimum(model.min_samples, len(types) + 1),
        has_dims=model.owns_dim.any(axis=1),
        min_dims=min(model.min_dims, features.n_dims + 1),
        vertex_overlap=model.vertex_overlap,
        dim_overlap=model.dim_overlap,
        keeps_ties=model.keeps_ties,
        quality_scale=[] if model.quality_scale is None else model.quality_scale,
        has_links=len(model.n_hops) > 1,
    )
    set_path_clusters(problem, Packed())
    return problem


def set_path_clusters(problem: Problem, clusters: Packed) -> None:
    """Let paths run through these clusters."""
    # A vertex's largest cluster comes first in the index: it is the likeliest to be linked.
    by_size = chosen(clusters, np.argsort(lengths(clusters, VERTICES), kind="stable"))
    problem.path_clusters = index_by_vertex(by_size, len(problem.types))
    problem.path_clusters.carries_paths = True


def sparse_rows(features: "Features | None", n_vertices: int) -> FeatureTable:
    """Features as sparse rows. Dense ones lose their zeros or their NaNs, whichever are more."""
    if features is None:
        return FeatureTable(is_sparse=True, indptr=np.zeros(n_vertices + 1))
    values = features.values
    table = FeatureTable(is_sparse=True, n_dims=features.n_dims, rounding=features.rounding)
    if isinstance(values, np.ndarray):
        is_missing, is_zero = np.isnan(values), values == 0
        drops_missing = is_missing.sum() > is_zero.sum()
        is_stored = ~(is_missing if drops_missing else is_zero)
        table.absent = np.nan if drops_missing else 0.0
        table.indptr = np.concatenate([[0], is_stored.sum(axis=1).cumsum()])
        dims = np.arange(features.n_dims, dtype=np.int32)
        table.indices = np.broadcast_to(dims, values.shape)[is_stored]
        table.data = values.ravel() if is_stored.all() else values[is_stored]
    else:
        table.absent = features.absent
        table.indptr, table.indices, table.data = values.indptr, values.indices, values.data
    return table
