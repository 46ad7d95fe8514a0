"""A still-image codec built on the M-Term Pursuit, and the core of the video codec."""

from imagecodec._errors import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
)
from imagecodec._still.api import EncodeResult, atoms, decode, encode, extract, info

__all__ = [
    "CodecError",
    "CodecWarning",
    "DamageWarning",
    "EncodeResult",
    "InputError",
    "OutputError",
    "StreamError",
    "atoms",
    "decode",
    "encode",
    "extract",
    "info",
]
