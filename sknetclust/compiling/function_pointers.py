"""Compiled and Python functions as rows of a table, so one cached kernel can call any of them."""

import ctypes
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import njit, types
from numba.core.compiler_lock import global_compiler_lock

from .jit import intrinsic, kernel

POINTER_WORDS = 5  # room for Numba's first-class function value, and for this flag:
IS_PYTHON = 4

_compiled_pointers: WeakKeyDictionary[Any, dict[Any, tuple[np.ndarray, Any]]] = WeakKeyDictionary()


def _place(context: Any, builder: Any, row_type: Any, row: Any, function_type: Any) -> Any:
    data = context.make_array(row_type)(context, builder, row).data
    return builder.bitcast(data, context.get_value_type(function_type).as_pointer())


@intrinsic
def _store(typing_context: Any, row: Any, function: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[1], _place(context, builder, row, args[0], function))

    return types.none(row, function), generate


@intrinsic
def load(typing_context: Any, row: Any, result: Any, arguments: Any) -> Any:
    """``load(row, 0.0, arguments)`` in a kernel: the function that takes and returns such types."""
    function = types.FunctionType(result(*arguments))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_place(context, builder, row, args[0], function))

    return function(row, result, arguments), generate


@kernel
def _write(row: np.ndarray, function: Any) -> None:
    _store(row, function)


def _pointer(function: Any, signature: Any) -> np.ndarray:
    row = np.zeros(POINTER_WORDS, np.int64)
    _write.compile((types.int64[::1], types.FunctionType(signature)))(row, function)  # type: ignore[attr-defined]
    return row


def compiled_pointer(function: Any, signature: Any) -> np.ndarray:
    """The row for a ``numba.njit`` function. It stays valid as long as the function lives."""
    known = _compiled_pointers.setdefault(function, {})
    if signature not in known:
        # An address is looked up by name, and a plugin's cached closures can share theirs. So no
        # other function may be loaded between the loading of this one and the look-up.
        with global_compiler_lock:
            exact = _with_signature(function, signature)
            entry = _pointer(exact, signature), None if exact is function else exact
            known.setdefault(signature, entry)
    return known[signature][0]


def _with_signature(function: Any, signature: Any) -> Any:
    # Left to itself, Numba gives a rule that always returns False a type of its own, and the
    # wrapper for that would compile in each process. A user's function may return anything.
    is_ours = function.__module__.startswith(f"{__package__.partition('.')[0]}.")
    try:
        function.compile(signature if is_ours else signature.args)
    except RuntimeError:
        if is_ours:
            raise
        # Otherwise it was declared with signatures of its own, which the wrapper converts to.
    if signature in function.nopython_signatures:
        return function
    if signature.return_type == types.boolean:

        def verdict(node: Any) -> bool:
            is_cut = function(node)
            return False if is_cut is None else bool(is_cut)

        return njit(signature)(verdict)
    return njit(signature)(lambda first, second, third: function(first, second, third))


class Callback(types.WrapperAddressProtocol):
    """A Python function as a C function. Its ``pointer`` is valid as long as this object lives.

    Records arrive as addresses. The function must not raise.
    """

    _C_TYPES: dict[Any, Any] = {
        types.boolean: ctypes.c_bool,
        types.int64: ctypes.c_int64,
        types.float64: ctypes.c_double,
    }

    def __init__(self, function: Callable[..., Any], signature: Any) -> None:
        kinds = (signature.return_type, *signature.args)
        prototype = ctypes.CFUNCTYPE(*(self._C_TYPES.get(kind, ctypes.c_void_p) for kind in kinds))
        self._c_function = prototype(function)
        self._signature = signature
        self.pointer = _pointer(self, signature)
        self.pointer[IS_PYTHON] = 1

    def __wrapper_address__(self) -> int:
        return ctypes.cast(self._c_function, ctypes.c_void_p).value or 0

    def signature(self) -> Any:
        return self._signature
