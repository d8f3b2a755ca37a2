"""Bands of quality, and the degrees that a cluster needs in order to reach one."""

import math

from ...compiling.jit import inline, inner
from ..agreement import TOLERANCE
from ..node import bound_of
from ..redundancy import is_better
from .containers import keep_first
from .node import IMPOSSIBLE, QuasiCliqueNode
from .problem import degree_for

BAND_RATIO = 0.75
MEMO_SIZE = 2048
_WORK_FOR_LARGE_SIZE = 200  # the work that a node is charged covers the small sizes
_SMALLEST = 1e-300


@inline
def just_below(quality: float) -> float:
    """A floor that admits whatever ties with a quality."""
    return quality - 4 * TOLERANCE * abs(quality) - _SMALLEST


@inline
def just_above(quality: float) -> float:
    return quality + 4 * TOLERANCE * abs(quality) + _SMALLEST if quality > -math.inf else quality


@inner
def next_floor(node: QuasiCliqueNode, ceiling: float) -> float:
    """The floor of the band below a ceiling; minus infinity for the last band."""
    model = node.model
    floor = BAND_RATIO * ceiling
    weakest = bound_of(node, model.min_size, model.min_dims, model.min_density)
    if weakest <= 0:  # bands that shrink by a ratio would never get there
        weakest = 1.0
    return floor if weakest < floor < math.inf else -math.inf


@inline
def set_floor(node: QuasiCliqueNode, floor: float) -> None:
    node.floor = floor
    node.memo_stamp += 1


@inner
def raise_floor(node: QuasiCliqueNode, quality: float) -> None:
    """Leave whatever is below a quality to a later visit."""
    found = node.found
    if just_below(quality) > node.floor:
        set_floor(node, just_below(quality))
        for index in range(node.first_found, len(found.quality)):
            if found.quality[index] >= node.floor:
                return  # they differ by rounding alone; a later visit finds any stragglers again
        keep_first(found, node.first_found)


@inline
def degree_to_reach(node: QuasiCliqueNode, size: int, n_dims: int) -> int:
    """The smallest degree with which a valid cluster of this shape can reach the floor.

    It is IMPOSSIBLE if there is none, and negated if that degree already puts the cluster above
    the band.
    """
    entry = (67 * n_dims + size) & (MEMO_SIZE - 1)
    tag = (node.memo_stamp * (node.model.n_dims + 1) + n_dims) * len(node.local_number) + size
    if node.memo_tags[entry] != tag:
        node.memo_degrees[entry] = _degree_to_reach(node, size, n_dims)
        node.memo_tags[entry] = tag
    return node.memo_degrees[entry]


@inner
def _degree_to_reach(node: QuasiCliqueNode, size: int, n_dims: int) -> int:
    low, high = degree_for(node.model, size), size
    degree, quality = low, math.inf
    node.work += _WORK_FOR_LARGE_SIZE * (size > 64)
    while low < high:
        bound = bound_of(node, size, n_dims, degree / (size - 1))
        if is_better(node.floor, bound):
            low = degree + 1
        else:
            high, quality = degree, bound
        degree = (low + high) >> 1
    if low >= size:
        return IMPOSSIBLE
    return -low if node.is_monotone and is_better(quality, node.ceiling) else low
