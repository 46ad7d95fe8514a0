"""The decorators that turn Python functions into machine code, by way of numba.

A *kernel* is a compiled function that Python calls. A *routine* is one that only compiled code
calls. Both release the GIL and must not allocate arrays. They do not use `fastmath`, because sums
are vectorised by hand (see `simd`) and their order must stay as written.

There are two ways to compile them. The *fast* way takes the shortcuts of `linking`, `loading` and
`records`, which rely on numba's private parts, so any release of numba may break it. The *plain*
way uses only what numba documents. A process starts with the fast way, and changes to the plain
way for good when a kernel turns out to compile only that way. The environment variable
`MTP_KERNELS`, set to `fast` or `plain`, allows only that way.

This module must load whatever has become of the private parts, so it imports the shortcuts only
inside the functions that take them.
"""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from traceback import walk_tb
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl

from imagecodec._kernels.caching import cache_folder, source_key

with suppress(Exception):  # Without it, only the message "compiling kernels" is lost.
    from imagecodec._kernels.announcing import announce_compilation

    announce_compilation()

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record", bound=type)

to_int = cast(Callable[[Any], int], np.int64)
"""Convert a number to 64 bits inside a kernel, where `int` would keep a narrow type."""

_PLAIN_OPTIONS = {"nogil": True, "error_model": "numpy"}
_FAST_OPTIONS = {**_PLAIN_OPTIONS, "_nrt": False, "no_cfunc_wrapper": True}
"""Code that never allocates can do without `_nrt`, which is numba's counting of references."""

_ONLY_WAY = os.environ.get("MTP_KERNELS")
_way = "plain" if _ONLY_WAY == "plain" else "fast"
_CHANGING_WAY = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return cast(Function, _Kernel(function))


def routine(function: Function) -> Function:
    """Compile a function that only kernels and other routines call."""
    return cast(Function, _Routine(function, inlined=False))


def inline(function: Function) -> Function:
    """Compile a small routine, whose code is copied into each of its callers."""
    return cast(Function, _Routine(function, inlined=True))


def by_reference(record: Record) -> Record:
    """Mark a class of named tuples as records, which compiled code passes by their address.

    Only Python can make a record. Compiled code can read its fields by name, and do no more with
    it. In the plain way of compiling, a record is passed like any other tuple.
    """

    def type_of(value: Any, context: Any) -> Any:
        fields = [typeof_impl(field, context) for field in value]
        as_tuple = numba.types.NamedTuple(fields, record)
        if _way == "plain":
            return as_tuple
        from imagecodec._kernels.records import Reference

        return Reference(as_tuple)

    typeof_impl.register(record, type_of)
    return record


class _Compiled:
    """A function that can be compiled either way.

    numba's object for a compiled function is called a dispatcher. This class holds one for each
    way, made when it is first needed, and stands for that of the current way.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)  # type: ignore[arg-type]
        self.py_func = function
        self._dispatchers: dict[str, Any] = {}

    def dispatcher(self, way: str) -> Any:
        if way not in self._dispatchers:
            self._dispatchers.setdefault(way, self._plain() if way == "plain" else self._fast())
        return self._dispatchers[way]

    def _plain(self) -> Any:
        raise NotImplementedError

    def _fast(self) -> Any:
        raise NotImplementedError

    def __reduce__(self) -> str:
        """Pickle the function by its name, as Python does with its own."""
        return self.py_func.__qualname__


@typeof_impl.register(_Compiled)
def _type_of_callee(callee: _Compiled, context: Any) -> Any:
    """Tell numba which dispatcher is meant when the code that it compiles calls one of ours."""
    return typeof_impl(callee.dispatcher(_way), context)


class _Routine(_Compiled):
    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        super().__init__(function)
        self._inlined = inlined

    def _plain(self) -> Any:
        return numba.njit(**_PLAIN_OPTIONS)(self.py_func)

    def _fast(self) -> Any:
        from imagecodec._kernels.linking import linked_only

        return linked_only(self.py_func, forceinline=self._inlined, **_FAST_OPTIONS)


class _Kernel(_Compiled):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The source is read now, since its files may be edited before the kernel is first called.
        self._key = source_key(function)

    def _plain(self) -> Any:
        with cache_folder(self._key, "plain") as usable:
            return numba.njit(cache=usable, **_PLAIN_OPTIONS)(self.py_func)

    def _fast(self) -> Any:
        from imagecodec._kernels.loading import cache_for_quick_loading

        dispatcher = numba.njit(**_FAST_OPTIONS)(self.py_func)
        with cache_folder(self._key, "fast") as usable:
            if usable:
                cache_for_quick_loading(dispatcher)
        return dispatcher

    def __getattr__(self, name: str) -> Any:
        """Offer the two parts of a dispatcher with which tools look at compiled code."""
        if name not in ("signatures", "inspect_asm"):
            raise AttributeError(f"a kernel has no attribute {name!r}")
        return getattr(self.dispatcher(_way), name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        way = _way
        try:
            return self.dispatcher(way)(*arguments, **keywords)
        except Exception as error:
            if way == "plain" or _ONLY_WAY == "fast" or not _came_from_compiling(error):
                raise
            cause = error
        return self._fall_back(cause, arguments, keywords)

    def _fall_back(self, cause: Exception, arguments: Any, keywords: Any) -> Any:
        """Repeat a call the plain way, and keep to that way unless it cannot compile either."""
        global _way
        with _CHANGING_WAY:
            previous, _way = _way, "plain"
            try:
                return self.dispatcher("plain")(*arguments, **keywords)
            except Exception as error:
                if _came_from_compiling(error):  # The kernel or its arguments are at fault.
                    _way = previous
                raise
            finally:
                if _way != previous:
                    _give_notice(cause)


def _came_from_compiling(error: Exception) -> bool:
    """Whether a kernel's call failed before the kernel began, so that it is safe to repeat.

    A kernel that raises an error itself may have changed its arrays already. Such an error comes
    straight from machine code, whereas any other has passed through the Python code of numba or
    of this folder. The first frame is left out, since it is the one that caught the error.
    """
    _, *modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return any(module.startswith(("numba.", "imagecodec._kernels.")) for module in modules)


def _give_notice(cause: Exception) -> None:
    logging.getLogger("imagecodec").warning(
        "kernels are compiled the plain way and will be slower, because the fast way fails "
        "with numba %s (%s: %s)",
        numba.__version__,
        type(cause).__name__,
        str(cause).strip().partition("\n")[0],
    )
