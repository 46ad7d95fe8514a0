"""Fitting the motion of a whole GOP: optical flow proposes vectors, and passes of a search decide.

A frame's field may copy from the field of one of its parents, so frames are fitted in tree order.
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from types import MappingProxyType

import cv2
import numpy as np

from imagecodec._base import each_in_turn, reusing_memory
from imagecodec._decoder import fresh_model, meter
from imagecodec._kernels import aligned_zeros, inside, pad
from imagecodec._pursuit import Decomposition, Frames, lambda_at
from videocodec._decoder import (
    MAX_OFFSET_SCALE,
    MOTION_MODEL,
    MOTION_WEIGHTS,
    TOP_LEVEL,
    Axis,
    FieldContext,
    GopLayout,
    context_for,
    grid_shape,
)
from videocodec._motion.flow import OpticalFlow
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.photometry import relit
from videocodec._motion.proposals import propose
from videocodec._motion.search import improve, subtract_prediction
from videocodec._motion.trials import TRIED_SLOTS, MotionSearch
from videocodec._motion.tuning import MotionTuning, SearchPass
from videocodec._stream import Node, PlaneLight
from videocodec._temporal import axis, lit_blends

_WIDEST_WINDOW = 96
"""The samples across a block of 64 with the longest overlap, rounded up to whole SIMD vectors."""
_MOST_CACHED_SAMPLES = 4_000_000
"""Parents of so much luma in all are kept interpolated, which takes about 200 MB. If that is more
than a whole GOP has, they are also kept from one fit to the next."""

MotionFields = Mapping[int, np.ndarray]
"""Motion fields, by the number of their frame in the GOP."""


class MotionEstimator:
    """Fits fields to one GOP. It holds no motion itself: a fit takes fields, and returns new ones.

    Both ways of fitting start from `fields`, and count bits as if a decoder already had the `base`
    fields. They fit only the temporal layers that `thresholds` lists, and price the bits of each
    by the λ of its threshold. All pictures are luma, on a scale of 0 to 255.
    """

    def __init__(
        self,
        luma: np.ndarray,
        layout: GopLayout,
        flow: OpticalFlow,
        tuning: MotionTuning,
        stamped: Mapping[int, np.ndarray] = MappingProxyType({}),
    ) -> None:
        """`stamped` holds what stamps add to some frames, which motion need not bring."""
        self._stamped = stamped
        header, overlap = layout.header, layout.header.overlap
        self._luma, self._tree, self._tuning = luma, layout.tree, tuning
        self._grey = header.colours.means[0] / header.colours.unit
        """The level of luma at which the pursuit's signal is zero."""
        gains, levels, _ = header.light.of_plane(len(luma), 0)
        self._light = PlaneLight(gains, levels + self._grey)
        shown = relit(luma, self._light) if header.light.knots and flow.aided else luma
        self._proposals = propose(shown, layout.tree, flow)
        (rows, columns), (height, width) = grid_shape(luma.shape[1:]), luma.shape[1:]
        self._axes = axis(rows, height, 1.0, overlap), axis(columns, width, 1.0, overlap)
        self._source_parents = _Parents(luma.__getitem__, luma, self._axes[0])

    def fields_from_flow(self) -> MotionFields:
        """The optical flow as fields, for the first fit to start from."""
        fields = {frame: flows[-1].copy() for frame, flows in self._proposals.items()}
        for field in fields.values():
            field["level"] = TOP_LEVEL
        return fields

    def fit_to_source(
        self,
        fields: MotionFields,
        base: MotionFields,
        thresholds: Mapping[int, float],
        passes: Sequence[SearchPass],
    ) -> MotionFields:
        """Predict each frame of the source from its parents in the source."""
        source = self._luma.__getitem__
        fitted = self._fit(fields, base, thresholds, passes, source, self._source_parents)
        if self._luma.size > _MOST_CACHED_SAMPLES:
            self._source_parents.forget()
        return fitted

    def fit_to_reconstruction(
        self,
        fields: MotionFields,
        base: MotionFields,
        thresholds: Mapping[int, float],
        search: SearchPass,
        luma: Decomposition,
    ) -> MotionFields:
        """Predict each frame from its parents as the atoms in `luma` now make them.

        The target is not the source's frame, but the picture that would best suit both the frame
        and those that descend from it, less the frame's own atoms.
        """
        self._source_parents.forget()
        errors = luma.subband_errors()
        parents = _Parents(lambda t: luma.frame(t) + self._grey, self._luma, self._axes[0])

        def target(t: int) -> np.ndarray:
            return luma.frame(t) + self._grey - errors(t)

        return self._fit(fields, base, thresholds, [search], target, parents)

    @reusing_memory()
    def _fit(
        self,
        fields: MotionFields,
        base: MotionFields,
        thresholds: Mapping[int, float],
        passes: Sequence[SearchPass],
        targets: Frames,
        parents: "_Parents",
    ) -> MotionFields:
        nodes = {node.frame: node for node in self._tree[1:] if node.temporal_layer in thresholds}
        fitted = {**fields, **{t: fields[t].copy() for t in nodes}}

        def fit(t: int, _: object) -> None:
            node = nodes[t]
            context = context_for(node, self._tree, fitted, base.get(node.frame))
            # Bits are cheaper in a frame whose errors many others inherit.
            heirs = min(map(abs, node.distances)) ** self._tuning.distance_power
            lambda_ = self._tuning.discount * lambda_at(thresholds[node.temporal_layer]) / heirs
            target = targets(node.frame) - self._stamped.get(node.frame, 0)
            self._search(node, context, target, parents.of(node), lambda_, passes)

        def needs(t: int) -> list[int]:
            return [own for own in (*nodes[t].parents, nodes[t].collocated) if own in nodes]

        each_in_turn(fit, sorted(nodes), needs)
        return fitted

    def _search(
        self,
        node: Node,
        context: FieldContext,
        target: np.ndarray,
        parents: list[np.ndarray],
        lambda_: float,
        passes: Sequence[SearchPass],
    ) -> None:
        """Run the passes over one frame. They improve `context.current` in place."""
        tuning, field, width = self._tuning, context.current, target.shape[1]
        field["offset_scale"] = min(
            np.rint(np.log2(max(tuning.offset_step * lambda_**0.5, 1))), MAX_OFFSET_SCALE
        )
        blends, proposals = lit_blends(node, self._light), self._proposals[node.frame]
        window = aligned_zeros((_WIDEST_WINDOW**2,))
        model = fresh_model(MOTION_MODEL, MOTION_WEIGHTS)
        bits = np.zeros((TOP_LEVEL + 1, *field.shape))
        for stride, finest, pairs in passes:
            finest *= node.temporal_layer >= tuning.always_fine_layers
            weights, error = pad(np.ones(target.shape, np.float32)), pad(target)
            match = Match(parents[0], parents[1], blends, weights, error, window, *self._axes)
            subtract_prediction(match, field)
            weights *= _error_weights(error, lambda_, tuning)
            error *= weights
            levels = _levels_to_try(field, inside(error, width), lambda_, finest, tuning)
            tried = np.zeros(TRIED_SLOTS, np.int64)
            search = MotionSearch(
                context,
                match,
                proposals,
                lambda_,
                stride,
                pairs,
                levels,
                bits,
                tried,
                meter(),
                model,
            )
            improve(search)


class _Parents:
    """Interpolates frames, and keeps the latest. They are fitted depth first, so it pays to."""

    def __init__(self, frames: Frames, luma: np.ndarray, axis: Axis) -> None:
        # An entry is filled only when it is called, by which time the oldest has been dropped.
        keeping = lru_cache(max(_MOST_CACHED_SAMPLES // luma[0].size, 2))
        self._entry = keeping(lambda t: cache(lambda: interpolate(frames(t), axis)))

    def of(self, node: Node) -> list[np.ndarray]:
        return [self._entry(t)() for t in node.parents]

    def forget(self) -> None:
        self._entry.cache_clear()


def _levels_to_try(
    field: np.ndarray, error: np.ndarray, lambda_: float, finest: int, tuning: MotionTuning
) -> np.ndarray:
    """For each cell, the level of the smallest block that is worth a search.

    A pass may split each block once, and more often only where the error is large. So its time
    follows the detail of the motion, and not the size of the frame.
    """
    rows, columns = field.shape
    energy = cv2.resize(error * error, (columns, rows), interpolation=cv2.INTER_AREA) / lambda_
    by_error = TOP_LEVEL - np.searchsorted(tuning.split_errors, energy)
    wanted = np.maximum(np.minimum(field["level"].astype(int) - 1, by_error), finest)
    levels = np.full(field.shape, TOP_LEVEL)
    for level in range(TOP_LEVEL, 0, -1):
        side = 1 << level
        least = np.minimum.reduceat(wanted, range(0, rows, side), 0)
        least = np.minimum.reduceat(least, range(0, columns, side), 1)
        levels -= least.repeat(side, 0).repeat(side, 1)[:rows, :columns] < level
    return levels


def _error_weights(error: np.ndarray, lambda_: float, tuning: MotionTuning) -> np.ndarray:
    """Weights that discount large errors, which atoms will mend for a cost of few more bits."""
    energy = cv2.GaussianBlur(error * error, (0, 0), tuning.error_blur)
    return 1 / np.sqrt(1 + energy / (tuning.mended_error * lambda_))
