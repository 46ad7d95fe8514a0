"""Encodes and decodes with a peer, on one thread, as a bare elementary stream."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np

from imagecodec._base import InputError
from imagecodec._measure import timed
from videocodec._compare import ffmpeg_program
from videocodec._compare.peers import Peer
from videocodec._media import (
    Chroma,
    Frame,
    Video,
    VideoFormat,
    pix_fmt_name,
    plane_view,
    to_av_frame,
)

# An SEI unit of unregistered user data: start code, type, length, UUID, then the text.
_X264_BANNER = re.compile(rb"\x00\x00\x01\x06\x05\xff*.{17}(x264 - core \d+)[^\x00]*\x00\x80", re.S)
# A VVC access unit delimiter, and the start code after it. FFmpeg asks VVenC for one on every
# frame, though no decoder needs them and they are up to a tenth of a small stream.
_VVC_DELIMITER = re.compile(rb"(?<=\x00\x00\x01)\x00[\xa0-\xa7].\x00?\x00\x00\x01", re.S)
# The user data in which FFmpeg's MPEG-4 encoder gives its version, before every key frame.
_MPEG4_BANNER = re.compile(rb"\x00\x00\x01\xb2Lavc[\d.]+")
_NOT_VIDEO = {"libx264": _X264_BANNER, "libvvenc": _VVC_DELIMITER, "mpeg4": _MPEG4_BANNER}

_MOST_FPS = 240  # SVT-AV1's limit

_Planes = tuple[np.ndarray, ...]


class PeerStream(NamedTuple):
    stream: bytes
    cpu_seconds: float


class Decoded(NamedTuple):
    frames: list[Frame]
    cpu_seconds: float


def encode_with(peer: Peer, video: Video, setting: float, gop: int = 32) -> PeerStream:
    """The peer's stream at a CRF or quantiser, without the bytes that no decoder reads."""
    format = carrier(peer, video.format)
    shift = _shift(peer, video.format)
    frames = [_pad(frame, format, shift) for frame in video]
    if peer.external:
        arguments = ffmpeg_program.arguments(peer, format, len(video), setting, gop)
        raw = b"".join(plane.tobytes() for planes in frames for plane in planes)
        stream, seconds = ffmpeg_program.encode(peer, arguments, raw)
    else:
        stream, seconds = _encode_in_pyav(peer, format, frames, setting, gop)
    if peer.encoder in _NOT_VIDEO:
        stream = _NOT_VIDEO[peer.encoder].sub(b"", stream)
    return PeerStream(stream, seconds)


def decode_with(peer: Peer, stream: bytes, format: VideoFormat) -> Decoded:
    """The frames of a stream that `encode_with` made from a clip of `format`."""
    decoder = av.CodecContext.create(peer.decoder, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1

    def decode() -> list[av.VideoFrame]:
        packets = [*decoder.parse(stream), *decoder.parse(None), None]
        return [picture for packet in packets for picture in decoder.decode(packet)]

    try:
        pictures, seconds = timed(decode)
    except av.FFmpegError as error:
        raise InputError(f"{peer.decoder} cannot decode the stream: {error.strerror}") from error
    planes = [_crop(picture, format, _shift(peer, format)) for picture in pictures]
    return Decoded([Frame(p, index / format.fps) for index, p in enumerate(planes)], seconds)


def carrier(peer: Peer, format: VideoFormat) -> VideoFormat:
    """The nearest format that the peer takes and that holds every sample of `format` exactly.

    Frames are padded to even sides, and grey gets flat chroma if it must. For PyAV's encoders the
    frame rate is rounded, since it only scales CRF and MPEG-4 cannot state most fractions.
    """
    accepted = _pixel_formats(peer)
    width, height = (max(peer.least_side, n + n % 2) for n in (format.width, format.height))
    fps = min(max(1, format.fps if peer.external else round(format.fps)), _MOST_FPS)
    depth = format.depth + (_shift(peer, format) or format.depth % 2)
    chromas: list[Chroma] = ["grey", "420"] if format.chroma == "grey" else [format.chroma]
    for chroma in chromas:
        candidate = VideoFormat(width, height, chroma, depth, Fraction(fps))
        if pix_fmt_name(candidate) in accepted:
            return candidate
    raise InputError(f"it cannot code {format.chroma} video of {format.depth} bits")


def encoder_version(peer: Peer) -> str:
    """Of the build of FFmpeg that holds the peer's encoder."""
    if peer.external:
        return f"FFmpeg {ffmpeg_program.version(peer)}"
    return f"PyAV {av.__version__}, FFmpeg {av.ffmpeg_version_info}"


def x264_version(peer: Peer) -> str:
    """What x264 says of itself, which it does only inside a stream."""
    black = [(np.zeros((16, 16), np.uint8),)]
    stream, _ = _encode_in_pyav(peer, VideoFormat(16, 16, "grey"), black, peer.ladder[0], gop=1)
    banner = _X264_BANNER.search(stream)
    return banner[1].decode().removeprefix("x264 - ") if banner else "unknown"


def _pixel_formats(peer: Peer) -> list[str]:
    for needed in [peer.decoder] if peer.external else [peer.decoder, peer.encoder]:
        if needed not in av.codecs_available:
            raise InputError(f"this build of PyAV has no {needed}")
    if peer.external:
        return ffmpeg_program.pixel_formats(peer)
    return [pixels.name for pixels in av.Codec(peer.encoder, "w").video_formats or ()]


def _encode_in_pyav(
    peer: Peer, format: VideoFormat, frames: Sequence[_Planes], setting: float, gop: int
) -> PeerStream:
    os.environ.setdefault("SVT_LOG", "1")  # SVT-AV1 has no other way to be quiet
    encoder = av.CodecContext.create(peer.encoder, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = format.width, format.height
    encoder.pix_fmt = pix_fmt_name(format)
    encoder.framerate, encoder.time_base = format.fps, 1 / format.fps
    encoder.thread_count = 1
    encoder.options = {**peer.options(f"{setting:g}", len(frames), gop)}
    # Fresh frames carry no picture type, so the encoder chooses its own.
    pictures = [to_av_frame(planes, format) for planes in frames]
    for index, picture in enumerate(pictures):
        picture.pts = index
        if peer.marked_key_frames and index % gop == 0:
            picture.pict_type = av.video.frame.PictureType.I
    try:
        with _scheduling_kept():
            frames_then_flush = [*pictures, None]
            packets, seconds = timed(
                lambda: [p for f in frames_then_flush for p in encoder.encode(f)]
            )
    except av.FFmpegError as error:
        raise InputError(f"{peer.encoder} refused the clip: {error.strerror}") from error
    return PeerStream(b"".join(map(bytes, packets)), seconds)


@contextmanager
def _scheduling_kept() -> Iterator[None]:
    """Under root, SVT-AV1 gives the thread that calls it real-time priority, and leaves it so.

    All the rest of a comparison would then starve the machine's other programs, despite `nice`.
    """
    if not hasattr(os, "sched_getscheduler"):
        yield
        return
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    try:
        yield
    finally:
        if os.sched_getscheduler(0) != policy:
            os.sched_setscheduler(0, policy, priority)


def _shift(peer: Peer, format: VideoFormat) -> int:
    """The bits by which samples are shifted up for the peer, and rounded down after it."""
    return max(0, (peer.depth or 0) - format.depth)


def _pad(frame: Frame, format: VideoFormat, shift: int) -> _Planes:
    neutral = np.full((1, 1), (format.peak + 1) // 2, format.dtype)
    planes = (*(plane.astype(format.dtype) << shift for plane in frame.planes), neutral, neutral)
    return tuple(
        np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
        for plane, (height, width) in zip(planes, format.plane_shapes, strict=False)
    )


def _crop(picture: av.VideoFrame, format: VideoFormat, shift: int) -> _Planes:
    stored, half = np.dtype(np.uint16) if shift else format.dtype, (1 << shift) // 2
    planes = (
        (plane_view(plane, stored)[:height, :width] + half) >> shift
        for plane, (height, width) in zip(picture.planes, format.plane_shapes, strict=False)
    )
    return tuple(np.minimum(plane, format.peak).astype(format.dtype) for plane in planes)
