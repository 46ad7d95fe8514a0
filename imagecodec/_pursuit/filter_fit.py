"""Fitting one of the decoder's post-filters to the source.

A filter's output is linear in its weights, so the best ones solve a least-squares problem. With a
row of terms X for each sample, and the errors e there, the weights w remove the energy

    2 wᵀXᵀe - wᵀXᵀXw
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._decoder import (
    FILTER_BITS,
    LIMITS,
    MAX_FILTER_SHIFT,
    MAX_FILTER_WEIGHT,
    NARROW,
    NEIGHBOURS,
    NO_FILTER,
    TERMS,
    PostFilter,
)
from imagecodec._pursuit.curve_fit import fit_curve, places_of
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.operator import Frames
from imagecodec._pursuit.prices import lambda_at

_ONE = 1 << NARROW.bits
_FIXED_BITS, _ZERO_BITS, _OCTAVE_BITS = 10, 1.5, 1.7
"""About what the syntax spends on a filter, on each weight, and on each doubling of a weight."""
_USUAL_WEIGHT = 12
"""Weights are about this large, in 256ths. The fit is pulled toward 0 by what they would cost."""


def sampled_frames(colour: Decomposition) -> list[int]:
    """The frames that a fit looks at. An odd step visits every temporal layer in proportion."""
    frames = colour.filtered_frames
    return frames[:: math.ceil(len(frames) / colour.tuning.post_filter.frames) | 1]


class _Differences(NamedTuple):
    """Some samples of one colour, drawn at random, as a filter sees them."""

    own: np.ndarray
    luma: np.ndarray
    """[side, neighbour, sample]: each neighbour less the sample, in this colour and in luma."""
    values: np.ndarray
    errors: np.ndarray
    stands_for: float
    """How many samples of the signal each of these stands for."""

    @classmethod
    def of(cls, colour: Decomposition, frames: Frames, lumas: Frames) -> "_Differences":
        tuning, (height, width) = colour.tuning.post_filter, colour.operator.size
        count, random = len(colour.filtered_frames), np.random.default_rng(0)
        times = sampled_frames(colour)
        each, parts = min(tuning.samples // len(times), height * width), []
        dy, dx = np.array([NEIGHBOURS, -NEIGHBOURS]).transpose(2, 0, 1)[..., None]
        for t in times:
            y, x = np.divmod(np.sort(random.choice(height * width, each, replace=False)), width)
            around = np.clip(y + dy, 0, height - 1) * width + np.clip(x + dx, 0, width - 1)
            frame = frames(t)
            luma = cv2.resize(lumas(t), (width, height), interpolation=cv2.INTER_AREA)
            differences = (picture.take(around) - picture[y, x] for picture in (frame, luma))
            parts.append((*differences, frame[y, x], colour.target[t][y, x] - frame[y, x]))
        own, luma, values, errors = (
            np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)
        )
        return cls(own, luma, values, errors, count * height * width / len(errors))

    def terms(self, limit: int) -> np.ndarray:
        """[weight, sample]: what each unit of a weight adds. The decoder does this in integers."""
        edge = np.float32(limit / _ONE)
        clipped = np.clip(self.luma, -edge, edge)
        terms = self.own, clipped, self.own * (1 - abs(clipped) / edge)
        pairs = np.stack([ahead + behind for ahead, behind in terms], axis=1)
        return pairs.reshape(-1, len(self.errors)) / np.float32(1 << FILTER_BITS)

    def change(self, tried: PostFilter) -> np.ndarray:
        """What a filter adds to each sample."""
        change = tried.weights.ravel().astype(np.float32) @ self.terms(tried.limit)
        return change + tried.curve[places_of(self.values + change)] / np.float32(_ONE)

    def gain(self, tried: PostFilter) -> float:
        """The energy that a filter removes from the whole signal."""
        if not tried.limit:
            return 0.0
        change = self.change(tried)
        return self.stands_for * float(change @ (2 * self.errors - change))


def best_filter(
    colour: Decomposition, frames: Frames, lumas: Frames, held: PostFilter, threshold: float
) -> PostFilter:
    """A new filter for some `frames` of a colour, or none, or the one that the decoder has `held`.

    The choice is by the energy that each removes, less the price of its bits at `threshold`.
    """
    tuning, price = colour.tuning.post_filter, lambda_at(threshold) / colour.colour_weight
    if threshold < tuning.finest_threshold:
        return NO_FILTER
    limit = int(LIMITS[1:][abs(LIMITS[1:] - tuning.limit * threshold * _ONE).argmin()])
    differences = _Differences.of(colour, frames, lumas)
    net_gain, weights = _fit(differences, limit, price)
    change = differences.change(PostFilter(limit, weights))
    values, errors = differences.values + change, differences.errors - change
    curve_gain, knots = fit_curve(values, errors, differences.stands_for, price)
    net_gain += curve_gain
    if max(net_gain, 0) - price * _FIXED_BITS <= differences.gain(held):
        return held
    return PostFilter(limit, weights, knots) if net_gain > 0 else NO_FILTER


def _fit(differences: _Differences, limit: int, price: float) -> tuple[float, np.ndarray]:
    """The whole weights that remove the most energy, less `price` for each bit; and that gain."""
    terms = differences.terms(limit).astype(float)
    gram = differences.stands_for * terms @ terms.T
    products = differences.stands_for * terms @ differences.errors
    damped = gram + price / _USUAL_WEIGHT**2 * np.eye(len(gram))
    ideal, factor = np.linalg.solve(damped, products), np.linalg.cholesky(damped).T

    def at_step(step: int) -> tuple[float, np.ndarray]:
        """Round from the last weight to the first, each making up for those before (Babai)."""
        weights, bits, most = np.zeros(len(ideal)), 0.0, MAX_FILTER_WEIGHT // step
        for i in reversed(range(len(ideal))):
            missed = factor[i, i + 1 :] @ (ideal - weights)[i + 1 :]
            wanted = ideal[i] + missed / factor[i, i]
            tried = np.clip([0, wanted // step, wanted // step + 1], -most, most)
            costs = _ZERO_BITS + _OCTAVE_BITS * np.log2(1 + abs(tried))
            best = np.argmin((factor[i, i] * (tried * step - wanted)) ** 2 + price * costs)
            weights[i], bits = tried[best] * step, bits + costs[best]
        gain = weights @ (2 * products - gram @ weights) - price * bits
        return gain, weights.astype(np.int32).reshape(len(NEIGHBOURS), TERMS)

    return max((at_step(1 << shift) for shift in range(MAX_FILTER_SHIFT + 1)), key=lambda f: f[0])
