"""A GOP while it is being fitted: its motion, each colour's atoms, and the packets so far."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import islice
from statistics import geometric_mean

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import SHARP, Layer, no_atoms
from imagecodec._dictionary import best_basis
from imagecodec._pursuit import (
    Decomposition,
    PacketPlan,
    lambda_at,
    layer_of,
    measure_norms,
    subsets_of,
    write_layer,
)
from imagecodec._stream import Colours
from videocodec._decoder import GopCoder, decode_still
from videocodec._gop.draft import Draft
from videocodec._gop.drafting import draft, prediction_errors
from videocodec._gop.frame_weights import frame_weights
from videocodec._gop.intra import encode_still
from videocodec._gop.motion_plan import MotionPrices
from videocodec._gop.ordering import MotionBatch, with_motion
from videocodec._gop.settings import LayerGoal, Settings
from videocodec._gop.signal import ColourSignal
from videocodec._media import Gop
from videocodec._motion import DIS, ROUGH_DIS, MotionEstimator, SearchPass, find_light
from videocodec._stream import STEADY, TEMPORAL_LAYERS, GopHeader
from videocodec._temporal import operator_for

_CHROMA_WEIGHT = 0.9
"""A chroma sample's error counts this many times luma's. Chroma is then still no worse, at a given
quality of luma, than x265, SVT-AV1 and VVenC make it."""
_ERROR_RATIO = 60
"""A still pursued to a threshold T is left with a mean squared error of about T ** 2 / 60."""
_MOST_FOR_STILLS = 0.6
"""Of a GOP's bytes, when other frames need the rest."""
_STILL_SHARES = (0.8, 0.5, 1.0)
"""Of the bytes that are left for stills, by colour: luma takes most, and chroma halves the rest."""
_BYTES_BESIDE_STILLS = 26
"""The packet that holds them, and their lengths."""
_SOURCE_PRICE, _FREE_PRICE, _KEEPING_PRICE = 1.3, 1.2, 0.85
"""Motion pays more for its bits while it may be fitting detail that will never be coded, and less
once the atoms are settled."""


class Workspace:
    def __init__(self, gop: Gop, settings: Settings) -> None:
        colours = Colours.of(gop.planes, settings.format.depth)
        self.unit, self._tuning = colours.unit, settings.preset.effort.tuning
        self._targets = [ColourSignal(gop, colours, colour) for colour in range(len(gop.planes))]
        self._luma = (
            (gop.planes[0] // colours.unit).astype(np.uint8) if self.unit > 1 else gop.planes[0]
        )
        self._grey = colours.means[0] / colours.unit
        reference = int(np.argmax([np.square(frame, dtype=float).sum() for frame in self._luma]))
        version, model = settings.version, settings.temporal_model
        as_published = settings.preset.as_published or settings.intra != "mtp"
        light = STEADY if as_published else find_light(self._targets)
        middle = self._targets[0][len(gop.times) // 2]
        self._basis = None if settings.preset.as_published else best_basis(middle)
        header = GopHeader(
            version, settings.format, gop.first, gop.times, colours, model, reference
        )
        header = replace(header, light=light, sharp=self._basis == SHARP)
        self.coder = GopCoder(header)
        self._layout = self.coder.layout
        is_rough = settings.preset.rough_flow and settings.flow.key == DIS.key
        flow = ROUGH_DIS if is_rough else settings.flow
        self._motion = MotionEstimator(
            self._luma, self._layout.tree, self._grey, flow, light, header.blending
        )
        self._stills: tuple[bytes, ...] = ()
        self._frame_weights = None if settings.preset.as_published else frame_weights(self._layout)
        self.decompositions: list[Decomposition] = []
        self.fitted: MotionPrices = {}
        """What the present fields were last fitted to the source for."""
        self._sketch: dict[int, np.ndarray] = {}
        self._refitted: set[int] = set()
        """The temporal layers whose motion has been fitted since the last layer was written."""

    @property
    def head(self) -> bytes:
        return replace(self._layout.header, stills=self._stills).to_bytes()

    def code_reference(self, method: str, goal: LayerGoal) -> None:
        """Have a published still method code the reference frame, in place of the pursuit."""
        root, count = self._layout.tree[0].frame, self._layout.header.count
        error: float | None = goal.threshold**2 / (_ERROR_RATIO * count**0.5)
        room = None
        if goal.size is not None:
            room = (goal.size - len(self.head) - _BYTES_BESIDE_STILLS) * (
                1 if count == 1 else _MOST_FOR_STILLS
            )
            error = None if count == 1 else error
        shares = _STILL_SHARES[-len(self._targets) :]
        for target, share in zip(self._targets, shares, strict=True):
            size = None if room is None else int((room - sum(map(len, self._stills))) * share)
            self._stills += (encode_still(target[root], method, error, size),)

    def fit_motion(self, passes: Sequence[SearchPass], prices: MotionPrices) -> None:
        """Against the source."""
        lambdas = {n: _SOURCE_PRICE * lambda_at(threshold) for n, threshold in prices.items()}
        self._motion.fit_to_source(lambdas, passes)
        self._refitted.update(prices)
        self.fitted = self.fitted | prices

    def draft(self) -> Draft:
        """From the motion as it has been fitted to the source."""
        errors = prediction_errors(self._layout, self._motion.fields, self._targets[0])
        errors = islice(errors, bool(self._stills), None)  # the root's bytes are then in the head
        threshold = geometric_mean(self.fitted.values())
        return draft(errors, self._basis or 0, len(self.head), self.overhead(), threshold)

    def refit_motion(
        self, threshold: float, passes: Sequence[SearchPass], keeps_atoms: bool
    ) -> None:
        """Against the parents as the atoms now make them. A frame's target is what would suit the
        frames that descend from it too.
        """
        luma = self.decompositions[0]
        errors = luma.subband_errors(keeps_atoms)
        price = (_KEEPING_PRICE if keeps_atoms else _FREE_PRICE) * lambda_at(threshold)
        self._motion.improve(
            lambda t: luma.frame(t) + self._grey - errors[t],
            lambda t: luma.frame(t) + self._grey,
            dict.fromkeys(self._refitted, price),
            passes,
        )

    def follow_motion(self) -> None:
        """Start the decompositions, or move their atoms onto the motion as it now is."""
        layout, targets = self._layout, self._targets
        root, fields = layout.tree[0].frame, self._motion.fields

        def follow(colours: range) -> list[Decomposition]:
            operators = {c: operator_for(layout, fields, c) for c in colours}
            operator = operators[colours[0]]  # the others differ only in their constants
            if begun := self.decompositions[colours.start : colours.stop]:
                norms = begun[0].remeasure_norms(operator)
                for c, decomposition in zip(colours, begun, strict=True):
                    decomposition.use_operator(operators[c], norms)
                return begun
            norms, stills = measure_norms(operator, self._frame_weights, self._tuning), self._stills
            return [
                Decomposition(
                    targets[c],
                    self.coder.version.dictionary,
                    operators[c],
                    colour_weight=_CHROMA_WEIGHT if c else 1.0,
                    norms=norms,
                    given={root: decode_still(stills[c], operator.size)} if stills else None,
                    basis=self._basis,
                    tuning=self._tuning,
                )
                for c in colours
            ]

        alike = [colours for colours in (range(1), range(1, len(targets))) if colours]
        self.decompositions = [own for group in each(follow, alike) for own in group]

    def sketch_motion(self, coarsen: Callable[[], None]) -> None:
        """Keep what `coarsen` makes of the fields, which are then to be fitted as refinements."""
        fine = deepcopy(self._motion.fields)
        coarsen()
        self._sketch = deepcopy(self._motion.fields)
        self._motion.freeze()
        self._motion.fields.update(fine)

    def freeze(self) -> None:
        """Take what has been written as the start of another layer."""
        for decomposition in self.decompositions:
            decomposition.freeze()
        self._motion.freeze()
        self._sketch, self._refitted = {}, set()

    def stages(self, threshold: float, growth: float) -> list[PacketPlan]:
        """The order in which to send the present motion and quantised atoms."""
        sizes = [
            packet.segments for packet in self._motion_alone().packets[len(self.coder.packets) :]
        ]
        batches = [
            MotionBatch(n, fields, 8 * len(segments[n]))
            for unsent, segments in zip(self._unsent(), sizes, strict=False)
            for n, fields in enumerate(self._by_temporal_layer(unsent))
            if fields
        ]
        subsets = subsets_of(self.decompositions, threshold, growth)
        luma = self.decompositions[0]
        return list(with_motion(subsets, batches, self.coder.fields, luma, self._layout))

    def written(self, stages: Sequence[PacketPlan], opens: bool) -> GopCoder:
        """The packets so far, and a layer of the present motion and quantised atoms."""
        return self._with(layer_of(self.decompositions), stages, opens)

    def overhead(self) -> int:
        """About the bytes that `written` would take if the layer had no atoms."""
        return self._motion_alone().size

    def _unsent(self) -> list[dict[int, np.ndarray]]:
        """The sketch if there is one, and the fields that this layer has fitted."""
        frames = (n.frame for n in self._layout.tree[1:] if n.temporal_layer in self._refitted)
        fitted = {frame: self._motion.fields[frame] for frame in frames}
        return [self._sketch.copy(), fitted] if self._sketch else [fitted]

    def _by_temporal_layer(self, fields: dict[int, np.ndarray]) -> list[dict[int, np.ndarray]]:
        nodes = [node for node in self._layout.tree if node.frame in fields]
        return [
            {node.frame: fields[node.frame] for node in nodes if node.temporal_layer == n}
            for n in range(TEMPORAL_LAYERS)
        ]

    def _motion_alone(self) -> GopCoder:
        counts = ([*map(len, self._by_temporal_layer(fields))] for fields in self._unsent())
        return self._with(
            Layer(no_atoms(), np.zeros(0)), [PacketPlan(1, 1.0, own) for own in counts]
        )

    def _with(self, layer: Layer, stages: Sequence[PacketPlan], opens: bool = True) -> GopCoder:
        header = self._layout.header
        # A new coder takes memory only where it is written to.
        coder = deepcopy(self.coder) if self.coder.packets else GopCoder(header)
        coder.fields_to_write = self._unsent()
        write_layer(coder, layer, stages, header.first, self.head, opens=opens)
        return coder
