"""Tells the user where a stream cannot be, or has not become, what was asked for.

A stream's floor is the lowest rate that it can be cut to: its header, and the part of each GOP's
first packet that no cut may drop.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError, format_rate, notify
from imagecodec._stream import Curve, Packet, size_of
from videocodec._clip.target import Target
from videocodec._gop import Settings
from videocodec._media import Gop
from videocodec._stream import StreamHeader

_FLOOR_MARGIN = 1.05
"""The floor grows a little with the rate, so the one that is suggested leaves room."""
_RATE_TOLERANCE = 0.03
"""A rate that is missed by more gets a notice."""
_HOPELESS_RATE, _HOPELESS_GOP_BYTES = 1000, 80
"""A rate under this many bit/s is refused before any work if it also gives a GOP fewer bytes than
this. Headers take 35 to 80 bytes, so nothing would be left for a picture."""
_FEW_BITS_PER_PIXEL = 0.01
"""Under this, footage is a blur, so a small rate without a unit was probably meant in kbit/s."""
_HIGH_FLOOR = 1 / 6
"""A stream should cut to an eighth of its rate. A floor above this share of it gets a notice."""
_TINY_STREAM = 4000
"""A stream of fewer bytes is largely headers, so its high floor is no news. It gets a notice only
if one of the user's options is the cause."""


class Sizes(NamedTuple):
    """The bytes of a stream, or of one GOP, at three of its cuts."""

    whole: int
    first_layer: int
    floor: int

    @classmethod
    def of(cls, packets: Sequence[Packet]) -> "Sizes":
        rest = takewhile(lambda packet: not packet.opens_layer, packets[1:])
        first_layer = packets[0].size + size_of(rest)
        return cls(size_of(packets), first_layer, Curve.of(packets).floor)

    def plus(self, other: "Sizes") -> "Sizes":
        return Sizes(*(own + more for own, more in zip(self, other, strict=True)))


def check_rate_beforehand(target: Target, settings: Settings, first: Gop, alone: bool) -> None:
    """Catch a rate such as `128`, which was meant as `128k`, before a long encode is spent on it.

    `first` is the clip's first GOP, and `alone` says that there is no other.
    """
    format, rate = settings.format, target.rates[-1]
    if all(np.ptp(plane) == 0 for plane in first.planes):
        return  # A blank picture needs no atoms, so almost any rate may do.
    frames = len(first.times) if alone else settings.gop
    size = int(rate * frames / format.fps / 8)
    if rate < _HOPELESS_RATE and size < _HOPELESS_GOP_BYTES:
        raise InputError(
            f"{format_rate(rate)} is under this clip's floor: it gives {size} bytes to a GOP of "
            f"{frames} frames{target.hint}"
        )
    if target.hint and rate < _FEW_BITS_PER_PIXEL * format.width * format.height * format.fps:
        notify(f"{format_rate(rate, exact=True)} is very low for this clip{target.hint}")


def check_rate(target: Target, reached: float) -> None:
    """Refuse a finished stream that is over its rate, which happens only under the floor."""
    if target.rates and reached > target.rates[-1]:
        raise InputError(
            f"{format_rate(target.rates[-1], exact=True)} is under this clip's floor of about "
            f"{format_rate(_FLOOR_MARGIN * reached)}{target.hint}"
        )


def report_shortfalls(
    target: Target, settings: Settings, header: StreamHeader, sizes: Sizes, lossless: bool
) -> None:
    """Give notices for a finished stream that is far under its rate, or cannot be cut as asked."""
    whole, first_layer, floor = map(header.bitrate, sizes)
    if target.rates and whole < (1 - _RATE_TOLERANCE) * target.rates[-1]:
        notify(f"the clip takes only {format_rate(whole)} of the rate asked for")
    if len(target.rates) > 1 and first_layer > (1 + _RATE_TOLERANCE) * target.rates[0]:
        notify(
            f"the layer at {format_rate(target.rates[0], exact=True)} is under this clip's floor, "
            f"and takes {format_rate(first_layer)}{_cause_of_floor(settings, header)}"
        )
    elif target.for_cutting and floor > _HIGH_FLOOR * whole and not lossless:
        cause = _cause_of_floor(settings, header)
        if cause or sizes.whole > _TINY_STREAM:
            notify(
                "this stream cannot be cut to an eighth of its rate: its floor is "
                f"{format_rate(floor)}, or {floor / whole:.0%} of it{cause}"
            )


def _cause_of_floor(settings: Settings, header: StreamHeader) -> str:
    """The end of a notice about a high floor, if one of the user's options has raised it."""
    if settings.intra != "mtp":
        return f"; the pictures that --intra {settings.intra} codes cannot be cut"
    if settings.gop < min(settings.preset.gop, header.frames):
        return "; every GOP adds to the floor, so a longer --gop lowers it"
    return ""
