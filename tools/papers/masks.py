"""The thesis's claims for hybrid and scrambled pursuit, as far as they need no viewers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._published.thesis import mp
from imagecodec._published.thesis.masks import family_masks
from tools.papers._claim import Claim
from tools.papers._trials import StillTrial, barbara, lena, signal_of, trial

_ALPHA, _MUTUAL = 0.6, 0.3


def _gain(picture: np.ndarray, masked: StillTrial, plain: StillTrial, where: np.ndarray) -> float:
    after, before = (
        psnr(squared_error(picture[where], found.decoded[where]), int(where.sum()), 255)
        for found in (masked, plain)
    )
    return after - before


def _against_mp(name: str, picture: np.ndarray, dictionary: str, atoms: int) -> Iterator[Claim]:
    plain = trial(picture, "mp", atoms=atoms, dictionary=dictionary)
    table = f"{name}, {atoms} atoms, `dictionary={dictionary}`; `mp` gives {plain}."
    design = mp.named_design(dictionary, picture.shape, mp.STEPS, mp.ANGLES)
    detected = family_masks(signal_of(picture)[0], design, None, _ALPHA, _MUTUAL).max(axis=0)
    centre, quarter = np.zeros(picture.shape, bool), len(picture) // 4
    centre[quarter:-quarter, quarter:-quarter] = True
    masks = [("detected masks", None, detected > detected.min()), ("the centre", centre, centre)]
    for method in "hybrid", "scrambled":
        for kind, mask, inside in masks:
            options = {"mask": mask, "alpha": _ALPHA, "mutual": _MUTUAL, "dictionary": dictionary}
            masked = trial(picture, method, atoms=atoms, **options)
            within, outside = (_gain(picture, masked, plain, part) for part in (inside, ~inside))
            measured = (
                f"{within:+.2f} dB inside ({inside.mean():.0%} of the pixels), "
                f"{outside:+.2f} outside, {masked.psnr - plain.psnr:+.2f} in all"
            )
            holds = within > 0 > masked.psnr - plain.psnr
            yield Claim(
                f"`{method}`, {kind}", "better inside, worse in all", measured, holds, table
            )


def run(media: Path, quick: bool) -> list[Claim]:
    side, atoms = (48, 40) if quick else (128, 250)
    return [
        *_against_mp("Lena", lena(media, side), "anisotropic", atoms),
        *_against_mp("Barbara's face and scarf", barbara(media, side), "both", atoms),
    ]
