"""A GOP while it is being fitted: its motion, a pursuit for each colour, and the packets so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from imagecodec._colours import Colours
from imagecodec._entropy.layers import Layer
from imagecodec._kernels.planes import inside
from imagecodec._pursuit.engine import Pursuit
from imagecodec._pursuit.handover import layer_of, settle
from imagecodec._pursuit.norms import measure_norms
from imagecodec._pursuit.prices import bit_price
from imagecodec._threads import each
from videocodec._gop.header import GopHeader
from videocodec._gop.intra import decode_still, encode_still
from videocodec._gop.layout import Layout
from videocodec._gop.settings import Goal, Settings
from videocodec._gop.syntax import GopCoder
from videocodec._media.gops import Gop
from videocodec._motion.effort import Pass
from videocodec._motion.estimation import MotionEstimator
from videocodec._tree import TIERS

_CHROMA_IMPORTANCE = 1.5
_FIRST_BOUNDS, _LATER_BOUNDS = (6, 3, 2, 1), (2, 1)
"""The lowest level of each subset, in the first layer and in later ones."""
_LEAST_ATOMS = 200
"""A subset of fewer is not worth a packet."""
_ERROR_RATIO = 60
"""A still pursued to a threshold T is left with a mean squared error of about T ** 2 / 60."""
_MOST_FOR_STILLS = 0.6
_SOURCE_PRICE, _FREE_PRICE = 1.6, 1.2
"""Motion pays more for its bits while it may be fitting detail that will never be coded."""
_EMPHASIS_PER_FRAME, _EMPHASIS_AT_ENDS = 0.08, 1.2


def _emphasis(layout: Layout) -> np.ndarray:
    """How many times the error of each frame counts.

    Weighed alike, a frame that many descend from would be drawn as their average, with ghosts of
    what only they show. The ends of a GOP have parents on one side only, and would flicker.
    """
    spans = np.array([layout.planes[t].span for t in range(layout.header.count)], np.float32)
    emphasis = 1 + _EMPHASIS_PER_FRAME * (spans - 1)
    if len(spans) > 2:
        emphasis[[0, -1]] *= _EMPHASIS_AT_ENDS
    return emphasis


class Workspace:
    def __init__(self, gop: Gop, settings: Settings) -> None:
        colours = Colours.of(gop.planes, settings.format.depth)
        self.unit = colours.unit
        self._targets = colours.to_signal(gop.planes)
        self._luma = (gop.planes[0] // colours.unit).astype(np.uint8)
        self._grey = colours.means[0] / colours.unit
        reference = int(np.argmax([np.square(frame, dtype=float).sum() for frame in self._luma]))
        header = GopHeader(
            settings.format, gop.first, gop.times, colours, settings.spline, reference
        )
        self._layout = Layout(header)
        self.coder = GopCoder(self._layout)
        self._motion = MotionEstimator(self._luma, self._layout.tree, self._grey)
        self._stills: tuple[bytes, ...] = ()
        self._emphasis = None if settings.preset.as_published else _emphasis(self._layout)
        self.pursuits: list[Pursuit] = []

    @property
    def head(self) -> bytes:
        return replace(self._layout.header, stills=self._stills).to_bytes()

    def code_reference(self, method: str, goal: Goal) -> None:
        """Have a published still method code the reference frame, in place of the pursuit."""
        root, count = self._layout.tree[0].frame, self._layout.header.count
        error: float | None = goal.threshold**2 / (_ERROR_RATIO * count**0.5)
        room = None
        if goal.size is not None:
            room = (goal.size - len(self.head) - 26) * (1 if count == 1 else _MOST_FOR_STILLS)
            error = None if count == 1 else error
        shares = (0.8, 0.5, 1.0)[-len(self._targets) :]  # each of what is left
        for target, share in zip(self._targets, shares, strict=True):
            size = None if room is None else int((room - sum(map(len, self._stills))) * share)
            self._stills += (encode_still(target[root], method, error, size),)

    def fit_motion(self, threshold: float, passes: Sequence[Pass]) -> None:
        """Against the source."""
        price = _SOURCE_PRICE * bit_price(threshold)
        self._motion.improve(self._luma, self._luma, price, passes)

    def refit_motion(self, threshold: float, passes: Sequence[Pass], keeps_atoms: bool) -> None:
        """Against the parents as the atoms now make them."""
        luma = self.pursuits[0]
        references = luma.approximation()
        references += self._grey
        targets = luma.planes()[: len(references)]
        targets *= -1 if keeps_atoms else 0
        targets += luma.target + self._grey
        price = (1.0 if keeps_atoms else _FREE_PRICE) * bit_price(threshold)
        self._motion.improve(targets, references, price, passes)

    def refine_motion(self, threshold: float, passes: Sequence[Pass]) -> None:
        """For a later layer: tier by tier, each for the good of the whole GOP as it then stands.

        Children have adapted to their parents' errors. Were a parent fitted to its own frame
        alone, a stream cut before the children's tier would be worse for the change.
        """
        luma, count = self.pursuits[0], len(self._luma)
        width = self._luma.shape[2]
        for tier in range(TIERS):
            references = luma.approximation()
            references += self._grey
            targets = references - luma.planes()[:count]
            for t, gradient in enumerate(luma.gradients()[:count]):
                targets[t] += inside(gradient, width) / inside(luma.norms.weight[t], width)
            self._motion.improve(targets, references, bit_price(threshold), passes, tier)
            luma.use_operator(self._layout.operator(self._motion.fields, 0), luma.norms)

    def follow_motion(self, colours: int = 3) -> None:
        """Start the pursuits, or move their atoms onto the motion as it now is."""
        root, targets = self._layout.tree[0].frame, self._targets[:colours]

        def follow(colours: range) -> list[Pursuit]:
            operator = self._layout.operator(self._motion.fields, colours[0])
            if pursuits := self.pursuits[colours.start : colours.stop]:
                norms = measure_norms(operator, self._emphasis, pursuits[0].norms)
                for pursuit in pursuits:
                    pursuit.use_operator(operator, norms)
                return pursuits
            norms = measure_norms(operator, self._emphasis)
            return [
                Pursuit(
                    targets[c],
                    operator,
                    _CHROMA_IMPORTANCE if c else 1.0,
                    norms,
                    {root: decode_still(self._stills[c], operator.size)} if self._stills else None,
                )
                for c in colours
            ]

        alike = [colours for colours in (range(1), range(1, len(targets))) if colours]
        self.pursuits = [pursuit for group in each(follow, alike) for pursuit in group]

    def settle(self) -> None:
        """Take what has been written as the start of another layer."""
        settle(self.pursuits, self.coder)
        self._motion.settle()

    def written(self, threshold: float) -> GopCoder:
        """The packets so far, and a layer of the present motion and quantised atoms."""
        return self._with(layer_of(self.pursuits, threshold))

    def overhead(self) -> int:
        """The bytes that `written` would take if the layer had no atoms."""
        atoms = self.coder.atoms
        atoms["age"], atoms["level"] = 1, 0
        return self._with(Layer(atoms, np.zeros(len(self.coder.near.planes), int), 1.0)).size

    def _with(self, layer: Layer) -> GopCoder:
        self.coder.fields_to_write = self._motion.fields
        bounds = _LATER_BOUNDS if self.coder.packets else _FIRST_BOUNDS
        first = self._layout.header.first
        return self.coder.with_layer(layer, bounds, _LEAST_ATOMS, first, self.head)
