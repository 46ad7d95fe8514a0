"""Transparency in WebM and Matroska, which lies beside each frame where FFmpeg's decoders skip it.

It is a second video in the same codec, whose luma is the alpha.
"""

from collections.abc import Iterator
from typing import Final

import av
import numpy as np

from videocodec._media.ffmpeg.avframes import plane_view
from videocodec._media.source import Notices

_ADDITION: Final = "matroska_block_additional"
_ALPHA_ID = (1).to_bytes(8)
"""FFmpeg puts the number of a block's addition before its bytes, and alpha's is 1."""
_OPAQUE = 0.98
"""Of the peak. Alpha is coded with loss, so an opaque frame need not decode to the peak itself."""


def announcing_alpha(
    packets: Iterator[av.Packet], stream: av.VideoStream, options: dict[str, str], notify: Notices
) -> Iterator[av.Packet]:
    """The same packets, with a notice at the first that is not opaque.

    Browsers record an alpha track even where all is opaque, so having one is not enough. The
    `options` are for the decoder of the alpha.
    """
    if {key.lower(): value for key, value in stream.metadata.items()}.get("alpha_mode") == "1":
        decoder = av.CodecContext.create(stream.codec_context.name, "r")
        assert isinstance(decoder, av.VideoCodecContext)
        decoder.options, decoder.thread_count = dict(options), 1
        for packet in packets:
            if not _is_opaque(packet, decoder):
                notify("transparency is dropped")
                yield packet
                break
            yield packet
    yield from packets


def _is_opaque(packet: av.Packet, decoder: av.VideoCodecContext) -> bool:
    addition = bytes(packet.get_sidedata(_ADDITION)) if packet.has_sidedata(_ADDITION) else b""
    if not addition.startswith(_ALPHA_ID) or addition == _ALPHA_ID:
        return True
    try:
        frames = decoder.decode(av.Packet(addition.removeprefix(_ALPHA_ID)))
    except av.FFmpegError:
        return False  # the track says that it has alpha, and nothing shows it to be opaque
    for frame in frames:
        bits = frame.format.components[0].bits
        alpha = plane_view(frame.planes[0], np.dtype(np.uint8 if bits <= 8 else np.uint16))
        if alpha.min() < _OPAQUE * ((1 << bits) - 1):
            return False
    return True
