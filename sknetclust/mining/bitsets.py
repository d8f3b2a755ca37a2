"""Sets of small integers as arrays of 64-bit words. A set has at least one word.

Most sets of a search fit one word, so each loop handles the first word before it starts.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .jit import inline

NONE = np.uint64(0)
ONE = np.uint64(1)


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of bits set in a word."""
    return types.int64(types.uint64), lambda context, builder, sig, args: builder.ctpop(args[0])


@intrinsic
def lowest(typing_context: Any, word: Any) -> Any:
    """The position of the lowest bit set in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.uint64), generate


@inline
def n_words(n_items: int) -> int:
    return max(1, (n_items + 63) >> 6)


@inline
def bit(item: int) -> np.uint64:
    """An item's mask within its word, ``item >> 6``."""
    return ONE << np.uint64(item & 63)


@inline
def contains(items: np.ndarray, item: int) -> bool:
    return items[np.uint64(item >> 6)] & bit(item) != NONE


@inline
def add(items: np.ndarray, item: int) -> None:
    items[np.uint64(item >> 6)] |= bit(item)


@inline
def remove(items: np.ndarray, item: int) -> None:
    items[np.uint64(item >> 6)] &= ~bit(item)


@inline
def clear(items: np.ndarray) -> None:
    items[0] = NONE
    for word in range(1, len(items)):
        items[word] = NONE


@inline
def fill(items: np.ndarray, n_items: int) -> None:
    """Make the set hold 0 to ``n_items - 1``."""
    for word in range(len(items)):
        left = n_items - 64 * word
        items[word] = ~NONE if left >= 64 else bit(max(left, 0)) - ONE


@inline
def copy(target: np.ndarray, source: np.ndarray) -> None:
    target[0] = source[0]
    for word in range(1, len(target)):
        target[word] = source[word]


@inline
def intersect(target: np.ndarray, other: np.ndarray) -> None:
    target[0] &= other[0]
    for word in range(1, len(target)):
        target[word] &= other[word]


@inline
def unite(target: np.ndarray, other: np.ndarray) -> None:
    target[0] |= other[0]
    for word in range(1, len(target)):
        target[word] |= other[word]


@inline
def count(items: np.ndarray) -> int:
    total = popcount(items[0])
    for word in range(1, len(items)):
        total += popcount(items[word])
    return total


@inline
def count_common(items: np.ndarray, other: np.ndarray) -> int:
    total = popcount(items[0] & other[0])
    for word in range(1, len(items)):
        total += popcount(items[word] & other[word])
    return total


@inline
def is_subset(items: np.ndarray, other: np.ndarray) -> bool:
    outside = items[0] & ~other[0]
    for word in range(1, len(items)):
        outside |= items[word] & ~other[word]
    return outside == NONE


@inline
def next_item(items: np.ndarray, start: int) -> int:
    """The first item from ``start`` on, or -1."""
    for word in range(start >> 6, len(items)):
        rest = items[word] & ~(bit(start) - ONE) if word == start >> 6 else items[word]
        if rest:
            return 64 * word + lowest(rest)
    return -1
