"""The paper's cubic B-splines, at every centre and dyadic scale (its equation 44).

Their subbands all lie in the reference frame. For each frame they are mixed by the splines' values
there, and the mix follows the trajectories from the reference frame to that one. A spline of
scale 1 covers one frame, so it needs no trajectory, and its subband lies in that frame.
See docs/format/synthesis.md#frames.
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._kernels import padded_zeros
from imagecodec._pursuit import Draw, Group, Result, Supply, Take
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

    def add_constants(self, p: int, picture: np.ndarray) -> None:
        if p < self.frame_count:
            self._motion.add_constants(p, picture, inherited=False)

    def fades(self) -> np.ndarray:
        return self._values

    def _travelling(self, group: Group | None) -> dict[int, np.ndarray]:
        """A blank picture for each subband of a group that lies in the reference frame."""
        subbands = range(len(self._values)) if group is None else group
        return {p: padded_zeros(*self.size) for p in subbands if p >= self.frame_count}

    def synthesise(
        self, draw: Draw, take: Take[Result], group: Group | None = None
    ) -> dict[int, Result]:
        travelling, mix, taken = self._travelling(group), padded_zeros(*self.size), {}
        for p, picture in travelling.items():
            draw(p, picture)
        for node in self._tree:
            covering = [p for p in travelling if self._values[p, node.frame]]
            own = group is None or node.frame in group
            if not covering and not own:
                continue
            frame = padded_zeros(*self.size)
            if own:
                draw(node.frame, frame)
            if covering:
                mix[:] = sum(self._values[p, node.frame] * travelling[p] for p in covering)
                self._motion.extend(mix)
                if not node.parents:
                    frame += mix
                for side, _ in enumerate(node.parents):
                    self._motion.add(mix, node.frame, side, frame)
            taken[node.frame] = take(node.frame, frame)
        return taken

    def analyse(self, frames: Supply, group: Group | None = None) -> dict[int, np.ndarray]:
        travelling, mix, own = self._travelling(group), padded_zeros(*self.size), {}
        for node in self._tree:
            covering = [p for p in travelling if self._values[p, node.frame]]
            is_own = group is None or node.frame in group
            if not covering and not is_own:
                continue
            frame = frames(node.frame)
            if is_own:
                own[node.frame] = frame
            if covering:
                mix[:] = 0 if node.parents else frame
                for side, _ in enumerate(node.parents):
                    self._motion.add_adjoint(frame, node.frame, side, mix)
                self._motion.fold(mix)
                for p in covering:
                    travelling[p] += self._values[p, node.frame] * mix
        return own | travelling
