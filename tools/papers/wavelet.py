"""Yuan and Monro's claims for stills: the scales, the precision limit, and JPEG 2000."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import imagecodec
from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._still.compare import peers
from imagecodec._still.pictures.files import read_picture
from tools.papers._claim import Claim

LOW_RATE = 0.25
"""The paper's "low bit rates" are taken to end here."""
_SETTINGS = "The settings, on Goldhill (figures 3 and 4)."
_PEER = "Against JPEG 2000 (OpenJPEG, 9/7), with 5 scales and a precision limit of 2."


def _psnr(picture: np.ndarray, bpp: float, **options: Any) -> float:
    return imagecodec.encode(picture, bpp=bpp, method="wavelet", **options).psnr


def _listed(scores: dict[int, float]) -> str:
    return ", ".join(f"{score:.2f}" for score in scores.values()) + " dB"


def _settings(picture: np.ndarray, bpp: float) -> Iterator[Claim]:
    by_scales = {scales: _psnr(picture, bpp, scales=scales) for scales in range(6)}
    best = max(by_scales, key=by_scales.__getitem__)
    subject = f"0 to 5 scales, {bpp} bpp"
    yield Claim(subject, "4 or 5 are best", _listed(by_scales), best in (4, 5), _SETTINGS)
    by_limit = {limit: _psnr(picture, bpp, precision=limit) for limit in range(1, 5)}
    best = max(by_limit, key=by_limit.__getitem__)
    subject = f"Precision limits 1 to 4, {bpp} bpp"
    yield Claim(subject, "2 is usually best", _listed(by_limit), best == 2, _SETTINGS)


def _largest_gain(picture: np.ndarray, rates: Sequence[float]) -> Claim:
    gain, bpp = max((_psnr(picture, bpp) - _psnr(picture, bpp, scales=0), bpp) for bpp in rates)
    subject = f"Largest gain from the transform, {min(rates)} to {max(rates)} bpp"
    return Claim(subject, "up to 15 dB", f"{gain:.1f} dB, at {bpp} bpp", gain >= 14, _SETTINGS)


def _against_jpeg2000(name: str, picture: np.ndarray, bpp: float) -> Claim:
    stream, _ = peers.encode_within(peers.PEERS["jpeg2000"], picture, int(bpp * picture.size / 8))
    theirs = psnr(squared_error(picture, peers.decode(stream)), picture.size, 255)
    ours, low = _psnr(picture, bpp), bpp <= LOW_RATE
    return Claim(
        f"{name}, {bpp} bpp",
        "better" if low else "no claim",
        f"{ours:.2f} against {theirs:.2f} dB ({ours - theirs:+.2f})",
        ours > theirs if low else None,
        _PEER,
    )


def run(media: Path, quick: bool) -> list[Claim]:
    rates = [0.1] if quick else [0.05, 0.1, 0.25, 0.5, 1.0]
    pictures = {
        n: read_picture(media / "images" / f"{n.lower()}.png") for n in ("Goldhill", "Barbara")
    }
    return [
        *(_against_jpeg2000(*named, bpp) for named in pictures.items() for bpp in rates),
        *(
            claim
            for bpp in ([0.1] if quick else [0.1, 0.5])
            for claim in _settings(pictures["Goldhill"], bpp)
        ),
        _largest_gain(pictures["Goldhill"], [0.02, *rates]),
    ]
