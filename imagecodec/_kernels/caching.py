"""Where the machine code of kernels is kept between runs."""

import getpass
import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from imagecodec._base import offers

_PACKAGES = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:image|video)codec[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def keep_on_disk(compiled: Any) -> None:
    """Cache a numba function, if there is anywhere to."""
    if (root := _cache_root()) is None:
        return
    # numba notices edits to a kernel's own file only, and ignores bounds checking.
    key = _fingerprint(Path(compiled.py_func.__code__.co_filename))
    folder = root / f"{key}-{numba.config.BOUNDSCHECK or 0}"
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    with suppress(RuntimeError):
        compiled._cache = _QuickCache(compiled.py_func)
    numba.config.CACHE_DIR = previous


class _QuickCache(FunctionCache):
    """numba loads its whole library, and SciPy, before any cached code; only compiling needs it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return super().load_overload(sig, _Refreshed(target_context))


class _Refreshed:
    """A numba context that claims to be up to date."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return (lambda: None) if name == "refresh" else getattr(self._context, name)


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a source file and of everything it imports from this project."""
    if not source.is_file():
        return ""
    text = source.read_text(encoding="utf-8")
    names = ((module, re.findall(r"\w+", names)) for module, names in _IMPORT.findall(text))
    imported = sorted({_file_of(module, name) for module, own in names for name in own})
    return hashlib.sha256("".join([text, *map(_fingerprint, imported)]).encode()).hexdigest()[:16]


def _file_of(module: str, name: str) -> Path:
    """Where a name that is imported from a module or a room is defined."""
    if (_PACKAGES / module.replace(".", "/")).is_dir():
        module = offers(module).get(name, (f"{module}.{name}",))[0]
    return _PACKAGES / f"{module.replace('.', '/')}.py"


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
