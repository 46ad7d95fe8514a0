"""Sharing a clip's bytes among its GOPs by equal rate-distortion slope.

The slope is the pursuit's threshold. A draft of each GOP estimates its size against the threshold;
one threshold is then found at which the sizes add up, and each GOP is steered to its share. Errors
common to all drafts cancel, and no GOP has to wait for another.
"""

from collections.abc import Sequence

import numpy as np

from videocodec._gop import Draft, LayerGoal

_AT_ONE_BIT, _PER_BIT, _GUESS_RANGE = 17, -0.55, (1, 3000)
"""Middling footage has this threshold at one bit a pixel, and it goes as this power of the rate."""


def first_guess(bits_per_pixel: float) -> float:
    """The threshold at which middling footage takes this rate."""
    return float(np.clip(_AT_ONE_BIT * bits_per_pixel**_PER_BIT, *_GUESS_RANGE))


def allocate(drafts: Sequence[Draft], budget: int) -> list[LayerGoal]:
    """A goal for each GOP; their sizes add up to `budget`."""
    threshold = Draft(*np.sum(drafts, axis=0)).threshold_for(budget)
    sizes = [draft.bytes_at(threshold)[0] for draft in drafts]
    ends = np.rint(np.cumsum([0, *sizes]) * budget / sum(sizes))
    return [LayerGoal(threshold, int(size), shared=True) for size in np.diff(ends)]
