"""How the package compiles: without the GIL, into a disk cache, and on request with checks."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from numba import config, extending, njit

from .disk_cache import IS_SUPPORTED, DiskCache, digest, unkept
from .linking import FOR_LINKING, WithoutCollecting

Function = TypeVar("Function", bound=Callable[..., Any])

IS_CHECKED = os.environ.get("SKNETCLUST_CHECKED", "0") not in ("", "0")
# Division by zero raises nowhere in the kernels, and checking for it costs a branch each time.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "boundscheck": IS_CHECKED}
HELPER_OPTIONS = {
    **OPTIONS,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": FOR_LINKING,
}
_MODE = "-checked" if IS_CHECKED or config.BOUNDSCHECK else ""  # type: ignore[attr-defined]
_IS_DISABLED = config.DISABLE_JIT  # type: ignore[attr-defined]
# Typed loosely: callers of an intrinsic do not pass its first argument.
intrinsic: Any = extending.intrinsic


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where a folder is writable."""
    if _IS_DISABLED:
        return cast(Function, _refusal(function))
    # Machine code is found by the function's name, so closures that differ need different names.
    if cells := function.__closure__:
        function.__qualname__ += "_" + digest(repr([cell.cell_contents for cell in cells]).encode())
    compiled: Any = njit(pipeline_class=WithoutCollecting, **OPTIONS)(function)
    if not IS_SUPPORTED or not hasattr(compiled, "_cache"):
        unkept.add("this release of Numba has another kind of cache")
    elif os.path.exists(function.__code__.co_filename):
        compiled._cache = DiskCache(function, _MODE)
        compiled.compile = compiled._cache.unlocking(compiled.compile)
    return cast(Function, compiled)


def inner(function: Function) -> Any:
    """Compile a function that only kernels call. Numba, not mypy, checks the calls."""
    if _IS_DISABLED:
        return _refusal(function)
    # Said outright, or it is inherited from an `inline` caller, which can triple the compile time.
    return njit(forceinline=False, **HELPER_OPTIONS)(function)


def inline(function: Function) -> Any:
    """Like `inner`, for a function so small that a call would cost more than its body."""
    if _IS_DISABLED:
        return _refusal(function)
    return njit(forceinline=not IS_CHECKED, **HELPER_OPTIONS)(function)


def _refusal(function: Function) -> Any:
    """What stands for a compiled function when Numba is switched off."""

    @wraps(function)
    def refuse(*args: Any) -> None:
        raise RuntimeError(
            "sknetclust's searches run only when compiled, but NUMBA_DISABLE_JIT is set. Unset it. "
            "To debug them, set SKNETCLUST_CHECKED=1 instead; plain Python plugins need neither."
        )

    vars(refuse).update(compile=refuse, py_func=function)
    return refuse
