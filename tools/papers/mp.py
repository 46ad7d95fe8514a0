"""The thesis's claims for the full search, its dictionaries and its quantiser."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from imagecodec._published.fft.pursuit import Problem, RankGroup, pursue
from imagecodec._published.parametric.drawing import draw
from imagecodec._published.parametric.shapes import ATOM, Sheet, shapes_of
from imagecodec._published.thesis import mp
from tools.papers._claim import Claim
from tools.papers._trials import barbara, compile_kernels, lena, signal_of, trial


def _pursuit(picture: np.ndarray, dictionary: str, count: int) -> tuple[np.ndarray, Sheet]:
    design = mp.named_design(dictionary, picture.shape, mp.STEPS, mp.ANGLES)
    problem = Problem.of_planes(signal_of(picture), design, 1)
    return np.array(list(islice(pursue(problem, RankGroup()), count)), ATOM), problem.sheets[0]


def _brute_force(picture: np.ndarray, count: int) -> Claim:
    """Every atom at every position is a row of one matrix, as the decoder draws it."""
    atoms, sheet = _pursuit(picture, "both", count)
    grid = len(shapes_of(sheet.design)), *picture.shape
    every = np.array([(0, *place, 1.0) for place in np.ndindex(grid)], ATOM)
    matrix = np.array([draw(atom, sheet).ravel() for atom in every[:, None]])
    residual, same = signal_of(picture)[0].ravel(), 0
    for atom in atoms:
        products = matrix @ residual
        row = np.ravel_multi_index((atom["shape"], atom["y"], atom["x"]), grid)
        same += int(abs(products[row]) >= np.abs(products).max() * (1 - 1e-6))
        residual = residual - products[row] * matrix[row]
    subject = f"Against all {len(matrix):,} inner products, Lena at {sheet.width}x{sheet.height}"
    return Claim(subject, "the same atoms", f"{same} of {count} are the best", same == count)


def _energy(picture: np.ndarray, count: int) -> Claim:
    atoms, sheet = _pursuit(picture, "anisotropic", count)
    signal = signal_of(picture)[0].astype(float)
    total = np.square(atoms["coefficient"]).sum() + np.square(signal - draw(atoms, sheet)).sum()
    drift = abs(total / np.square(signal).sum() - 1)
    subject = f"Energy of {count} coefficients and the residual, over the picture's"
    return Claim(subject, "1 (equation 3.11)", f"within {drift:.0e} of 1", drift < 1e-5)


def _dictionaries(picture: np.ndarray, count: int) -> Claim:
    ridges, gabors, both = (
        trial(picture, "mp", atoms=count, dictionary=name).psnr for name in mp.DICTIONARIES
    )
    subject = f"Barbara's face and scarf, {count} atoms: anisotropic, Gabor, both"
    measured = f"{ridges:.2f}, {gabors:.2f}, {both:.2f} dB"
    return Claim(subject, "both is best (figure 4.2)", measured, both > max(ridges, gabors))


def _settings(picture: np.ndarray, count: int) -> Iterator[Claim]:
    published = trial(picture, "mp", atoms=count, levels=256)
    subject = f"Lena, {count} atoms"
    yield Claim(f"{subject}, 256 levels", "28.62 dB, 0.551 bpp, on its own Lena", str(published))
    for optimality in 1.0, 0.5:
        found = trial(picture, "mp", atoms=count, optimality=optimality)
        yield Claim(f"{subject}, optimality {optimality}", "", f"{found}, {found.seconds:.1f} s")


def run(media: Path, quick: bool) -> list[Claim]:
    compile_kernels()
    side, count = (64, 40) if quick else (128, 250)
    return [
        _brute_force(lena(media, 8 if quick else 20), 50),
        _energy(lena(media, side), count),
        _dictionaries(barbara(media, side), count),
        *_settings(lena(media, side), count),
    ]
