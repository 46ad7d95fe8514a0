"""The peers, as data: each one's encoder in PyAV, its best settings for PSNR, its quantisers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

_QP_TO_LAMBDA = 118  # FFmpeg's FF_QP2LAMBDA


@dataclass(frozen=True)
class Peer:
    name: str
    label: str
    encoder: str
    decoder: str
    knob: str
    """The name of the setting that trades quality for rate."""
    grid: tuple[float, ...]
    """Settings over the encoder's whole range, in order of rising rate."""
    ladder: tuple[float, ...]
    """The four settings of the standard method."""
    options: Callable[[str], dict[str, str]]
    """The encoder's options at a setting."""
    fractional: bool = False
    least_side: int = 2
    own_gop: bool = False
    """Whether the encoder keeps its default keyframe interval."""


def _x264(crf: str) -> dict[str, str]:
    return {"preset": "veryslow", "tune": "psnr", "crf": crf}


def _x265(crf: str) -> dict[str, str]:
    return _x264(crf) | {"x265-params": "pools=none:frame-threads=1:info=0:log-level=none"}


def _mpeg4(q: str) -> dict[str, str]:
    # PyAV cannot set a frame's quality, which is how `ffmpeg -q` fixes the quantiser. Pinning
    # the rate control does the same. Its λ must be pinned too, or trellis spends twice the bits.
    pinned_lambda = f"{q}*{_QP_TO_LAMBDA}"
    return {
        **{"bf": "2", "mbd": "rd", "trellis": "1", "flags": "+mv4+aic", "cmp": "2", "subcmp": "2"},
        **{"qmin": q, "qmax": q, "lmin": pinned_lambda, "lmax": pinned_lambda},
        **{"i_qfactor": "1", "b_qfactor": "1", "b_qoffset": "0"},
    }


def _av1(crf: str) -> dict[str, str]:
    return {"preset": "1", "crf": crf, "svtav1-params": "tune=1:lp=1"}  # tune 1 is PSNR


_X264 = Peer(
    name="x264",
    label="x264",
    encoder="libx264",
    decoder="h264",
    knob="crf",
    grid=(51, 47, 43, 39, 35, 31, 27, 23, 19, 15, 11, 7, 3),
    ladder=(35, 31, 27, 23),
    options=_x264,
    fractional=True,
)
_PEERS = (
    _X264,
    replace(_X264, name="x264-keyint", label="x264, default keyframe interval", own_gop=True),
    Peer(
        name="mpeg4",
        label="MPEG-4",
        encoder="mpeg4",
        decoder="mpeg4",
        knob="q",
        grid=(31, 24, 14, 8, 5, 3, 2, 1),
        ladder=(24, 14, 8, 5),
        options=_mpeg4,
    ),
    replace(
        _X264,
        name="x265",
        label="x265",
        encoder="libx265",
        decoder="hevc",
        options=_x265,
        least_side=64,
    ),
    Peer(
        name="av1",
        label="SVT-AV1",
        encoder="libsvtav1",
        decoder="libdav1d",
        knob="crf",
        grid=(63, 58, 50, 42, 34, 26, 18, 10, 4),
        ladder=(58, 50, 42, 34),
        options=_av1,
        least_side=64,
    ),
)
PEERS = {peer.name: peer for peer in _PEERS}
