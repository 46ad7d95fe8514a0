"""A scalable video codec built on the M-Term Pursuit."""

import typing as _typing

from imagecodec._errors import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
    WorkerError,
)
from imagecodec._lazy import on_first_use as _on_first_use

if _typing.TYPE_CHECKING:
    from videocodec._compare.run import Comparison, compare
    from videocodec._decoding import decode
    from videocodec._encoding.clip import EncodeResult, encode
    from videocodec._inspection.atoms import atoms
    from videocodec._inspection.overlay import draw
    from videocodec._inspection.summary import info
    from videocodec._media.format import Frame, VideoFormat
    from videocodec._media.video import Video
    from videocodec._stream.cut import extract
else:
    __getattr__, __dir__ = _on_first_use(
        __name__,
        {
            "_compare.run": ["Comparison", "compare"],
            "_decoding": ["decode"],
            "_encoding.clip": ["EncodeResult", "encode"],
            "_inspection.atoms": ["atoms"],
            "_inspection.overlay": ["draw"],
            "_inspection.summary": ["info"],
            "_media.format": ["Frame", "VideoFormat"],
            "_media.video": ["Video"],
            "_stream.cut": ["extract"],
        },
    )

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
]
