"""The encoder of the method `wavelet`: transform, pursue, and code by MERGE."""

from collections.abc import Sequence

import numpy as np

from imagecodec._published.effort import mean_square, meet
from imagecodec._published.options import check_whole
from imagecodec._published.wavelet import merge, transform
from imagecodec._published.wavelet.atoms import MAX_PRECISION
from imagecodec._published.wavelet.codebook import PICKED, Codebook, Gabor
from imagecodec._published.wavelet.decoder import reconstruct
from imagecodec._published.wavelet.search import WaveletPursuit
from imagecodec._still import Encoded, Goal, Signal

_FLOOR = 1 / 16
"""In levels of the samples. Once no atom is larger, rounding restores every pixel."""


def encode(signal: Signal, goal: Goal, *, scales: int = 5, precision: int = 2) -> Encoded:
    """`precision` is the paper's PL: the bits kept of each amplitude, with the first."""
    check_whole("scales", scales, 0, merge.MAX_SCALES)
    check_whole("precision", precision, 1, MAX_PRECISION)
    return encode_with(PICKED, np.array(signal), goal, int(scales), int(precision))


def encode_with(
    bases: Sequence[Gabor], planes: np.ndarray, goal: Goal, scales: int, precision: int
) -> Encoded:
    codebook = Codebook.of(bases)
    search = WaveletPursuit(
        transform.forward(planes, scales), codebook, precision, _FLOOR / goal.unit
    )

    def code(count: int) -> Encoded:
        atoms = search.first(count)
        return Encoded(
            merge.write(atoms, planes.shape, len(bases) ** 2, scales, precision), len(atoms)
        )

    if goal.atoms is not None:
        return code(goal.atoms)
    return meet(
        goal,
        code,
        lambda packets: mean_square(reconstruct(packets, planes.shape, codebook) - planes),
        finest=lambda count: len(search.first(count)) < count,
    )
