"""A still-image codec built on the M-Term Pursuit, and the core of the video codec."""

from imagecodec._base import (
    CodecError,
    CodecWarning,
    DamageWarning,
    InputError,
    OutputError,
    StreamError,
)
from imagecodec._base import keep_name as _keep_name
from imagecodec._base import on_first_use as _on_first_use
from imagecodec._base import public_names as _public_names

with _on_first_use(__name__):
    from imagecodec._still import EncodeResult, atoms, decode, encode, extract, info

__dir__ = _public_names(__name__)

# Still methods that follow the first release's guide import from these.
_keep_name("imagecodec._errors", "imagecodec._base.errors")
_keep_name("imagecodec._packets", "imagecodec._stream.packets")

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
