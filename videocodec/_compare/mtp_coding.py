"""Encodes and decodes with MTP through the public API, in one job and with kernels compiled."""

import warnings
from collections.abc import Callable
from contextvars import Context
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from imagecodec._base import CodecWarning
from imagecodec._measure import timed
from videocodec._clip import decode, encode
from videocodec._compare.peer_coding import Decoded, PeerStream
from videocodec._compare.stored import rate_setting
from videocodec._compare.variants import Variant
from videocodec._media import Frame, Video, VideoFormat
from videocodec._stream import extract

T = TypeVar("T")


class MtpTarget(NamedTuple):
    """What an encode aims at: a rate in bit/s or else a quality, and its layers."""

    bitrate: float | None = None
    quality: float | None = None
    layers: str = "none"

    @property
    def setting(self) -> str:
        return f"quality {self.quality:g}" if self.bitrate is None else rate_setting(self.bitrate)


def encode_mtp(video: Video, target: MtpTarget, gop: int, variant: Variant) -> PeerStream:
    warm_up(video.format, gop, variant.preset)
    return PeerStream(*timed(lambda: _encode(video, target, gop, variant)))


def decode_mtp(stream: bytes) -> Decoded:
    video, seconds = timed(lambda: _in_this_process(lambda: decode(stream, jobs=1)))
    return Decoded(video.frames, seconds)


@cache
def warm_up(like: VideoFormat, gop: int, preset: str) -> None:
    """Code a tiny moving texture once, so that no time that is reported includes numba's."""
    format = replace(like, width=64, height=64, fps=VideoFormat.fps, time_base=None)
    random = np.random.default_rng(0)
    blocks = [random.integers(0, format.peak, (h // 8, w // 8)) for h, w in format.plane_shapes]
    texture = [plane.repeat(8, 0).repeat(8, 1).astype(format.dtype) for plane in blocks]
    frames = [
        Frame(tuple(np.roll(plane, index, 1) for plane in texture), index / format.fps)
        for index in range(5)
    ]
    with warnings.catch_warnings(action="ignore", category=CodecWarning):  # not the user's clip
        target = MtpTarget(80_000, layers="40k")
        stream = _encode(Video(format, frames), target, gop, Variant(preset))
    decode_mtp(extract(stream, bitrate=60_000))


def _encode(video: Video, target: MtpTarget, gop: int, variant: Variant) -> bytes:
    options: dict[str, Any] = {"gop": gop, "jobs": 1, **target._asdict(), **variant._asdict()}
    result = _in_this_process(lambda: encode(video, **options))
    assert result.data is not None
    return result.data


def _in_this_process(work: Callable[[], T]) -> T:
    """Keep `work` from spreading over MPI's ranks, whose time would not be counted."""
    return Context().run(work)
