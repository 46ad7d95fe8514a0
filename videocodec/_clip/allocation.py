"""Sharing a clip's bytes among its GOPs by equal rate-distortion slope.

The slope is set by the pursuit's threshold. A survey estimates each GOP's size at every threshold.
One threshold is then found at which the sizes add up to the budget, and each GOP is steered to its
size there. An error that all the estimates share cancels, and no GOP has to wait for another.
"""

from collections.abc import Sequence

import numpy as np

from videocodec._gop import LayerGoal, SizeEstimate

_AT_ONE_BIT, _PER_BIT, _GUESS_RANGE = 17, -0.55, (1, 3000)
"""Middling footage has the first as its threshold at one bit a pixel, and the threshold goes as the
rate to the power of the second. A guess is kept within the range."""


def first_guess(bits_per_pixel: float) -> float:
    """The threshold at which middling footage takes this rate."""
    return float(np.clip(_AT_ONE_BIT * bits_per_pixel**_PER_BIT, *_GUESS_RANGE))


def allocate(estimates: Sequence[SizeEstimate], budget: int) -> list[LayerGoal]:
    """The goal of one quality layer in each GOP. Their sizes add up to `budget` bytes."""
    threshold = SizeEstimate(np.sum([own.sizes for own in estimates], axis=0)).threshold_for(budget)
    sizes = [estimate.bytes_at(threshold) for estimate in estimates]
    ends = np.rint(np.cumsum([0, *sizes]) * budget / sum(sizes))
    return [LayerGoal(threshold, int(size), shared=True) for size in np.diff(ends)]
