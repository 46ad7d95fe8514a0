"""Notices when two clips are out of step, as they are after one has lost or repeated a frame.

Such clips get a low PSNR, as though the copy were poor. The sign is that for several frames in a
row, the distorted frame is clearly more like some other frame of the reference than its own, and
always at the same distance.
"""

import math
from collections import deque
from itertools import groupby

import numpy as np

from imagecodec._measure import squared_error

_REACH = 5
"""How many frames earlier and later in the reference are tried."""
_CLEARLY_LESS = 0.7
"""Another frame is a better match if its squared error is under this part of the paired one's."""
_LEAST_RUN = 3
"""A codec that repeats a picture at a low rate gives a frame or two that seem late."""
_SAMPLES = 10_000
"""About this many samples of each frame are looked at, on a regular grid."""


class StepWatch:
    """Is shown each pair of luma planes in turn."""

    def __init__(self) -> None:
        self._recent: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_REACH + 1)
        self._errors: list[dict[int, float]] = []
        """For each distorted frame n, its error against the reference's frame n + shift."""

    def add(self, reference: np.ndarray, distorted: np.ndarray) -> None:
        stride = max(1, math.isqrt(reference.size // _SAMPLES))
        ours, theirs = (plane[::stride, ::stride].copy() for plane in (reference, distorted))
        self._recent.appendleft((ours, theirs))
        self._errors.append({})
        for age, (earlier_ours, earlier_theirs) in enumerate(self._recent):
            self._errors[-1][-age] = squared_error(earlier_ours, theirs)
            self._errors[-1 - age][age] = squared_error(ours, earlier_theirs)

    def notice(self) -> str | None:
        """What to tell the user, if the clips are out of step anywhere."""
        start = 0
        for shift, frames in groupby(map(_best_shift, self._errors)):
            length = len(list(frames))
            if shift and length >= _LEAST_RUN:
                return (
                    f"the clips seem out of step from frame {start}, counting from 0: there the "
                    f"distorted clip is more like frame {start + shift} of the reference. So these "
                    "figures are too low. If its timestamps show the gap, use --pair time"
                )
            start += length
        return None


def _best_shift(errors: dict[int, float]) -> int:
    best = min(errors, key=lambda shift: (errors[shift], abs(shift)))
    return best if errors[best] < _CLEARLY_LESS * errors[0] else 0
