"""Linear B-splines along trajectories: each frame is its own subband plus its compensated parents.

An atom in a frame's subband reaches the frames that descend from it, with weights that fall
linearly to zero at the neighbouring frames of its own level or above. See
docs/format/synthesis.md#frames.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from imagecodec._base import each
from imagecodec._pursuit import Group, Planes
from videocodec._stream import Node, Tree
from videocodec._temporal.compensation import Compensator


def linear_fades(tree: Tree, count: int) -> np.ndarray:
    """`Operator.fades`, as if every block blended its parents equally."""
    values = np.eye(count)
    for node in tree[1:]:
        values[:, node.frame] += values[:, list(node.parents)].mean(axis=1)
    return values


class LinearSplines:
    """An `Operator` over a dyadic tree, which may lack some of the GOP's `count` frames."""

    def __init__(self, motion: Compensator, count: int) -> None:
        self.size, self.frame_count = motion.size, count
        self.groups: Sequence[Group] = [
            [node.frame for node in nodes]
            for _, nodes in groupby(motion.tree, lambda node: node.group)
        ]
        self._tree, self._motion = motion.tree, motion
        self._parents = {node.frame: node.parents for node in motion.tree}
        self._children: dict[int, list[tuple[int, int]]] = {node.frame: [] for node in motion.tree}
        """For each frame: those that take from it, each with the side that it is on."""
        for node in motion.tree:
            for side, parent in enumerate(node.parents):
                self._children[parent].append((node.frame, side))

    def add_constants(self, subbands: np.ndarray) -> None:
        self._motion.add_constants(subbands, inherited=True)

    def fades(self) -> np.ndarray:
        return linear_fades(self._tree, self.frame_count)

    def parents(self, t: int) -> Sequence[int]:
        return self._parents[t]

    def predict(self, frames: Planes, t: int, out: np.ndarray) -> None:
        for side, parent in enumerate(self._parents[t]):
            self._motion.add(frames[parent], t, side, out)

    def extend(self, frames: Planes, t: int) -> None:
        if self._children[t]:
            self._motion.extend(frames[t])

    def _reach(self, group: Group | None) -> dict[int, Node]:
        """The frames of a group and all their descendants, parents first."""
        reached: dict[int, Node] = {}
        for node in self._tree:
            if group is None or node.frame in group or not reached.keys().isdisjoint(node.parents):
                reached[node.frame] = node
        return reached

    def synthesise(
        self, subbands: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        reached = self._reach(group)

        def inherit(node: Node) -> None:
            """As `predict`, but the parents that the group does not reach are zero."""
            if group is not None and node.frame not in group:
                subbands[node.frame].fill(0)
            for side, parent in enumerate(node.parents):
                if parent in reached:
                    self._motion.add(subbands[parent], node.frame, side, subbands[node.frame])
            self.extend(subbands, node.frame)

        for frames in self.groups:
            each(inherit, nodes := [reached[frame] for frame in frames if frame in reached])
            yield from ((node.frame, subbands[node.frame]) for node in nodes)

    def analyse(self, frames: np.ndarray, subbands: np.ndarray, group: Group | None = None) -> None:
        reached = self._reach(group)

        def gather(frame: int) -> None:
            """A frame, and what its children have gathered."""
            if self._children[frame] or group is None or frame in group:
                subbands[frame] = frames[frame]
            for child, side in self._children[frame]:
                gathered = subbands if self._children[child] else frames
                self._motion.add_adjoint(gathered[child], child, side, subbands[frame])
            if self._children[frame]:
                self._motion.fold(subbands[frame])

        for own in reversed(self.groups):
            each(gather, [frame for frame in own if frame in reached])
