"""Motion for a whole GOP: flow proposes, and passes of the search decide."""

from collections.abc import Mapping
from functools import lru_cache

import cv2
import numpy as np

from imagecodec._kernels.planes import inside, pad, padded_zeros
from imagecodec._tune import tune
from videocodec._motion.field import TOP_LEVEL, grid_shape
from videocodec._motion.flow import propose
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.prediction import fields_for
from videocodec._motion.search import Search, improve
from videocodec._motion.windows import axis
from videocodec._temporal.tree import Node, Tree


class MotionEstimator:
    """Holds a GOP's fields and improves them. Pictures are luma on a scale of 0 to 255."""

    def __init__(self, luma: np.ndarray, tree: Tree, grey: float) -> None:
        self._tree, self._grey = tree, grey
        self._size = height, width = luma.shape[1:]
        self._proposals = propose(luma, tree)
        self.fields = {frame: flows[1].copy() for frame, flows in self._proposals.items()}
        self._kept: Mapping[int, np.ndarray] = {}
        rows, columns = grid_shape(self._size)
        self._axes = axis(rows, height, 1.0), axis(columns, width, 1.0)
        self._window = padded_zeros(height, min(width, 128))
        self._bits = np.zeros((TOP_LEVEL + 1, rows, columns))

    def settle(self) -> None:
        """End a layer: the next one sends its fields as changes to these."""
        self._kept = {frame: field.copy() for frame, field in self.fields.items()}

    def improve(
        self,
        targets: np.ndarray,
        references: np.ndarray,
        bit_price: float,
        passes: list[tuple[int, int]],
        emphasis=None,
    ) -> None:
        """Fit each frame of `targets` from its parents in `references`, in `passes` of
        (stride, finest level).
        """
        interpolated = lru_cache(maxsize=6)(lambda frame: interpolate(references[frame]))
        for node in _depth_first(self._tree):
            fields = fields_for(node, self._tree, self.fields, self._kept.get(node.frame))
            span = min(map(abs, node.distances))
            price = bit_price / span ** tune("mspan", 0.26)
            weights = pad(np.ones(self._size, np.float32) if emphasis is None else emphasis(node.frame))
            target = pad(targets[node.frame]) * weights
            parents = [interpolated(parent) for parent in node.parents]
            for stride, finest in passes:
                match = Match(*parents, self._grey, weights, target.copy(), self._window, *self._axes)
                proposals = self._proposals[node.frame]
                improve(Search(fields, match, proposals, price, stride, finest, tune("copyb", 1.5), self._bits))


def _depth_first(tree: Tree) -> list[Node]:
    """The frames after their parents, in an order that keeps few parents in use at a time."""
    nodes = {node.frame: node for node in tree}
    ordered: dict[int, Node] = {}

    def place(frame: int) -> None:
        if frame not in ordered:
            for earlier in (*nodes[frame].parents, nodes[frame].guide):
                if earlier is not None:
                    place(earlier)
            ordered[frame] = nodes[frame]

    for frame in sorted(nodes):
        place(frame)
    return [node for node in ordered.values() if node.parents]
