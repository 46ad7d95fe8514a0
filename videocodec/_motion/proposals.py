"""Fields made from optical flow, whose vectors the search chooses among."""

from typing import cast

import cv2
import numpy as np

from videocodec._motion.field import CELL, CELL_BITS, MAX_VECTOR, VECTOR_BITS, grid_shape
from videocodec._motion.flow import FlowEstimator, OpticalFlow
from videocodec._motion.tree import Tree

_SMALLEST_SIDE = 64
"""OpenCV's DIS crashes on narrower pictures."""
_DIS_ITERATIONS = 8
"""Half of the preset's. The search refines every vector, so smoothing is left out too."""


def dis_estimator() -> FlowEstimator:
    estimator = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    estimator.setFinestScale(0)
    estimator.setVariationalRefinementIterations(0)
    estimator.setGradientDescentIterations(_DIS_ITERATIONS)
    return cast(FlowEstimator, estimator.calc)


def propose(luma: np.ndarray, tree: Tree, source: OpticalFlow) -> dict[int, np.ndarray]:
    """For each frame of 8-bit `luma`, two fields: flow chained through the frames between it and
    its parents, which follows fast motion, and that flow refined directly, which does not drift.
    """
    height, width = luma.shape[1:]
    shrink = 1 if height * width <= source.largest_area else 2
    pictures = [_prepare(frame, shrink) for frame in luma]
    estimate = source.new_estimator()
    grid = np.dstack([*np.indices(pictures[0].shape, np.float32)[::-1]])
    rows, columns = grid_shape((height, width))
    side = (1 << CELL_BITS) // shrink

    def to_cells(flow: np.ndarray) -> np.ndarray:
        covered = flow[: rows * side, : columns * side]
        cells = cv2.resize(covered, (columns, rows), interpolation=cv2.INTER_AREA)
        return np.clip(np.nan_to_num(cells) * (shrink << VECTOR_BITS), -MAX_VECTOR, MAX_VECTOR)

    proposals = {node.frame: np.zeros((2, rows, columns), CELL) for node in tree[1:]}
    for step in (1, -1):
        chains: dict[int, np.ndarray] = {}  # from the current frame to each parent behind it
        for frame in range(len(luma))[::step][1:]:
            behind = frame - step
            adjacent = estimate(pictures[frame], pictures[behind], None)
            wanted = {p for n in tree if (n.frame - frame) * step >= 0 for p in n.parents}
            chains = {
                parent: adjacent + _follow(chain, grid + adjacent)
                for parent, chain in chains.items()
                if parent in wanted
            } | {behind: adjacent}
            parents = next(node.parents for node in tree if node.frame == frame)
            for which, parent in enumerate(parents):
                if parent in chains:
                    direct = chains[parent]
                    if parent != behind:
                        direct = estimate(pictures[frame], pictures[parent], direct.copy())
                    for field, flow in zip(proposals[frame], (chains[parent], direct), strict=True):
                        field[f"x{which}"], field[f"y{which}"] = cv2.split(to_cells(flow).round())
    return proposals


def _prepare(frame: np.ndarray, shrink: int) -> np.ndarray:
    bottom, right = (
        max(-side % (1 << CELL_BITS), _SMALLEST_SIDE * shrink - side) for side in frame.shape
    )
    padded = cv2.copyMakeBorder(frame, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
    return cv2.resize(padded, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)


def _follow(flow: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return cv2.remap(flow, positions, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
