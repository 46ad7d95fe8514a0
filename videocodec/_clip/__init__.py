"""A whole clip: sharing bits among GOPs, resuming, and standing in for lost frames."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._clip.decoding import decode, iter_decode, open_decoded
    from videocodec._clip.encoding import encode, iter_encode
    from videocodec._clip.job import EncodeResult
    from videocodec._clip.progress import Progress
    from videocodec._clip.scaling import Scaling
    from videocodec._clip.synthesis import synthesise
    from videocodec._clip.target import DEFAULT_QUALITY
