"""Keeping the clear parts of a cut-out picture clear, and its opaque parts opaque.

Atoms leave small errors of either sign. In colour these are hard to see, but an alpha of 10 where
it was 0 is a smudge on the page behind. The decoder clips samples to their range, so the encoder
aims past it by a *margin*: with a margin of 24, it codes a clear area as -24 and an opaque one as
279. Every error that is smaller than the margin is then clipped away.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")

_OUTLINE = 2
"""Within this many pixels of a different alpha, an error only softens the outline, and may stay."""
_RAMP = (0.0, 0.5, 0.75, 0.9, 1.0)
"""The share of the margin at 0, 1, 2... pixels inside a clear or opaque area. A sudden step would
make the outline taller, which takes more atoms."""
_MARGIN_PER_ERROR = 6
"""The margin over the picture's root mean squared error. The largest errors are about so large."""
_USUAL_MARGIN, _LARGEST_MARGIN = 40, 160
"""In 8-bit levels. The first is tried if the error is not known beforehand. Past the second, the
picture is so coarse that a larger margin would only take the atoms that its colours need."""
_WASTEFUL = 3
"""A margin of this many times what is needed costs enough bits to be worth another attempt."""
_MOST_ATTEMPTS = 3


def with_clean_alpha(
    picture: np.ndarray,
    psnr: float | None,
    encode: Callable[[list[np.ndarray]], tuple[Result, np.ndarray]],
) -> Result:
    """Encode a picture, more than once if its alpha needs a different margin.

    `encode` takes the planes to aim at, and returns its result and the decoded picture. `psnr` is
    what it will reach, if that is known.
    """
    planes = list(np.moveaxis(np.atleast_3d(picture), 2, 0))
    *colours, alpha = planes
    peak = np.iinfo(picture.dtype).max
    # A flat alpha is coded exactly, by the mean in the header.
    if len(planes) not in (2, 4) or alpha.min() == alpha.max():
        return encode(planes)[0]
    depth = _depth_inside(alpha == 0) + _depth_inside(alpha == peak)
    must_stay = depth > _OUTLINE
    if not must_stay.any():
        return encode(planes)[0]

    outward = np.array(_RAMP, np.float32)[depth]
    outward[alpha == 0] *= -1
    level = peak / 255
    margin = _MARGIN_PER_ERROR * peak / 10 ** (psnr / 20) if psnr else _USUAL_MARGIN * level
    attempts: list[tuple[int, Result]] = []
    for number in range(_MOST_ATTEMPTS):
        margin = min(margin, _LARGEST_MARGIN * level)
        result, decoded = encode([*colours, alpha + margin * outward])
        smudges = int(np.count_nonzero((decoded[..., -1] != alpha) & must_stay))
        attempts.append((smudges, result))
        error = float(np.sqrt(np.square(decoded - picture.astype(np.float32)).mean()))
        needed = _MARGIN_PER_ERROR * error
        if smudges and margin < _LARGEST_MARGIN * level:
            margin = max(2 * margin, needed)
        elif not (smudges or psnr or number) and margin > _WASTEFUL * needed:
            margin = needed
        else:
            break
    # Of equally clean attempts, the later has the smaller margin.
    return min(reversed(attempts), key=lambda attempt: attempt[0])[1]


def _depth_inside(area: np.ndarray) -> np.ndarray:
    """For each pixel, the steps along rows and columns to leave the area, up to the ramp's end."""
    depth = np.zeros(area.shape, np.uint8)
    for _ in _RAMP[1:]:
        depth += area
        around = np.pad(area, 1, mode="edge")
        area = area & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    return depth
