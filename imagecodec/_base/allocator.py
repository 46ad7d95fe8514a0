"""Keeping freed memory for the next picture.

An encoder makes and drops thousands of pictures. The C library of most Linux systems would give
their memory back to the system each time, and then fetch it again page by page, which takes a sixth
of the time at 720p. With any other C library, this module does nothing.
"""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_OPTIONS = (
    # M_TRIM_THRESHOLD: more than this, if unused at the heap's end, is given back.
    (-1, 2**31 - 1, 64 << 20),
    # M_TOP_PAD: a thread keeps this much unused, which is all of one of its own heaps.
    (-2, 64 << 20, 128 << 10),
    # M_MMAP_THRESHOLD: a block of this size is fetched from the system by itself.
    (-3, 2**31 - 1, 32 << 20),
)
"""The number of an option of `mallopt`, its value here, and the most that it would be otherwise."""
_MOST_UNUSED = 100 << 20
"""If more is unused at the end, it is given back, since the next stage may not fit in its gaps."""


class _Usage(ctypes.Structure):
    """What `mallinfo` returns."""

    _fields_ = (("before", ctypes.c_uint * 8), ("unused", ctypes.c_uint), ("after", ctypes.c_uint))


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Freed memory is kept until the end of the block."""
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    library = ctypes.CDLL(None)
    library.mallinfo.restype = _Usage
    for option, value, _ in _OPTIONS:
        library.mallopt(option, value)
    try:
        yield
    finally:
        for option, _, usual in _OPTIONS:
            library.mallopt(option, usual)
        if library.mallinfo().unused > _MOST_UNUSED:
            library.malloc_trim(0)
