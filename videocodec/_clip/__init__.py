"""A whole clip: sharing bits among GOPs, resuming, and standing in for lost frames."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._clip.decoding import decode
    from videocodec._clip.encoding import EncodeResult, encode
    from videocodec._clip.progress import Progress
    from videocodec._clip.target import DEFAULT_QUALITY
else:
    __getattr__ = on_first_use(__name__)
