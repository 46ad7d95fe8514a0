"""A still-image codec built on the M-Term Pursuit, and the core of the video codec."""

import typing as _typing

from imagecodec._errors import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
)
from imagecodec._lazy import on_first_use as _on_first_use

if _typing.TYPE_CHECKING:
    from imagecodec._still.api import EncodeResult, atoms, decode, encode, extract, info
else:
    __getattr__, __dir__ = _on_first_use(
        __name__, {"_still.api": ["EncodeResult", "atoms", "decode", "encode", "extract", "info"]}
    )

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
