"""A source of optical flow, as a value. Flow only proposes vectors, so no decoder depends on it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from imagecodec._base import Deferred

FlowEstimator = Callable[[np.ndarray, np.ndarray, np.ndarray | None], np.ndarray]
"""Takes two 8-bit pictures, and a guess of the result or None. Returns [y, x, (dx, dy)] in float32:
where each sample of the first picture is found in the second."""


class OpticalFlow(NamedTuple):
    new_estimator: Callable[[], FlowEstimator]
    """Called once for each GOP, since an estimator may remember its earlier guesses."""
    largest_area: float = math.inf
    """Pictures of more samples are halved first."""


DIS = OpticalFlow(Deferred("videocodec._motion.proposals:dis_estimator"), largest_area=200 * 200)
"""OpenCV's dense inverse search. The search refines its vectors, so half size is enough."""
