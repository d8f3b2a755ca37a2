"""The state of one thread's search, and the ways in which rules may narrow it.

A visit numbers the vertices near its root from 0 (the root), and its bitsets hold these local
numbers. The dimensions in which only some of them can be together get local numbers too: slots.

A cluster is *wanted* if it is valid, lies in the visit's band of qualities, and is redundant to
nothing in the result. Whatever a built-in rule does, these hold for each wanted cluster in the
node's subtree: it lies in ``alive``; its size, its number of dimensions and its smallest degree are
within the node's limits; and each of its dimensions is shared, or is an open slot whose set holds
the whole cluster.
"""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...compiling import bitsets
from ...compiling.bitsets import each, each_outside
from ...compiling.hardware import add_bits, at_least
from ...compiling.jit import inline, inner
from ...compiling.records import (
    BitRows,
    Bits,
    BitTables,
    Floats,
    IntRows,
    Ints,
    LongRows,
    Longs,
    attribute,
    method,
    resize,
)
from ...compiling.sorting import sort
from ..control import Control, signal_of
from ..node import Node, bound_of
from .containers import Clusters, Result, Tasks
from .ordering import OrderedGraph
from .problem import Model, size_for

IMPOSSIBLE = 2**30  # as a degree
# The columns of `saved_limits`.
_N_OPEN, _N_SHARED, _N_RIVALS, _MIN_SIZE, _MAX_SIZE, _MIN_DEGREE, _MIN_DIMS, _MAX_DIMS = range(8)
PATH_LENGTH, _N_LIMITS = 8, 9


class QuasiCliqueNode(Node):
    """A node of GAMer's or MiMAG's set-enumeration tree."""

    plugin_calls: ClassVar[dict[str, Any]] = {**Node.plugin_calls, "descendant_bound": None}

    model: Model
    graph: OrderedGraph
    result: Result
    control: Control
    is_monotone: bool  # whether the quality's bound is the quality itself
    is_bounded: bool  # whether there is a budget or a deadline
    may_stride: bool  # whether no plugin's rule has to see each set of members on the way down

    # A visit is called off at this signal, or when `work` has passed this.
    stop_signal: int
    stop_work: int
    is_called_off: bool
    has_strided: bool

    # The neighbourhood.
    vertices: Ints  # their ranks, by local number
    local_number: Ints  # by rank; -1 outside
    adjacency: BitRows
    dim_of_slot: Ints
    table_of_slot: Ints
    links: BitTables  # [table, vertex]: its neighbours within a slot. Table 0 is the adjacency.
    agreeing: BitTables  # [table, vertex]: whom it agrees with. Table 0 stands for everyone.
    first_sets: BitRows
    first_shared: Bits
    # The clusters of the result that reach into it.
    rival_ids: Ints
    rival_sets: BitRows
    rival_number: Ints  # by cluster of the result; 0 outside, else 1 + its place in rival_ids

    # The band.
    first_floor: float  # where the root's last visits stopped
    floor: float
    ceiling: float

    # The node itself.
    member_list: Ints
    member_set: Bits
    alive: Bits  # members and candidates
    sets: BitRows  # by slot
    slots: Ints  # the first n_open are open
    n_open: int
    shared_dims: Bits  # in which all of `alive` agree
    n_shared: int
    possible_dims: Bits  # shared or open
    rivals: Ints  # the first n_rivals may still make something here redundant
    n_rivals: int
    min_size: int
    max_size: int
    min_dims: int
    max_dims: int
    min_degree: int
    needed_degree: Ints  # by size, from min_size to max_size; IMPOSSIBLE for a size that is out
    hint: int  # a rival that the next branch should get away from, or -1

    # The way here.
    path: Ints
    kept_path: Ints
    saved: Bits
    saved_limits: IntRows

    # What a visit produces.
    found: Clusters
    first_found: int
    pieces: Tasks
    serial: int
    nodes: int
    work: int
    # For each visit of the round: its place in the batch, and where its clusters and pieces start.
    visits: LongRows

    # Scratch space. Each function that uses it is done with it when it returns.
    own_vertices: Ints
    own_dims: Bits
    own_dim_list: Ints
    counts: Ints  # by local vertex
    fit_count: Ints  # by local vertex, padded to whole words
    tally: Ints  # by size or degree
    spare_sets: BitRows
    candidate_list: Ints
    order: Ints
    values: Floats
    slot_values: Floats
    slot_counts: IntRows
    memo_tags: Longs
    memo_degrees: Ints
    memo_stamp: int

    if TYPE_CHECKING:  # the methods that each model supplies; `features` documents them
        suits: Any
        profile_root: Any
        load_dims: Any
        measure_members: Any
        is_redundant_to_rival: Any
        is_blocked: Any

    @attribute
    def members(self) -> np.ndarray:
        """The vertices that every cluster in the subtree holds, sorted."""
        return _in_callers_indices(self, each(self.member_set), len(self.member_list))

    @attribute
    def candidates(self) -> np.ndarray:
        """The further vertices that a cluster in the subtree may hold, sorted."""
        n_candidates = bitsets.count(self.alive) - len(self.member_list)
        return _in_callers_indices(self, each_outside(self.alive, self.member_set), n_candidates)

    @attribute
    def dims(self) -> np.ndarray:
        """The dimensions that a cluster in the subtree may have, sorted."""
        dims = np.empty(self.n_shared + self.n_open, np.int32)
        for place, dim in enumerate(each(self.possible_dims)):
            dims[place] = dim
        return dims

    @method
    def drop(self, vertex: int) -> None:
        """Remove a candidate from the subtree. A vertex that is not in the node is ignored."""
        rank = self.graph.rank_of[vertex] if 0 <= vertex < len(self.graph.rank_of) else -1
        if rank >= 0 and self.local_number[rank] >= 0:
            local = self.local_number[rank]
            if bitsets.contains(self.member_set, local):
                raise ValueError("a member cannot be dropped: return True to cut the node instead")
            if bitsets.contains(self.alive, local):
                drop_local(self, local)

    @method
    def descendant_bound(self) -> float:
        """The most that a wanted cluster below this node can score."""
        degree = weakest_degree(self, self.adjacency, self.alive)
        n_dims = min(self.n_shared + self.n_open, self.max_dims)
        largest = min(self.max_size, bitsets.count(self.alive), size_for(self.model, degree))
        best = -np.inf
        for size in range(max(self.min_size, len(self.member_list) + 1), largest + 1):
            best = max(best, bound_of(self, size, n_dims, min(1.0, degree / (size - 1))))
        return best


@inline
def must_stop(node: QuasiCliqueNode) -> bool:
    """Whether the visit has to end at once, wherever it is."""
    node.is_called_off |= node.work > node.stop_work or signal_of(node.control) >= node.stop_signal
    return node.is_called_off


@inline
def _in_callers_indices(node: QuasiCliqueNode, local_numbers: Any, length: int) -> np.ndarray:
    vertices = np.empty(length, np.int32)
    for place, local in enumerate(local_numbers):
        vertices[place] = local
    to_sorted_vertices(node, vertices)
    return vertices


@inner
def to_sorted_vertices(node: QuasiCliqueNode, local_numbers: np.ndarray) -> None:
    for place in range(len(local_numbers)):
        local_numbers[place] = node.graph.vertex_of[node.vertices[local_numbers[place]]]
    sort(local_numbers)


@inline
def drop_local(node: QuasiCliqueNode, local: int) -> None:
    bitsets.remove(node.alive, local)
    node.changes += 1


@inline
def restrict(node: QuasiCliqueNode, vertices: np.ndarray, allowed: np.ndarray) -> None:
    """Take the candidates outside ``allowed`` out of ``alive`` or a slot's set."""
    for word in range(len(vertices)):
        kept = vertices[word] & (allowed[word] | node.member_set[word])
        node.changes += kept != vertices[word]
        vertices[word] = kept


@inline
def forbid(node: QuasiCliqueNode, vertices: np.ndarray, forbidden: np.ndarray) -> None:
    """Take the candidates in ``forbidden`` out of ``alive`` or a slot's set."""
    for word in range(len(vertices)):
        kept = vertices[word] & (~forbidden[word] | node.member_set[word])
        node.changes += kept != vertices[word]
        vertices[word] = kept


@inline
def _retire_slot(node: QuasiCliqueNode, place: int) -> int:
    slots = node.slots
    node.n_open -= 1
    slots[place], slots[node.n_open] = slots[node.n_open], slots[place]
    node.changes += 1
    return node.dim_of_slot[slots[node.n_open]]


@inline
def close_slot(node: QuasiCliqueNode, place: int) -> None:
    """No wanted cluster has the dimension ``slots[place]``. A loop must run backwards."""
    bitsets.remove(node.possible_dims, _retire_slot(node, place))


@inline
def share_slot(node: QuasiCliqueNode, place: int) -> None:
    """All of ``alive`` agree in the dimension ``slots[place]``. A loop must run backwards."""
    bitsets.add(node.shared_dims, _retire_slot(node, place))
    node.n_shared += 1


@inline
def dismiss_rival(node: QuasiCliqueNode, place: int) -> None:
    """``rivals[place]`` can make nothing here redundant. A loop must run backwards."""
    # Swapping within the active part lets the parent get its rivals back by restoring the count.
    rivals = node.rivals
    node.n_rivals -= 1
    rivals[place], rivals[node.n_rivals] = rivals[node.n_rivals], rivals[place]


@inline
def weakest_degree(node: QuasiCliqueNode, links: np.ndarray, vertices: np.ndarray) -> int:
    """The smallest number of neighbours that a member has in a set."""
    degree = IMPOSSIBLE
    for member in each(node.member_set):
        degree = min(degree, bitsets.count_common(links[member], vertices))
    return degree


@inner
def settle_sizes(node: QuasiCliqueNode) -> bool:
    """Bring the limits in line with ``needed_degree``. Return whether no size is left."""
    needed = node.needed_degree
    low, high = max(node.min_size, len(node.member_list)), node.max_size
    while low <= high and needed[low] >= IMPOSSIBLE:
        low += 1
    while low <= high and needed[high] >= IMPOSSIBLE:
        high -= 1
    degree = IMPOSSIBLE
    for size in range(low, high + 1):
        degree = min(degree, needed[size])
    node.min_size, node.max_size, node.min_degree = low, high, degree
    return low > high


@inner
def count_fits(node: QuasiCliqueNode) -> None:
    """Set each candidate's ``fit_count``: the number of open slots whose sets hold it."""
    fit_count = node.fit_count
    for start in range(0, len(fit_count), 64):
        for local in range(64):
            fit_count[np.uint64(start + local)] = 0
        for first in range(0, node.n_open, 255):
            add_bits(fit_count, start, node.sets, node.slots[first : min(first + 255, node.n_open)])


@inline
def find_fitting(node: QuasiCliqueNode, n_slots: int, fitting: np.ndarray) -> int:
    """Collect and count the members, and the candidates whose ``fit_count`` is so much."""
    for word in range(len(fitting)):
        fits = at_least(node.fit_count, 64 * word, n_slots)
        fitting[word] = node.alive[word] & (fits | node.member_set[word])
    return bitsets.count(fitting)


@inner
def include(node: QuasiCliqueNode, local: int) -> None:
    """Make a candidate a member."""
    n_members = len(node.member_list)
    resize(node, "member_list", n_members + 1)
    node.member_list[n_members] = local
    bitsets.add(node.member_set, local)
    for place in range(node.n_open - 1, -1, -1):
        slot = node.slots[place]
        if not bitsets.contains(node.sets[slot], local):
            close_slot(node, place)
        elif 0 < node.table_of_slot[slot] < len(node.agreeing):
            bitsets.intersect(node.sets[slot], node.agreeing[node.table_of_slot[slot], local])


@inline
def _stash(saved: np.ndarray, top: int, words: np.ndarray) -> int:
    bitsets.copy(saved[top : top + len(words)], words)
    return top + len(words)


@inline
def _unstash(saved: np.ndarray, top: int, words: np.ndarray) -> int:
    bitsets.copy(words, saved[top - len(words) : top])
    return top - len(words)


@inner
def save(node: QuasiCliqueNode) -> None:
    """Push the node, so that `restore` can undo an `include` and all that follows it."""
    top = len(node.saved)
    n_words = (node.n_open + 1) * len(node.alive) + 2 * len(node.shared_dims)
    resize(node, "saved", top + n_words + node.n_open + max(0, node.max_size - node.min_size + 1))
    saved = node.saved
    for slot in node.slots[: node.n_open]:
        top = _stash(saved, top, node.sets[slot])
        saved[top] = slot
        top += 1
    top = _stash(saved, top, node.alive)
    top = _stash(saved, top, node.shared_dims)
    top = _stash(saved, top, node.possible_dims)
    for size in range(node.min_size, node.max_size + 1):
        saved[top] = node.needed_degree[size]
        top += 1
    depth = len(node.saved_limits)
    resize(node, "saved_limits", (depth + 1, _N_LIMITS))
    limits = node.saved_limits[depth]
    limits[_N_OPEN], limits[_N_SHARED], limits[_N_RIVALS] = (
        node.n_open,
        node.n_shared,
        node.n_rivals,
    )
    limits[_MIN_SIZE], limits[_MAX_SIZE], limits[_MIN_DEGREE] = (
        node.min_size,
        node.max_size,
        node.min_degree,
    )
    limits[_MIN_DIMS], limits[_MAX_DIMS], limits[PATH_LENGTH] = (
        node.min_dims,
        node.max_dims,
        len(node.path),
    )


@inner
def restore(node: QuasiCliqueNode) -> int:
    """Pop the node that was saved last, and return the member that had been added to it."""
    depth = len(node.saved_limits) - 1
    limits = node.saved_limits[depth]
    node.n_open, node.n_shared, node.n_rivals = (
        limits[_N_OPEN],
        limits[_N_SHARED],
        limits[_N_RIVALS],
    )
    node.min_size, node.max_size, node.min_degree = (
        limits[_MIN_SIZE],
        limits[_MAX_SIZE],
        limits[_MIN_DEGREE],
    )
    node.min_dims, node.max_dims = limits[_MIN_DIMS], limits[_MAX_DIMS]
    resize(node, "path", limits[PATH_LENGTH])
    resize(node, "saved_limits", (depth, _N_LIMITS))
    saved = node.saved
    top = len(saved)
    for size in range(node.max_size, node.min_size - 1, -1):
        top -= 1
        node.needed_degree[size] = saved[top]
    top = _unstash(saved, top, node.possible_dims)
    top = _unstash(saved, top, node.shared_dims)
    top = _unstash(saved, top, node.alive)
    for place in range(node.n_open - 1, -1, -1):
        node.slots[place] = saved[top - 1]
        top = _unstash(saved, top - 1, node.sets[node.slots[place]])
    resize(node, "saved", top)
    local = node.member_list[len(node.member_list) - 1]
    resize(node, "member_list", len(node.member_list) - 1)
    bitsets.remove(node.member_set, local)
    return local
