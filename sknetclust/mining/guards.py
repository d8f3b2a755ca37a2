"""What a plain Python plugin is handed in place of a search's own state.

Kernels trust their arrays and numbers. A guard therefore gives out only copies, and passes on only
the calls and assignments that the guarded class lists, after checking their arguments::

    class Stack(Record):
        plugin_calls = {"push": one_index}
"""

import inspect
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
from numba.extending import typeof_impl
from scipy import sparse

from ..compiling.records import Record

_TAKES_INDICES = "A node takes vertices and dimensions as integer indices, not as names"
_LARGEST = 2**31 - 1


def is_built_in(function: Any) -> bool:
    module = getattr(function, "__module__", None) or ""
    return module.startswith(f"{__package__.partition('.')[0]}.plugins.")


class Guard:
    """A node or a problem, for the length of one call of a plugin."""

    __slots__ = ("_target", "_copies", "_root")

    def __init__(self, target: Any, root: "Guard | None" = None) -> None:
        _set(self, "_target", target)
        _set(self, "_copies", {})
        _set(self, "_root", root)

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__getstate__", "__reduce_ex__", "__reduce__"):
            return _get(self, name)
        target, copies = _opened(self), _get(self, "_copies")
        if name not in copies:
            copies[name] = _offered(self, target, name)
        return copies[name]

    def __setattr__(self, name: str, value: Any) -> None:
        target = _opened(self)
        if name not in getattr(target, "plugin_settings", ()):
            raise AttributeError(f"A plugin cannot set {name}. {_menu(target)}")
        setattr(target, name, target.plugin_settings[name](target, value))
        _get(self, "_copies").clear()

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A plugin cannot delete {name}.")

    def __dir__(self) -> list[str]:
        return [name for name in dir(_opened(self)) if not name.startswith("_")]


_get, _set = object.__getattribute__, object.__setattr__


def close(guard: Guard) -> None:
    _set(guard, "_target", None)


@contextmanager
def guarded(target: Any) -> Iterator[Guard]:
    guard = Guard(target)
    try:
        yield guard
    finally:
        close(guard)


def _opened(guard: Guard) -> Any:
    if _get(_get(guard, "_root") or guard, "_target") is None:
        raise RuntimeError(
            "A plugin can use what it is handed only during that call. Keep the arrays instead."
        )
    return _get(guard, "_target")


@typeof_impl.register(Guard)
def _type_of(guard: Guard, context: Any) -> Any:
    """A Python rule may pass its node on to a compiled one."""
    _get(guard, "_copies").clear()
    return getattr(_opened(guard), "numba_type", None)


def _offered(guard: Guard, target: Any, name: str) -> Any:
    if name in getattr(target, "plugin_calls", ()):
        return _checked_call(guard, name)
    if name == "_address" or not name.startswith(("_", "plugin_")):
        value = getattr(target, name)
        if isinstance(value, Record):
            return Guard(value, _get(guard, "_root") or guard)
        if isinstance(value, np.ndarray):
            is_computed = isinstance(getattr(type(target), name, None), property)
            value = value.copy()
            value.flags.writeable = is_computed  # otherwise a write would seem to mean something
        elif sparse.issparse(value):
            value = value.copy()
            for array in value.data, value.indices, value.indptr:
                array.flags.writeable = False
        if not callable(value):
            return value
    raise AttributeError(f"A plugin cannot use {name}. {_menu(target)}")


def _checked_call(guard: Guard, name: str) -> Callable[..., Any]:
    def call(*args: Any, **kwargs: Any) -> Any:
        target = _opened(guard)
        check = target.plugin_calls[name]
        if kwargs:
            args = inspect.signature(getattr(target, name)).bind(*args, **kwargs).args
        _get(guard, "_copies").clear()
        return getattr(target, name)(*(check(target, *args) if check else args))

    return call


def _menu(target: Any) -> str:
    calls = ", ".join(f"{name}()" for name in getattr(target, "plugin_calls", ()))
    settings = ", ".join(getattr(target, "plugin_settings", ()))
    offers = filter(None, ["read", calls and f"call {calls}", settings and f"set {settings}"])
    return f"Here it can {', and '.join(offers)}."


def one_index(target: Any, index: Any) -> tuple[int]:
    """Any whole number will do, since one that names nothing in the node is ignored."""
    if isinstance(index, float | np.floating) and float(index).is_integer():
        index = int(index)
    try:
        return (min(max(operator.index(index), -1), _LARGEST),)
    except TypeError:
        raise TypeError(f"{_TAKES_INDICES}, and got {index!r}.") from None


def indices_below(limit: int, given: Any, what: str) -> np.ndarray:
    """Some vertices or dimensions, as a kernel wants them: sorted, distinct and in range."""
    indices = np.asarray(list(given) if isinstance(given, set | frozenset) else given)
    is_whole = indices.dtype.kind == "f" and (indices == indices.round()).all()
    if indices.ndim != 1 or not (is_whole or indices.dtype.kind in "iu"):
        raise TypeError(f"{_TAKES_INDICES}, in a list or an array, and got {given!r}.")
    if len(outside := indices[(indices < 0) | (indices >= limit)]):
        raise IndexError(f"{_TAKES_INDICES}. There are {limit} {what}, so {outside[0]} is none.")
    return np.unique(indices).astype(np.int32)


def number_within(low: float, high: float, given: Any, name: str, kind: type = Real) -> Any:
    what = "an integer" if kind is Integral else "a number"
    if not isinstance(given, kind):
        raise TypeError(f"{name} must be {what}, not {given!r}.")
    if not low <= given <= high:  # type: ignore[operator]
        raise ValueError(f"{name} must be {what} from {low} to {high}, not {given!r}.")
    return given
