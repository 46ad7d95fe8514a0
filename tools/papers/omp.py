"""Benedetto and Nava-Tudela's tables 1 and 2, and their figures 11 to 13."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import imagecodec
from imagecodec._measure.metrics.ssim import mssim
from imagecodec._published.omp.blocks import SCANS
from imagecodec._still.pictures.files import read_picture
from tools.papers._claim import Claim

FILES = {"Barbara": "barbara", "Boat": "boat", "Elaine": "elaine", "Stream": "stream_bridge"}
TABLES = {
    # For c1, c2 and c3: PSNR, and atoms for each pixel (the "normalized sparse bit-rate").
    1: {
        "Barbara": [(36.8996, 0.1833), (36.9952, 0.1863), (36.8470, 0.2338)],
        "Boat": [(36.5791, 0.1812), (36.6020, 0.1608), (36.5615, 0.2205)],
        "Elaine": [(36.5003, 0.1763), (36.5155, 0.1682), (36.4877, 0.1885)],
        "Stream": [(36.4423, 0.3161), (36.4686, 0.3050), (36.4400, 0.3504)],
    },
    2: {
        "Barbara": [(37.0442, 0.1634), (37.0443, 0.1634), (37.0443, 0.1634)],
        "Boat": [(36.6122, 0.1541), (36.6120, 0.1541), (36.6120, 0.1541)],
        "Elaine": [(36.5219, 0.1609), (36.5219, 0.1609), (36.5220, 0.1609)],
        "Stream": [(36.4678, 0.2957), (36.4676, 0.2957), (36.4677, 0.2957)],
    },
}
"""Table n is for atoms of n dimensions."""
_FIGURES = "Figures 11 to 13. MSSIM has the usual 11x11 window."


class BlockResult(NamedTuple):
    psnr: float
    sparsity: float
    mssim: float
    bpp: float


def _code(media: Path, name: str, **options: Any) -> BlockResult:
    picture = read_picture(media / "images" / f"{FILES[name]}.png")
    result = imagecodec.encode(picture, method="omp", **options)
    similarity = mssim(picture, imagecodec.decode(result.data), 255)
    return BlockResult(result.psnr, result.atoms / picture.size, similarity, result.bpp)


def _table(media: Path, number: int, names: list[str]) -> Iterator[Claim]:
    caption = f"Table {number}: {number}-D atoms, ε = 32. PSNR, and atoms for each pixel."
    for name in names:
        for index, (psnr, sparsity) in enumerate(TABLES[number][name]):
            got = _code(media, name, dimensions=number, scan=SCANS[index], tolerance=32)
            yield Claim(
                f"{name}, c{index + 1}",
                f"{psnr:.4f} dB, {sparsity:.4f}",
                f"{got.psnr:.4f} dB, {got.sparsity:.4f} ({got.bpp:.2f} bpp)",
                abs(got.psnr - psnr) <= 0.01 and abs(got.sparsity - sparsity) <= 0.0005,
                caption,
            )


def _stopping_rules(media: Path) -> Iterator[Claim]:
    for subject, rule, paper in (
        ("Boat, c2, ε = 32", {"tolerance": 32}, (36.6020, 0.1608, 0.9210)),
        ("Boat, c2, stopped at an MSSIM of 0.92", {"mssim": 0.92}, (34.1405, 0.1595, 0.9351)),
    ):
        got = _code(media, "Boat", dimensions=1, scan="snake", **rule)[:3]
        shown = ("{:.4f} dB, {:.4f}, MSSIM {:.4f}".format(*each) for each in (paper, got))
        holds = np.allclose(got, paper, rtol=0, atol=[0.01, 0.0005, 0.0005])
        yield Claim(subject, next(shown), next(shown), holds, _FIGURES)


def _sampling_masks(media: Path) -> Iterator[Claim]:
    options = {"density": 0.5, "tolerance": 32}
    draws = [_code(media, "Elaine", bases="dct", seed=seed, **options) for seed in range(20)]
    low, high = BlockResult(*np.min(draws, axis=0)), BlockResult(*np.max(draws, axis=0))
    yield Claim(
        "Elaine from half its pixels, DCT, 20 random masks",
        "29.8081 dB, MSSIM 0.7461 (one mask)",
        f"{low.psnr:.2f} to {high.psnr:.2f} dB, MSSIM {low.mssim:.4f} to {high.mssim:.4f}",
        low.psnr <= 29.8081 <= high.psnr and low.mssim <= 0.7461 <= high.mssim,
        _FIGURES,
    )
    both = _code(media, "Elaine", bases="dct+haar", seed=0, **options)
    yield Claim(
        "Adding Haar atoms, with the first mask",
        "fewer atoms, but a worse picture",
        f"{both.sparsity / draws[0].sparsity - 1:+.0%} atoms, {both.psnr - draws[0].psnr:+.2f} dB",
        both.sparsity < draws[0].sparsity and both.psnr < draws[0].psnr,
        _FIGURES,
    )


def run(media: Path, quick: bool) -> list[Claim]:
    names = ["Boat"] if quick else list(FILES)
    tables = [claim for number in TABLES for claim in _table(media, number, names)]
    return [*tables, *_stopping_rules(media), *_sampling_masks(media)]
