"""The border that a container hides: the clean aperture of MOV, MP4 and HEIF, or Matroska's crop.

A crop that the codec's own headers state is not meant here, since the decoder applies that.
"""

import re
import threading
from dataclasses import replace
from typing import NamedTuple

import av
import av.logging
from av.container import InputContainer

from videocodec._media.format import FieldOrder, Frame, VideoFormat
from videocodec._media.source import Frames, Notices, Source

_TRACK = re.compile(r"^ +Stream #0:(\d+)", re.MULTILINE)
_CROP = re.compile(r"^ +frame cropping: (\d+)/(\d+)/(\d+)/(\d+)$", re.MULTILINE | re.IGNORECASE)
_OTHER_FIELD: dict[FieldOrder, FieldOrder] = {"top": "bottom", "bottom": "top"}
_LOG_LEVEL_LOCK = threading.Lock()


class Border(NamedTuple):
    """The pixels to hide at each side of a frame as it is stored, before any rotation."""

    left: int = 0
    right: int = 0
    top: int = 0
    bottom: int = 0


def hidden_border(container: InputContainer, stream: av.VideoStream) -> Border:
    """FFmpeg reads a track's crop, but PyAV shows it only in FFmpeg's description of the file."""
    with _LOG_LEVEL_LOCK:
        level = av.logging.get_level()
        av.logging.set_level(av.logging.INFO)  # the description is written to the log
        try:
            description = container.dumps_format()  # type: ignore[attr-defined, unused-ignore]
        finally:
            av.logging.set_level(level)
    _, *parts = _TRACK.split(description)
    tracks = dict(zip(map(int, parts[::2]), parts[1::2], strict=True))
    crop = _CROP.search(tracks.get(stream.index, ""))
    return Border(*map(int, crop.groups())) if crop else Border()


def cropped(source: Source, border: Border, notify: Notices) -> Source:
    """`source` without its border."""
    if not any(border):
        return source
    whole = source.format
    width = whole.width - border.left - border.right
    height = whole.height - border.top - border.bottom
    if min(width, height) < 1:
        notify("its container states a crop that would leave nothing, so that is ignored")
        return source
    notify(f"it is cropped from {whole.width}x{whole.height} to {width}x{height}, as it asks to be")
    format = replace(whole, width=width, height=height)
    if border.top % 2:  # the odd rows become the even ones
        order = _OTHER_FIELD.get(whole.field_order, whole.field_order)
        format = replace(format, field_order=order)
    windows = _windows(format, border)

    def frames() -> Frames:
        for planes, time in source.frames():
            parts = zip(planes, windows, strict=True)
            yield Frame(tuple(plane[window].copy() for plane, window in parts), time)

    return source._replace(format=format, frames=frames)


def _windows(format: VideoFormat, border: Border) -> list[tuple[slice, slice]]:
    """The rows and columns to keep of each plane.

    A border may end within a chroma sample. That sample is kept, as FFmpeg keeps it.
    """
    rows, columns = format.subsampling
    chroma_corner = border.top // rows, border.left // columns
    corners = [(border.top, border.left), chroma_corner, chroma_corner]
    return [
        (slice(top, top + height), slice(left, left + width))
        for (top, left), (height, width) in zip(corners, format.plane_shapes, strict=False)
    ]
