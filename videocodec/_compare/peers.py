"""The peers, as data: each one's encoder, its best settings for PSNR, and its quantisers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from imagecodec._base import InputError

_QP_TO_LAMBDA = 118  # FFmpeg's FF_QP2LAMBDA

SLOW = 100
"""The cost from which a point takes minutes, so that none is added unless the user asks."""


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
    configure: Callable[[str, str], dict[str, str]]
    """The encoder's options, given a setting and a preset."""
    cost: int
    """Roughly the CPU time of a point, with x264's as 1. The cheaper of two curves is extended."""
    preset: str = ""
    presets: tuple[str, ...] = ()
    fractional: bool = False
    least_side: int = 2
    own_gop: bool = False
    """Whether the encoder keeps its default keyframe interval."""
    external: bool = False
    """Whether the encoder is in the FFmpeg program of the extra `peers`, and not in PyAV."""
    passes: int = 1
    depth: int | None = None
    """The only depth that the encoder takes, if so. Shallower samples are shifted up to it."""

    def options(self, setting: str) -> dict[str, str]:
        return self.configure(setting, self.preset)


def find_peer(request: str) -> Peer:
    """The peer that `vvc` or `vvc:medium` stands for."""
    name, colon, preset = request.lower().partition(":")
    if name not in PEERS:
        raise InputError(f"there is no peer called {name!r}; choose from {', '.join(PEERS)}")
    peer = PEERS[name]
    if colon and preset not in peer.presets:
        choices = f"choose from {', '.join(peer.presets)}" if peer.presets else "it has none"
        raise InputError(f"{name} has no preset {preset!r}; {choices}")
    if not colon or preset == peer.preset:
        return peer
    label = f"{peer.label} {'preset ' if preset.isdigit() else ''}{preset}"
    return replace(peer, name=f"{name}:{preset}", label=label, preset=preset)


def _x264(crf: str, preset: str) -> dict[str, str]:
    return {"preset": preset, "tune": "psnr", "crf": crf}


def _h264_2004(qp: str, _: str) -> dict[str, str]:
    """Main profile, run as reference software is: IBBP at fixed quantisers, RD decisions."""
    as_then = "cabac=1:ref=5:bframes=2:b-adapt=0:me=esa:merange=16:subme=7:partitions=all"
    fixed = "ipratio=1:pbratio=1.26:scenecut=0"  # B frames two steps coarser
    left_out = "8x8dct=0:b-pyramid=none:trellis=0:mbtree=0:weightp=0:weightb=0"
    return {"tune": "psnr", "qp": qp, "x264-params": f"{as_then}:{fixed}:{left_out}"}


def _x265(crf: str, preset: str) -> dict[str, str]:
    return _x264(crf, preset) | {"x265-params": "pools=none:frame-threads=1:info=0:log-level=none"}


def _mpeg4(q: str, _: str) -> dict[str, str]:
    # PyAV cannot set a frame's quality, which is how `ffmpeg -q` fixes the quantiser. Pinning
    # the rate control does the same. Its λ must be pinned too, or trellis spends twice the bits.
    pinned_lambda = f"{q}*{_QP_TO_LAMBDA}"
    return {
        **{"bf": "2", "mbd": "rd", "trellis": "1", "flags": "+mv4+aic", "cmp": "2", "subcmp": "2"},
        **{"qmin": q, "qmax": q, "lmin": pinned_lambda, "lmax": pinned_lambda},
        **{"i_qfactor": "1", "b_qfactor": "1", "b_qoffset": "0"},
    }


def _svt_av1(crf: str, preset: str) -> dict[str, str]:
    return {"preset": preset, "crf": crf, "svtav1-params": "tune=1:lp=1"}  # tune 1 is PSNR


def _aom(crf: str, preset: str) -> dict[str, str]:
    # With no target rate, CRF is a constant quality. The look-ahead covers a GOP of 32.
    return {"cpu-used": preset, "crf": crf, "b:v": "0", "tune": "psnr", "lag-in-frames": "35"}


def _vvenc(qp: str, preset: str) -> dict[str, str]:
    # QPA is VVenC's perceptual tuning. IDR pictures close each GOP, as ours are closed.
    closed_gops = "decodingrefreshtype=idr:threads=0"
    return {"preset": preset, "qp": qp, "qpa": "0", "vvenc-params": closed_gops}


_X264 = Peer(
    name="x264",
    label="x264",
    encoder="libx264",
    decoder="h264",
    knob="crf",
    grid=(51, 47, 43, 39, 35, 31, 27, 23, 19, 15, 11, 7, 3),
    ladder=(35, 31, 27, 23),
    configure=_x264,
    cost=1,
    preset="veryslow",
    presets=(
        *("ultrafast", "superfast", "veryfast", "faster", "fast"),
        *("medium", "slow", "slower", "veryslow", "placebo"),
    ),
    fractional=True,
)
_SVT_AV1 = Peer(
    name="av1",
    label="SVT-AV1",
    encoder="libsvtav1",
    decoder="libdav1d",
    knob="crf",
    grid=(63, 58, 50, 42, 34, 26, 18, 10, 4),
    ladder=(58, 50, 42, 34),
    configure=_svt_av1,
    cost=5,
    preset="1",
    presets=tuple(map(str, range(14))),
    least_side=64,
)
_PEERS = (
    _X264,
    replace(_X264, name="x264-keyint", label="x264, default keyframe interval", own_gop=True),
    Peer(
        name="h264-2004",
        label="H.264 of 2004",
        encoder="libx264",
        decoder="h264",
        knob="qp",
        grid=(51, 48, 44, 40, 36, 32, 28, 24, 20, 16, 12, 8, 4),
        ladder=(36, 32, 28, 24),
        configure=_h264_2004,
        cost=1,
    ),
    Peer(
        name="mpeg4",
        label="MPEG-4",
        encoder="mpeg4",
        decoder="mpeg4",
        knob="q",
        grid=(31, 24, 14, 8, 5, 3, 2, 1),
        ladder=(24, 14, 8, 5),
        configure=_mpeg4,
        cost=0,
    ),
    replace(
        _X264,
        name="x265",
        label="x265",
        encoder="libx265",
        decoder="hevc",
        configure=_x265,
        cost=5,
        least_side=64,
    ),
    _SVT_AV1,
    replace(
        _SVT_AV1,
        name="aom",
        label="libaom",
        encoder="libaom-av1",
        ladder=(58, 50, 42, 34),
        configure=_aom,
        cost=20,
        preset="1",
        presets=tuple(map(str, range(7))),
        least_side=16,
        external=True,
        passes=2,
    ),
    Peer(
        name="vvc",
        label="VVenC",
        encoder="libvvenc",
        decoder="vvc",
        knob="qp",
        grid=(57, 52, 47, 42, 37, 32, 27, 22, 17, 12, 7),
        ladder=(37, 32, 27, 22),
        configure=_vvenc,
        cost=SLOW,
        preset="slower",
        presets=("faster", "fast", "medium", "slow", "slower"),
        least_side=64,
        external=True,
        depth=10,
    ),
)
PEERS = {peer.name: peer for peer in _PEERS}
