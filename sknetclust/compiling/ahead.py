"""Compiling some of a search's kernels in a second process, while the first compiles the rest.

Numba compiles on one core. The two processes meet in the disk cache, whose locks keep them from
doing the same work. If the second one fails or cannot start, the first does it all.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from joblib import cpu_count

from .disk_cache import DiskCache, unkept

Kernels = Callable[[], list[tuple[Any, Any]]]  # each with a signature, as its callers spell it
SWITCH = "SKNETCLUST_COMPILE_ALONE"
_CODE = "from {} import {} as kernels\nfor kernel, types in kernels(): kernel.compile(types)"


@cache
def compile_ahead(kernels: Kernels) -> None:
    """Start on those that a module-level function lists, unless the cache has the first of them."""
    kernel, signature = kernels()[0]
    disk = getattr(kernel, "_cache", None)
    if not isinstance(disk, DiskCache) or unkept or disk.holds(signature, kernel.targetctx):
        return
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if not is_python or os.environ.get(SWITCH) or cpu_count() < 2:
        return
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _CODE.format(kernels.__module__, kernels.__name__)],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(_stop, process, os.getpid())


def _stop(process: subprocess.Popen[bytes], parent: int) -> None:
    if os.getpid() == parent:
        process.kill()
        process.wait()
