"""Trellis-coded quantisation of a block's cosines (docs/format/cosines.md).

There are two quantisers: the even multiples of a step, and the odd ones with 0. The parities of the
levels so far drive a machine whose state says which of the two the next level belongs to. The
encoder picks the best path through the machine, and so gets nearly the error of the fine step for
the bits of the coarse one (Marcellin and Fischer, 1990).
"""

import numpy as np

from imagecodec._decoder.cosines import BLOCK, FREQUENCIES
from imagecodec._kernels import kernel
from imagecodec._stream import PARTS

COSINE_PARTS = 54
"""The step of a cosine, in the PARTS of the step of its subband's shaped atoms. A cosine and a
shaped atom of the same level then remove about the same energy for each bit, and so belong in the
same subset."""
COSINE_STEP = COSINE_PARTS / PARTS

STATES = 8
NEXT_STATE = np.array(
    [[state >> 1 ^ 5 * (state & 1) ^ 2 * parity for parity in (0, 1)] for state in range(STATES)]
)
"""[state, parity of the level]: Ungerboeck's code. Odd states use the odd quantiser."""

SCAN = np.argsort(np.add(*np.divmod(np.arange(FREQUENCIES), BLOCK)), kind="stable")[::-1].copy()
"""From the highest frequency down, so that the zeros there are passed in state 0."""


@kernel
def fill_multiples(levels: np.ndarray, multiples: np.ndarray) -> None:
    """The multiple of the step that each level stands for; both are [block, frequency]."""
    for block in range(len(levels)):
        state = 0
        for frequency in SCAN:
            level = levels[block, frequency]
            multiples[block, frequency] = 2 * level - np.sign(level) * (state & 1)
            state = NEXT_STATE[state, level & 1]


def multiples_of(levels: np.ndarray) -> np.ndarray:
    multiples = np.empty(levels.shape, np.int32)
    fill_multiples(levels.reshape(-1, FREQUENCIES), multiples.reshape(-1, FREQUENCIES))
    return multiples
