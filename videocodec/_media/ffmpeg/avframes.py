"""Between PyAV's frames and planes.

Planes are read and written directly: `to_ndarray` fails on odd sizes and resamples some chroma.
"""

import re
from dataclasses import replace
from fractions import Fraction

import av
import av.filter
import numpy as np
from av.video.reformatter import Colorspace, VideoReformatter

from imagecodec._stream import Metadata
from videocodec._media.colour import (
    BT601,
    IDENTITY,
    change_depth,
    from_rgb,
    is_full_range,
    is_linear,
    recoded,
    same_matrix,
)
from videocodec._media.ffmpeg.colour_tags import code_point
from videocodec._media.ffmpeg.side_data import announce_dropped, orientation, read_side_data
from videocodec._media.format import (
    UNSPECIFIED,
    Chroma,
    ColourRange,
    FieldOrder,
    VideoFormat,
    check_size,
)
from videocodec._media.options import Sampling, pix_fmt_name, planar_sampling
from videocodec._media.source import Notices, coded_depth, rgb_notice

RANGES: tuple[ColourRange, ...] = ("unspecified", "limited", "full")
"""In the order of FFmpeg's AVColorRange."""

_STORED_DEPTHS = (8, 10, 12, 16)
_PICTURE_FORMATS = (("gray", "ya8", "rgb24", "rgba"), ("gray16le", "ya16le", "rgb48le", "rgba64le"))
"""For 8 and for 16 bits, by the number of channels."""


class Unpacker:
    """Turns decoded frames into planes of the format that the first of them has."""

    def __init__(self, first: av.VideoFrame, metadata: Metadata, notify: Notices) -> None:
        check_size(first.width, first.height)
        self._notify = notify
        self._first = (first.width, first.height, first.format.name)
        self._rgb = _is_rgb(first.format)
        self._sampling = planar_sampling(first.format.name) or _nearest(first.format, notify)
        self._reformatter = VideoReformatter()
        rotation, mirrored = orientation(read_side_data(first), notify)
        self.format = VideoFormat(
            first.width,
            first.height,
            self._sampling.chroma,
            coded_depth(self._sampling.depth, notify),
            colour_range="full" if self._rgb else _range(first),
            matrix=BT601 if self._rgb else _matrix(first, self._sampling.chroma),
            primaries=code_point(first.color_primaries),
            transfer=code_point(first.color_trc),
            field_order=field_order(first),
            rotation=rotation,
            mirrored=mirrored,
            metadata=metadata,
        )

    def planes(self, frame: av.VideoFrame) -> tuple[np.ndarray, ...]:
        format, depth = self.format, self._sampling.depth
        if (frame.width, frame.height) != self._first[:2]:
            check_size(frame.width, frame.height)
            self._notify(
                f"the frame size changes; all are scaled to {format.width}x{format.height}"
            )
        elif frame.format.name != self._first[2] and not self._rgb:
            self._notify(f"the pixel format changes; all frames are converted to {self._first[2]}")
        announce_dropped(read_side_data(frame), format.metadata, self._notify)
        frame = _without_floats(frame, self._notify)
        self._check_opaque(frame)
        if self._rgb:
            return self._rgb_planes(frame)
        own = self._own_colours(frame)
        if (frame.width, frame.height, planar_sampling(frame.format.name)) != (
            format.width,
            format.height,
            self._sampling,
        ):
            frame = self._convert(frame, pix_fmt_name(self._sampling), own.colour_range)
        views = [plane_view(plane, format.dtype) for plane in frame.planes]
        if depth > 8:  # also clips what a damaged frame holds above the peak
            planes = tuple(change_depth(view, depth, format.depth) for view in views)
        else:
            planes = tuple(view.copy() for view in views)
        if own == format:
            return planes
        self._notify("the colour range or matrix changes; all frames are converted to the first's")
        return recoded(planes, own, format)

    def _own_colours(self, frame: av.VideoFrame) -> VideoFormat:
        """The clip's format, with the range and the matrix of a frame that needs converting."""
        own = self.format
        if _is_rgb(frame.format):  # `_convert` gives it the clip's range, by this matrix
            matrix = BT601
        else:
            is_grey = len(frame.format.components) < 3
            matrix = UNSPECIFIED if is_grey else _matrix(frame, own.chroma)
            stated = _range(frame)
            is_full = is_grey if stated == "unspecified" else stated == "full"
            if is_full != is_full_range(own):
                own = replace(own, colour_range="full" if is_full else "limited")
        if own.chroma == "grey" or matrix == UNSPECIFIED or same_matrix(matrix, own.matrix):
            return own
        if is_linear(matrix) and is_linear(own.matrix):
            return replace(own, matrix=matrix)
        # Untagged video is shown by BT.601's matrix.
        if own.matrix != UNSPECIFIED or not same_matrix(matrix, BT601):
            self._notify("the colour matrix changes; all frames are tagged as the first is")
        return own

    def _rgb_planes(self, frame: av.VideoFrame) -> tuple[np.ndarray, ...]:
        deep = self._sampling.depth > 8
        packed = self._convert(frame, "rgb48le" if deep else "rgb24", "full")
        rgb = plane_view(packed.planes[0], self.format.dtype, channels=3)
        return from_rgb(rgb, 65535 if deep else 255, self.format)

    def _convert(self, frame: av.VideoFrame, pix_fmt: str, levels: ColourRange) -> av.VideoFrame:
        if not self._rgb and not _is_rgb(frame.format):
            frame.colorspace = (
                UNSPECIFIED  # no matrix is applied, yet swscale refuses the rare ones
            )
        return self._reformatter.reformat(
            frame,
            self.format.width,
            self.format.height,
            pix_fmt,
            dst_colorspace=Colorspace.ITU601 if _is_rgb(frame.format) and not self._rgb else None,
            dst_color_range=RANGES.index(levels),
            interpolation="BICUBIC",
            threads=1,
        )

    def _check_opaque(self, frame: av.VideoFrame) -> None:
        if frame.format.has_palette or any(part.is_alpha for part in frame.format.components):
            rgba = frame.reformat(
                format="rgba", src_colorspace=Colorspace.ITU601, threads=1
            ).planes[0]
            if plane_view(rgba, np.dtype(np.uint8), channels=4)[..., 3].min() < 255:
                self._notify("transparency is dropped")


def plane_view(plane: av.video.plane.VideoPlane, dtype: np.dtype, channels: int = 1) -> np.ndarray:
    """The samples of a plane in place, without the padding at the end of its rows."""
    size = dtype.itemsize
    shape = (plane.height, plane.width, channels)
    strides = (abs(plane.line_size), channels * size, size)
    view = np.ndarray(shape, dtype.newbyteorder("<"), memoryview(plane), strides=strides)
    if plane.line_size < 0:  # stored bottom-up, as in AVI and BMP
        view = view[::-1]
    return view[..., 0] if channels == 1 else view


def picture_frame(pixels: np.ndarray) -> av.VideoFrame:
    """A PyAV frame of a uint8 or uint16 picture: grey or RGB, with or without alpha."""
    height, width, channels = np.atleast_3d(pixels).shape
    frame = av.VideoFrame(width, height, _PICTURE_FORMATS[pixels.itemsize - 1][channels - 1])
    view = plane_view(frame.planes[0], pixels.dtype, channels)
    view[...] = pixels.reshape(view.shape)
    return frame


def to_av_frame(planes: tuple[np.ndarray, ...], format: VideoFormat) -> av.VideoFrame:
    """A new PyAV frame with these pixels and the colour tags of `format`."""
    frame = av.VideoFrame(format.width, format.height, pix_fmt_name(format))
    for target, plane in zip(frame.planes, planes, strict=True):
        plane_view(target, format.dtype)[...] = plane
    tag_colour(frame, format)
    return frame


def tag_colour(target: av.VideoFrame | av.VideoCodecContext, format: VideoFormat) -> None:
    target.color_range = RANGES.index(format.colour_range)
    target.colorspace = format.matrix
    target.color_primaries = format.primaries
    target.color_trc = format.transfer


def filter_graph(like: av.VideoFrame, name: str, arguments: str) -> av.filter.Graph:
    """One of FFmpeg's filters, ready for frames such as `like`."""
    graph = av.filter.Graph()
    tick = like.time_base or Fraction(1, av.time_base)
    source = graph.add_buffer(None, like.width, like.height, like.format, time_base=tick)
    graph.link_nodes(source, graph.add(name, arguments), graph.add("buffersink")).configure()
    return graph


def _without_floats(frame: av.VideoFrame, notify: Notices) -> av.VideoFrame:
    """A frame of EXR's or PFM's floating-point planes as 16 bits, with 1 as white."""
    floats = re.fullmatch(r"(?:gbra?p|gray)f(16|32)le", frame.format.name)
    if not floats:
        return frame
    planes = [plane_view(plane, np.dtype(f"float{floats[1]}")) for plane in frame.planes]
    if len(planes) > 1:
        planes[:3] = planes[2], planes[0], planes[1]
    pixels = np.nan_to_num(np.dstack(planes).astype(np.float32))
    if pixels.min() < 0 or pixels.max() > 1:
        notify("floating-point samples outside 0 to 1 are clipped")
    return picture_frame(np.rint(pixels.clip(0, 1) * 65535).astype(np.uint16))


def _is_rgb(pixels: av.VideoFormat) -> bool:
    return pixels.is_rgb or pixels.has_palette or pixels.name.startswith("xyz")


def _nearest(pixels: av.VideoFormat, notify: Notices) -> Sampling:
    """The planar format that holds any other with the least loss."""
    parts = [part for part in pixels.components if not part.is_alpha]
    bits = max(part.bits for part in parts)
    depth = next((depth for depth in _STORED_DEPTHS if depth >= bits), _STORED_DEPTHS[-1])
    if _is_rgb(pixels):
        rgb_notice(notify)
        return Sampling("444", depth)
    if len(parts) == 1:
        return Sampling("grey", depth)
    rows, columns = 4 // pixels.chroma_height(4), 4 // pixels.chroma_width(4)
    chroma: Chroma = "444" if columns == 1 else "422" if rows == 1 else "420"
    if (rows, columns) not in ((1, 1), (1, 2), (2, 2)):
        notify(f"its {pixels.name} chroma is resampled to {':'.join(chroma)}")
    return Sampling(chroma, depth, pixels.name.startswith("yuvj"))


def _range(frame: av.VideoFrame) -> ColourRange:
    # The tag outranks the format's name, which H.264's decoder keeps when the range changes.
    if not frame.color_range and frame.format.name.startswith("yuvj"):
        return "full"
    return RANGES[frame.color_range]


def _matrix(frame: av.VideoFrame, chroma: Chroma) -> int:
    # Only 4:4:4 can be G, B and R; on anything else that tag is left over from an RGB source.
    if frame.colorspace == IDENTITY and chroma == "444":
        return IDENTITY
    return code_point(frame.colorspace)


def field_order(frame: av.VideoFrame) -> FieldOrder:
    if not frame.interlaced_frame:
        return "progressive"
    # PyAV does not show which field is first, but a filter can select on it.
    graph = filter_graph(frame, "select", "eq(interlace_type,TOPFIRST)")
    graph.vpush(frame)
    try:
        graph.vpull()
    except BlockingIOError:
        return "bottom"
    return "top"
