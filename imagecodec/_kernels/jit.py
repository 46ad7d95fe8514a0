"""The decorators for all kernels, and where their machine code is cached.

Kernels release the GIL and never allocate, which spares them numba's reference counting. They do
not use `fastmath`: sums are vectorised by hand (see `simd`), so their order is fixed.
"""

import getpass
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

to_int = cast(Callable[[Any], int], np.int64)
"""For kernels, where `int` would keep a narrow type."""

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGES = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:image|video)codec[\w.]*) import", re.MULTILINE)


class _Announcer(event.Listener):
    """Says once why nothing seems to be happening."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.said and module.startswith(("imagecodec", "videocodec")):
            self.said = True
            logging.getLogger("imagecodec").warning(
                "compiling kernels, which takes a minute or two; later runs reuse them"
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    root = _cache_root()
    if root is not None:
        # numba notices edits to a kernel's own file only, and ignores bounds checking.
        key = _fingerprint(Path(function.__code__.co_filename))
        folder = root / f"{key}-{numba.config.BOUNDSCHECK or 0}"
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with suppress(RuntimeError):
            compiled.enable_caching()
        numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def routine(function: Function, *, forceinline: bool = False) -> Function:
    """Compile a function that only other kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    # Left alone, numba compiles the function again for each constant that it is called with.
    compile_for = compiled.compile
    compiled.compile = lambda types: compile_for(tuple(map(numba.types.unliteral, types)))
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Like `routine`, for a small function that is merged into its callers."""
    return routine(function, forceinline=True)


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a source file and of everything it imports from this project."""
    if not source.is_file():
        return ""
    text = source.read_text(encoding="utf-8")
    imported = (_PACKAGES / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(text))
    return hashlib.sha256("".join([text, *map(_fingerprint, imported)]).encode()).hexdigest()[:16]


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "mtp-codec"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mtp-codec"
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        yield Path(tempfile.gettempdir()) / f"mtp-codec-{user}"


@cache
def _cache_root() -> Path | None:
    """The first folder that is writable and the user's own, since the cache holds code."""
    for folder in _cache_candidates():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None
