"""Sets of small integers as arrays of 64-bit words. A set has at least one word.

Most sets of a search fit one word, so each loop handles the first word before it starts.
"""

from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from .hardware import check_index, keep_scalar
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
def fill(items: np.ndarray, n_items: int) -> None:
    """Make the set hold 0 to ``n_items - 1``."""
    for word in range(len(items)):
        left = n_items - 64 * word
        items[word] = ~NONE if left >= 64 else bit(max(left, 0)) - ONE


def _for_each_word(body: Any, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a loop that calls ``body`` with the sets' pointers to a word, and sum what it returns.

    LLVM must neither unroll nor vectorise it: for a few words, that costs more than it saves.
    """
    sets = [
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, args, strict=True)
    ]
    length = builder.extract_value(sets[0].shape, 0)
    for words in sets:
        check_index(context, builder, builder.sub(length, _WORD(1)), words.nitems)
    first = body(builder, *(words.data for words in sets)) or _WORD(0)
    total = cgutils.alloca_once_value(builder, first)
    place = cgutils.alloca_once_value(builder, _WORD(1))
    loop, end = builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch(builder.icmp_signed(">", length, _WORD(1)), loop, end)
    builder.position_at_end(loop)
    word = builder.load(place)
    if (term := body(builder, *(builder.gep(words.data, [word]) for words in sets))) is not None:
        builder.store(builder.add(builder.load(total), term), total)
    builder.store(following := builder.add(word, _WORD(1)), place)
    keep_scalar(builder.cbranch(builder.icmp_signed("<", following, length), loop, end))
    builder.position_at_end(end)
    return context.get_dummy_value() if signature.return_type == types.none else builder.load(total)


def _by_word(result: Any, sets: tuple[Any, ...], body: Any) -> Any:
    if not all(each.dtype == types.uint64 and each.layout == "C" for each in sets):
        return None
    return result(*sets), partial(_for_each_word, body)


def _updating(target: Any, other: Any, combine: Any) -> Any:
    def body(builder: Any, own: Any, others: Any) -> None:
        builder.store(combine(builder, builder.load(own), builder.load(others)), own)

    return _by_word(types.none, (target, other), body)


def _counting(*sets: Any) -> Any:
    def body(builder: Any, *words: Any) -> Any:
        return builder.ctpop(reduce(builder.and_, map(builder.load, words)))

    return _by_word(types.int64, sets, body)


@intrinsic
def copy(typing_context: Any, target: Any, source: Any) -> Any:
    return _updating(target, source, lambda builder, own, other: other)


@intrinsic
def intersect(typing_context: Any, target: Any, other: Any) -> Any:
    return _updating(target, other, lambda builder, own, other: builder.and_(own, other))


@intrinsic
def unite(typing_context: Any, target: Any, other: Any) -> Any:
    return _updating(target, other, lambda builder, own, other: builder.or_(own, other))


@intrinsic
def subtract(typing_context: Any, target: Any, other: Any) -> Any:
    return _updating(target, other, _without)


@intrinsic
def count(typing_context: Any, items: Any) -> Any:
    return _counting(items)


@intrinsic
def count_common(typing_context: Any, items: Any, other: Any) -> Any:
    return _counting(items, other)


@intrinsic
def count_in_all(typing_context: Any, items: Any, second: Any, third: Any) -> Any:
    return _counting(items, second, third)


@intrinsic
def count_outside(typing_context: Any, items: Any, other: Any) -> Any:
    def body(builder: Any, own: Any, others: Any) -> Any:
        return builder.ctpop(_without(builder, builder.load(own), builder.load(others)))

    return _by_word(types.int64, (items, other), body)


def _without(builder: Any, own: Any, other: Any) -> Any:
    return builder.and_(own, builder.not_(other))


@inline
def clear(items: np.ndarray) -> None:
    subtract(items, items)


@inline
def is_subset(items: np.ndarray, other: np.ndarray) -> bool:
    return count_outside(items, other) == 0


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
