"""The decorators for all kernels.

Kernels release the GIL and never allocate, which spares them numba's reference counting. They do
not use `fastmath`: sums are vectorised by hand (see `simd`), so their order is fixed.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from imagecodec._kernels.caching import keep_on_disk
from imagecodec._kernels.linking import RoutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

to_int = cast(Callable[[Any], int], np.int64)
"""For kernels, where `int` would keep a narrow type."""

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Announcer(event.Listener):
    """Says once why nothing seems to be happening."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.said and module.startswith(("imagecodec", "videocodec")):
            self.said = True
            logging.getLogger("imagecodec").warning(
                "compiling kernels, which takes up to a minute; later runs reuse them"
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def routine(function: Function, *, forceinline: bool = False) -> Function:
    """Compile a function that only other kernels call."""
    compiled = numba.njit(
        no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=RoutineCompiler, **_OPTIONS
    )(function)
    # Left alone, numba compiles the function again for each constant that it is called with.
    compile_for = compiled.compile
    compiled.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Like `routine`, for a small function that is merged into its callers."""
    return routine(function, forceinline=True)
