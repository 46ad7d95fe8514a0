"""Motion for a whole GOP: flow proposes, and passes of the search decide."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby

import cv2
import numpy as np

from imagecodec._kernels.planes import pad, padded_zeros
from imagecodec._threads import each
from videocodec._motion.effort import Pass
from videocodec._motion.field import TOP_LEVEL, grid_shape
from videocodec._motion.flow import propose
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.prediction import fields_for
from videocodec._motion.search import Search, improve, subtract_prediction
from videocodec._motion.windows import axis
from videocodec._tree import Node, Tree

_WIDEST_WINDOW = 96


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

    def settle(self) -> None:
        """End a layer: the next one sends its fields as changes to these."""
        self._kept = {frame: field.copy() for frame, field in self.fields.items()}

    def improve(
        self,
        targets: np.ndarray,
        references: np.ndarray,
        bit_price: float,
        passes: Sequence[Pass],
        tier: int | None = None,
    ) -> None:
        """Fit each frame of `targets` from its parents in `references`; or only those of a tier."""
        interpolated = lru_cache(maxsize=4)(lambda frame: interpolate(references[frame]))

        def fit(node: Node) -> None:
            parents = [interpolated(parent) for parent in node.parents]
            self._fit(node, targets[node.frame], parents, bit_price, passes)

        chosen = (node for node in self._tree[1:] if tier in (None, node.tier))
        for _, nodes in groupby(chosen, lambda node: node.group):
            each(fit, nodes)

    def _fit(
        self,
        node: Node,
        target: np.ndarray,
        parents: list[np.ndarray],
        bit_price: float,
        passes: Sequence[Pass],
    ) -> None:
        fields = fields_for(node, self._tree, self.fields, self._kept.get(node.frame))
        # A frame far from its parents passes its errors on to many others.
        bit_price /= min(map(abs, node.distances)) ** 0.26
        window = padded_zeros(self._size[0], min(self._size[1], _WIDEST_WINDOW))
        bits = np.zeros((TOP_LEVEL + 1, *fields.current.shape))
        for stride, finest in passes:
            emphasis, error = pad(np.ones(self._size)), pad(target)
            match = Match(parents[0], parents[1], self._grey, emphasis, error, window, *self._axes)
            subtract_prediction(match, fields.current)
            emphasis *= _emphasis(error, bit_price)
            error *= emphasis
            proposals = self._proposals[node.frame]
            improve(Search(fields, match, proposals, bit_price, stride, finest, bits))


def _emphasis(error: np.ndarray, bit_price: float) -> np.ndarray:
    """Large errors will be mended by atoms, at a cost that grows only as their logarithm."""
    energy = cv2.GaussianBlur(error * error, (0, 0), 2.0)
    return 1 / np.sqrt(1 + energy / bit_price)
