"""The comparisons behind the redundancy models, each tolerant of rounding error."""

import math

from ..compiling.jit import inline
from .agreement import TOLERANCE


@inline
def is_better(quality: float, other: float) -> bool:
    """Whether a quality exceeds another by more than rounding error."""
    if math.isinf(quality) or math.isinf(other):
        return quality > other
    return quality - other > TOLERANCE * max(abs(quality), abs(other))


@inline
def share_of(total: int, share: float) -> int:
    """The fewest items that make up at least a share of a total."""
    return math.ceil(total * share * (1 - TOLERANCE))


@inline
def covering_vertices(size: int, vertex_overlap: float) -> int:
    """How many of a cluster's vertices another must hold. An overlap of 0 means any one."""
    return max(1, share_of(size, vertex_overlap))


@inline
def covering_dims(n_dims: int, dim_overlap: float) -> int:
    """How many of a cluster's dimensions another must hold. An overlap of 0 ignores them."""
    return share_of(n_dims, dim_overlap)
