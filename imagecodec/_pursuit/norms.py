"""The norms of atoms after an operator has carried them, without carrying each one.

The squared norm of shape g is modelled as `response * sum(weight * g ** 2)`. The weight is S^T S
applied to subbands of ones, and must stay sharp: it jumps where many pixels copy from one, and the
pursuit diverges if it is smoothed. The response is the share of that which is left to a shape,
since interpolation blurs its detail.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._base import each, reusing_memory
from imagecodec._kernels import aligned_zeros, inside, padded_zeros
from imagecodec._pursuit.operator import Operator, lone_subbands, subband_count
from imagecodec._pursuit.residual import add_scaled, scaled
from imagecodec._pursuit.tuning import TUNED, PursuitTuning

_LOBES = 5
"""The negative lobes of interpolation lie within a square of this many samples a side."""


class Norms(NamedTuple):
    """The model of |S g|² for one operator. Its first two fields have an entry for each subband."""

    weight: list[np.ndarray]
    """Padded pictures, zero in the margins. To save memory, equal flat ones are shared, and all are
    in bfloat16, which `load_reals` and `scaled` read."""
    response: np.ndarray
    frame_weights: np.ndarray
    """How many times the error of each frame counts."""

    def typical(self, subband: int, width: int) -> float:
        """The squared norm of an ordinary atom of a subband. One row in eight stands for all.

        Places that reach no further frame are left out, since most of a sheet of glyphs is unused.
        """
        weights = inside(scaled(self.weight[subband][::8].copy()), width)
        mean = weights.mean(where=weights > 1) if weights.max() > 1 else 1
        return float(mean * self.response[subband])


def measure_norms(
    operator: Operator, frame_weights: np.ndarray | None = None, tuning: PursuitTuning = TUNED
) -> Norms:
    """Send ones through S and back through S^T, and see what returns."""
    count = subband_count(operator)
    if frame_weights is None:
        frame_weights = np.ones(operator.frame_count, np.float32)
    response = np.full(count, tuning.sweep.response)
    response[[*lone_subbands(operator)]] = 1  # No interpolation blurs these.
    norms = Norms([np.empty(0)] * count, response, frame_weights)
    renew_weights(norms, operator, tuning.sweep.spill)
    return norms


@reusing_memory()
def renew_weights(norms: Norms, operator: Operator, spill: float) -> None:
    """Replace the weights of `norms`, a few at a time, since old and new would take much memory."""
    width, flat = operator.size[1], dict[float, np.ndarray]()

    def add_ones(p: int, picture: np.ndarray) -> None:
        picture += 1

    def flat_weight(value: float) -> np.ndarray:
        if value not in flat:
            flat[value] = _stored(np.full(operator.size, max(value, 1), np.float32))
        return flat[value]

    def renew(p: int, returned: np.ndarray) -> None:
        gram = inside(returned, width)
        if (least := float(gram.min())) == gram.max():
            norms.weight[p] = flat_weight(least)
            return
        # Beside a peak, negative lobes cancel the sum but not the energy.
        nearby_peak = cv2.dilate(gram, np.ones((_LOBES, _LOBES), np.uint8))
        norms.weight[p] = _stored(np.maximum(np.maximum(gram, spill * nearby_peak), 1))

    def weighted(t: int, frame: np.ndarray) -> np.ndarray:
        add_scaled(copy := aligned_zeros(frame.shape), frame, width, float(norms.frame_weights[t]))
        return copy

    for t in (lone := lone_subbands(operator)):
        norms.weight[t] = flat_weight(float(norms.frame_weights[t]))
    for group in operator.groups:
        if carried := [p for p in group if p not in lone]:
            frames = operator.synthesise(add_ones, weighted, carried)
            each(lambda own: renew(*own), operator.analyse(frames.pop, carried).items())


def _stored(weight: np.ndarray) -> np.ndarray:
    """Pad a picture of float32, and round it to bfloat16, which has 8 significant bits."""
    padded = padded_zeros(*weight.shape, dtype=np.uint16)
    inside(padded, weight.shape[1])[:] = weight.view(np.uint32) + (1 << 15) >> 16
    return padded
