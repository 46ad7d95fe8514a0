"""The timestamps of a GOP as bytes: none for constant-rate video, else runs of equal steps."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise

from imagecodec._base import InputError, StreamError
from imagecodec._stream import ByteReader, varints
from videocodec._media import VideoFormat

MAX_SECONDS = 2**30
FINEST_CLOCK = 2**32


def pack_times(format: VideoFormat, first_index: int, times: Sequence[Fraction]) -> bytes:
    """Ticks a second, the first time in ticks, then (step, repeats) pairs; or nothing at all."""
    if list(times) == even_times(format, first_index, len(times)):
        return b""
    clock = min(math.lcm(*(time.denominator for time in times)), FINEST_CLOCK)
    ticks = [round(time * clock) for time in times]
    steps = [later - earlier for earlier, later in pairwise(ticks)]
    if ticks[0] < 0 or ticks[-1] > MAX_SECONDS * clock or any(step <= 0 for step in steps):
        raise InputError(f"frame times must rise, from 0 to at most {MAX_SECONDS} seconds")
    runs = (varints(step, len(list(run))) for step, run in groupby(steps))
    return varints(clock, ticks[0]) + b"".join(runs)


def unpack_times(format: VideoFormat, first_index: int, count: int, data: bytes) -> list[Fraction]:
    """The `count` rising times that `pack_times` wrote, from untrusted bytes."""
    if not data:
        return even_times(format, first_index, count)
    reader = ByteReader(data)
    clock = reader.bounded("clock rate", 1, FINEST_CLOCK)
    ticks = [reader.varint()]
    while len(ticks) < count:
        step = reader.bounded("step between frames", 1, MAX_SECONDS * clock)
        for _ in range(reader.bounded("run of timestamps", 1, count - len(ticks))):
            ticks.append(ticks[-1] + step)
    if reader.remaining or len(ticks) != count:
        raise StreamError("a GOP has more timestamps than frames")
    if ticks[-1] > MAX_SECONDS * clock:
        raise StreamError(f"a timestamp is past the limit of {MAX_SECONDS} seconds")
    return [Fraction(tick, clock) for tick in ticks]


def even_times(format: VideoFormat, first_index: int, count: int) -> list[Fraction]:
    return [index / format.fps for index in range(first_index, first_index + count)]
