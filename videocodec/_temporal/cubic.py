"""The paper's cubic B-splines, at every centre and dyadic scale (its equation 44).

Their subbands all lie in the reference frame. For each frame they are mixed by the splines' values
there, and the mix follows the trajectories from the reference frame to that one. A spline of
scale 1 covers one frame, so it needs no trajectory, and its subband lies in that frame.
See docs/format/synthesis.md#frames.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from imagecodec._kernels import padded_zeros
from imagecodec._pursuit import Group
from videocodec._decoder import SPLINE_BITS, cubic_splines, spline_values
from videocodec._temporal.compensation import Compensator


class CubicSplines:
    """An `Operator` over a star-shaped tree, which may lack some of the GOP's `count` frames."""

    def __init__(self, motion: Compensator, count: int) -> None:
        self.size, self.frame_count = motion.size, count
        apart: dict[tuple[int, int], list[int]] = {}
        for subband, (centre, scale) in enumerate(cubic_splines(count)):
            apart.setdefault((-scale, centre % (2 * scale - 1)), []).append(subband)
        self.groups: Sequence[Group] = [apart[key] for key in sorted(apart)]
        self._tree, self._motion = motion.tree, motion
        self._values = (spline_values(count) / (1 << SPLINE_BITS)).astype(np.float32)

    def add_constants(self, subbands: np.ndarray) -> None:
        self._motion.add_constants(subbands, inherited=False)

    def fades(self) -> np.ndarray:
        return self._values

    def _covering(self, group: Group | None, frame: int) -> list[int]:
        """The subbands of a group that travel to a frame."""
        subbands = range(len(self._values)) if group is None else group
        return [p for p in subbands if p >= self.frame_count and self._values[p, frame] > 0]

    def synthesise(
        self, subbands: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        mix = padded_zeros(*self.size)
        for node in self._tree:
            covering, own = self._covering(group, node.frame), group is None or node.frame in group
            if not covering and not own:
                continue
            frame = subbands[node.frame]
            if not own:
                frame.fill(0)
            if covering:
                mix[:] = sum(self._values[p, node.frame] * subbands[p] for p in covering)
                self._motion.extend(mix)
                if not node.parents:
                    frame += mix
                for side, _ in enumerate(node.parents):
                    self._motion.add(mix, node.frame, side, frame)
            yield node.frame, frame

    def analyse(self, frames: np.ndarray, subbands: np.ndarray, group: Group | None = None) -> None:
        for p in range(len(subbands)) if group is None else group:
            subbands[p] = frames[p] if p < self.frame_count else 0
        mix = padded_zeros(*self.size)
        for node in self._tree:
            if covering := self._covering(group, node.frame):
                mix[:] = 0 if node.parents else frames[node.frame]
                for side, _ in enumerate(node.parents):
                    self._motion.add_adjoint(frames[node.frame], node.frame, side, mix)
                self._motion.fold(mix)
                for p in covering:
                    subbands[p] += self._values[p, node.frame] * mix
