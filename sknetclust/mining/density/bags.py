"""Lists of clusters and search nodes, packed into flat arrays."""

import numpy as np

from ...graph.ragged import ranges, starts_of
from ..jit import inline, inner, kernel
from ..records import Floats, Ints, Longs, Record, append, resize

# An entry is a kind, followed by five lists. What the last two mean depends on the kind.
VERTICES, DIMS, FREE_DIMS, EXTRA, EXTRA_DIMS = range(5)
_HEADER = 7  # the kind, where each list starts, and where the last one ends

NOTHING = np.empty(0, np.int32)


class Bag(Record):
    """Entries, each with a key. Entry ``i`` starts at ``store[places[i]]``."""

    store: Ints
    places: Longs
    keys: Floats


class Shelf(Record):
    """A bag of clusters, with a linked list for each vertex of those that hold it, newest first."""

    bag: Bag
    first: Ints
    following: Ints
    cluster: Ints
    is_backbone: bool


@inline
def kind_of(bag: Bag, entry: int) -> int:
    return bag.store[bag.places[entry]]


@inline
def part(bag: Bag, entry: int, which: int) -> np.ndarray:
    """One of an entry's lists, as a view."""
    store, place = bag.store, bag.places[entry]
    return store[place + store[place + 1 + which] : place + store[place + 2 + which]]


@inline
def length_of(bag: Bag, entry: int) -> int:
    return bag.store[bag.places[entry] + _HEADER - 1]


@inline
def empty(bag: Bag) -> None:
    resize(bag, "store", 0)
    resize(bag, "places", 0)
    resize(bag, "keys", 0)


@inline
def copy_into(target: np.ndarray, start: int, source: np.ndarray) -> None:
    """``target[start:] = source``, without the checks and temporaries of Numba's version."""
    for index in range(len(source)):
        target[np.uint64(start + index)] = source[index]


@inner
def put_lists(bag: Bag, key: float, kind: int, lists: tuple[np.ndarray, ...]) -> None:
    place, end, length = len(bag.store), _HEADER, _HEADER
    for items in lists:
        length += len(items)
    resize(bag, "store", place + length)
    append(bag, "places", place)
    append(bag, "keys", key)
    store = bag.store
    store[place], store[place + 1] = kind, end
    for which in range(len(lists)):
        copy_into(store, place + end, lists[which])
        end += len(lists[which])
        store[place + 2 + which] = end


@inline
def put(bag: Bag, key: float, kind: int, vertices: np.ndarray, dims: np.ndarray) -> None:
    none = dims[:0]
    put_lists(bag, key, np.int64(kind), (vertices, dims, none, none, none))


@inner
def copy_entry(target: Bag, source: Bag, entry: int) -> None:
    place, start, length = len(target.store), source.places[entry], length_of(source, entry)
    resize(target, "store", place + length)
    copy_into(target.store, place, source.store[start : start + length])
    append(target, "places", place)
    append(target, "keys", source.keys[entry])


@inner
def shelve(shelf: Shelf, source: Bag, entry: int) -> None:
    for vertex in part(source, entry, VERTICES):
        append(shelf, "following", shelf.first[vertex])
        append(shelf, "cluster", len(shelf.bag.places))
        shelf.first[vertex] = len(shelf.cluster) - 1
    copy_entry(shelf.bag, source, entry)


@kernel
def _shelve_all(shelf: Shelf, source: Bag) -> None:
    for entry in range(len(source.places)):
        shelve(shelf, source, entry)


def shelf_of(bag: Bag, n_vertices: int) -> Shelf:
    shelf = Shelf(bag=Bag(), first=np.full(n_vertices, -1))
    _shelve_all(shelf, bag)
    return shelf


@kernel
def _copy_all(target: Bag, source: Bag) -> None:
    for entry in range(len(source.places)):
        copy_entry(target, source, entry)


def joined(*bags: Bag) -> Bag:
    """A new bag with these bags' entries in order, and without what they no longer use."""
    target = Bag()
    for bag in bags:
        _copy_all(target, bag)
    return target


def chosen(bag: Bag, entries: np.ndarray | slice) -> Bag:
    """Some entries of a bag, as a view that must not grow."""
    return Bag(store=bag.store, places=bag.places[entries], keys=bag.keys[entries])


def pack(*entries: dict[int, np.ndarray]) -> Bag:
    """A bag of entries, each given as its lists that are not empty."""
    pieces, places, place = [NOTHING], [], 0
    for entry in entries:
        lists = [entry.get(which, NOTHING) for which in range(_HEADER - 2)]
        header = np.cumsum([0, _HEADER, *map(len, lists)])
        pieces += [header, *lists]
        places.append(place)
        place += header[-1]
    store = np.concatenate(pieces, dtype=np.int32)
    return Bag(store=store, places=places, keys=np.zeros(len(places)))


def lengths(bag: Bag, which: int) -> np.ndarray:
    return bag.store[bag.places + 2 + which] - bag.store[bag.places + 1 + which]


def firsts(bag: Bag, which: int) -> np.ndarray:
    """The first item of one list of every entry."""
    return bag.store[bag.places + bag.store[bag.places + 1 + which]]


def unpack(bag: Bag, which: int) -> tuple[np.ndarray, np.ndarray]:
    """One list of every entry, as the ``indptr`` and ``indices`` of a CSR matrix."""
    counts = lengths(bag, which)
    starts = bag.places + bag.store[bag.places + 1 + which]
    return starts_of(counts), bag.store[ranges(starts, counts)]


def held_vertices(bag: Bag) -> np.ndarray:
    """The vertices that any entry holds, sorted."""
    return np.flatnonzero(np.bincount(unpack(bag, VERTICES)[1])).astype(np.int32)
