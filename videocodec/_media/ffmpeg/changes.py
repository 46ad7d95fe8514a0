"""Notices for tags that change within a clip, since a stream states each of them only once."""

import math
from fractions import Fraction

import av

from videocodec._media.ffmpeg.avframes import field_order
from videocodec._media.ffmpeg.colour_tags import code_point
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.ffmpeg.side_data import orientation, read_side_data
from videocodec._media.format import UNSPECIFIED, VideoFormat
from videocodec._media.source import Notices

_SAME_SHAPE = 0.03
"""Shapes that differ by less than this share are alike. A 16:9 programme that fills only 704 of
the 720 columns of standard definition differs by 2.3% from the same one in high definition."""


class ShapeWatch:
    """Tells when the pixel aspect changes, and the shape of the picture with it.

    If the size changes too and the shape stays, scaling to the first size is all that is needed.
    """

    def __init__(self, notify: Notices) -> None:
        self._notify = notify
        self._first: tuple[Fraction, Fraction] | None = None

    def see(self, width: int, height: int, pixel_aspect: Fraction | None) -> None:
        aspect = pixel_aspect or Fraction(1)
        shape = aspect * width / height
        first_aspect, first_shape = self._first = self._first or (aspect, shape)
        if aspect != first_aspect and not math.isclose(shape, first_shape, rel_tol=_SAME_SHAPE):
            self._notify(
                "the pixel aspect changes; a stream states only one, so some frames look stretched"
            )

    def see_decoder(self, decoder: av.VideoCodecContext) -> None:
        """PyAV does not show a frame's aspect, but a decoder has that of its latest packet."""
        if decoder.width and decoder.height:
            self.see(decoder.width, decoder.height, fraction(decoder.sample_aspect_ratio))


class TagWatch:
    """Tells when a frame's primaries, transfer, field order or orientation are not the first's."""

    def __init__(self, first: av.VideoFrame, notify: Notices) -> None:
        self._notify = notify
        self._colours = _colour_tags(first)
        self._field_order = field_order(first)

    def see(self, frame: av.VideoFrame, format: VideoFormat) -> None:
        """The clip's `format` may have tags from its container or a profile, which also pass."""
        kept = format.primaries, format.transfer
        for tag, *first in zip(_colour_tags(frame), self._colours, kept, strict=True):
            if tag not in (UNSPECIFIED, *first):
                self._notify(
                    "the colour primaries or transfer change; all frames are tagged as the first "
                    "is, so the colours of some are wrong"
                )
        # A progressive frame looks the same in either order.
        if field_order(frame) not in ("progressive", self._field_order, format.field_order):
            self._notify("the interlacing changes; all frames are tagged as the first is")
        side_data, turn = read_side_data(frame), (format.rotation, format.mirrored)
        if "DISPLAYMATRIX" in side_data and orientation(side_data, self._notify) != turn:
            self._notify("the orientation changes; all frames are turned as the first is")


def _colour_tags(frame: av.VideoFrame) -> tuple[int, int]:
    return code_point(frame.color_primaries), code_point(frame.color_trc)
