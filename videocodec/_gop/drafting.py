"""How a GOP's size grows as the threshold falls, estimated before any atom is chosen.

Each frame is predicted from its parents in the source, and what that leaves is taken to cosines.
As in reverse water-filling, a cosine takes bits for each octave by which it stands above a level
that goes with the threshold. On the training excerpts this is within about 13% of the real size.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from imagecodec._dictionary import correlate_cosines, cosine_grid
from imagecodec._kernels import inside, pad, padded_zeros
from videocodec._decoder import GopLayout
from videocodec._gop.draft import THRESHOLDS, Draft
from videocodec._gop.frame_weights import frame_weights
from videocodec._temporal import LinearSplines, compensator_for

_WATER_LEVEL, _BYTES_PER_OCTAVE = 0.35, 0.26
"""Over the threshold; and for all colours, by luma's cosines. Fitted to the training excerpts."""
_MOST_BLOCKS = 800
"""Of a frame. They stand for all."""
_PACKET_BYTES = 24
"""A packet with no atoms, apart from the GOP's head."""
MOTION_GROWTH = 0.8
"""Motion's bytes go about as its threshold to the power -0.8."""
_MOST_MOTION = 2
"""But they are trusted to grow only to this many times what was measured."""


def prediction_errors(
    layout: GopLayout, fields: Mapping[int, np.ndarray], luma: Sequence[np.ndarray]
) -> Iterator[np.ndarray]:
    """In tree order: what motion leaves of each frame, times the norm of an atom there."""
    operator = LinearSplines(compensator_for(layout, fields, 0), len(luma))
    norms, width = np.sqrt(operator.fades() ** 2 @ frame_weights(layout)), operator.size[1]
    frames, predictions = padded_zeros(2, len(luma), *operator.size)
    operator.add_constants(predictions)
    for t, *_ in layout.tree:
        inside(frames[t], width)[:] = luma[t]
        operator.extend(frames, t)
        operator.predict(frames, t, predictions[t])
        yield inside(frames[t] - predictions[t], width) * np.float32(norms[t])


def draft(
    errors: Iterable[np.ndarray], basis: int, head: int, overhead: int, threshold: float
) -> Draft:
    """From `prediction_errors`.

    The GOP's `head` and its motion, which was fitted for `threshold`, take `overhead` bytes.
    """
    octaves = np.zeros(len(THRESHOLDS))
    for t, error in enumerate(errors):
        grid = cosine_grid(basis, error.shape)
        count = grid.rows * grid.columns
        blocks = np.sort(np.random.default_rng(t).permutation(count)[:_MOST_BLOCKS])
        sizes = abs(correlate_cosines(pad(error), grid, blocks)) / _WATER_LEVEL
        heights = np.log2(np.sort(sizes[sizes > THRESHOLDS[-1]])[::-1], dtype=float)
        above = np.searchsorted(-heights, -np.log2(THRESHOLDS))
        total = np.append(0, np.cumsum(heights))[above] - above * np.log2(THRESHOLDS)
        octaves += total * count / len(blocks)
    least = head + _PACKET_BYTES
    growth = np.minimum((threshold / THRESHOLDS) ** MOTION_GROWTH, _MOST_MOTION)
    motion = max(overhead - least, 0) * growth
    return Draft(least + motion + _BYTES_PER_OCTAVE * octaves, motion)
