"""Bars of one colour along a frame's edges, as a letterboxed film has.

Atoms and motion spill a little past the picture's edge, which shows in a flat bar. So a GOP's head
gives the bars, and the decoder paints them last (docs/format/synthesis.md#bars).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._stream import ByteReader, varints
from videocodec._media import VideoFormat


class Bars(NamedTuple):
    widths: tuple[int, ...] = ()
    """At the top, bottom, left and right, in luma samples. With no bars there are none."""
    samples: tuple[int, ...] = ()
    """Their value in each channel."""

    def paint(self, channels: Sequence[np.ndarray], coded: VideoFormat) -> None:
        """Set the samples that lie wholly within a bar. The channels may be of any size."""
        sides = coded.height, coded.height, coded.width, coded.width
        for channel, value in zip(channels, self.samples, strict=False):
            height, width = channel.shape
            sizes = zip(self.widths, (height, height, width, width), sides, strict=True)
            top, bottom, left, right = (bar * size // side for bar, size, side in sizes)
            channel[:top] = channel[height - bottom :] = value
            channel[:, :left] = channel[:, width - right :] = value

    def to_bytes(self) -> bytes:
        return varints(*self.widths, *self.samples)

    @classmethod
    def from_bytes(cls, data: bytes, format: VideoFormat) -> "Bars":
        if not data:
            return NO_BARS
        reader, sides = ByteReader(data), (format.height,) * 2 + (format.width,) * 2
        widths = tuple(reader.bounded("width of a bar", 0, side) for side in sides)
        colours = format.plane_shapes
        return cls(widths, tuple(reader.bounded("bar's colour", 0, format.peak) for _ in colours))


NO_BARS = Bars()
