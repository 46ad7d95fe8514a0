"""Measures every curve of one clip: the peers, MTP at each rate, and MTP's streams cut."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from imagecodec._base import InputError
from imagecodec._measure import Bench, CutPrice, RdCurve, Simulcast, SourceFacts, Task, is_chroma
from videocodec._compare.cutting import CutStream
from videocodec._compare.ladders import Ladder, bring_together
from videocodec._compare.mtp_coding import MtpTarget, decode_mtp
from videocodec._compare.peer_coding import carrier, decode_with
from videocodec._compare.peers import SLOW, Peer
from videocodec._compare.plan import UNITS, Plan
from videocodec._compare.side_by_side import Contender, side_by_side
from videocodec._compare.simulcast import simulcast
from videocodec._compare.stored import Recipe
from videocodec._compare.tasks import ClipTasks
from videocodec._compare.vmaf import vmaf_obstacle
from videocodec._media import ChromaWatch

_MTP_COST = 10
"""In the units of `Peer.cost`."""
_MTP_OCTAVES = 4
"""How far past its first and last rate MTP's curve may be extended: 12 dB or more."""
_QUALITY_STEP = 8
"""A constant quality that is this much lower takes about half the rate."""
_NEAR_FLOOR = 0.85
"""A peer whose lowest rate is this near to one of MTP's can still be shown beside it."""


def peer_ladders(tasks: ClipTasks, plan: Plan, bench: Bench) -> dict[Peer, Ladder]:
    """The standard ladder of each peer that can code the clip, or has its points stored."""
    format, ladders = tasks.runner.video.format, {}
    stored = [peer for peer in plan.peers if tasks.has_stored(peer)]
    for peer in plan.peers:
        if reason := tasks.stored.why_outdated(tasks.peer_recipe(peer)):
            bench.note(f"{tasks.name}: the stored points of {peer.label} are not used, as {reason}")
    if tasks.stored.points and not stored:
        bench.note(f"{tasks.name}: no peer has stored points for these frames and options")
    for peer in plan.peers:
        try:
            if peer not in stored:
                carrier(peer, format)
        except InputError as refusal:
            bench.note(f"{tasks.name}, {peer.label} is left out: {refusal}")
        else:
            task = partial(tasks.peer, peer)
            ladders[peer] = Ladder(bench, task, peer.grid, peer.cost, peer.ladder)
    return ladders


class ClipComparison:
    """Starts from the peers' points, since the anchor's set MTP's rates.

    `mtp_tasks` are the bulk of the rest, which all clips can do at once. `finish` finds their
    results on the bench, and runs the few points that depend on them.
    """

    def __init__(
        self, tasks: ClipTasks, plan: Plan, bench: Bench, peers: Mapping[Peer, Ladder]
    ) -> None:
        self._tasks, self._plan, self._bench = tasks, plan, bench
        self._video = tasks.runner.video
        self._peers = {peer: ladder for peer, ladder in peers.items() if ladder.points()}
        if not self._peers:
            raise InputError(f"none of the peers can code {tasks.name}; x265 takes every format")
        if plan.vmaf and (obstacle := vmaf_obstacle(self._video.format)):
            bench.note(f"{tasks.name}: VMAF is left out: {obstacle}")
        self.anchor = next(iter(self._peers))
        given = {round(1000 * point.rate) for point in self._peers[self.anchor].points()}
        self._asked_rates = list(plan.rates) or sorted(given)
        self._ours = {
            preset: self._mtp_ladder(preset)
            for preset in ((*plan.presets, *plan.variants) if plan.per_rate else ())
        }

    def mtp_tasks(self) -> list[Task]:
        """With constant qualities, the layered stream must wait to learn the top one's rate."""
        longest = [self._layered.encoding()] if self._plan.cut and not self._plan.qualities else []
        return longest + [task for ladder in self._ours.values() for task in ladder.tasks()]

    def finish(self, others: Sequence[RdCurve]) -> SourceFacts:
        """`others` are curves that were not measured here; MTP is set against them too."""
        plan = self._plan
        fresh_recipe = self._tasks.recipe("mtp", plan.presets[0])
        others = [*self._stored_mtp(fresh_recipe, "MTP, stored"), *others]
        self._place_ladders()
        rivals = (*(peer.name for peer in self._peers), *(curve.codec for curve in others))
        curves = [
            RdCurve(*self._mtp_names(preset), ladder.points(), rivals, preset=preset)
            for preset, ladder in self._ours.items()
        ]
        curves[1:] = [replace(curve, anchors=("mtp", *rivals)) for curve in curves[1:]]
        prices: list[CutPrice] = []
        if plan.cut:
            curves += self._layered_curves(others)
        for peer, ladder in self._peers.items():
            anchors = () if peer is self.anchor else (self.anchor.name,)
            curves.append(replace(self._peer_curve(peer, ladder), anchors=anchors))
        if plan.cut and self._ours:
            more, prices = self._price_of_cutting()
            curves += more
        curves = [curve for curve in (*curves, *others) if curve.points]

        equal_rate, crops = side_by_side(self._video, self._at_equal_rate())
        grey = ChromaWatch(frame.planes for frame in self._video).is_grey
        return SourceFacts(
            self._tasks.name,
            self._facts(),
            curves,
            equal_rate,
            crops,
            prices,
            unjudged=tuple(filter(is_chroma, UNITS.metrics)) if grey else (),
            simulcast=self._simulcast(curves),
            low_cuts=self._low_cuts() if plan.cut and self._ours else [],
        )

    def _mtp_ladder(self, preset: str) -> Ladder:
        curve, qualities = self._tasks.recipe("mtp", preset), self._plan.qualities
        octaves = range(1, _MTP_OCTAVES + 1)

        def task(setting: float) -> Task:
            target = MtpTarget(quality=setting) if qualities else MtpTarget(bitrate=setting)
            return self._tasks.mtp(curve, target)

        settings: Sequence[float]
        if qualities:
            settings = qualities
            beyond = [max(0, qualities[0] - n * _QUALITY_STEP) for n in octaves]
        else:
            settings = rates = self._asked_rates
            beyond = [rates[0] // 2**n for n in octaves] + [rates[-1] * 2**n for n in octaves]
        return Ladder(self._bench, task, sorted({*settings, *beyond}), _MTP_COST, settings)

    @cached_property
    def _rates(self) -> dict[float, int]:
        """The rate in bit/s that each of MTP's settings stands for, rising."""
        if not self._plan.qualities:
            return {rate: rate for rate in self._asked_rates}
        trials = self._mtp_ladder(self._plan.presets[0]).trials()
        if not trials:
            raise InputError(f"MTP cannot code {self._tasks.name} at any of these qualities")
        return {quality: round(1000 * trial.point.rate) for quality, trial in trials.items()}

    @cached_property
    def _layered(self) -> CutStream:
        plan, top = self._plan, max(self._rates.values())
        return CutStream(self._tasks, self._bench, plan.presets[0], top, plan.layering)

    def _stored_mtp(self, recipe: Recipe, label: str) -> list[RdCurve]:
        """The stored points of another version of MTP, to set this one against."""
        points = [] if self._tasks.stored.for_mtp else self._tasks.stored.curve(recipe)
        codec, cut = f"stored:{recipe.codec}", recipe.codec != "mtp"
        return [RdCurve(codec, label, points, preset=recipe.preset, cut=cut)] if points else []

    def _place_ladders(self) -> None:
        """Make the curves overlap that will be set against each other."""
        if self._plan.rates:
            for peer in self._peers:
                self._peers[peer] = self._spanning(peer, [r / 1000 for r in self._plan.rates])
        if self._plan.rates or self._plan.qualities:
            for ladder in self._ours.values():
                ladder.cost = SLOW  # the user chose these points, so none is added
        anchor, *others = peers = self._peers.values()
        bring_together((ours, theirs) for ours in self._ours.values() for theirs in peers)
        bring_together((anchor, other) for other in others)

    def _spanning(self, peer: Peer, rates: Sequence[float], psnrs: Sequence[float] = ()) -> Ladder:
        ladder = self._peers[peer].spanning(rates, psnrs)
        reached, low, high = [point.rate for point in ladder.points()], min(rates), max(rates)
        if reached and (min(reached) > low or max(reached) < high):
            self._bench.note(
                f"{self._tasks.name}: {peer.label} has no settings that span "
                f"{low:.1f} to {high:.1f} kbit/s; it runs from {min(reached):.1f} to "
                f"{max(reached):.1f}"
            )
        return ladder

    def _mtp_names(self, preset: str) -> tuple[str, str]:
        if preset == self._plan.presets[0]:
            return "mtp", "MTP"
        return f"mtp:{preset}", f"MTP {preset}"

    def _layered_curves(self, others: Sequence[RdCurve]) -> list[RdCurve]:
        """The layered stream's cuts, and each peer over their whole range."""
        cuts = self._layered.curve()
        if not cuts.points:
            return []
        rates, psnrs = zip(*cuts.rd(UNITS.headline), strict=True)
        rivals = []
        for peer, ladder in self._peers.items():
            is_quick_anchor = peer is self.anchor and peer.cost < SLOW
            wide = (
                self._spanning(peer, rates, psnrs)
                if is_quick_anchor
                else ladder.spanning_psnrs(psnrs)
            )
            codec, label = f"{peer.name}-wide", f"{peer.label} over the cuts' range"
            curve = self._peer_curve(peer, wide)
            rivals.append(replace(curve, codec=codec, label=label, extends=peer.name))
        rivals += self._stored_mtp(self._layered.recipe, "MTP, stored cuts")
        anchors = tuple(curve.codec for curve in (*rivals, *others))
        return [replace(cuts, anchors=anchors), *rivals]

    def _simulcast(self, curves: Sequence[RdCurve]) -> list[Simulcast]:
        """The layered stream against a ladder of each codec that was encoded over its range."""
        rivals = [c for c in curves if c.extends or c.codec.startswith("csv:")]
        if not self._plan.cut or not any(cuts := self._layered.cuts()):
            return []
        return [simulcast(cuts, rival) for rival in rivals if rival.rd(UNITS.headline)]

    def _peer_curve(self, peer: Peer, ladder: Ladder) -> RdCurve:
        options = self._tasks.peer_recipe(peer).options
        return RdCurve(peer.name, peer.label, ladder.points(), preset=peer.preset, options=options)

    def _price_of_cutting(self) -> tuple[list[RdCurve], list[CutPrice]]:
        """The default stream's cuts and the fresh encodes under them; and both streams' prices."""
        preset = self._plan.presets[0]
        streams = replace(self._layered, layering=None), self._layered
        psnrs = [cut.quality[UNITS.headline] for s in streams for cut in s.cuts() if cut]
        if not psnrs:
            return [], []
        points = self._ours[preset].reaching_down_to(min(psnrs)).points()
        fresh = RdCurve(
            "mtp-wide", "MTP over the cuts' range", points, extends="mtp", preset=preset
        )
        prices = [price for stream in streams for price in stream.prices(fresh)]
        return [streams[0].curve(), fresh], prices

    def _low_cuts(self) -> list[RdCurve]:
        """The anchor at MTP's lowest rate, and both streams cut to that: a point of each."""
        rate, anchor = min(self._rates.values()), self._peers[self.anchor]
        nearest = min(anchor.points(), key=lambda point: abs(1000 * point.rate - rate))
        curves = [RdCurve(self.anchor.name, self.anchor.label, [nearest])]
        for stream in (replace(self._layered, layering=None), self._layered):
            if trial := stream.cut_to([rate], quietly=True)[0]:
                curves.append(RdCurve(stream.codec, stream.label, [trial.point]))
        return curves

    def _at_equal_rate(self) -> Iterable[Contender]:
        """Every codec at one rate: a low one, where flaws show, but within the peers' reach."""
        floor = max(min(p.rate for p in ladder.points()) for ladder in self._peers.values())
        choices = list(self._rates.items())
        within_reach = (each for each in choices[1:] if each[1] / 1000 >= _NEAR_FLOOR * floor)
        setting, rate = next(within_reach, choices[-1])
        for preset, ladder in self._ours.items():
            if trial := ladder.trials().get(setting):
                yield Contender(*self._mtp_names(preset), trial, decode_mtp)
        if self._plan.cut and (trial := self._layered.cut_to([rate], quietly=True)[0]):
            yield Contender(self._layered.codec, self._layered.label, trial, decode_mtp)
        for peer, ladder in self._peers.items():
            decode = partial(decode_with, peer, format=self._video.format)
            yield Contender(peer.name, peer.label, ladder.nearest(rate / 1000, peer), decode)

    def _facts(self) -> dict[str, str | int]:
        format = self._video.format
        return {
            "size": f"{format.width}x{format.height}",
            "chroma": format.chroma,
            "bits": format.depth,
            "fps": f"{float(format.fps):.5g}",
            "frames": len(self._video),
            "gop": self._plan.gop,
            "digest": self._tasks.digest,
        }
