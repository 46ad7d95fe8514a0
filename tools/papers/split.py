"""The thesis's claim for split matching pursuit: much less time, for about a decibel."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tools.papers._claim import Claim
from tools.papers._trials import barbara, compile_kernels, lena, trial


def _against_mp(name: str, picture: np.ndarray, dictionary: str, atoms: int) -> Iterator[Claim]:
    whole = trial(picture, "mp", atoms=atoms, dictionary=dictionary)
    table = f"{name}, {atoms} atoms. `mp` with `dictionary={dictionary}` gives {whole}"
    table += f" in {whole.seconds:.0f} s."
    for share in "energy", "area":
        split = trial(picture, "split", atoms=atoms, share=share)
        saved, gap = 1 - split.seconds / whole.seconds, split.psnr - whole.psnr
        subject = f"`share={share}`"
        yield Claim(f"Time, {subject}", "60 to 80% less", f"{saved:.0%} less", saved >= 0.6, table)
        measured = f"{gap:+.2f} dB, at {split.bpp:.3f} bpp"
        yield Claim(f"PSNR, {subject}", "-0.6 and -1.04 dB", measured, gap >= -1.04, table)


def run(media: Path, quick: bool) -> list[Claim]:
    compile_kernels()
    side, atoms = (96, 50) if quick else (256, 400)
    return [
        *_against_mp("Lena", lena(media, side), "anisotropic", atoms),
        *_against_mp("Barbara's face and scarf", barbara(media, side), "both", atoms),
    ]
