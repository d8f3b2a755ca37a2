"""How the package compiles: without the GIL, and with a disk cache that cannot go stale."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import extending, njit

Function = TypeVar("Function", bound=Callable[..., Any])

_MINING = Path(__file__).parent
# Division by zero raises nowhere in the kernels, and checking for it costs a branch each time.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
uncached: list[str] = []  # the kernels for which no folder is writable
# Typed loosely: callers of an intrinsic do not pass its first argument.
intrinsic: Any = extending.intrinsic


@cache
def _folder_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for source in sorted(folder.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:6]


def fingerprint(source: str) -> str:
    """A digest of the code that a source file's kernels may call.

    That is ``mining`` itself and, for a file in one of its subpackages, that subpackage. Kernels
    elsewhere reach a subpackage through its records, whose types carry their own fingerprint.
    """
    folder = Path(source).parent
    own = _folder_digest(folder) if folder.parent == _MINING else ""
    return _folder_digest(_MINING) + own


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where a folder is writable."""
    # Numba watches only the function's own file, but names the cache files after the function.
    function.__qualname__ += "_" + fingerprint(function.__code__.co_filename)
    try:
        return cast(Function, njit(cache=True, **OPTIONS)(function))
    except RuntimeError:
        uncached.append(function.__name__)
        return cast(Function, njit(**OPTIONS)(function))


def inner(function: Function) -> Any:
    """Compile a function that only kernels call. Numba, not mypy, checks the calls."""
    return njit(**_NO_WRAPPERS, **OPTIONS)(function)


def inline(function: Function) -> Any:
    """Like `inner`, for a function so small that a call would cost more than its body."""
    compiler = njit(forceinline=True, **_NO_WRAPPERS, **OPTIONS)
    return compiler(function)
