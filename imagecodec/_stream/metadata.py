"""What a source says of how to show it. It changes no sample, and a stream's header carries it."""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from imagecodec._base import CodecWarning

LARGEST_PROFILE = 1 << 22
"""Bytes. Those of displays have hundreds or thousands, and tables of a million or so."""
XY_UNIT, GAMMA_UNIT, LUMINANCE_UNIT = 100_000, 100_000, 10_000
"""The counts in 1 of a CIE chromaticity, of a gamma and of a cd/m², as in PNG."""
MASTERING_XY_UNIT = 50_000
"""As in SMPTE ST 2086."""
STEREO_LAYOUTS = ("left-right", "right-left", "top-bottom", "bottom-top")
"""Where the left eye's picture is, then the right eye's."""

_FAIR_SHARE, _MOST_SHARE = 0.1, 0.5
"""Of a stream's bytes. A profile that takes a tenth costs about half a dB. One that takes half
costs about three, which is as plain to see as the wrong colours."""


class Metadata(NamedTuple):
    """Whatever the source does not state is empty."""

    code_points: tuple[int, ...] = ()
    """H.273's primaries and transfer. Video has them among its tags instead."""
    deflated_profile: bytes = b""
    """An ICC profile, by zlib."""
    chromaticities: tuple[int, ...] = ()
    """The x and y of red, green, blue and white."""
    gamma: tuple[int, ...] = ()
    """One number: the power that takes light to samples."""
    mastering_display: tuple[int, ...] = ()
    """The x and y of red, green, blue and white, then the most and the least luminance."""
    light_level: tuple[int, ...] = ()
    """MaxCLL and MaxFALL: the brightest pixel and the brightest frame, in cd/m²."""
    stereo: tuple[int, ...] = ()
    """One number: a place in STEREO_LAYOUTS."""
    unknown: tuple[tuple[int, bytes], ...] = ()
    """The tag and content of each item that a later release wrote."""

    def __repr__(self) -> str:
        return f"Metadata({', '.join(f'{k}={v!r}' for k, v in self._asdict().items() if v)})"

    @classmethod
    def of_profile(cls, profile: bytes) -> "Metadata":
        return cls(deflated_profile=zlib.compress(profile, 9))

    @property
    def profile(self) -> bytes:
        """Empty if there is none, or if it is damaged or over the limit."""
        inflater = zlib.decompressobj()
        try:
            profile = inflater.decompress(self.deflated_profile, LARGEST_PROFILE + 1)
        except zlib.error:
            return b""
        return profile if inflater.eof and len(profile) <= LARGEST_PROFILE else b""

    @property
    def describes_colours(self) -> bool:
        return self != self.without_colours()

    @property
    def describes_hdr(self) -> bool:
        return bool(self.mastering_display or self.light_level)

    def without_colours(self) -> "Metadata":
        return self._replace(code_points=(), deflated_profile=b"", chromaticities=(), gamma=())

    def within(self, size: float, code_points: tuple[int, ...] = ()) -> "Metadata":
        """What a stream of `size` bytes can afford. `code_points` say what the profile does."""
        taken = len(self.deflated_profile)
        if taken <= _FAIR_SHARE * size:
            return self
        kept, fate = self, f"takes {taken} of the stream's {size:.0f} bytes"
        if code_points:
            kept = self.without_colours()._replace(code_points=code_points)
            fate = f"would take {taken} bytes, so the H.273 codes that it matches stand in for it"
        elif taken > _MOST_SHARE * size:
            kept = self.without_colours()
            fate = (
                f"would take {taken} of the stream's {size:.0f} bytes and is dropped, so colours "
                f"may shift; a stream of {taken / _MOST_SHARE:.0f} bytes keeps it"
            )
        warnings.warn(f"the colour profile {fate}", CodecWarning, stacklevel=3)
        return kept

    def facts(self) -> dict[str, Any]:
        """What is stated, in the usual units, fit for JSON."""
        return dict(self._facts())

    def _facts(self) -> Iterator[tuple[str, Any]]:
        yield from zip(("primaries", "transfer"), self.code_points, strict=False)
        if self.deflated_profile:
            yield "icc_profile_bytes", len(self.profile)
        if self.chromaticities:
            yield "chromaticities", [xy / XY_UNIT for xy in self.chromaticities]
        if self.gamma:
            yield "gamma", self.gamma[0] / GAMMA_UNIT
        if display := self.mastering_display:
            yield "mastering_chromaticities", [xy / MASTERING_XY_UNIT for xy in display[:8]]
            yield "mastering_luminance", [level / LUMINANCE_UNIT for level in display[8:]]
        yield from zip(("max_cll", "max_fall"), self.light_level, strict=False)
        if self.stereo:
            yield "stereo", STEREO_LAYOUTS[self.stereo[0]]
        if self.unknown:
            yield "unknown_items", [tag for tag, _ in self.unknown]


NO_METADATA = Metadata()
