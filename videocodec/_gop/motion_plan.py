"""When the frames of a stream get their motion, and what it is priced for.

Atoms patch the errors of the motion that they were fitted under, so better motion that comes after
them is worth less, and a refinement costs more than it would have added to the first field. So a
field is priced for a rate above its layer's, and serves until the layers have passed that rate.
Frames of the lower temporal layers take atoms from the start, and look furthest ahead. The others
are at first hardly more than interpolated.
"""

import math

from videocodec._gop.settings import SIZE_GROWTH

MotionPrices = dict[int, float]
"""For each temporal layer that gets new fields, the threshold that they are fitted for."""

_LOOK_AHEAD = (3.2, 3.2, 2.2, 2.2)
"""By temporal layer: a field is priced for up to this many times its layer's rate."""
_STALE = (3.0, 3.0, 1.3, 1.3)
"""By temporal layer: a field is refined when its threshold is this many times the layer's."""
_SKETCH = (0.31, 0.52, 0.62, 0.7)
"""By temporal layer: a sketch's threshold, over that of the lowest cut. Most atoms are the root's,
and a cut that carries them along the wrong trajectories loses more than it saves."""


def sketch_prices(prices: MotionPrices, rise: float) -> MotionPrices:
    """For fields at `prices`, where the lowest cut has `rise` times the layer's threshold."""
    return {n: _SKETCH[n] * rise * threshold for n, threshold in prices.items()}


def due_for_motion(fitted: MotionPrices, threshold: float, part: float) -> MotionPrices:
    """For a layer at `threshold`, and at `part` of the top rate; `fitted` is what has been sent."""
    return {
        n: threshold * max(part, 1 / ahead) ** (1 / SIZE_GROWTH)
        for n, ahead in enumerate(_LOOK_AHEAD)
        if fitted.get(n, math.inf) > _STALE[n] * threshold
    }
