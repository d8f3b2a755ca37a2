"""Compilers that skip work, which saves a third of the time of a first fit.

Numba optimises every function together with all that it calls, and turns the whole into machine
code. For a helper, that work is lost: its callers take its intermediate code and start again.
"""

import gc
from typing import Any

from numba.core import codegen
from numba.core.compiler import Compiler

# The steps of Numba's that are replaced. If a release has others, functions compile as usual.
_STEPS = "_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals"
_Library: Any = getattr(codegen, "JITCodeLibrary", object)


class _NoEngine:
    """A code generator in which nothing has an address, and so no environment to be set."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _ForLinking(_Library):
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkingCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
        super().__init__(typing, target, library or _ForLinking(target.codegen(), "helper"), *more)


FOR_LINKING = _LinkingCompiler if all(hasattr(_Library, step) for step in _STEPS) else Compiler


class WithoutCollecting(Compiler):
    """Compiling makes millions of objects, and searching them for cycles takes a tenth of it."""

    def compile_extra(self, func: Any) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if was_enabled:
                gc.enable()
