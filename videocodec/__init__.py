"""A scalable video codec built on the M-Term Pursuit."""

from imagecodec._errors import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
    WorkerError,
)
from videocodec._decoding import decode
from videocodec._encoding.clip import EncodeResult, encode
from videocodec._inspection.atoms import atoms
from videocodec._inspection.overlay import draw
from videocodec._inspection.summary import info
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.video import Video
from videocodec._stream.cut import extract

__all__ = [
    "CodecError",
    "CodecWarning",
    "DamageWarning",
    "EncodeResult",
    "Frame",
    "InputError",
    "OutputError",
    "StreamError",
    "Video",
    "VideoFormat",
    "WorkerError",
    "atoms",
    "decode",
    "draw",
    "encode",
    "extract",
    "info",
]
