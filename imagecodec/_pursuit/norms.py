"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to subbands of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which is left to a shape,
since interpolation blurs its detail.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._kernels import inside, pad, padded_zeros
from imagecodec._pursuit.operator import Operator, subband_count
from imagecodec._pursuit.residual import WeightedSignal
from imagecodec._pursuit.tuning import TUNED, PursuitTuning

_LOBES = 5
"""The negative lobes of interpolation lie within a square of this many samples a side."""


class Norms(NamedTuple):
    """The model of |S g|² for one operator. Its first two fields have an entry for each subband."""

    weight: list[np.ndarray]
    """Padded pictures, zero in the margins. Equal flat ones are shared."""
    response: np.ndarray
    frame_weights: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, subband: int, width: int) -> float:
        """The squared norm of an ordinary atom of a subband. One row in eight stands for all.

        Places that reach no further frame are left out, since most of a sheet of glyphs is unused.
        """
        weights = inside(self.weight[subband][::8], width)
        mean = weights.mean(where=weights > 1) if weights.max() > 1 else 1
        return float(mean * self.response[subband])


def measure_norms(
    operator: Operator, frame_weights: np.ndarray | None = None, tuning: PursuitTuning = TUNED
) -> Norms:
    """Send ones through S and back through S^T, and see what returns."""
    count = subband_count(operator)
    if frame_weights is None:
        frame_weights = np.ones(operator.frame_count, np.float32)
    # A subband that shows in only one frame is not carried by any motion.
    travels = np.count_nonzero(operator.fades(), axis=1) > 1
    norms = Norms([np.empty(0)] * count, np.where(travels, tuning.sweep.response, 1), frame_weights)
    image = WeightedSignal(operator.size, frame_weights)
    renew_weights(norms, operator, padded_zeros(count, *operator.size), image, tuning.sweep.spill)
    return norms


def renew_weights(
    norms: Norms, operator: Operator, subbands: np.ndarray, image: WeightedSignal, spill: float
) -> None:
    """Replace the weights of `norms`. `subbands` and `image` are working memory."""
    flat: dict[float, np.ndarray] = {}
    for group in operator.groups:
        subbands[list(group)] = 1
        image.frames.fill(0)
        image.add(operator.synthesise(subbands, group))
        operator.analyse(image.frames, subbands, group)
        for p in group:
            gram = inside(subbands[p], operator.size[1])
            # Beside a peak, negative lobes cancel the sum but not the energy.
            nearby_peak = cv2.dilate(gram, np.ones((_LOBES, _LOBES), np.uint8))
            weight = pad(np.maximum(np.maximum(gram, spill * nearby_peak), 1))
            is_flat = gram.min() == gram.max()
            norms.weight[p] = flat.setdefault(gram[0, 0], weight) if is_flat else weight
