"""How many times the error of each frame counts, which keeps the frames' quality even."""

import numpy as np

from videocodec._decoder import GopLayout
from videocodec._gop.tuning import ErrorWeights

_KEY_SPAN = 4
"""Only a frame whose atoms reach this far is better than its neighbours by design."""
_EXACT = 0.1
"""Mean squared errors under this are alike to the eye."""


def first_weights(layout: GopLayout, tuning: ErrorWeights) -> np.ndarray:
    """A frame counts for more the more frames descend from it, and at the ends of the GOP."""
    weights = (1 + tuning.descendants * (_spans(layout) - 1)).astype(np.float32)
    if len(weights) > 2:
        weights[[0, -1]] *= tuning.at_ends
    return weights


def evened(
    weights: np.ndarray, errors: np.ndarray, layout: GopLayout, tuning: ErrorWeights
) -> np.ndarray:
    """Lower the weights of the frames that pulse, given all frames' mean squared `errors`.

    A frame with many descendants is much better than its neighbours if they take little from it.
    """
    decibels, excess = -10 * np.log10(errors + _EXACT), np.zeros(len(errors), np.float32)
    pulses = decibels[1:-1] - (decibels[:-2] + decibels[2:]) / 2
    excess[1:-1] = (pulses - tuning.most_pulse).clip(0) * (_spans(layout)[1:-1] >= _KEY_SPAN)
    return np.maximum(weights / 10 ** (tuning.evening * excess / 10), tuning.least_weight)


def flattened(weights: np.ndarray, first: np.ndarray, tuning: ErrorWeights) -> np.ndarray:
    """For a late quality layer: weights that differ less than the `first` did, with their mean."""
    flat = first**tuning.late_power
    return np.where(weights < np.minimum(first, flat), weights, flat * (first.mean() / flat.mean()))


def _spans(layout: GopLayout) -> np.ndarray:
    return np.array([layout.subbands[frame].span for frame in range(layout.header.count)])
