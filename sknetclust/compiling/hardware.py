"""Processor instructions that Numba has no name for. LLVM emulates any that a processor lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import IS_CHECKED, intrinsic

_WORD, _INT, _BYTE, _BIT = map(ir.IntType, (64, 32, 8, 1))


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of bits set in a word."""
    return types.int64(types.uint64), lambda context, builder, sig, args: builder.ctpop(args[0])


@intrinsic
def lowest(typing_context: Any, word: Any) -> Any:
    """The position of the lowest bit set in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], _BIT(1))

    return types.int64(types.uint64), generate


def check_index(context: Any, builder: Any, index: Any, length: Any) -> None:
    """In the checked mode, emit the test that Numba emits for an ordinary index."""
    if IS_CHECKED:
        cgutils.do_boundscheck(context, builder, index, length)


def keep_scalar(branch: Any) -> None:
    """Tell LLVM neither to unroll nor to vectorise the loop that this branch closes."""
    module = branch.module
    hints = [
        module.add_metadata(["llvm.loop.unroll.disable"]),
        module.add_metadata(["llvm.loop.vectorize.width", _INT(1)]),
        module.add_metadata(["llvm.loop.interleave.count", _INT(1)]),
    ]
    loop = module.add_metadata([f"loop {len(module.metadata)}", *hints])
    loop.operands = (loop, *hints)  # LLVM knows a loop's description by its naming itself
    branch.set_metadata("llvm.loop", loop)


def _address(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any, kind: Any, n_items: int
) -> Any:
    """Where ``kind`` lies at a flat index. Its first ``n_items`` have to be within the array."""
    parts = context.make_array(array_type)(context, builder, array)
    for offset in {0, n_items - 1} if n_items else ():
        check_index(context, builder, builder.add(index, index.type(offset)), parts.nitems)
    return builder.bitcast(builder.gep(parts.data, [index]), kind.as_pointer())


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading an item, by its flat index, so that several cache misses overlap.

    An index out of range is harmless.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, args[0], args[1], _BYTE, 0)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, _INT(0), _INT(3), _INT(1)])  # read, keep, data

    return types.none(array, types.int64), generate


def _lanes(kind: ir.Type) -> ir.VectorType:
    return ir.VectorType(kind, 64)


def _repeated(builder: Any, value: Any, n_lanes: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, n_lanes)(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, n_lanes)(None))


@intrinsic
def add_bits(typing_context: Any, counts: Any, start: Any, rows: Any, chosen: Any) -> Any:
    """Add to ``counts[start + i]`` how many ``chosen`` rows have bit ``start + i``, for i < 64.

    ``start`` is a multiple of 64. Bytes do the counting, so at most 255 rows may be chosen.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        table = context.make_array(rows)(context, builder, args[2])
        picks = context.make_array(chosen)(context, builder, args[3])
        width, word = builder.extract_value(table.shape, 1), builder.lshr(args[1], _WORD(6))
        total = cgutils.alloca_once_value(builder, _lanes(_BYTE)(None))
        with cgutils.for_range(builder, builder.extract_value(picks.shape, 0)) as loop:
            row = builder.sext(builder.load(builder.gep(picks.data, [loop.index])), _WORD)
            place = builder.add(builder.mul(row, width), word)
            check_index(context, builder, place, table.nitems)
            bits = builder.bitcast(builder.load(builder.gep(table.data, [place])), _lanes(_BIT))
            added = builder.add(builder.load(total), builder.zext(bits, _lanes(_BYTE)))
            builder.store(added, total)
        target = _address(context, builder, counts, args[0], args[1], _lanes(_INT), 64)
        widened = builder.zext(builder.load(total), _lanes(_INT))
        builder.store(builder.add(builder.load(target, align=4), widened), target, align=4)

    return types.none(counts, types.int64, rows, chosen), generate


@intrinsic
def at_least(typing_context: Any, counts: Any, start: Any, limit: Any) -> Any:
    """A word whose bit ``i`` says whether the int32 ``counts[start + i]`` reaches a limit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = _address(context, builder, counts, args[0], args[1], _lanes(_INT), 64)
        limits = _repeated(builder, args[2], 64)
        reached = builder.icmp_signed(">=", builder.load(source, align=4), limits)
        return builder.bitcast(reached, _WORD)

    return types.uint64(counts, types.int64, types.int32), generate


@intrinsic
def overlapping(typing_context: Any, lows: Any, highs: Any, start: Any, low: Any, high: Any) -> Any:
    """A word whose bit ``i`` < 16 says whether the interval ``start + i`` meets a given one."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), 16)
        starts = builder.load(_address(context, builder, lows, args[0], args[2], kind, 16), align=8)
        ends = builder.load(_address(context, builder, highs, args[1], args[2], kind, 16), align=8)
        meets = builder.and_(
            builder.fcmp_ordered("<=", starts, _repeated(builder, args[4], 16)),
            builder.fcmp_ordered(">=", ends, _repeated(builder, args[3], 16)),
        )
        return builder.zext(builder.bitcast(meets, ir.IntType(16)), _WORD)

    return types.uint64(lows, highs, types.int64, types.float64, types.float64), generate


@intrinsic
def sharing(typing_context: Any, words: Any, start: Any, word: Any, limit: Any) -> Any:
    """A word whose bit ``i`` < 16 says whether flat item ``start + i`` shares so many bits.

    Sixteen items are read even at the end of the array, so there has to be memory behind it.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_WORD, 16)
        rows = builder.load(_address(context, builder, words, args[0], args[1], kind, 1), align=8)
        count = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind]), "llvm.ctpop.v16i64"
        )
        counts = builder.call(count, [builder.and_(rows, _repeated(builder, args[2], 16))])
        reached = builder.icmp_signed(">=", counts, _repeated(builder, args[3], 16))
        return builder.zext(builder.bitcast(reached, ir.IntType(16)), _WORD)

    return types.uint64(words, types.int64, types.uint64, types.int64), generate
