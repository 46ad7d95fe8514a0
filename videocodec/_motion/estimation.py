"""Motion for a whole GOP: flow proposes, and passes of the search decide."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

import cv2
import numpy as np

from imagecodec._base import each
from imagecodec._kernels import inside, pad, padded_zeros
from videocodec._decoder import MAX_GRAIN, TOP_LEVEL, context_for, grid_shape
from videocodec._motion.effort import SearchPass
from videocodec._motion.flow import OpticalFlow
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.photometry import relit
from videocodec._motion.proposals import propose
from videocodec._motion.search import TRIED_SLOTS, MotionSearch, improve, subtract_prediction
from videocodec._stream import Blending, Light, Node, PlaneLight, Tree
from videocodec._temporal import axis, lit_blends

_WIDEST_WINDOW = 96
"""A block of 64 samples with the longest overlap, in whole vectors."""
_MOST_KEPT_SAMPLES = 4_000_000
"""A GOP of no more keeps its parents interpolated from pass to pass, in about 120 MB."""
_CHEAPER_WHEN_FAR = 0.5
"""λ falls as this power of the distance to a frame's parents: the further they are, the more frames
inherit its errors."""
_BEYOND_PARENTS = 0.75
"""λ's factor for a frame with both parents on one side. Errors pile up toward the ends of a GOP,
where a low cut would otherwise dip."""
_FIRST_COARSE_LAYER = 2
"""Frames of lower temporal layers always get the smallest blocks. They are few, and all the others
inherit their errors: without, a low cut loses about 1 dB."""
_OFFSET_STEP = 0.6
"""That of an 8x8 block, over the root of λ."""
_SPLIT_ERRORS = (0.0, 0.1, 0.4)
"""A cell's mean weighted squared error, over λ, above which blocks of 32, 16 and 8 are tried."""
_ERROR_BLUR = 2.0
"""In samples; about the size of the atom that would mend an error."""


Frames = Callable[[int], np.ndarray]
"""Makes a picture when it is wanted, since a whole GOP of them is large."""


class MotionEstimator:
    """Holds a GOP's fields and improves them. Pictures are luma on a scale of 0 to 255."""

    def __init__(
        self,
        luma: np.ndarray,
        tree: Tree,
        grey: float,
        flow: OpticalFlow,
        light: Light,
        blending: Blending,
    ) -> None:
        """`grey` is where the signal is zero."""
        self._tree, self._size = tree, luma.shape[1:]
        gains, levels, _ = light.of_plane(len(luma), 0)
        self._light = PlaneLight(gains, levels + grey)
        shown = relit(luma, self._light) if light.knots and flow.aided else luma
        self._proposals = propose(shown, tree, flow)
        self.fields = {frame: flows[-1].copy() for frame, flows in self._proposals.items()}
        for field in self.fields.values():
            field["level"] = TOP_LEVEL
        self._kept: Mapping[int, np.ndarray] = {}
        (rows, columns), (height, width) = grid_shape(self._size), self._size
        self._axes = axis(rows, height, 1.0, blending), axis(columns, width, 1.0, blending)
        self._luma, is_small = luma, luma.size <= _MOST_KEPT_SAMPLES
        self._source_parents = self._parents(luma.__getitem__, len(luma)) if is_small else None

    def freeze(self) -> None:
        """End a layer: the next one keeps these fields, or sends others as changes to them."""
        self._kept = {frame: field.copy() for frame, field in self.fields.items()}

    def fit_to_source(self, lambdas: Mapping[int, float], passes: Sequence[SearchPass]) -> None:
        """`lambdas` has a λ for each temporal layer that is to be fitted."""
        source = self._luma.__getitem__
        self._fit_all(source, self._source_parents or self._parents(source), lambdas, passes)

    def improve(
        self,
        targets: Frames,
        references: Frames,
        lambdas: Mapping[int, float],
        passes: Sequence[SearchPass],
    ) -> None:
        """Fit the frames of `targets` to their parents in `references`."""
        self._source_parents = None  # they are not wanted again
        self._fit_all(targets, self._parents(references), lambdas, passes)

    def _parents(self, references: Frames, kept: int = 2) -> Frames:
        rows = self._axes[0]
        return lru_cache(kept)(lambda frame: interpolate(references(frame), rows))

    def _fit_all(
        self,
        targets: Frames,
        interpolated: Frames,
        lambdas: Mapping[int, float],
        passes: Sequence[SearchPass],
    ) -> None:
        def fit(node: Node) -> None:
            parents = [interpolated(parent) for parent in node.parents]
            self._fit(node, targets(node.frame), parents, lambdas[node.temporal_layer], passes)

        chosen = (node for node in self._tree[1:] if node.temporal_layer in lambdas)
        for _, nodes in groupby(chosen, lambda node: node.group):
            each(fit, nodes)

    def _fit(
        self,
        node: Node,
        target: np.ndarray,
        parents: list[np.ndarray],
        lambda_: float,
        passes: Sequence[SearchPass],
    ) -> None:
        context = context_for(node, self._tree, self.fields, self._kept.get(node.frame))
        lambda_ /= min(map(abs, node.distances)) ** _CHEAPER_WHEN_FAR
        if node.distances[0] * node.distances[1] > 0:
            lambda_ *= _BEYOND_PARENTS
        window = padded_zeros(self._size[0], min(self._size[1], _WIDEST_WINDOW))
        bits = np.zeros((TOP_LEVEL + 1, *context.current.shape))
        blends, field = lit_blends(node, self._light), context.current
        field["grain"] = np.clip(np.rint(np.log2(_OFFSET_STEP * lambda_**0.5)), 0, MAX_GRAIN)
        for stride, finest in passes:
            finest *= node.temporal_layer >= _FIRST_COARSE_LAYER
            weights, error = pad(np.ones(self._size, np.float32)), pad(target)
            match = Match(parents[0], parents[1], blends, weights, error, window, *self._axes)
            subtract_prediction(match, field)
            weights *= _error_weights(error, lambda_)
            error *= weights
            proposals = self._proposals[node.frame]
            levels = _levels_to_try(field, inside(error, self._size[1]), lambda_, finest)
            tried = np.zeros(TRIED_SLOTS, np.int64)
            improve(MotionSearch(context, match, proposals, lambda_, stride, levels, bits, tried))


def _levels_to_try(field: np.ndarray, error: np.ndarray, lambda_: float, finest: int) -> np.ndarray:
    """For each cell, the level of the smallest block that is worth a search.

    A pass may split each block once, and more often only where the error is large. So its time
    follows the detail of the motion, and not the size of the frame.
    """
    rows, columns = field.shape
    energy = cv2.resize(error * error, (columns, rows), interpolation=cv2.INTER_AREA) / lambda_
    by_error = TOP_LEVEL - np.searchsorted(_SPLIT_ERRORS, energy)
    wanted = np.maximum(np.minimum(field["level"].astype(int) - 1, by_error), finest)
    levels = np.full(field.shape, TOP_LEVEL)
    for level in range(TOP_LEVEL, 0, -1):
        side = 1 << level
        least = np.minimum.reduceat(wanted, range(0, rows, side), 0)
        least = np.minimum.reduceat(least, range(0, columns, side), 1)
        levels -= least.repeat(side, 0).repeat(side, 1)[:rows, :columns] < level
    return levels


def _error_weights(error: np.ndarray, lambda_: float) -> np.ndarray:
    """Large errors will be mended by atoms, at a cost that grows only as their logarithm."""
    energy = cv2.GaussianBlur(error * error, (0, 0), _ERROR_BLUR)
    return 1 / np.sqrt(1 + energy / lambda_)
