"""Meeting a `Goal` with an encoder that has one dial, by trying it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from imagecodec._still import Encoded, Goal
from imagecodec._stream import Packet, size_of

_RESOLUTION = 512
"""The dial is set to within one part in this many, which moves the rate by about 0.2%."""


def meet(
    goal: Goal,
    encode: Callable[[int], Encoded],
    error_of: Callable[[list[Packet]], float],
    finest: Callable[[int], bool],
) -> Encoded:
    """`encode(n)` spends more and errs less as n rises from 0, until `finest(n)`."""
    encode = lru_cache(maxsize=4)(encode)

    def beyond(effort: int) -> bool:
        packets, atoms = encode(effort)
        if goal.size is not None:
            return size_of(packets) > goal.size
        if goal.atoms is not None:
            return atoms > goal.atoms
        assert goal.error is not None
        return error_of(packets) <= goal.error

    short, far = 0, 0
    while not beyond(far):
        if finest(far):
            return encode(far)
        short, far = far, max(2 * far, 1)
    while far - short > max(1, far // _RESOLUTION):
        middle = (short + far) // 2
        short, far = (short, middle) if beyond(middle) else (middle, far)
    return encode(short if goal.error is None else far)


def mean_square(differences: np.ndarray) -> float:
    return float(np.mean(np.square(differences), dtype=np.float64))
