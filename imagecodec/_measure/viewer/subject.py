"""What the viewer needs from a codec. A still is a clip of one frame, in one GOP.

Frames are numbered as `decode --start` counts them in the uncut stream. Places are in samples of
the coded luma, whatever the scale and the colour.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from imagecodec._measure.viewer.atoms import ShownAtoms

Planes = tuple[np.ndarray, ...]


class CutChoice(NamedTuple):
    rate: float | None = None
    """In bit/s for video, and bits a pixel for a still. None drops nothing for its rate."""
    divisor: int = 1
    """Of the frame rate."""


class GopSpan(NamedTuple):
    first: int
    end: int
    whole: bool


class Outline(NamedTuple):
    """What is known of a stream without decoding it."""

    width: int
    height: int
    description: str
    frames: int
    gops: list[GopSpan]
    """Those that are not lost."""
    rate_per_byte: float
    """What one byte adds to the rate of the whole stream."""
    peak: int
    fps: float | None = None
    """None for a still."""
    divisors: tuple[int, ...] = (1,)
    rotation: int = 0
    mirrored: bool = False


class ParsedGop(Protocol):
    """One GOP of one cut."""

    size: int
    """In bytes, with an even share of the stream's header for each of its frames."""
    atoms: ShownAtoms | None
    """None if its method has no atoms of the dictionary."""

    def decode(self, scale: float) -> Mapping[int, Planes]: ...

    def build(self, frame: int, rows: np.ndarray, scale: float) -> Planes:
        """A frame as it would be with only some rows of `atoms`."""
        ...

    def motion(self, frame: int) -> dict[str, Any] | None:
        """The blocks and vectors of a frame, if it has parents."""
        ...

    def trajectory(self, row: int) -> list[dict[str, float]]:
        """The `frame`, `x`, `y` and `gain` of an atom in each frame that it reaches."""
        ...


class Subject(Protocol):
    """An open stream, with its source if one was given."""

    outline: Outline
    has_source: bool

    def floor(self, divisor: int) -> float:
        """The lowest rate that it can be cut to."""
        ...

    def chunks(self, cut: CutChoice) -> Iterable[bytes]:
        """What `extract` writes."""
        ...

    def extract_command(self, cut: CutChoice, stream: str, output: str) -> list[str]: ...

    def parse(self, cut: CutChoice, gop: GopSpan) -> ParsedGop: ...

    def source(self, gop: GopSpan) -> Mapping[int, Planes]:
        """Those frames of a GOP that the source has."""
        ...

    def measured(self, planes: Planes) -> np.ndarray:
        """The samples that PSNR is taken over."""
        ...

    def rgb(self, planes: Planes) -> np.ndarray:
        """(height, width, 3 or 4), in 8 bits."""
        ...
