"""Encodes and decodes with a peer through PyAV, on one thread, as a bare elementary stream."""

import os
import re
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np

from imagecodec._errors import InputError
from imagecodec._report.bench import timed
from videocodec._compare.peers import Peer
from videocodec._media.avframes import plane_view, to_av_frame
from videocodec._media.format import Chroma, Frame, VideoFormat
from videocodec._media.options import pix_fmt_name
from videocodec._media.video import Video

# An SEI unit of unregistered user data: start code, type, length, UUID, then the text.
_X264_BANNER = re.compile(rb"\x00\x00\x01\x06\x05\xff*.{17}(x264 - core \d+)[^\x00]*\x00\x80", re.S)


class Encoded(NamedTuple):
    stream: bytes
    cpu_seconds: float


class Decoded(NamedTuple):
    frames: list[Frame]
    cpu_seconds: float


def encode_with(peer: Peer, video: Video, setting: float, gop: int = 32) -> Encoded:
    """The peer's stream at a CRF or quantiser, without x264's version banner."""
    stream, seconds = _encode(peer, video, setting, gop)
    return Encoded(_X264_BANNER.sub(b"", stream), seconds)


def decode_with(peer: Peer, stream: bytes, format: VideoFormat) -> Decoded:
    """The frames of a stream that `encode_with` made from a clip of `format`."""
    decoder = av.CodecContext.create(peer.decoder, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1

    def decode() -> list[av.VideoFrame]:
        packets = [*decoder.parse(stream), *decoder.parse(None), None]
        return [picture for packet in packets for picture in decoder.decode(packet)]

    pictures, seconds = timed(decode)
    frames = [Frame(_crop(p, format), index / format.fps) for index, p in enumerate(pictures)]
    return Decoded(frames, seconds)


def carrier(peer: Peer, format: VideoFormat) -> VideoFormat:
    """The nearest format that the peer takes and that holds every sample of `format` unchanged.

    Frames are padded to even sides, and grey gets flat chroma if it must. The frame rate is
    rounded, since it only scales CRF and MPEG-4 cannot state most fractions.
    """
    if not {peer.encoder, peer.decoder} <= av.codecs_available:
        raise InputError(f"this build of PyAV has no {peer.encoder} or no {peer.decoder}")
    accepted = {pixels.name for pixels in av.Codec(peer.encoder, "w").video_formats or ()}
    width, height = (max(peer.least_side, n + n % 2) for n in (format.width, format.height))
    fps = Fraction(min(max(1, round(format.fps)), 240))
    chromas: list[Chroma] = ["grey", "420"] if format.chroma == "grey" else [format.chroma]
    for chroma in chromas:
        candidate = VideoFormat(width, height, chroma, format.depth + format.depth % 2, fps)
        if pix_fmt_name(candidate) in accepted:
            return candidate
    raise InputError(f"it cannot code {format.chroma} video of {format.depth} bits")


def x264_version(peer: Peer) -> str:
    """What x264 says of itself, which it does only inside a stream."""
    format = VideoFormat(16, 16, "grey")
    black = Video(format, [Frame((np.zeros((16, 16), np.uint8),), Fraction(0))])
    banner = _X264_BANNER.search(_encode(peer, black, peer.ladder[0], gop=1).stream)
    return banner[1].decode().removeprefix("x264 - ") if banner else "unknown"


def _encode(peer: Peer, video: Video, setting: float, gop: int) -> Encoded:
    format = carrier(peer, video.format)
    os.environ.setdefault("SVT_LOG", "1")  # SVT-AV1 has no other way to be quiet
    encoder = av.CodecContext.create(peer.encoder, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = format.width, format.height
    encoder.pix_fmt = pix_fmt_name(format)
    encoder.framerate, encoder.time_base = format.fps, 1 / format.fps
    encoder.thread_count = 1
    encoder.options = peer.options(f"{setting:g}")
    if not peer.own_gop:
        encoder.gop_size = gop
    # Fresh frames carry no picture type, so the encoder chooses its own.
    pictures = [to_av_frame(_pad(frame, format), format) for frame in video]
    for index, picture in enumerate(pictures):
        picture.pts = index
    try:
        packets, seconds = timed(lambda: [p for f in [*pictures, None] for p in encoder.encode(f)])
    except av.FFmpegError as error:
        raise InputError(f"{peer.encoder} refused the clip: {error.strerror}") from error
    return Encoded(b"".join(map(bytes, packets)), seconds)


def _pad(frame: Frame, format: VideoFormat) -> tuple[np.ndarray, ...]:
    neutral = np.full((1, 1), (format.peak + 1) // 2, format.dtype)
    planes = (*frame.planes, neutral, neutral)
    return tuple(
        np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
        for plane, (height, width) in zip(planes, format.plane_shapes, strict=False)
    )


def _crop(picture: av.VideoFrame, format: VideoFormat) -> tuple[np.ndarray, ...]:
    return tuple(
        np.minimum(plane_view(plane, format.dtype)[:height, :width], format.peak)
        for plane, (height, width) in zip(picture.planes, format.plane_shapes, strict=False)
    )
