"""Finding the clusters that hold a vertex, as both searches do to test for redundancy."""

from ..compiling.jit import inline
from ..compiling.records import Ints, Record, append


class VertexIndex(Record):
    """For each vertex a linked list with an entry for each cluster that holds it, newest first."""

    last_entry: Ints  # by vertex; -1 ends a list
    previous_entry: Ints
    cluster_of_entry: Ints


@inline
def add_entry(index: VertexIndex, vertex: int, cluster: int) -> None:
    append(index, "previous_entry", index.last_entry[vertex])
    append(index, "cluster_of_entry", cluster)
    index.last_entry[vertex] = len(index.previous_entry) - 1
