"""OpenCV's methods of optical flow."""

from collections.abc import Callable
from functools import partial
from typing import cast

import cv2
import numpy as np

from videocodec._decoder import CELL_BITS
from videocodec._motion.flow import FlowEstimator

_Method = Callable[[np.ndarray, np.ndarray, np.ndarray | None], np.ndarray]

_SMALLEST_SIDE = 64
"""OpenCV's DIS crashes on narrower pictures."""
_LARGEST_AREAS = {"dis": (200 * 200, 800 * 600), "rough dis": (128 * 128, 256 * 256, 800 * 600)}
"""The default method halves a picture for each of these that it exceeds. The search refines its
vectors, so that is enough."""
_DIS_ITERATIONS = 8
"""These are half the iterations of OpenCV's fast preset, since our search refines every vector."""
_FARNEBACK = {
    "pyr_scale": 0.5,
    "levels": 3,
    "winsize": 15,
    "iterations": 3,
    "poly_n": 5,
    "poly_sigma": 1.2,
}
"""These are the values in OpenCV's tutorial. The function has no defaults."""


def quick_dis() -> _Method:
    dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    dis.setFinestScale(0)
    dis.setVariationalRefinementIterations(0)
    dis.setGradientDescentIterations(_DIS_ITERATIONS)
    return cast(_Method, dis.calc)


def _dis(preset: int) -> _Method:
    return cast(_Method, cv2.DISOpticalFlow.create(preset).calc)


def _farneback(picture: np.ndarray, other: np.ndarray, guess: np.ndarray | None) -> np.ndarray:
    flags = 0 if guess is None else cv2.OPTFLOW_USE_INITIAL_FLOW
    return cv2.calcOpticalFlowFarneback(picture, other, guess, flags=flags, **_FARNEBACK)  # type: ignore[call-overload]


def _lucas_kanade(picture: np.ndarray, other: np.ndarray, guess: np.ndarray | None) -> np.ndarray:
    """This method is sparse, so it tracks each cell's middle. A lost point keeps its guess."""
    side = 1 << CELL_BITS
    middles = np.s_[side // 2 :: side, side // 2 :: side]
    starts = np.dstack([*np.indices(picture.shape, np.float32)[::-1]])[middles].copy()
    guessed = starts if guess is None else starts + guess[middles]
    ends, found, _ = cv2.calcOpticalFlowPyrLK(
        picture,
        other,
        starts.reshape(-1, 2),
        guessed.reshape(-1, 2).copy(),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    flow = np.where(found, ends, guessed.reshape(-1, 2)).reshape(starts.shape) - starts
    return flow.repeat(side, 0).repeat(side, 1)


_METHODS: dict[str, Callable[[], _Method]] = {
    "dis": quick_dis,
    "rough dis": quick_dis,
    "dis-ultrafast": partial(_dis, cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST),
    "dis-fast": partial(_dis, cv2.DISOPTICAL_FLOW_PRESET_FAST),
    "dis-medium": partial(_dis, cv2.DISOPTICAL_FLOW_PRESET_MEDIUM),
    "farneback": lambda: _farneback,
    "lucas-kanade": lambda: _lucas_kanade,
}
"""Each is made anew for a GOP, since DIS remembers its earlier guesses."""


def estimator(name: str, luma: np.ndarray, first: int) -> FlowEstimator:
    shrink = 1 << sum(luma[0].size > area for area in _LARGEST_AREAS.get(name, ()))
    method, pictures = _METHODS[name](), [_prepare(frame, shrink) for frame in luma]
    return FlowEstimator(lambda a, b, guess: method(pictures[a], pictures[b], guess), shrink)


def _prepare(frame: np.ndarray, shrink: int) -> np.ndarray:
    cell = 1 << CELL_BITS
    bottom, right = (max(-side % cell, _SMALLEST_SIDE * shrink - side) for side in frame.shape)
    padded = cv2.copyMakeBorder(frame, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
    return cv2.resize(padded, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
