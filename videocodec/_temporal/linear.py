"""Linear B-splines along trajectories: each frame is its own subband plus its compensated parents.

An atom in a frame's subband reaches the frames that descend from it, with weights that fall
linearly to zero at the neighbouring frames of its own level or above. See
docs/format/synthesis.md#frames.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from imagecodec._base import each_in_turn
from imagecodec._kernels import pad, padded_zeros
from imagecodec._pursuit import Draw, Frames, Group, Result, Supply, Take
from videocodec._stream import Tree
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

    def add_constants(self, p: int, picture: np.ndarray) -> None:
        self._motion.add_constants(p, picture, inherited=True)

    def fades(self) -> np.ndarray:
        return self._fades

    @cached_property
    def _fades(self) -> np.ndarray:
        return linear_fades(self._tree, self.frame_count)

    def parents(self, t: int) -> Sequence[int]:
        return self._parents[t]

    def add_prediction(self, frames: Frames, t: int, out: np.ndarray) -> None:
        for side, parent in enumerate(self._parents[t]):
            self._motion.extend(picture := pad(frames(parent)))
            self._motion.add(picture, t, side, out)

    def _reach(self, group: Group | None) -> set[int]:
        """The frames of a group, and all their descendants."""
        reached = set(self._parents if group is None else self._parents.keys() & group)
        for node in self._tree:
            if not reached.isdisjoint(node.parents):
                reached.add(node.frame)
        return reached

    def synthesise(
        self, draw: Draw, take: Take[Result], group: Group | None = None
    ) -> dict[int, Result]:
        reached, taken = self._reach(group), {}

        def sides(t: int) -> dict[int, int]:
            """The parent on each side, unless it is zero because the group does not reach it."""
            return {side: own for side, own in enumerate(self._parents[t]) if own in reached}

        def make_frame(t: int, parents: list[np.ndarray]) -> np.ndarray:
            frame = padded_zeros(*self.size)
            for side, parent in zip(sides(t), parents, strict=True):
                self._motion.add(parent, t, side, frame)
            if group is None or t in group:
                draw(t, frame)
            if self._children[t]:
                self._motion.extend(frame)
            taken[t] = take(t, frame)
            return frame

        each_in_turn(make_frame, sorted(reached), lambda t: sides(t).values())
        return dict(sorted(taken.items()))

    def analyse(self, frames: Supply, group: Group | None = None) -> dict[int, np.ndarray]:
        subbands = {}

        def gather(t: int, gathered: list[np.ndarray]) -> np.ndarray:
            """A frame, and what its children have gathered."""
            subband = frames(t)
            for (child, side), picture in zip(self._children[t], gathered, strict=True):
                self._motion.add_adjoint(picture, child, side, subband)
            if gathered:
                self._motion.fold(subband)
            if group is None or t in group:
                subbands[t] = subband
            return subband

        def children(t: int) -> list[int]:
            return [child for child, _ in self._children[t]]

        each_in_turn(gather, sorted(self._reach(group)), children)
        return dict(sorted(subbands.items()))
