"""Pick the bases of the method `wavelet`, and print them as its codebook.py lists them.

    python -m tools.pick_codebook

After Monro's basis picking: from a pool of Gabor functions, add one at a time the basis that most
raises the PSNR at a fixed rate. The training data are pictures bundled with scikit-image; none of
them is among the test pictures of the docs.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from skimage import data

from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._published.wavelet.codebook import Codebook, Gabor
from imagecodec._published.wavelet.decoder import reconstruct
from imagecodec._published.wavelet.encoder import encode_with
from imagecodec._still.methods import Goal

BASES = 8
SIDE = 256
BPP = 0.3
SCALES, PRECISION = 5, 2
REACHES = (0, 1, 2, 3, 4, 5, 7)
ALIKE = 0.985
"""A candidate that correlates more than this with an earlier one is left out of the pool."""


def training_pictures() -> Iterator[np.ndarray]:
    """The middle of each picture, in grey and centred."""
    pictures = data.astronaut(), data.camera(), data.coffee(), data.chelsea(), data.brick()
    for picture in (*pictures, data.stereo_motorcycle()[0]):
        top, left = ((side - SIDE) // 2 for side in picture.shape[:2])
        grey = np.atleast_3d(picture)[top : top + SIDE, left : left + SIDE].mean(axis=2)
        yield (grey - grey.mean())[None]


def candidates() -> list[Gabor]:
    pool: list[Gabor] = []
    for reach, frequency, phase in product(REACHES, range(9), range(4)):
        if phase and (reach == 0 or frequency in (0, 8)):
            continue  # the phase would only scale these
        basis = Gabor(reach, frequency, phase)
        if all(abs(basis.samples() @ other.samples()) <= ALIKE for other in pool):
            pool.append(basis)
    return pool


def mean_psnr(bases: Sequence[Gabor], pictures: Sequence[np.ndarray]) -> float:
    goal, scores = Goal(size=int(BPP * SIDE * SIDE / 8)), []
    for picture in pictures:
        packets, _ = encode_with(bases, picture, goal, SCALES, PRECISION)
        drawn = reconstruct(packets, picture.shape, Codebook.of(bases))
        scores.append(psnr(squared_error(picture, drawn), picture.size, 255))
    return float(np.mean(scores))


def main() -> None:
    pictures, pool = list(training_pictures()), candidates()
    print(f"# {len(pool)} candidates")
    picked: list[Gabor] = []
    for _ in range(BASES):
        score, best = max((mean_psnr([*picked, basis], pictures), basis) for basis in pool)
        pool.remove(best)
        picked.append(best)
        print(f"Gabor{tuple(best)},  # {score:.3f} dB", flush=True)


if __name__ == "__main__":
    main()
