"""The last step of decoding: from the planes of a frame to its samples.

The encoder took each channel's mean off, and mixed the colours so that they repeat each other less.
Here both are undone, in integers (docs/format/synthesis.md#samples).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.planes import WIDE, Precision, plane_from_reals
from imagecodec._kernels import MARGIN, kernel
from imagecodec._stream import MIXING_BITS, Colours


class _Scaling(NamedTuple):
    """sample = clip((weighted sum + constant) >> shift, 0, peak)"""

    constant: int
    shift: int
    peak: int


@kernel
def _mix(planes: tuple, weights: tuple, scaling: _Scaling, out: np.ndarray) -> None:
    for y in range(out.shape[0]):
        for x in range(np.uint64(out.shape[1])):
            total = scaling.constant
            for n in range(len(planes)):
                total += np.int64(planes[n][y, x + np.uint64(MARGIN)]) * np.int32(weights[n])
            out[y, x] = min(max(total >> scaling.shift, 0), scaling.peak)


def to_samples(
    colours: Colours,
    planes: Sequence[np.ndarray],
    sizes: Sequence[tuple[int, int]],
    precision: Precision,
) -> tuple[np.ndarray, ...]:
    """Each channel of a picture, from its padded planes and their `sizes` without the padding."""
    shift, channels = MIXING_BITS + precision.bits - (colours.depth - 8), []
    for row, mean, size in zip(colours.mixing.tolist(), colours.means, sizes, strict=True):
        used = [n for n, weight in enumerate(row) if weight]
        scaling = _Scaling((2 * mean + 1) << shift - 1, shift, (1 << colours.depth) - 1)
        channels.append(np.empty(size, np.uint8 if colours.depth == 8 else np.uint16))
        _mix(tuple(planes[n] for n in used), tuple(row[n] for n in used), scaling, channels[-1])
    return tuple(channels)


def reals_to_samples(colours: Colours, pictures: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The same for pictures in real numbers, which a published method or another size gives."""
    planes = [plane_from_reals(picture) for picture in pictures]
    return to_samples(colours, planes, [picture.shape for picture in pictures], WIDE)
