"""MTP for video as published: its curve beside the others', and against one-atom MP."""

import math
from pathlib import Path

import numpy as np

import videocodec
from imagecodec._measure.metrics.psnr import psnr, squared_error
from tools.papers._claim import Claim
from videocodec import Video
from videocodec._compare.peer_coding import decode_with, encode_with
from videocodec._compare.peers import PEERS
from videocodec._gop.analysis import analyse_plainly
from videocodec._gop.motion_fitting import rough_motion
from videocodec._gop.planning import LayerGoal, plan_layers
from videocodec._gop.published import PublishedSearch
from videocodec._gop.pursuit import decompose
from videocodec._gop.settings import Settings
from videocodec._gop.tuning import PublishedParameters
from videocodec._media.gops import split_gops
from videocodec._media.reader import open_video

_GOP = 16
_RATES = {"foreman_cif": (200, 300, 400), "football_sif_grey": (300, 400, 500)}
_PEER_SETTINGS = {"x264": (39, 35, 31, 27, 23), "mpeg4": (31, 24, 14, 8, 5)}


def _luma_psnr(decoded: np.ndarray, clip: Video) -> float:
    return psnr(squared_error(clip.y, decoded), decoded.size, 255)


def _peer_at(name: str, clip: Video, rates: tuple[int, ...]) -> np.ndarray:
    """PSNR at each rate, between the peer's points; NaN where it cannot go so low."""
    logs, psnrs = [], []
    for setting in _PEER_SETTINGS[name]:
        stream = encode_with(PEERS[name], clip, setting, _GOP)[0]
        frames = decode_with(PEERS[name], stream, clip.format)[0]
        logs.append(math.log(8 * len(stream) * clip.format.fps / len(clip) / 1000))
        psnrs.append(_luma_psnr(Video(clip.format, frames).y, clip))
    return np.interp(np.log(rates), logs, psnrs, left=np.nan, right=np.nan)


def _curves(name: str, clip: Video) -> list[Claim]:
    rates, ours = _RATES[name], {}
    for preset in ("paper", "medium"):
        data = videocodec.encode(
            clip, bitrate=1000 * rates[-1], preset=preset, gop=_GOP, jobs=1
        ).data
        assert data is not None
        cuts = [videocodec.decode(data, bitrate=1000 * rate, jobs=1) for rate in rates]
        ours[preset] = [_luma_psnr(cut.y, clip) for cut in cuts]
    peers = [_peer_at(peer, clip, rates) for peer in _PEER_SETTINGS]
    return [
        Claim(
            f"{name}, {rate} kbit/s",
            "above MPEG-4, about 1 dB under H.264",
            f"{paper:.2f}; default {default:.2f}; x264 {x264:.2f}; MPEG-4 "
            + ("cannot go so low" if np.isnan(mpeg4) else f"{mpeg4:.2f}"),
            not paper < mpeg4 and paper > x264 - 1.5,
            "PSNR-Y in dB of `--preset paper`, then of the others (figure 10).",
        )
        for rate, paper, default, x264, mpeg4 in zip(rates, *ours.values(), *peers, strict=True)
    ]


def _pursue(clip: Video, gamma: float, atoms: int) -> tuple[float, int, int]:
    """PSNR-Y before quantisation, atoms and iterations, once there are at least `atoms`."""
    settings = Settings.of(clip.format, "paper")
    analysis = analyse_plainly(next(split_gops(clip, clip.format, _GOP)), settings)
    analysis, motion = rough_motion(analysis, 60.0)
    pursuit = decompose(analysis, plan_layers([LayerGoal(60.0)], settings.preset)[0], motion)[0]
    search, iterations = PublishedSearch(pursuit, PublishedParameters(gamma)), 0
    while pursuit.atom_count < atoms:
        search.iterate()
        iterations += 1
    return psnr(pursuit.energy, np.size(pursuit.target), 255), pursuit.atom_count, iterations


def _against_mp(name: str, clip: Video, atoms: int) -> list[Claim]:
    mtp, count, iterations = _pursue(clip, PublishedParameters.gamma, atoms)
    mp = _pursue(clip, 1.0, count)[0]
    table = "Against one-atom MP over the same dictionary (MP3D), before quantisation (figure 9)."
    return [
        Claim(
            f"{name}, {count} atoms",
            "slightly lower, with an order of magnitude less work",
            f"{mtp:.2f} against {mp:.2f} dB; {iterations} iterations against {count}",
            mtp > mp - 0.5 and 10 * iterations <= count,
            table,
        )
    ]


def run(media: Path, quick: bool) -> list[Claim]:
    claims = []
    for name in list(_RATES)[: 1 if quick else None]:
        with open_video(media / "video" / f"{name}.y4m", frames=4 if quick else _GOP) as reader:
            clip = Video(reader.format, list(reader))
        claims += _curves(name, clip) + _against_mp(name, clip, 60 if quick else 300)
    return claims
