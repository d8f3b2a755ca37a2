"""What a running search and the waiting caller tell each other."""

from ..compiling.jit import inline
from ..compiling.records import Record, peek

UNLIMITED = 2**62
# `Control.signal`, as time passes:
GO = 0  # search on
HURRY = 1  # finish by covering the graph
LATE = 2  # the time is up, so cover it in the cheapest way
OVER = 3  # so is the time of grace: hand over what has been found
ABORT = 4  # return at once, since nobody will read the result
ITEMS_PER_CLUSTER = 100  # what a cluster costs to hand over, beside its vertices and dimensions


class Control(Record):
    signal: int
    is_preparing: bool
    max_nodes: int
    max_clusters: int
    nodes: int  # the search keeps this and n_clusters up to date, for the progress bar
    n_clusters: int
    n_items: int  # the size of what it will hand over, which takes time too


@inline
def signal_of(control: Control) -> int:
    """The signal in a kernel, which should look at it at least every few milliseconds."""
    return peek(control, "signal")
