"""Figueras i Ventura and Vandergheynst's optimality factors, and their multiresolution coder."""

import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.signal import fftconvolve

import imagecodec
from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._published.genetic.encoder import pursue
from imagecodec._published.genetic.evolution import Evolution, GeneSpace, shape_table
from imagecodec._published.genetic.stencils import Residual, Stencils
from imagecodec._published.parametric.drawing import sample
from imagecodec._published.parametric.shapes import Sheet, design_for, shapes_of
from imagecodec._still.pictures.files import read_picture
from tools.papers._claim import Claim

PAPER_FACTORS = {32: 0.6741, 64: 0.5254}
ATOMS = 500
"""As in the paper's figure 3."""


def exhaustive_search(sheet: Sheet) -> Callable[[np.ndarray], float]:
    """A function for the largest inner product of a plane with any atom. It shares no kernel."""
    shapes, size = shapes_of(sheet.design), (sheet.height, sheet.width)
    patches = [sample(shapes, k, size).astype(float) for k in range(len(shapes))]
    norms = [np.sqrt(fftconvolve(np.ones(size), patch**2, "same")) for patch in patches]
    return lambda plane: max(
        float(np.abs(fftconvolve(plane, patch, "same") / norm).max())
        for patch, norm in zip(patches, norms, strict=True)
    )


def _resized(picture: np.ndarray, side: int) -> np.ndarray:
    return np.asarray(Image.fromarray(picture).resize((side, side), Image.Resampling.LANCZOS))


def _optimality(picture: np.ndarray, count: int) -> Iterator[Claim]:
    """The factor of equation 4, at each step of one pursuit."""
    side = len(picture)
    sheet = Sheet(side, side, design_for((side, side), steps=2, angles=18))
    residual, best_of = Residual.of(picture[None] - picture.mean()), exhaustive_search(sheet)
    space = GeneSpace.of(residual, Stencils.of(sheet), shape_table(sheet.design))
    blind = Evolution(1001, 1, seed=1)  # as many inner products, and no evolution
    factors = [
        np.abs([atom.coefficient, blind.fittest(space).coefficient]) / best_of(residual.planes[0])
        for atom in islice(pursue(space, Evolution(21, 50, seed=0), floor=0), count)
    ]
    (evolved, guessed), paper = np.mean(factors, axis=0), PAPER_FACTORS[side]
    subject = f"Optimality factor at {side}x{side}, mean of {count} atoms"
    yield Claim(subject, f"{paper}", f"{evolved:.2f}", evolved >= paper)
    yield Claim("The same for the best of 1001 random atoms", "", f"{guessed:.2f}")


def _layers(picture: np.ndarray, atoms: int) -> Claim:
    imagecodec.encode(picture[:64, :64], method="genetic", atoms=7)  # compiles the kernels
    seconds, scores = [], []
    for layers in (3, 1):
        started = time.process_time()
        scores.append(imagecodec.encode(picture, method="genetic", atoms=atoms, layers=layers).psnr)
        seconds.append(time.process_time() - started)
    return Claim(
        f"Three layers against one, {atoms} atoms",
        "faster",
        "{:.2f} against {:.2f} s; {:.2f} against {:.2f} dB".format(*seconds, *scores),
        seconds[0] < seconds[1],
    )


def _without_upsampling(picture: np.ndarray, atoms: int) -> Claim:
    stream = imagecodec.encode(
        _resized(picture, len(picture) // 2), method="genetic", atoms=atoms
    ).data
    ways = imagecodec.decode(stream, scale=2), _resized(imagecodec.decode(stream), len(picture))
    drawn, upsampled = (psnr(squared_error(picture, way), picture.size, 255) for way in ways)
    return Claim(
        f"{atoms} atoms at half size: decoded at twice their scale, against Lanczos upsampling",
        "no loss",
        f"{drawn:.2f} against {upsampled:.2f} dB",
        drawn > upsampled - 0.05,
    )


def run(media: Path, quick: bool) -> list[Claim]:
    lena = read_picture(media / "images" / "lena256.png")
    count = 10 if quick else 100
    return [
        *(claim for side in PAPER_FACTORS for claim in _optimality(_resized(lena, side), count)),
        *(_layers(lena, atoms) for atoms in ([ATOMS] if quick else [ATOMS, 4 * ATOMS])),
        _without_upsampling(lena, ATOMS),
    ]
