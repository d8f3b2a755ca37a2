"""Compiled kernels on disk. A file that is stale, damaged or cannot be written costs only time.

Numba's own cache numbers its files in a shared index, so two processes that fill it at once can
leave one signature's code under another's name. Here each entry is one file, named after all that
it depends on, and it carries its own checksum. A process that compiles an entry holds its lock, and
others wait for the result.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

_HERE = Path(__file__).parent
_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32
_LONGEST_WAIT = 120  # seconds, for a process that may have been suspended
unkept: set[str] = set()  # the reasons why kernels could not be kept

# The parts of Numba's that are used. If a release lacks one, kernels are compiled in each process.
_LOCATORS = "UserProvidedCacheLocator", "InTreeCacheLocator", "UserWideCacheLocator"
IS_SUPPORTED = all(
    hasattr(caching, part) for part in (*_LOCATORS, "NullCache", "CompileResultCacheImpl")
)
_NullCache: Any = getattr(caching, "NullCache", object)


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the modules that it imports from its own package."""
    text, imported = source.read_bytes(), []
    for dots, module, names in _IMPORT.findall(text.decode(errors="replace")):
        target = source.parents[len(dots) - 1].joinpath(*module.split("."))
        imported += [target, *(target / name for name in re.findall(r"\w+", names))]
    files = [path.with_suffix(".py") for path in imported if path.name]
    # Nothing in `graph` is compiled, so a change there need not cost a compile.
    files = [path for path in files if _HERE.parent / "graph" not in path.parents]
    return digest(text).encode(), [path for path in files if path.is_file()]


def sources_of(source: str) -> set[Path]:
    """The files with the code that a file's kernels may call: all that it imports, in turn."""
    seen, waiting = set(), [Path(source), _HERE / "records.py"]
    while waiting:
        if (path := waiting.pop()) not in seen and path.is_file():
            seen.add(path)
            waiting += _read(path)[1]
    return seen


@cache
def fingerprint(source: str) -> str:
    """A digest of those files.

    Kernels also call the methods of the records that they are passed, whose types therefore carry
    the fingerprint of their own file.
    """
    return digest(*sorted(_read(path)[0] for path in sources_of(source)))


def _checked_content(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() == checksum:
            return payload
    return None


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """A lock that cannot be had costs only double work."""
    from filelock import FileLock

    lock = FileLock(path, timeout=_LONGEST_WAIT)
    with suppress(OSError, NotImplementedError):
        lock.acquire()
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):
                path.unlink()
            lock.release()


def _folders_of(function: Callable[..., Any]) -> tuple[list[Path], Path | None]:
    """The folders that Numba would try, up to the first that is writable, and that one."""
    source, folders = function.__code__.co_filename, []
    for name in _LOCATORS[0 if numba.config.CACHE_DIR else 1 :]:  # type: ignore[attr-defined]
        locator = getattr(caching, name)(function, source)
        folders.append(Path(locator.get_cache_path()))
        with suppress(OSError):
            locator.ensure_cache_path()
            return folders, folders[-1]
    return folders, None


class DiskCache(_NullCache):
    """One function's entries, in the folder that Numba would choose or in a read-only one."""

    def __init__(self, function: Callable[..., Any], mode: str) -> None:
        # Made without its constructor, which only looks for a writable folder.
        self._coder: Any = object.__new__(caching.CompileResultCacheImpl)
        self._folders, self._writable = _folders_of(function)
        if self._writable is None:
            unkept.add("no folder is writable")
        source = function.__code__.co_filename
        name = re.sub(r"[<>]", "", function.__qualname__)
        self._stem = f"{Path(source).stem}.{name}-{sys.implementation.cache_tag}{mode}"
        self._fingerprint = fingerprint(source)
        self._locks = ExitStack()

    @property
    def cache_path(self) -> str:
        return str(self._writable or self._folders[0])

    def _name(self, signature: Any, codegen: Any) -> str:
        compiler = numba.__version__, int(numba.config.OPT)  # type: ignore[attr-defined]
        key = repr((str(signature), codegen.magic_tuple(), compiler))
        return f"{self._stem}.{self._fingerprint}.{digest(key.encode())}.nbc"

    def holds(self, sig: Any, target_context: Any) -> bool:
        name = self._name(sig, target_context.codegen())
        return any(os.access(folder / name, os.R_OK) for folder in self._folders)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._name(sig, target_context.codegen())
        contents = (_checked_content(folder / name) for folder in self._folders)
        if (payload := next(filter(None, contents), None)) is None and self._writable:
            path = self._writable / name
            self._locks.enter_context(_locked(path.with_suffix(".lock")))
            payload = _checked_content(path)
        return payload and self._coder.rebuild(target_context, pickle.loads(payload))

    def unlocking(self, compile: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """A dispatcher's ``compile`` that gives up the lock when it ends, even in an error."""

        def compile_and_unlock(sig: Any) -> Any:
            with global_compiler_lock, self._locks:
                return compile(sig)

        return compile_and_unlock

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (folder := self._writable) is None or cres.library.has_dynamic_globals:
            return
        path, payload = folder / self._name(sig, cres.codegen), dumps(self._coder.reduce(cres))
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for old in folder.glob(f"{self._stem}.*.nbc"):
                if self._fingerprint not in old.name:
                    old.unlink(missing_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(draft, path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            if (reason := error.strerror or type(error).__name__) not in unkept:
                unkept.add(reason)
                print(
                    f"sknetclust: compiled code cannot be kept in {folder} ({reason}), so "
                    "each run compiles it again. Make room there, or set NUMBA_CACHE_DIR.",
                    file=sys.stderr,
                )
