"""A shortcut that compiles routines only as far as LLVM's intermediate code.

Left alone, numba optimises each routine and makes machine code of it, with all that it calls, and
then does the same again inside every caller. Only the copy inside a kernel is ever run, so the
rest of that work is skipped here. This relies on numba's private parts; `jit` says what happens
when they change.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def linked_only(function: Callable[..., Any], **options: Any) -> Any:
    """Like `numba.njit`, for a function that is linked into its callers and never run alone."""
    decorate = numba.njit(no_cpython_wrapper=True, pipeline_class=_RoutineCompiler, **options)
    dispatcher = decorate(function)
    # Left alone, numba compiles the function again for each constant that it is called with.
    compile_for = dispatcher.compile
    dispatcher.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return dispatcher


class _LinkedOnly(JITCodeLibrary):
    """A holder of compiled code that neither optimises it nor makes machine code of it."""

    @property
    def codegen(self) -> Any:
        """numba hands this a routine's Python environment, which no kernel reads."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _RoutineCompiler(Compiler):
    """numba's usual compiler, with its output sent to a `_LinkedOnly` library."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()
