"""The peers, as data: each one's encoder, its best settings for PSNR, and its quantisers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from imagecodec._base import InputError
from videocodec._compare import peer_options
from videocodec._compare.peer_options import Options, PeerJob

_JVET_LADDER = (37, 32, 27, 22)
"""The quantisers of JVET's common test conditions."""
_JVET_GRID = (47, 42, *_JVET_LADDER, 17, 12, 7)

SLOW = 100
"""The cost from which a point takes minutes, so that no higher rate is added unasked."""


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
    configure: Callable[[PeerJob], Options]
    cost: int
    """Roughly the CPU time of a point, with x264's as 1. The cheaper of two curves is extended."""
    preset: str = ""
    presets: tuple[str, ...] = ()
    fractional: bool = False
    least_side: int = 2
    own_gop: bool = False
    """Whether the encoder keeps its default keyframe interval."""
    marked_key_frames: bool = False
    """Whether the encoder must be told which frames are key frames."""
    external: bool = False
    """Whether the encoder is in the FFmpeg program of the extra `peers`, and not in PyAV."""
    passes: int = 1
    depth: int | None = None
    """The only depth that the encoder takes, if so. Shallower samples are shifted up to it."""
    constant_qp: bool = False
    """Whether a fixed quantiser has taken the place of the encoder's CRF."""

    def at_constant_qp(self) -> "Peer":
        """This peer with a fixed quantiser in place of its CRF, as in JVET's test conditions."""
        if self.knob != "crf":
            return self
        label = f"{self.label} at constant QP"
        peer = replace(self, label=label, knob="qp", constant_qp=True, fractional=False)
        if self.decoder in ("h264", "hevc"):  # AV1's quantisers have the scale of its CRF.
            return replace(peer, grid=(51, *_JVET_GRID), ladder=_JVET_LADDER)
        return peer

    def options(self, setting: str, frames: int, gop: int) -> Options:
        return self.configure(PeerJob(setting, self.preset, frames, gop, self.constant_qp))

    def describe(self, frames: int, gop: int) -> str:
        """The encoder and all its options, with a word such as CRF in place of the setting.

        Each point records this, so that a stored one is not reused once the options have changed.
        """
        options = self.options(self.knob.upper(), frames, gop)
        if self.passes > 1:
            options |= {"passes": str(self.passes)}
        return " ".join([self.encoder, *(f"{name}={value}" for name, value in options.items())])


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


_X264 = Peer(
    name="x264",
    label="x264",
    encoder="libx264",
    decoder="h264",
    knob="crf",
    grid=(51, 47, 43, 39, 35, 31, 27, 23, 19, 15, 11, 7, 3),
    ladder=(35, 31, 27, 23),
    configure=peer_options.x264,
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
    configure=peer_options.svt_av1,
    cost=5,
    preset="1",
    presets=tuple(map(str, range(14))),
    least_side=64,
)
_PEERS = (
    _X264,
    replace(
        _X264,
        name="x264-keyint",
        label="x264, default keyframe interval",
        configure=peer_options.x264_with_own_gop,
        own_gop=True,
    ),
    Peer(
        name="h264-2004",
        label="H.264 of 2004",
        encoder="libx264",
        decoder="h264",
        knob="qp",
        grid=(51, 48, 44, 40, 36, 32, 28, 24, 20, 16, 12, 8, 4),
        ladder=(36, 32, 28, 24),
        configure=peer_options.h264_of_2004,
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
        configure=peer_options.mpeg4,
        marked_key_frames=True,
        cost=0,
    ),
    replace(
        _X264,
        name="x265",
        label="x265",
        encoder="libx265",
        decoder="hevc",
        configure=peer_options.x265,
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
        configure=peer_options.libaom,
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
        grid=(57, 52, *_JVET_GRID),
        ladder=_JVET_LADDER,
        configure=peer_options.vvenc,
        cost=SLOW,
        preset="slower",
        presets=("faster", "fast", "medium", "slow", "slower"),
        least_side=64,
        external=True,
        depth=10,
    ),
)
PEERS = {peer.name: peer for peer in _PEERS}
