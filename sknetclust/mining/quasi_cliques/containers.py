"""Growing lists of clusters and tasks, and a heap."""

import numpy as np

from ...compiling import bitsets
from ...compiling.jit import inline, inner
from ...compiling.records import BitRows, Floats, Ints, Longs, Record, append, resize
from ..vertex_index import VertexIndex, add_entry


class Clusters(Record):
    """Cluster ``i`` has the sorted ``vertices[starts[i]:stops[i]]`` and the bitset ``dims[i]``."""

    starts: Longs
    stops: Longs
    vertices: Ints
    dims: BitRows
    quality: Floats
    density: Floats


@inline
def vertices_of(clusters: Clusters, index: int) -> np.ndarray:
    return clusters.vertices[clusters.starts[index] : clusters.stops[index]]


@inner
def add_cluster(
    clusters: Clusters, vertices: np.ndarray, dims: np.ndarray, quality: float, density: float
) -> int:
    index = len(clusters.quality)
    append(clusters, "starts", len(clusters.vertices))
    for vertex in vertices:
        append(clusters, "vertices", vertex)
    append(clusters, "stops", len(clusters.vertices))
    resize(clusters, "dims", (index + 1, len(dims)))
    bitsets.copy(clusters.dims[index], dims)
    append(clusters, "quality", quality)
    append(clusters, "density", density)
    return index


@inline
def copy_cluster(target: Clusters, source: Clusters, index: int) -> int:
    vertices, dims = vertices_of(source, index), source.dims[index]
    return add_cluster(target, vertices, dims, source.quality[index], source.density[index])


@inner
def keep_first(clusters: Clusters, n_clusters: int) -> None:
    resize(clusters, "vertices", clusters.stops[n_clusters - 1] if n_clusters else 0)
    resize(clusters, "starts", n_clusters)
    resize(clusters, "stops", n_clusters)
    resize(clusters, "quality", n_clusters)
    resize(clusters, "density", n_clusters)


class Result(VertexIndex):
    """The clusters kept so far. The index goes by the vertices' ranks."""

    clusters: Clusters
    rank_of: Ints


@inline
def last_entry_of(result: Result, vertex: int) -> int:
    is_ranked = 0 <= vertex < len(result.rank_of) and result.rank_of[vertex] >= 0
    return result.last_entry[result.rank_of[vertex]] if is_ranked else -1


@inner
def link_cluster(result: Result, index: int) -> None:
    """Enter the next cluster in its vertices' lists."""
    for vertex in vertices_of(result.clusters, index):
        add_entry(result, result.rank_of[vertex], index)


class Tasks(Record):
    """Parts of the search: a subtree, and the qualities from ``bottom`` to below ``ceiling``.

    The subtree is given by its root and a path: each step is a rank to include, or ``~rank`` to
    exclude. A deferred task also has an anchor cluster. Both lie in ``steps``.
    """

    root: Ints
    ceiling: Floats
    bottom: Floats
    serial: Longs  # orders equal ceilings, whichever thread made the task
    path_start: Longs
    anchor_start: Longs
    anchor_stop: Longs
    steps: Ints


@inline
def path_of(tasks: Tasks, index: int) -> np.ndarray:
    return tasks.steps[tasks.path_start[index] : tasks.anchor_start[index]]


@inline
def anchor_of(tasks: Tasks, index: int) -> np.ndarray:
    return tasks.steps[tasks.anchor_start[index] : tasks.anchor_stop[index]]


@inner
def add_task(
    tasks: Tasks,
    root: int,
    band: tuple[float, float],
    serial: int,
    path: np.ndarray,
    anchor: np.ndarray,
) -> int:
    append(tasks, "root", root)
    append(tasks, "bottom", band[0])
    append(tasks, "ceiling", band[1])
    append(tasks, "serial", serial)
    append(tasks, "path_start", len(tasks.steps))
    for step in path:
        append(tasks, "steps", step)
    append(tasks, "anchor_start", len(tasks.steps))
    for vertex in anchor:
        append(tasks, "steps", vertex)
    append(tasks, "anchor_stop", len(tasks.steps))
    return len(tasks.root) - 1


@inner
def keep_first_tasks(tasks: Tasks, n_tasks: int) -> None:
    resize(tasks, "steps", tasks.anchor_stop[n_tasks - 1] if n_tasks else 0)
    resize(tasks, "root", n_tasks)
    resize(tasks, "bottom", n_tasks)
    resize(tasks, "ceiling", n_tasks)
    resize(tasks, "serial", n_tasks)
    resize(tasks, "path_start", n_tasks)
    resize(tasks, "anchor_start", n_tasks)
    resize(tasks, "anchor_stop", n_tasks)


class Heap(Record):
    """Items by falling key, and by rising serial number among equal keys."""

    keys: Floats
    serials: Longs
    items: Longs


@inline
def top_key(heap: Heap) -> float:
    return heap.keys[0] if len(heap.keys) else -np.inf


@inline
def _precedes(heap: Heap, place: int, key: float, serial: int) -> bool:
    return heap.keys[place] > key or (heap.keys[place] == key and heap.serials[place] < serial)


@inline
def _put(heap: Heap, place: int, key: float, serial: int, item: int) -> None:
    heap.keys[place], heap.serials[place], heap.items[place] = key, serial, item


@inner
def push(heap: Heap, key: float, serial: int, item: int) -> None:
    place = len(heap.keys)
    append(heap, "keys", key)
    append(heap, "serials", serial)
    append(heap, "items", item)
    while place and not _precedes(heap, (place - 1) >> 1, key, serial):
        parent = (place - 1) >> 1
        _put(heap, place, heap.keys[parent], heap.serials[parent], heap.items[parent])
        place = parent
    _put(heap, place, key, serial, item)


@inner
def pop(heap: Heap) -> int:
    top, last = heap.items[0], len(heap.keys) - 1
    key, serial, item = heap.keys[last], heap.serials[last], heap.items[last]
    place, child = 0, 1
    while child < last:
        if child + 1 < last and _precedes(heap, child + 1, heap.keys[child], heap.serials[child]):
            child += 1
        if not _precedes(heap, child, key, serial):
            break
        _put(heap, place, heap.keys[child], heap.serials[child], heap.items[child])
        place, child = child, 2 * child + 1
    _put(heap, place, key, serial, item)
    resize(heap, "keys", last)
    resize(heap, "serials", last)
    resize(heap, "items", last)
    return top
