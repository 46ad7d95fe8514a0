"""What a comparison is asked to do, and the same in words for its report."""

from dataclasses import dataclass

from imagecodec._errors import InputError
from imagecodec._report.results import Units
from videocodec._compare.peers import Peer

UNITS = Units("clip", "kbps", "kbit/s", 1, {"psnr_yuv": "PSNR-YUV", "psnr_y": "PSNR-Y"})
LAYER_DIVISORS = (8, 4, 2)
CUTS = 10


@dataclass(frozen=True)
class Plan:
    peers: tuple[Peer, ...]
    """The first that can code a clip is its anchor."""
    rates: tuple[int, ...]
    """In bit/s, rising; none means those of the anchor's ladder."""
    frames: int | None
    gop: int
    preset: str
    per_rate: bool
    cut: bool

    def __post_init__(self) -> None:
        if self.gop < 1:
            raise InputError(f"the GOP length is {self.gop}; it must be 1 or more")

    def method(self) -> dict[str, str]:
        frames = f"The first {self.frames} (all, if fewer)" if self.frames else "All"
        rates = "each rate asked for" if self.rates else "each rate that the anchor gave"
        method = {
            "Frames": f"{frames}, with a GOP of {self.gop}. Every codec runs on one thread.",
            "Rate": "Every byte of the stream × 8 × frame rate / frames. Peers' streams have no "
            "container, and x264's version banner is removed.",
            "PSNR": "By plane, from squared error pooled over all frames of the decoder's output. "
            "YUV is (6Y + U + V) / 8, and Y alone for a grey clip.",
            "BD figures": "PCHIP of log rate and PSNR, over the range that two curves share.",
            "Time": "CPU seconds, without numba's compilation. A cut shows the time of the one "
            "encode behind it.",
        }
        if self.per_rate:
            method["MTP"] = f"Preset {self.preset}, encoded afresh at {rates}."
        if self.cut:
            method["MTP, one stream cut"] = (
                f"Preset {self.preset}, encoded once with layers at 1/8, 1/4 and 1/2 of the top "
                f"rate, and cut at {CUTS} rates spaced geometrically from 1/8 to the top. Its "
                "anchor is encoded afresh at settings that span the cuts in both rate and PSNR."
            )
        return method | {peer.label: self._describe(peer) for peer in self.peers}

    def _describe(self, peer: Peer) -> str:
        options = " ".join(f"{k}={v}" for k, v in peer.options(peer.knob.upper()).items())
        keyframes = "its default keyframe interval (250)" if peer.own_gop else f"g={self.gop}"
        return f"{peer.encoder} with {options} and {keyframes}; decoded by {peer.decoder}."
