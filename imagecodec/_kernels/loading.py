"""A shortcut that loads cached kernels without waking numba's compiler.

Before numba reads any machine code from its cache, it "refreshes" its context, which imports all
the functions that it can compile, and SciPy with them. Only compiling needs those, so this cache
skips that step. It relies on numba's private parts; `jit` says what happens when they change.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


def cache_for_quick_loading(dispatcher: Any) -> None:
    """Give a numba function a cache on disk, as `cache=True` does, but one that loads quickly."""
    if not hasattr(dispatcher, "_cache"):  # Setting it would succeed, and nothing would be cached.
        raise AttributeError("numba's functions have no attribute '_cache'")
    dispatcher._cache = _QuickCache(dispatcher.py_func)


class _QuickCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # This is the one part of a refresh that kernels need.
        return super().load_overload(sig, _Refreshed(target_context))


class _Refreshed:
    """A numba context whose `refresh` does nothing."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return (lambda: None) if name == "refresh" else getattr(self._context, name)
