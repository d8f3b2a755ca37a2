"""Sorting and bisection inside kernels."""

from typing import Any

import numpy as np

from .jit import inline, inner


def sorter(precedes: Any) -> Any:
    """Make ``sort(items, keys)``, which sorts in place by ``precedes(keys, item, other)``.

    It is a Shell sort: as quick as Numba's on short lists, without allocation, and it compiles in
    a tenth of the time.
    """

    def sort(items: np.ndarray, keys: Any) -> None:
        gap = 1
        while 9 * gap < len(items):
            gap = 3 * gap + 1
        while gap:
            for place in range(gap, len(items)):
                item = items[place]
                while place >= gap and precedes(keys, item, items[place - gap]):
                    items[place] = items[place - gap]
                    place -= gap
                items[place] = item
            gap //= 3

    # Numba names machine code after the function, so each sort needs a name of its own.
    sort.__qualname__ = f"sort_if_{precedes.__name__}"
    return inner(sort)


@inline
def _has_lower_key(keys: np.ndarray, item: int, other: int) -> bool:
    return keys[item] < keys[other]


@inline
def _is_lower(keys: None, item: int, other: int) -> bool:
    return item < other


sort_by = sorter(_has_lower_key)
_sort_by_value = sorter(_is_lower)


@inline
def sort(items: np.ndarray) -> None:
    _sort_by_value(items, None)


@inline
def position(items: np.ndarray, item: int) -> int:
    """How many of some sorted items are smaller than this one."""
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if items[np.uint64(middle)] < item:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def holds(items: np.ndarray, item: int) -> bool:
    """Whether an item is among some sorted ones."""
    place = position(items, item)
    return place < len(items) and items[np.uint64(place)] == item


@inner
def compare(first: np.ndarray, second: np.ndarray) -> int:
    """Negative, zero or positive, as two lists are in lexicographic order."""
    for index in range(min(len(first), len(second))):
        if first[index] != second[index]:
            return first[index] - second[index]
    return len(first) - len(second)
