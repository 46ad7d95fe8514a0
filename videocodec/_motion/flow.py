"""A source of optical flow, as a value. Flow only proposes vectors, so no decoder depends on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._base import Deferred, PathLike

FlowFunction = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes two 8-bit pictures. Returns [y, x, (dx, dy)]: the way from each sample of the first to
where it is found in the second."""
FlowSource = FlowFunction | PathLike

FLOW_METHODS = ("dis", "dis-ultrafast", "dis-fast", "dis-medium", "farneback", "lucas-kanade")


class FlowEstimator(NamedTuple):
    """The flow within one GOP."""

    between: Callable[[int, int, np.ndarray | None], np.ndarray]
    """Gives the flow from one of the GOP's frames to another, in float32. For frames that are not
    neighbours, its third argument is a guess to start from."""
    shrink: int = 1
    """The flow is this many times smaller than a frame, both down and across."""


@dataclass(frozen=True)
class OpticalFlow:
    key: str
    """A name that differs whenever the flow may, so that `--resume` never mixes two flows."""
    new_estimator: Callable[[np.ndarray, int], FlowEstimator] = field(repr=False)
    """Makes the estimator of a GOP from its 8-bit luma and from `first`."""
    first: int = 0
    """The number in the clip of the GOP's first frame."""
    aided: bool = False
    """Whether it is shown a fade's frames at one brightness, and shifts of the whole picture are
    proposed beside it. A user's flow gets the frames as they are, and stands alone."""
    portable: bool = True
    """Whether it can be sent to another process."""
    files: tuple[Path, ...] = field(default=(), repr=False)


def opencv_flow(name: str) -> OpticalFlow:
    estimator = partial(Deferred("videocodec._motion.flows.opencv:estimator"), name)
    return OpticalFlow(name, estimator, aided=True)


DIS, ROUGH_DIS = opencv_flow("dis"), opencv_flow("rough dis")
"""The default flow, and a quicker form of it that works on pictures of half the size."""
