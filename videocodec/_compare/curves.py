"""Measures every curve of one clip: the peers, MTP at each rate, and one MTP stream cut."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from imagecodec._errors import InputError
from imagecodec._report.bench import Bench
from imagecodec._report.results import Curve, Source
from imagecodec._report.store import Trial
from videocodec._compare import ladders
from videocodec._compare.ladders import Ladder
from videocodec._compare.mtp_coding import decode_mtp
from videocodec._compare.peer_coding import Decoded, carrier, decode_with
from videocodec._compare.peers import Peer
from videocodec._compare.plan import CUTS, LAYER_DIVISORS, UNITS, Plan
from videocodec._compare.side_by_side import Contender, side_by_side
from videocodec._compare.tasks import ClipTasks

_MTP = ("mtp", "MTP")
_CUT = ("mtp-cut", "MTP, one stream cut")


class ClipComparison:
    """The constructor runs the peers, since they set the rates; `finish` runs the rest."""

    def __init__(self, tasks: ClipTasks, plan: Plan, bench: Bench) -> None:
        self._tasks, self._plan, self._bench = tasks, plan, bench
        runs = {peer: self._peer_ladder(peer) for peer in plan.peers if self._can_code(peer)}
        self._ladders = {peer: ladder for peer, ladder in runs.items() if ladder}
        if not self._ladders:
            raise InputError(f"none of the peers can code {tasks.name}; x265 takes every format")
        self.anchor = next(iter(self._ladders))
        given = {round(1000 * trial.point.rate) for trial in self._ladders[self.anchor].values()}
        self._rates = plan.rates or sorted(given)

    def finish(self, user_curves: Iterable[Curve]) -> Source:
        tasks, plan = self._tasks, self._plan
        top = self._rates[-1]
        # The layered encode is the longest, so it starts first.
        layered = [tasks.mtp(top, [top // n for n in LAYER_DIVISORS])] if plan.cut else []
        afresh = [tasks.mtp(rate) for rate in self._rates] if plan.per_rate else []
        trials = self._bench.run(layered + afresh)
        whole = trials.pop(0) if plan.cut else None

        curves = [_curve(*_MTP, trials, tuple(peer.name for peer in self._ladders))]
        if whole:
            curves += self._cut_curves(whole, top)
        for peer, ladder in self._ladders.items():
            anchors = () if peer is self.anchor else (self.anchor.name,)
            curves.append(_curve(peer.name, peer.label, ladder.values(), anchors))
        curves = [curve for curve in (*curves, *user_curves) if curve.points]

        contenders = self._at_equal_rate(dict(zip(self._rates, trials, strict=False)), whole)
        return Source(tasks.name, self._facts(), curves, *side_by_side(tasks.video, contenders))

    def _can_code(self, peer: Peer) -> bool:
        try:
            carrier(peer, self._tasks.video.format)
        except InputError as refusal:
            self._bench.note(f"{self._tasks.name}, {peer.label} is left out: {refusal}")
            return False
        return True

    def _measure(self, peer: Peer, settings: Sequence[float]) -> Ladder:
        trials = self._bench.run([self._tasks.peer(peer, setting) for setting in settings])
        return {setting: trial for setting, trial in zip(settings, trials, strict=True) if trial}

    def _peer_ladder(self, peer: Peer) -> Ladder:
        if not self._plan.rates:
            return self._measure(peer, peer.ladder)
        return self._span(peer, [rate / 1000 for rate in self._plan.rates], psnrs=[])

    def _span(self, peer: Peer, rates: Sequence[float], psnrs: Sequence[float]) -> Ladder:
        """Trials that reach past all of `rates`, and all of `psnrs`, on both sides."""
        metric, low, high = UNITS.headline, min(rates), max(rates)
        ladder = ladders.span(
            peer,
            partial(self._measure, peer),
            lambda point: point.rate <= low and all(point.quality[metric] <= db for db in psnrs),
            lambda point: point.rate >= high and all(point.quality[metric] >= db for db in psnrs),
        )
        reached = [trial.point.rate for trial in ladder.values()]
        if reached and (min(reached) > low or max(reached) < high):
            self._bench.note(
                f"{self._tasks.name}: {peer.label} has no settings that span "
                f"{low:.1f} to {high:.1f} kbit/s; it runs from {min(reached):.1f} to "
                f"{max(reached):.1f}"
            )
        return ladder

    def _cut_curves(self, whole: Trial, top: int) -> list[Curve]:
        """The cuts, and the anchor over their whole range."""
        rates = sorted({round(r) for r in np.geomspace(top // LAYER_DIVISORS[0], top, CUTS)})
        cuts = self._bench.run([self._tasks.cut(whole, rate) for rate in rates])
        wide = f"{self.anchor.name}-wide"
        curve = _curve(*_CUT, cuts, (wide,))
        if not curve.points:
            return []
        ladder = self._span(self.anchor, *zip(*curve.rd(UNITS.headline), strict=True))
        points = [trial.point for trial in ladder.values()]
        label = f"{self.anchor.label} over the cuts' range"
        return [curve, Curve(wide, label, points, extends=self.anchor.name)]

    def _at_equal_rate(
        self, afresh: dict[int, Trial | None], whole: Trial | None
    ) -> list[Contender]:
        """Every codec at one rate: a low one, where flaws show, but within the peers' reach."""
        floor = max(min(t.point.rate for t in run.values()) for run in self._ladders.values())
        within_reach = (rate for rate in self._rates[1:] if rate >= 850 * floor)
        rate = next(within_reach, self._rates[-1])
        contenders = []
        if trial := afresh.get(rate):
            contenders.append(_contender(*_MTP, trial, decode_mtp))
        if whole and (trial := self._bench.run([self._tasks.cut(whole, rate)])[0]):
            contenders.append(_contender(*_CUT, trial, decode_mtp))
        for peer, ladder in self._ladders.items():
            trial = ladders.nearest(peer, partial(self._measure, peer), ladder, rate / 1000)
            decode = partial(decode_with, peer, format=self._tasks.video.format)
            contenders.append(_contender(peer.name, peer.label, trial, decode))
        return contenders

    def _facts(self) -> dict[str, str | int]:
        format = self._tasks.video.format
        return {
            "size": f"{format.width}x{format.height}",
            "chroma": format.chroma,
            "bits": format.depth,
            "fps": f"{float(format.fps):.5g}",
            "frames": len(self._tasks.video),
            "gop": self._plan.gop,
            "digest": self._tasks.fingerprint[:12],
        }


def _curve(
    codec: str, label: str, trials: Iterable[Trial | None], anchors: tuple[str, ...]
) -> Curve:
    return Curve(codec, label, [trial.point for trial in trials if trial], anchors)


def _contender(
    codec: str, label: str, trial: Trial, decode: Callable[[bytes], Decoded]
) -> Contender:
    return Contender(Curve(codec, label, [trial.point]), partial(decode, trial.stream))
