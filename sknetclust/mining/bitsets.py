"""Sets of small integers as arrays of 64-bit words. A set has at least one word.

Most sets of a search fit one word, so each loop handles the first word before it starts.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from .hardware import check_index, popcount
from .jit import inline, intrinsic

NONE = np.uint64(0)
ONE = np.uint64(1)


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
def subtract(target: np.ndarray, other: np.ndarray) -> None:
    target[0] &= ~other[0]
    for word in range(1, len(target)):
        target[word] &= ~other[word]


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
def count_in_all(items: np.ndarray, second: np.ndarray, third: np.ndarray) -> int:
    total = popcount(items[0] & second[0] & third[0])
    for word in range(1, len(items)):
        total += popcount(items[word] & second[word] & third[word])
    return total


@inline
def is_subset(items: np.ndarray, other: np.ndarray) -> bool:
    outside = items[0] & ~other[0]
    for word in range(1, len(items)):
        outside |= items[word] & ~other[word]
    return outside == NONE


class _ItemsType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("bitset_items", types.int64)


_ITEMS = _ItemsType()
_WORD = ir.IntType(64)


@register_model(_ItemsType)
class _ItemsModel(models.StructModel):
    def __init__(self, manager: Any, items_type: _ItemsType) -> None:
        members = [
            ("words", types.CPointer(types.uint64)),
            ("mask", types.CPointer(types.uint64)),
            ("flip", types.uint64),
            ("n_words", types.int64),
            ("word", types.EphemeralPointer(types.int64)),
            ("rest", types.EphemeralPointer(types.uint64)),
        ]
        super().__init__(manager, items_type, members)


def _masked_word(builder: Any, state: Any, word: Any) -> Any:
    mask = builder.xor(builder.load(builder.gep(state.mask, [word])), state.flip)
    return builder.and_(builder.load(builder.gep(state.words, [word])), mask)


def _start_items(flip: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = context.make_array(signature.args[0])(context, builder, args[0])
        last = context.make_array(signature.args[-1])(context, builder, args[-1])
        state = context.make_helper(builder, _ITEMS)
        state.words, state.mask, state.flip = first.data, last.data, _WORD(flip)
        state.n_words = builder.extract_value(first.shape, 0)
        for words in first, last:
            check_index(context, builder, builder.sub(state.n_words, _WORD(1)), words.nitems)
        state.word = cgutils.alloca_once_value(builder, _WORD(0))
        state.rest = cgutils.alloca_once_value(builder, _masked_word(builder, state, _WORD(0)))
        return state._getvalue()

    return generate


@intrinsic
def each(typing_context: Any, items: Any) -> Any:
    """``for item in each(items)``, ascending. The loop reads each word once, as it gets there.

    The iterator holds no reference, so the set must be a record's field or be used after the loop.
    """
    return _ITEMS(items), _start_items(0)


@intrinsic
def each_common(typing_context: Any, items: Any, other: Any) -> Any:
    """Like `each`, over the intersection."""
    return _ITEMS(items, other), _start_items(0)


@intrinsic
def each_outside(typing_context: Any, items: Any, other: Any) -> Any:
    """Like `each`, over the items that ``other`` lacks."""
    return _ITEMS(items, other), _start_items(-1)


@lower_builtin("iternext", _ItemsType)
def _next_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    result = context.make_helper(builder, signature.return_type)  # the item, and whether it is one
    state = context.make_helper(builder, _ITEMS, args[0])
    test, advance, load, emit, end = (builder.append_basic_block() for _ in range(5))
    result.second = cgutils.false_bit
    builder.branch(test)
    builder.position_at_end(test)
    rest = builder.load(state.rest)
    builder.cbranch(builder.icmp_unsigned("!=", rest, _WORD(0)), emit, advance)
    builder.position_at_end(advance)
    word = builder.add(builder.load(state.word), _WORD(1))
    builder.cbranch(builder.icmp_signed("<", word, state.n_words), load, end)
    builder.position_at_end(load)
    builder.store(word, state.word)
    builder.store(_masked_word(builder, state, word), state.rest)
    builder.branch(test)
    builder.position_at_end(emit)
    first = builder.shl(builder.load(state.word), _WORD(6))
    item = builder.or_(first, builder.cttz(rest, ir.IntType(1)(1)))
    builder.assume(builder.icmp_signed(">=", item, _WORD(0)))  # spares the negative-index check
    builder.store(builder.and_(rest, builder.sub(rest, _WORD(1))), state.rest)
    result.first, result.second = item, cgutils.true_bit
    builder.branch(end)
    builder.position_at_end(end)
    return result._getvalue()
