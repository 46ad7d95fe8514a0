"""Chooses the window that the report shows from every codec."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter

from imagecodec._measure.report.results import Crops

_SIDE = 112


def crop_alike(where: str, original: np.ndarray, decoded: Sequence[np.ndarray]) -> Crops:
    """Cut the busiest window from 8-bit pictures. Only the original has a say in the choice."""
    grey = np.atleast_3d(original).mean(axis=2)
    detail = sum(np.abs(np.diff(grey, axis=a, prepend=grey.take([0], axis=a))) for a in (0, 1))
    height, width = (min(_SIDE, length) for length in grey.shape)
    busy = uniform_filter(detail, (height, width))[height // 2 :, width // 2 :]
    busy = busy[: grey.shape[0] - height + 1, : grey.shape[1] - width + 1]
    top, left = np.unravel_index(busy.argmax(), busy.shape)
    window = np.s_[top : top + height, left : left + width]
    caption = f"The busiest {width}×{height} window, at ({left}, {top}), of {where}."
    return Crops(caption, original[window].copy(), [picture[window].copy() for picture in decoded])
