"""A clip held in memory."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import overload

import numpy as np

from imagecodec._base import InputError
from videocodec._media.colour import to_rgb
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.timing import clip_end, with_length


class FrameIterator(Iterator[Frame]):
    """Frames that are made as they are asked for, and their `format`. It can be read once."""

    def __init__(self, format: VideoFormat, frames: Iterator[Frame], resources: ExitStack) -> None:
        self.format, self._frames, self._resources = format, frames, resources

    def __next__(self) -> Frame:
        try:
            return next(self._frames)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Stop early, and release the stream and any workers."""
        self._frames = iter(())
        self._resources.close()


@dataclass(eq=False, repr=False)
class Video:
    """Frames and their format. An index gives a `Frame`, and a slice a `Video`."""

    format: VideoFormat
    frames: list[Frame]

    def __len__(self) -> int:
        return len(self.frames)

    def __iter__(self) -> Iterator[Frame]:
        return iter(self.frames)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> "Video": ...
    def __getitem__(self, index: int | slice) -> "Frame | Video":
        if not isinstance(index, slice):
            return self.frames[index]
        frames = self.frames[index]
        format = self.format.slowed(abs(index.step or 1))
        frames = [Frame(frame.planes, abs(frame.time - frames[0].time)) for frame in frames]
        if frames and index.step in (None, 1):
            start, stop, _ = index.indices(len(self))
            end = self[stop].time if stop < len(self) else clip_end(format, stop, self[-1].time)
            format = with_length(format, len(frames), frames[-1].time, end - self[start].time)
        return Video(format, frames)

    def __repr__(self) -> str:
        format = self.format
        return (
            f"<Video: {len(self)} frames of {format.width}x{format.height}, "
            f"{format.chroma}, {format.depth} bits, {float(format.fps):g} frames/s>"
        )

    @property
    def y(self) -> np.ndarray:
        """The luma of all frames, as a new (T, H, W) array."""
        return self._stack(0)

    @property
    def u(self) -> np.ndarray:
        """The Cb planes of all frames, at their own size."""
        return self._stack(1)

    @property
    def v(self) -> np.ndarray:
        """The Cr planes of all frames, at their own size."""
        return self._stack(2)

    def rgb(self) -> np.ndarray:
        """All frames as a (T, H, W, 3) array from 0 to `format.peak`, as stored (not rotated)."""
        format = self.format
        pictures = np.empty((len(self), format.height, format.width, 3), format.dtype)
        for picture, frame in zip(pictures, self.frames, strict=True):
            picture[...] = to_rgb(frame.planes, format, format.peak)
        return pictures

    def _stack(self, plane: int) -> np.ndarray:
        shapes = self.format.plane_shapes
        if plane >= len(shapes):
            raise InputError("a grey clip has no chroma planes")
        planes = [frame.planes[plane] for frame in self.frames]
        return np.array(planes, self.format.dtype).reshape(len(self), *shapes[plane])
