"""What a clip is, apart from its pixels: size, sampling, rate and the tags that players need."""

import math
import numbers
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from imagecodec._base import InputError
from imagecodec._stream import NO_METADATA, Metadata

MAX_SIDE = 8192
MAX_PIXELS = 8192 * 4352
MIN_DEPTH, MAX_DEPTH = 8, 12
MAX_TERM = 2**31 - 1
"""The largest numerator or denominator of a ratio, as in FFmpeg."""

UNSPECIFIED = 2
"""The H.273 code point of a colour tag that the source did not give."""

Chroma = Literal["grey", "420", "422", "444"]
FieldOrder = Literal["progressive", "top", "bottom"]
ColourRange = Literal["unspecified", "limited", "full"]
Siting = Literal["centre", "left", "top-left"]

CHROMAS: tuple[Chroma, ...] = get_args(Chroma)

# The optional fields in stream order, each with its possible values, or None for a ratio.
TAGS: dict[str, tuple[Any, ...] | None] = {
    "pixel_aspect": None,
    "time_base": None,
    "siting": get_args(Siting),
    "colour_range": get_args(ColourRange),
    "matrix": tuple(range(256)),
    "primaries": tuple(range(256)),
    "transfer": tuple(range(256)),
    "field_order": get_args(FieldOrder),
    "rotation": (0, 90, 180, 270),
    "mirrored": (False, True),
}


class Frame(NamedTuple):
    """One picture: its Y (or Y, U, V) planes, and its time in seconds since the first frame."""

    planes: tuple[np.ndarray, ...]
    time: Fraction


@dataclass(frozen=True)
class VideoFormat:
    """The layout and tags that all frames of a clip share. Every instance is within the limits."""

    width: int
    height: int
    chroma: Chroma = "420"
    depth: int = 8
    fps: Fraction = Fraction(30)
    """Frames a second; the mean rate, where timestamps are uneven."""
    pixel_aspect: Fraction | None = None
    """A pixel's width over its height, if the source states it."""
    time_base: Fraction | None = None
    """The tick of the source's clock, if its frames may sit between multiples of 1/fps."""
    siting: Siting = "centre"
    """Where 4:2:0 chroma samples lie among their four luma samples."""
    colour_range: ColourRange = "unspecified"
    matrix: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    field_order: FieldOrder = "progressive"
    """Which field of an interlaced frame is shown first."""
    rotation: int = 0
    """Degrees counter-clockwise by which a player turns the picture."""
    mirrored: bool = False
    """Whether a player swaps left and right, after turning."""
    metadata: Metadata = NO_METADATA
    """A colour profile, HDR metadata and a stereo layout: a value to pass on as it is."""

    def __post_init__(self) -> None:
        for name in ("width", "height", "depth"):
            if not isinstance(value := getattr(self, name), numbers.Real):
                raise InputError(f"the {name} is {value!r}; it must be a whole number")
        check_size(self.width, self.height)
        if self.chroma not in CHROMAS:
            raise InputError(f"the chroma format is {self.chroma!r}, not one of {CHROMAS}")
        if not MIN_DEPTH <= self.depth <= MAX_DEPTH:
            raise InputError(f"the depth is {self.depth} bits, outside {MIN_DEPTH} to {MAX_DEPTH}")
        if not isinstance(self.metadata, Metadata):
            raise InputError("metadata can only be taken from another clip's format")
        object.__setattr__(self, "fps", _ratio("frame rate", self.fps))
        for name, choices in TAGS.items():
            value = getattr(self, name)
            if choices is None and value is not None:
                object.__setattr__(self, name, _ratio(name, value))
            elif choices is not None and value not in choices:
                raise InputError(f"{value!r} is not a valid {name}")

    @property
    def subsampling(self) -> tuple[int, int]:
        """Luma rows and columns to each chroma sample."""
        return {"420": (2, 2), "422": (1, 2)}.get(self.chroma, (1, 1))

    @property
    def plane_shapes(self) -> tuple[tuple[int, int], ...]:
        """The (height, width) of each plane; chroma rounds up."""
        luma = (self.height, self.width)
        if self.chroma == "grey":
            return (luma,)
        rows, columns = self.subsampling
        chroma = (-(-self.height // rows), -(-self.width // columns))
        return (luma, chroma, chroma)

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.uint8 if self.depth == 8 else np.uint16)

    @property
    def frame_bytes(self) -> int:
        return sum(math.prod(shape) for shape in self.plane_shapes) * self.dtype.itemsize

    def scaled(self, factor: float) -> "VideoFormat":
        """The format of the same clip drawn `factor` times as wide and high."""
        if not 0 < factor <= MAX_SIDE:
            raise InputError(f"the scale is {factor}; it must be above 0 and at most {MAX_SIDE}")
        width, height = (max(1, int(side * factor + 0.5)) for side in (self.width, self.height))
        # Resampling mixes the rows of the two fields.
        field_order = self.field_order if height == self.height else "progressive"
        return replace(self, width=width, height=height, field_order=field_order)

    def slowed(self, fps_divisor: int) -> "VideoFormat":
        """The format of the same clip with one frame in `fps_divisor` kept."""
        if fps_divisor < 1:
            raise InputError(f"the frame rate divisor is {fps_divisor}; it must be 1 or more")
        return replace(self, fps=self.fps / fps_divisor)


def check_size(width: int, height: int) -> None:
    """Refuse a frame size beyond the limits, before anything is allocated for it."""
    if min(width, height) < 1 or max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"a frame of {width}x{height} is outside the limits: "
            f"1 to {MAX_SIDE} pixels a side and {MAX_PIXELS:,} in all"
        )


def _ratio(name: str, value: Fraction | float) -> Fraction:
    if not 1 / MAX_TERM <= float(value) <= MAX_TERM:
        raise InputError(f"the {name} is {value}; it must lie between 1/{MAX_TERM} and {MAX_TERM}")
    ratio = Fraction(value)
    if max(ratio.as_integer_ratio()) > MAX_TERM:
        return ratio.limit_denominator(MAX_TERM // math.ceil(ratio))
    return ratio
