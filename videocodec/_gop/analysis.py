"""The first stage: what a GOP's frames alone decide, whatever the rate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from imagecodec._decoder import SHARP
from imagecodec._dictionary import best_basis, colours_of, one_signal
from imagecodec._stream import Colours
from videocodec._decoder import GopLayout, stamps_of
from videocodec._gop.letterbox import find_bars
from videocodec._gop.settings import Settings
from videocodec._gop.weights import first_weights
from videocodec._media import Gop
from videocodec._motion import (
    DIS,
    ROUGH_DIS,
    LightTuning,
    MotionEstimator,
    find_light,
    is_blank,
    thumbnail,
)
from videocodec._stream import STEADY, GopHeader


class ColourSignal(Sequence):
    """The frames of one colour as the pursuit sees them: centred, and on the scale of 8 bits.

    A frame is converted each time that it is wanted, because a whole GOP of floats is large.
    """

    def __init__(self, gop: Gop, colours: Colours, colour: int) -> None:
        self._planes, self._colours, self._colour = gop.planes, colours, colour

    def __len__(self) -> int:
        return len(self._planes[0])

    def __getitem__(self, t: Any) -> Any:
        return one_signal(self._colours, [plane[t] for plane in self._planes], self._colour)


@dataclass(frozen=True)
class Analysis:
    settings: Settings
    header: GopHeader
    signals: Sequence[ColourSignal]
    """What the atoms of each colour are to add up to."""
    luma: np.ndarray
    """The source's luma in 8 bits, as [frame, y, x]. Motion is found in this alone."""
    basis: int | None = None
    """The basis of cosines that codes dense detail, or None if there are to be no cosines."""
    frame_weights: np.ndarray | None = None
    """How many times the error of each frame counts, or None if all count alike."""
    sheet: np.ndarray | None = None
    """If the GOP has stamps: the picture that their sheet should become."""

    @property
    def unit(self) -> int:
        """How many of the source's sample levels make one level of the signals."""
        return self.header.colours.unit

    @cached_property
    def layout(self) -> GopLayout:
        return GopLayout(self.header)

    @cached_property
    def stamped(self) -> Mapping[int, np.ndarray]:
        """What stamps should add to the luma of each frame that has any."""
        return {} if self.sheet is None else stamps_of(self.header).pictures(self.sheet)

    @cached_property
    def estimator(self) -> MotionEstimator:
        """The motion search for this GOP. Its first use computes the optical flow."""
        preset, flow = self.settings.preset, self.settings.flow
        flow = ROUGH_DIS if preset.rough_flow and flow.key == DIS.key else flow
        return MotionEstimator(self.luma, self.layout, flow, preset.motion, self.stamped)


def analyse_plainly(gop: Gop, settings: Settings) -> Analysis:
    """Only what the paper needs: the signals, and a reference frame if the splines have one.

    The paper takes whichever frame has most energy left, anew in each iteration. One frame must
    stand for all of those here, and the middle one is nearest to them.
    """
    colours = colours_of(gop.planes, settings.format.depth)
    luma = (gop.planes[0] // colours.unit).astype(np.uint8) if colours.unit > 1 else gop.planes[0]
    version, model = settings.version, settings.temporal_model
    reference = len(luma) // 2 if model.has_reference else None
    header = GopHeader(version, settings.format, gop.first, gop.times, colours, model, reference)
    signals = [ColourSignal(gop, colours, colour) for colour in range(len(gop.planes))]
    return Analysis(settings, header, signals, luma)


def analyse(gop: Gop, settings: Settings) -> Analysis:
    """Also find the bars, the light, the root, which cosines suit, and the frames' weights."""
    plain, preset = analyse_plainly(gop, settings), settings.preset
    light = find_light(plain.signals, preset.light) if settings.intra == "mtp" else STEADY
    header = replace(plain.header, light=light, bars=find_bars(gop.planes))
    if not header.temporal_model.has_reference:
        header = replace(header, reference=_better_root(plain, preset.light))
    layout = GopLayout(header)
    basis = best_basis(plain.signals[0][layout.tree[0].frame])
    header, weights = replace(header, sharp=basis == SHARP), first_weights(layout, preset.weights)
    return replace(plain, header=header, basis=basis, frame_weights=weights)


def _better_root(analysis: Analysis, tuning: LightTuning) -> int | None:
    """Another root, if the usual one is much less like the other frames, as a flash would be."""
    usual, *others = analysis.layout.tree
    rivals = [node.frame for node in others if node.temporal_layer == usual.temporal_layer]
    thumbnails = np.array([thumbnail(frame, tuning) for frame in analysis.signals[0]])
    shown = thumbnails[[not is_blank(own) for own in thumbnails]]

    def unlikeness(t: int) -> float:
        return math.inf if is_blank(thumbnails[t]) else float(abs(shown - thumbnails[t]).sum())

    best = min(rivals, key=unlikeness, default=usual.frame)
    return best if unlikeness(best) < tuning.better_root * unlikeness(usual.frame) else None
