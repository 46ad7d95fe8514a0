"""Linear B-splines along trajectories: each frame is its own plane plus its compensated parents.

An atom in a frame's plane reaches the frames that descend from it, with weights that fall linearly
to zero at the neighbouring frames of its own level or above.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from imagecodec._pursuit.operator import Group
from videocodec._motion.compensation import Compensator
from videocodec._tree import Node, Tree


class LinearSplines:
    """An `Operator` over a dyadic tree, which may lack some of the GOP's `count` frames."""

    def __init__(
        self,
        tree: Tree,
        fields: Mapping[int, np.ndarray],
        size: tuple[int, int],
        zoom: tuple[float, float],
        count: int,
    ) -> None:
        self.size, self.frame_count = size, count
        self.groups: Sequence[Group] = [
            [node.frame for node in nodes] for _, nodes in groupby(tree, lambda node: node.group)
        ]
        self._tree = tree
        self._motion = Compensator(fields, size, zoom)

    def _reach(self, group: Group | None) -> dict[int, Node]:
        """The frames of a group and all their descendants, parents first."""
        reached: dict[int, Node] = {}
        for node in self._tree:
            if group is None or node.frame in group or not reached.keys().isdisjoint(node.parents):
                reached[node.frame] = node
        return reached

    def synthesise(
        self, planes: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        reached = self._reach(group)
        for frame, node in reached.items():
            if group is not None and frame not in group:
                planes[frame].fill(0)
            for side, parent in enumerate(node.parents):
                if parent in reached:
                    self._motion.add(planes[parent], frame, side, planes[frame])
            self._motion.extend(planes[frame])
            yield frame, planes[frame]

    def analyse(self, frames: np.ndarray, planes: np.ndarray, group: Group | None = None) -> None:
        reached = self._reach(group)
        begun: set[int] = set()
        for frame, node in reversed(reached.items()):
            if frame in begun:
                self._motion.fold(planes[frame])
            elif group is None or frame in group:
                planes[frame] = frames[frame]
            source = planes[frame] if frame in begun else frames[frame]
            for side, parent in enumerate(node.parents):
                if parent in reached:
                    if parent not in begun:
                        planes[parent] = frames[parent]
                        begun.add(parent)
                    self._motion.add_adjoint(source, frame, side, planes[parent])
