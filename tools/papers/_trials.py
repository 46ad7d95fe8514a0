"""Timed encodes, and real streams cut from one long pursuit."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import imagecodec
from imagecodec._dictionary import colours_of, to_signal
from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._published.parametric.goals import Atom, Expansion, Packing, meet
from imagecodec._still.container import ImageStream
from imagecodec._still.methods import Goal, Signal, method_named
from imagecodec._still.pictures.files import read_picture


class StillTrial(NamedTuple):
    decoded: np.ndarray
    psnr: float
    bpp: float
    seconds: float

    @classmethod
    def of(cls, picture: np.ndarray, stream: bytes, seconds: float) -> "StillTrial":
        decoded = imagecodec.decode(stream)
        quality = psnr(squared_error(picture, decoded), picture.size, 255)
        return cls(decoded, quality, 8 * len(stream) / picture.size, seconds)

    def __str__(self) -> str:
        return f"{self.psnr:.2f} dB, {self.bpp:.3f} bpp"


def lena(media: Path, side: int) -> np.ndarray:
    picture = Image.fromarray(read_picture(media / "images" / "lena256.png"))
    return np.asarray(picture.resize((side, side), Image.Resampling.LANCZOS))


def barbara(media: Path, side: int) -> np.ndarray:
    """The square around her face and scarf."""
    top, left = 160 - side // 2, 384 - side // 2
    return read_picture(media / "images" / "barbara.png")[top : top + side, left : left + side]


def signal_of(picture: np.ndarray) -> Signal:
    return to_signal(colours_of([picture], 8), [picture])


def compile_kernels() -> None:
    imagecodec.encode(np.eye(20, dtype=np.uint8), method="mp", atoms=3)


def trial(picture: np.ndarray, method: str, **settings: Any) -> StillTrial:
    started = time.process_time()
    stream = imagecodec.encode(picture, method=method, **settings).data
    return StillTrial.of(picture, stream, time.process_time() - started)


class Pursued:
    """What `encode` would write for each of several goals, without pursuing afresh for each."""

    def __init__(self, picture: np.ndarray, pursuit: Iterator[Atom], packing: Packing) -> None:
        self._picture, self._expansion, self._packing = picture, Expansion(pursuit), packing
        self._seconds = 0.0

    def trial(self, *, atoms: int | None = None, bpp: float | None = None) -> StillTrial:
        """Its time is that of all the pursuit so far."""
        picture, started = self._picture, time.process_time()
        size, colours = picture.shape, colours_of([picture], 8)
        header = ImageStream(size[1], size[0], colours, method_named("paper"))
        goal = Goal(atoms=atoms, size=None if bpp is None else header.packet_budget(bpp))
        packets, _ = meet(goal, signal_of(picture), self._expansion.first, self._packing)
        self._seconds += time.process_time() - started
        stream = header.to_bytes() + b"".join(packet.to_bytes() for packet in packets)
        return StillTrial.of(picture, stream, self._seconds)
