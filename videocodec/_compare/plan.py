"""What a comparison is asked to do, and the same in words for its report."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from imagecodec._base import InputError
from imagecodec._measure import Units
from videocodec._compare.layering import Layering
from videocodec._compare.peers import Peer
from videocodec._compare.vmaf import MODEL, MODEL_ASSUMES

UNITS = Units(
    "clip",
    "kbps",
    "kbit/s",
    1,
    {
        "psnr_y": "PSNR-Y",
        "vmaf": "VMAF",
        "ssim": "SSIM",
        "psnr_yuv": "PSNR-YUV",
        "psnr_u": "PSNR-U",
        "psnr_v": "PSNR-V",
        "psnr_y_mean": "per-frame PSNR-Y",
        "psnr_yuv_mean": "per-frame PSNR-YUV",
        "psnr_u_mean": "per-frame PSNR-U",
        "psnr_v_mean": "per-frame PSNR-V",
    },
)
LOWEST_CUT = 1 / 8
CUTS_PER_OCTAVE = 3
"""With three, cuts fall both on the usual layers and between them."""
CUTS = 3 * CUTS_PER_OCTAVE + 1
"""From the lowest cut to the whole stream, there are three octaves."""


@dataclass(frozen=True)
class Plan:
    peers: tuple[Peer, ...]
    """The first that can code a clip is its anchor."""
    rates: tuple[int, ...]
    """In bit/s, rising; none means those of the anchor's ladder."""
    frames: int | None
    gop: int
    presets: tuple[str, ...]
    """Of MTP. The first is the one that is cut, and that the peers are set against."""
    per_rate: bool
    cut: bool
    vmaf: bool
    variants: tuple[str, ...] = ()
    """The names of a user's flows and dictionaries, which are tried with the first preset."""
    qualities: tuple[float, ...] = ()
    """If there are any, MTP is encoded at these constant qualities, rising, and not at rates."""
    layering: Layering = field(default_factory=Layering)

    def __post_init__(self) -> None:
        if self.gop < 1:
            raise InputError(f"the GOP length is {self.gop}; it must be 1 or more")
        if not self.peers or not self.presets:
            raise InputError(f"name at least one {'preset' if self.peers else 'peer'}")
        if self.variants and not self.per_rate:
            raise InputError(
                "another flow or dictionary is encoded at each rate; drop --no-per-rate"
            )
        if self.qualities and self.rates:
            raise InputError("give --rates or --qualities, not both")
        if self.qualities and not self.per_rate:
            raise InputError("--qualities are for MTP's fresh encodes; drop --no-per-rate")
        if self.layering != Layering() and not self.cut:
            raise InputError("--layers are for the stream that is cut; drop --no-cut")

    def method(self, lengths: Sequence[int]) -> dict[str, str]:
        """`lengths` are the clips' numbers of frames, on which some peers' options depend."""
        frames = f"The first {self.frames} (all, if fewer)" if self.frames else "All"
        rates = "each rate asked for" if self.rates else "each rate that the anchor gave"
        if self.qualities:
            rates = f"the constant qualities {', '.join(f'{q:g}' for q in self.qualities)}"
        method = {
            "Frames": f"{frames}, with a GOP of {self.gop}. Every codec runs on one thread.",
            "Rate": "Every byte of the stream × 8 × frame rate / frames. Peers' streams have no "
            "container; the version banners of x264 and MPEG-4, and VVenC's access unit "
            "delimiters, are removed.",
            "PSNR": "By plane, from squared error pooled over all frames of the decoder's output. "
            "YUV is (6Y + U + V) / 8, and Y alone for a grey clip.",
            "Per-frame PSNR": "The mean of each frame's own PSNR, as JVET's logs give it. In a "
            "CSV file of points, psnr_y is read as pooled, and psnr_y_mean as this mean.",
            "SSIM and VMAF": "On luma, as means over the frames. BD figures take SSIM in dB, as "
            f"−10 log(1 − SSIM). VMAF's model is {MODEL}, which {MODEL_ASSUMES}.",
            "BD figures": "PCHIP of log rate and quality, over the range that two curves share. "
            "Overlap is that range as a part of the shorter curve's. Where it is under two thirds "
            "on PSNR-Y, the quicker codec's curve is extended.",
            "Time": "CPU seconds, without numba's compilation. A cut shows the time of the one "
            "encode behind it.",
        }
        if self.per_rate:
            method["MTP"] = (
                f"Preset {', and '.join(self.presets)}, with no layers, encoded afresh at {rates}."
            )
        for name in self.variants:
            method[f"MTP {name}"] = (
                f"Preset {self.presets[0]}, with the user's {name.partition('=')[0]}."
            )
        if self.cut:
            method["MTP, layered stream cut"] = (
                f"Preset {self.presets[0]}, encoded once with {self.layering.describe()}, and cut "
                f"at {CUTS} rates spaced geometrically from 1/8 of the top rate to all of it. Each "
                "peer is encoded afresh at settings that span the cuts in PSNR-Y, but VVenC is "
                "given no higher rate for this."
            )
            method["Simulcast"] = (
                "A ladder's four renditions have the PSNR-Y of the layered stream at 1/8, 1/4, 1/2 "
                "and all of its rate, and their rates are interpolated on the codec's curve by "
                "PCHIP. Delivered quality is a mean over channel rates, evenly spaced in log rate, "
                "from the lowest that both can serve up to the whole stream's rate."
            )
        if self.cut and self.per_rate:
            method["The price of cutting"] = (
                "The default stream is cut at the same rates, down to its floor. Each cut "
                "is set against MTP's fresh encodes, carried on downward by halving the rate, and "
                "interpolated by PCHIP."
            )
        return method | {peer.label: self._describe(peer, lengths) for peer in self.peers}

    def _describe(self, peer: Peer, lengths: Sequence[int]) -> str:
        lengths_of: dict[str, list[str]] = {}
        for frames in sorted(set(lengths)):
            lengths_of.setdefault(peer.describe(frames, self.gop), []).append(str(frames))
        options = "; ".join(
            f"{text} for {' or '.join(frames)} frames" if len(lengths_of) > 1 else text
            for text, frames in lengths_of.items()
        )
        depth = f", at {peer.depth} bits and rounded back to the clip's" if peer.depth else ""
        return f"{options}{depth}; decoded by {peer.decoder}."
