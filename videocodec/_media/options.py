"""Frame sizes, rates and pixel formats, as users type them."""

import re
from fractions import Fraction
from typing import NamedTuple, cast

from imagecodec._base import InputError
from videocodec._media.format import Chroma, VideoFormat, check_size

Size = str | tuple[int, int]
Rate = str | float | Fraction

NAMED_SIZES = {
    "sqcif": (128, 96),
    "qcif": (176, 144),
    "cif": (352, 288),
    "4cif": (704, 576),
    "16cif": (1408, 1152),
    "qsif": (176, 120),
    "sif": (352, 240),
    "qvga": (320, 240),
    "vga": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
}


class Options(NamedTuple):
    """What the user says of a source; None leaves it to the source."""

    size: tuple[int, int] | None = None
    fps: Fraction | None = None
    pix_fmt: str | None = None
    frames: int | None = None


class Sampling(NamedTuple):
    """A planar pixel format. Its depth may be more than the codec takes."""

    chroma: Chroma
    depth: int
    full_range: bool = False


def parse_size(size: Size) -> tuple[int, int]:
    """The (width, height) of "352x288", "cif" or such a pair."""
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size).lower()
    if text in NAMED_SIZES:
        return NAMED_SIZES[text]
    match = re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", text.strip())
    if not match:
        names = ", ".join(NAMED_SIZES)
        raise InputError(f"{size!r} is not a frame size; give WIDTHxHEIGHT or one of {names}")
    width, height = int(match[1]), int(match[2])
    check_size(width, height)
    return width, height


def parse_fps(fps: Rate) -> Fraction:
    """The rate of 25, 29.97 or "30000/1001"."""
    try:
        rate = Fraction(re.sub("[eE]", "?", str(fps)).replace(":", "/"))  # no vast exponents
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    if rate <= 0:
        raise InputError(f"{fps!r} is not a frame rate; give one such as 25, 29.97 or 30000/1001")
    return standard_rate(rate)


def standard_rate(rate: Fraction) -> Fraction:
    """`rate`, or the NTSC rate of which it is a rounding, such as 30000/1001 for 29.97."""
    for nominal in (15, 24, 30, 48, 60, 120, 240):
        exact = Fraction(1000 * nominal, 1001)
        if abs(rate - exact) < exact / 5000:
            return exact
    return rate


def planar_sampling(pix_fmt: str) -> Sampling | None:
    """The sampling of one of FFmpeg's plain little-endian planar formats; None for any other."""
    match = re.fullmatch(r"(?:gr[ae]y|yuv(j?)(420|422|444)p)(?:(8|9|1[0-6])(?:le)?)?", pix_fmt)
    if not match:
        return None
    return Sampling(cast(Chroma, match[2] or "grey"), int(match[3] or 8), bool(match[1]))


def pix_fmt_name(format: VideoFormat | Sampling) -> str:
    """FFmpeg's name for a planar format."""
    layout = "gray" if format.chroma == "grey" else f"yuv{format.chroma}p"
    return layout if format.depth == 8 else f"{layout}{format.depth}le"
