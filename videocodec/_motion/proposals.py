"""Fields made from optical flow, whose vectors the search chooses among."""

from functools import lru_cache

import cv2
import numpy as np

from imagecodec._base import each
from videocodec._decoder import CELL, CELL_BITS, MAX_VECTOR, VECTOR_BITS, grid_shape
from videocodec._motion.flow import OpticalFlow
from videocodec._motion.shifts import ShiftFinder
from videocodec._stream import Tree


def propose(luma: np.ndarray, tree: Tree, source: OpticalFlow) -> dict[int, np.ndarray]:
    """Propose three fields for each frame of 8-bit `luma` but the root.

    The first chains the flow through every frame on the way to a parent, so it follows fast motion.
    The second holds shifts of the whole picture. The third refines the chained flow directly
    against the parent, so it does not drift.
    """
    shrink = (shared := source.new_estimator(luma, source.first)).shrink
    shifts = ShiftFinder(luma) if source.aided else None
    rows, columns = grid_shape(luma.shape[1:])
    side = (1 << CELL_BITS) // shrink

    def to_cells(flow: np.ndarray) -> np.ndarray:
        covered = flow[: rows * side, : columns * side]
        bottom, right = rows * side - covered.shape[0], columns * side - covered.shape[1]
        covered = cv2.copyMakeBorder(covered, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
        cells = cv2.resize(covered, (columns, rows), interpolation=cv2.INTER_AREA)
        return np.nan_to_num(cells) * shrink

    proposals = {node.frame: np.zeros((3, rows, columns), CELL) for node in tree[1:]}

    def propose_behind(step: int) -> None:
        """Walk through the GOP by `step`, and fill in the vectors to the parents left behind."""
        is_own = source.aided and step < 0
        between = (source.new_estimator(luma, source.first) if is_own else shared).between
        chains: dict[int, np.ndarray] = {}  # from the current frame to each parent behind it
        for frame in range(len(luma))[::step][1:]:
            behind = frame - step
            adjacent = between(frame, behind, None)
            landings = _grid(adjacent.shape[:2]) + adjacent
            wanted = {p for n in tree if (n.frame - frame) * step >= 0 for p in n.parents}
            chains = {
                parent: adjacent + _follow(chain, landings)
                for parent, chain in chains.items()
                if parent in wanted
            } | {behind: adjacent}
            parents = next(node.parents for node in tree if node.frame == frame)
            for which, parent in enumerate(parents):
                if parent in chains:
                    direct = chains[parent]
                    if parent != behind:
                        direct = between(frame, parent, direct.copy())
                    chained = to_cells(chains[parent])
                    shifted = shifts.between(frame, parent) if shifts else chained
                    flows = chained, shifted, to_cells(direct)
                    vectors = np.clip(
                        np.rint(np.array(flows) * (1 << VECTOR_BITS)), -MAX_VECTOR, MAX_VECTOR
                    )
                    proposals[frame][f"x{which}"] = vectors[..., 0]
                    proposals[frame][f"y{which}"] = vectors[..., 1]

    if source.aided:
        each(propose_behind, (1, -1))
    else:  # A user's function may not be safe in threads.
        propose_behind(1)
        propose_behind(-1)
    return proposals


@lru_cache(1)
def _grid(size: tuple[int, int]) -> np.ndarray:
    return np.dstack([*np.indices(size, np.float32)[::-1]])


def _follow(flow: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return cv2.remap(flow, positions, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
