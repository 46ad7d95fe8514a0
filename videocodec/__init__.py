"""A scalable video codec built on the M-Term Pursuit."""

from imagecodec._base import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
    WorkerError,
)
from imagecodec._base import on_first_use as _on_first_use
from imagecodec._base import public_names as _public_names

with _on_first_use(__name__):
    from videocodec._clip import EncodeResult, decode, encode, iter_decode, iter_encode, synthesise
    from videocodec._compare import Comparison, compare
    from videocodec._inspection import atoms, draw, info
    from videocodec._media import Frame, Video, VideoFormat
    from videocodec._stream import extract, iter_extract, join, publish

__dir__ = _public_names(__name__)

__all__ = [
    "CodecError",
    "CodecWarning",
    "Comparison",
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
    "compare",
    "decode",
    "draw",
    "encode",
    "extract",
    "info",
    "iter_decode",
    "iter_encode",
    "iter_extract",
    "join",
    "publish",
    "synthesise",
]
