"""How many times the error of each frame counts.

Weighed alike, a frame that many descend from would be drawn as their average, with ghosts of what
only they show. The ends of a GOP have parents on one side only, and would flicker.
"""

import numpy as np

from videocodec._decoder import GopLayout

_BETWEEN_PARENTS, _BEYOND_PARENTS = 0.08, 0.11
"""For each frame of a subband's span: enough to level its PSNR with its neighbours'. The root, and
a frame that lies beyond both its parents, are the only source of all that is further out."""
_AT_ENDS = 1.4


def frame_weights(layout: GopLayout) -> np.ndarray:
    count = layout.header.count
    weights = np.ones(count, np.float32)
    for frame, parents, *_ in layout.tree:
        is_between = bool(parents) and min(parents) < frame < max(parents)
        is_end = frame in (0, count - 1) and bool(parents)
        rise = _BETWEEN_PARENTS if is_between or is_end else _BEYOND_PARENTS
        weights[frame] += rise * (layout.subbands[frame].span - 1)
    if count > 2:
        weights[[0, -1]] *= _AT_ENDS
    return weights
