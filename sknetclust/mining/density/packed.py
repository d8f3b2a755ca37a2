"""Lists of clusters and search nodes, packed into flat arrays."""

import numpy as np

from ...compiling.bitsets import NONE, bit
from ...compiling.jit import inline, inner, kernel
from ...compiling.records import Bits, Floats, Ints, Longs, Record, append, resize
from ...graph.arrays.ragged import ranges, starts_of
from ..vertex_index import VertexIndex, add_entry

# An entry is a kind, followed by five lists. What the last two mean depends on the kind.
VERTICES, DIMS, FREE_DIMS, EXTRA, EXTRA_DIMS = range(5)
_HEADER = 7  # the kind, where each list starts, and where the last one ends

NOTHING = np.empty(0, np.int32)


class Packed(Record):
    """Entries, each with a key. Entry ``i`` starts at ``store[places[i]]``."""

    store: Ints
    places: Longs
    keys: Floats


class Indexed(VertexIndex):
    """Clusters that can be looked up by their vertices."""

    packed: Packed
    carries_paths: bool
    dim_bits: Bits  # for each cluster, its dimensions modulo 64


@inline
def kind_of(packed: Packed, entry: int) -> int:
    return packed.store[packed.places[entry]]


@inline
def part(packed: Packed, entry: int, which: int) -> np.ndarray:
    """One of an entry's lists, as a view."""
    store, place = packed.store, packed.places[entry]
    return store[place + store[place + 1 + which] : place + store[place + 2 + which]]


@inline
def length_of(packed: Packed, entry: int) -> int:
    return packed.store[packed.places[entry] + _HEADER - 1]


@inline
def empty(packed: Packed) -> None:
    resize(packed, "store", 0)
    resize(packed, "places", 0)
    resize(packed, "keys", 0)


@inline
def copy_into(target: np.ndarray, start: int, source: np.ndarray) -> None:
    """``target[start:] = source``, without the checks and temporaries of Numba's version."""
    for index in range(len(source)):
        target[np.uint64(start + index)] = source[index]


@inner
def put_lists(packed: Packed, key: float, kind: int, lists: tuple[np.ndarray, ...]) -> None:
    place, end, length = len(packed.store), _HEADER, _HEADER
    for items in lists:
        length += len(items)
    resize(packed, "store", place + length)
    append(packed, "places", place)
    append(packed, "keys", key)
    store = packed.store
    store[place], store[place + 1] = kind, end
    for which in range(len(lists)):
        copy_into(store, place + end, lists[which])
        end += len(lists[which])
        store[place + 2 + which] = end


@inline
def put(packed: Packed, key: float, kind: int, vertices: np.ndarray, dims: np.ndarray) -> None:
    none = dims[:0]
    put_lists(packed, key, np.int64(kind), (vertices, dims, none, none, none))


@inner
def copy_entry(target: Packed, source: Packed, entry: int) -> None:
    place, start, length = len(target.store), source.places[entry], length_of(source, entry)
    resize(target, "store", place + length)
    copy_into(target.store, place, source.store[start : start + length])
    append(target, "places", place)
    append(target, "keys", source.keys[entry])


@inner
def add_indexed(indexed: Indexed, source: Packed, entry: int) -> None:
    for vertex in part(source, entry, VERTICES):
        add_entry(indexed, vertex, len(indexed.packed.places))
    copy_entry(indexed.packed, source, entry)
    bits = NONE
    for dim in part(source, entry, DIMS):
        bits |= bit(dim)
    append(indexed, "dim_bits", bits)


@kernel
def extend_indexed(indexed: Indexed, source: Packed) -> None:
    for entry in range(len(source.places)):
        add_indexed(indexed, source, entry)


def index_by_vertex(packed: Packed, n_vertices: int) -> Indexed:
    indexed = Indexed(packed=Packed(), last_entry=np.full(n_vertices, -1))
    extend_indexed(indexed, packed)
    return indexed


@kernel
def _copy_all(target: Packed, source: Packed) -> None:
    for entry in range(len(source.places)):
        copy_entry(target, source, entry)


def joined(*lists: Packed) -> Packed:
    """A new list with these lists' entries in order, and without what they no longer use."""
    target = Packed()
    for packed in lists:
        _copy_all(target, packed)
    return target


def chosen(packed: Packed, entries: np.ndarray | slice) -> Packed:
    """Some entries of a list, as a view that must not grow."""
    return Packed(store=packed.store, places=packed.places[entries], keys=packed.keys[entries])


def pack(*entries: dict[int, np.ndarray]) -> Packed:
    """A list of entries, each given as its lists that are not empty."""
    pieces, places, place = [NOTHING], [], 0
    for entry in entries:
        lists = [entry.get(which, NOTHING) for which in range(_HEADER - 2)]
        header = np.cumsum([0, _HEADER, *map(len, lists)])
        pieces += [header, *lists]
        places.append(place)
        place += header[-1]
    store = np.concatenate(pieces, dtype=np.int32)
    return Packed(store=store, places=places, keys=np.zeros(len(places)))


def lengths(packed: Packed, which: int) -> np.ndarray:
    return packed.store[packed.places + 2 + which] - packed.store[packed.places + 1 + which]


def firsts(packed: Packed, which: int) -> np.ndarray:
    """The first item of one list of every entry."""
    return packed.store[packed.places + packed.store[packed.places + 1 + which]]


def unpack(packed: Packed, which: int) -> tuple[np.ndarray, np.ndarray]:
    """One list of every entry, as the ``indptr`` and ``indices`` of a CSR matrix."""
    counts = lengths(packed, which)
    starts = packed.places + packed.store[packed.places + 1 + which]
    return starts_of(counts), packed.store[ranges(starts, counts)]


def held_vertices(packed: Packed) -> np.ndarray:
    """The vertices that any entry holds, sorted."""
    return np.flatnonzero(np.bincount(unpack(packed, VERTICES)[1])).astype(np.int32)
