"""The cap on what a decoder may allocate, so that a small file cannot take the machine."""

import math
import re

from imagecodec._base.errors import InputError, StreamError

DEFAULT_MAX_MEMORY = "6G"
"""A GOP of 32 frames of 4K, in 4:2:0 or 4:2:2, needs less."""
BYTES_PER_STREAM_BYTE = 200
"""For the atoms of an ordinary stream, in the few copies that a decoder makes of them."""
_BYTES_PER_COSINE, _BYTES_PER_BLOCK = 150, 256
"""Those copies of one cosine, and the levels of a block that has any."""

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


def parse_memory(size: str | float) -> float:
    """Bytes from a number, or from text such as `12G`, `500MB` or `8GiB`."""
    value = math.nan
    if not isinstance(size, str):
        value = float(size)
    elif match := _SIZE.fullmatch(size.strip()):
        power = " kmgt".index((match[2] or " ").lower())
        value = float(match[1]) * (1024 if match[3] else 1000) ** power
    if not value >= 1:
        raise InputError(f"{size!r} is not an amount of memory; write it like 12G or 500M")
    return value


def check_memory(need: int, max_memory: str | float, what: str) -> None:
    """Refuse if `what` would need more bytes than the cap."""
    if need > (cap := parse_memory(max_memory)):
        enough = f"{math.ceil(need / 1e8) / 10:g}G"
        raise StreamError(
            f"{what} would need up to {enough}B of memory, over the cap of {cap / 1e9:g}GB; "
            f"--max-memory {enough} allows it"
        )


def spare_memory(need: int, max_memory: str | float) -> float:
    """The bytes that the cap leaves, for a `CosineBudget`."""
    return parse_memory(max_memory) - need


class OverCap(StreamError):
    """A unit turns out to need more memory than the cap. That is no sign of damage."""


class CosineBudget:
    """The memory that a unit's cosines may still take.

    A cosine can cost as little as a bit, and a block of them takes hundreds of bytes. No estimate
    from the headers could allow for that and still admit ordinary streams, so they are counted as
    they are read.
    """

    def __init__(self, spare: float = math.inf) -> None:
        self._left = spare

    def allow_for(self, stream_bytes: int) -> None:
        """Add what the estimate has set aside for so many bytes of the stream."""
        self._left += BYTES_PER_STREAM_BYTE * stream_bytes

    def charge(self, cosines: int, blocks: int) -> None:
        self._left -= _BYTES_PER_COSINE * cosines + _BYTES_PER_BLOCK * blocks
        if self._left < 0:
            raise OverCap(
                "the stream has so many atoms that it needs more memory than the cap; "
                "a larger --max-memory allows it"
            )
