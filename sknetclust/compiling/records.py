"""Named records of arrays and numbers that Python and kernels share by pointer.

Numba counts references to every array that it takes out of a tuple or a ``structref``, with
atomic instructions that cost more than a search node does. A `Record` avoids that: Python owns all
the memory, and a kernel gets one pointer to a table of addresses and shapes::

    class Stack(Record):
        items: Ints

        @method
        def push(self, item):
            append(self, "items", item)

Fields start as zero or empty. Both sides read and assign numbers. Only Python assigns arrays and
nested records; a kernel changes an array's shape with `resize` or `append`, and must then read the
field again.
"""

import ctypes
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Annotated, Any, ClassVar, get_origin

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload_attribute,
    overload_method,
    register_model,
    typeof_impl,
    unbox,
)

from .disk_cache import fingerprint
from .jit import HELPER_OPTIONS, IS_CHECKED, Function, intrinsic, kernel

Flags = Annotated[np.ndarray, types.boolean[::1]]
Ints = Annotated[np.ndarray, types.int32[::1]]
IntRows = Annotated[np.ndarray, types.int32[:, ::1]]
Longs = Annotated[np.ndarray, types.int64[::1]]
LongRows = Annotated[np.ndarray, types.int64[:, ::1]]
Floats = Annotated[np.ndarray, types.float64[::1]]
FloatRows = Annotated[np.ndarray, types.float64[:, ::1]]
SingleRows = Annotated[np.ndarray, types.float32[:, ::1]]
Bits = Annotated[np.ndarray, types.uint64[::1]]
BitRows = Annotated[np.ndarray, types.uint64[:, ::1]]
BitTables = Annotated[np.ndarray, types.uint64[:, :, ::1]]

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_WORD = ir.IntType(64)
# A table starts with the owning Python object and the function that grows its arrays.
_OWNER, _GROW, _FIRST_FIELD = range(3)
# An array's slots.
_ADDRESS, _CAPACITY, _SHAPE = range(3)
_MIN_CAPACITY = 512


@dataclass
class _Field:
    """A number or a nested record: one slot of the table."""

    name: str
    slot: int
    type: Any
    n_slots = 1

    def __get__(self, record: Any, owner: type) -> Any:
        if record is None:
            return self
        if isinstance(self.type, RecordType):
            return record._held[self.slot]
        if self.type == types.float64:
            return record._floats[self.slot]
        value = record._slots[self.slot]
        return bool(value) if self.type == types.boolean else value

    def __set__(self, record: Any, value: Any) -> None:
        if isinstance(self.type, RecordType):
            record._held[self.slot] = value
            record._slots[self.slot] = value._address
        elif self.type == types.float64:
            record._floats[self.slot] = float(value)
        else:
            record._slots[self.slot] = int(value)


class _ArrayField(_Field):
    def __init__(self, name: str, slot: int, type: Any) -> None:
        super().__init__(name, slot, type)
        self.n_slots = _SHAPE + type.ndim
        self.dtype = np.dtype(str(type.dtype))

    def __get__(self, record: Any, owner: type) -> Any:
        if record is None:
            return self
        shape = record._slots[self.slot + _SHAPE : self.slot + self.n_slots].tolist()
        if self.slot not in record._held:
            return np.empty(shape, self.dtype)
        return record._held[self.slot][: prod(shape)].reshape(shape)

    def __set__(self, record: Any, value: Any) -> None:
        """Use the array in place if its dtype and order fit, even a read-only one, else a copy."""
        array = np.ascontiguousarray(value, self.dtype)
        if array.ndim != self.type.ndim:
            raise ValueError(f"{self.name} takes {self.type.ndim} axes, not {array.ndim}")
        self._hold(record, array.reshape(-1))
        for axis, length in enumerate(array.shape):
            record._slots[self.slot + _SHAPE + axis] = length

    def grow(self, record: Any, size: int) -> None:
        old = record._held.get(self.slot)
        new = np.zeros(max(size, 0 if old is None else 2 * len(old), _MIN_CAPACITY), self.dtype)
        if old is not None:
            new[: len(old)] = old
            record._outgrown.append(old)  # a kernel may still be reading a view of it
        self._hold(record, new)

    def _hold(self, record: Any, memory: np.ndarray) -> None:
        record._held[self.slot] = memory
        record._slots[self.slot + _ADDRESS] = memory.ctypes.data
        record._slots[self.slot + _CAPACITY] = len(memory)


class RecordType(types.Type):
    """A record inside a kernel. Each `Record` class has its own subclass, as ``NumbaType``."""

    fields: ClassVar[dict[str, _Field]] = {}


def method(function: Function) -> Function:
    """Make a record's method callable both from kernels and from Python. It can be overridden."""
    function.record_overload = overload_method  # type: ignore[attr-defined]
    return function


def attribute(function: Callable[[Any], Any]) -> Any:
    """Like `method`, for a computed, read-only attribute."""
    function.record_overload = overload_attribute  # type: ignore[attr-defined]
    return function


class Record:
    """The base of all records. Annotations declare the fields, and keywords fill them."""

    NumbaType: ClassVar[Any] = RecordType
    numba_type: ClassVar[RecordType]
    _n_slots: ClassVar[int] = _FIRST_FIELD
    _field_at: ClassVar[dict[int, Any]]

    def __init_subclass__(cls) -> None:
        fields = dict(cls.NumbaType.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            if get_origin(annotation) is ClassVar:
                continue
            if get_origin(annotation) is Annotated:
                field: _Field = _ArrayField(name, cls._n_slots, annotation.__metadata__[0])
            else:
                field = _Field(
                    name, cls._n_slots, _NUMBERS.get(annotation) or annotation.numba_type
                )
            fields[name] = field
            cls._n_slots += field.n_slots
            setattr(cls, name, field)
        cls._field_at = {field.slot: field for field in fields.values()}
        # The disk cache pickles types, so the class has to be found under this name.
        home = {"__module__": cls.__module__, "__qualname__": f"{cls.__qualname__}.NumbaType"}
        cls.NumbaType = type("NumbaType", (cls.NumbaType,), {"fields": fields, **home})
        register_model(cls.NumbaType)(models.OpaqueModel)
        unbox(cls.NumbaType)(_unbox)
        cls.numba_type = cls.NumbaType(
            f"{cls.__name__}_{fingerprint(getattr(sys.modules[cls.__module__], '__file__', ''))}"
        )
        for name, member in list(vars(cls).items()):
            if hasattr(member, "record_overload"):
                setattr(cls, name, _share(cls, name, member))

    def __init__(self, **values: Any) -> None:
        # The spare slots keep two threads' records off one cache line.
        table = np.zeros(self._n_slots + 8, np.int64)
        self._slots = table.data
        self._floats = table.view(np.float64).data
        self._address = table.ctypes.data
        self._held: dict[int, Any] = {}
        self._outgrown: list[np.ndarray] = []
        self._slots[_OWNER] = id(self)
        self._slots[_GROW] = _GROW_ADDRESS
        for name, value in values.items():
            self.NumbaType.fields[name].__set__(self, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy and pickle by value: the table of addresses means nothing elsewhere."""
        values = {
            name: getattr(self, name)
            for name, field in self.NumbaType.fields.items()
            if field.slot in self._held or not isinstance(field.type, RecordType)
        }
        return _rebuilt, (type(self), values)


@typeof_impl.register(Record)
def _type_of(record: Record, context: Any) -> RecordType:
    return record.numba_type


def _rebuilt(cls: type[Record], values: dict[str, Any]) -> Record:
    return cls(**values)


def record_at(address: int) -> Any:
    """The record that a kernel passed to a Python callback."""
    return ctypes.py_object.from_address(address).value


def _share(cls: type[Record], name: str, function: Any) -> Any:
    def implementation(*args: Any) -> Any:
        return function

    implementation.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    options = {
        **HELPER_OPTIONS,
        "forceinline": function.__code__.co_nlocals <= 4 and not IS_CHECKED,
    }
    function.record_overload(cls.NumbaType, name, strict=False, jit_options=options)(implementation)
    compiled = kernel(function)
    if function.record_overload is overload_attribute:
        return property(compiled, doc=function.__doc__)
    return compiled


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
def _grow(address: int, slot: int, size: int) -> int:
    record = record_at(address)
    try:
        record._field_at[slot].grow(record, size)
    except (MemoryError, ValueError):
        return 0
    return 1


_GROW_ADDRESS = ctypes.cast(_grow, ctypes.c_void_p).value or 0


def _unbox(record_type: Any, record: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _slot(builder: Any, table: Any, slot: int, holding: Any = _WORD) -> Any:
    words = builder.bitcast(table, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(slot)]), holding.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record_type: RecordType, name: str) -> Any:  # type: ignore[override]
        field = record_type.fields.get(name)
        return field and field.type


@lower_getattr_generic(RecordType)
def _load(context: Any, builder: Any, record_type: RecordType, table: Any, name: str) -> Any:
    field = record_type.fields[name]
    if field.type == types.boolean:
        return builder.icmp_signed("!=", builder.load(_slot(builder, table, field.slot)), _WORD(0))
    if not isinstance(field, _ArrayField):
        return builder.load(_slot(builder, table, field.slot, context.get_value_type(field.type)))
    axes, itemsize = range(field.type.ndim), _WORD(field.dtype.itemsize)
    shape = [builder.load(_slot(builder, table, field.slot + _SHAPE + axis)) for axis in axes]
    strides, size = [itemsize], shape[-1]
    for axis in reversed(axes[:-1]):
        strides.insert(0, builder.mul(itemsize, size))
        size = builder.mul(size, shape[axis])
    # Built as one value, which takes a third of the instructions of Numba's `populate_array`.
    model = context.data_model_manager[field.type]
    pointer_type = context.get_data_type(field.type.dtype).as_pointer()
    array = ir.Constant(model.get_value_type(), None)
    for part, value in (
        ("data", builder.load(_slot(builder, table, field.slot + _ADDRESS, pointer_type))),
        ("nitems", size),
        ("itemsize", itemsize),
    ):
        array = builder.insert_value(array, value, model.get_field_position(part))
    for part, values in ("shape", shape), ("strides", strides):
        for axis in axes:
            array = builder.insert_value(
                array, values[axis], [model.get_field_position(part), axis]
            )
    return array


@lower_setattr_generic(RecordType)
def _store(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    field = signature.args[0].fields[name]
    if field.type not in _NUMBERS.values():
        raise TypeError(f"a kernel cannot assign {name}: resize it and fill it instead")
    value = context.cast(builder, args[1], signature.args[1], field.type)
    if field.type == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _slot(builder, args[0], field.slot, value.type))


def _reshape(context: Any, builder: Any, table: Any, field: _Field, shape: list[Any]) -> None:
    for length in shape if IS_CHECKED else ():
        with cgutils.if_unlikely(builder, builder.icmp_signed("<", length, _WORD(0))):
            message = f"{field.name} was given a negative length"
            context.call_conv.return_user_exc(builder, IndexError, (message,))
    size = shape[0]
    for length in shape[1:]:
        size = builder.mul(size, length)
    capacity = builder.load(_slot(builder, table, field.slot + _CAPACITY))
    with cgutils.if_unlikely(builder, builder.icmp_signed(">", size, capacity)):
        grow_type = ir.FunctionType(_WORD, [table.type, _WORD, _WORD]).as_pointer()
        grow = builder.load(_slot(builder, table, _GROW, grow_type))
        grown = builder.call(grow, [table, _WORD(field.slot), size])
        with cgutils.if_unlikely(builder, builder.icmp_signed("==", grown, _WORD(0))):
            message = "the search ran out of memory: set max_nodes, or stricter thresholds"
            context.call_conv.return_user_exc(builder, MemoryError, (message,))
    for axis, length in enumerate(shape):
        builder.store(length, _slot(builder, table, field.slot + _SHAPE + axis))


@intrinsic(prefer_literal=True)
def resize(typing_context: Any, record: Any, name: Any, shape: Any) -> Any:
    """``resize(record, "field", shape)`` in a kernel: give an array field a new shape.

    The content stays, in flat order. Memory beyond it is zero when new, and stale when reused.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        many = isinstance(shape, types.BaseTuple)
        lengths = cgutils.unpack_tuple(builder, args[2]) if many else [args[2]]
        kinds = shape if many else [shape]
        lengths = [
            context.cast(builder, length, kind, types.int64)
            for length, kind in zip(lengths, kinds, strict=True)
        ]
        _reshape(context, builder, args[0], record.fields[name.literal_value], lengths)

    if isinstance(name, types.StringLiteral):
        return types.none(record, name, shape), generate
    return None


@intrinsic(prefer_literal=True)
def append(typing_context: Any, record: Any, name: Any, item: Any) -> Any:
    """``append(record, "field", item)`` in a kernel: lengthen a one-axis array field by an item."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        field = record.fields[name.literal_value]
        length = builder.load(_slot(builder, args[0], field.slot + _SHAPE))
        _reshape(context, builder, args[0], field, [builder.add(length, _WORD(1))])
        pointer_type = context.get_data_type(field.type.dtype).as_pointer()
        data = builder.load(_slot(builder, args[0], field.slot + _ADDRESS, pointer_type))
        value = context.cast(builder, args[2], item, field.type.dtype)
        context.pack_value(builder, field.type.dtype, value, builder.gep(data, [length]))

    if isinstance(name, types.StringLiteral):
        return types.none(record, name, item), generate
    return None


@intrinsic(prefer_literal=True)
def fetch_add(typing_context: Any, record: Any, name: Any, amount: Any) -> Any:
    """``fetch_add(record, "field", n)`` in a kernel: add atomically, and return the old value."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = _slot(builder, args[0], record.fields[name.literal_value].slot)
        return builder.atomic_rmw("add", slot, args[2], "seq_cst")

    if isinstance(name, types.StringLiteral):
        return types.int64(record, name, types.int64), generate
    return None


@intrinsic(prefer_literal=True)
def peek(typing_context: Any, record: Any, name: Any) -> Any:
    """``peek(record, "field")`` in a kernel: read a number that another thread writes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = _slot(builder, args[0], record.fields[name.literal_value].slot)
        return builder.load_atomic(slot, "monotonic", 8)

    if isinstance(name, types.StringLiteral):
        return types.int64(record, name), generate
    return None
