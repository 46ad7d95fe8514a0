"""Where the machine code of kernels is kept between runs.

numba compiles a cached function again when that function's own file changes, but not when a
routine or a constant in another file does. So the kernels of each file get a folder that is named
after a digest of all the source that goes into them, and any edit leads to a new folder.
"""

import getpass
import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from imagecodec._base import offers

_PACKAGES = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:image|video)codec[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_SHORTCUTS = [Path(__file__).with_name(f"{name}.py") for name in ("linking", "loading", "records")]
"""These shape every kernel, but `jit` imports them inside functions, which `_IMPORT` skips."""
_ONE_AT_A_TIME = threading.Lock()


def source_key(function: Callable[..., Any]) -> str | None:
    """A digest of all the source that goes into a kernel, or None if its file is not there."""
    source = Path(function.__code__.co_filename)
    return _digest(*map(_fingerprint, [source, *_SHORTCUTS])) if source.is_file() else None


@contextmanager
def cache_folder(key: str | None, way: str) -> Iterator[bool]:
    """Point numba at the folder for a `source_key` and a way of compiling (see `jit`).

    A cache that numba sets up inside the `with` block keeps that folder. The block is given
    False if the kernel cannot be cached, for want of its source file or of a writable folder.
    """
    folder = _folder_for(key, way)
    with _ONE_AT_A_TIME:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or previous)
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = previous


def _folder_for(key: str | None, way: str) -> Path | None:
    if key is None or (root := _cache_root()) is None:
        return None
    # numba's own index does not tell code that checks bounds from code that does not.
    folder = root / f"{key}-{way}-{numba.config.BOUNDSCHECK or 0}"
    return folder if _is_usable(folder) else None


def _digest(*texts: str) -> str:
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:16]


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a source file and of everything it imports from this project."""
    if not source.is_file():
        return ""
    text = source.read_text(encoding="utf-8")
    names = ((module, re.findall(r"\w+", names)) for module, names in _IMPORT.findall(text))
    imported = sorted({_file_of(module, name) for module, own in names for name in own})
    return _digest(text, *map(_fingerprint, imported))


def _file_of(module: str, name: str) -> Path:
    """The file that defines a name, which may be imported through a folder's `__init__.py`."""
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
    return next(filter(_is_usable, _cache_candidates()), None)


def _is_usable(folder: Path) -> bool:
    """Make a folder, and check that it is writable and the user's own, since it will hold code."""
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid():
            tempfile.TemporaryFile(dir=folder).close()
            return True
    return False
