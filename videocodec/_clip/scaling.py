"""Frames at another size than the coded one, by whichever of two ways is better.

The atoms can be drawn at any size from their formulas, and carried by scaled motion. For larger
frames that is a little sharper than resizing. For smaller ones it is much worse, since the detail
that a parent has lost in shrinking is missing from all that is predicted from it.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from PIL import Image

from imagecodec._base import InputError
from videocodec._media import Frame, VideoFormat
from videocodec._stream import MAX_GOP_SAMPLES, GopHeader

ScaleBy = Literal["auto", "resizing", "atoms"]


@dataclass(frozen=True)
class Scaling:
    shown: VideoFormat
    way: ScaleBy = "auto"

    def __post_init__(self) -> None:
        if self.way not in (ways := get_args(ScaleBy)):
            raise InputError(f"cannot scale by {self.way!r}; choose from {', '.join(ways)}")

    def drawn(self, head: GopHeader) -> VideoFormat:
        """The format in which a GOP is drawn. `finished` takes its frames from there."""
        area, coded = self.shown.width * self.shown.height, head.format
        if self.way != "auto":
            return self.shown if self.way == "atoms" else coded
        # A whole GOP is drawn at once, whereas frames are resized one by one.
        is_better = area > coded.width * coded.height or head.version.scales_by_atoms
        return self.shown if is_better and area * head.count <= MAX_GOP_SAMPLES else coded

    def finished(self, frame: Frame) -> Frame:
        shapes = self.shown.plane_shapes
        if tuple(plane.shape for plane in frame.planes) == shapes:
            return frame
        return Frame(tuple(map(self._resized, frame.planes, shapes)), frame.time)

    def _resized(self, plane: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        is_deep = plane.dtype != np.uint8
        picture = Image.fromarray(plane.astype(np.float32) if is_deep else plane)
        resized = np.array(picture.resize(shape[::-1], Image.Resampling.LANCZOS))
        return np.rint(resized).clip(0, self.shown.peak).astype(plane.dtype) if is_deep else resized
