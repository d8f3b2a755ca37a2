"""Growing lists of clusters and tasks, and a heap."""

import numpy as np

from ...compiling import bitsets
from ...compiling.heaps import sifters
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
def _is_before(heap: Heap, place: int, other: int) -> bool:
    key, other_key = heap.keys[place], heap.keys[other]
    return key > other_key or (key == other_key and heap.serials[place] < heap.serials[other])


@inline
def _swap(heap: Heap, place: int, other: int) -> None:
    heap.keys[place], heap.keys[other] = heap.keys[other], heap.keys[place]
    heap.serials[place], heap.serials[other] = heap.serials[other], heap.serials[place]
    heap.items[place], heap.items[other] = heap.items[other], heap.items[place]


_sift_up, _sift_down = sifters(_is_before, _swap)


@inner
def push(heap: Heap, key: float, serial: int, item: int) -> None:
    append(heap, "keys", key)
    append(heap, "serials", serial)
    append(heap, "items", item)
    _sift_up(heap, len(heap.keys) - 1)


@inner
def pop(heap: Heap) -> int:
    top, last = heap.items[0], len(heap.keys) - 1
    _swap(heap, np.int64(0), last)
    _sift_down(heap, last)
    resize(heap, "keys", last)
    resize(heap, "serials", last)
    resize(heap, "items", last)
    return top
