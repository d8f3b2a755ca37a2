"""The clusters within a set of vertices, in one subspace.

Vertices with too few neighbours go, the rest split into components, and each is refined again on
its own, since paths may not leave it. No step removes a vertex of a cluster, so what stops
changing is maximal. With several types, each set's paths also use the path clusters that are
linked to it, and these are worked out anew whenever it shrinks.

This is the fixpoint of DB-CSC's Theorem 1, whose result meets its Definitions 2 to 4.
"""

import numpy as np
from numba import types

from ...compiling.function_pointers import compiled_pointer, load
from ...compiling.hardware import prefetch
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import Ints, Longs, Record, append, resize
from ...compiling.sorting import holds, sort
from .packed import DIMS, VERTICES, Indexed, Packed, copy_into, empty, part, put
from .problem import Clock, Problem, is_over
from .refine_large import refine_large
from .refine_small import refine_small
from .region import (
    ANY_PATH_CLUSTER,
    CARRIER,
    ELSEWHERE,
    Region,
    found_cluster,
    is_small,
    load_graph,
    load_subspace,
    make_region,
    take_members,
)

_SAMPLE_SIZE, _N_STARTS = 256, 4  # vertices


class Refiner(Record):
    """The space in which one thread refines sets from scratch."""

    problem: Problem
    region: Region
    pair: Region  # for one side of a link
    border: Ints
    sample: Ints
    verdicts: Longs  # for each path cluster: `test` if it is linked, and minus that if not
    test: int
    n_bordering: Ints  # for each path cluster
    pieces: Packed


def make_refiner(problem: Problem, clock: Clock) -> Refiner:
    region = pair = make_region(problem, clock)
    cluster = Refiner.numba_type, types.int32[::1], types.int32[::1]
    problem.refine_pointer = compiled_pointer(_refine, types.int64(Region.numba_type, types.int64))
    problem.settle_pointer = compiled_pointer(_settle, types.int64(*cluster, Packed.numba_type))
    problem.density_pointer = compiled_pointer(_density_of, types.float64(*cluster))
    if problem.has_links:
        pair = make_region(problem, clock)
        signature = types.boolean(*cluster, Indexed.numba_type, types.int64)
        problem.link_pointer = compiled_pointer(_are_linked, signature)
    return Refiner(problem=problem, region=region, pair=pair, pieces=Packed())


@inline
def refine(region: Region, most: int) -> int:
    """Find up to ``most`` clusters among a region's items, and count them.

    If time runs out, some are missing.
    """
    arguments = region, np.int64(most)
    return load(region.problem.refine_pointer, np.int64(0), arguments)(*arguments)


@inline
def are_linked(
    refiner: Refiner, vertices: np.ndarray, dims: np.ndarray, others: Indexed, other: int
) -> bool:
    """Whether two clusters each hold a dense subset by way of the other, without its own edges.

    This is the reciprocity of TCSC's Definition 4.
    """
    arguments = refiner, vertices, dims, others, other
    return load(refiner.problem.link_pointer, False, arguments)(*arguments)


@inline
def settle(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray, clusters: Packed) -> int:
    """Add the clusters among some sorted vertices, in a subspace, to a list. Return its length."""
    arguments = refiner, vertices, dims, clusters
    return load(refiner.problem.settle_pointer, np.int64(0), arguments)(*arguments)


@inline
def density_of(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray) -> float:
    """A cluster's smallest degree among itself and its carriers, over the most that it could be."""
    arguments = refiner, vertices, dims
    return load(refiner.problem.density_pointer, 0.0, arguments)(*arguments)


@kernel
def _refine(region: Region, most: int) -> int:
    resize(region, "found", 0)
    resize(region, "found_ends", 0)
    if len(region.items) < region.min_samples:
        return 0
    if is_small(region):
        refine_small(region, most)
    else:
        refine_large(region, most)
    return len(region.found_ends)


@inline
def _refine_members(region: Region, dims: np.ndarray, most: int) -> int:
    load_subspace(region, dims)
    take_members(region)
    return refine(region, most)


@kernel
def _are_linked(
    refiner: Refiner, vertices: np.ndarray, dims: np.ndarray, others: Indexed, other: int
) -> bool:
    small, small_dims = vertices, dims
    large, large_dims = part(others.packed, other, VERTICES), part(others.packed, other, DIMS)
    # For a path cluster, the index tells membership faster than a search through its vertices.
    source = other if others.carries_paths else ELSEWHERE
    if len(small) > len(large):
        source = ELSEWHERE
        small, small_dims, large, large_dims = large, large_dims, small, small_dims
    # A link between parts is one between the wholes, and two giants have one almost anywhere.
    if len(small) > 16 * _SAMPLE_SIZE:
        sample = _sample_of(refiner, small)
        if _hold_each_other(refiner, sample, small_dims, large, large_dims, source):
            return True
    return _hold_each_other(refiner, small, small_dims, large, large_dims, source)


@inline
def _sample_of(refiner: Refiner, vertices: np.ndarray) -> np.ndarray:
    """Some of these sorted vertices that lie close together in the graph, sorted."""
    problem, head = refiner.problem, 0
    resize(refiner, "sample", 0)
    for vertex in vertices[:: len(vertices) // _N_STARTS]:
        append(refiner, "sample", vertex)
    while head < len(refiner.sample) < 2 * _SAMPLE_SIZE:
        first, end = problem.indptr[refiner.sample[head]], problem.indptr[refiner.sample[head] + 1]
        for other in problem.indices[first : min(end, first + _SAMPLE_SIZE)]:
            append(refiner, "sample", other)
        head += 1
    sample, size = refiner.sample, 0
    sort(sample)
    for vertex in sample:
        if (size == 0 or sample[size - 1] != vertex) and holds(vertices, vertex):
            sample[size], size = vertex, size + 1
    refiner.region.clock.steps += 32 * len(sample)
    return sample[:size]


@inner
def _hold_each_other(
    refiner: Refiner,
    small: np.ndarray,
    small_dims: np.ndarray,
    large: np.ndarray,
    large_dims: np.ndarray,
    source: int,
) -> bool:
    pair, problem = refiner.pair, refiner.problem
    for is_second_side in (False, True):
        load_graph(pair, small, large, source, np.int64(1))
        if not is_second_side:
            # Of the larger cluster, only the vertices next to the smaller one can have neighbours.
            if pair.n_bordering < problem.min_samples[problem.types[large[0]]]:
                return False
            resize(refiner, "border", pair.n_bordering)
            copy_into(refiner.border, 0, pair.vertices[len(small) : len(small) + pair.n_bordering])
        if not _refine_members(pair, small_dims, np.int64(1)):
            return False
        small, small_dims, large, source = refiner.border, large_dims, small, ELSEWHERE
    return True


@inline
def load_with_carriers(region: Region, vertices: np.ndarray, radius: int) -> None:
    """Load some vertices, with every vertex of another type's path clusters as a carrier."""
    load_graph(region, vertices, vertices[:0], np.int64(ANY_PATH_CLUSTER), np.int64(radius))


@inline
def _count_bordering(refiner: Refiner) -> np.ndarray:
    """For each path cluster in the region, how many of its vertices are next to a member."""
    region, path_clusters = refiner.region, refiner.problem.path_clusters
    resize(refiner, "n_bordering", len(path_clusters.packed.places))
    counts, carriers = refiner.n_bordering, region.vertices[region.n_members :]
    for vertex in carriers:
        prefetch(path_clusters.previous_entry, path_clusters.last_entry[vertex])
        prefetch(path_clusters.cluster_of_entry, path_clusters.last_entry[vertex])
    for vertex in carriers:
        region.clock.steps += 2 * _update_counts(path_clusters, vertex, counts, False)
    for vertex in carriers[: region.n_bordering]:
        region.clock.steps += 2 * _update_counts(path_clusters, vertex, counts, True)
    return counts


@inline
def _update_counts(clusters: Indexed, vertex: int, counts: np.ndarray, is_counted: bool) -> int:
    """Raise or else reset the count of each cluster that holds a vertex. Return their number."""
    entry, n_entries = clusters.last_entry[vertex], 0
    while entry >= 0:
        cluster = clusters.cluster_of_entry[entry]
        counts[cluster] = counts[cluster] + 1 if is_counted else 0
        entry, n_entries = clusters.previous_entry[entry], n_entries + 1
    return n_entries


@inner
def close_unlinked(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray) -> None:
    """Keep paths off the region's carriers that are in no path cluster linked to this one."""
    region, path_clusters = refiner.region, refiner.problem.path_clusters
    resize(refiner, "verdicts", len(path_clusters.packed.places))
    verdicts = refiner.verdicts
    refiner.test += 1
    # A linked cluster has enough vertices next to this one, and counting those rules out most.
    n_bordering = _count_bordering(refiner)
    for carrier in range(region.n_members, len(region.vertices)):
        link, is_open = path_clusters.last_entry[region.vertices[carrier]], False
        min_samples = refiner.problem.min_samples[refiner.problem.types[region.vertices[carrier]]]
        while link >= 0 and not is_open:
            other = np.int64(path_clusters.cluster_of_entry[link])
            may_link = n_bordering[other] >= min_samples
            if may_link and abs(verdicts[other]) != refiner.test and not is_over(region.clock):
                is_linked = are_linked(refiner, vertices, dims, path_clusters, other)
                verdicts[other] = refiner.test if is_linked else -refiner.test
            is_open = verdicts[other] == refiner.test
            link = path_clusters.previous_entry[link]
            region.clock.steps += 2
        region.group[carrier] = CARRIER if is_open else 0


@inline
def _load_cluster(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray) -> None:
    """Load a set of vertices, with the carriers that its paths may use."""
    load_with_carriers(refiner.region, vertices, 0)
    close_unlinked(refiner, vertices, dims)


@kernel
def _settle(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray, clusters: Packed) -> int:
    region, pieces = refiner.region, refiner.pieces
    empty(pieces)
    put(pieces, 0.0, 0, vertices, dims[:0])
    next_piece = 0
    while next_piece < len(pieces.places) and not is_over(region.clock):
        piece = part(pieces, next_piece, VERTICES)
        next_piece += 1
        _load_cluster(refiner, piece, dims)
        _refine_members(region, dims, len(piece))
        for index in range(0 if is_over(region.clock) else len(region.found_ends)):
            cluster = found_cluster(region, index)
            if len(cluster) == len(piece) or not refiner.problem.has_links:
                put(clusters, 0.0, 0, cluster, dims)
            else:
                put(pieces, 0.0, 0, cluster, dims[:0])
    return len(clusters.places)


@kernel
def _density_of(refiner: Refiner, vertices: np.ndarray, dims: np.ndarray) -> float:
    _load_cluster(refiner, vertices, dims)
    region = refiner.region
    size = region.n_members
    for carrier in range(region.n_members, len(region.vertices)):
        size += region.group[carrier] == CARRIER
    smallest = size
    for member in range(region.n_members):
        degree = 0
        for other in region.adjacent[region.indptr[member] : region.indptr[member + 1]]:
            degree += other < region.n_members or region.group[other] == CARRIER
        smallest = min(smallest, degree)
    return smallest / max(1, size - 1)
