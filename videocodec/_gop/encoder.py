"""Encoding one GOP: motion and atoms, fitted in turn, one layer after another."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._colours import Colours
from imagecodec._pursuit.engine import Pursuit
from imagecodec._pursuit.handover import layer_of, settle
from imagecodec._pursuit.norms import measure_norms
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.schedule import Descent
from imagecodec._tune import tune
from videocodec._gop.header import GopHeader
from videocodec._gop.layout import Layout
from videocodec._gop.presets import Preset
from videocodec._gop.syntax import GopCoder
from videocodec._media.format import VideoFormat
from videocodec._media.gops import Gop
from videocodec._motion.estimation import MotionEstimator

_CHROMA_IMPORTANCE = tune("cw", 1.5)


class Goal(NamedTuple):
    threshold: float
    size: int | None = None


class GopEncoder:
    def __init__(self, gop: Gop, format: VideoFormat, preset: Preset) -> None:
        colours = Colours.of(gop.planes, format.depth)
        self.header = GopHeader(format, gop.first, gop.times, colours)
        self.layout = Layout(self.header)
        self.coder = GopCoder(self.layout)
        self.preset = preset
        self.targets = colours.to_signal(gop.planes)
        self.luma = (gop.planes[0] >> format.depth - 8).astype(np.uint8)
        self.grey = colours.means[0] / colours.unit
        self.motion = MotionEstimator(self.luma, self.layout.tree, self.grey)
        self.pursuits: list[Pursuit] = []

    def _adopt_motion(self) -> None:
        fields = self.motion.fields
        for colour, target in enumerate(self.targets):
            if colour < 2:  # the chroma planes share theirs
                operator = self.layout.operator(fields, colour)
                norms = measure_norms(operator)
            if colour < len(self.pursuits):
                self.pursuits[colour].use_operator(operator, norms)
            else:
                importance = _CHROMA_IMPORTANCE if colour else 1.0
                self.pursuits.append(Pursuit(target, operator, importance, norms))

    def _revise_motion(self, threshold: float, own: float) -> None:
        luma = self.pursuits[0]
        references = np.array([luma.approximation(f) for f in range(self.header.count)]) + self.grey
        targets = luma.target + self.grey - own * luma.planes()
        emphasis = None
        if tune("emph", 0.0):
            def emphasis(f):
                e = luma.target[f] + self.grey - references[f] + (1 - own) * P[f]
                return (1 + cv2.GaussianBlur(e * e, (0, 0), 2) / (tune("emph", 0.0) * threshold**2 / TYPICAL_BITS)) ** -0.5
            P = luma.planes().copy()
        self.motion.improve(targets, references, tune("ml2", 1.0) * threshold**2 / TYPICAL_BITS, eval(tune("mp2", "[(3,0)]")), emphasis)
        self._adopt_motion()

    def add_layer(self, goal: Goal) -> None:
        T = goal.threshold
        if not self.pursuits:
            self.motion.improve(self.luma, self.luma, tune("ml", 1.2) * T**2 / TYPICAL_BITS, self.preset.first_passes)
            self._adopt_motion()
        else:
            settle(self.pursuits, self.coder)
            self.motion.settle()
            self._revise_motion(T, tune("own0", 1.0))
        descent = Descent(self.pursuits, self.preset.effort)
        owns = eval(tune("owns", "(1,1,1,1)"))
        for above, own in zip(self.preset.revisions, owns):
            descent.descend(lambda: T, above)
            self._revise_motion(T, own)
            for p in self.pursuits:
                p.project(2)
            descent.step_to(descent.threshold, revisit=True)
        descent.descend(lambda: T)
        descent.finish(T)
        self.coder.fields_to_write = self.motion.fields
        bounds = eval(tune("bounds", "(6,3,2,1)")) if not self.coder.packets else eval(tune("bounds2", "(2,1)"))
        self.coder = self.coder.with_layer(layer_of(self.pursuits, T), bounds, tune("least", 200), self.header.first, self.header.to_bytes())
